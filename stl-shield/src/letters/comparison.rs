//! Predicates in the form in which the shield keeps them.

use stl_runtime::internal::Relation;
use stl_syntax::{Expr, Formula, FormulaKind, Predicate, SignalId, Span};

/// Two sides without `abs`, `min` or `max`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Comparison {
    pub(crate) left: Expr,
    pub(crate) relation: Relation,
    pub(crate) right: Expr,
    /// For a comparison with a tolerance, what that is relative to.
    pub(crate) largest_term: Option<Expr>,
}

impl Comparison {
    /// The signals that it reads, once for each mention.
    pub(crate) fn signals(&self) -> Vec<SignalId> {
        let mut signals = Vec::new();
        let sides = [&self.left, &self.right].into_iter().chain(&self.largest_term);
        sides.for_each(|side| side.for_each_signal(&mut |signal| signals.push(signal)));
        signals
    }

    pub(crate) fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Comparison {
        let (left, right, largest_term) =
            (change(&self.left), change(&self.right), self.largest_term.as_ref().map(change));
        Comparison { left, relation: self.relation, right, largest_term }
    }

    /// The same comparison, with each side [`replaced`].
    pub(crate) fn replacing(&self, replacement: &impl Fn(&Expr) -> Option<Expr>) -> Comparison {
        self.map(|side| replaced(side, replacement))
    }

    /// The comparison as a predicate, without its tolerance.
    pub(crate) fn predicate(&self) -> Predicate {
        use stl_syntax::Comparison::{Less, LessOrEqual};
        let comparison = if self.relation == Relation::Below { Less } else { LessOrEqual };
        Predicate::new(self.left.clone(), comparison, self.right.clone())
    }

    pub(crate) fn holds(&self, row: &[f64]) -> bool {
        self.predicate().comparison().holds(self.left.evaluate(row), self.right.evaluate(row))
    }
}

/// One side of a threshold, as a predicate that a projection can take.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Side {
    pub(crate) predicate: Predicate,
    /// Whether it has a tolerance, as half of an inexact equality does.
    pub(crate) has_tolerance: bool,
}

impl Side {
    pub(crate) fn negated(&self) -> Side {
        Side { predicate: self.predicate.negated(), has_tolerance: false }
    }

    /// The conjunction of `sides`. The halves of an equality are joined again, since only then do they have a tolerance.
    pub(crate) fn all_of(sides: &[Side]) -> Formula {
        let formula = |kind| Formula::new(kind, Span::default());
        let joined = |(index, Side { predicate, has_tolerance }): (usize, &Side)| {
            let (left, right) = (predicate.left(), predicate.right());
            let is_other_half =
                |it: &Side| it.has_tolerance && it.predicate.left() == right && it.predicate.right() == left;
            match sides.iter().position(is_other_half).filter(|_| *has_tolerance) {
                Some(other) if other < index => None,
                Some(_) => Some(Predicate::new(left.clone(), stl_syntax::Comparison::Equal, right.clone())),
                None => Some(predicate.clone()),
            }
        };
        formula(FormulaKind::And(
            sides.iter().enumerate().filter_map(joined).map(FormulaKind::Predicate).map(formula).collect(),
        ))
    }
}

/// `expr`, with each outermost part for which `replacement` has an answer replaced by that.
pub(super) fn replaced(expr: &Expr, replacement: &impl Fn(&Expr) -> Option<Expr>) -> Expr {
    replacement(expr).unwrap_or_else(|| match expr {
        Expr::Unary(op, operand) => Expr::Unary(*op, replaced(operand, replacement).into()),
        Expr::Binary(op, left, right) => op.of(replaced(left, replacement), replaced(right, replacement)),
        other => other.clone(),
    })
}
