//! One input to a property, and the means to judge it.

use crate::{Operator, Released, Sample, Subject};
use itertools::Itertools;
use stl_enforce::{Interpolation, Options, Policy, Spec, Time, Trace};
use stl_semantics::{Verdict, reference};
use stl_syntax::{Diagnostic, DiagnosticKind, Formula, FormulaKind, Role, RuleKind};

/// The columns of every generated trace. `s` is the one that specs declare an input.
pub(crate) const COLUMNS: [&str; 4] = ["x", "y", "z", "s"];

/// A generated spec and trace, with the options to enforce them under.
#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) declarations: String,
    /// The formula of each rule.
    pub(crate) formulas: Vec<String>,
    pub(crate) rows: Vec<(Time, [f64; 4])>,
    /// What every bound is a multiple of.
    pub(crate) unit: Time,
    pub(crate) tick: Time,
    pub(crate) interpolation: Interpolation,
    pub(crate) margin: f64,
    pub(crate) lead: Time,
    /// The answer that the generator built the case from, where it did.
    pub(crate) planted: Vec<f64>,
}

impl Case {
    pub(crate) fn new(formulas: Vec<String>, rows: Vec<(Time, [f64; 4])>) -> Case {
        let second = Time::from_secs(1);
        let (declarations, planted) = Default::default();
        Case {
            declarations,
            formulas,
            rows,
            unit: second,
            tick: second,
            interpolation: Interpolation::Hold,
            margin: 0.0,
            lead: Time::ZERO,
            planted,
        }
    }

    pub(crate) fn source(&self) -> String {
        let rules = self.formulas.iter().enumerate().map(|(index, formula)| format!("rule r{}: {formula}", index + 1));
        match &self.formulas[..] {
            [only] => format!("{}{only}", self.declarations),
            _ => format!("{}{}", self.declarations, rules.format("; ")),
        }
    }

    /// A shell command that runs `stl` on this case.
    pub(crate) fn command(&self, verb: &str) -> String {
        let source = self.source();
        let is_used = |column: &usize| source.split(|c: char| !c.is_alphanumeric()).contains(&COLUMNS[*column]);
        let used: Vec<usize> = (0..COLUMNS.len()).filter(is_used).collect();
        let line = |first: String, cell: &dyn Fn(usize) -> String| {
            std::iter::once(first).chain(used.iter().map(|&column| cell(column))).join(",")
        };
        let rows =
            self.rows.iter().map(|(time, values)| line(time.to_string(), &|column| format!("{:?}", values[column])));
        let trace = std::iter::once(line("time".into(), &|column| COLUMNS[column].into())).chain(rows).join("\\n");
        let flags = [
            matches!(verb, "enforce" | "repair").then(|| format!(" --tick {}", self.tick)),
            (self.interpolation == Interpolation::Linear).then(|| " --interpolation linear".to_owned()),
            (self.margin > 0.0).then(|| format!(" --margin {}", self.margin)),
            (self.lead > Time::ZERO).then(|| format!(" --lead {}", self.lead)),
        ];
        format!("printf '{trace}\\n' | stl {verb} -e '{source}' -{}", flags.into_iter().flatten().join(""))
    }
}

/// How a property held on a case. It holds vacuously if the case did not test it, for example because the spec was
/// refused or the trace needed no correction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Held {
    Vacuously,
    NonVacuously,
}

impl Held {
    pub(crate) fn non_vacuous_if(is_exercised: bool) -> Held {
        if is_exercised { Held::NonVacuously } else { Held::Vacuously }
    }
}

/// An error says how the case refutes the property.
pub(crate) type Judged = Result<Held, String>;

/// Fails a property unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if let false = $condition {
            return Err(format!($($message)+).into());
        }
    };
}
pub(crate) use require;

/// A case with its spec parsed, together with the subject under test.
pub(crate) struct Trial<'a> {
    pub(crate) case: &'a Case,
    pub(crate) subject: &'a dyn Subject,
    pub(crate) operator: Option<&'a Operator>,
    pub(crate) spec: Spec,
    pub(crate) samples: Vec<Sample>,
}

