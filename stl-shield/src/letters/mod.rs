//! Which combinations of predicates real values can make.
//!
//! The game knows a row only by its *letter*: the interval between two thresholds in which each quantity lies. Not
//! every letter exists. With `a` in `[-5, 4]`, the outputs can make `a <= gap` true only if `gap >= -5`. So that bound
//! becomes a threshold on the inputs too.
//!
//! Where this cannot be worked out exactly, the inputs are given more letters than they have, and the outputs fewer. A
//! proof then still holds.

mod alphabet;
mod comparison;
mod elimination;
mod facts;
mod forms;
mod grid;
mod moves;
mod quantities;
mod search;
mod witnesses;

pub(crate) use alphabet::Alphabet;
pub(crate) use comparison::{Comparison, Side};
pub(crate) use quantities::{Quantities, Source};
