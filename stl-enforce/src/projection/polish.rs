//! From a computed point to floats that pass the predicates as written.

use super::branch::Search;
use super::projector::Projector;
use super::rounding::tidied;

impl Search<'_> {
    /// Looks among the floats around the point for one that passes the predicates as written, a short one first.
    pub(super) fn polish(&mut self) -> bool {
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
        self.demands.iter().all(|demand| demand.iter().any(holds))
    }
}
