//! How signals and expressions move from one row to the next.

use std::borrow::Cow;

use stl_syntax::{BinaryOp, Expr, Formula, Predicate, Spec, UnaryOp, ValueType};

use crate::{Interpolation, Trace};

/// The open stretch between two rows.
pub(crate) struct Segment<'a> {
    pub(crate) from: &'a [f64],
    /// The left limit at the later row.
    pub(crate) to: &'a [f64],
    pub(crate) nanos: u64,
}

impl Segment<'_> {
    pub(crate) fn rows(&self) -> [&[f64]; 2] {
        [self.from, self.to]
    }

    /// `left - right`, with each subexpression that is constant on the segment replaced by its value.
    pub(crate) fn difference(&self, predicate: &Predicate) -> Expr {
        self.folded_binary(BinaryOp::Sub, predicate.left(), predicate.right())
    }

    fn folded(&self, expr: &Expr) -> Expr {
        match expr {
            Expr::Signal(_) if expr.evaluate(self.from) != expr.evaluate(self.to) => expr.clone(),
            Expr::Unary(op, operand) => match self.folded(operand) {
                Expr::Constant(value) => Expr::Constant(op.apply(value)),
                operand => Expr::Unary(*op, Box::new(operand)),
            },
            Expr::Binary(op, left, right) => self.folded_binary(*op, left, right),
            _ => Expr::Constant(expr.evaluate(self.from)),
        }
    }

    fn folded_binary(&self, op: BinaryOp, left: &Expr, right: &Expr) -> Expr {
        match (self.folded(left), self.folded(right)) {
            (Expr::Constant(left), Expr::Constant(right)) => Expr::Constant(op.apply(left, right)),
            (left, right) => {
                let has_infinity = self.from.iter().any(|value| value.is_infinite());
                let finite = |side: Expr| match side {
                    Expr::Constant(value) if has_infinity => Box::new(Expr::Constant(Expr::saturated(value))),
                    side => Box::new(side),
                };
                Expr::Binary(op, finite(left), finite(right))
            }
        }
    }
}

/// Which signals hold between rows.
#[derive(Clone, Debug)]
pub(crate) struct Motion {
    held: Vec<usize>,
}

/// The graph of an expression between two rows, from simplest to hardest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    Constant,
    Linear,
    /// Linear except at the corners of `abs`, `min` and `max`.
    PiecewiseLinear,
    Nonlinear,
}

impl Motion {
    pub(crate) fn new(spec: &Spec, interpolation: Interpolation) -> Motion {
        let holds = |&index: &usize| {
            interpolation == Interpolation::Hold || spec.signals()[index].value_type() != ValueType::Real
        };
        Motion { held: (0..spec.signals().len()).filter(holds).collect() }
    }

    /// The linear motion of just the signals that `formula` reads. Listing all of them for each condition would make
    /// memory grow with the square of the size of the spec.
    pub(crate) fn linear_within(spec: &Spec, formula: &Formula) -> Motion {
        let holds = |&index: &usize| spec.signals().get(index).is_some_and(|it| it.value_type() != ValueType::Real);
        Motion { held: formula.signals().into_iter().map(|signal| signal.index()).filter(holds).collect() }
    }

    /// The values just before the row `to`. No line leads to or from an infinite value, so the signal then holds.
    #[inline]
    pub(crate) fn left_limit<'a>(&self, from: &[f64], to: &'a [f64]) -> Cow<'a, [f64]> {
        let mut limit = Cow::Borrowed(to);
        let infinite = (0..to.len().min(from.len())).filter(|&at| from[at].is_infinite() || to[at].is_infinite());
        for index in self.held.iter().copied().chain(infinite) {
            if let (Some(&held), Some(&next)) = (from.get(index), to.get(index))
                && held != next
            {
                limit.to_mut()[index] = held;
            }
        }
        limit
    }

    /// Whether every signal is sure to arrive at its next row's value.
    #[inline]
    pub(crate) fn all_move(&self, trace: &Trace) -> bool {
        self.held.is_empty() && !trace.has_infinity()
    }

    pub(crate) fn shape_of_sides(&self, predicate: &Predicate) -> Shape {
        self.shape(predicate.left()).max(self.shape(predicate.right()))
    }

    pub(crate) fn shape(&self, expr: &Expr) -> Shape {
        let (operands, least) = match expr {
            Expr::Constant(_) => return Shape::Constant,
            Expr::Signal(signal) if self.held.contains(&signal.index()) => return Shape::Constant,
            Expr::Signal(_) => return Shape::Linear,
            Expr::Unary(UnaryOp::Neg, operand) => return self.shape(operand),
            Expr::Unary(UnaryOp::Abs, operand) => (self.shape(operand), Shape::PiecewiseLinear),
            Expr::Unary(_, operand) => (self.shape(operand), Shape::Nonlinear),
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.shape(left), self.shape(right));
                let least = match op {
                    BinaryOp::Add | BinaryOp::Sub => Shape::Linear,
                    BinaryOp::Mul if left.min(right) == Shape::Constant => Shape::Linear,
                    BinaryOp::Div if right == Shape::Constant => Shape::Linear,
                    BinaryOp::Min | BinaryOp::Max => Shape::PiecewiseLinear,
                    _ => Shape::Nonlinear,
                };
                (left.max(right), least)
            }
            _ => return Shape::Nonlinear,
        };
        if operands == Shape::Constant { Shape::Constant } else { operands.max(least) }
    }
}
