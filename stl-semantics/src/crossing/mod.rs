//! Where a condition changes between two linear rows. The monitor and the encoder both ask here.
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
