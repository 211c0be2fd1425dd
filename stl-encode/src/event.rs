//! The events of a timed word.

use stl_semantics::crossing::Instant;
use stl_syntax::{Letter, Time};

/// An instant, with the conditions that are true at it and those that are true just after.
///
/// A crossing need not fall on a whole nanosecond, so events in a row may share a [`time`](Event::time).
///
/// ```
/// use stl_encode::{Conditions, Spec, Time};
///
/// let spec = Spec::parse("x > 2")?;
/// let conditions = Conditions::new(&spec, vec![spec.rules()[0].formula().clone()])?;
/// let mut events = Vec::new();
/// conditions.between((Time::ZERO, &[0.0]), (Time::from_secs(1), &[3.0]), &mut events)?;
///
/// // The signal reaches 2 after two thirds of a second, and exceeds it just after.
/// let event = events[0];
/// assert!(!event.is_exact());
/// assert_eq!((event.floor().as_nanos(), event.time().as_nanos()), (666_666_666, 666_666_667));
/// assert_eq!((event.at().contains(0), event.after().contains(0)), (false, true));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub(crate) instant: Instant,
    pub(crate) at: Letter,
    pub(crate) after: Letter,
}

impl Event {
    /// Its instant, to the nearest nanosecond.
    pub fn time(&self) -> Time {
        self.instant.nearest()
    }

    /// The last whole nanosecond that is not later than its instant.
    pub fn floor(&self) -> Time {
        self.instant.floor()
    }

    /// Whether its instant lies on a whole nanosecond.
    pub fn is_exact(&self) -> bool {
        self.instant.is_exact()
    }

    /// The letter at its instant.
    pub fn at(&self) -> Letter {
        self.at
    }

    /// The letter from just after its instant until the next event.
    pub fn after(&self) -> Letter {
        self.after
    }
}
