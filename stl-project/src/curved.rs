//! The globally nearest point of a polytope cut by curved constraints.
//!
//! A local descent finds candidates. If it converges and every constraint is convex, its result is the answer.
//! Otherwise a branch and bound over boxes proves that no nearer point exists. Within each box, it replaces each curved
//! set by half-spaces that interval arithmetic shows to contain it.

use crate::active_set::ActiveSet;
use crate::curve::Curve;
use crate::polytope::Polytope;
use crate::problem::{Outcome, Problem};
use crate::relation::Relation;
use crate::rounding::tidied;
use crate::space::{Projected, Space};
use ordered_float::OrderedFloat;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use stl_semantics::{Interval, enclose};

const DESCENT_STEPS: usize = 200;
/// A local descent is started from one box in this many.
const DESCENT_PERIOD: usize = 16;
/// The number of scattered starting points that are tried when the first descent finds no point.
const SCATTERED_STARTS: i32 = 8;
/// What one box costs from the projection's budget: first when the nearest point is wanted, and second when any point
/// will do.
const BOX_COSTS: [usize; 2] = [2, 25];
/// While no point is known, the search widens through these radii, as multiples of the origin's size.
const RADII: [f64; 6] = [1.0, 16.0, 1e3, 1e6, 1e12, 1e40];

/// A curved constraint, with how far inside it a point must lie: an absolute `gap` for a strict bound, and a relative
/// `margin` against rounding.
pub(crate) struct CurveConstraint<'a> {
    curve: &'a Curve,
    gap: f64,
    margin: f64,
}

impl CurveConstraint<'_> {
    pub(crate) fn new(curve: &Curve, gap: f64, margin: f64) -> CurveConstraint<'_> {
        let gap =
            if curve.relation == Relation::Below { (gap * curve.bound.max(1.0)).max(f64::MIN_POSITIVE) } else { 0.0 };
        CurveConstraint { curve, gap, margin }
    }
}

/// The state of one search. `base` holds the flat constraints, and `polytope` is a working copy to which linearised
/// curves are added.
pub(crate) struct Curved<'a> {
    space: &'a Space,
    curves: &'a [CurveConstraint<'a>],
    base: &'a Polytope,
    origin: &'a [f64],
    any_will_do: bool,
    row: Vec<f64>,
    polytope: Polytope,
    active_set: ActiveSet,
    best: Option<Vec<f64>>,
    least: f64,
}

