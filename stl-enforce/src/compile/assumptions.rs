//! Which parts of a group the outputs can keep whatever the inputs do, and what to assume of the inputs otherwise.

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

    /// How many of the first parts are proved to be kept whatever the inputs do.
    ///
    /// A part that the outputs could keep alone is not among them if that needs foresight about an input: a later
    /// part may be possible only with the input's help, and the spec as a whole then comes first.
    pub(crate) fn proved_parts(&self) -> usize {
        let realizable = &self.parts[..self.unrealizable_parts.first().copied().unwrap_or(self.parts.len())];
        let without_inputs = realizable.iter().take_while(|part| !self.reads_input(part)).count();
        let without_lookahead = realizable.iter().take_while(|part| !self.needs_lookahead(part)).count();
        let is_proved =
            self.rate.is_some() || !self.game.samples_input_changes() || self.game.is_lost_only_when_violated();
        if self.is_realizable() && is_proved { realizable.len() } else { without_inputs.max(without_lookahead) }
    }

    /// Whether a value that `part` allows now can make it impossible later.
    pub(crate) fn needs_lookahead(&self, part: &Part) -> bool {
        self.rate.is_some() || !part.is_invariant()
    }

    /// Sets all that depends on how far the inputs can be withstood.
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

    /// Takes the parts in the order written, given that they are not sure all together.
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
