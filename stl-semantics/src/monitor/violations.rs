//! A rule's verdict, and where it goes wrong.

use stl_syntax::{Formula, Time};

use crate::temporal::Temporal;
use crate::truth::{Boundary, Evaluator, IntervalSet, Truth, junction};
use crate::{Error, Verdict};

/// The verdict at the first row, and the spans that [`RuleReport::violations`](super::RuleReport::violations) lists.
pub(super) fn judge(evaluator: &Evaluator, formula: &Formula) -> Result<(Verdict, Vec<(Time, Time)>), Error> {
    let (verdict, faults) = faults(evaluator, formula)?;
    let last = evaluator.trace.end();
    let mut spans = Vec::new();
    for (start, end) in faults.spans() {
        push_span(&mut spans, (start.instant.nearest().min(last), end.instant.nearest().min(last)));
    }
    Ok((verdict, spans))
}

/// Appends a span, joining it to the last if they touch.
pub(super) fn push_span(spans: &mut Vec<(Time, Time)>, span: (Time, Time)) {
    match spans.last_mut() {
        Some(last) if last.1 >= span.0 => last.1 = span.1,
        _ => spans.push(span),
    }
}

fn faults(evaluator: &Evaluator, formula: &Formula) -> Result<(Verdict, IntervalSet), Error> {
    let start = evaluator.trace.start();
    let first_row = IntervalSet::between(Boundary::before(start), Boundary::after(start));
    let (verdict, faults) = if formula.is_condition() {
        (evaluator.verdict(&evaluator.truth(formula)?), first_row)
    } else if let Some((is_and, operands)) = junction(formula) {
        let (mut verdict, mut all) = (Verdict::from(is_and), IntervalSet::default());
        for operand in &operands {
            let (own, faults) = faults(evaluator, operand)?;
            verdict = if is_and { verdict & own } else { verdict | own };
            all = all.or(&faults);
        }
        (verdict, all)
    } else {
        let temporal = Temporal::of(formula)?;
        let (left, right) = evaluator.operands(&temporal)?;
        let verdict = evaluator.verdict(&evaluator.apply(&temporal, left.as_ref(), &right));
        (verdict, if temporal.past { first_row } else { future_faults(evaluator, &temporal, left.as_ref(), &right) })
    };
    Ok((verdict, if verdict == Verdict::Violated { faults } else { IntervalSet::default() }))
}

fn future_faults(evaluator: &Evaluator, temporal: &Temporal, left: Option<&Truth>, right: &Truth) -> IntervalSet {
    let trace = evaluator.trace;
    let start = Boundary::before(trace.start());
    let opens = start.moved(Some(temporal.window.start()), false);
    let closes = match temporal.ends_with_trace() {
        true => Boundary::after(trace.end()),
        false => Boundary::after(trace.start()).moved(temporal.window.end(), false),
    };
    let first_from = |from, truth: &Truth| {
        truth.possible.and(&IntervalSet::between(from, closes)).spans().first().map(|&(first, _)| first)
    };
    let false_in = |truth: &Truth, from, to| truth.possible.complement().and(&IntervalSet::between(from, to));
    if temporal.universal {
        return false_in(right, opens, left.and_then(|left| first_from(start, left)).unwrap_or(closes));
    }
    let window = IntervalSet::between(opens, closes);
    let Some(left) = left else { return window };
    let Some(witness) = first_from(opens, right) else { return window.or(&false_in(left, start, closes)) };
    // A witness is an instant of the window at which the right side may hold. If the witnesses begin with an open end,
    // there is no first one, so a failure of the left side just after that end is reported at the end itself.
    let (at_witness, mut faults) =
        ((Boundary::before(witness.instant), Boundary::after(witness.instant)), IntervalSet::default());
    for &(from, to) in false_in(left, start, closes).spans().iter().take_while(|&&(from, _)| from <= witness) {
        faults.push(from.min(at_witness.0), to.min(at_witness.1));
    }
    faults
}
