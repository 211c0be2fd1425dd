//! What a run found.

/// The outcome of each property. It displays as a table, followed by the counterexamples.
///
/// ```
/// let report = stl_verify::Suite::default().only("word/roots").run(|_, _| {});
/// assert!(report.passed(), "{report}");
/// assert_eq!(report.outcomes().len(), 1);
/// ```
#[derive(Clone, Debug)]
pub struct Report(pub(crate) Vec<Outcome>);

/// What one property found.
///
/// ```
/// let report = stl_verify::Suite::default().only("word/roots").run(|_, _| {});
/// let outcome = &report.outcomes()[0];
/// assert_eq!((outcome.name(), outcome.counterexample()), ("word/roots", None));
/// assert!(outcome.passed() && outcome.not_vacuous() <= outcome.cases());
/// ```
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub(crate) name: &'static str,
    pub(crate) cases: u64,
    pub(crate) not_vacuous: u64,
    pub(crate) counterexample: Option<String>,
}

impl Report {
    /// Whether something was checked, and every property [passed](Outcome::passed).
    pub fn passed(&self) -> bool {
        !self.0.is_empty() && self.0.iter().all(Outcome::passed)
    }

    /// One entry a property.
    pub fn outcomes(&self) -> &[Outcome] {
        &self.0
    }
}

impl Outcome {
    /// The claim, such as `soundness/flat`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// How many cases were tried.
    pub fn cases(&self) -> u64 {
        self.cases
    }

    /// How many of them put the claim to the test: for soundness, those that needed a correction.
    pub fn not_vacuous(&self) -> u64 {
        self.not_vacuous
    }

    /// What went wrong on the smallest failing case found, and an `stl` command that shows it.
    pub fn counterexample(&self) -> Option<&str> {
        self.counterexample.as_deref()
    }

    /// Whether no case refuted it, and some case could have.
    pub fn passed(&self) -> bool {
        self.counterexample.is_none() && self.not_vacuous > 0
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{:<28}{:>9}{:>13}  result", "property", "cases", "not vacuous")?;
        for outcome in &self.0 {
            let result = match (outcome.passed(), &outcome.counterexample) {
                (true, _) => "ok",
                (false, Some(_)) => "FAILED",
                (false, None) => "FAILED: every case was vacuous",
            };
            writeln!(f, "{:<28}{:>9}{:>13}  {result}", outcome.name, outcome.cases, outcome.not_vacuous)?;
        }
        let mut failures = self.0.iter().filter_map(|outcome| Some((outcome.name, outcome.counterexample.as_ref()?)));
        failures.try_for_each(|(name, counterexample)| writeln!(f, "\n{name}: {counterexample}"))
    }
}
