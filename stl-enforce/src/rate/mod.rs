//! Outputs that can change only so fast.
//!
//! A row may come at any instant and restart the limit, so the look-ahead plans a value that moves continuously.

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
