//! The one question on which soundness rests: is a monitor state winning?
//!
//! Enforcement is a safety game. At each instant the inputs move, and then the outputs choose a letter. The outputs
//! lose when a transducer demands a correction. A state is *winning* if they can play on from it for ever without
//! losing. The enforcer releases a value only if the state after it is winning, so no transducer ever demands a
//! correction, and the output satisfies the spec. That is the induction behind the paper's Theorem 18;
//! `docs/soundness.md` spells it out.

use crate::{Game, Inputs, State};

/// Whether the outputs can still meet the spec from a monitor state. The answers are ordered from worst to best.
///
/// See [`Lookahead::is_winning`](crate::Lookahead::is_winning) for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Winning {
    /// No continuation meets it.
    No,
    /// No continuation was found, but not all could be tried.
    Unknown,
    /// A continuation was found, and replayed through the transducers.
    Yes,
}

impl Winning {
    /// This answer, or that of `next` if this one settles nothing.
    pub(crate) fn or_else(self, next: impl FnOnce() -> Winning) -> Winning {
        if self == Winning::Unknown { next() } else { self }
    }
}

/// A monitor state, with all that is assumed in judging it.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Question<'a> {
    /// The transducers, the letters that exist, and the instants at which the outputs may change.
    pub game: &'a Game,
    /// The outputs have a free choice of letter at this state's instant.
    pub state: &'a State,
    /// What the inputs are assumed to do from here on.
    pub inputs: Inputs,
}

/// A procedure that answers a [`Question`].
///
/// Every solver keeps one contract. It says `Yes` only after replaying a continuation through the transducers, and `No`
/// only with a proof. In every other case, such as a budget that runs out, it says `Unknown`, which the enforcer never
/// takes for `Yes`. A weak solver therefore costs needless corrections, but not soundness.
///
/// | Solver | Can say | By |
/// |---|---|---|
/// | `Recovery` | `Yes` | a strategy that needs no memory |
/// | `Refutation` | `No` | inputs that force a violation even if the outputs' limits are relaxed |
/// | `Lookahead` | both | those two, and a depth-first search |
/// | `RateLimit`, in `stl-enforce` | both | a search that also follows the value of an output with a rate |
///
/// `Decomposition` has no procedure of its own. It asks a `Lookahead` about each conjunct apart.
///
/// Theorem 18 of the paper, that the enforcer keeps its promises, rests on this contract.
#[doc(hidden)]
pub trait Solver {
    /// Whether the state of `question` is winning under its assumptions.
    fn solve(&mut self, question: Question<'_>) -> Winning;
}
