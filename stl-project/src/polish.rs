//! Turning a computed point into floats that satisfy the predicates as written, despite rounding.

use crate::problem::{Outcome, Problem};
use crate::rounding::tidied;
use crate::shape::Shape;
use crate::space::Variable;
use crate::workspace::{BranchAndBound, Projector};

/// The number of points tried in a set with no interior. A good share of them round favourably, so a few tries are
/// nearly always enough.
const FLAT_SET_TRIES: usize = 400;

impl BranchAndBound<'_> {
    /// Looks for floats near the point that satisfy the predicates as written, in a set with no interior such as
    /// `x + y <= 1 and x + y >= 1`.
    ///
    /// The sums must then round to exactly their bounds. So the point is moved about within the set, by at most 1e-11
    /// of its size, until they do.
    pub(crate) fn polish_flat_set(&mut self) -> bool {
        if self.is_box() || self.is_curved() {
            return false;
        }
        let exact = self.buffers.point.clone();
        let size = exact.iter().chain(&self.buffers.origin).fold(0.0, |largest: f64, value| largest.max(value.abs()));
        (1..=FLAT_SET_TRIES).any(|attempt| {
            let reach = size * 1e-15 * 1e4f64.powf(attempt as f64 / FLAT_SET_TRIES as f64);
            let moved = |(index, (value, variable)): (usize, (&f64, &Variable))| match variable.is_whole {
                true => *value,
                false => value + reach * (attempt as f64 * (index as f64 + 2.0).sqrt() * 1e3).sin(),
            };
            let start: Vec<f64> = exact.iter().zip(&self.space.variables).enumerate().map(moved).collect();
            let Projector { polytope, active_set, point, .. } = &mut *self.buffers;
            let problem = Problem { polytope, variables: &self.space.variables, origin: &start };
            if active_set.nearest_from_last_guess(problem, point) != Outcome::Found {
                return false;
            }
            match attempt % (exact.len() + 1) {
                0 => self.round_to_one_exponent(size),
                variable => self.cancel_excess(variable - 1, reach),
            }
            self.fractional().is_none() && self.polish()
        })
    }

    /// Rounds every coordinate to a multiple of one power of two, so that sums of them with small whole factors are
    /// exact.
    fn round_to_one_exponent(&mut self, size: f64) {
        let unit = (size.log2().ceil() - 48.0).exp2();
        self.buffers
            .point
            .iter_mut()
            .filter(|_| unit.is_normal())
            .for_each(|value| *value = (*value / unit).round() * unit);
    }

    /// Moves one variable, by at most `reach`, to cancel the rounding error of the first sum that misses its bound.
    fn cancel_excess(&mut self, variable: usize, reach: f64) {
        self.space.write(&self.buffers.point, self.row);
        let shift = self.buffers.taken.iter().find_map(|taken| {
            let (Shape::Flat(affine, _), Shape::Written { predicate, .. }) =
                (&self.shapes[taken.shape], &self.shapes[taken.written])
            else {
                return None;
            };
            let (left, right) = predicate.sides(self.row).filter(|_| !self.shapes.holds(taken.written, self.row))?;
            Some((left - right).abs() / affine.factor(self.space.variables[variable].signal))
                .filter(|shift| shift.abs() <= reach)
        });
        self.buffers.point[variable] -= shift.unwrap_or(0.0);
    }

    /// Looks among the floats around the point for values that satisfy the predicates as written, and returns whether
    /// it found some. It prefers values with fewer decimal digits.
    pub(crate) fn polish(&mut self) -> bool {
        let is_curved = self.is_curved();
        let mut exact = smallvec::SmallVec::<[f64; 8]>::from_slice(&self.buffers.point);
        if !self.is_box() {
            let Projector { polytope, origin, point, .. } = &mut *self.buffers;
            for (index, value) in point.iter_mut().enumerate() {
                let scale = value.abs().max(origin[index].abs());
                // A change that is only rounding noise is undone, since it would alter a value of the trace for
                // nothing.
                if (*value - origin[index]).abs() <= 4.0 * f64::EPSILON * scale {
                    *value = origin[index];
                } else if *value != polytope.low[index] && *value != polytope.high[index] {
                    *value = tidied(*value, scale, if is_curved { 12 } else { 14 });
                }
            }
            if self.passes() {
                return true;
            }
            self.buffers.point.copy_from_slice(&exact);
        }
        if self.passes() {
            return true;
        }
        for (index, value) in exact.drain(..).enumerate() {
            if value == self.buffers.origin[index] || self.space.variables[index].is_whole {
                continue;
            }
            for neighbour in
                [value.next_down(), value.next_up(), value.next_down().next_down(), value.next_up().next_up()]
            {
                self.buffers.point[index] = neighbour;
                if self.passes() {
                    return true;
                }
            }
            self.buffers.point[index] = value;
        }
        self.passes()
    }

    /// Whether the present point meets every demand and every required shape.
    fn passes(&mut self) -> bool {
        self.space.write(&self.buffers.point, self.row);
        let holds = |condition: usize| self.shapes.holds(self.shapes.roots[condition], self.row);
        self.demands.iter().all(|demand| demand.iter().any(holds)) && self.space.allows(self.row)
    }
}
