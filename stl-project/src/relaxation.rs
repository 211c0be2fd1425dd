//! The relaxation of one branch: the projection onto the constraints taken so far, ignoring the open disjunctions.

use crate::affine::Affine;
use crate::curved::{CurveConstraint, Curved};
use crate::problem::{Outcome, Problem};
use crate::relation::Relation;
use crate::rounding::tidied;
use crate::shape::Shape;
use crate::space::STRICT_GAP;
use crate::workspace::{BranchAndBound, MARGINS, Projector, Taken};

/// The gaps tried inside a strict bound, for sets too narrow for the usual one. A gap of 0 means the neighbouring
/// float.
const GAPS: [f64; 4] = [STRICT_GAP, 1e-12, 1e-15, 0.0];
/// Distances that differ by less than this fraction count as equal.
const TIE: f64 = 1e-13;

impl BranchAndBound<'_> {
    /// Projects onto the constraints taken so far. Returns the distance, or `None` if no point was found that is nearer
    /// than the best so far.
    pub(crate) fn relax(&mut self) -> Option<f64> {
        let mut outcome = self.solve(GAPS[0]);
        let is_strict = |taken: &Taken| self.shapes[taken.shape].is_strict();
        if outcome == Outcome::Empty && self.buffers.taken.iter().any(is_strict) {
            // The smallest gaps are only for boxes. In a sum they would be lost in rounding, and an empty set would
            // seem to have room.
            let gaps = &GAPS[1..if self.is_box() { GAPS.len() } else { 2 }];
            gaps.last().filter(|&&least| self.solve(least) == Outcome::Found)?;
            outcome = gaps.iter().map(|&gap| self.solve(gap)).find(|&outcome| outcome == Outcome::Found)?;
        }
        self.is_exact &= outcome != Outcome::Failed;
        self.space.write(&self.buffers.point, self.row);
        let distance = self.space.distance(&self.buffers.origin, &self.buffers.point).min(f64::MAX);
        let is_nearer = distance < self.least * (1.0 - TIE);
        self.buffers.is_tied |= outcome == Outcome::Found && !is_nearer && distance <= self.least * (1.0 + TIE);
        (outcome == Outcome::Found && is_nearer).then_some(distance)
    }

    fn solve(&mut self, gap: f64) -> Outcome {
        self.buffers.polytope.reset(&self.space.variables);
        let mut curves = Vec::new();
        for index in 0..self.buffers.taken.len() {
            let taken = self.buffers.taken[index];
            match &self.shapes[taken.shape] {
                Shape::Flat(affine, relation) if !self.constrain(affine, *relation, gap, MARGINS[taken.margin]) => {
                    return Outcome::Empty;
                }
                Shape::Curved(curve) => curves.push(CurveConstraint::new(curve, gap, MARGINS[taken.margin])),
                _ => {}
            }
        }
        let Projector { polytope, active_set, origin, point, cuts, .. } = &mut *self.buffers;
        for &(variable, low, high) in &*cuts {
            polytope.low[variable] = polytope.low[variable].max(low);
            polytope.high[variable] = polytope.high[variable].min(high);
        }
        let outcome = active_set.nearest(Problem { polytope, variables: &self.space.variables, origin }, point);
        if outcome != Outcome::Found || curves.is_empty() {
            return outcome;
        }
        let curved = Curved::new(self.space, &curves, polytope, origin, self.row, self.any_will_do);
        let projected = curved.nearest(point, self.least, &mut self.budget);
        self.is_exact &= projected.is_exact;
        if projected.is_found { Outcome::Found } else { Outcome::Empty }
    }

    /// Adds a flat constraint to the polytope, as a bound if it has one variable and as a row if it has more. Returns
    /// `false` if the fixed signals alone make it fail.
    fn constrain(&mut self, affine: &Affine, relation: Relation, gap: f64, margin: f64) -> bool {
        let (mut limit, mut size, mut at_origin) = (-affine.constant, affine.constant.abs(), 0.0);
        let (mut count, mut last, mut largest) = (0, (0, 0.0), 0.0f64);
        for &(signal, factor) in &affine.terms {
            let term = factor * self.row[signal.index()];
            size += term.abs();
            match self.space.slot(signal) {
                Some(slot) => {
                    (count, last, largest) = (count + 1, (slot, factor), largest.max(factor.abs()));
                    at_origin += factor * self.buffers.origin[slot];
                }
                None => limit -= term,
            }
        }
        // An infinite input decides the constraint whatever the variables are.
        if count == 0 || !limit.is_finite() {
            return relation.comparison().holds(0.0, limit);
        }
        let is_whole = count == 1 && self.space.variables[last.0].is_whole;
        if relation == Relation::Below && !is_whole {
            let inside =
                tidied(limit - gap * largest.max(limit.abs()), largest.max(limit.abs()), 15).min(limit.next_down());
            // An original value that already meets the strict bound must stay, however close to the bound it is.
            limit = if at_origin < limit { inside.max(at_origin) } else { inside };
        }
        if relation != Relation::Zero && margin > 0.0 {
            // A term near zero can carry the rounding error of a much larger coordinate, so the wider margins cover
            // that too.
            let carried_error = if margin >= 1e-12 && count > 1 {
                1e-3 * largest * crate::space::norm(self.buffers.point.iter().copied())
            } else {
                0.0
            };
            limit -= margin * (size + carried_error);
        }
        let polytope = &mut self.buffers.polytope;
        if count > 1 {
            let factors = polytope.add_row(limit, relation == Relation::Zero);
            affine.terms.iter().for_each(|&(signal, factor)| {
                self.space.slot(signal).into_iter().for_each(|slot| factors[slot] = factor)
            });
            return true;
        }
        let (slot, sign) = (last.0, last.1.signum());
        let exact = limit / largest;
        let bound = match relation {
            _ if !is_whole => exact,
            // The division may have rounded to just below a whole number, so the bound is generous at first. The
            // predicate as written checks the result.
            _ if margin == 0.0 && largest != 1.0 => (exact + 4.0 * f64::EPSILON * exact.abs()).floor(),
            Relation::Below => exact.ceil() - 1.0,
            _ => exact.floor(),
        };
        let other =
            if relation == Relation::Zero { if is_whole { exact - 1e-9 } else { exact } } else { f64::NEG_INFINITY };
        let (low, high) = if sign > 0.0 { (other, bound) } else { (-bound, -other) };
        let (low, high) = if is_whole { (low.ceil(), high) } else { (low, high) };
        polytope.low[slot] = polytope.low[slot].max(low + 0.0);
        polytope.high[slot] = polytope.high[slot].min(if is_whole { high.floor() } else { high } + 0.0);
        true
    }

    pub(crate) fn is_curved(&self) -> bool {
        self.buffers.taken.iter().any(|taken| matches!(self.shapes[taken.shape], Shape::Curved(_)))
    }

    pub(crate) fn is_box(&self) -> bool {
        self.buffers.polytope.rows() == 0 && !self.is_curved()
    }
}
