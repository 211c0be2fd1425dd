//! A stronger formula, which leaves a plant room and time to follow.

use crate::Options;
use stl_syntax::{BinaryOp, Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Time, Window};

/// Applies the margin and the lead. Whatever satisfies the result satisfies `formula`.
pub(crate) fn ahead_of_time(formula: &Formula, options: &Options) -> Result<Formula, Diagnostic> {
    use FormulaKind::*;
    if options.margin == 0.0 && options.lead == Time::ZERO {
        return Ok(formula.clone());
    }
    let earlier = |time: Time, floor: Time| Time::from_nanos(time.as_nanos() - options.lead.as_nanos()).max(floor);
    let opened = |window: Window| Window::new(earlier(window.start(), Time::ZERO), window.end()).unwrap_or(window);
    let hastened = |window: Window| {
        Window::new(window.start(), window.end().map(|end| earlier(end, window.start()))).unwrap_or(window)
    };
    let one = |operand: &Formula| ahead_of_time(operand, options).map(Box::new);
    let all =
        |operands: &[Formula]| operands.iter().map(|operand| ahead_of_time(operand, options)).collect::<Result<_, _>>();
    let kind = match formula.kind() {
        Predicate(predicate) => Predicate(tightened(predicate, options.margin)),
        And(operands) => And(all(operands)?),
        Or(operands) => Or(all(operands)?),
        Always(window, operand) => Always(opened(*window), one(operand)?),
        Release(window, left, right) => Release(opened(*window), one(left)?, one(right)?),
        Eventually(window, operand) => Eventually(hastened(*window), one(operand)?),
        Until(window, left, right) => Until(hastened(*window), one(left)?, one(right)?),
        Historically(window, operand) => Historically(*window, one(operand)?),
        Once(window, operand) => Once(*window, one(operand)?),
        Custom { name, .. } => {
            return Err(Diagnostic::error(
                "unsupported-shape",
                format!("a margin or a lead cannot be applied to `{name}`"),
            )
            .with_label(formula.span(), "it is not known which change makes this operator stricter")
            .with_help("write the tighter bounds and the earlier window into the spec"));
        }
        other => other.clone(),
    };
    Ok(Formula::new(kind, formula.span()))
}

fn tightened(predicate: &Predicate, margin: f64) -> Predicate {
    let shift = match predicate.comparison() {
        Comparison::Less | Comparison::LessOrEqual if margin > 0.0 => -margin,
        Comparison::Greater | Comparison::GreaterOrEqual if margin > 0.0 => margin,
        _ => return predicate.clone(),
    };
    let (left, right) = match (predicate.left().clone(), predicate.right().clone()) {
        (left, Expr::Constant(bound)) => (left, Expr::Constant(bound + shift)),
        (Expr::Constant(bound), right) => (Expr::Constant(bound - shift), right),
        (left, right) => (left, Expr::Binary(BinaryOp::Add, Box::new(right), Box::new(Expr::Constant(shift)))),
    };
    Predicate::new(left, predicate.comparison(), right)
}
