//! Exact polynomials over a segment, and their roots.

use std::cmp::Ordering;

use num_bigint::BigInt;
use num_traits::{Float, One, Signed, Zero};

use super::instant::Instant;
use super::steps::Steps;

/// Beyond these, exact arithmetic costs too much, and interval bounds take over.
const MAX_DEGREE: usize = 32;
const MAX_BITS: u64 = 1 << 16;

/// A polynomial with rational coefficients, whose variable is the fraction of the segment that has passed. The
/// coefficients are not reduced to lowest terms, because that would cost more time than it saves.
#[derive(Clone, Debug)]
pub(super) struct Polynomial {
    /// Lowest power first. There is at least one, and the last of several is not zero.
    numerators: Vec<BigInt>,
    /// Positive.
    denominator: BigInt,
}

impl Polynomial {
    fn new(mut numerators: Vec<BigInt>, denominator: BigInt) -> Polynomial {
        while numerators.len() > 1 && numerators.last().is_some_and(Zero::is_zero) {
            numerators.pop();
        }
        Polynomial { numerators, denominator }
    }

    pub(super) fn constant(value: f64) -> Option<Polynomial> {
        let ([numerator], denominator) = over_one_denominator([value])?;
        Some(Polynomial::new(vec![numerator], denominator))
    }

    pub(super) fn line(from: f64, to: f64) -> Option<Polynomial> {
        let ([from, to], denominator) = over_one_denominator([from, to])?;
        let rise = to - &from;
        Some(Polynomial::new(vec![from, rise], denominator))
    }

    pub(super) fn degree(&self) -> usize {
        self.numerators.len() - 1
    }

    pub(super) fn negated(&self) -> Polynomial {
        Polynomial::new(self.numerators.iter().map(|numerator| -numerator).collect(), self.denominator.clone())
    }

    pub(super) fn plus(&self, other: &Polynomial) -> Polynomial {
        let mut numerators = vec![BigInt::ZERO; self.numerators.len().max(other.numerators.len())];
        for (term, scale) in [(self, &other.denominator), (other, &self.denominator)] {
            for (sum, numerator) in numerators.iter_mut().zip(&term.numerators) {
                *sum += numerator * scale;
            }
        }
        Polynomial::new(numerators, &self.denominator * &other.denominator)
    }

    pub(super) fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let degree = self.degree() + other.degree();
        if degree > MAX_DEGREE || self.bits() + other.bits() > MAX_BITS {
            return None;
        }
        let mut numerators = vec![BigInt::ZERO; degree + 1];
        for (power, left) in self.numerators.iter().enumerate() {
            for (sum, right) in numerators[power..].iter_mut().zip(&other.numerators) {
                *sum += left * right;
            }
        }
        Some(Polynomial::new(numerators, &self.denominator * &other.denominator))
    }

    pub(super) fn over(&self, divisor: f64) -> Option<Polynomial> {
        let ([numerator], denominator) = over_one_denominator([divisor]).filter(|_| divisor != 0.0)?;
        self.times(&Polynomial::new(vec![denominator * numerator.signum()], numerator.abs()))
    }

    pub(super) fn power(&self, exponent: f64) -> Option<Polynomial> {
        let count = (0..=MAX_DEGREE).find(|&count| count as f64 == exponent)?;
        (0..count).try_fold(Polynomial::constant(1.0)?, |product, _| product.times(self))
    }

    fn bits(&self) -> u64 {
        self.numerators.iter().map(BigInt::bits).fold(self.denominator.bits(), u64::max)
    }

    /// The sign at the segment's start (`side` 0) or end (1).
    pub(super) fn sign_at_end(&self, side: usize) -> Ordering {
        sign(&self.numerator_at_end(side))
    }

    fn numerator_at_end(&self, side: usize) -> BigInt {
        if side == 0 { self.numerators[0].clone() } else { self.numerators.iter().sum() }
    }

    /// Adds the linear term that makes the polynomial zero at one end of the segment and leaves the other end
    /// unchanged. Adding a linear term keeps a convex polynomial convex, and a concave one concave.
    pub(super) fn tilted_to_zero(&self, side: usize) -> Polynomial {
        let value = self.numerator_at_end(side);
        let line = if side == 0 { vec![-&value, value] } else { vec![BigInt::ZERO, -value] };
        self.plus(&Polynomial::new(line, self.denominator.clone()))
    }

    /// The sign inside a segment of `nanos` nanoseconds.
    pub(super) fn signs(&self, nanos: u64) -> Steps<Ordering> {
        let mut signs = Steps::constant(first_sign(&self.numerators));
        match &self.numerators[..] {
            [_] => {}
            [start, rise] => {
                if sign(start) == sign(rise).reverse() && start.magnitude() < rise.magnitude() {
                    let scaled = (start * nanos) << Instant::GRID_BITS;
                    let index = -(&scaled / rise);
                    let in_gap = !(&index * rise + scaled).is_zero();
                    signs.push_exact(Instant::on_grid(&index, in_gap), Ordering::Equal, sign(rise));
                }
            }
            _ if sign_changes(&seen_from_end(&self.numerators)) == 0 => {}
            _ => {
                // The domain is stretched to a power of two nanoseconds, so that every midpoint falls on the grid of
                // instants.
                let bits = u64::BITS - nanos.leading_zeros();
                let stretched = self.numerators.iter().enumerate().map(|(power, numerator)| {
                    (numerator * BigInt::from(nanos).pow((self.degree() - power) as u32)) << (bits as usize * power)
                });
                let cell =
                    Cell { coefficients: stretched.collect(), start: BigInt::ZERO, bits: bits + Instant::GRID_BITS };
                cell.isolate(Instant::whole(nanos.into()), &mut signs);
            }
        }
        signs
    }
}

