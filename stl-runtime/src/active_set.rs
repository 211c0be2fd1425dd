//! The nearest point of an intersection of half-spaces, by the dual active-set method of Goldfarb and Idnani (1983).
//!
//! It starts at the origin, and takes in one violated half-space after another. The *active* ones are those on whose
//! boundary the point lies. Each has a multiplier, and one whose multiplier would turn negative is dropped.
//!
//! The unknowns are the weighted shifts from the origin, in which distance is Euclidean.

use crate::platform::Platform;
use crate::polytope::Tightening;
use crate::tables::Storage;
use crate::workspace::Workspace;

/// A half-space that is violated by less than this share of the shift counts as met.
const TOLERANCE: f64 = 1e-13;
/// A unit normal that sticks out of the span of the active ones by less than this lies in it.
const DEPENDENT: f64 = 1e-9;

/// The most steps that one solve may take, for this many half-spaces. It needs about one for each active half-space.
pub(crate) const fn iteration_cap(half_spaces: usize) -> usize {
    2 * half_spaces + 8
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// Sets the `point` to the row that is nearest to the `origin`, and tells whether there is one.
    pub(crate) fn solve_active_set(&mut self, tightening: Tightening) -> bool {
        self.outputs.iter_mut().for_each(|scratch| scratch.shift = 0.0);
        let (mut active, mut entering) = (0, None);
        let facets: usize = self.bounds[..self.required_bounds].iter().map(|bound| bound.facets.range().len()).sum();
        for _ in 0..iteration_cap(2 * self.outputs.len() + 4 * self.measures.len() + facets) {
            let Some((index, multiplier)) = entering.or_else(|| Some((self.most_violated(tightening, active)?, 0.0)))
            else {
                for (output, it) in self.group.outputs.iter().zip(self.outputs.iter_mut()) {
                    it.point = (it.origin + it.shift / output.weight).max(it.cell[0]).min(it.cell[1]);
                }
                return true;
            };
            // The first matrix gets an orthonormal basis of the active normals, and the second their coordinates in it.
            for column in 0..active {
                self.unit_half_space(self.outputs[column].active, tightening);
                self.extend_basis(column);
            }
            let violation = self.unit_half_space(index, tightening).unwrap_or(0.0);
            let length = self.split_normal(active);
            let full_step = if length > DEPENDENT { violation.max(0.0) / (length * length) } else { f64::INFINITY };
            let blocking = self.outputs[..active].iter().enumerate().filter(|(_, it)| it.coefficient > DEPENDENT);
            let (dropped, partial_step) = blocking
                .map(|(column, it)| (column, it.multiplier / it.coefficient))
                .fold((0, f64::INFINITY), |first, other| if other.1 < first.1 { other } else { first });
            let step = full_step.min(partial_step);
            if !step.is_finite() {
                return false;
            }
            for (column, scratch) in self.outputs.iter_mut().enumerate() {
                scratch.shift -= if length > DEPENDENT { step * scratch.direction } else { 0.0 };
                scratch.multiplier -= if column < active { step * scratch.coefficient } else { 0.0 };
            }
            if full_step <= partial_step {
                (self.outputs[active].active, self.outputs[active].multiplier) = (index, multiplier + step);
                (active, entering) = (active + 1, None);
            } else {
                (active, entering) = (active - 1, Some((index, multiplier + step)));
                let last = self.outputs[active];
                (self.outputs[dropped].active, self.outputs[dropped].multiplier) = (last.active, last.multiplier);
            }
        }
        false
    }

    fn most_violated(&mut self, tightening: Tightening, active: usize) -> Option<usize> {
        let size = self.outputs.iter().fold(0.0_f64, |size, scratch| size.max(scratch.shift.abs()));
        // Two half-spaces with one boundary differ by the rounding of the origin's terms.
        let weighted =
            self.group.outputs.iter().zip(&*self.outputs).map(|(output, it)| (output.weight * it.origin).abs());
        let noise = if active == 0 { 0.0 } else { 4.0 * f64::EPSILON * weighted.fold(0.0, f64::max) };
        let (mut worst, mut found) = (TOLERANCE * size + noise, None);
        let mut compare = |this: &Self, index: usize, violation: Option<f64>| {
            if let Some(violation) = violation
                && violation > worst
                && this.outputs[..active].iter().all(|scratch| scratch.active != index)
            {
                (worst, found) = (violation, Some(index));
            }
        };
        let first_facet = 2 * self.outputs.len() + self.listed + self.ceiling_count();
        for index in 0..first_facet {
            let violation = match self.outputs.get(index / 2) {
                // The normal of the end of a cell is known, so it need not be worked out.
                Some(it) => {
                    let beyond = self.group.outputs[index / 2].weight * (it.origin - it.cell[index % 2]) + it.shift;
                    Some(if index % 2 == 0 { -beyond } else { beyond })
                }
                None => self.unit_half_space(index, tightening),
            };
            compare(self, index, violation);
        }
        for required in 0..self.required_bounds {
            let bound = self.bounds[required];
            for facet in bound.facets.range() {
                let excess = self.facet_half_space(bound, facet, tightening.gap + tightening.margin);
                let violation = self.with_unit_normal(excess);
                compare(self, first_facet + facet, Some(violation));
            }
        }
        found
    }

    /// Sets the `normal` to the unit normal of a half-space, and gives by how much the shifted point violates it.
    fn unit_half_space(&mut self, index: usize, tightening: Tightening) -> Option<f64> {
        self.half_space(index, tightening).map(|excess| self.with_unit_normal(excess))
    }

    /// The same, for the half-space that has the present `normal`, and this `excess` at the origin.
    fn with_unit_normal(&mut self, excess: f64) -> f64 {
        self.group.outputs.iter().zip(self.outputs.iter_mut()).for_each(|(output, it)| it.normal /= output.weight);
        let length = libm::sqrt(self.outputs.iter().map(|scratch| scratch.normal * scratch.normal).sum());
        self.outputs.iter_mut().for_each(|scratch| scratch.normal /= length);
        excess / length + self.outputs.iter().map(|scratch| scratch.normal * scratch.shift).sum::<f64>()
    }

    /// Sets the `direction` to what is left of the `normal` beside the first `columns` vectors of the basis, and each
    /// `coefficient` to a coordinate in that basis. Gives the length of the direction.
    fn orthogonalise(&mut self, columns: usize) -> f64 {
        let size = self.outputs.len();
        self.platform.count(2 * size * (columns + 1));
        self.outputs.iter_mut().for_each(|scratch| scratch.direction = scratch.normal);
        for (column, basis) in self.matrices.chunks_exact(size).take(columns).enumerate() {
            let along: f64 = self.outputs.iter().zip(basis).map(|(scratch, entry)| scratch.direction * entry).sum();
            self.outputs.iter_mut().zip(basis).for_each(|(scratch, entry)| scratch.direction -= along * entry);
            self.outputs[column].coefficient = along;
        }
        if columns == size { 0.0 } else { libm::sqrt(self.outputs.iter().map(|it| it.direction * it.direction).sum()) }
    }

    fn extend_basis(&mut self, column: usize) {
        let (size, length) = (self.outputs.len(), self.orthogonalise(column));
        let (basis, coordinates) = self.matrices.split_at_mut(size * size);
        for (row, scratch) in self.outputs.iter().enumerate() {
            basis[column * size + row] = scratch.direction / length;
            coordinates[column * size + row] = if row == column { length } else { scratch.coefficient };
        }
    }

    /// Writes the `normal` as a sum of the active normals, with a `coefficient` each, and a `direction` at right angles
    /// to them. Gives the length of the direction.
    fn split_normal(&mut self, active: usize) -> f64 {
        let (size, length) = (self.outputs.len(), self.orthogonalise(active));
        let coordinates = &self.matrices[size * size..];
        for row in (0..active).rev() {
            let later: f64 =
                (row + 1..active).map(|at| coordinates[at * size + row] * self.outputs[at].coefficient).sum();
            self.outputs[row].coefficient = (self.outputs[row].coefficient - later) / coordinates[row * size + row];
        }
        length
    }
}
