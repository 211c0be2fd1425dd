#![doc = include_str!("../README.md")]

mod check;
mod compile;
mod enforcer;
mod error;
mod explain;
mod firmware;
mod online;
mod options;
mod periodic;
mod rate;
mod repair;
mod row;

pub use check::{Assessment, NeedlessCorrection, RuleAssessment, check};
pub use compile::Policy;
pub use enforcer::Enforcer;
pub use error::Error;
pub use explain::{Explanation, Transition, explain};
pub use options::Options;
pub use repair::{Repair, repair};
pub use row::{Breach, BreachSpan, Row};
pub use stl_semantics::{Error as SignalError, Interpolation, Trace};
#[doc(hidden)]
pub use stl_shield::internal::SafeSet;
pub use stl_shield::{CSource, Cost};
pub use stl_syntax::{Diagnostic, Diagnostics, Role, Rule, RuleKind, Severity, Signal, Span, Spec, Time, ValueType};
pub use stl_transducer::{MemoryBound, Operators};
