//! Finds the parts of a group that the outputs can keep whatever the inputs do, and chooses what to assume about the
//! inputs when that is not possible.

use super::group::{Assumptions, Group};
use super::parts::Part;
use super::satisfiability::is_start_winning;
use crate::Options;
use crate::options::FINEST_TICK;
use stl_transducer::Winning;

impl Group {
    /// Whether the outputs were found to meet every part whatever the inputs do.
    pub(crate) fn is_realizable(&self) -> bool {
        self.unrealizable_parts.is_empty()
    }

    pub(crate) fn reads_input(&self, part: &Part) -> bool {
        part.signals.iter().any(|&signal| !self.outputs.moves_any(&[signal]))
    }

    /// The number of leading parts that are proved to be kept whatever the inputs do.
    ///
    /// If the whole group is not proved realizable, a part that needs look-ahead about an input is not counted, even if
    /// the outputs could keep it on its own. A later part may be possible only with that input's help, and the enforcer
    /// then takes the risk for the sake of the whole spec.
    pub(crate) fn proved_parts(&self) -> usize {
        let realizable = &self.parts[..self.unrealizable_parts.first().copied().unwrap_or(self.parts.len())];
        let without_inputs = realizable.iter().take_while(|part| !self.reads_input(part)).count();
        let without_lookahead = realizable.iter().take_while(|part| !self.needs_lookahead(part)).count();
        let is_proved =
            self.rate.is_some() || !self.game.samples_input_changes() || self.game.is_lost_only_when_violated();
        if self.is_realizable() && is_proved { realizable.len() } else { without_inputs.max(without_lookahead) }
    }

    /// Whether a value that `part` allows at one instant might make it impossible later.
    pub(crate) fn needs_lookahead(&self, part: &Part) -> bool {
        self.rate.is_some() || !part.is_invariant()
    }

    /// Fills in the unrealizable parts and the levels of assumptions, for a group that reads inputs.
    pub(super) fn prepare_for_inputs(&mut self, options: &Options, is_realizable: bool) {
        if !is_realizable {
            self.unrealizable_parts = self.find_unrealizable_parts();
            self.every_deadline = self.game.keeping_every_deadline();
        }
        let realizable_parts = || {
            (0..self.parts.len()).filter(|part| !self.unrealizable_parts.contains(part)).map(|part| &self.parts[part])
        };
        let can_guard = !is_realizable
            && realizable_parts().any(|part| self.reads_input(part))
            && realizable_parts().any(|part| self.needs_lookahead(part));
        let has_ticks = self.rate.is_none() && options.tick > options.row_spacing;
        let assumption_levels = [
            (Assumptions::WORST_CASE, true),
            (Assumptions::WORST_CASE_ON_TICKS, has_ticks),
            (Assumptions::MIXED, can_guard),
            (Assumptions::COOPERATIVE, true),
            (Assumptions::COOPERATIVE_ANY_INSTANT, has_ticks && options.row_spacing == FINEST_TICK),
        ];
        self.assumption_levels =
            assumption_levels.into_iter().filter(|(_, applies)| *applies).map(|(assumptions, _)| assumptions).collect();
    }

    /// Adds the parts one at a time in the order written, and returns those that cannot be kept together with the
    /// realizable ones before them. The group as a whole must be known not to be realizable.
    fn find_unrealizable_parts(&self) -> Vec<usize> {
        let mut unrealizable = Vec::new();
        for last in 0..self.parts.len() {
            let is_whole = last + 1 == self.parts.len() && unrealizable.is_empty();
            if is_whole
                || is_start_winning(self, Assumptions::WORST_CASE, |part| part <= last && !unrealizable.contains(&part))
                    != Winning::Yes
            {
                unrealizable.push(last);
            }
        }
        unrealizable
    }
}
