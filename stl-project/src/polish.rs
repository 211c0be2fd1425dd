//! From a computed point to floats that pass the predicates as written.

use crate::active_set::{Outcome, Problem};
use crate::rounding::tidied;
use crate::shape::Shape;
use crate::space::Variable;
use crate::workspace::{BranchAndBound, Projector};

/// Points of a flat set that are tried. Rounding lets a good share of them pass, so a few nearly always do.
const FLAT_SET_TRIES: usize = 400;

impl BranchAndBound<'_> {
    /// Looks for a float near the point that passes the predicates as written, where those leave no interior.
    ///
    /// The sums must then round to exactly their bounds. So the point is moved a little within the set, by at most
    /// 1e-11 of its size, until they do.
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

    /// With whole factors, the sums of such values are exact.
    fn round_to_one_exponent(&mut self, size: f64) {
        let unit = (size.log2().ceil() - 48.0).exp2();
        self.buffers
            .point
            .iter_mut()
            .filter(|_| unit.is_normal())
            .for_each(|value| *value = (*value / unit).round() * unit);
    }

    /// Moves one variable, by at most `reach`, to undo what rounding leaves of the first sum that misses its bound.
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

    /// Looks among the floats around the point for one that passes the predicates as written, a short one first.
    pub(crate) fn polish(&mut self) -> bool {
        let is_curved = self.is_curved();
        let mut exact = smallvec::SmallVec::<[f64; 8]>::from_slice(&self.buffers.point);
        if !self.is_box() {
            let Projector { polytope, origin, point, .. } = &mut *self.buffers;
            for (index, value) in point.iter_mut().enumerate() {
                let scale = value.abs().max(origin[index].abs());
                // A change that is only noise would rewrite a cell for nothing.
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

    fn passes(&mut self) -> bool {
        self.space.write(&self.buffers.point, self.row);
        let holds = |condition: usize| self.shapes.holds(self.shapes.roots[condition], self.row);
        self.demands.iter().all(|demand| demand.iter().any(holds)) && self.space.allows(self.row)
    }
}
