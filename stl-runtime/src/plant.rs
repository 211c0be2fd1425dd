//! Keeping a plant's next state inside its sets, and steering it back when it is outside.

use crate::memory::{Level, RequiredBound};
use crate::platform::Platform;
use crate::status::RuleStatus;
use crate::tables::{FACET_MARGIN, Part, Slice, Storage};
use crate::workspace::Workspace;

impl<'a, S: Storage, P: Platform> Workspace<'a, S, P> {
    /// Narrows the values to those that keep the plant in the sets of all rules, and tells whether there are any.
    pub(crate) fn require_safe_set(&mut self, statuses: &mut [RuleStatus]) -> bool {
        let group = self.group;
        group.rules.iter().all(|part| {
            self.bounds_of(part).iter().all(|&facets| {
                let moved = self.require_bound(RequiredBound { facets, margin: FACET_MARGIN, level: Level::default() });
                statuses[part.rule as usize].has_corrected |= moved == Some(true);
                moved.is_some()
            })
        })
    }

    /// Narrows the values by each bound of `part` in turn, and tells whether one is missed by more than rounding.
    #[inline(always)]
    pub(crate) fn steer(&mut self, part: &Part, margin: f64, statuses: &mut [RuleStatus]) -> bool {
        let mut is_outside = false;
        for &facets in self.bounds_of(part) {
            let moved = self.require_bound(RequiredBound { facets, margin, level: Level::default() });
            statuses[part.rule as usize].has_corrected |= moved.unwrap_or_else(|| {
                let level = self.approach_bound(facets);
                is_outside |= level.offset + level.above_offset > self.largest_gap();
                self.is_moved()
            });
        }
        is_outside
    }

    pub(crate) fn report_unsafe(&self, statuses: &mut [RuleStatus]) {
        if let Some(assumption) = self.group.plant.safe_set {
            statuses[assumption as usize].mark_violated();
        }
    }

    /// Reports each rule and try that the measured states violate. No choice of this row can change that.
    pub(crate) fn judge_states(&mut self, statuses: &mut [RuleStatus]) {
        let group = self.group;
        for (index, part) in group.rules.iter().chain(group.tries.iter()).enumerate() {
            if !part.sets.range().is_empty() && group.pieces[part.pieces.range()].iter().any(|&it| !self.holds(it)) {
                statuses[part.rule as usize].mark_violated();
                if index < group.rules.len() {
                    self.report_unsafe(statuses);
                }
            }
        }
    }

    /// The bounds that `part` asks for at this tick.
    #[inline(always)]
    fn bounds_of(&mut self, part: &Part) -> &'a [Slice] {
        if part.sets.range().is_empty() {
            return &[];
        }
        let plant = &self.group.plant;
        &plant.bounds[plant.sets[(part.sets.start + self.value(part.set)) as usize].range()]
    }

    /// Requires `bound`, and tells whether that moved the row. `None` if no value that is left meets it.
    #[inline(never)]
    fn require_bound(&mut self, bound: RequiredBound) -> Option<bool> {
        let before = (self.outputs[0].range, self.outputs[0].targets, self.required_bounds);
        let is_met = if self.outputs.len() == 1 {
            self.clip(bound);
            let it = &self.outputs[0];
            it.range[0] <= it.chosen && it.chosen <= it.range[1]
        } else {
            (self.bounds[self.required_bounds], self.required_bounds) = (bound, self.required_bounds + 1);
            self.outputs.iter_mut().for_each(|scratch| scratch.point = scratch.chosen);
            self.is_point_within(bound)
        };
        if is_met || self.search_again() {
            return Some(!is_met);
        }
        (self.outputs[0].range, self.outputs[0].targets, self.required_bounds) = before;
        None
    }

    /// Narrows the values to those that miss the worst of the `facets` by least, and gives by how much.
    ///
    /// A facet's excess is what its bound will be exceeded by at some later tick, if the outputs do their best from now
    /// on. So this makes the worst violation that is still to come as small as it can be.
    #[inline(never)]
    fn approach_bound(&mut self, facets: Slice) -> Level {
        let offset = facets.range().fold(0.0, |offset: f64, facet| offset.max(self.facet_constant(facet).0));
        let required = self.required_bounds;
        let level = Level::least(offset, |level| {
            let is_reached = self.require_bound(RequiredBound { facets, margin: 0.0, level }).is_some();
            self.required_bounds = required;
            is_reached
        });
        self.require_bound(RequiredBound { facets, margin: 0.0, level });
        level
    }
}
