//! Comparisons that read a later value, as in `x[t + 1] - x[t] < 2`.
//!
//! Such a comparison is judged at the latest time that it reads: `eventually[1, 1] (x - x[t - 1] < 2)`. So no engine
//! needs later values, and the verdict is undecided where that time lies past the end of the trace.

use super::state::Lowering;
use crate::expr::Term;
use crate::{Expr, Formula, FormulaKind, Predicate, Span, Time, Window};

impl Lowering<'_> {
    /// The formula for `predicate`, in which a later value is still a negative delay.
    pub(super) fn predicate(&mut self, predicate: Predicate, span: Span) -> Option<FormulaKind> {
        let lead = lead_of(predicate.left()).max(lead_of(predicate.right()));
        if lead == 0 {
            return Some(FormulaKind::Predicate(predicate));
        }
        let Some((left, right)) = delayed(predicate.left(), lead).zip(delayed(predicate.right(), lead)) else {
            let message = "a later value cannot be combined with `prev`, `der`, `age` or a total";
            let help = "write `eventually[d, d]` before the comparison, and `x[t - d]` for the present value";
            return self.refuse(span, "unsupported-shape", message, "in this comparison", help);
        };
        let later = Formula::new(FormulaKind::Predicate(Predicate::new(left, predicate.comparison(), right)), span);
        let lead = Time::from_nanos(lead);
        Some(FormulaKind::Eventually(Window::new(lead, Some(lead))?, Box::new(later)))
    }
}

/// How many nanoseconds `expr` looks ahead.
fn lead_of(expr: &Expr) -> i64 {
    match expr {
        Expr::Unary(_, operand) => lead_of(operand),
        Expr::Binary(_, left, right) => lead_of(left).max(lead_of(right)),
        Expr::Term(term) => match &**term {
            Term::Delayed(_, delay) => (-delay.as_nanos()).max(0),
            Term::Previous(operand) | Term::Derivative(operand) | Term::Total(.., operand) => lead_of(operand),
            _ => 0,
        },
        _ => 0,
    }
}

/// `expr` as it is written `nanos` later, or `None` if it has a term other than a delay.
fn delayed(expr: &Expr, nanos: i64) -> Option<Expr> {
    let signal = |id, delay: i64| match delay {
        0 => Expr::Signal(id),
        _ => Term::Delayed(id, Time::from_nanos(delay)).into(),
    };
    Some(match expr {
        Expr::Signal(id) => signal(*id, nanos),
        Expr::Unary(op, operand) => Expr::Unary(*op, delayed(operand, nanos)?.into()),
        Expr::Binary(op, left, right) => op.of(delayed(left, nanos)?, delayed(right, nanos)?),
        Expr::Term(term) => match **term {
            Term::Delayed(id, delay) => signal(id, delay.as_nanos() + nanos),
            _ => return None,
        },
        Expr::Constant(_) => expr.clone(),
    })
}
