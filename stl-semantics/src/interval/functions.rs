//! The language's operators and functions on intervals.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use stl_syntax::{BinaryOp, UnaryOp};

use super::bounds::Interval;

const NONNEGATIVE: Interval = Interval { low: 0.0, high: f64::INFINITY };
const UNIT: Interval = Interval { low: -1.0, high: 1.0 };

/// Whether an expression is defined on the whole of a box of signal values. The variants go from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Domain {
    Inside,
    /// It may reach past an edge that belongs to the domain, as 0 does for `sqrt`.
    Edge,
    /// It may hold an edge that is outside the domain, as 0 is for `ln` and for a divisor.
    Pole,
}

impl Domain {
    fn when(self, reached: bool) -> Domain {
        if reached { self } else { Domain::Inside }
    }
}

pub(super) fn unary(op: UnaryOp, x: Interval) -> Option<(Interval, Domain)> {
    let rising = |f: fn(f64) -> f64, x: Interval| library(f, x.low).hull(library(f, x.high));
    Some(match op {
        UnaryOp::Neg => (-x, Domain::Inside),
        UnaryOp::Abs => (x.abs(), Domain::Inside),
        UnaryOp::Sqrt => {
            let Interval { low, high } = x.meet(NONNEGATIVE)?;
            (Interval::root(low).hull(Interval::root(high)), Domain::Edge.when(x.low < 0.0))
        }
        UnaryOp::Exp => (rising(f64::exp, x).meet(NONNEGATIVE)?, Domain::Inside),
        UnaryOp::Ln if x.high <= 0.0 => return None,
        UnaryOp::Ln => (rising(f64::ln, x.meet(NONNEGATIVE)?), Domain::Pole.when(x.low <= 0.0)),
        UnaryOp::Sin => (wave(f64::sin, FRAC_PI_2, x), Domain::Inside),
        UnaryOp::Cos => (wave(f64::cos, 0.0, x), Domain::Inside),
        UnaryOp::Tan if x.low < x.high && may_reach(x, FRAC_PI_2, PI) => (Interval::ENTIRE, Domain::Pole),
        UnaryOp::Tan => (rising(f64::tan, x), Domain::Inside),
        _ => (Interval::ENTIRE, Domain::Pole),
    })
}

pub(super) fn binary(op: BinaryOp, a: Interval, b: Interval) -> Option<(Interval, Domain)> {
    Some(match op {
        BinaryOp::Add => (a + b, Domain::Inside),
        BinaryOp::Sub => (a - b, Domain::Inside),
        BinaryOp::Mul => (a * b, Domain::Inside),
        BinaryOp::Div if b.magnitude() == 0.0 => return None,
        BinaryOp::Div => (a.over(b), Domain::Pole.when(b.contains(0.0))),
        BinaryOp::Pow => power(a, b)?,
        BinaryOp::Min => (Interval { low: a.low.min(b.low), high: a.high.min(b.high) }, Domain::Inside),
        BinaryOp::Max => (Interval { low: a.low.max(b.low), high: a.high.max(b.high) }, Domain::Inside),
        _ => (Interval::ENTIRE, Domain::Pole),
    })
}

/// Bounds around a result of the platform's math library, which is trusted to two units in the last place.
fn widened(value: f64) -> Interval {
    Interval::new(value.next_down().next_down(), value.next_up().next_up())
}

fn library(f: fn(f64) -> f64, x: f64) -> Interval {
    let value = f(x);
    // These functions have rational values only at 0, and `ln` at 1.
    if x == 0.0 || (x == 1.0 && value == 0.0) { Interval::point(value) } else { widened(value) }
}

/// Whether `x` may hold `phase` plus a whole number of periods.
fn may_reach(x: Interval, phase: f64, period: f64) -> bool {
    let slack = 4.0 * f64::EPSILON * (1.0 + x.magnitude() / period);
    ((x.low - phase) / period - slack).ceil() <= (x.high - phase) / period + slack
}

fn wave(f: fn(f64) -> f64, crest: f64, x: Interval) -> Interval {
    let ends = library(f, x.low).hull(library(f, x.high));
    let reaches = |phase| x.low < x.high && may_reach(x, phase, TAU);
    Interval {
        low: if reaches(crest + PI) { UNIT.low } else { ends.low.max(UNIT.low) },
        high: if reaches(crest) { UNIT.high } else { ends.high.min(UNIT.high) },
    }
}

fn power(base: Interval, exponent: Interval) -> Option<(Interval, Domain)> {
    if exponent == Interval::point(2.0) {
        return Some((base.square(), Domain::Inside));
    }
    if base.magnitude() == 0.0 && exponent.high < 0.0 {
        return None;
    }
    let size = |base: Interval| {
        let corner = |a: f64, b: f64| {
            let value = a.abs().powf(b);
            if a == 0.0 || a == 1.0 || b == 0.0 || b == 1.0 { Interval::point(value) } else { widened(value) }
        };
        base.meet(NONNEGATIVE)?.corners(exponent, corner).meet(NONNEGATIVE)
    };
    // A negative base has a power only where the exponent is whole.
    let (first_whole, last_whole) = (exponent.low.ceil(), exponent.high.floor());
    let negative = (base.low < 0.0 && first_whole <= last_whole).then(|| size(-base)).flatten().map(|size| {
        match (first_whole == last_whole, first_whole % 2.0 == 0.0) {
            (true, true) => size,
            (true, false) => -size,
            (false, _) => size.hull(-size),
        }
    });
    let bounds = size(base).into_iter().chain(negative).reduce(Interval::hull)?;
    let is_whole = exponent.low == exponent.high && exponent.low == first_whole;
    let pole = Domain::Pole.when(base.contains(0.0) && exponent.low < 0.0);
    Some((bounds, pole.max(Domain::Edge.when(base.low < 0.0 && !is_whole))))
}
