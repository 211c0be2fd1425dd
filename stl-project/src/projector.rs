//! The operations of a [`Projector`]: setting up a search, and skipping it where a clamp gives the same answer.

use crate::branch::BUDGET;
use crate::shape::Shape;
use crate::space::{Projected, STRICT_GAP, Space, Variable};
use crate::workspace::{BranchAndBound, Projector};
use stl_syntax::Letter;

impl Projector {
    /// Moves the variables in `row` to the nearest values that meet all the `demands`. A demand is a set of conditions,
    /// and is met if one of them holds. If no such values are found, `row` keeps its values.
    pub fn nearest(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        self.project(space, demands, row, false)
    }

    /// Like [`nearest`](Self::nearest), but stops at the first values that meet the demands, however far they are.
    pub fn any(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        self.project(space, demands, row, true)
    }

    /// Like [`nearest`](Self::nearest), but only clamps the values if the last call had the same demands and they made
    /// a [fixed box](Self::has_fixed_box). The space must be that of the last call.
    #[inline]
    pub fn nearest_again(&mut self, space: &Space, demands: &[Letter], row: &mut [f64]) -> Projected {
        let clamp = |(variable, low, high): (&Variable, &f64, &f64)| {
            let value = &mut row[variable.signal.index()];
            let nearest = value.max(*low).min(*high);
            // A value just outside the box may lie in the gap inside a strict bound, where it needs no change. That
            // case is left to the full search.
            let is_clear = nearest == *value || (nearest - *value).abs() > 2.0 * STRICT_GAP * nearest.abs().max(1.0);
            *value = if is_clear { nearest } else { *value };
            is_clear
        };
        let is_known = self.has_fixed_box() && space.required.is_empty() && self.boxed == demands;
        if is_known && itertools::izip!(&space.variables, &self.polytope.low, &self.polytope.high).all(clamp) {
            return Projected { is_found: true, is_exact: true };
        }
        self.nearest(space, demands, row)
    }

    /// Whether the demands of the last projection made a box that is the same for every row, as `x <= 1 and y >= 0`
    /// does.
    #[inline]
    pub fn has_fixed_box(&self) -> bool {
        !self.boxed.is_empty()
    }

    /// Whether another branch of the last projection came as near as the one chosen, as for `abs(x) >= 1` from 0.
    #[inline]
    pub fn is_tied(&self) -> bool {
        self.is_tied
    }

    /// Drops the active set that the last projection left as a warm start, because it can affect the last digit of the
    /// next result.
    pub fn forget(&mut self) {
        self.active_set.forget();
    }

    /// The budget that all projections so far have used, which is roughly the number of convex problems solved.
    pub fn spent(&self) -> usize {
        self.spent
    }

    fn project(&mut self, space: &Space, demands: &[Letter], row: &mut [f64], any_will_do: bool) -> Projected {
        self.taken.clear();
        self.choices.clear();
        self.seen.clear();
        self.is_tied = false;
        self.origin.clear();
        self.origin.extend(space.variables.iter().map(|variable| row[variable.signal.index()]));
        self.point.clone_from(&self.origin);
        self.best.clone_from(&self.origin);
        let is_fixed = |signal| space.slot(signal).is_none();
        let reads_fixed =
            |shape: &Shape| matches!(shape, Shape::Curved(curve) if curve.gradient.iter().any(|by| is_fixed(by.0)));
        let given = (space.shapes.has_curves() && space.shapes.all().iter().any(reads_fixed))
            .then(|| space.shapes.given(&|signal| is_fixed(signal).then(|| row[signal.index()])));
        let shapes = given.as_ref().unwrap_or(&space.shapes);
        let mut search = BranchAndBound {
            buffers: self,
            space,
            shapes,
            demands,
            row,
            any_will_do,
            least: f64::INFINITY,
            budget: BUDGET,
            is_exact: true,
        };
        if space.required.iter().all(|&shape| search.take(shape, None))
            && (0..demands.len()).all(|demand| search.demand(demand))
        {
            search.descend(0);
        }
        let projected = Projected { is_found: search.least < f64::INFINITY, is_exact: search.is_exact };
        search.buffers.boxed.clear();
        if projected.is_found && space.required.is_empty() && search.is_fixed_box() {
            search.buffers.boxed.extend(demands);
        }
        search.buffers.spent = search.buffers.spent.saturating_add(BUDGET - search.budget);
        space.write(&self.best, row);
        projected
    }
}
