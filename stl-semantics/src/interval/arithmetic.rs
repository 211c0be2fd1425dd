//! Interval arithmetic, rounded outward only where a result is inexact.

use std::ops::{Add, Mul, Neg, Sub};

use super::bounds::Interval;

/// Below this, the error of a product may itself be lost to underflow.
const TINY: f64 = 1e-290;

impl Interval {
    /// The floats around an exact result that is `error` above `rounded`. A NaN error may have either sign.
    fn around(rounded: f64, error: f64) -> Interval {
        let error = if rounded.is_finite() && error.is_finite() { error } else { f64::NAN };
        Interval {
            low: if error >= 0.0 { rounded } else { rounded.next_down() },
            high: if error <= 0.0 { rounded } else { rounded.next_up() },
        }
    }

    fn sum(a: f64, b: f64) -> Interval {
        let sum = a + b;
        let share = sum - a;
        Interval::around(sum, (a - (sum - share)) + (b - share))
    }

    fn product(a: f64, b: f64) -> Interval {
        if a == 0.0 || b == 0.0 {
            return Interval::point(0.0);
        }
        let product = a * b;
        Interval::around(product, if product.abs() < TINY { f64::NAN } else { a.mul_add(b, -product) })
    }

    /// `a / b` for `b >= 0`, where 0 and infinity stand for their limits.
    fn quotient(a: f64, b: f64) -> Interval {
        if a == 0.0 || b.is_infinite() {
            return Interval::point(0.0);
        }
        let quotient = a / b.abs();
        Interval::around(quotient, if a.abs() < TINY { f64::NAN } else { (-quotient).mul_add(b, a) })
    }

    pub(super) fn root(a: f64) -> Interval {
        let root = a.sqrt();
        Interval::around(root, if 0.0 < a && a < TINY { f64::NAN } else { (-root).mul_add(root, a) })
    }

    /// The hull of `corner` at the four pairs of ends.
    pub(super) fn corners(self, other: Interval, corner: impl Fn(f64, f64) -> Interval) -> Interval {
        let side = |a| {
            let low = corner(a, other.low);
            if other.low == other.high { low } else { low.hull(corner(a, other.high)) }
        };
        if self.low == self.high { side(self.low) } else { side(self.low).hull(side(self.high)) }
    }

    /// The quotients by every divisor but 0.
    pub(super) fn over(self, divisor: Interval) -> Interval {
        if divisor.low >= 0.0 {
            self.corners(divisor, Interval::quotient)
        } else if divisor.high <= 0.0 {
            (-self).corners(-divisor, Interval::quotient)
        } else {
            self * Interval::ENTIRE
        }
    }

    pub(super) fn abs(self) -> Interval {
        Interval { low: self.low.max(-self.high).max(0.0), high: self.magnitude() }
    }

    pub(super) fn square(self) -> Interval {
        let Interval { low, high } = self.abs();
        Interval { low: Interval::product(low, low).low.max(0.0), high: Interval::product(high, high).high }
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { low: -self.high, high: -self.low }
    }
}

impl Add for Interval {
    type Output = Interval;
    fn add(self, other: Interval) -> Interval {
        Interval { low: Interval::sum(self.low, other.low).low, high: Interval::sum(self.high, other.high).high }
    }
}

impl Sub for Interval {
    type Output = Interval;
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;
    fn mul(self, other: Interval) -> Interval {
        self.corners(other, Interval::product)
    }
}
