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

    /// Narrows the values by the `parts`, one rule after another, and tells whether a bound of the plant is missed by
    /// more than rounding.
    ///
    /// Within a rule, the bounds that can be kept come first. Otherwise the way back from one wall could break the speed
    /// limit, and lead through the opposite wall.
    pub(crate) fn keep_with_plant(&mut self, parts: &[Part], statuses: &mut [RuleStatus]) -> bool {
        let mut is_outside = false;
        for rule in parts.chunk_by(|one, other| one.rule == other.rule) {
            let mut has_lost = false;
            for part in rule {
                self.keep(part, statuses);
                for &facets in self.bounds_of(part) {
                    let moved =
                        self.require_bound(RequiredBound { facets, margin: FACET_MARGIN, level: Level::default() });
                    statuses[part.rule as usize].has_corrected |= moved == Some(true);
                    has_lost |= moved.is_none();
                }
            }
            for part in rule.iter().filter(|_| has_lost) {
                is_outside |= self.steer(part, &mut statuses[part.rule as usize]);
            }
        }
        is_outside
    }

    /// Comes as close as it can to each bound of `part` that could not be kept, and tells whether one is missed by more
    /// than rounding.
    fn steer(&mut self, part: &Part, status: &mut RuleStatus) -> bool {
        let required = |facets, margin| RequiredBound { facets, margin, level: Level::default() };
        let mut is_outside = false;
        for &facets in self.bounds_of(part) {
            if self.can_meet(required(facets, FACET_MARGIN)) {
                continue;
            }
            // A plant that rests on a bound can meet it, but with nothing to spare.
            status.has_corrected |= self.require_bound(required(facets, 0.0)).unwrap_or_else(|| {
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

    /// Whether some value that is left meets `bound`. If so the row moves there, but the bound takes up no place in the
    /// list of those that are required.
    fn can_meet(&mut self, bound: RequiredBound) -> bool {
        let required = self.required_bounds;
        let is_met = self.require_bound(bound).is_some();
        self.required_bounds = required;
        is_met
    }

    /// Narrows the values to those that miss the worst of the `facets` by least, and gives by how much.
    ///
    /// A facet's excess is what its bound will be exceeded by at some later tick, if the outputs do their best from now
    /// on. So this makes the worst violation that is still to come as small as it can be.
    #[inline(never)]
    fn approach_bound(&mut self, facets: Slice) -> Level {
        let offset = facets.range().fold(0.0, |offset: f64, facet| offset.max(self.facet_constant(facet).0));
        let level = Level::least(offset, |level| self.can_meet(RequiredBound { facets, margin: 0.0, level }));
        self.require_bound(RequiredBound { facets, margin: 0.0, level });
        level
    }
}
