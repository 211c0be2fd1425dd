//! Instants that need not fall on a whole nanosecond.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use stl_syntax::Time;

/// An instant, on a grid of 2⁻¹²⁷ ns.
///
/// An instant between two grid points is recorded as lying in that gap, rather than rounded to either. So equal
/// instants compare equal, and the order of two instants is lost only if they fall in the same gap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instant {
    nanos: i128,
    /// In 2⁻¹²⁸ ns. An odd number stands for the gap between its neighbours.
    fraction: u128,
}

impl Instant {
    pub(super) const GRID_BITS: u32 = 127;

    /// The last whole nanosecond that is not later.
    pub fn floor(self) -> Time {
        Time::from_nanos(self.nanos.clamp(i64::MIN.into(), i64::MAX.into()) as i64)
    }

    /// The nearest whole nanosecond; the later one in a tie.
    pub fn nearest(self) -> Time {
        self.shifted((self.fraction >> Instant::GRID_BITS) as i128).floor()
    }

    /// Whether it lies on a whole nanosecond.
    pub fn is_exact(self) -> bool {
        self.fraction == 0
    }

    /// The same instant on a clock that starts at `origin`.
    #[must_use]
    pub fn since(self, origin: Time) -> Instant {
        self.shifted(-i128::from(origin.as_nanos()))
    }

    pub(crate) const fn whole(nanos: i128) -> Instant {
        Instant { nanos, fraction: 0 }
    }

    pub(crate) fn shifted(self, nanos: i128) -> Instant {
        Instant { nanos: self.nanos + nanos, ..self }
    }

    /// The grid's point number `index`, or the gap after it.
    pub(super) fn on_grid(index: &BigInt, in_gap: bool) -> Instant {
        let nanos = index >> Instant::GRID_BITS;
        let rest = index - (&nanos << Instant::GRID_BITS);
        let fraction = rest.to_u128().unwrap_or(0) << 1 | u128::from(in_gap);
        Instant { nanos: nanos.to_i128().unwrap_or(i128::MAX), fraction }
    }

    /// `share` of `nanos`, for a share from 0 to 1 that is a multiple of 2⁻⁶³.
    pub(super) fn share_of(nanos: u64, share: f64) -> Instant {
        let product = u128::from(nanos) * (share * (1u64 << 63) as f64) as u128;
        Instant { nanos: (product >> 63) as i128, fraction: product << 65 }
    }

    /// About how many nanoseconds lie between the two.
    pub(super) fn distance(self, other: Instant) -> f64 {
        ((self.nanos - other.nanos) as f64 + (self.fraction as f64 - other.fraction as f64) / u128::MAX as f64).abs()
    }
}

impl From<Time> for Instant {
    fn from(time: Time) -> Instant {
        Instant::whole(time.as_nanos().into())
    }
}
