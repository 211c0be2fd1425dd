//! The safety game of one group, from its circuit to its tables.

mod arena;
mod citations;
mod diagrams;
mod facet_tables;
mod frozen;
mod game;
mod layout;
mod model;
mod modes;
mod plant;
mod plant_refusal;
mod play;
mod programs;
mod refusal;
mod regions;
mod schedule;
mod tables;

pub(crate) use arena::Arena;
pub(crate) use citations::Citations;
pub(crate) use model::Model;
pub(crate) use programs::{Taken, append};
pub use refusal::Refusal;
pub(crate) use refusal::too_large;
pub(crate) use regions::Regions;
pub use tables::Caveats;
pub(crate) use tables::Solution;
