//! The state that the constructions share.

use crate::circuit::{Circuit, NEVER, Wire};
use crate::letters::Quantities;
use crate::settings::Settings;
use std::collections::BTreeMap;
use stl_syntax::{Diagnostic, DiagnosticKind, SignalId, Span, Time, Window};

pub(crate) struct Builder<'a> {
    pub(crate) circuit: Circuit,
    pub(crate) quantities: Quantities<'a>,
    pub(super) settings: &'a Settings,
    pub(super) period: Time,
    /// The wires that signal a violation of the formula in hand.
    pub(super) violations: Vec<Wire>,
    /// The wires that are high where an output with a rate is not yet where that formula will need it.
    pub(crate) pursuits: Vec<Wire>,
    /// The wire of each formula that is counted.
    pub(crate) truths: BTreeMap<SignalId, Wire>,
    /// Whether that formula may be violated, so that it must go on making sense afterwards.
    pub(super) can_be_lost: bool,
    /// Whether the predicates in hand may be wanted false as well as true.
    pub(super) is_two_sided: bool,
}

pub(super) type Built<T> = Result<T, Box<Diagnostic>>;

impl<'a> Builder<'a> {
    pub(crate) fn new(quantities: Quantities<'a>, period: Time, settings: &'a Settings) -> Builder<'a> {
        let (circuit, violations, pursuits, truths) = (Circuit::new(), Vec::new(), Vec::new(), BTreeMap::new());
        Builder {
            circuit,
            quantities,
            settings,
            period,
            violations,
            pursuits,
            truths,
            can_be_lost: false,
            is_two_sided: false,
        }
    }

    /// The first and the last tick of a window. A lead can move its ends off the ticks.
    pub(super) fn ticks(&self, window: Window) -> (u64, u64) {
        let period = self.period.as_nanos().unsigned_abs();
        let last = window.end().map_or(NEVER, |end| end.as_nanos().unsigned_abs() / period);
        (window.start().as_nanos().unsigned_abs().div_ceil(period).min(last), last)
    }
}

pub(super) fn too_large(span: Span, message: &str, help: &str) -> Box<Diagnostic> {
    Diagnostic::error(DiagnosticKind::TooLarge.code(), message).with_label(span, "here").with_help(help).into()
}

pub(super) fn no_deadline(span: Span) -> Box<Diagnostic> {
    let error = Diagnostic::error("no-deadline", "an obligation with no deadline cannot be enforced");
    let help = "give it a window, as in `eventually[0, 10]`; if it may wait for ever, write `p unless q`";
    error.with_label(span, "this can always be put off").with_help(help).into()
}
