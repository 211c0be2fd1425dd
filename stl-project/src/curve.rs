//! Smooth nonlinear constraints, with their symbolic derivatives and a test for convexity.

use crate::affine::{Affine, binary, unary};
use crate::relation::Relation;
use stl_syntax::{BinaryOp, Expr, SignalId, UnaryOp};

/// The constraint `expr relation 0`, where `expr` has no `abs`, `min` or `max`.
#[derive(Clone, Debug)]
pub struct Curve {
    pub(crate) expr: Expr,
    pub(crate) relation: Relation,
    pub(crate) gradient: Vec<(SignalId, Expr)>,
    /// The absolute value of the comparison's constant side, or 0 if it has none. It scales the gap inside a strict
    /// bound.
    pub(crate) bound: f64,
    /// Whether the set is known to be convex, so that a local optimum is the global one.
    pub(crate) is_convex: bool,
}

impl Curve {
    pub(crate) fn new(expr: Expr, relation: Relation) -> Curve {
        let mut signals = Vec::new();
        expr.for_each_signal(&mut |signal| signals.push(signal));
        signals.sort_unstable();
        signals.dedup();
        let (bound, is_root_of_convex) = match &expr {
            Expr::Binary(BinaryOp::Sub, left, right) => match (&**left, &**right) {
                (Expr::Unary(UnaryOp::Sqrt, square), Expr::Constant(bound)) => (*bound, is_convex_times(square, 1.0)),
                (Expr::Constant(bound), _) | (_, Expr::Constant(bound)) => (*bound, false),
                _ => (0.0, false),
            },
            _ => (0.0, false),
        };
        Curve {
            gradient: signals.into_iter().filter_map(|signal| Some((signal, derivative(&expr, signal)?))).collect(),
            is_convex: relation != Relation::Zero && (is_root_of_convex || is_convex_times(&expr, 1.0)),
            bound: bound.abs(),
            expr,
            relation,
        }
    }

    /// Whether this curve is `f <= a` and the other is `b <= f` for the same `f`, with no value between `b` and `a`.
    /// Splitting boxes could never prove that where the two sets touch.
    pub(crate) fn excludes(&self, other: &Curve) -> bool {
        let (Expr::Binary(BinaryOp::Sub, capped, cap), Expr::Binary(BinaryOp::Sub, floor, floored)) =
            (&self.expr, &other.expr)
        else {
            return false;
        };
        let is_strict = self.relation == Relation::Below || other.relation == Relation::Below;
        capped == floored
            && match (&**cap, &**floor) {
                (Expr::Constant(cap), Expr::Constant(floor)) if cap != floor => cap < floor,
                _ => cap == floor && is_strict,
            }
    }

    /// The constraints that keep the arguments of roots, logarithms and real powers where they are defined.
    pub(crate) fn domain(expr: &Expr) -> Vec<(Expr, Relation)> {
        let positive = |argument: &Expr, relation| {
            (!is_sum_of_squares(argument)).then(|| (unary(UnaryOp::Neg, argument.clone()), relation))
        };
        let (own, operands) = match expr {
            Expr::Unary(UnaryOp::Sqrt, argument) => (positive(argument, Relation::AtMost), vec![argument]),
            Expr::Unary(UnaryOp::Ln, argument) => (positive(argument, Relation::Below), vec![argument]),
            Expr::Unary(_, argument) => (None, vec![argument]),
            Expr::Binary(BinaryOp::Pow, base, power) if matches!(**power, Expr::Constant(power) if power.fract() != 0.0) => {
                (positive(base, Relation::AtMost), vec![base])
            }
            Expr::Binary(_, left, right) => (None, vec![left, right]),
            _ => (None, Vec::new()),
        };
        // If the argument gets a constraint, the recursion stops, because building that constraint adds the argument's
        // own domain.
        own.map_or_else(|| operands.into_iter().flat_map(|operand| Curve::domain(operand)).collect(), |own| vec![own])
    }
}

fn is_sum_of_squares(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(BinaryOp::Add, left, right) => is_sum_of_squares(left) && is_sum_of_squares(right),
        _ => squared_base(expr).is_some(),
    }
}

