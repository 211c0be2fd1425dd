//! Strengthens a formula by the margin and the lead, so that a plant has room and time to follow its commands.
//!
//! With a margin of 1 and a lead of 2 s, `eventually[0,5] v <= 10` becomes `eventually[0,3] v <= 9`.

use crate::Options;
use stl_syntax::{
    BinaryOp, Comparison, Diagnostic, Expr, Formula, FormulaKind, Predicate, Span, Time, UnaryOp, Window,
};

/// Applies the margin and the lead. Every signal that satisfies the result also satisfies `formula`.
pub(crate) fn with_margin_and_lead(formula: &Formula, options: &Options) -> Result<Formula, Diagnostic> {
    if options.margin == 0.0 && options.lead == Time::ZERO {
        return Ok(formula.clone());
    }
    refuse_added_operators(formula)?;
    Ok(strengthened(formula, options, &[]))
}

fn refuse_added_operators(formula: &Formula) -> Result<(), Diagnostic> {
    if let FormulaKind::Custom { name, .. } = formula.kind() {
        return Err(Diagnostic::error(
            "unsupported-shape",
            format!("a margin or a lead cannot be applied to `{name}`"),
        )
        .with_label(formula.span(), "it is not known which change makes this operator stricter")
        .with_help("write the tighter bounds and the earlier window into the spec"));
    }
    formula.operands().into_iter().try_for_each(refuse_added_operators)
}

/// Strengthens `formula`. The `guards` are the earlier operands of the `or`s around it. In the original spec, `formula`
/// is evaluated only where none of them holds.
fn strengthened(formula: &Formula, options: &Options, guards: &[&Formula]) -> Formula {
    use FormulaKind::*;
    let earlier = |time: Time, floor: Time| Time::from_nanos(time.as_nanos() - options.lead.as_nanos()).max(floor);
    let opened = |window: Window| Window::new(earlier(window.start(), Time::ZERO), window.end()).unwrap_or(window);
    let hastened = |window: Window| {
        Window::new(window.start(), window.end().map(|end| earlier(end, window.start()))).unwrap_or(window)
    };
    let one = |operand: &Formula| Box::new(strengthened(operand, options, &[]));
    let kind = match formula.kind() {
        Predicate(predicate) => return guarded(tightened(predicate, options.margin), formula.span(), guards),
        And(_) => return formula.map_operands(|operand| strengthened(operand, options, guards)),
        Or(operands) => Or((0..operands.len())
            .map(|index| {
                let before = operands[..index].iter().filter(|operand| options.margin > 0.0 && operand.is_condition());
                strengthened(&operands[index], options, &guards.iter().copied().chain(before).collect::<Vec<_>>())
            })
            .collect()),
        Always(window, operand) => Always(opened(*window), one(operand)),
        Release(window, left, right) => Release(opened(*window), one(left), one(right)),
        Eventually(window, operand) => Eventually(hastened(*window), one(operand)),
        Until(window, left, right) => Until(hastened(*window), one(left), one(right)),
        Historically(window, operand) => Historically(*window, one(operand)),
        Once(window, operand) => Once(*window, one(operand)),
        Since(_, left, _) | Trigger(_, left, _) if !matches!(left.kind(), Constant(_)) => {
            return formula.map_operands(|operand| *one(operand));
        }
        other => other.clone(),
    };
    Formula::new(kind, formula.span())
}

/// Makes `predicate` false, rather than undefined, on values that its `guards` let through only once they are
/// tightened.
///
/// For example, with a margin of 0.25, `x > 0 -> ln(x) < 1` triggers at `x > -0.25`, which would let -0.2 reach the
/// logarithm.
fn guarded(predicate: Predicate, span: Span, guards: &[&Formula]) -> Formula {
    let formula = |kind: FormulaKind| Formula::new(kind, span);
    let mut domain = Vec::new();
    [predicate.left(), predicate.right()].into_iter().for_each(|side| add_domain(side, &mut domain));
    let predicate = formula(FormulaKind::Predicate(predicate));
    if guards.is_empty() || domain.is_empty() {
        return predicate;
    }
    let unguarded = formula(FormulaKind::And(guards.iter().map(|guard| guard.negated()).collect()));
    let defined = formula(FormulaKind::And(domain.into_iter().map(FormulaKind::Predicate).map(formula).collect()));
    formula(FormulaKind::And(vec![formula(FormulaKind::Or(vec![unguarded, defined])), predicate]))
}

/// Appends the conditions under which `expr` is defined. Those of its subexpressions come first, so that each condition
/// is defined when the earlier ones hold.
fn add_domain(expr: &Expr, domain: &mut Vec<Predicate>) {
    let own = match expr {
        Expr::Unary(op, argument) => {
            add_domain(argument, domain);
            match op {
                UnaryOp::Sqrt => Some((argument, Comparison::GreaterOrEqual, 0.0)),
                UnaryOp::Ln => Some((argument, Comparison::Greater, 0.0)),
                UnaryOp::Exp => Some((argument, Comparison::LessOrEqual, f64::MAX.ln().floor())),
                _ => None,
            }
        }
        Expr::Binary(op, left, right) => {
            [left, right].into_iter().for_each(|operand| add_domain(operand, domain));
            match (op, &**right) {
                (BinaryOp::Div, _) => Some((right, Comparison::NotEqual, 0.0)),
                (BinaryOp::Pow, &Expr::Constant(power)) => match (power.fract() == 0.0, power >= 0.0) {
                    (true, true) => None,
                    (true, false) => Some((left, Comparison::NotEqual, 0.0)),
                    (false, true) => Some((left, Comparison::GreaterOrEqual, 0.0)),
                    (false, false) => Some((left, Comparison::Greater, 0.0)),
                },
                (BinaryOp::Pow, _) => Some((left, Comparison::Greater, 0.0)),
                _ => None,
            }
        }
        _ => None,
    };
    let own = own.filter(|(argument, ..)| !matches!(***argument, Expr::Constant(_)));
    domain.extend(own.map(|(argument, is, bound)| Predicate::new((**argument).clone(), is, Expr::Constant(bound))));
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
