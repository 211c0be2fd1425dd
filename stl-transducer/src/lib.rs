#![doc = include_str!("../README.md")]

mod advance;
mod alphabet;
mod builder;
mod compile;
mod continuation;
mod decomposition;
mod demands;
mod deprecated;
mod game;
mod implication;
mod instant;
mod interval_set;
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
mod ticks;
mod timing;
mod transducer;
mod violation;
mod winning;

pub use alphabet::{Alphabet, Inputs};
pub use builder::{BuildError, Builder, EdgeBuilder};
#[doc(hidden)]
pub use continuation::Continuation;
#[doc(hidden)]
pub use decomposition::Decomposition;
#[doc(hidden)]
pub use demands::Demand;
#[allow(deprecated)]
pub use deprecated::Prospect;
pub use game::Game;
pub use instant::Instant;
#[doc(hidden)]
pub use lookahead::Hold;
pub use lookahead::{Lookahead, Rejection};
pub use memory::MemoryBound;
pub use operators::Operators;
pub use product::Product;
pub use state::State;
pub use stl_syntax::{Letter, Spec, Time, Window};
#[doc(hidden)]
pub use ticks::TickStep;
pub use transducer::{Duty, LocationId, Merge, Transducer};
pub use winning::Winning;
#[doc(hidden)]
pub use winning::{Question, Solver};
