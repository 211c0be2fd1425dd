//! The errors that can occur once a spec has been compiled.

use stl_syntax::{Span, Time};

/// The reason why a row or a trace was refused. A call that fails leaves the enforcer unchanged.
///
/// ```
/// use stl_enforce::{Enforcer, Error, Options, Policy, Spec, Time};
///
/// let spec = Spec::parse("output gear: int; always gear <= 5")?;
/// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
///
/// assert!(matches!(enforcer.step(Time::ZERO, &[2.5]), Err(Error::WrongType { .. })));
/// assert_eq!(enforcer.step(Time::ZERO, &[6.0])?[0].values(), [5.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The row is not a valid sample. For example, an input is NaN, time runs backwards or a predicate is undefined.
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
    /// The row is more than about 73 years after the first, which usually means that the time unit is wrong.
    #[error("time {time} is more than 73 years after the first row; is the time unit right?")]
    #[non_exhaustive]
    TooLate {
        /// The row's time.
        time: Time,
    },
    /// [`repair`](crate::repair()) was given a rate limit or a linear signal, which only an enforcer supports.
    #[error(
        "`repair` does not support {}; use `enforce`",
        if .rate.is_some() { "rate limits" } else { "linear signals" }
    )]
    #[non_exhaustive]
    Unrepairable {
        /// The declaration of an output with a rate, if that is the reason.
        rate: Option<Span>,
    },
}

impl Error {
    /// The place in the spec's text that the error refers to, if there is one.
    ///
    /// ```
    /// use stl_enforce::{Enforcer, Options, Policy, Spec, Time};
    ///
    /// let spec = Spec::parse("always sqrt(x) <= 2")?;
    /// let mut enforcer = Enforcer::new(&Policy::new(&spec, &Options::default())?);
    ///
    /// let error = enforcer.step(Time::ZERO, &[-1.0]).unwrap_err();
    /// assert!(spec.source()[error.span().unwrap().range()].contains("sqrt(x)"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn span(&self) -> Option<Span> {
        match self {
            Error::Signal(error) => error.span(),
            Error::Unrepairable { rate } => *rate,
            _ => None,
        }
    }
}
