//! The globally nearest point of a polytope cut by curved constraints.
//!
//! A local descent gives candidates. Unless every set is convex, a branch and bound over boxes then proves that no
//! box holds a nearer point: each curve is replaced by a half-space that interval bounds show to contain it there.

use crate::active_set::{ActiveSet, Outcome, Problem};
use crate::curve::Curve;
use crate::polytope::Polytope;
use crate::relation::Relation;
use crate::rounding::tidied;
use crate::space::{Projected, Space};
use ordered_float::OrderedFloat;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use stl_semantics::{Interval, enclose};

const DESCENT_STEPS: usize = 200;
/// A descent starts from one box in this many.
const DESCENT_PERIOD: usize = 16;
/// Descents tried from around the origin when the one from the origin fails.
const SCATTERED_STARTS: i32 = 8;
/// What a box takes from the projection's budget: when the nearest point is wanted, and when any will do.
const BOX_COSTS: [usize; 2] = [2, 25];
/// With no point known, these multiples of the origin's size are searched in turn.
const RADII: [f64; 6] = [1.0, 16.0, 1e3, 1e6, 1e12, 1e40];

/// A curve, with how far inside it a point must lie.
pub(crate) struct Bend<'a> {
    curve: &'a Curve,
    gap: f64,
    margin: f64,
}

impl Bend<'_> {
    pub(crate) fn new(curve: &Curve, gap: f64, margin: f64) -> Bend<'_> {
        let gap =
            if curve.relation == Relation::Below { (gap * curve.bound.max(1.0)).max(f64::MIN_POSITIVE) } else { 0.0 };
        Bend { curve, gap, margin }
    }
}

