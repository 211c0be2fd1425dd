//! Clearing divisors, so that a ratio is decided as exactly as a polynomial.

use std::cmp::Ordering;

use stl_syntax::{BinaryOp, Expr, UnaryOp};

use super::piecewise;
use super::segment::Segment;

/// Each divisor is copied into the other terms, so more of them would make the expression grow too fast.
const MAX_DIVISORS: usize = 4;

/// Multiplies out the divisors that vary along the segment, keeping the sign of `difference` everywhere on it.
///
/// Returns `None` if there is no such divisor, if there are too many, or if one may be zero on the segment.
pub(super) fn cleared(difference: &Expr, segment: &Segment) -> Option<Expr> {
    let (numerator, denominator) = fraction(difference, segment, &mut 0)?;
    denominator.map(|_| numerator)
}

/// A numerator, and a denominator that is positive, or `None` for 1.
fn fraction(expr: &Expr, segment: &Segment, divisors: &mut usize) -> Option<(Expr, Option<Expr>)> {
    let binary = |op, left, right| Expr::Binary(op, Box::new(left), Box::new(right));
    let times =
        |factor: Expr, other: &Option<Expr>| other.iter().fold(factor, |a, b| binary(BinaryOp::Mul, a, b.clone()));
    match expr {
        Expr::Unary(op @ (UnaryOp::Neg | UnaryOp::Abs), operand) => {
            let (numerator, denominator) = fraction(operand, segment, divisors)?;
            Some((Expr::Unary(*op, Box::new(numerator)), denominator))
        }
        Expr::Binary(op, left, right) if *op != BinaryOp::Pow => {
            let ((a, b), (c, d)) = (fraction(left, segment, divisors)?, fraction(right, segment, divisors)?);
            let both = b.clone().map(|b| times(b, &d)).or(d.clone());
            match op {
                BinaryOp::Div if !matches!(c, Expr::Constant(_)) || d.is_some() => {
                    *divisors += 1;
                    let sign = Expr::Constant(steady_sign(&c, segment).filter(|_| *divisors <= MAX_DIVISORS)?);
                    let signed = |factor| binary(BinaryOp::Mul, sign.clone(), factor);
                    Some((signed(times(a, &d)), Some(signed(times(c, &b)))))
                }
                BinaryOp::Mul | BinaryOp::Div => Some((binary(*op, a, c), both)),
                _ => Some((binary(*op, times(a, &d), times(c, &b)), both)),
            }
        }
        _ => Some((expr.clone(), None)),
    }
}

fn steady_sign(divisor: &Expr, segment: &Segment) -> Option<f64> {
    let ends = segment.rows().map(|row| divisor.evaluate(row).partial_cmp(&0.0));
    let sign = ends[0].filter(|&sign| sign != Ordering::Equal && ends[1] == Some(sign))?;
    let signs = piecewise::signs(divisor, segment, ends, |order| order == sign)?;
    (!signs.takes(Ordering::Equal) && !signs.takes(sign.reverse())).then_some(f64::from(sign as i8))
}
