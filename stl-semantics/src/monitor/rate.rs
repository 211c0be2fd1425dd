//! The rates of outputs.

use stl_syntax::{RuleKind, Signal};

use super::report::RuleReport;
use super::violations::push_span;
use crate::{Trace, Verdict};

/// The relative amount by which a change may exceed what its rate allows, to forgive rounding.
const RATE_SLACK: f64 = 1e-9;

/// The entry of a signal that changes faster than its rate. Its robustness is the largest excess, negated.
pub(super) fn broken_rate(column: usize, signal: &Signal, trace: &Trace) -> Option<RuleReport> {
    let rate = signal.rate()?;
    let (mut violations, mut worst) = (Vec::new(), 0.0_f64);
    for (earlier, later) in trace.stamps().zip(trace.stamps().skip(1)) {
        let (from, to) = (earlier.last[column], later.last[column]);
        let allowed = rate * (later.time.as_nanos().abs_diff(earlier.time.as_nanos()) as f64 / 1e9);
        let excess = (to - from).abs() - allowed;
        // Over a short step, the spacing of floats near the values can outweigh the slack.
        if excess == f64::INFINITY || excess > RATE_SLACK * allowed + f64::EPSILON * from.abs().max(to.abs()) {
            push_span(&mut violations, (earlier.time, later.time));
            worst = worst.min(-excess);
        }
    }
    let name = signal.rate_rule_name();
    (worst < 0.0).then_some(RuleReport {
        name,
        kind: RuleKind::Rule,
        verdict: Verdict::Violated,
        robustness: (worst, worst),
        violations,
    })
}
