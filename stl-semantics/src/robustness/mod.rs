//! Robustness at every instant.

mod chords;
mod curve;
mod margin;
mod operators;
mod row;
mod sweep;

use std::cell::Cell;

use stl_syntax::{Formula, FormulaKind, Spec, Time};

use crate::crossing::Motion;
use crate::temporal::Temporal;
use crate::{Error, Trace, truth};
use curve::{Curve, FAR, FineTime, fine_time};
use margin::Margins;
use operators::{highest, since, window_highest};

/// A long trace is processed in blocks of at least this many rows, so that the intermediate curves stay in the CPU
/// cache.
const BLOCK_ROWS: usize = 4096;
/// A block is at least this many times as long as the formula's [`Reach`]. The rows within that reach of a border are
/// processed by both neighbouring blocks, and this keeps the repeated work small.
const BLOCK_REACHES: FineTime = 12;

/// The robustness of `formula` at every instant of `trace`, in time about linear in the rows.
///
/// ```
/// use stl_semantics::{Interpolation, Trace, robustness_signal};
/// use stl_syntax::{Spec, Time};
///
/// let spec = Spec::parse("eventually[0, 1] x >= 0")?;
/// let rows = [(Time::ZERO, vec![0.0]), (Time::from_secs(4), vec![8.0])];
/// let signal = robustness_signal(&spec, spec.rules()[0].formula(), &Trace::from_rows(rows, Interpolation::Linear)?)?;
///
/// assert_eq!(signal.at(Time::from_secs(1)), Some((4.0, 4.0)));
/// assert_eq!(signal.at(Time::from_secs(4)), Some((8.0, f64::INFINITY)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Fails as [`monitor`](crate::monitor()) does.
pub fn robustness_signal(spec: &Spec, formula: &Formula, trace: &Trace) -> Result<RobustnessSignal, Error> {
    let trace = &*trace.as_read_by(spec)?;
    let (signal, may_be_undefined) = up_to(trace.end(), spec, formula, trace)?;
    if may_be_undefined {
        truth::Evaluator { spec, trace }.check_defined(formula)?;
    }
    Ok(signal)
}

/// The robustness at the first row, of a formula that is known to be defined.
pub(crate) fn at_start(spec: &Spec, formula: &Formula, trace: &Trace) -> Result<(f64, f64), Error> {
    let (signal, _) = up_to(trace.start(), spec, formula, trace)?;
    Ok(signal.bounds(fine_time(trace.start()), signal.low.at(fine_time(trace.start()))))
}

/// The robustness at every instant, of a formula that is known to be defined. `trace` is as the spec reads it.
pub(crate) fn throughout(spec: &Spec, formula: &Formula, trace: &Trace) -> Result<RobustnessSignal, Error> {
    Ok(up_to(trace.end(), spec, formula, trace)?.0)
}

/// A formula's robustness as a function of time.
///
/// ```
/// use stl_semantics::{Interpolation, Spec, Time, Trace, robustness_signal};
///
/// let spec = Spec::parse("x <= 10")?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![0.0]), (Time::from_secs(4), vec![8.0])], Interpolation::Linear)?;
/// let signal = robustness_signal(&spec, spec.rules()[0].formula(), &trace)?;
///
/// assert_eq!(signal.at(Time::from_secs(2)), Some((6.0, 6.0)));
/// let values: Vec<_> = signal.along([0, 4, 5].map(Time::from_secs)).collect();
/// assert_eq!(values, [Some((10.0, 10.0)), Some((2.0, 2.0)), None]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct RobustnessSignal {
    times: std::ops::RangeInclusive<Time>,
    low: Curve,
    /// The last instant at which the two bounds are sure to agree, and the upper one after it.
    high: Option<(FineTime, Curve)>,
    /// Whether the trace has an infinite value, so that the largest finite robustness stands for an infinite one.
    has_infinity: bool,
}

impl RobustnessSignal {
    /// Bounds `(low, high)` at `time`, whatever follows the last row; `None` outside the trace.
    pub fn at(&self, time: Time) -> Option<(f64, f64)> {
        self.times.contains(&time).then(|| self.bounds(fine_time(time), self.low.at(fine_time(time))))
    }

