//! Dense time, represented exactly by integers called *slots*.
//!
//! Slot `2n` is the instant `n` nanoseconds after the first row, and slot `2n + 1` is the open interval between that
//! instant and the next nanosecond. Open and closed bounds then both become half-open ranges: `[1 ns, 2 ns]` is `2..5`,
//! and `(1 ns, 2 ns)` is `3..4`.

use stl_syntax::Time;

/// A whole nanosecond since the first row, or the open interval between it and the next nanosecond.
///
/// Guards and windows are whole nanoseconds, so no finer distinction can change which edge is taken.
///
/// ```
/// use stl_transducer::{Instant, Time};
///
/// let second = Time::from_secs(1);
/// assert!(Instant::at(second) < Instant::after(second));
/// assert!(Instant::after(second) < Instant::at(Time::from_nanos(1_000_000_001)));
/// assert_eq!(Instant::after(second).time(), second);
/// assert!(Instant::at(Instant::LATEST) < Instant::FOREVER);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(pub(crate) i64);

/// The number of slots in a nanosecond: one for the instant, and one for the open interval after it.
pub(crate) const NANOSECOND: i64 = 2;

/// The most that the nested windows of a formula may add up to, in slots. A deadline this long after the latest row
/// still comes before [`Instant::FOREVER`].
pub(crate) const MAX_REACH: i64 = 1 << 60;

impl Instant {
    /// An instant later than every row, and than every deadline that a row can start.
    pub const FOREVER: Instant = Instant((1 << 62) + (1 << 61));

    /// The latest time since the first row that an instant can represent, which is about 73 years.
    pub const LATEST: Time = Time::from_nanos((1 << 61) - 1);

    /// The instant `time` after the first row, clamped to `0..=LATEST`.
    #[inline]
    pub fn at(time: Time) -> Instant {
        Instant(time.clamp(Time::ZERO, Instant::LATEST).as_nanos() * NANOSECOND)
    }

    /// The open interval between `time` and the next nanosecond.
    #[inline]
    pub fn after(time: Time) -> Instant {
        Instant(Instant::at(time).0 + 1)
    }

    /// The time since the first row, rounded down to a whole nanosecond.
    #[inline]
    pub fn time(self) -> Time {
        Time::from_nanos(self.0 / NANOSECOND)
    }
}

/// Converts a duration to slots.
pub(crate) fn slots(duration: Time) -> i64 {
    duration.as_nanos().saturating_mul(NANOSECOND)
}
