//! Why a row was refused.

use stl_syntax::{Span, Time};

/// Why a row or a trace was refused. An enforcer is as it was before the call.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The row is no part of a signal: an input is NaN, time runs backwards, a predicate is undefined.
    #[error(transparent)]
    Signal(#[from] stl_semantics::Error),
    /// A signal declared `int` has a fraction, or an output declared `bool` is neither 0 nor 1.
    #[error("`{signal}` is {value} at time {time}, which its declared type does not allow")]
    #[non_exhaustive]
    WrongType {
        /// The signal's name.
        signal: String,
        /// Its value.
        value: f64,
        /// The row's time.
        time: Time,
    },
    /// The row is too long after the first.
    #[error("time {time} is more than 73 years after the first row; is the time unit right?")]
    #[non_exhaustive]
    TooLate {
        /// The row's time.
        time: Time,
    },
    /// The spec or the trace can be enforced, but not repaired.
    #[error("`repair` does not support {}; use `enforce`", if .rate.is_some() { "rate limits" } else { "linear signals" })]
    #[non_exhaustive]
    Unrepairable {
        /// The declaration of an output with a rate, if that is the reason.
        rate: Option<Span>,
    },
}

impl Error {
    /// The part of the spec that the error is about, if it is about one.
    pub fn span(&self) -> Option<Span> {
        match self {
            Error::Signal(error) => error.span(),
            Error::Unrepairable { rate } => *rate,
            _ => None,
        }
    }
}
