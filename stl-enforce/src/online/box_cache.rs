//! The samples that get the same answer as the last one, without even being encoded.

use crate::Row;
use crate::compile::Thresholds;
use stl_syntax::Time;

/// A box of values around the last sample within which no predicate changes, for a stretch of time.
#[derive(Clone, Debug)]
pub(super) struct BoxCache {
    /// The first time at which it no longer holds.
    until: Time,
    sides: Vec<Side>,
}

#[derive(Clone, Copy, Debug)]
struct Side {
    low: f64,
    high: f64,
    /// Whether the signal is moved to a bound, which is the same from anywhere in the cell.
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

    /// Makes this the cell of the sample that `row` answers.
    #[inline]
    pub(super) fn surround(&mut self, thresholds: &Thresholds, row: &Row, until: Time) {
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

    /// If the sample is in the cell, turns `row` from the answer to the last sample into the answer to this one.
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