/// A part of the segment during root isolation: the `2^bits` grid steps after the grid point `start`, with the
/// polynomial rescaled so that its variable runs from 0 to 1 over them.
struct Cell {
    coefficients: Vec<BigInt>,
    start: BigInt,
    bits: u32,
}

impl Cell {
    /// Appends the signs before `end`, halving until Descartes' rule allows at most one root.
    ///
    /// The rule counts a multiple root more than once, so around such a root the halving goes on down to one grid step.
    fn isolate(self, end: Instant, signs: &mut Steps<Ordering>) {
        let start = Instant::on_grid(&self.start, false);
        if start >= end {
            return;
        }
        signs.push_exact(start, sign(&self.coefficients[0]), first_sign(&self.coefficients));
        let from_end = seen_from_end(&self.coefficients);
        let changes = sign_changes(&from_end);
        if changes > 1 && self.bits > 0 {
            let (degree, bits) = (self.coefficients.len() - 1, self.bits - 1);
            let left: Vec<BigInt> = self.coefficients.iter().enumerate().map(|(i, c)| c << (degree - i)).collect();
            let right =
                Cell { coefficients: shifted(left.clone()), start: &self.start + (BigInt::one() << bits), bits };
            Cell { coefficients: left, start: self.start, bits }.isolate(end, signs);
            right.isolate(end, signs);
        } else if changes > 0 {
            let root = self.only_root();
            if root < end {
                signs.push_exact(root, Ordering::Equal, first_sign(&from_end));
            }
        }
    }

    fn only_root(&self) -> Instant {
        let before = first_sign(&self.coefficients);
        let highest_first = self.coefficients.iter().rev().enumerate();
        let scaled: Vec<BigInt> = highest_first.map(|(i, c)| c << (i * self.bits as usize)).collect();
        let mut offset = BigInt::ZERO;
        for bit in (0..self.bits.into()).rev() {
            offset.set_bit(bit, true);
            match sign(&scaled.iter().fold(BigInt::ZERO, |sum, coefficient| sum * &offset + coefficient)) {
                Ordering::Equal => return Instant::on_grid(&(offset + &self.start), false),
                found => offset.set_bit(bit, found == before),
            }
        }
        Instant::on_grid(&(offset + &self.start), true)
    }
}

fn over_one_denominator<const N: usize>(values: [f64; N]) -> Option<([BigInt; N], BigInt)> {
    let parts = values.map(|value| match value.integer_decode() {
        (0, ..) => (0, 0),
        (digits, exponent, sign) => {
            let zeros = digits.trailing_zeros();
            (i64::from(sign) * (digits >> zeros) as i64, i32::from(exponent) + zeros as i32)
        }
    });
    let least = parts.iter().fold(0, |least, &(_, exponent)| exponent.min(least));
    let numerators = parts.map(|(digits, exponent)| BigInt::from(digits) << (exponent - least));
    values.iter().all(|value| value.is_finite()).then(|| (numerators, BigInt::one() << -least))
}

fn sign(number: &BigInt) -> Ordering {
    number.cmp(&BigInt::ZERO)
}

/// The sign just above 0.
fn first_sign(coefficients: &[BigInt]) -> Ordering {
    coefficients.iter().map(sign).fold(Ordering::Equal, Ordering::then)
}

fn sign_changes(coefficients: &[BigInt]) -> usize {
    let signs = || coefficients.iter().map(sign).filter(|sign| sign.is_ne());
    signs().zip(signs().skip(1)).filter(|(a, b)| a != b).count()
}

/// `p(x + 1)`
fn shifted(mut coefficients: Vec<BigInt>) -> Vec<BigInt> {
    for done in 0..coefficients.len() {
        for index in (done + 1..coefficients.len()).rev() {
            let (lower, higher) = coefficients.split_at_mut(index);
            lower[index - 1] += &higher[0];
        }
    }
    coefficients
}

/// The polynomial that takes, from 0 to infinity, the signs that this one takes from 1 down to 0.
fn seen_from_end(coefficients: &[BigInt]) -> Vec<BigInt> {
    shifted(coefficients.iter().rev().cloned().collect())
}
