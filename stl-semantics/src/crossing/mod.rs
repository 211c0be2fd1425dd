//! Finds the instants at which a condition changes its truth between two linearly interpolated rows. The monitor and
//! the encoder both use this module, so they agree on every crossing.
//!
//! A predicate is decided by the sign of its left side minus its right. Where that difference is piecewise polynomial,
//! its roots are isolated in exact arithmetic. Otherwise they are bracketed by bisection with interval bounds. A
//! *segment* is the time between two rows, and a *share* is a fraction of it, from 0 to 1.
//!
//! ```
//! use stl_semantics::crossing::Condition;
//! use stl_syntax::{Spec, Time};
//!
//! let spec = Spec::parse("x^2 > 0")?;
//! let condition = Condition::new(&spec, spec.rules()[0].formula())?;
//! let (first, changes) = condition.between((Time::ZERO, &[-1.0]), (Time::from_secs(4), &[3.0]))?;
//!
//! assert!(first);
//! assert_eq!(changes[0].instant().nearest(), Time::from_secs(1));
//! assert_eq!((changes[0].at(), changes[0].after()), (false, true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atom;
mod bisection;
mod condition;
mod fraction;
mod instant;
mod piecewise;
mod polynomial;
mod segment;
mod steps;

pub use condition::{Change, Condition};
pub use instant::Instant;
pub(crate) use segment::{Motion, Segment, Shape};
