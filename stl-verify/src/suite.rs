//! Runs the properties on all cores, on random cases with shrinking and on the exhaustive sweep.

use crate::case::{Case, Held, Judged, Trial};
use crate::generate::Scope;
use crate::properties::{self, Property, Source};
use crate::subject::Unmodified;
use crate::{Operator, Outcome, Report, Subject, sweep};
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};
use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc;

/// The full run repeats each property's random cases this many times, with other seeds.
const FULL_ROUNDS: u64 = 20;
const FORMULAS_IN_A_BATCH: usize = 64;

/// Checks every property that involves formulas, on formulas that mix `operator` with the built-in operators.
///
/// ```no_run
/// use stl_semantics::{Verdict, reference::Stretch};
/// use stl_transducer::Transducer;
/// use stl_verify::{Operator, verify_operator};
///
/// // The built-in `until`, under another name.
/// let meaning = |stretches: &[Stretch]| {
///     let (mut met, mut left) = (Verdict::Violated, Verdict::Satisfied);
///     for stretch in stretches {
///         left = left & stretch.operand(0);
///         met = met | (Verdict::from(stretch.in_window()) & left & stretch.operand(1));
///     }
///     met
/// };
/// let report = verify_operator(Operator::new("till", 2, meaning, Transducer::until));
/// assert!(report.passed(), "{report}");
/// ```
pub fn verify_operator(operator: Operator) -> Report {
    Suite::default().operator(operator).run(|_, _| {})
}

/// A choice of properties, of the implementation to check them on, and of how many cases to try. The default is a quick
/// run of every property on the real enforcer.
///
/// The central properties are the three constraints on an enforcer, Definition 5 of the paper:
///
/// | properties | what they check |
/// |---|---|
/// | `soundness/*` | The output violates no rule, unless the inputs forced that and it was reported. |
/// | `transparency/*` | A trace that satisfies the spec is released unchanged. |
/// | `minimality/*` | Minimal modification, row by row: no nearer value keeps the spec satisfiable. |
/// | `repair/brute-force` | Minimal modification of a whole trace: no correction has a smaller largest change. |
///
/// ```
/// let suite = stl_verify::Suite::default().only("word/roots").seed(7).full(false);
///
/// let mut progress = (0, 0);
/// let report = suite.run(|done, all| progress = (done, all));
/// assert!(report.passed(), "{report}");
/// assert_eq!(progress, (1, 1));
/// ```
#[must_use]
pub struct Suite {
    subject: Box<dyn Subject>,
    operator: Option<Operator>,
    filter: String,
    seed: u64,
    is_full: bool,
}

enum Batch<'a> {
    Random { seed: u64 },
    Sweep(&'a [String]),
}

impl Default for Suite {
    fn default() -> Suite {
        Suite { subject: Box::new(Unmodified), operator: None, filter: String::new(), seed: 0, is_full: false }
    }
}

impl Suite {
    /// Checks `subject` in place of the enforcer.
    pub fn subject(self, subject: impl Subject + 'static) -> Suite {
        Suite { subject: Box::new(subject), ..self }
    }

    /// Puts `operator` into the formulas, and leaves out the properties that could not involve it.
    pub fn operator(self, operator: Operator) -> Suite {
        Suite { operator: Some(operator), ..self }
    }

    /// Checks only the properties whose name contains `filter`.
    pub fn only(self, filter: &str) -> Suite {
        Suite { filter: filter.to_owned(), ..self }
    }

    /// The same seed gives the same cases.
    pub fn seed(self, seed: u64) -> Suite {
        Suite { seed, ..self }
    }

    /// With `true`, tries many more random cases, and sweeps every pair of operators.
    pub fn full(self, is_full: bool) -> Suite {
        Suite { is_full, ..self }
    }

