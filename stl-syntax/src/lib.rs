//! Parser, checker and printer for Signal Temporal Logic specifications.

mod diagnostic;
mod expr;
mod formula;
mod letter;
mod predicate;
mod spec;
mod time;

pub use diagnostic::{Diagnostic, Diagnostics, Severity, Span};
pub use expr::{BinaryOp, Expr, UnaryOp};
pub use formula::{Formula, FormulaKind};
pub use letter::Letter;
pub use predicate::{Comparison, Predicate};
pub use spec::{Role, Rule, Signal, SignalId, Spec, ValueType};
pub use time::{Time, Window};
