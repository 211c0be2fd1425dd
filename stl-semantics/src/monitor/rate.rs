//! The rates of outputs.

use stl_syntax::{RuleKind, Signal, Time};

use super::report::RuleReport;
use super::violations::push_span;
use crate::{Trace, Verdict};

/// The relative amount by which a change may exceed what its rate allows, to forgive rounding.
const RATE_SLACK: f64 = 1e-9;

/// The entry of a signal that changes faster than its rate. Its robustness is the largest excess, negated.
pub(super) fn broken_rate(column: usize, signal: &Signal, trace: &Trace) -> Option<RuleReport> {
    signal.has_rate().then_some(())?;
    let (mut violations, mut worst) = (Vec::new(), 0.0_f64);
    let first_sample = trace.first_sample(column)?;
    let points =
        || trace.stamps().skip_while(|stamp| stamp.time < first_sample).map(|stamp| (stamp.time, stamp.last[column]));
    let start = signal.start().filter(|_| trace.period().is_some()).map(|value| (trace.start(), value));
    for ((earlier, from), (later, to)) in
        start.into_iter().chain(points()).zip(points().skip(usize::from(start.is_none())))
    {
        let (excess, since) = match trace.period() {
            Some(period) => (
                excess_in_a_tick(from, to, signal.steps(period)),
                earlier.max(Time::from_nanos(later.as_nanos().saturating_sub(period.as_nanos()))),
            ),
            None => (
                excess(from, to, signal.rate()? * (later.as_nanos().abs_diff(earlier.as_nanos()) as f64 / 1e9)),
                earlier,
            ),
        };
        if let Some(excess) = excess {
            push_span(&mut violations, (since, later));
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

fn excess(from: f64, to: f64, allowed: f64) -> Option<f64> {
    // Over a short step, the spacing of floats near the values can outweigh the slack.
    let slack = RATE_SLACK * allowed + f64::EPSILON * from.abs().max(to.abs());
    Some((to - from).abs() - allowed).filter(|&excess| excess == f64::INFINITY || excess > slack)
}

/// A held value jumps in one tick, however long ago its last row was.
fn excess_in_a_tick(from: f64, to: f64, [down, up]: [f64; 2]) -> Option<f64> {
    let (step, sign) = if to > from { (up, 1.0) } else { (down, -1.0) };
    let farthest = sign * from + step + RATE_SLACK * from.abs().max(step);
    (step.is_finite() && from != to && (sign * to > farthest || !(to - from).is_finite()))
        .then(|| (to - from).abs() - step)
}
