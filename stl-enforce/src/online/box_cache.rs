//! The fastest path, which answers a sample without encoding it.
//!
//! Under `always v <= 30`, every sample above 30 is answered with 30, and every sample below 30 passes. So after one
//! decision, it is enough to check that the next sample lies on the same side of each threshold.

use crate::Row;
use crate::compile::Thresholds;
use stl_syntax::Time;

/// A box around the last sample in which no predicate changes its truth, and the time for which the answer stays valid.
#[derive(Clone, Debug)]
pub(super) struct BoxCache {
    /// The first time at which the cached answer is no longer valid.
    until: Time,
    sides: Vec<Side>,
}

/// The box's closed interval for one signal.
#[derive(Clone, Copy, Debug)]
struct Side {
    low: f64,
    high: f64,
    /// Whether the signal is corrected to a bound. That bound is the same from anywhere in the box.
    is_clamped: bool,
}

impl Side {
    #[inline]
    fn contains(&self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }
}

impl BoxCache {
    const NEVER: Time = Time::from_nanos(i64::MIN);

    pub(super) fn new(width: usize) -> BoxCache {
        BoxCache {
            until: BoxCache::NEVER,
            sides: vec![Side { low: f64::MAX, high: f64::MIN, is_clamped: false }; width],
        }
    }

    #[inline]
    pub(super) fn forget(&mut self) {
        self.until = BoxCache::NEVER;
    }

    /// Moves the box to the sample that `row` answers.
    #[inline]
    pub(super) fn fill(&mut self, thresholds: &Thresholds, row: &Row, until: Time) {
        self.until = until;
        for (signal, (side, &original, &value)) in
            itertools::izip!(&mut self.sides, &row.original, &row.values).enumerate()
        {
            if !side.contains(original) {
                (side.low, side.high) = thresholds.around(signal, original);
            }
            side.is_clamped = value != original;
        }
    }

    /// Returns whether the sample lies in the box and comes in time. If so, `row`, which must be the answer to the last
    /// sample, is updated to answer this one.
    #[inline]
    pub(super) fn answer(&self, time: Time, values: &[f64], row: &mut Row) -> bool {
        let is_inside = (row.time..self.until).contains(&time)
            && values.len() == self.sides.len()
            && self.sides.iter().zip(values).all(|(side, &value)| side.contains(value));
        if is_inside {
            row.time = time;
            for (side, &sample, original, value) in
                itertools::izip!(&self.sides, values, &mut row.original, &mut row.values)
            {
                *original = sample;
                if !side.is_clamped {
                    *value = sample;
                }
            }
        }
        is_inside
    }
}
