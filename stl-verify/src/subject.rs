//! What is being checked.

use stl_enforce::{Breach, BreachSpan, Enforcer, Error, Options, Policy, Row, Spec, Time, Trace};
use stl_syntax::Diagnostics;

/// A row: its time, and its values in the order of the spec's signals.
pub type Sample = (Time, Vec<f64>);

/// The steps that the properties judge. Each has the real one as its default, so a variant overrides only its own.
pub trait Subject: Sync {
    /// Compiles a spec.
    fn compile(&self, spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
        Policy::new(spec, options)
    }

    /// Corrects a trace online.
    fn enforce(&self, policy: &Policy, samples: &[Sample]) -> Result<Released, Error> {
        Released::by_enforcer(policy, samples)
    }

    /// Corrects a trace with hindsight.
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

/// The product as it is.
pub(crate) struct Unmodified;

impl Subject for Unmodified {}

/// A corrected trace.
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
    /// What an [`Enforcer`] makes of `samples`.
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
