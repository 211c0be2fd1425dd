//! Closed intervals of the values of one output.

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ValueRange {
    pub(super) low: f64,
    pub(super) high: f64,
}

impl ValueRange {
    pub(crate) const ALL: ValueRange = ValueRange { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub(crate) fn point(value: f64) -> ValueRange {
        ValueRange { low: value, high: value }
    }

    pub(super) fn between(a: f64, b: f64) -> ValueRange {
        ValueRange { low: a.min(b), high: a.max(b) }
    }

    pub(crate) fn widened(self, by: f64) -> ValueRange {
        ValueRange { low: self.low - by, high: self.high + by }
    }

    pub(super) fn hull(self, other: ValueRange) -> ValueRange {
        ValueRange { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub(super) fn meet(self, other: ValueRange) -> Option<ValueRange> {
        Some(ValueRange { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|both| both.low <= both.high)
    }

    /// The intersection of two unions of intervals.
    pub(crate) fn intersection(left: &[ValueRange], right: &[ValueRange]) -> Vec<ValueRange> {
        itertools::iproduct!(left, right).filter_map(|(left, right)| left.meet(*right)).collect()
    }

    /// A finite value inside the interval, away from its ends where that is possible.
    pub(super) fn inner(self) -> f64 {
        self.clamp(self.low.max(-1e30).midpoint(self.high.min(1e30)))
    }

    pub(super) fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub(super) fn covers(self, other: ValueRange) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub(super) fn clamp(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }
}
