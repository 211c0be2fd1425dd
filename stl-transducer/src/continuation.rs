//! The evidence that a monitor state is winning: letters that meet the spec from there on.

use crate::Instant;
use stl_syntax::Letter;

/// A timed word that the search replayed through the transducers without a violation.
#[doc(hidden)]
#[derive(Debug, Default)]
pub struct Continuation {
    /// Each letter with the instant at which it ends.
    pub(crate) steps: Vec<(Letter, i64)>,
    /// The instant from which the steps repeat, if they do.
    pub(crate) loops_from: Option<i64>,
    pub(crate) is_open_loop: bool,
}

impl Continuation {
    /// The letter at `instant`, and when it next changes.
    pub fn step_at(&self, instant: Instant) -> Option<(Letter, Instant)> {
        let &(_, end) = self.steps.last()?;
        let laps = match self.loops_from {
            Some(start) if instant.0 >= end => (instant.0 - start) / (end - start) * (end - start),
            _ => 0,
        };
        let &(letter, end) = self.steps.iter().find(|&&(_, end)| instant.0 - laps < end)?;
        Some((letter, Instant(end.saturating_add(laps))))
    }

    /// Whether the outputs can make its later letters whatever the inputs do. The first may need the present inputs.
    pub fn is_open_loop(&self) -> bool {
        self.is_open_loop
    }

    /// Makes it `letter`, held for ever.
    pub(crate) fn hold_for_ever(&mut self, letter: Letter, is_open_loop: bool) {
        self.clear();
        self.steps.push((letter, Instant::FOREVER.0));
        self.is_open_loop = is_open_loop;
    }

    /// Leaves it without a letter for any instant.
    pub fn clear(&mut self) {
        self.steps.clear();
        self.loops_from = None;
    }
}

// By hand, so that `clone_from` reuses the buffer.
impl Clone for Continuation {
    fn clone(&self) -> Continuation {
        Continuation { steps: self.steps.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Continuation) {
        self.steps.clone_from(&source.steps);
        (self.loops_from, self.is_open_loop) = (source.loops_from, source.is_open_loop);
    }
}
