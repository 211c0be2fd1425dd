//! Finding a predicate that has no truth on a row, by the monitor's rule: an `and` or an `or` stops at the first
//! condition that decides it.

use stl_syntax::{BinaryOp, Expr, Formula, FormulaKind, Rule, Span, Spec, Term, UnaryOp};

/// No sum or multiple of values below this overflows.
const MODERATE: f64 = 1e100;

#[derive(Clone, Copy, Debug)]
pub(super) struct Definedness {
    /// Whether every predicate has a truth on all moderate values.
    is_total: bool,
}

impl Definedness {
    pub(super) fn new(spec: &Spec) -> Definedness {
        let mut predicates = written(spec).flat_map(|rule| rule.formula().predicates());
        Definedness {
            is_total: predicates.all(|(predicate, _)| is_total(predicate.left()) && is_total(predicate.right())),
        }
    }

    /// Whether a row with these samples cannot make any predicate undefined, given that the row before did not.
    #[inline]
    pub(super) fn is_sure(self, values: &[f64]) -> bool {
        self.is_total && values.iter().all(|value| value.abs() < MODERATE)
    }

    /// Fails with the place of a predicate that is reached on `row` and undefined there.
    pub(super) fn check(spec: &Spec, row: &[f64]) -> Result<(), Span> {
        written(spec).try_for_each(|rule| truth(rule.formula(), row).map(drop))
    }
}

/// The rules without the assumptions of models. Those are broken, and not undefined, by a value that they cannot explain.
fn written(spec: &Spec) -> impl Iterator<Item = &Rule> {
    spec.rules().iter().filter(|rule| !rule.is_of_model())
}

fn is_total(expr: &Expr) -> bool {
    let is_moderate = |expr: &Expr| matches!(expr, Expr::Constant(value) if (1e-9..1e9).contains(&value.abs()));
    match expr {
        Expr::Unary(UnaryOp::Neg | UnaryOp::Abs | UnaryOp::Sin | UnaryOp::Cos, operand) => is_total(operand),
        Expr::Binary(BinaryOp::Add | BinaryOp::Sub | BinaryOp::Min | BinaryOp::Max, a, b) => is_total(a) && is_total(b),
        Expr::Binary(BinaryOp::Mul, factor, other) if is_moderate(factor) => is_total(other),
        Expr::Binary(BinaryOp::Mul | BinaryOp::Div, other, factor) => is_moderate(factor) && is_total(other),
        Expr::Binary(BinaryOp::Pow, base, power) => {
            matches!((&**base, &**power), (Expr::Signal(_), Expr::Constant(2.0)))
        }
        Expr::Term(term) => match &**term {
            Term::Previous(operand) | Term::Derivative(operand) | Term::Total(.., operand) => is_total(operand),
            Term::Count(_, formula) => {
                formula.predicates().iter().all(|(it, _)| is_total(it.left()) && is_total(it.right()))
            }
            _ => true,
        },
        _ => matches!(expr, Expr::Constant(_) | Expr::Signal(_)),
    }
}

/// Whether all parts of `expr` that one row decides have a value on it.
fn has_parts_defined(expr: &Expr, row: &[f64]) -> bool {
    match expr {
        _ if !expr.has_term() => !expr.evaluate(row).is_nan(),
        Expr::Unary(_, operand) => has_parts_defined(operand, row),
        Expr::Binary(_, left, right) => has_parts_defined(left, row) && has_parts_defined(right, row),
        Expr::Term(term) => match &**term {
            Term::Previous(operand) | Term::Derivative(operand) | Term::Total(.., operand) => {
                has_parts_defined(operand, row)
            }
            Term::Count(_, formula) => truth(formula, row).is_ok(),
            _ => true,
        },
        _ => true,
    }
}

/// The truth of a condition, if one row decides it. Of any other formula it only checks the conditions.
fn truth(formula: &Formula, row: &[f64]) -> Result<Option<bool>, Span> {
    use FormulaKind::*;
    match formula.kind() {
        Constant(truth) => Ok(Some(*truth)),
        Predicate(it) if it.left().has_term() || it.right().has_term() => (has_parts_defined(it.left(), row)
            && has_parts_defined(it.right(), row))
        .then_some(None)
        .ok_or(formula.span()),
        Predicate(predicate) => predicate.holds(row).map(Some).ok_or(formula.span()),
        And(operands) | Or(operands) => {
            let neutral = matches!(formula.kind(), And(_));
            let mut joined = Some(neutral);
            for operand in operands {
                if !operand.is_condition() {
                    truth(operand, row)?;
                } else if joined != Some(!neutral) {
                    let own = truth(operand, row)?;
                    joined = if own == Some(neutral) { joined } else { own };
                }
            }
            Ok(joined)
        }
        Always(_, only) | Eventually(_, only) | Historically(_, only) | Once(_, only) => truth(only, row),
        Until(_, a, b) | Release(_, a, b) | Since(_, a, b) | Trigger(_, a, b) => truth(a, row).and(truth(b, row)),
        _ => formula.operands().into_iter().try_fold(None, |_, operand| truth(operand, row)),
    }
}