    /// Runs the checks. `progress` is told how many batches are done, and of how many.
    pub fn run(&self, mut progress: impl FnMut(usize, usize)) -> Report {
        let mut properties = properties::all(self.operator.as_ref());
        properties.retain(|property| property.name.contains(&self.filter));
        let formulas = sweep::formulas(self.operator.as_ref(), self.is_full);
        let mut batches = Vec::new();
        for (index, property) in properties.iter().enumerate() {
            let rounds = 0..if self.is_full { FULL_ROUNDS } else { 1 };
            match property.source {
                Source::Random(..) => batches.extend(rounds.map(|round| {
                    (index, Batch::Random { seed: self.seed.wrapping_mul(FULL_ROUNDS).wrapping_add(round) })
                })),
                Source::Sweep => {
                    batches.extend(formulas.chunks(FORMULAS_IN_A_BATCH).map(|formulas| (index, Batch::Sweep(formulas))))
                }
            }
        }
        let has_failed: Vec<AtomicBool> = properties.iter().map(|_| AtomicBool::new(false)).collect();
        let (next, (sender, results)) = (AtomicUsize::new(0), mpsc::channel());
        let mut outcomes: Vec<Outcome> =
            properties.iter().map(|property| Outcome { name: property.name, ..Outcome::default() }).collect();
        let work = |sender: mpsc::Sender<(usize, Outcome)>| {
            while let Some((index, batch)) = batches.get(next.fetch_add(1, Ordering::Relaxed)) {
                let outcome = if has_failed[*index].load(Ordering::Relaxed) {
                    Outcome::default()
                } else {
                    self.run_batch(&properties[*index], batch)
                };
                has_failed[*index].fetch_or(outcome.counterexample.is_some(), Ordering::Relaxed);
                if sender.send((*index, outcome)).is_err() {
                    return;
                }
            }
        };
        std::thread::scope(|scope| {
            for sender in vec![sender; std::thread::available_parallelism().map_or(1, usize::from)] {
                scope.spawn(|| work(sender));
            }
            for (done, (index, batch)) in results.iter().enumerate() {
                let outcome = &mut outcomes[index];
                outcome.cases += batch.cases;
                outcome.not_vacuous += batch.not_vacuous;
                outcome.counterexample =
                    outcome.counterexample.take().into_iter().chain(batch.counterexample).min_by_key(String::len);
                progress(done + 1, batches.len());
            }
        });
        Report(outcomes)
    }

    fn run_batch(&self, property: &Property, batch: &Batch<'_>) -> Outcome {
        let outcome = RefCell::new(Outcome::default());
        // A failure is followed by shrinking, whose cases are not counted.
        let try_case = |case: &Case| {
            let judged = self.judge(property, case);
            let mut outcome = outcome.borrow_mut();
            if outcome.counterexample.is_none() {
                outcome.cases += 1;
                outcome.not_vacuous += u64::from(judged == Ok(Held::NonVacuously));
                outcome.counterexample = judged.clone().err();
            }
            judged.map(drop)
        };
        let failure = match (batch, property.source) {
            (Batch::Random { seed }, Source::Random(cases, strategy)) => {
                let config = Config {
                    cases,
                    rng_seed: RngSeed::Fixed(*seed),
                    failure_persistence: None,
                    max_shrink_iters: 2_000,
                    // A case that compiles C takes seconds. This limits only how small the counterexample gets.
                    max_shrink_time: 60_000,
                    ..Config::default()
                };
                match TestRunner::new(config).run(&strategy(Scope::flat(self.operator.as_ref())), |case| {
                    try_case(&case).map_err(TestCaseError::fail)
                }) {
                    Ok(()) => None,
                    Err(TestError::Fail(fault, case)) => Some(format!("{fault}\n  {}", case.command(property.verb))),
                    Err(TestError::Abort(reason)) => Some(format!("no cases could be generated: {reason}")),
                }
            }
            (Batch::Sweep(formulas), _) => {
                let mut cases = formulas.iter().flat_map(|formula| sweep::cases(formula));
                cases.find_map(|case| {
                    try_case(&case).err().map(|fault| format!("{fault}\n  {}", case.command(property.verb)))
                })
            }
            (Batch::Random { .. }, Source::Sweep) => None,
        };
        Outcome { counterexample: failure, ..outcome.into_inner() }
    }

    fn judge(&self, property: &Property, case: &Case) -> Judged {
        let check = || (property.check)(&Trial::new(case, &*self.subject, self.operator.as_ref())?);
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(check)).unwrap_or_else(|_| Err("it panics".to_owned()))
    }
}

impl std::fmt::Debug for Suite {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Suite").field("filter", &self.filter).field("seed", &self.seed).finish_non_exhaustive()
    }
}
