//! Names of an earlier release, which keep working.

#![allow(deprecated)]

use crate::{Game, Inputs, Lookahead, State, Winning};

/// Whether a spec can still be met.
#[deprecated(note = "use `Winning`")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Prospect {
    /// See [`Winning::No`].
    Lost,
    /// See [`Winning::Unknown`].
    Unknown,
    /// See [`Winning::Yes`].
    Open,
}

impl Lookahead {
    /// Whether the spec can be met from `state`, with a free choice of letter at its instant.
    #[deprecated(note = "use `is_winning`")]
    pub fn prospect(&mut self, game: &Game, state: &State, inputs: Inputs) -> Prospect {
        match self.is_winning(game, state, inputs) {
            Winning::No => Prospect::Lost,
            Winning::Unknown => Prospect::Unknown,
            Winning::Yes => Prospect::Open,
        }
    }
}
