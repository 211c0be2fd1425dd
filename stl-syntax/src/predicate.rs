//! Comparisons of two expressions.

use crate::{BinaryOp, Expr, UnaryOp};

/// Two expressions and how they compare.
///
/// ```
/// use stl_syntax::{Comparison, Expr, Predicate, SignalId};
///
/// let slow = Predicate::new(Expr::Signal(SignalId::new(0)), Comparison::LessOrEqual, Expr::Constant(30.0));
/// assert_eq!(slow.holds(&[25.0]), Some(true));
/// assert_eq!(slow.holds(&[f64::NAN]), None);
/// assert_eq!(slow.negated().comparison(), Comparison::Greater);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Predicate {
    left: Expr,
    comparison: Comparison,
    right: Expr,
    /// If it was written with `der`: the size of its largest term, to which its tolerance is relative.
    scale: Option<Box<Expr>>,
}

impl Predicate {
    /// An inexact equality holds within this fraction of its largest term.
    pub const EQUALITY_TOLERANCE: f64 = 1e-9;

    /// The predicate `left comparison right`.
    pub fn new(left: Expr, comparison: Comparison, right: Expr) -> Predicate {
        Predicate { left, comparison, right, scale: None }
    }

    /// The same predicate, whose sides count as equal within the tolerance times `scale`.
    pub(crate) fn with_scale(self, scale: Expr) -> Predicate {
        Predicate { scale: Some(scale.into()), ..self }
    }

    /// What its tolerance is relative to, if it was written with `der`.
    #[doc(hidden)]
    pub fn scale(&self) -> Option<&Expr> {
        self.scale.as_deref()
    }

    /// The same comparison, with `change` applied to each of its expressions.
    #[doc(hidden)]
    #[must_use]
    pub fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Predicate {
        let (left, right, scale) = (change(&self.left), change(&self.right), self.scale().map(change).map(Box::new));
        Predicate { left, comparison: self.comparison, right, scale }
    }

    /// The left side.
    pub fn left(&self) -> &Expr {
        &self.left
    }

    /// How the sides compare.
    pub fn comparison(&self) -> Comparison {
        self.comparison
    }

    /// The right side.
    pub fn right(&self) -> &Expr {
        &self.right
    }

    /// The predicate that holds exactly where this one does not.
    #[must_use]
    pub fn negated(&self) -> Predicate {
        self.clone().into_negated()
    }

    pub(crate) fn into_negated(self) -> Predicate {
        Predicate { comparison: self.comparison.negated(), ..self }
    }

    /// The truth on a row, or `None` if a side is undefined there or overflows.
    ///
    /// An infinite signal is a value, and compares as IEEE 754 says.
    pub fn holds(&self, values: &[f64]) -> Option<bool> {
        let (left, right) = self.sides(values)?;
        if let Some(scale) = self.scale().filter(|_| left.is_finite() && right.is_finite()) {
            let is_equal = (left - right).abs() <= Predicate::EQUALITY_TOLERANCE * scale.evaluate(values);
            return Some(self.comparison.holds(left, if is_equal { left } else { right }));
        }
        if self.has_tolerance() && left.is_finite() && right.is_finite() {
            let largest = largest_term(&self.left, values).max(largest_term(&self.right, values));
            let equal = (left - right).abs() <= Predicate::EQUALITY_TOLERANCE * largest;
            return Some(equal == (self.comparison == Comparison::Equal));
        }
        Some(self.comparison.holds(left, right))
    }

    /// The two sides on a row, or `None` where [`holds`](Predicate::holds) has no answer.
    #[doc(hidden)]
    #[inline]
    pub fn sides(&self, values: &[f64]) -> Option<(f64, f64)> {
        let side = |side: &Expr| {
            let value = side.evaluate(values);
            (value.is_finite() || (value.is_infinite() && reads_infinity(side, values))).then_some(value)
        };
        Some((side(&self.left)?, side(&self.right)?))
    }

    /// Whether the sides are compared within [`EQUALITY_TOLERANCE`](Predicate::EQUALITY_TOLERANCE).
    ///
    /// Arithmetic rounds, so `==` and `!=` have a tolerance. The exception is a signal compared with a constant, which
    /// involves no arithmetic and is exact.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("x + y == 0.3 and x == 0.1")?;
    /// let predicates = spec.rules()[0].formula().predicates();
    /// let (sum, plain) = (predicates[0].0, predicates[1].0);
    /// assert!(sum.has_tolerance() && !plain.has_tolerance());
    /// assert_eq!(sum.holds(&[0.1, 0.2]), Some(true));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn has_tolerance(&self) -> bool {
        matches!(self.comparison, Comparison::Equal | Comparison::NotEqual)
            && !matches!(
                (&self.left, &self.right),
                (Expr::Signal(_), Expr::Constant(_)) | (Expr::Constant(_), Expr::Signal(_))
            )
    }
}

#[cold]
fn reads_infinity(expr: &Expr, values: &[f64]) -> bool {
    let mut found = false;
    expr.for_each_signal(&mut |signal| found |= values.get(signal.index()).is_some_and(|value| value.is_infinite()));
    found
}

fn largest_term(expr: &Expr, values: &[f64]) -> f64 {
    match expr {
        Expr::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            largest_term(left, values).max(largest_term(right, values))
        }
        Expr::Unary(UnaryOp::Neg, operand) => largest_term(operand, values),
        term => term.evaluate(values).abs(),
    }
}

/// How two numbers compare. These six are all there are, so a `match` may rely on them.
///
/// ```
/// use stl_syntax::Comparison;
///
/// assert!(!Comparison::Less.holds(1.0, 1.0));
/// assert_eq!(Comparison::Less.negated(), Comparison::GreaterOrEqual);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
    /// `==`
    Equal,
    /// `!=`
    NotEqual,
}

impl Comparison {
    /// Compares two numbers exactly.
    #[inline]
    pub fn holds(self, left: f64, right: f64) -> bool {
        match self {
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
        }
    }

    /// The comparison that holds exactly where this one does not.
    #[must_use]
    pub fn negated(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::GreaterOrEqual,
            Comparison::LessOrEqual => Comparison::Greater,
            Comparison::Greater => Comparison::LessOrEqual,
            Comparison::GreaterOrEqual => Comparison::Less,
            Comparison::Equal => Comparison::NotEqual,
            Comparison::NotEqual => Comparison::Equal,
        }
    }
}
