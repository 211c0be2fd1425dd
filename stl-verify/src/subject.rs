//! What is being checked.

use stl_enforce::{Breach, BreachSpan, Enforcer, Error, Options, Policy, Row, Spec, Time, Trace};
use stl_syntax::Diagnostics;

/// A row: its time, and its values in the order of the spec's signals.
pub type Sample = (Time, Vec<f64>);

/// The implementation that the properties are checked on.
///
/// Each method defaults to the real implementation, so a variant overrides only the step that it changes.
///
/// ```
/// use stl_verify::{Subject, Suite};
///
/// /// An encoder with a planted fault: it loses every event but the first.
/// struct Lossy;
///
/// impl Subject for Lossy {
///     fn word(&self, mut events: Vec<stl_encode::Event>) -> Vec<stl_encode::Event> {
///         events.truncate(1);
///         events
///     }
/// }
///
/// assert!(!Suite::default().subject(Lossy).only("word/roots").run(|_, _| {}).passed());
/// ```
pub trait Subject: Sync {
    /// Compiles a spec.
    ///
    /// # Errors
    ///
    /// By default, those of [`Policy::new`].
    fn compile(&self, spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
        Policy::new(spec, options)
    }

    /// Corrects a trace online.
    ///
    /// # Errors
    ///
    /// By default, those of [`Released::by_enforcer`].
    fn enforce(&self, policy: &Policy, samples: &[Sample]) -> Result<Released, Error> {
        Released::by_enforcer(policy, samples)
    }

    /// Corrects a trace with hindsight.
    ///
    /// # Errors
    ///
    /// By default, those of [`stl_enforce::repair()`].
    fn repair(&self, policy: &Policy, trace: &Trace) -> Result<Released, Error> {
        let repair = stl_enforce::repair(policy, trace)?;
        Ok(Released {
            is_exact: repair.is_optimal(),
            ..Released::of(repair.rows(), repair.breaches(), repair.breach_spans())
        })
    }

    /// Passes on, or changes, the timed word that the encoder wrote.
    fn word(&self, events: Vec<stl_encode::Event>) -> Vec<stl_encode::Event> {
        events
    }
}

/// The real implementation, with no step overridden.
pub(crate) struct Unmodified;

impl Subject for Unmodified {}

/// A corrected trace.
///
/// ```
/// use stl_enforce::{Options, Policy, Spec, Time};
/// use stl_verify::Released;
///
/// let policy = Policy::new(&Spec::parse("always x <= 1")?, &Options::default())?;
/// let mut released = Released::by_enforcer(&policy, &[(Time::ZERO, vec![3.0])])?;
/// assert_eq!(released.rows_mut(), [(Time::ZERO, vec![1.0])]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Released {
    pub(crate) rows: Vec<Sample>,
    pub(crate) is_added: Vec<bool>,
    pub(crate) breached: Vec<usize>,
    /// Each violation that was reported: its rule, its start and its end.
    pub(crate) spans: Vec<(usize, Time, Time)>,
    pub(crate) is_exact: bool,
}

impl Released {
    /// Runs a new [`Enforcer`] over `samples`, and collects its rows and the violations that it reports.
    ///
    /// # Errors
    ///
    /// The first error of [`Enforcer::step`], for example on a sample that is earlier than the one before it.
    pub fn by_enforcer(policy: &Policy, samples: &[Sample]) -> Result<Released, Error> {
        Released::by(&mut Enforcer::new(policy), samples)
    }

    pub(crate) fn by(enforcer: &mut Enforcer, samples: &[Sample]) -> Result<Released, Error> {
        let (mut rows, mut spans) = (Vec::new(), Vec::new());
        for (time, values) in samples {
            rows.extend_from_slice(enforcer.step(*time, values)?);
            spans.extend_from_slice(enforcer.breach_spans());
        }
        enforcer.finish();
        spans.extend_from_slice(enforcer.breach_spans());
        Ok(Released::of(&rows, enforcer.breaches(), &spans))
    }

    /// The rows, added ones included, for a variant to change.
    pub fn rows_mut(&mut self) -> &mut [Sample] {
        &mut self.rows
    }

    pub(crate) fn of(rows: &[Row], breaches: &[Breach], spans: &[BreachSpan]) -> Released {
        Released {
            rows: rows.iter().map(|row| (row.time(), row.values().to_vec())).collect(),
            is_added: rows.iter().map(Row::is_added).collect(),
            breached: breaches.iter().map(Breach::rule).collect(),
            spans: spans.iter().filter_map(|span| Some((span.rule(), span.start(), span.end()?))).collect(),
            is_exact: rows.iter().all(Row::is_nearest),
        }
    }
}