    /// The result of [`at`](RobustnessSignal::at) for each of `times`. It is faster than calling `at` when the times
    /// increase, because it continues from the previous position instead of searching.
    pub fn along(&self, times: impl IntoIterator<Item = Time>) -> impl Iterator<Item = Option<(f64, f64)>> {
        let mut index = 0;
        times.into_iter().map(move |time| {
            let instant = self.times.contains(&time).then(|| fine_time(time))?;
            if instant < self.low.pieces[index].start {
                index = self.low.index(instant);
            }
            while instant >= self.low.pieces[index + 1].start {
                index += 1;
            }
            Some(self.bounds(instant, self.low.rest_of(index, instant).at))
        })
    }

    fn bounds(&self, time: FineTime, low: f64) -> (f64, f64) {
        let high = self.high.as_ref().filter(|(settled, _)| time > *settled).map_or(low, |(_, high)| high.at(time));
        // Adding zero turns -0 into 0.
        let reported =
            |bound: f64| if self.has_infinity && bound.abs() == f64::MAX { bound * 2.0 } else { bound + 0.0 };
        (reported(low), reported(high.max(low)))
    }
}

/// The signal from the first row to `last`, and whether a predicate may be undefined somewhere.
fn up_to(last: Time, spec: &Spec, formula: &Formula, trace: &Trace) -> Result<(RobustnessSignal, bool), Error> {
    let reach = Reach::of(formula)?;
    let times = trace.times();
    let rows_up_to = |limit: FineTime| times.partition_point(|&time| fine_time(time) <= limit);
    let may_be_undefined = Cell::new(false);
    let motion = Motion::new(spec, trace.interpolation());
    // Computes a curve that is valid from `first` to `last`, reading only the rows that it depends on.
    let evaluate = |first: FineTime, last: FineTime, unknown: f64| {
        let end = times.get(rows_up_to(last + reach.ahead)).map_or(times.len(), |&next| rows_up_to(fine_time(next)));
        let rows = rows_up_to(first - reach.back).saturating_sub(1)..end;
        Evaluator { margins: Margins { trace, motion: &motion, rows, may_be_undefined: &may_be_undefined }, unknown }
            .curve(formula)
    };
    let (mut first, end) = (fine_time(trace.start()), fine_time(last));
    let mut low = Curve::constant(0.0);
    while first <= end {
        let by_rows = times.get(rows_up_to(first) + BLOCK_ROWS).map_or(end, |&time| fine_time(time));
        let block_end = by_rows.max(first + BLOCK_REACHES * (reach.back + reach.ahead)).min(end);
        let block = evaluate(first, block_end, f64::NEG_INFINITY)?;
        low = if first == fine_time(trace.start()) { block } else { low.followed_by(first, &block) };
        first = if block_end < end { block_end } else { FAR };
    }
    // With a signal that starts late, the bounds may differ from the first row on.
    let settled = match trace.late_column() {
        Some(_) => fine_time(trace.start()) - 1,
        None => fine_time(trace.end()) - reach.unsettled,
    };
    let high = if settled < end { Some((settled, evaluate(settled, end, f64::INFINITY)?)) } else { None };
    Ok((
        RobustnessSignal { times: trace.start()..=last, low, high, has_infinity: trace.has_infinity() },
        may_be_undefined.get(),
    ))
}

/// How far a formula looks from the instant at which it is judged. `FAR` is without end.
#[derive(Clone, Copy, Default)]
struct Reach {
    back: FineTime,
    ahead: FineTime,
    /// How long before the last row its value can depend on what follows that row.
    unsettled: FineTime,
}

impl Reach {
    fn of(formula: &Formula) -> Result<Reach, Error> {
        let mut reach = Reach::default();
        for operand in formula.operands() {
            let Reach { back, ahead, unsettled } = Reach::of(operand)?;
            reach.back = reach.back.max(back);
            reach.ahead = reach.ahead.max(ahead);
            reach.unsettled = reach.unsettled.max(unsettled);
        }
        use FormulaKind::{And, Constant, Or, Predicate};
        if matches!(formula.kind(), Constant(_) | Predicate(_) | And(_) | Or(_)) {
            return Ok(reach);
        }
        let temporal = Temporal::of(formula)?;
        let extended = |reach: FineTime| (reach + temporal.window.end().map_or(FAR, fine_time)).min(FAR);
        let stays_settled = temporal.ends_with_trace() && reach.unsettled == 0;
        Ok(match temporal.past {
            true => Reach { back: extended(reach.back), ..reach },
            false if stays_settled => Reach { ahead: FAR, ..reach },
            false => Reach { ahead: extended(reach.ahead), unsettled: extended(reach.unsettled), ..reach },
        })
    }
}

