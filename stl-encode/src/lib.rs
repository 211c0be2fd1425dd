#![doc = include_str!("../README.md")]

mod conditions;
mod encoder;
mod event;
mod relevant;

pub use conditions::{Conditions, Undefined};
pub use encoder::Encoder;
pub use event::Event;
pub use relevant::relevant_points;
pub use stl_semantics::{Error, Interpolation};
pub use stl_syntax::{Letter, Spec, Time};
