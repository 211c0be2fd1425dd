//! What a formula is evaluated against.

use stl_syntax::Spec;

use super::operators::Operators;
use super::timeline::Moment;
use crate::Trace;

/// A trace, the spec that declares its signals, and the meanings of any custom operators.
pub(super) struct Model<'a> {
    pub(super) spec: &'a Spec,
    pub(super) trace: &'a Trace,
    pub(super) operators: &'a Operators,
}

impl Model<'_> {
    /// The first moment of which the trace says nothing. With a period, that is the tick after the last.
    pub(super) fn first_unknown(&self) -> Moment {
        let end = Moment::at(self.trace.end());
        self.spec.period().map_or(end.just_after(), |period| end.plus(period.as_nanos()))
    }
}
