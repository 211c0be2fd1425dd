//! What the facets of a plant ask of the outputs, once the rest of the row is known.

use crate::memory::RequiredBound;
use crate::platform::Platform;
use crate::region::{VERY_LARGE, greater, lesser};
use crate::tables::{FACET_BATCH, STRICT_GAP, Storage};
use crate::workspace::Workspace;

impl RequiredBound {
    /// By how much a facet with this `constant` is missed, beyond the level.
    #[inline(always)]
    fn excess(&self, constant: f64) -> f64 {
        (constant - self.level.offset) - self.level.above_offset
    }
}

impl<'a, S: Storage, P: Platform> Workspace<'a, S, P> {
    /// The entries of every facet for one output or column, or their constants.
    #[inline(always)]
    fn entries(&self, index: usize) -> &'a [f64] {
        &self.group.plant.facets[index * self.facets..][..self.facets]
    }

    #[inline(always)]
    fn column(&self, column: u32) -> f64 {
        lesser(greater(self.row[column as usize], -VERY_LARGE), VERY_LARGE)
    }

    #[inline(always)]
    fn count_facets(&mut self, facets: usize) {
        self.platform.count(facets * (self.outputs.len() + self.group.plant.columns.len() + 1));
    }

    /// By how much a facet is missed with every output at 0, and the sum of the sizes of its terms.
    #[inline(always)]
    pub(crate) fn facet_constant(&mut self, facet: usize) -> (f64, f64) {
        self.count_facets(1);
        let (columns, first) = (&self.group.plant.columns[..], self.outputs.len());
        let bound = self.entries(first + columns.len())[facet];
        let terms =
            columns.iter().zip(first..).map(|(&column, index)| self.entries(index)[facet] * self.column(column));
        terms.fold((-bound, bound.abs()), |(sum, size), term| (sum + term, size + term.abs()))
    }

    /// No facet's gap is as large as this.
    pub(crate) fn largest_gap(&self) -> f64 {
        let values = self.group.plant.columns.iter().map(|&column| self.column(column).abs()).chain([1.0]);
        2.0 * STRICT_GAP * self.group.plant.largest.iter().zip(values).fold(0.0, |sum, (it, value)| sum + it * value)
    }

    /// Narrows the `range` of the group's only output to the values that meet `bound`.
    ///
    /// Nearly all facets hold on the whole range. They are found without a branch or a division, a batch at a time.
    pub(crate) fn clip(&mut self, bound: RequiredBound) {
        let (columns, facets) = (&self.group.plant.columns[..], bound.facets.range());
        let harmless = (bound.level.offset + bound.level.above_offset) - self.largest_gap();
        self.count_facets(facets.len());
        for number in facets.start / FACET_BATCH..facets.end.div_ceil(FACET_BATCH) {
            let batch = facets.start.max(number * FACET_BATCH)..facets.end.min((number + 1) * FACET_BATCH);
            if batch.len() == FACET_BATCH && self.worst_of_envelope(number) < harmless {
                continue;
            }
            let [low, high] = self.outputs[0].range;
            let (factors, bounds) = (&self.entries(0)[batch.clone()], &self.entries(1 + columns.len())[batch.clone()]);
            let worst = &mut [0.0; FACET_BATCH][..batch.len()];
            for ((worst, factor), bound) in worst.iter_mut().zip(factors).zip(bounds) {
                *worst = greater(factor * low, factor * high) - bound;
            }
            for (&column, index) in columns.iter().zip(1..) {
                let (value, factors) = (self.column(column), &self.entries(index)[batch.clone()]);
                worst.iter_mut().zip(factors).for_each(|(worst, factor)| *worst += factor * value);
            }
            if worst.iter().fold(false, |any, &worst| any | (worst >= harmless)) {
                batch.zip(worst).filter(|(_, it)| **it >= harmless).for_each(|(facet, _)| self.clip_by(bound, facet));
            }
        }
    }

    /// No facet of the batch with this `number` is missed by more, anywhere in the output's range.
    ///
    /// It adds in the order that `clip` does. Rounding never swaps two values, so the bound holds after rounding too.
    #[inline(always)]
    fn worst_of_envelope(&self, number: usize) -> f64 {
        let columns = &self.group.plant.columns[..];
        let envelope = &self.group.plant.envelopes.as_chunks().0[number * (columns.len() + 2)..][..columns.len() + 2];
        let most = |[least, greatest]: [f64; 2], value: f64| greater(least * value, greatest * value);
        let [low, high] = self.outputs[0].range;
        let own = greater(most(envelope[0], low), most(envelope[0], high)) - envelope[columns.len() + 1][0];
        columns.iter().zip(&envelope[1..]).fold(own, |sum, (&column, &ends)| sum + most(ends, self.column(column)))
    }

    #[inline(always)]
    fn clip_by(&mut self, bound: RequiredBound, facet: usize) {
        let ((constant, size), factor) = (self.facet_constant(facet), self.entries(0)[facet]);
        let [mut edge, mut target] =
            [bound.margin, STRICT_GAP].map(|it| 0.0 - (bound.excess(constant) + it * size) / factor);
        if self.group.outputs[0].is_whole {
            edge = if factor > 0.0 { libm::floor(edge) } else { libm::ceil(edge) + 0.0 };
            target = edge;
        }
        let it = &mut self.outputs[0];
        if factor > 0.0 {
            (it.range[1], it.targets[1]) = (lesser(it.range[1], edge), lesser(it.targets[1], target));
        } else {
            (it.range[0], it.targets[0]) = (greater(it.range[0], edge), greater(it.targets[0], target));
        }
    }

    /// Whether the `point` of the outputs meets `bound`.
    pub(crate) fn is_point_within(&mut self, bound: RequiredBound) -> bool {
        bound.facets.range().all(|facet| {
            let (constant, size) = self.facet_constant(facet);
            let terms = self.outputs.iter().enumerate().map(|(index, it)| self.entries(index)[facet] * it.point);
            let (excess, size) =
                terms.fold((bound.excess(constant), size), |(sum, size), it| (sum + it, size + it.abs()));
            excess + bound.margin * size <= 0.0
        })
    }

    /// Like `half_space`, for a facet that is to have this share of its terms to spare beyond its margin.
    pub(crate) fn facet_half_space(&mut self, bound: RequiredBound, facet: usize, gap: f64) -> f64 {
        let (constant, mut size) = self.facet_constant(facet);
        let mut excess = bound.excess(constant);
        for index in 0..self.outputs.len() {
            let (factor, it) = (self.entries(index)[facet], &mut self.outputs[index]);
            it.normal = factor;
            // A request far outside the range must not widen the gap.
            let near = lesser(greater(it.origin, it.cell[0]), it.cell[1]);
            (excess, size) = (excess + factor * it.origin, size + (factor * near).abs());
        }
        excess + (bound.margin + gap) * size
    }
}
