//! Affine expressions, such as `2 * x - y + 1`, and helpers that build and simplify general expressions.

use stl_syntax::{BinaryOp, Expr, SignalId, UnaryOp};

/// The expression `constant + sum of factor * signal`. The terms are sorted by signal, and no factor is zero.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Affine {
    pub(crate) terms: Vec<(SignalId, f64)>,
    pub(crate) constant: f64,
}

impl Affine {
    /// The affine form of `expr`, or `None` if it is not affine or has a coefficient that is not finite.
    pub(crate) fn of(expr: &Expr) -> Option<Affine> {
        let affine = match expr {
            Expr::Constant(constant) => Affine { terms: Vec::new(), constant: *constant },
            Expr::Signal(signal) => Affine { terms: vec![(*signal, 1.0)], constant: 0.0 },
            Expr::Unary(UnaryOp::Neg, operand) => Affine::of(operand)?.scaled(|factor| -factor),
            Expr::Binary(op, left, right) => {
                let (left, right) = (Affine::of(left)?, Affine::of(right)?);
                match op {
                    BinaryOp::Add => left.plus(1.0, &right),
                    BinaryOp::Sub => left.plus(-1.0, &right),
                    BinaryOp::Mul if left.terms.is_empty() => right.scaled(|factor| factor * left.constant),
                    BinaryOp::Mul if right.terms.is_empty() => left.scaled(|factor| factor * right.constant),
                    BinaryOp::Div if right.terms.is_empty() => left.scaled(|factor| factor / right.constant),
                    BinaryOp::Pow if right.terms.is_empty() && right.constant == 1.0 => left,
                    _ => return None,
                }
            }
            _ => return None,
        };
        (affine.constant.is_finite() && affine.terms.iter().all(|term| term.1.is_finite())).then_some(affine)
    }

    pub(crate) fn scaled(mut self, scale: impl Fn(f64) -> f64) -> Affine {
        self.constant = scale(self.constant);
        self.terms.iter_mut().for_each(|term| term.1 = scale(term.1));
        self.terms.retain(|term| term.1 != 0.0);
        self
    }

    /// Returns `self + times * other`.
    pub(crate) fn plus(mut self, times: f64, other: &Affine) -> Affine {
        self.constant += times * other.constant;
        for &(signal, factor) in &other.terms {
            match self.terms.binary_search_by_key(&signal, |term| term.0) {
                Ok(index) => self.terms[index].1 += times * factor,
                Err(index) => self.terms.insert(index, (signal, times * factor)),
            }
        }
        self.terms.retain(|term| term.1 != 0.0);
        self
    }

    pub(crate) fn factor(&self, signal: SignalId) -> f64 {
        self.terms.iter().find(|term| term.0 == signal).map_or(0.0, |term| term.1)
    }

    pub(crate) fn evaluate(&self, row: &[f64]) -> f64 {
        self.terms.iter().map(|&(signal, factor)| factor * row[signal.index()]).sum::<f64>() + self.constant
    }

    /// The sum of the terms, without the constant, as a general expression.
    pub(crate) fn sum(&self) -> Expr {
        let terms = self
            .terms
            .iter()
            .map(|&(signal, factor)| binary(BinaryOp::Mul, Expr::Constant(factor), Expr::Signal(signal)));
        terms.reduce(|sum, term| binary(BinaryOp::Add, sum, term)).unwrap_or(Expr::Constant(0.0))
    }
}

/// Applies `op` to two expressions, and computes the result at once if both are constants.
pub(crate) fn binary(op: BinaryOp, left: Expr, right: Expr) -> Expr {
    match (&left, &right) {
        (Expr::Constant(a), Expr::Constant(b)) => Expr::Constant(op.apply(*a, *b)),
        _ => Expr::Binary(op, Box::new(left), Box::new(right)),
    }
}

pub(crate) fn unary(op: UnaryOp, operand: Expr) -> Expr {
    match operand {
        Expr::Constant(value) => Expr::Constant(op.apply(value)),
        operand => Expr::Unary(op, Box::new(operand)),
    }
}

/// The expression with the `known` signals replaced by their values.
pub fn substituted(expr: &Expr, known: &impl Fn(SignalId) -> Option<f64>) -> Expr {
    match expr {
        Expr::Signal(signal) => known(*signal).map_or(Expr::Signal(*signal), Expr::Constant),
        Expr::Unary(op, operand) => unary(*op, substituted(operand, known)),
        Expr::Binary(op, left, right) => binary(*op, substituted(left, known), substituted(right, known)),
        other => other.clone(),
    }
}

/// The expression with each infinite constant replaced by a very large finite one.
pub(crate) fn saturated(expr: Expr) -> Expr {
    match expr {
        Expr::Constant(value) => Expr::Constant(Expr::saturated(value)),
        Expr::Unary(op, operand) => Expr::Unary(op, Box::new(saturated(*operand))),
        Expr::Binary(op, left, right) => Expr::Binary(op, Box::new(saturated(*left)), Box::new(saturated(*right))),
        other => other,
    }
}
