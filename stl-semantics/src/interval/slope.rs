//! Bounds on an expression and on its slope along part of a linear segment.

use stl_syntax::{BinaryOp, Expr, UnaryOp};

use super::bounds::Interval;
use super::functions::{Domain, binary, unary};

/// Interval bounds on the value and the slope of an expression over part of a segment.
///
/// The slope tightens the bounds on the value, by the mean value theorem. Plain interval bounds overshoot in proportion
/// to the width of the part, and these in proportion to its square. Bisection needs that to finish where the expression
/// touches zero without crossing it.
#[derive(Clone, Copy)]
pub(crate) struct Enclosure {
    pub(crate) value: Interval,
    /// The derivative with respect to the fraction of the segment that has passed.
    pub(crate) slope: Interval,
    pub(crate) domain: Domain,
    middle: Option<Interval>,
}

impl Enclosure {
    /// `expr` between the fractions `low` and `high` of the way from one row to the other; `None` if undefined there.
    pub(crate) fn of(expr: &Expr, rows: [&[f64]; 2], low: f64, high: f64) -> Option<Enclosure> {
        let middle = Interval::point(low.midpoint(high));
        let stretch = Interval::new(low, high);
        let mut enclosure = match expr {
            Expr::Constant(value) => {
                let value = value.is_finite().then(|| Interval::point(*value))?;
                return Some(Enclosure {
                    value,
                    slope: Interval::point(0.0),
                    domain: Domain::Inside,
                    middle: Some(value),
                });
            }
            Expr::Signal(signal) => {
                let [from, to] = rows.map(|row| row.get(signal.index()).copied().map(Interval::point));
                let (from, to) = (from?, to?);
                let slope = to - from;
                let along = |fraction: Interval| (from + slope * fraction).meet(from.hull(to));
                return Some(Enclosure {
                    value: along(stretch)?,
                    slope,
                    domain: Domain::Inside,
                    middle: along(middle),
                });
            }
            Expr::Unary(op, operand) => Enclosure::of(operand, rows, low, high)?.through(*op)?,
            Expr::Binary(op, left, right) => {
                Enclosure::of(left, rows, low, high)?.with(*op, Enclosure::of(right, rows, low, high)?)?
            }
            _ => return None,
        };
        if let (Domain::Inside, Some(centre)) = (enclosure.domain, enclosure.middle) {
            enclosure.value =
                enclosure.value.meet(centre + enclosure.slope * (stretch - middle)).unwrap_or(enclosure.value);
        }
        Some(enclosure)
    }

    fn through(self, op: UnaryOp) -> Option<Enclosure> {
        let x = self.value;
        let (value, domain) = unary(op, x)?;
        let one = Interval::point(1.0);
        let derivative = match op {
            UnaryOp::Neg => -one,
            UnaryOp::Abs if x.low >= 0.0 => one,
            UnaryOp::Abs if x.high <= 0.0 => -one,
            UnaryOp::Abs => one.hull(-one),
            UnaryOp::Sqrt => one.over(value + value),
            UnaryOp::Exp => value,
            UnaryOp::Ln => one.over(x),
            UnaryOp::Sin => unary(UnaryOp::Cos, x)?.0,
            UnaryOp::Cos => -unary(UnaryOp::Sin, x)?.0,
            UnaryOp::Tan => one + value.square(),
            _ => Interval::ENTIRE,
        };
        let middle = self.middle.and_then(|middle| unary(op, middle)).map(|(middle, _)| middle);
        Some(Enclosure { value, slope: derivative * self.slope, domain: domain.max(self.domain), middle })
    }

    fn with(self, op: BinaryOp, other: Enclosure) -> Option<Enclosure> {
        let (a, b) = (self.value, other.value);
        let (value, domain) = binary(op, a, b)?;
        let or_entire = |bounds: Option<(Interval, Domain)>| bounds.map_or(Interval::ENTIRE, |(bounds, _)| bounds);
        let slope = match op {
            BinaryOp::Add => self.slope + other.slope,
            BinaryOp::Sub => self.slope - other.slope,
            BinaryOp::Mul => self.slope * b + a * other.slope,
            BinaryOp::Div => (self.slope - value * other.slope).over(b),
            BinaryOp::Pow => {
                let by_base = b * or_entire(binary(op, a, b - Interval::point(1.0))) * self.slope;
                let fixed_exponent = other.slope.magnitude() == 0.0;
                if fixed_exponent { by_base } else { by_base + value * or_entire(unary(UnaryOp::Ln, a)) * other.slope }
            }
            BinaryOp::Min | BinaryOp::Max if a.high <= b.low || b.high <= a.low => {
                if (a.high <= b.low) == (op == BinaryOp::Min) { self.slope } else { other.slope }
            }
            BinaryOp::Min | BinaryOp::Max => self.slope.hull(other.slope),
            _ => Interval::ENTIRE,
        };
        let middle = self.middle.zip(other.middle).and_then(|(a, b)| binary(op, a, b)).map(|(middle, _)| middle);
        Some(Enclosure { value, slope, domain: domain.max(self.domain).max(other.domain), middle })
    }
}
