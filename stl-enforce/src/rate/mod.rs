//! Enforcement for an output with a rate limit.
//!
//! The monitor state alone does not tell whether such an output can still meet the spec. Under
//! `output v rate 5; eventually[0,4] v <= 0`, a speed of 10 is safe at 2 s but not at 3 s. So the solver here tracks
//! the interval of values that the output can reach, together with the monitor state.
//!
//! The limit applies from one row to the next, and a row may come at any instant. The look-ahead therefore cannot count
//! on a large step after a long gap, and plans a value that moves continuously.

mod frozen;
mod limit;
mod nearest;
mod ramp;
mod range;
mod search;

pub(crate) use frozen::Freeze;
pub(crate) use limit::RateLimit;
pub(crate) use nearest::LastReleased;
pub(crate) use range::ValueRange;
