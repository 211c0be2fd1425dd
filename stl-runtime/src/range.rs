//! The values that an output's declaration leaves it at one tick. They come before every rule.

use crate::code::TOLERANCE;
use crate::tables::{Limit, Output};

impl Output {
    /// The interval that its range and its rate allow, after the value `previous`. That is NaN if there is none.
    #[inline(always)]
    pub(crate) fn reach(&self, previous: f64) -> [Limit; 2] {
        if self.step_scale == 0.0 || previous.is_nan() {
            return [self.low, self.high].map(Limit::at);
        }
        let (lower, upper) = (self.farthest(-previous, self.steps[0]), self.farthest(previous, self.steps[1]));
        [
            Limit { edge: self.low.max(-lower.edge), target: self.low.max(0.0 - lower.target) },
            Limit { edge: self.high.min(upper.edge), target: self.high.min(upper.target) },
        ]
    }

    #[inline]
    fn farthest(&self, from: f64, step: f64) -> Limit {
        let (reached, size) = (from + step, from.abs().max(step));
        if self.is_whole {
            return Limit::at(reached);
        }
        // A ramp of 0.1 is to pass through 0.3, and not through 0.30000000000000004.
        let short = ((reached * self.step_scale + 0.5_f64.copysign(reached)) as i64) as f64 / self.step_scale;
        let target =
            if (short - reached).abs() <= 2.0 * f64::EPSILON * size && step.is_finite() { short } else { reached };
        Limit { edge: reached + TOLERANCE * size, target }
    }
}
