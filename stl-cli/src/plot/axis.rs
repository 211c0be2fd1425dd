//! Maps values to pixels, and chooses round values for the tick marks.

#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    low_pixel: f64,
    high_pixel: f64,
}

impl Axis {
    pub(super) fn new(low: f64, high: f64, low_pixel: f64, high_pixel: f64) -> Axis {
        let room = if high > low { 0.0 } else { low.abs().max(1.0) / 10.0 };
        Axis { low: (low - room).max(f64::MIN), high: (high + room).min(f64::MAX), low_pixel, high_pixel }
    }

    /// Returns the position of `value`, rounded to a tenth of a pixel to keep the file small.
    pub(super) fn pixel(&self, value: f64) -> f64 {
        // An infinite value is drawn at the edge.
        let value = if value.is_finite() { value } else { value.clamp(self.low, self.high) };
        // The values are halved first, because the difference of two finite numbers can overflow.
        let share = (value / 2.0 - self.low / 2.0) / self.half_range();
        ((self.low_pixel + share * (self.high_pixel - self.low_pixel)) * 10.0).round() / 10.0
    }

    /// At most about `count` round values, no closer than `least_step`.
    pub(super) fn ticks(&self, count: usize, least_step: f64) -> Vec<f64> {
        let rough = (self.half_range() / count as f64 * 2.0).max(least_step);
        let exponent = rough.log10().floor();
        let power = 10f64.powf(exponent);
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0);
        let first = (self.low / (factor * power)).ceil();
        // Each tick is parsed from decimal text, because multiplying would give 0.30000000000000004 for 0.3.
        let tick = |index: usize| format!("{}e{exponent}", (first + index as f64) * factor).parse::<f64>().ok();
        (0..=count).filter_map(tick).filter(|tick| (self.low..=self.high).contains(tick)).collect()
    }

    fn half_range(&self) -> f64 {
        (self.high / 2.0 - self.low / 2.0).max(f64::MIN_POSITIVE)
    }
}
