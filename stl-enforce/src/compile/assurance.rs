//! Which parts of a group the outputs can keep whatever the inputs do, and what to assume of the inputs otherwise.

use super::group::{Group, Outlook};
use super::parts::Part;
use super::satisfiability::prospect_of;
use crate::Options;
use crate::options::FINEST_TICK;
use stl_transducer::Prospect;

impl Group {
    /// Whether the outputs were found to meet every part whatever the inputs do.
    pub(crate) fn is_sure(&self) -> bool {
        self.unsure_parts.is_empty()
    }

    pub(crate) fn reads_input(&self, part: &Part) -> bool {
        part.signals.iter().any(|&signal| !self.outputs.moves_any(&[signal]))
    }

    /// How many of the first parts are proved to be kept whatever the inputs do.
    ///
    /// A part that the outputs could keep alone is not among them if that needs foresight about an input: a later
    /// part may be possible only with the input's help, and the spec as a whole then comes first.
    pub(crate) fn proved_parts(&self) -> usize {
        let sure = &self.parts[..self.unsure_parts.first().copied().unwrap_or(self.parts.len())];
        let without_inputs = sure.iter().take_while(|part| !self.reads_input(part)).count();
        let without_foresight = sure.iter().take_while(|part| !self.needs_foresight(part)).count();
        let is_proved =
            self.rate.is_some() || !self.game.samples_input_changes() || self.game.is_lost_only_when_violated();
        if self.is_sure() && is_proved { sure.len() } else { without_inputs.max(without_foresight) }
    }

    /// Whether a value that `part` allows now can make it impossible later.
    pub(crate) fn needs_foresight(&self, part: &Part) -> bool {
        self.rate.is_some() || !part.is_invariant()
    }

    /// Sets all that depends on how far the inputs can be withstood.
    pub(super) fn prepare_for_inputs(&mut self, options: &Options, is_sure: bool) {
        if !is_sure {
            self.unsure_parts = self.find_unsure_parts();
            self.every_deadline = self.game.keeping_every_deadline();
        }
        let sure_parts =
            || (0..self.parts.len()).filter(|part| !self.unsure_parts.contains(part)).map(|part| &self.parts[part]);
        let can_guard = !is_sure
            && sure_parts().any(|part| self.reads_input(part))
            && sure_parts().any(|part| self.needs_foresight(part));
        let has_ticks = self.rate.is_none() && options.tick > options.row_spacing;
        let outlooks = [
            (Outlook::SURE, true),
            (Outlook::ON_TICKS, has_ticks),
            (Outlook::PARTLY_SURE, can_guard),
            (Outlook::HOPEFUL, true),
            (Outlook::FINEST, has_ticks && options.row_spacing == FINEST_TICK),
        ];
        self.outlooks = outlooks.into_iter().filter(|(_, applies)| *applies).map(|(outlook, _)| outlook).collect();
    }

    /// Takes the parts in the order written, given that they are not sure all together.
    fn find_unsure_parts(&self) -> Vec<usize> {
        let mut unsure = Vec::new();
        for last in 0..self.parts.len() {
            let is_whole = last + 1 == self.parts.len() && unsure.is_empty();
            if is_whole
                || prospect_of(self, Outlook::SURE, |part| part <= last && !unsure.contains(&part)) != Prospect::Open
            {
                unsure.push(last);
            }
        }
        unsure
    }
}