/// The base of `expr`, if it is an even power such as `x^4` or `x * x`.
fn squared_base(expr: &Expr) -> Option<&Expr> {
    match expr {
        Expr::Binary(BinaryOp::Mul, left, right) if left == right => Some(left),
        Expr::Binary(BinaryOp::Pow, base, power) => {
            matches!(**power, Expr::Constant(power) if power > 0.0 && power % 2.0 == 0.0).then_some(base)
        }
        _ => None,
    }
}

/// Whether the usual rules of composition show `sign * expr` to be convex.
fn is_convex_times(expr: &Expr, sign: f64) -> bool {
    if Affine::of(expr).is_some() {
        return true;
    }
    if let Some(base) = squared_base(expr) {
        return sign > 0.0 && Affine::of(base).is_some();
    }
    match expr {
        Expr::Unary(UnaryOp::Neg, operand) => is_convex_times(operand, -sign),
        Expr::Unary(UnaryOp::Exp, operand) => sign > 0.0 && is_convex_times(operand, sign),
        Expr::Unary(UnaryOp::Sqrt | UnaryOp::Ln, operand) => sign < 0.0 && is_convex_times(operand, sign),
        Expr::Binary(op, left, right) => match (op, &**left, &**right) {
            (BinaryOp::Add, ..) => is_convex_times(left, sign) && is_convex_times(right, sign),
            (BinaryOp::Sub, ..) => is_convex_times(left, sign) && is_convex_times(right, -sign),
            (BinaryOp::Mul, Expr::Constant(factor), other)
            | (BinaryOp::Mul | BinaryOp::Div, other, Expr::Constant(factor)) => {
                is_convex_times(other, sign * factor.signum())
            }
            _ => false,
        },
        _ => false,
    }
}

/// The partial derivative with respect to `signal`, or `None` if `expr` does not read that signal.
fn derivative(expr: &Expr, signal: SignalId) -> Option<Expr> {
    use BinaryOp::{Add, Div, Mul, Pow, Sub};
    let number = Expr::Constant;
    let times = |factor: Expr, slope: Expr| if slope == number(1.0) { factor } else { binary(Mul, factor, slope) };
    match expr {
        Expr::Signal(other) if *other == signal => Some(number(1.0)),
        Expr::Unary(op, inner) => {
            let (slope, inner) = (derivative(inner, signal)?, (**inner).clone());
            let outer = match op {
                UnaryOp::Sqrt => binary(Div, number(0.5), expr.clone()),
                UnaryOp::Exp => expr.clone(),
                UnaryOp::Ln => binary(Div, number(1.0), inner),
                UnaryOp::Sin => unary(UnaryOp::Cos, inner),
                UnaryOp::Cos => unary(UnaryOp::Neg, unary(UnaryOp::Sin, inner)),
                UnaryOp::Tan => binary(Add, number(1.0), binary(Pow, expr.clone(), number(2.0))),
                _ => number(-1.0),
            };
            Some(times(outer, slope))
        }
        Expr::Binary(op, left, right) => {
            let (a, b) = (|| (**left).clone(), || (**right).clone());
            let by_left = derivative(left, signal).map(|slope| match op {
                Mul => times(b(), slope),
                Div => binary(Div, slope, b()),
                Pow if b() == number(2.0) => times(binary(Mul, b(), a()), slope),
                Pow => times(binary(Mul, b(), binary(Pow, a(), binary(Sub, b(), number(1.0)))), slope),
                _ => slope,
            });
            let by_right = derivative(right, signal).map(|slope| match op {
                Sub => unary(UnaryOp::Neg, slope),
                Mul => times(a(), slope),
                Div => times(unary(UnaryOp::Neg, binary(Div, a(), binary(Pow, b(), number(2.0)))), slope),
                Pow => times(binary(Mul, expr.clone(), unary(UnaryOp::Ln, a())), slope),
                _ => slope,
            });
            by_left.into_iter().chain(by_right).reduce(|left, right| binary(Add, left, right))
        }
        _ => None,
    }
}