impl<'a> Trial<'a> {
    pub(crate) fn new(
        case: &'a Case,
        subject: &'a dyn Subject,
        operator: Option<&'a Operator>,
    ) -> Result<Trial<'a>, String> {
        let spec = parse(&case.source(), operator)?;
        let columns: Vec<usize> =
            spec.signals().iter().filter_map(|signal| COLUMNS.iter().position(|&name| name == signal.name())).collect();
        let samples = case
            .rows
            .iter()
            .map(|(time, values)| (*time, columns.iter().map(|&column| values[column]).collect()))
            .collect();
        Ok(Trial { case, subject, operator, spec, samples })
    }

    /// A trial of the same subject and operator on another case.
    pub(crate) fn with<'b>(&self, case: &'b Case) -> Result<Trial<'b>, String>
    where
        'a: 'b,
    {
        Trial::new(case, self.subject, self.operator)
    }

    pub(crate) fn options(&self) -> Options {
        let case = self.case;
        let options =
            Options::default().tick(case.tick).interpolation(case.interpolation).margin(case.margin).lead(case.lead);
        options.operators(self.operator.map(|operator| operator.transducers.clone()).unwrap_or_default())
    }

    /// `None` if the spec is refused for a reason that a generated spec may have.
    pub(crate) fn policy(&self, options: &Options) -> Result<Option<Policy>, String> {
        use DiagnosticKind::{NeedsHighs, NoPlan, TickTooCoarse, Unproven, Unsatisfiable, UnsupportedRate};
        let is_expected = |error: &Diagnostic| {
            matches!(
                error.kind(),
                Some(Unsatisfiable | TickTooCoarse | NoPlan | UnsupportedRate | NeedsHighs | Unproven)
            )
        };
        match self.subject.compile(&self.spec, options) {
            Ok(policy) => Ok(Some(policy)),
            Err(refusal) if refusal.iter().all(is_expected) => Ok(None),
            Err(refusal) => Err(format!("it is refused: {refusal}")),
        }
    }

    pub(crate) fn enforce(&self, policy: &Policy, samples: &[Sample]) -> Result<Released, String> {
        self.subject.enforce(policy, samples).map_err(|error| error.to_string())
    }

    /// The policy and its output for the case as it stands.
    pub(crate) fn enforced(&self) -> Result<Option<(Policy, Released)>, String> {
        let Some(policy) = self.policy(&self.options())? else { return Ok(None) };
        let released = self.enforce(&policy, &self.samples)?;
        Ok(Some((policy, released)))
    }

    pub(crate) fn trace(&self, rows: &[Sample]) -> Result<Trace, String> {
        Trace::from_rows(rows.iter().cloned(), self.case.interpolation).map_err(|error| error.to_string())
    }

    pub(crate) fn verdict_of(&self, formula: &Formula, trace: &Trace) -> Result<Verdict, String> {
        let none = reference::Operators::default();
        reference::verdict(&self.spec, formula, trace, self.operator.map_or(&none, |operator| &operator.meanings))
            .map_err(|error| error.to_string())
    }

    /// The reference verdict of all the rules. A value outside its range or faster than its rate is a violation too.
    pub(crate) fn verdict(&self, rows: &[Sample]) -> Result<Verdict, String> {
        let trace = self.trace(rows)?;
        let start = Verdict::from(self.keeps_limits(rows));
        let mut rules = self.spec.rules().iter().filter(|rule| rule.kind() == RuleKind::Rule);
        rules.try_fold(start, |all, rule| Ok(all & self.verdict_of(rule.formula(), &trace)?))
    }

    pub(crate) fn keeps_limits(&self, rows: &[Sample]) -> bool {
        self.spec.signals().iter().enumerate().all(|(index, signal)| {
            let in_range = signal
                .range()
                .filter(|_| !self.is_input(index))
                .is_none_or(|(low, high)| lasting(rows).all(|row| (low..=high).contains(&row.1[index])));
            if let Some(period) = self.spec.period() {
                let [down, up] = signal.rates().map(|rate| rate.unwrap_or(f64::INFINITY) * period.as_secs_f64());
                let mut pairs = signal.start().into_iter().chain(rows.iter().map(|row| row.1[index])).tuple_windows();
                let is_near = |(from, to): (f64, f64), step: f64| to - from <= step + 1.001e-9 * from.abs().max(step);
                return in_range
                    && (!signal.has_rate() || pairs.all(|(a, b)| is_near((a, b), up) && is_near((-a, -b), down)));
            }
            let in_rate = signal.rate().is_none_or(|rate| {
                lasting(rows).tuple_windows().all(|(from, to)| {
                    let seconds = (to.0.as_nanos() - from.0.as_nanos()) as f64 / 1e9;
                    (to.1[index] - from.1[index]).abs()
                        <= rate * seconds * (1.0 + 1e-9) + f64::EPSILON * from.1[index].abs().max(to.1[index].abs())
                })
            });
            in_range && in_rate
        })
    }

    pub(crate) fn is_input(&self, signal: usize) -> bool {
        self.spec.signals()[signal].role() == Role::Input
    }

    pub(crate) fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        itertools::izip!(self.spec.signals(), from, to)
            .map(|(signal, from, to)| if from == to { 0.0 } else { signal.weight() * (to - from) })
            .fold(0.0, f64::hypot)
    }

    /// The uncorrected values of a held trace that row `index` of `released` stands for.
    pub(crate) fn original(&self, released: &Released, index: usize) -> &[f64] {
        &self.samples[released.is_added[..=index].iter().filter(|&&is_added| !is_added).count().saturating_sub(1)].1
    }

    /// How many nanoseconds ahead the finite bounds of the spec reach.
    pub(crate) fn horizon(&self) -> i64 {
        self.spec.rules().iter().map(|rule| horizon(rule.formula())).max().unwrap_or(0)
    }

    /// `rows`, and their last values again once every finite window has closed.
    pub(crate) fn prolonged(&self, rows: &[Sample]) -> Vec<Sample> {
        let last = rows.last().map(|(time, values)| {
            (Time::from_nanos(time.as_nanos() + self.horizon() + self.case.unit.as_nanos()), values.clone())
        });
        rows.iter().cloned().chain(last).collect()
    }
}

pub(crate) fn parse(source: &str, operator: Option<&Operator>) -> Result<Spec, String> {
    let operators: Vec<(&str, usize)> =
        operator.iter().map(|operator| (operator.name.as_str(), operator.arity)).collect();
    Spec::parse_with_operators(source, &operators).map_err(|errors| format!("`{source}` does not parse: {errors}"))
}

/// The rows that no later row with the same stamp replaces.
pub(crate) fn lasting(rows: &[Sample]) -> impl Iterator<Item = &Sample> {
    rows.chunk_by(|a, b| a.0 == b.0).filter_map(<[Sample]>::last)
}

pub(crate) fn shown(rows: &[Sample]) -> String {
    rows.iter().map(|(time, values)| format!("{time}: {values:?}")).join(", ")
}

fn horizon(formula: &Formula) -> i64 {
    use FormulaKind::*;
    let own = match formula.kind() {
        Always(window, _) | Eventually(window, _) | Until(window, ..) | Release(window, ..) | Custom { window, .. } => {
            window.end().unwrap_or(window.start()).as_nanos()
        }
        _ => 0,
    };
    own + formula.operands().into_iter().map(horizon).max().unwrap_or(0)
}
