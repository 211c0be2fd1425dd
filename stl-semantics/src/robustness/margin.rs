//! The robustness of one predicate over time.

use std::cell::Cell;
use std::ops::Range;

use stl_syntax::{BinaryOp, Comparison, Expr, Predicate, UnaryOp};

use super::chords;
use super::curve::{Curve, FAR, FineTime, Line, between, fine_time};
use super::operators::{combined, highest};
use super::row::{margin, margin_of_sides};
use super::sweep::{Fragment, Writer};
use crate::Trace;
use crate::crossing::{Motion, Segment, Shape};
use crate::trace::Stamp;

/// Turns predicates into curves, which mean something only between the first and the last of `rows`.
pub(super) struct Margins<'a> {
    pub(super) trace: &'a Trace,
    pub(super) motion: &'a Motion,
    pub(super) rows: Range<usize>,
    /// Set once a predicate may be undefined somewhere.
    pub(super) may_be_undefined: &'a Cell<bool>,
}

impl Margins<'_> {
    /// The robustness of `predicate` over time. It is 0 where the predicate is undefined. That is harmless when an
    /// earlier operand guards the predicate, because 0 never outweighs the operand that decides an `and` or an `or`.
    pub(super) fn curve(&self, predicate: &Predicate) -> Curve {
        let shape = self.motion.shape_of_sides(predicate);
        let is_equality = matches!(predicate.comparison(), Comparison::Equal | Comparison::NotEqual);
        if shape == Shape::Constant || (shape == Shape::Linear && !is_equality) {
            // `signal op constant` is the most common predicate, so it skips the evaluation of expression trees.
            if let (Expr::Signal(signal), &Expr::Constant(bound)) = (predicate.left(), predicate.right()) {
                let (column, comparison) = (signal.index(), predicate.comparison());
                if column < self.trace.values().ncols() && bound.is_finite() {
                    return self.through_rows(shape, |values| margin_of_sides(values[column], comparison, bound));
                }
            }
            return self.through_rows(shape, |values| {
                margin(predicate, values).unwrap_or_else(|| {
                    self.may_be_undefined.set(true);
                    0.0
                })
            });
        }
        (shape < Shape::Nonlinear)
            .then(|| self.piecewise_linear(predicate))
            .flatten()
            .unwrap_or_else(|| self.nonlinear(predicate))
    }

    /// The curve of a function that is flat or straight between rows.
    #[inline]
    fn through_rows(&self, shape: Shape, evaluate: impl Fn(&[f64]) -> f64) -> Curve {
        self.build(&evaluate, |writer, from, to, [at, next]| {
            let end = match shape {
                Shape::Constant => at,
                _ if self.motion.all_move(self.trace) && std::ptr::eq(to.first, to.last) => next,
                _ => evaluate(&self.motion.left_limit(from.last, to.first)),
            };
            writer.push(fine_time(from.time), at, Fragment::lone(Line { from: at, to: end }));
        })
    }

    /// Calls `write` for each segment, with the values at its two rows.
    #[inline]
    fn build(&self, evaluate: impl Fn(&[f64]) -> f64, write: impl Fn(&mut Writer, Stamp, Stamp, [f64; 2])) -> Curve {
        let mut writer = Writer::new(self.rows.len(), 1.0);
        let hold = |writer: &mut Writer, start, value| writer.push(start, value, Fragment::lone(Line::flat(value)));
        let mut stamps = self.trace.stamps_of(self.rows.clone());
        let Some(mut from) = stamps.next() else { return Curve::constant(0.0) };
        let mut at = evaluate(from.last);
        hold(&mut writer, -FAR, at);
        for to in stamps {
            let next = evaluate(to.last);
            write(&mut writer, from, to, [at, next]);
            (from, at) = (to, next);
        }
        hold(&mut writer, fine_time(from.time), at);
        writer.finish()
    }

    /// The curve of a piecewise-linear predicate, if it is finite throughout.
    fn piecewise_linear(&self, predicate: &Predicate) -> Option<Curve> {
        let difference = self.piecewise_linear_binary(BinaryOp::Sub, predicate.left(), predicate.right())?;
        Some(match predicate.comparison() {
            Comparison::Greater | Comparison::GreaterOrEqual => difference,
            Comparison::Less | Comparison::LessOrEqual => difference.negated(),
            Comparison::Equal => absolute(difference).negated(),
            Comparison::NotEqual => absolute(difference),
        })
    }

    fn piecewise_linear_expr(&self, expr: &Expr) -> Option<Curve> {
        match (self.motion.shape(expr), expr) {
            (_, Expr::Constant(value)) => finite(Curve::constant(*value)),
            (shape @ (Shape::Constant | Shape::Linear), _) => {
                finite(self.through_rows(shape, |row| expr.evaluate(row)))
            }
            (_, Expr::Unary(UnaryOp::Neg, operand)) => self.piecewise_linear_expr(operand).map(Curve::negated),
            (_, Expr::Unary(UnaryOp::Abs, operand)) => self.piecewise_linear_expr(operand).map(absolute),
            (_, Expr::Binary(op, left, right)) => self.piecewise_linear_binary(*op, left, right),
            _ => None,
        }
    }

    fn piecewise_linear_binary(&self, op: BinaryOp, left: &Expr, right: &Expr) -> Option<Curve> {
        let (left, right) = (self.piecewise_linear_expr(left)?, self.piecewise_linear_expr(right)?);
        match op {
            BinaryOp::Max => Some(highest(&left, &right, 1.0)),
            BinaryOp::Min => Some(highest(&left, &right, -1.0)),
            _ => finite(combined(&left, &right, |a, b| op.apply(a, b))),
        }
    }

    fn nonlinear(&self, predicate: &Predicate) -> Curve {
        self.may_be_undefined.set(true);
        let most = chords::most_per_segment(self.trace.times().len());
        let evaluate = |values: &[f64]| margin(predicate, values).unwrap_or(0.0);
        self.build(evaluate, |writer, from, to, [at, _]| {
            let limit = self.motion.left_limit(from.last, to.first);
            let segment =
                Segment { from: from.last, to: &limit, nanos: to.time.as_nanos().abs_diff(from.time.as_nanos()) };
            let (start, end) = (fine_time(from.time), fine_time(to.time));
            let mut last: (FineTime, f64) = (start, at);
            let mut draw = |time: FineTime, value: f64| {
                writer.push(last.0, last.1, Fragment::lone(Line { from: last.1, to: value }));
                last = (time, value);
            };
            let mut latest = start;
            for (share, value) in chords::inner_points(predicate, &segment, most) {
                let time = between(start, end, share);
                if latest < time && time < end {
                    draw(time, value);
                    latest = time;
                }
            }
            draw(end, evaluate(&limit));
        })
    }
}

fn absolute(curve: Curve) -> Curve {
    highest(&curve.clone().negated(), &curve, 1.0)
}

fn finite(curve: Curve) -> Option<Curve> {
    let mut values = curve.pieces.iter().flat_map(|piece| [piece.at, piece.line.from, piece.line.to]);
    values.all(f64::is_finite).then_some(curve)
}
