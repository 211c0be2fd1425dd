//! A module for each command.

pub(crate) mod check;
pub(crate) mod compile;
pub(crate) mod completions;
mod correcting;
pub(crate) mod enforce;
pub(crate) mod explain;
pub(crate) mod fmt;
pub mod in_memory;
mod loading;
pub(crate) mod monitor;
pub(crate) mod repair;
mod requests;
mod safe_set;
pub(crate) mod simulate;
mod watchdog;
