//! Printing, parsing and the normal form.

use crate::case::{Case, Held, Judged, Trial, parse, require};
use crate::generate::Scope;
use proptest::collection::vec;
use proptest::prelude::*;
use stl_semantics::Verdict;

pub(super) fn cases(scope: Scope<'_>) -> BoxedStrategy<Case> {
    scope.with_input().cases_of(vec(scope.with_input().anything(), 2))
}

pub(super) fn printing_round_trips(trial: &Trial<'_>) -> Judged {
    let printed = trial.spec.to_string();
    let again = parse(&printed, trial.operator)?;
    let formulas = |spec: &stl_syntax::Spec| spec.rules().iter().map(|rule| rule.formula().clone()).collect::<Vec<_>>();
    require!(
        formulas(&again) == formulas(&trial.spec) && again.to_string() == printed,
        "it prints as `{printed}`, which reads differently"
    );
    Ok(Held::NonVacuously)
}

/// Each connective that the normal form removes must still follow Kleene's tables.
pub(super) fn normal_form_keeps_meaning(trial: &Trial<'_>) -> Judged {
    let [a, b] = &trial.case.formulas[..] else { return Ok(Held::Vacuously) };
    let formulas = vec![
        a.clone(),
        b.clone(),
        format!("not ({a})"),
        format!("({a}) -> ({b})"),
        format!("({a}) <-> ({b})"),
        format!("not (({a}) and ({b}))"),
    ];
    let case = Case { formulas, ..trial.case.clone() };
    let trial = trial.with(&case)?;
    let trace = trial.trace(&trial.samples)?;
    let found = trial
        .spec
        .rules()
        .iter()
        .map(|rule| trial.verdict_of(rule.formula(), &trace))
        .collect::<Result<Vec<_>, _>>()?;
    let (a, b) = (found[0], found[1]);
    let expected = [a, b, !a, !a | b, (!a | b) & (!b | a), !(a & b)];
    require!(found == expected, "r1, r2, not r1, r1 -> r2, r1 <-> r2 and not (r1 and r2) are {found:?}");
    Ok(Held::non_vacuous_if(a != Verdict::Undecided))
}
