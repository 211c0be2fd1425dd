//! Arithmetic over signals.

use crate::{Formula, SignalId, Time};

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
    /// A value that one row does not give. Without a period, it is always a delay.
    #[doc(hidden)]
    Term(Box<Term>),
}

/// A function of earlier ticks. A window is given by how far back it reaches, or `None` if to the first row.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    /// `prev(e)`
    Previous(Expr),
    /// `x[t - d]`
    Delayed(SignalId, Time),
    /// `der(e)`
    Derivative(Expr),
    /// `sum`, `mean` or `integral`
    Total(Total, Option<Time>, Expr),
    /// `count[0, d](p)`
    Count(Option<Time>, Formula),
    /// `age(x)`
    Age(SignalId),
}

/// What is made of the sum over a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Total {
    /// The sum itself.
    Sum,
    /// The sum, divided by the number of ticks.
    Mean,
    /// The sum, times the period.
    Integral,
}

impl From<Term> for Expr {
    fn from(term: Term) -> Expr {
        Expr::Term(Box::new(term))
    }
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
    /// It is NaN if any part is outside its function's domain, if a signal is missing from the row, or
    /// if it reads earlier ticks.
    pub fn evaluate(&self, values: &[f64]) -> f64 {
        match self {
            Expr::Constant(value) => *value,
            Expr::Signal(signal) => values.get(signal.index()).copied().unwrap_or(f64::NAN),
            Expr::Unary(op, operand) => op.apply(operand.evaluate(values)),
            Expr::Binary(op, left, right) => op.apply(left.evaluate(values), right.evaluate(values)),
            Expr::Term(_) => f64::NAN,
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
            Expr::Term(term) => match &**term {
                Term::Previous(operand) | Term::Derivative(operand) | Term::Total(.., operand) => {
                    operand.for_each_signal(visit)
                }
                Term::Delayed(signal, _) | Term::Age(signal) => visit(*signal),
                Term::Count(_, formula) => formula.signals().into_iter().for_each(visit),
            },
        }
    }

    /// The same expression, with what `change` gives in place of each signal. It does not look into terms.
    #[doc(hidden)]
    #[must_use]
    pub fn map_signals(&self, change: &mut impl FnMut(SignalId) -> Expr) -> Expr {
        match self {
            Expr::Signal(signal) => change(*signal),
            Expr::Unary(op, operand) => Expr::Unary(*op, operand.map_signals(change).into()),
            Expr::Binary(op, left, right) => op.of(left.map_signals(change), right.map_signals(change)),
            other => other.clone(),
        }
    }

    /// Whether it reads earlier ticks.
    #[doc(hidden)]
    pub fn has_term(&self) -> bool {
        match self {
            Expr::Unary(_, operand) => operand.has_term(),
            Expr::Binary(_, left, right) => left.has_term() || right.has_term(),
            other => matches!(other, Expr::Term(_)),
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
    /// `x * abs(x)`. No spec has it. The shield writes a square with it, since it rises everywhere.
    #[doc(hidden)]
    SignedSquare,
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
            UnaryOp::SignedSquare => x * x.abs(),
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
    /// The expression that applies it to two others.
    #[doc(hidden)]
    pub fn of(self, a: Expr, b: Expr) -> Expr {
        Expr::Binary(self, Box::new(a), Box::new(b))
    }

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
