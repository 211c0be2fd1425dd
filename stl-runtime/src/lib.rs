#![doc = include_str!("../README.md")]
#![no_std]

mod active_set;
mod bound;
mod choices;
mod closest;
mod code;
mod diagram;
mod exact_sum;
mod facets;
mod history;
mod inputs;
mod memory;
mod model;
mod plant;
mod platform;
mod polytope;
mod range;
mod region;
mod search;
mod status;
mod step;
mod tables;
mod workspace;

pub use status::RuleStatus;

/// What `stl-shield` builds on. It may change in any release, which is why the crates pin each other exactly.
#[doc(hidden)]
pub mod internal {
    pub use crate::bound::{Extent, Work};
    pub use crate::code::{Function, Op, Operator, Relation, work as program_work};
    pub use crate::diagram::{DECREMENT, FALSE, Link, Node, TRUE, leaf, leaf_value, walk};
    pub use crate::exact_sum::ExactSum;
    pub use crate::inputs::{as_bool, as_int, as_text};
    pub use crate::memory::{Frame, Literal, MeasureScratch, Memory, OutputScratch, RequiredBound, Sizes, Split};
    pub use crate::platform::{Bare, Constraint, Platform, Variable};
    pub use crate::tables::{
        Blame, Choices, Cut, FACET_BATCH, FACET_MARGIN, Factor, Group, Limit, MAX_CHOICES, Measure, Output, Part,
        Plant, Register, STRICT_GAP, Shape, Slice, State, Static, Storage, Tables, Term, TermKind, Test,
    };
}