impl<'a> Curved<'a> {
    pub(crate) fn new(
        space: &'a Space,
        curves: &'a [CurveConstraint<'a>],
        base: &'a Polytope,
        origin: &'a [f64],
        row: &[f64],
        any_will_do: bool,
    ) -> Curved<'a> {
        let (row, polytope, active_set) = (row.to_vec(), base.clone(), ActiveSet::default());
        Curved { space, curves, base, origin, any_will_do, row, polytope, active_set, best: None, least: f64::INFINITY }
    }

    /// Moves `point`, which must be the nearest point of the polytope alone, to the nearest point that also meets the
    /// curves. It looks only for points nearer than `cutoff`.
    pub(crate) fn nearest(mut self, point: &mut [f64], cutoff: f64, budget: &mut usize) -> Projected {
        self.least = cutoff;
        if self.is_inside(point) {
            return Projected { is_found: true, is_exact: true };
        }
        if itertools::iproduct!(self.curves, self.curves).any(|(a, b)| a.curve.excludes(b.curve)) {
            return Projected { is_found: false, is_exact: true };
        }
        let is_settled = self.descend(point) && self.curves.iter().all(|constraint| constraint.curve.is_convex);
        let size = self.space.distance(&vec![0.0; point.len()], self.origin).max(1.0);
        // The descent can fail where a gradient vanishes, as at the centre of `x^2 + y^2 >= 1`. Scattered starts then
        // find a point much sooner than splitting boxes would.
        for start in (1..=SCATTERED_STARTS).filter(|_| cutoff == f64::INFINITY) {
            let spread = |(index, value): (usize, &f64)| {
                value
                    + size * (f64::from(start) * 2.4 + index as f64 * f64::from(start + 1)).sin() * f64::from(start)
                        / 2.0
            };
            let mut start: Vec<f64> = point.iter().enumerate().map(spread).collect();
            self.base.clamp(&mut start);
            if self.best.is_none() && !(self.polytope_holds(&start) && self.keep_if_nearer(&start) && self.any_will_do)
            {
                self.descend(&start);
            }
        }
        let mut is_exact = true;
        for radius in RADII.iter().filter(|_| !is_settled) {
            let radius = if self.least < f64::INFINITY { self.least } else { radius * size };
            is_exact = self.search(radius, budget);
            if !is_exact || self.least <= radius {
                break;
            }
        }
        if let Some(best) = &self.best {
            point.copy_from_slice(best);
        }
        Projected { is_found: self.best.is_some(), is_exact }
    }

    /// A curve's value and gradient at `point`, and the size of its terms.
    fn linearise(&mut self, curve: &Curve, point: &[f64]) -> (f64, Vec<f64>, f64) {
        self.space.write(point, &mut self.row);
        let mut gradient = vec![0.0; point.len()];
        for (signal, slope) in &curve.gradient {
            self.space.slot(*signal).into_iter().for_each(|slot| gradient[slot] = slope.evaluate(&self.row));
        }
        let size = gradient
            .iter()
            .zip(point)
            .map(|(slope, value)| (slope * value).abs())
            .filter(|term| term.is_finite())
            .sum::<f64>();
        (curve.expr.evaluate(&self.row), gradient, size + curve.bound)
    }

    fn is_inside(&mut self, point: &[f64]) -> bool {
        self.curves.iter().all(|constraint| {
            let (value, _, size) = self.linearise(constraint.curve, point);
            match constraint.curve.relation {
                Relation::Zero => value.abs() <= 1e-13 * size,
                _ => value + constraint.gap + constraint.margin * size <= 0.0,
            }
        })
    }

    /// Keeps `point` if it meets the curves and is the nearest so far. Returns whether it meets them.
    fn keep_if_nearer(&mut self, point: &[f64]) -> bool {
        let is_inside = self.is_inside(point);
        let distance = self.space.distance(self.origin, point);
        if is_inside && distance < self.least {
            (self.best, self.least) = (Some(point.to_vec()), distance);
        }
        is_inside
    }

    /// Projects `target` onto the polytope, with each curve replaced by its linearisation at `point`.
    fn step(&mut self, point: &[f64], target: &[f64]) -> Option<Vec<f64>> {
        self.polytope.clone_from(self.base);
        for constraint in self.curves {
            let (value, gradient, size) = self.linearise(constraint.curve, point);
            let is_equality = constraint.curve.relation == Relation::Zero;
            let inside = if is_equality { 0.0 } else { constraint.gap + (constraint.margin + 5e-14) * size };
            let limit = Some(dot(&gradient, point) - value - inside).filter(|limit| limit.is_finite())?;
            self.polytope.add_row(limit, is_equality).copy_from_slice(&gradient);
        }
        let mut next = point.to_vec();
        let problem = Problem { polytope: &self.polytope, variables: &self.space.variables, origin: target };
        (self.active_set.nearest_unaided(problem, &mut next) == Outcome::Found).then_some(next)
    }

    /// A local descent by sequential quadratic programming, with each step damped by the curvature seen along the one
    /// before. Returns whether it converged to a point that meets the curves.
    fn descend(&mut self, start: &[f64]) -> bool {
        let (mut point, mut curvature, mut has_converged) = (start.to_vec(), 1.0, false);
        for _ in 0..DESCENT_STEPS {
            let target: Vec<f64> =
                point.iter().zip(self.origin).map(|(at, origin)| at + (origin - at) / curvature).collect();
            let Some(next) = self.step(&point, &target) else { break };
            let stride: Vec<f64> = next.iter().zip(&point).map(|(to, from)| to - from).collect();
            let length = self.space.distance(&point, &next);
            let mut turn = 0.0;
            for (index, constraint) in self.curves.iter().enumerate() {
                let multiplier = curvature * self.active_set.multiplier(self.base.constraints() + index);
                turn += multiplier
                    * (dot(&self.linearise(constraint.curve, &next).1, &stride)
                        - dot(&self.linearise(constraint.curve, &point).1, &stride));
            }
            has_converged = length <= 1e-13 * self.space.distance(&vec![0.0; next.len()], &next);
            point = next;
            if has_converged || !turn.is_finite() {
                break;
            }
            curvature = (1.0 + turn / (length * length)).clamp(0.1, 1e15);
        }
        // The last step may end slightly outside a curved set, so step straight back towards the sets.
        for _ in 0..6 {
            if self.keep_if_nearer(&point) {
                return has_converged;
            }
            let Some(next) = self.step(&point, &point) else { break };
            point = next;
        }
        // A set with no interior, such as `(x - 1)^2 <= 0`, is approached but never entered. Rounding the point may hit
        // it exactly.
        let mut rounded: Vec<f64> = point.iter().map(|&value| tidied(value, value.abs().max(1.0), 7)).collect();
        self.base.clamp(&mut rounded);
        if self.base.rows() == 0 {
            self.keep_if_nearer(&rounded);
        }
        false
    }

    /// Searches the boxes within `radius` of the origin, the nearest first. Returns `false` if the budget ran out
    /// before the search was complete.
    fn search(&mut self, radius: f64, budget: &mut usize) -> bool {
        let around = |sign: f64| {
            let mut corner: Vec<f64> = self
                .space
                .variables
                .iter()
                .zip(self.origin)
                .map(|(variable, at)| at + sign * radius / variable.weight)
                .collect();
            self.base.clamp(&mut corner);
            corner
        };
        let mut boxes = vec![(around(-1.0), around(1.0))];
        let mut queue = BinaryHeap::from([(Reverse(OrderedFloat(0.0)), 0)]);
        let mut visited = 0;
        while let Some((Reverse(OrderedFloat(bound)), index)) = queue.pop() {
            let tolerance = (1e-7 * self.least).min(5e-7).max(1e-11 * self.least.min(radius));
            if bound >= radius.min(self.least - tolerance) || (self.any_will_do && self.best.is_some()) {
                break;
            }
            if *budget == 0 {
                return false;
            }
            *budget = budget.saturating_sub(BOX_COSTS[usize::from(self.any_will_do)]);
            let (low, high) = std::mem::take(&mut boxes[index]);
            let Some(point) = self.relaxed(&low, &high) else { continue };
            let bound = bound.max(self.space.distance(self.origin, &point));
            let is_in_polytope = self.base.rows() == 0 || self.polytope_holds(&point);
            if bound >= self.least || (is_in_polytope && self.keep_if_nearer(&point)) {
                continue;
            }
            if visited % DESCENT_PERIOD == 0 {
                self.descend(&point);
            }
            visited += 1;
            let curved = self
                .curves
                .iter()
                .flat_map(|constraint| &constraint.curve.gradient)
                .filter_map(|by| self.space.slot(by.0));
            let width = |slot: &usize| OrderedFloat((high[*slot] - low[*slot]) * self.space.variables[*slot].weight);
            let Some(slot) = curved.max_by_key(width) else { continue };
            let middle = low[slot].midpoint(high[slot]);
            if low[slot] < middle && middle < high[slot] {
                let (mut below, mut above) = ((low.clone(), high.clone()), (low, high));
                (below.1[slot], above.0[slot]) = (middle, middle);
                for half in [below, above] {
                    queue.push((Reverse(OrderedFloat(bound)), boxes.len()));
                    boxes.push(half);
                }
            }
        }
        if let Some(best) = self.best.clone() {
            self.descend(&best);
        }
        true
    }

    fn polytope_holds(&self, point: &[f64]) -> bool {
        (self.base.first_row()..self.base.constraints()).all(|row| {
            let (excess, size) = self.base.excess(row, point);
            (if self.base.is_equality(row) { excess.abs() } else { excess }) <= 1e-13 * size
        })
    }

    /// The nearest point of a polytope that contains every allowed point of the box `low..=high`, which gives a lower
    /// bound on the distance. Returns `None` if the box is shown to have no allowed point.
    fn relaxed(&mut self, low: &[f64], high: &[f64]) -> Option<Vec<f64>> {
        let mut ranges: Vec<Interval> = self.row.iter().map(|&value| Interval::new(value, value)).collect();
        for (variable, low, high) in itertools::izip!(&self.space.variables, low, high) {
            ranges[variable.signal.index()] = Interval::new(*low, *high);
        }
        let centre: Vec<f64> = low.iter().zip(high).map(|(low, high)| low.midpoint(*high)).collect();
        self.polytope.clone_from(self.base);
        self.polytope.low.copy_from_slice(low);
        self.polytope.high.copy_from_slice(high);
        for constraint in self.curves {
            let is_equality = constraint.curve.relation == Relation::Zero;
            enclose(&constraint.curve.expr, &ranges)
                .filter(|all| all.low() + constraint.gap <= 0.0 && !(is_equality && all.high() < 0.0))?;
            // By the mean value theorem, the curve's expression stays within `slack` of an affine function throughout
            // the box.
            let (value, mut gradient, size) = self.linearise(constraint.curve, &centre);
            let mut slack = 4.0 * f64::EPSILON * size;
            for (signal, slope) in &constraint.curve.gradient {
                let Some(slot) = self.space.slot(*signal) else { continue };
                let slopes = enclose(slope, &ranges).unwrap_or(Interval::new(f64::NEG_INFINITY, f64::INFINITY));
                gradient[slot] = slopes.low().midpoint(slopes.high());
                slack += (slopes.high() - gradient[slot]) * (high[slot] - centre[slot]);
            }
            let level = dot(&gradient, &centre) - value;
            for sign in
                [1.0, -1.0].into_iter().take(1 + usize::from(is_equality)).filter(|_| (level + slack).is_finite())
            {
                let factors = self.polytope.add_row(sign * level + slack - constraint.gap, false);
                factors.iter_mut().zip(&gradient).for_each(|(factor, slope)| *factor = sign * slope);
            }
        }
        let mut point = centre;
        let problem = Problem { polytope: &self.polytope, variables: &self.space.variables, origin: self.origin };
        match self.active_set.nearest_unaided(problem, &mut point) {
            Outcome::Found => {}
            Outcome::Empty => return None,
            Outcome::Failed => {
                point.copy_from_slice(self.origin);
                self.polytope.clamp(&mut point);
            }
        }
        Some(point)
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
