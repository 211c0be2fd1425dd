//! Why a trace or a formula was refused.

use stl_syntax::{Span, Time};

/// Why a trace or a formula was refused. Times are the trace's own.
///
/// ```
/// use stl_semantics::{Error, Interpolation, Spec, Time, Trace, monitor};
///
/// let spec = Spec::parse("always sqrt(x) < 2")?;
/// let trace = Trace::from_rows([(Time::ZERO, vec![-1.0])], Interpolation::Hold)?;
/// let error = monitor(&spec, &trace).unwrap_err();
///
/// assert!(matches!(error, Error::Undefined { time: Time::ZERO, .. }));
/// assert_eq!(&spec.source()[error.span().unwrap().range()], "sqrt(x) < 2");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A trace has no rows.
    #[error("the trace has no rows")]
    Empty,
    /// A value is NaN, or an infinite request has nothing to bound or replace it.
    #[error("value {} of the row at time {time} is not a finite number", .column + 1)]
    NonFinite {
        /// The row's time.
        time: Time,
        /// The value's place in the row, from 0.
        column: usize,
    },
    /// A row is earlier than the one before it.
    #[error("time runs backwards, from {previous} to {time}")]
    TimeBackwards {
        /// The time of the row before.
        previous: Time,
        /// The row's time.
        time: Time,
    },
    /// Both ends of a segment have one time.
    #[error("the segment at time {time} has no length")]
    EmptySegment {
        /// The time of both ends.
        time: Time,
    },
    /// The time since the first row does not fit a [`Time`].
    #[error("time {time} is more than 292 years after the first row")]
    TooLate {
        /// The row's time.
        time: Time,
    },
    /// A row does not have one value for each signal.
    #[error("a row has {found} values where {expected} are expected")]
    WrongWidth {
        /// How many it should have.
        expected: usize,
        /// How many it has.
        found: usize,
    },
    /// The times and the rows of a trace differ in number.
    #[error("the trace has {times} times for {rows} rows")]
    WrongLength {
        /// How many times there are.
        times: usize,
        /// How many rows there are.
        rows: usize,
    },
    /// A predicate meets a value outside a function's domain, or overflows.
    #[error("a predicate is undefined at time {time}: a value is outside its function's domain, or overflows")]
    Undefined {
        /// The instant, or the start of the stretch, to the nearest nanosecond.
        time: Time,
        /// The predicate.
        span: Span,
    },
    /// The search for a predicate's crossings between two rows ran out of its budget.
    #[error("a predicate varies too fast after time {time} for its crossings to be found; add rows in between")]
    Unresolved {
        /// Where the search stopped.
        time: Time,
        /// The predicate.
        span: Span,
    },
    /// The reference was asked about a nonlinear predicate between linear rows.
    #[error("the reference does not decide a nonlinear predicate between linear rows, as after time {time}")]
    Nonlinear {
        /// The earlier row's time.
        time: Time,
        /// The predicate.
        span: Span,
    },
    /// A formula uses a custom operator for which no meaning was given.
    #[error("the operator `{name}` has no meaning here")]
    UnknownOperator {
        /// Its name.
        name: String,
        /// Where it is used.
        span: Span,
    },
    /// A formula with a temporal operator was given as a condition.
    #[error("a condition cannot contain a temporal operator")]
    NotACondition {
        /// The temporal part.
        span: Span,
    },
    /// There are more conditions than a letter can hold.
    #[error("there are {count} conditions, but a letter holds at most {}", stl_syntax::Letter::CAPACITY)]
    TooManyConditions {
        /// How many were given.
        count: usize,
    },
    /// A spec with a period was given a linear trace.
    #[error("a spec with a period sees a signal only at its ticks, so the signal cannot be linear")]
    LinearWithPeriod,
    /// A spec that reads earlier ticks needs a row for every tick, and the trace spans too many.
    #[error(
        "the trace spans {ticks} ticks, too many to work out earlier values and sums for; split it at its long gaps"
    )]
    TooManyTicks {
        /// How many it spans.
        ticks: u64,
    },
}

impl Error {
    /// The part of the spec's text that caused the error, if the cause lies in the spec.
    pub fn span(&self) -> Option<Span> {
        match self {
            Error::Undefined { span, .. }
            | Error::Unresolved { span, .. }
            | Error::Nonlinear { span, .. }
            | Error::UnknownOperator { span, .. }
            | Error::NotACondition { span } => Some(*span),
            _ => None,
        }
    }
}
