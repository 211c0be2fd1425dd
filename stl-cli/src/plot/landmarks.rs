//! What a spec adds to a picture: the thresholds of each signal, and the windows that have a fixed place.

use itertools::Itertools;
use stl_syntax::{Expr, Formula, FormulaKind, Spec, UnaryOp, Window};

/// The constants that the signal, or its absolute value, is compared with, and the ends of its range.
pub(super) fn thresholds(spec: &Spec, signal: usize) -> Vec<f64> {
    let is_signal = |expr: &Expr| matches!(expr, Expr::Signal(id) if id.index() == signal);
    let mut levels: Vec<f64> = spec.signals()[signal].range().into_iter().flat_map(<[f64; 2]>::from).collect();
    for (predicate, _) in spec.rules().iter().flat_map(|rule| rule.formula().predicates()) {
        let ((side, &Expr::Constant(level)) | (&Expr::Constant(level), side)) = (predicate.left(), predicate.right())
        else {
            continue;
        };
        match side {
            Expr::Unary(UnaryOp::Abs, operand) if is_signal(operand) => levels.extend([-level, level]),
            _ if is_signal(side) => levels.push(level),
            _ => {}
        }
    }
    levels.into_iter().filter(|level| level.is_finite()).sorted_by(f64::total_cmp).dedup().collect()
}

/// Returns each outermost window, with its label and the signals that it constrains. An inner window is not drawn,
/// because its position depends on when it is triggered.
pub(super) fn windows(spec: &Spec) -> Vec<(String, Window, Vec<usize>)> {
    let mut found = Vec::new();
    for rule in spec.rules().iter().filter(|rule| !rule.is_of_model()) {
        let mut pending: Vec<&Formula> = vec![rule.formula()];
        while let Some(formula) = pending.pop() {
            let (operator, window) = match formula.kind() {
                FormulaKind::And(operands) | FormulaKind::Or(operands) => {
                    pending.extend(operands.iter().rev());
                    continue;
                }
                FormulaKind::Always(window, _) if *window != Window::UNBOUNDED => ("always", window),
                FormulaKind::Eventually(window, _) => ("eventually", window),
                FormulaKind::Until(window, ..) => ("until", window),
                FormulaKind::Release(window, ..) => ("release", window),
                _ => continue,
            };
            let signals = formula.signals().into_iter().map(|signal| signal.index()).collect();
            found.push((format!("{}: {operator}{window}", rule.name()), *window, signals));
        }
    }
    found
}
