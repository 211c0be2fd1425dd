//! Arithmetic over signals.

use crate::SignalId;

/// One side of a predicate, grouped as it was written. Constant parts are folded.
///
/// ```
/// use stl_syntax::{BinaryOp, Expr, SignalId};
///
/// let x = SignalId::new(0);
/// let double = Expr::Binary(BinaryOp::Mul, Box::new(Expr::Constant(2.0)), Box::new(Expr::Signal(x)));
/// assert_eq!(double.evaluate(&[21.0]), 42.0);
/// assert!(double.evaluate(&[]).is_nan());
///
/// let mut signals = Vec::new();
/// double.for_each_signal(&mut |signal| signals.push(signal));
/// assert_eq!(signals, [x]);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Expr {
    /// A finite number.
    Constant(f64),
    /// The current value of a signal.
    Signal(SignalId),
    /// A sign or a function of one argument.
    Unary(UnaryOp, Box<Expr>),
    /// An operator or a function of two arguments.
    Binary(BinaryOp, Box<Expr>, Box<Expr>),
}

impl Expr {
    /// What stands in for an infinite input where arithmetic needs a finite number. Its cube is still finite.
    #[doc(hidden)]
    pub const VERY_LARGE: f64 = 1e100;

    /// `value`, or [`VERY_LARGE`](Expr::VERY_LARGE) with its sign if it is infinite.
    #[doc(hidden)]
    pub fn saturated(value: f64) -> f64 {
        if value.is_infinite() { Expr::VERY_LARGE.copysign(value) } else { value }
    }

    /// The value on a row, given in the order of [`Spec::signals`](crate::Spec::signals).
    ///
    /// It is NaN if any part is outside its function's domain, or a signal is missing from the row.
    pub fn evaluate(&self, values: &[f64]) -> f64 {
        match self {
            Expr::Constant(value) => *value,
            Expr::Signal(signal) => values.get(signal.index()).copied().unwrap_or(f64::NAN),
            Expr::Unary(op, operand) => op.apply(operand.evaluate(values)),
            Expr::Binary(op, left, right) => op.apply(left.evaluate(values), right.evaluate(values)),
        }
    }

    /// Calls `visit` for each mention of a signal.
    pub fn for_each_signal(&self, visit: &mut impl FnMut(SignalId)) {
        match self {
            Expr::Constant(_) => {}
            Expr::Signal(signal) => visit(*signal),
            Expr::Unary(_, operand) => operand.for_each_signal(visit),
            Expr::Binary(_, left, right) => {
                left.for_each_signal(visit);
                right.for_each_signal(visit);
            }
        }
    }
}

/// A sign or a function of one argument.
///
/// ```
/// use stl_syntax::UnaryOp;
///
/// assert_eq!(UnaryOp::Sqrt.apply(9.0), 3.0);
/// assert!(UnaryOp::Ln.apply(0.0).is_nan());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum UnaryOp {
    /// `-x`
    Neg,
    /// `abs(x)`
    Abs,
    /// `sqrt(x)`, for `x >= 0`
    Sqrt,
    /// `exp(x)`
    Exp,
    /// `ln(x)`, for `x > 0`
    Ln,
    /// `sin(x)`
    Sin,
    /// `cos(x)`
    Cos,
    /// `tan(x)`
    Tan,
}

impl UnaryOp {
    /// The result, or NaN outside the domain.
    pub fn apply(self, x: f64) -> f64 {
        match self {
            UnaryOp::Neg => -x,
            UnaryOp::Abs => x.abs(),
            UnaryOp::Sqrt => x.sqrt(),
            UnaryOp::Exp => x.exp(),
            UnaryOp::Ln if x == 0.0 => f64::NAN,
            UnaryOp::Ln => x.ln(),
            UnaryOp::Sin => x.sin(),
            UnaryOp::Cos => x.cos(),
            UnaryOp::Tan => x.tan(),
        }
    }
}

/// An operator or a function of two arguments.
///
/// ```
/// use stl_syntax::BinaryOp;
///
/// assert_eq!(BinaryOp::Min.apply(2.0, 5.0), 2.0);
/// assert!(BinaryOp::Div.apply(1.0, 0.0).is_nan());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BinaryOp {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`, for `b != 0`
    Div,
    /// `a ^ b`
    Pow,
    /// `min(a, b)`
    Min,
    /// `max(a, b)`
    Max,
}

impl BinaryOp {
    /// The result, or NaN outside the domain.
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            BinaryOp::Add => a + b,
            BinaryOp::Sub => a - b,
            BinaryOp::Mul => a * b,
            // `min`, `max` and `powf` can hide a NaN, and with it a domain error.
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            BinaryOp::Div if b == 0.0 => f64::NAN,
            BinaryOp::Div => a / b,
            BinaryOp::Pow if b == 2.0 => a * a,
            BinaryOp::Pow if a == 0.0 && b < 0.0 => f64::NAN,
            BinaryOp::Pow => a.powf(b),
            BinaryOp::Min => a.min(b),
            BinaryOp::Max => a.max(b),
        }
    }
}
