//! Deprecated aliases, kept so that code written for an earlier release still compiles.

#![allow(deprecated)]

use crate::{Game, Inputs, Lookahead, State, Winning};

/// Whether a spec can still be met. This is the deprecated form of [`Winning`].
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
    /// The deprecated form of [`is_winning`](Self::is_winning), which has an example.
    #[deprecated(note = "use `is_winning`")]
    pub fn prospect(&mut self, game: &Game, state: &State, inputs: Inputs) -> Prospect {
        match self.is_winning(game, state, inputs) {
            Winning::No => Prospect::Lost,
            Winning::Unknown => Prospect::Unknown,
            Winning::Yes => Prospect::Open,
        }
    }
}
