//! A spec and a trace in the form that the monitor judges.

use std::borrow::Cow;

use stl_syntax::{Columns, Formula, Spec};

use crate::columns::filled;
use crate::delays::with_delays;
use crate::{Error, Trace};

/// The rules with a further column in place of each term, and the trace as the spec reads it, with those columns.
pub(super) struct Flat<'a> {
    spec: &'a Spec,
    columns: Option<Columns>,
    pub(super) formulas: Vec<Cow<'a, Formula>>,
    pub(super) trace: Cow<'a, Trace>,
}

impl<'a> Flat<'a> {
    pub(super) fn new(spec: &'a Spec, trace: &'a Trace) -> Result<Flat<'a>, Error> {
        let mut ticks = trace.as_read_by(spec)?;
        let mut columns = spec.rules().iter().any(|rule| rule.formula().has_term()).then(|| Columns::new(spec));
        let formulas = spec.rules().iter().map(|rule| match &mut columns {
            Some(columns) => Cow::Owned(columns.flatten(rule.formula())),
            None => Cow::Borrowed(rule.formula()),
        });
        let formulas: Vec<Cow<Formula>> = formulas.collect();
        if let Some(columns) = &columns {
            ticks = Cow::Owned(match spec.period() {
                Some(period) => filled(columns, period, trace, &ticks)?,
                None => with_delays(columns, trace)?,
            });
        }
        Ok(Flat { spec, columns, formulas, trace: ticks })
    }

    /// The spec with a signal for each column.
    pub(super) fn spec(&self) -> &Spec {
        self.columns.as_ref().map_or(self.spec, Columns::spec)
    }
}
