//! From a predicate to gates over thresholds and comparisons.
//!
//! Every step keeps the truth of the predicate as it is written, rounding included.

use super::builder::{Builder, Built, too_large};
use crate::circuit::{Gate, HIGH, LOW, Threshold, Wire};
use crate::letters::Comparison;
use crate::linear::{exact, rounded};
use stl_project::internal::Kink;
use stl_runtime::internal::Relation;
use stl_syntax::{BinaryOp, Column, Expr, Predicate, SignalId, Span, UnaryOp};

/// The comparisons that the `abs`, `min` and `max` of one predicate may split it into.
const MAX_PIECES: usize = 256;

impl Builder<'_> {
    pub(super) fn predicate(&mut self, predicate: &Predicate, span: Span) -> Built<Wire> {
        use stl_syntax::Comparison::*;
        self.quantities.span = span;
        let largest_term = predicate.scale().cloned().or_else(|| {
            let [left, right] = [predicate.left(), predicate.right()].map(largest_term);
            predicate.has_tolerance().then(|| BinaryOp::Max.of(left, right))
        });
        let mut pieces = 0;
        let mut compare = |this: &mut Self, left: &Expr, relation, right: &Expr, holds: bool| {
            // With a tolerance, `a < b` says that `b <= a` does not nearly hold.
            let (left, relation, right, holds) = match (&largest_term, relation) {
                (Some(_), Relation::Below) => (right, Relation::NearlyAtMost, left, !holds),
                (Some(_), _) => (left, Relation::NearlyAtMost, right, holds),
                (None, _) => (left, relation, right, holds),
            };
            let (left, right, largest_term) = (left.clone(), right.clone(), largest_term.clone());
            this.with_terms(&Comparison { left, relation, right, largest_term }, holds, &mut pieces).ok_or_else(|| {
                let message = format!("this predicate splits into more than {MAX_PIECES} pieces");
                too_large(
                    span,
                    &message,
                    "each `abs`, `min` and `max` in a sum doubles them; bound the terms one by one",
                )
            })
        };
        let (left, right) = (predicate.left(), predicate.right());
        match predicate.comparison() {
            Less => compare(self, left, Relation::Below, right, true),
            LessOrEqual => compare(self, left, Relation::AtMost, right, true),
            Greater => compare(self, left, Relation::AtMost, right, false),
            GreaterOrEqual => compare(self, left, Relation::Below, right, false),
            equality => {
                let holds = equality == Equal;
                let halves = [
                    compare(self, left, Relation::AtMost, right, holds)?,
                    compare(self, right, Relation::AtMost, left, holds)?,
                ];
                Ok(if holds { self.circuit.and(halves) } else { self.circuit.or(halves) })
            }
        }
    }

    /// The wire that is high where the truth of `comparison` is `holds`. `None` if it has too many pieces.
    pub(super) fn split(&mut self, comparison: Comparison, holds: bool, pieces: &mut usize) -> Option<Wire> {
        *pieces += 1;
        (*pieces <= 2 * MAX_PIECES).then_some(())?;
        let of_left = Kink::first(&comparison.left).map(|kink| (kink, 1.0));
        let Some((kink, side)) = of_left.or_else(|| Some((Kink::first(&comparison.right)?, -1.0))) else {
            return Some(self.smooth(comparison, holds));
        };
        (*pieces <= MAX_PIECES).then_some(())?;
        let [first, second] = kink.whole.map(|arm| match side > 0.0 {
            true => Comparison { left: arm, ..comparison.clone() },
            false => Comparison { right: arm, ..comparison.clone() },
        });
        let arms = [self.split(first, holds, pieces)?, self.split(second, holds, pieces)?];
        if let Some(convexity) = kink.convexity {
            // The larger of two values is small enough exactly if both are.
            return Some(if (convexity * side > 0.0) == holds {
                self.circuit.and(arms)
            } else {
                self.circuit.or(arms)
            });
        }
        let takes_second = Comparison {
            left: kink.selector,
            relation: Relation::Below,
            right: Expr::Constant(0.0),
            largest_term: None,
        };
        let guards = [self.split(takes_second.clone(), false, pieces)?, self.split(takes_second, true, pieces)?];
        let cases = [0, 1].map(|arm| self.circuit.and([guards[arm], arms[arm]]));
        Some(self.circuit.or(cases))
    }

    /// The same, for a comparison without `abs`, `min` or `max`.
    fn smooth(&mut self, comparison: Comparison, holds: bool) -> Wire {
        // Outputs that cancel out, as in `x <= x + s`, cannot change its truth.
        let form = self.quantities.excess(&comparison);
        let is_cancelled = form.is_some_and(|form| !form.factors.keys().any(|&term| self.quantities.is_free(term)));
        let is_free = |expr: &Expr| matches!(expr, Expr::Signal(id) if self.quantities.is_free(id.index()));
        let comparison = comparison.replacing(&|expr| (is_cancelled && is_free(expr)).then_some(Expr::Constant(0.0)));
        if comparison.signals().is_empty() {
            return if comparison.holds(&[]) == holds { HIGH } else { LOW };
        }
        let (quantity, threshold, is_above) = match self.as_threshold(&comparison) {
            Some((signal, value, is_after, holds_above)) => {
                let domain = self.quantities.domain(signal.index());
                let [is_low_above, is_high_above] =
                    [domain.low, domain.high].map(|end| if is_after { end > value } else { end >= value });
                if is_low_above == is_high_above {
                    return if is_low_above == (holds_above == holds) { HIGH } else { LOW };
                }
                (self.quantities.signal(signal), Threshold { value: exact(value), is_after }, holds_above == holds)
            }
            None => {
                let (quantity, threshold, is_reversed) = self.quantities.comparison(comparison);
                (quantity, threshold, is_reversed == holds)
            }
        };
        self.quantities.want(quantity, &threshold, is_above);
        if self.is_two_sided {
            self.quantities.want(quantity, &threshold, !is_above);
        }
        let above = self.circuit.gate(Gate::Above(quantity, threshold));
        if is_above { above } else { self.circuit.not(above) }
    }

    /// If the comparison changes its truth at one value of one signal: that signal, that value, whether the value
    /// itself counts as below, and whether the comparison holds above.
    fn as_threshold(&mut self, comparison: &Comparison) -> Option<(SignalId, f64, bool, bool)> {
        // A sum or multiple in which the signal occurs once is monotone in it, however it rounds.
        let [signal] = comparison.signals()[..] else { return None };
        let is_sum = matches!(self.quantities.columns.get(signal), Some(Column::Sum { .. }));
        (!is_sum || self.quantities.domain(signal.index()).is_whole).then_some(())?;
        let form = self.quantities.excess(comparison)?;
        let solved = rounded(&(-&form.constant / form.factors.get(&signal.index())?)) + 0.0;
        let is_whole = self.quantities.domain(signal.index()).is_whole && solved.abs() < 1e15;
        let around = match is_whole {
            true => [-1.0, 0.0, 1.0].map(|step| solved.round() + step),
            false => [solved.next_down(), solved, solved.next_up()],
        };
        let mut row = vec![0.0; signal.index() + 1];
        let [before, at, after] = around.map(|value| {
            row[signal.index()] = value;
            comparison.holds(&row)
        });
        let is_after = before == at;
        let value = if is_whole && !is_after { around[0] } else { around[1] };
        (before != after && solved.is_finite()).then_some((signal, value, is_after || is_whole, after))
    }
}

/// The size of the largest term of a sum, to which the tolerance of an equality is relative.
fn largest_term(expr: &Expr) -> Expr {
    match expr {
        Expr::Binary(BinaryOp::Add | BinaryOp::Sub, left, right) => {
            Expr::Binary(BinaryOp::Max, Box::new(largest_term(left)), Box::new(largest_term(right)))
        }
        Expr::Unary(UnaryOp::Neg, operand) => largest_term(operand),
        term => Expr::Unary(UnaryOp::Abs, Box::new(term.clone())),
    }
}
