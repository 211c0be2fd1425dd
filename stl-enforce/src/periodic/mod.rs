//! Specs with a period. `stl-shield` solves them, and this module maps rows and time stamps to its ticks.

mod breaches;
mod definedness;
mod enforcer;
mod explain;
mod repair;
mod ticks;

pub(crate) use enforcer::TickEnforcer;
pub(crate) use explain::{reasons, to_dot};
pub(crate) use repair::repaired_rows;
