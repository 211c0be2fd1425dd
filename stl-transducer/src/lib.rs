#![doc = include_str!("../README.md")]

mod advance;
mod alphabet;
mod builder;
mod compile;
mod continuation;
mod demands;
mod game;
mod implication;
mod instant;
mod lanes;
mod lookahead;
mod memory;
mod merge;
mod moves;
mod operators;
mod product;
mod recovery;
mod refutation;
mod render;
mod search;
mod state;
mod stretches;
mod timing;
mod transducer;
mod violation;

pub use alphabet::{Alphabet, Inputs};
pub use builder::{BuildError, Builder, EdgeBuilder};
#[doc(hidden)]
pub use continuation::Continuation;
#[doc(hidden)]
pub use demands::Demand;
pub use game::Game;
pub use instant::Instant;
#[doc(hidden)]
pub use lanes::Lanes;
#[doc(hidden)]
pub use lookahead::Hold;
pub use lookahead::{Lookahead, Rejection};
pub use memory::MemoryBound;
pub use operators::Operators;
pub use product::Product;
pub use search::Prospect;
pub use state::State;
pub use stl_syntax::{Letter, Spec, Time, Window};
pub use transducer::{Duty, LocationId, Merge, Transducer};
