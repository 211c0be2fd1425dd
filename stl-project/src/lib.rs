#![doc = include_str!("../README.md")]
mod active_set;
mod affine;
mod branch;
mod closest;
mod curve;
mod curved;
mod elimination;
#[cfg(feature = "highs")]
mod highs;
mod nearest;
mod polish;
mod polytope;
mod problem;
mod projector;
#[cfg(feature = "highs")]
mod quiet;
mod relation;
mod relaxation;
mod rounding;
mod shape;
mod space;
mod workspace;

pub use nearest::{Error, Nearest, nearest};
pub use stl_syntax::{Formula, Spec};

/// The items that `stl-enforce` builds on. They may change in any release, which is why the crates pin each other's
/// exact version.
#[doc(hidden)]
pub mod internal {
    pub use crate::affine::substituted;
    pub use crate::closest::Shortfall;
    pub use crate::elimination::input_region;
    pub use crate::rounding::tidied;
    pub use crate::shape::{Kink, Shape, Shapes};
    pub use crate::space::{Projected, STRICT_GAP, Space, Variable};
    pub use crate::workspace::Projector;
}
