//! Approximates the robustness of a nonlinear predicate between two rows by straight chords, because the temporal
//! operators work on piecewise-linear curves.

use stl_syntax::{Comparison, Expr, Predicate, UnaryOp};

use super::row::margin;
use crate::crossing::Segment;
use crate::interval::{Domain, Enclosure};

/// A chord is halved while its middle is off by more than this share of the predicate's larger side.
const CHORD_TOLERANCE: f64 = 1e-6;
/// The search for turning points stops in a part whose values differ by less than this fraction of the larger side.
const PEAK_TOLERANCE: f64 = 1e-12;
const FINEST: f64 = 1.0 / (1u64 << 44) as f64;
/// How many stretches of one segment the search for turning points may look at.
const BUDGET: usize = 1 << 14;

/// How many chords may replace one segment, so that a long trace still fits in memory.
pub(super) fn most_per_segment(rows: usize) -> usize {
    ((1 << 22) / rows).clamp(4, 1024)
}

/// The ends of the chords inside a segment, each a share of it and the robustness there, in order.
///
/// Every turning point is the end of a chord, so the highest and lowest values of the segment are not approximated.
pub(super) fn inner_points(predicate: &Predicate, segment: &Segment, most: usize) -> Vec<(f64, f64)> {
    let sides = segment.rows().map(|row| [predicate.left(), predicate.right()].map(|side| side.evaluate(row).abs()));
    let size = sides.into_iter().flatten().filter(|side| side.is_finite()).fold(0.0, f64::max);
    let mut shape = segment.difference(predicate);
    if matches!(predicate.comparison(), Comparison::Equal | Comparison::NotEqual) {
        shape = Expr::Unary(UnaryOp::Abs, Box::new(shape));
    }
    let mut chords =
        Chords { predicate, segment, size, shortest: 1.0 / most as f64, row: Vec::new(), points: Vec::new() };
    let mut last = chords.point(0.0);
    let mut shares = candidates(&shape, segment, size).into_iter().chain([1.0]).peekable();
    while let Some(share) = shares.next() {
        let here = chords.point(share);
        let next = shares.peek().map(|&share| chords.point(share).1);
        // A candidate whose value lies strictly between its neighbours' is not a turning point, and is skipped.
        if !next.is_some_and(|next| last.1.min(next) < here.1 && here.1 < last.1.max(next)) {
            chords.refine(last, here);
            chords.points.extend(next.and(Some(here)));
            last = here;
        }
    }
    chords.points
}

/// Shares of the segment, in order, among which are all turning points.
fn candidates(shape: &Expr, segment: &Segment, size: f64) -> Vec<f64> {
    // Breadth first, so that a search that runs out has looked at the whole segment equally well.
    let mut pending = std::collections::VecDeque::from([(0.0_f64, 1.0_f64)]);
    let (mut points, mut looked_at) = (Vec::new(), 0);
    while let Some((start, end)) = pending.pop_front() {
        looked_at += 1;
        let Some(Enclosure { value, slope, domain, .. }) = Enclosure::of(shape, segment.rows(), start, end) else {
            continue;
        };
        if domain == Domain::Inside && (slope.low() >= 0.0 || slope.high() <= 0.0) {
            // The slope can change its sign where two such stretches meet.
            points.extend((end < 1.0).then_some(end));
        } else if value.width() <= PEAK_TOLERANCE * size || end - start <= FINEST || looked_at > BUDGET {
            points.push(start.midpoint(end));
        } else {
            pending.extend([(start, start.midpoint(end)), (start.midpoint(end), end)]);
        }
    }
    points.sort_by(f64::total_cmp);
    points
}

struct Chords<'a> {
    predicate: &'a Predicate,
    segment: &'a Segment<'a>,
    size: f64,
    shortest: f64,
    row: Vec<f64>,
    points: Vec<(f64, f64)>,
}

impl Chords<'_> {
    fn point(&mut self, share: f64) -> (f64, f64) {
        let along = |(&from, &to): (&f64, &f64)| match from == to {
            true => from,
            false => (from * (1.0 - share) + to * share).clamp(from.min(to), from.max(to)),
        };
        self.row.clear();
        self.row.extend(self.segment.from.iter().zip(self.segment.to).map(along));
        (share, margin(self.predicate, &self.row).unwrap_or(0.0))
    }

    fn refine(&mut self, start: (f64, f64), end: (f64, f64)) {
        if end.0 - start.0 <= self.shortest {
            return;
        }
        // A curve with an inflection can pass through the middle of its chord, so a second place is tried.
        let [middle, other] = [0.5, 0.25].map(|share| {
            let point = self.point(start.0 + (end.0 - start.0) * share);
            (point, (point.1 - (start.1 * (1.0 - share) + end.1 * share)).abs())
        });
        if middle.1.max(other.1) > CHORD_TOLERANCE * self.size {
            self.refine(start, middle.0);
            self.points.push(middle.0);
            self.refine(middle.0, end);
        }
    }
}