pub(crate) struct Curved<'a> {
    space: &'a Space,
    bends: &'a [Bend<'a>],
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
        bends: &'a [Bend<'a>],
        base: &'a Polytope,
        origin: &'a [f64],
        row: &[f64],
        any_will_do: bool,
    ) -> Curved<'a> {
        let (row, polytope, active_set) = (row.to_vec(), base.clone(), ActiveSet::default());
        Curved { space, bends, base, origin, any_will_do, row, polytope, active_set, best: None, least: f64::INFINITY }
    }

    /// `point` comes as the nearest point of the polytope alone. Points no nearer than `cutoff` are of no use.
    pub(crate) fn nearest(mut self, point: &mut [f64], cutoff: f64, budget: &mut usize) -> Projected {
        self.least = cutoff;
        if self.is_inside(point) {
            return Projected { is_found: true, is_exact: true };
        }
        if itertools::iproduct!(self.bends, self.bends).any(|(a, b)| a.curve.excludes(b.curve)) {
            return Projected { is_found: false, is_exact: true };
        }
        let is_settled = self.descend(point) && self.bends.iter().all(|bend| bend.curve.is_convex);
        let size = self.space.distance(&vec![0.0; point.len()], self.origin).max(1.0);
        // A gradient may vanish at the origin, and the boxes near it may be slow to rule out.
        for start in (1..=SCATTERED_STARTS).filter(|_| cutoff == f64::INFINITY) {
            let spread = |(index, value): (usize, &f64)| {
                value
                    + size * (f64::from(start) * 2.4 + index as f64 * f64::from(start + 1)).sin() * f64::from(start)
                        / 2.0
            };
            let mut start: Vec<f64> = point.iter().enumerate().map(spread).collect();
            self.base.clamp(&mut start);
            if self.best.is_none() && !(self.polytope_holds(&start) && self.offer(&start) && self.any_will_do) {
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
        self.bends.iter().all(|bend| {
            let (value, _, size) = self.linearise(bend.curve, point);
            match bend.curve.relation {
                Relation::Zero => value.abs() <= 1e-13 * size,
                _ => value + bend.gap + bend.margin * size <= 0.0,
            }
        })
    }

    fn offer(&mut self, point: &[f64]) -> bool {
        let is_inside = self.is_inside(point);
        let distance = self.space.distance(self.origin, point);
        if is_inside && distance < self.least {
            (self.best, self.least) = (Some(point.to_vec()), distance);
        }
        is_inside
    }

    /// Projects `target` onto the tangent half-spaces at `point`.
    fn step(&mut self, point: &[f64], target: &[f64]) -> Option<Vec<f64>> {
        self.polytope.clone_from(self.base);
        for bend in self.bends {
            let (value, gradient, size) = self.linearise(bend.curve, point);
            let is_equality = bend.curve.relation == Relation::Zero;
            let inside = if is_equality { 0.0 } else { bend.gap + (bend.margin + 5e-14) * size };
            let limit = Some(dot(&gradient, point) - value - inside).filter(|limit| limit.is_finite())?;
            self.polytope.add_row(limit, is_equality).copy_from_slice(&gradient);
        }
        let mut next = point.to_vec();
        let problem = Problem { polytope: &self.polytope, variables: &self.space.variables, origin: target };
        (self.active_set.nearest_unaided(problem, &mut next) == Outcome::Found).then_some(next)
    }

    /// Sequential quadratic steps, damped by the curvature seen along the last one. Gives whether they converged.
    fn descend(&mut self, start: &[f64]) -> bool {
        let (mut point, mut curvature, mut has_converged) = (start.to_vec(), 1.0, false);
        for _ in 0..DESCENT_STEPS {
            let target: Vec<f64> =
                point.iter().zip(self.origin).map(|(at, origin)| at + (origin - at) / curvature).collect();
            let Some(next) = self.step(&point, &target) else { break };
            let stride: Vec<f64> = next.iter().zip(&point).map(|(to, from)| to - from).collect();
            let length = self.space.distance(&point, &next);
            let mut turn = 0.0;
            for (index, bend) in self.bends.iter().enumerate() {
                let multiplier = curvature * self.active_set.multiplier(self.base.constraints() + index);
                turn += multiplier
                    * (dot(&self.linearise(bend.curve, &next).1, &stride)
                        - dot(&self.linearise(bend.curve, &point).1, &stride));
            }
            has_converged = length <= 1e-13 * self.space.distance(&vec![0.0; next.len()], &next);
            point = next;
            if has_converged || !turn.is_finite() {
                break;
            }
            curvature = (1.0 + turn / (length * length)).clamp(0.1, 1e15);
        }
        // Steps straight back to the sets, since the last one may end a hair outside.
        for _ in 0..6 {
            if self.offer(&point) {
                return has_converged;
            }
            let Some(next) = self.step(&point, &point) else { break };
            point = next;
        }
        // A set with no inside, such as `(x - 1)^2 <= 0`, is hit only exactly.
        let mut rounded: Vec<f64> = point.iter().map(|&value| tidied(value, value.abs().max(1.0), 7)).collect();
        self.base.clamp(&mut rounded);
        if self.base.rows() == 0 {
            self.offer(&rounded);
        }
        false
    }

    /// Gives whether every box within `radius` was ruled out before the budget was spent.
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
            if bound >= self.least || (is_in_polytope && self.offer(&point)) {
                continue;
            }
            if visited % DESCENT_PERIOD == 0 {
                self.descend(&point);
            }
            visited += 1;
            let curved = self.bends.iter().flat_map(|bend| &bend.curve.gradient).filter_map(|by| self.space.slot(by.0));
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

    /// The nearest point of a polytope that contains all of the box that is allowed; `None` if none of it is.
    fn relaxed(&mut self, low: &[f64], high: &[f64]) -> Option<Vec<f64>> {
        let mut ranges: Vec<Interval> = self.row.iter().map(|&value| Interval::new(value, value)).collect();
        for (variable, low, high) in itertools::izip!(&self.space.variables, low, high) {
            ranges[variable.signal.index()] = Interval::new(*low, *high);
        }
        let centre: Vec<f64> = low.iter().zip(high).map(|(low, high)| low.midpoint(*high)).collect();
        self.polytope.clone_from(self.base);
        self.polytope.low.copy_from_slice(low);
        self.polytope.high.copy_from_slice(high);
        for bend in self.bends {
            let is_equality = bend.curve.relation == Relation::Zero;
            enclose(&bend.curve.expr, &ranges)
                .filter(|all| all.low() + bend.gap <= 0.0 && !(is_equality && all.high() < 0.0))?;
            // By the mean value theorem the curve stays within `slack` of a plane through the centre.
            let (value, mut gradient, size) = self.linearise(bend.curve, &centre);
            let mut slack = 4.0 * f64::EPSILON * size;
            for (signal, slope) in &bend.curve.gradient {
                let Some(slot) = self.space.slot(*signal) else { continue };
                let slopes = enclose(slope, &ranges).unwrap_or(Interval::new(f64::NEG_INFINITY, f64::INFINITY));
                gradient[slot] = slopes.low().midpoint(slopes.high());
                slack += (slopes.high() - gradient[slot]) * (high[slot] - centre[slot]);
            }
            let level = dot(&gradient, &centre) - value;
            for sign in
                [1.0, -1.0].into_iter().take(1 + usize::from(is_equality)).filter(|_| (level + slack).is_finite())
            {
                let factors = self.polytope.add_row(sign * level + slack - bend.gap, false);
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
