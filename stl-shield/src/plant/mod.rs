//! The sets of states from which a linear plant can be kept within its bounds.
//!
//! - `demands` reads the bounds off the rules, and `system` the dynamics off the models.
//! - `invariant` cuts the bounds down to the largest set that the outputs can keep the state in, whatever the inputs
//!   and the errors do. For a deadline it makes one set for each tick that is left.
//! - `certificate` checks those sets, and the tables that were written from them.
//!
//! When a bound is due is a question about timers, which `solve::schedule` answers.

mod certificate;
mod deepest;
mod demands;
mod diagnosis;
mod half_space;
mod invariant;
mod polytope;
mod problem;
mod safe_set;
mod system;

pub(crate) use certificate::Proof;
pub(crate) use demands::{Bound, Demand, Unseen, is_on_states};
pub(crate) use diagnosis::{Culprits, culprits};
pub(crate) use half_space::HalfSpace;
pub(crate) use invariant::{Failure, Room, Sets};
pub(crate) use problem::{Inputs, Problem, Wishes};
pub use safe_set::SafeSet;
