//! Dense time as a sequence of slots.

use stl_syntax::Time;

/// A whole nanosecond since the first row, or the open stretch between it and the next.
///
/// Guards and windows are whole nanoseconds, so nothing finer can change which edge is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant(pub(crate) i64);

/// Slots in a nanosecond: the instant and the stretch after it.
pub(crate) const NANOSECOND: i64 = 2;

/// The longest reach of a formula, in slots. It fits between the latest time and [`Instant::FOREVER`].
pub(crate) const MAX_REACH: i64 = 1 << 60;

impl Instant {
    /// Later than every row and every deadline that a row can start.
    pub const FOREVER: Instant = Instant((1 << 62) + (1 << 61));

    /// The latest time since the first row that can be told apart: about 73 years.
    pub const LATEST: Time = Time::from_nanos((1 << 61) - 1);

    /// The instant `time` after the first row, clamped to `0..=LATEST`.
    #[inline]
    pub fn at(time: Time) -> Instant {
        Instant(time.clamp(Time::ZERO, Instant::LATEST).as_nanos() * NANOSECOND)
    }

    /// The open stretch that follows `time`.
    #[inline]
    pub fn after(time: Time) -> Instant {
        Instant(Instant::at(time).0 + 1)
    }

    /// The whole nanosecond at or just before it.
    #[inline]
    pub fn time(self) -> Time {
        Time::from_nanos(self.0 / NANOSECOND)
    }
}

/// A duration in slots.
pub(crate) fn slots(duration: Time) -> i64 {
    duration.as_nanos().saturating_mul(NANOSECOND)
}
