#![doc = include_str!("../README.md")]

mod adapt;
mod columns;
mod compile;
mod diagnostic;
mod discretise;
mod expr;
mod format;
mod formula;
mod highlight;
mod letter;
mod limits;
mod lower;
mod model;
mod outline;
mod parse;
mod predicate;
mod print;
mod signal;
mod spec;
mod suggest;
mod time;
mod time_text;
mod tree;
mod vocabulary;

#[doc(hidden)]
pub use columns::{Column, Columns};
pub use diagnostic::{Diagnostic, DiagnosticKind, Diagnostics, Severity, Span};
pub use expr::{BinaryOp, Expr, UnaryOp};
#[doc(hidden)]
pub use expr::{Term, Total};
pub use format::format;
pub use formula::{Formula, FormulaKind};
#[doc(hidden)]
pub use highlight::{Highlight, highlights};
pub use letter::Letter;
#[doc(hidden)]
pub use model::Model;
pub use outline::{Outline, Symbol, SymbolKind};
pub use predicate::{Comparison, Predicate};
pub use signal::{Role, Signal, SignalId, ValueType};
pub use spec::{Rule, RuleKind, Spec};
#[doc(hidden)]
pub use suggest::closest_name;
pub use time::{Time, Window};
pub use time_text::ParseTimeError;
