//! What a formula is evaluated against.

use stl_syntax::Spec;

use super::operators::Operators;
use crate::Trace;

/// A trace, the spec that declares its signals, and the meanings of any custom operators.
pub(super) struct Model<'a> {
    pub(super) spec: &'a Spec,
    pub(super) trace: &'a Trace,
    pub(super) operators: &'a Operators,
}