/// Computes the lower or the upper bound on the robustness. Every operator is monotone, so it is enough to give all
/// predicates the value `unknown` after the last row: minus infinity for the lower bound, and infinity for the upper.
struct Evaluator<'a> {
    margins: Margins<'a>,
    unknown: f64,
}

impl Evaluator<'_> {
    fn curve(&self, formula: &Formula) -> Result<Curve, Error> {
        let (operands, sign) = match formula.kind() {
            FormulaKind::Constant(truth) => (&[][..], if *truth { -1.0 } else { 1.0 }),
            FormulaKind::Predicate(predicate) => {
                let unknown = Curve::constant(self.unknown);
                let Some(from) = self.margins.trace.known_from(predicate) else { return Ok(unknown) };
                let known = self.joined(self.margins.curve(predicate), &unknown);
                return Ok(match from > self.margins.trace.start() {
                    true => unknown.spliced(fine_time(from), known.at(fine_time(from)), &known),
                    false => known,
                });
            }
            FormulaKind::And(operands) => (&operands[..], -1.0),
            FormulaKind::Or(operands) => (&operands[..], 1.0),
            _ => return self.temporal(&Temporal::of(formula)?),
        };
        let Some((first, rest)) = operands.split_first() else { return Ok(Curve::constant(sign * f64::NEG_INFINITY)) };
        rest.iter().try_fold(self.curve(first)?, |all, operand| Ok(highest(&all, &self.curve(operand)?, sign)))
    }

    /// `known` for as long as the trace lasts, and `later` after that. The last tick of a spec with a period lasts up
    /// to the next.
    fn joined(&self, known: Curve, later: &Curve) -> Curve {
        let end = fine_time(self.margins.trace.end());
        let Some(next_tick) = self.margins.trace.period().map(|period| end + fine_time(period)) else {
            return known.followed_by(end, later);
        };
        let last = Curve::constant(known.at(end));
        known.followed_by(end, &last).spliced(next_tick, later.at(next_tick), later)
    }

    fn temporal(&self, temporal: &Temporal) -> Result<Curve, Error> {
        let sign = if temporal.universal { -1.0 } else { 1.0 };
        let nothing = Curve::constant(sign * f64::NEG_INFINITY);
        let start = fine_time(self.margins.trace.start());
        let left = temporal.left.map(|left| self.curve(left)).transpose()?;
        let right = self.curve(temporal.right)?;
        Ok(if temporal.past {
            apply(temporal, sign, left, nothing.spliced(start, right.at(start), &right))
        } else if temporal.ends_with_trace() {
            let tail = |curve: &Curve| self.joined(nothing.clone(), curve);
            let beyond = apply(temporal, sign, left.as_ref().map(tail), tail(&right));
            self.joined(apply(temporal, sign, left, self.joined(right, &nothing)), &beyond)
        } else {
            apply(temporal, sign, left, right)
        })
    }
}

/// `p until[a, b] q` is the lower of `eventually[a, b] q` and `always[0, a] (p until q)`; likewise for the others.
fn apply(temporal: &Temporal, sign: f64, left: Option<Curve>, right: Curve) -> Curve {
    let over = |curve: Curve, near: FineTime, far: FineTime, sign: f64| match temporal.past {
        true => window_highest(curve, -far, -near, sign),
        false => window_highest(curve, near, far, sign),
    };
    let untimed = |left: Curve, right: Curve| match temporal.past {
        true => since(&left, &right, sign),
        false => since(&left.mirrored(), &right.mirrored(), sign).mirrored(),
    };
    let near = fine_time(temporal.window.start());
    match (left, temporal.window.end().map(fine_time)) {
        (None, Some(far)) => over(right, near, far, sign),
        (None, None) => over(untimed(Curve::constant(sign * f64::INFINITY), right), near, near, sign),
        (Some(left), None) => over(untimed(left, right), 0, near, -sign),
        (Some(left), Some(far)) => {
            let witness = over(right.clone(), near, far, sign);
            highest(&witness, &over(untimed(left, right), 0, near, -sign), -sign)
        }
    }
}
