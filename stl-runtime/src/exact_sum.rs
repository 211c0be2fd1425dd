//! A sum of floats without rounding, from which terms can be taken out again.

/// Every finite float is a whole multiple of 2⁻¹⁰⁷⁴ with fewer than this many digits of 32 bits.
pub(crate) const DIGITS: usize = 66;
const LEAST_EXPONENT: i32 = -1074;

/// A fixed-point number that is wide enough for any float.
///
/// No digit carries into the next, so taking a term out undoes adding it, and nothing drifts. A digit has room for 2³¹
/// terms. A longer sum must be carried now and then.
#[derive(Clone, Debug)]
pub struct ExactSum {
    digits: [i64; DIGITS],
    /// The digits `lowest..end` are all that have ever been other than 0.
    lowest: usize,
    end: usize,
    /// How many terms are minus infinity, and how many plus infinity. A NaN counts as one of each.
    infinite: [i64; 2],
}

impl Default for ExactSum {
    fn default() -> ExactSum {
        ExactSum::ZERO
    }
}

impl ExactSum {
    /// The sum of no terms.
    pub const ZERO: ExactSum = ExactSum { digits: [0; DIGITS], lowest: DIGITS, end: 0, infinite: [0; 2] };

    /// Adds a term.
    #[inline]
    pub fn add(&mut self, term: f64) {
        self.add_times(term, 1);
    }

    /// Takes out a term that was added.
    #[inline]
    pub fn remove(&mut self, term: f64) {
        self.add_times(term, -1);
    }

    /// The float that is nearest to the sum.
    pub fn rounded(&self) -> f64 {
        match self.infinite.map(|count| count > 0) {
            [true, true] => return f64::NAN,
            [true, false] => return f64::NEG_INFINITY,
            [false, true] => return f64::INFINITY,
            [false, false] => {}
        }
        // The leading digits are read until they hold far more bits than a float.
        let (mut leading, mut place) = (0_i128, self.end);
        while place > self.lowest && leading.unsigned_abs() < 1 << 90 {
            place -= 1;
            leading = (leading << 32) + i128::from(self.digits[place]);
        }
        // Of the rest, only its carry counts, and whether anything is left after that. An odd last bit stands for this.
        let (mut carry, mut is_inexact) = (0, false);
        for &digit in self.digits.get(self.lowest..place).unwrap_or_default() {
            is_inexact |= (digit + carry) as u32 != 0;
            carry = (digit + carry) >> 32;
        }
        let leading = leading + i128::from(carry);
        let dropped = 66_u32.saturating_sub(leading.unsigned_abs().leading_zeros());
        is_inexact |= leading.trailing_zeros() < dropped;
        let kept = (leading >> dropped) as i64 | i64::from(is_inexact);
        libm::scalbn(kept as f64, 32 * place as i32 + dropped as i32 + LEAST_EXPONENT)
    }

    /// The float that would be nearest with one more term.
    pub(crate) fn rounded_with(&mut self, term: f64) -> f64 {
        let (lowest, end) = (self.lowest, self.end);
        self.add(term);
        let sum = self.rounded();
        self.remove(term);
        (self.lowest, self.end) = (lowest, end);
        sum
    }

    /// Moves what each digit holds beyond 32 bits into the next. The sum stays the same.
    pub(crate) fn carry(&mut self) {
        self.end = DIGITS.min(self.end + 1);
        for place in self.lowest + 1..self.end {
            let carry = self.digits[place - 1] / (1 << 32);
            self.digits[place - 1] -= carry << 32;
            self.digits[place] += carry;
        }
        self.end -= usize::from(self.digits[self.end - 1] == 0);
    }

    #[inline]
    fn add_times(&mut self, term: f64, times: i64) {
        if !term.is_finite() {
            self.infinite[0] += if term == f64::INFINITY { 0 } else { times };
            self.infinite[1] += if term == f64::NEG_INFINITY { 0 } else { times };
        } else if term != 0.0 {
            let (exponent, fraction) = ((term.to_bits() >> 52 & 0x7ff) as usize, term.to_bits() & ((1 << 52) - 1));
            let (bit, mantissa) = if exponent == 0 { (0, fraction) } else { (exponent - 1, fraction | 1 << 52) };
            let (first, shifted) = (bit / 32, u128::from(mantissa) << (bit % 32));
            let sign = if term < 0.0 { -times } else { times };
            for (place, digit) in self.digits[first..first + 3].iter_mut().enumerate() {
                *digit += sign * i64::from((shifted >> (32 * place)) as u32);
            }
            (self.lowest, self.end) = (self.lowest.min(first), self.end.max(first + 3));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::ExactSum;

    fn sum(terms: &[f64]) -> ExactSum {
        let mut sum = ExactSum::ZERO;
        terms.iter().for_each(|&term| sum.add(term));
        sum
    }

    #[test]
    fn it_is_rounded_once() {
        let half = f64::EPSILON / 2.0;
        for (terms, expected) in [
            (&[][..], 0.0),
            (&[0.1; 10], 1.0),
            (&[1e300, 1.0, -1e300], 1.0),
            (&[1.0, half], 1.0),
            (&[1.0, half, 5e-324], 1.0 + f64::EPSILON),
            (&[-1.0, -half, -5e-324], -1.0 - f64::EPSILON),
            (&[-1.0, -half, 5e-324], -1.0),
            (&[5e-324, 5e-324], 1e-323),
            (&[f64::MAX, f64::MAX], f64::INFINITY),
            (&[f64::MAX, f64::MAX, f64::MIN], f64::MAX),
        ] {
            let mut sum = sum(terms);
            assert_eq!(sum.rounded(), expected, "{terms:?}");
            sum.carry();
            assert_eq!(sum.rounded(), expected, "{terms:?}, carried");
        }
    }

    #[test]
    fn a_term_that_is_taken_out_leaves_nothing_behind() {
        for term in [1e300, f64::INFINITY, f64::NAN, -5e-324] {
            let mut sum = sum(&[0.1, term]);
            sum.remove(term);
            assert_eq!(sum.rounded(), 0.1);
        }
    }
}
