#![doc = include_str!("../README.md")]

mod check;
mod compile;
mod error;
mod explain;
mod online;
mod options;
mod rate;
mod repair;
mod row;

pub use check::{Assessment, NeedlessCorrection, RuleAssessment, check};
pub use compile::Policy;
pub use error::Error;
pub use explain::{Explanation, Transition, explain};
pub use online::Enforcer;
pub use options::Options;
pub use repair::{Repair, repair};
pub use row::{Breach, BreachSpan, Row};
pub use stl_semantics::{Error as SignalError, Interpolation, Trace};
pub use stl_syntax::{Diagnostic, Diagnostics, Role, Rule, Severity, Signal, Span, Spec, Time, ValueType};
pub use stl_transducer::{MemoryBound, Operators};
