//! The safety game of one group, from its circuit to its tables.

mod arena;
mod diagrams;
mod frozen;
mod game;
mod layout;
mod model;
mod play;
mod programs;
mod refusal;
mod regions;
mod tables;

pub(crate) use arena::Arena;
pub(crate) use model::Model;
pub(crate) use programs::Taken;
pub use refusal::Refusal;
pub(crate) use refusal::too_large;
pub(crate) use regions::Regions;
pub use tables::Caveats;
pub(crate) use tables::Solution;
