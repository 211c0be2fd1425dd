//! The paper's propositions, and the laws that its constructions must keep.

use crate::case::{Case, Held, Judged, Trial, require};
use crate::generate::Scope;
use proptest::prelude::*;
use stl_enforce::explain;
use stl_semantics::Verdict;

/// Whether the transducers ask for any correction on the case's trace, and the reference's verdict there.
fn run(trial: &Trial<'_>, is_prolonged: bool) -> Result<(bool, Verdict), String> {
    let rows = if is_prolonged { trial.prolonged(&trial.samples) } else { trial.samples.clone() };
    let explanation = explain(&trial.spec, &trial.options()).map_err(|refusal| format!("it is refused: {refusal}"))?;
    let run = explanation.run(&trial.trace(&rows)?).map_err(|error| error.to_string())?;
    Ok((run.iter().any(|transition| transition.output() != "pass"), trial.verdict(&rows)?))
}

fn run_of(trial: &Trial<'_>, formula: String, is_prolonged: bool) -> Result<(bool, Verdict), String> {
    let case = Case { formulas: vec![formula], declarations: String::new(), ..trial.case.clone() };
    run(&trial.with(&case)?, is_prolonged)
}

pub(super) fn demand_exactly_on_violations(trial: &Trial<'_>) -> Judged {
    // Under linear interpolation a range must hold between rows too, which `Trial::verdict` does not look at.
    let case = Case { declarations: String::new(), ..trial.case.clone() };
    let (trial, mut held) = (trial.with(&case)?, Held::Vacuously);
    // A transducer from outside may be right without demanding at the earliest instant.
    for is_prolonged in [true, false].into_iter().take(if trial.operator.is_some() { 1 } else { 2 }) {
        let (demands, verdict) = run(&trial, is_prolonged)?;
        let (does, when) = (
            if demands { "demand a" } else { "demand no" },
            if is_prolonged { " with its last row held on" } else { "" },
        );
        require!(
            demands == (verdict == Verdict::Violated),
            "the transducers {does} correction, but the trace{when} is {verdict}"
        );
        held = if demands { Held::NonVacuously } else { held };
    }
    Ok(held)
}

/// Once every window has closed, exactly one of an operator and its dual asks for a correction.
pub(super) fn negation_is_dual(trial: &Trial<'_>) -> Judged {
    let formula = &trial.case.formulas[0];
    let (plain, negated) = (run_of(trial, formula.clone(), true)?, run_of(trial, format!("not ({formula})"), true)?);
    require!(
        plain.0 != negated.0 && plain.1 == !negated.1,
        "(demands, verdict) is {plain:?}, and {negated:?} for the negation"
    );
    Ok(Held::NonVacuously)
}

fn are_equivalent(trial: &Trial<'_>, pairs: impl IntoIterator<Item = (String, String)>) -> Judged {
    let mut held = Held::Vacuously;
    for (left, right) in pairs {
        let (first, second) = (run_of(trial, left.clone(), false)?, run_of(trial, right.clone(), false)?);
        require!(first == second, "(demands, verdict) is {first:?} for `{left}`, but {second:?} for `{right}`");
        held = if first.0 { Held::NonVacuously } else { held };
    }
    Ok(held)
}

pub(super) fn products_commute_and_associate(trial: &Trial<'_>) -> Judged {
    let [a, b, c] = &trial.case.formulas[..] else { return Ok(Held::Vacuously) };
    let laws = [("and", "or"), ("or", "and")].into_iter().flat_map(|(one, other)| {
        [
            (format!("({a}) {one} ({b})"), format!("({b}) {one} ({a})")),
            (format!("(({a}) {one} ({b})) {one} ({c})"), format!("({a}) {one} (({b}) {one} ({c}))")),
            (format!("({a}) {one} (({b}) {other} ({c}))"), format!("(({a}) {one} ({b})) {other} (({a}) {one} ({c}))")),
        ]
    });
    are_equivalent(trial, laws)
}

/// Pairs of rules that must mean the same.
pub(super) fn derived_cases(scope: Scope<'_>) -> BoxedStrategy<Case> {
    let pairs = (scope.window(), scope.condition(), scope.condition()).prop_map(|(window, p, q)| {
        vec![
            format!("eventually{window} {p}"),
            format!("true until{window} ({p})"),
            format!("always{window} {p}"),
            format!("false release{window} ({p})"),
            format!("({p}) release{window} ({q})"),
            format!("not ((not ({p})) until{window} (not ({q})))"),
            // The right side starts a run at every instant, where the left has one run.
            format!("always{window} {p}"),
            format!("always{window} (({p}) until[0,0] ({p}))"),
            format!("eventually{window} {p}"),
            format!("eventually{window} always[0,0] {p}"),
        ]
    });
    scope.cases_of(pairs)
}

pub(super) fn derived_operators_equal_expansions(trial: &Trial<'_>) -> Judged {
    are_equivalent(trial, trial.case.formulas.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())))
}
