#![doc = include_str!("../README.md")]

mod columns;
#[doc(hidden)]
pub mod crossing;
mod delays;
mod error;
mod interval;
mod monitor;
pub mod reference;
mod robustness;
mod temporal;
mod ticks;
mod trace;
mod truth;
mod verdict;

pub use error::Error;
#[doc(hidden)]
pub use interval::{Interval, enclose};
pub use monitor::{Report, RuleReport, monitor};
#[doc(hidden)]
pub use monitor::{Series, series};
/// The version that [`Trace::new`] and [`Trace::values`] use.
pub use ndarray;
pub use robustness::{RobustnessSignal, robustness_signal};
pub use stl_syntax::{Spec, Time};
pub use trace::{Interpolation, Trace};
pub use verdict::Verdict;
