//! The sign of any expression, by halving the segment until interval bounds decide each part.

use std::cmp::Ordering;

use stl_syntax::Expr;

use super::instant::Instant;
use super::piecewise::along_line;
use super::segment::Segment;
use super::steps::{Step, Steps};
use crate::interval::{Domain, Enclosure};

/// Bisection stops at parts of this width, as a fraction of the segment.
const FINEST: f64 = 1.0 / (1u64 << 44) as f64;
/// An undecided part no wider than this fraction of the segment is treated as a single instant.
const NARROW: f64 = 1.0 / (1u64 << 20) as f64;
/// After this many parts, sides that differ by less than `COARSE_TOLERANCE` of their size count as equal. Otherwise an
/// identity such as `sin(x)^2 + cos(x)^2 == 1`, which no bounds can decide, would use up the whole budget.
const FINE_BUDGET: usize = 20_000;
const COARSE_TOLERANCE: f64 = 1e-9;
/// After this many parts, the rest of the segment is reported as unresolved.
const BUDGET: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Sign {
    Known(Ordering),
    Undefined,
    Unresolved,
}

/// A part of the segment with one sign. Its ends are fractions of the segment.
#[derive(Clone, Copy)]
struct Run {
    start: f64,
    end: f64,
    sign: Sign,
    /// Whether `sign` is known to apply to the whole part. If not, the part may contain a root or an edge of the domain
    /// that rounding hides, and `sign` is the sign at that point.
    proven: bool,
}

/// The sign of `difference` inside the segment. `ends` are its signs at the two rows, evaluated in floating point.
pub(super) fn signs(difference: &Expr, segment: &Segment, ends: [Option<Ordering>; 2]) -> Steps<Sign> {
    let mut bisection = Bisection { difference, segment, runs: Vec::new(), parts: 0 };
    bisection.cover(0.0, 1.0);
    let runs = bisection.runs;
    let mut steps = Steps::constant(runs[0].sign);
    let mut step = |share: f64, at, after, doubt: f64| {
        let slack = doubt * segment.nanos as f64;
        steps.push(Step { instant: Instant::share_of(segment.nanos, share), at, after, slack });
    };
    for (index, run) in runs.iter().enumerate() {
        let (before, after) =
            (index.checked_sub(1).map(|index| runs[index].sign), runs.get(index + 1).map(|run| run.sign));
        // An undecided part that touches a row takes the row's sign, so that the row and its neighbourhood agree.
        let row = if before.is_none() { ends[0] } else { ends[1].filter(|_| after.is_none()) };
        let sign = row.map_or(run.sign, Sign::Known);
        let middle = run.start.midpoint(run.end);
        match (before, after, ends) {
            _ if run.proven => {
                if run.sign == Sign::Unresolved {
                    step(run.start, run.sign, run.sign, 0.0);
                }
            }
            (None, None, [Some(start), Some(end)]) => {
                step(0.0, sign, Sign::Known(along_line(start, end).unwrap_or(start)), 0.0);
                if along_line(start, end).is_none() {
                    step(middle, Sign::Known(Ordering::Equal), Sign::Known(end), NARROW);
                }
            }
            _ if run.width() > NARROW => {
                step(run.start, sign, sign, NARROW);
                after.inspect(|&after| step(run.end, sign, after, NARROW));
            }
            (Some(_), Some(after), _) => step(middle, sign, after, run.width()),
            // The edge of the domain is too close to the row to be located. The step gets a slack, so that an exact
            // guard such as `x > 0` before `ln(x)` can supply the instant.
            (None, Some(Sign::Undefined), _) | (Some(Sign::Undefined), None, _) => {
                step(run.start, before.unwrap_or(sign), before.unwrap_or(sign), 0.0);
                step(middle, sign, after.unwrap_or(sign), run.width());
            }
            (None, Some(after), _) => step(0.0, after, after, 0.0),
            (_, None, _) => {}
        }
    }
    steps
}

impl Run {
    fn width(&self) -> f64 {
        self.end - self.start
    }
}

struct Bisection<'a> {
    difference: &'a Expr,
    segment: &'a Segment<'a>,
    runs: Vec<Run>,
    parts: usize,
}

impl Bisection<'_> {
    fn cover(&mut self, start: f64, end: f64) {
        self.parts += 1;
        if self.parts > BUDGET {
            return self.push(Run { start, end, sign: Sign::Unresolved, proven: true });
        }
        let (run, spread) = self.judge(start, end);
        if run.proven || run.width() <= FINEST || self.is_lost_in_rounding(run, spread) {
            return self.push(run);
        }
        self.cover(start, start.midpoint(end));
        self.cover(start.midpoint(end), end);
    }

    /// Classifies a part by the interval bounds on it, and also returns the width of those bounds.
    fn judge(&self, start: f64, end: f64) -> (Run, f64) {
        let run = |sign, proven| Run { start, end, sign, proven };
        let Some(Enclosure { value, domain, .. }) = Enclosure::of(self.difference, self.segment.rows(), start, end)
        else {
            return (run(Sign::Undefined, true), 0.0);
        };
        let [low, high] = [value.low(), value.high()].map(|bound| bound.partial_cmp(&0.0).unwrap_or(Ordering::Equal));
        let run = if domain == Domain::Pole || value.magnitude().is_infinite() {
            let overflows = value.low().max(-value.high()) > f64::MAX / 2.0;
            run(Sign::Undefined, overflows)
        } else if low == high {
            run(Sign::Known(low), domain == Domain::Inside)
        } else {
            run(Sign::Known(Ordering::Equal), false)
        };
        (run, value.width())
    }

    /// Whether rounding error dominates the bounds on an undecided part, so that halving it again would not help.
    fn is_lost_in_rounding(&self, run: Run, spread: f64) -> bool {
        let middle = run.start.midpoint(run.end);
        let (centre, noise) = self.judge(middle, middle);
        if centre.proven {
            return false;
        }
        let floor = if self.parts > FINE_BUDGET { COARSE_TOLERANCE * self.size(self.difference, middle) } else { 0.0 };
        let is_doubtful = |share| !self.judge(share, share).0.proven;
        (spread.is_finite() && spread <= 4.0 * noise + floor)
            || (run.width() <= NARROW / 16.0 && is_doubtful(run.start) && is_doubtful(run.end))
    }

    /// The largest of the terms that are added up in `expr`.
    fn size(&self, expr: &Expr, share: f64) -> f64 {
        use stl_syntax::BinaryOp::{Add, Sub};
        match expr {
            Expr::Binary(Add | Sub, left, right) => self.size(left, share).max(self.size(right, share)),
            term => Enclosure::of(term, self.segment.rows(), share, share)
                .map_or(0.0, |enclosure| enclosure.value.magnitude()),
        }
    }

    fn push(&mut self, mut run: Run) {
        // Near a root, rounding makes tiny decided and undecided parts alternate. They are merged so that one root is
        // not reported as several.
        if let [.., doubt, sliver] = self.runs[..]
            && (!run.proven && !doubt.proven)
            && sliver.width() <= NARROW.min(4.0 * doubt.width().max(run.width()))
        {
            self.runs.pop();
        }
        if let Some(last) = self.runs.pop_if(|last| last.proven == run.proven && (!run.proven || last.sign == run.sign))
        {
            run.start = last.start;
            if last.sign == Sign::Undefined {
                run.sign = last.sign;
            } else if run.sign != Sign::Undefined && run.sign != last.sign {
                run.sign = Sign::Known(Ordering::Equal);
            }
        }
        self.runs.push(run);
    }
}
