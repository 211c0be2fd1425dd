//! The evidence that a monitor state is winning: a timed word that meets the spec from that state on.

use crate::Instant;
use stl_syntax::Letter;

/// A timed word that the search replayed through the transducers without a violation.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Continuation {
    /// Each letter, with the slot at which it ends.
    pub(crate) steps: Vec<(Letter, i64)>,
    /// The slot from which the steps repeat for ever, if they do.
    pub(crate) loops_from: Option<i64>,
    pub(crate) is_open_loop: bool,
}

impl Continuation {
    /// The letter at `instant`, and the instant at which its step ends. Returns `None` if the continuation does not
    /// reach that far.
    pub fn step_at(&self, instant: Instant) -> Option<(Letter, Instant)> {
        let &(_, end) = self.steps.last()?;
        let laps = match self.loops_from {
            Some(start) if instant.0 >= end => (instant.0 - start) / (end - start) * (end - start),
            _ => 0,
        };
        let &(letter, end) = self.steps.iter().find(|&&(_, end)| instant.0 - laps < end)?;
        Some((letter, Instant(end.saturating_add(laps))))
    }

    /// Whether the outputs can produce its letters whatever the inputs do. The first letter is exempt, and may rely on
    /// the present inputs.
    pub fn is_open_loop(&self) -> bool {
        self.is_open_loop
    }

    /// Replaces the steps with `letter`, held for ever.
    pub(crate) fn hold_for_ever(&mut self, letter: Letter, is_open_loop: bool) {
        self.clear();
        self.steps.push((letter, Instant::FOREVER.0));
        self.is_open_loop = is_open_loop;
    }

    /// Removes all the steps, so that there is no letter for any instant.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.loops_from = None;
    }
}

// Written by hand so that `clone_from` reuses the buffer.
impl Clone for Continuation {
    fn clone(&self) -> Continuation {
        Continuation { steps: self.steps.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Continuation) {
        self.steps.clone_from(&source.steps);
        (self.loops_from, self.is_open_loop) = (source.loops_from, source.is_open_loop);
    }
}
