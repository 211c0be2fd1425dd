//! Checks each released row against a brute-force search for a nearer one.

use crate::case::{Case, Held, Judged, Trial, require, shown};
use crate::oracle::{Oracle, OracleError, judged};
use crate::{Released, Sample};
use itertools::Itertools;
use stl_syntax::{DiagnosticKind, Formula, FormulaKind, Time};

/// More than the gap of a strict bound, and far less than any real overshoot.
pub(super) const TOLERANCE: f64 = 1e-6;

/// Minimal modification, the third constraint in Definition 5 of the paper, in the form that an online enforcer can
/// meet: given the rows already released, no value nearer to the request leaves the spec satisfiable.
pub(super) fn no_nearer_value_would_do(trial: &Trial<'_>) -> Judged {
    let Some((_, released)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    // The enforcer may have had to assume worse inputs than there are, and then says so.
    if !released.is_exact && (0..trial.spec.signals().len()).any(|signal| trial.is_input(signal)) {
        return Ok(Held::Vacuously);
    }
    let answer = judged(judge_rows(trial, &released));
    answer.map_err(|fault| format!("{fault}; the output is {}", shown(&released.rows)))
}

fn judge_rows(trial: &Trial<'_>, released: &Released) -> Result<Held, OracleError> {
    let oracle = Oracle::new(trial);
    let has_inputs = (0..trial.spec.signals().len()).any(|signal| trial.is_input(signal));
    for (index, (time, values)) in released.rows.iter().enumerate() {
        if (time.as_nanos() - released.rows[0].0.as_nanos()) % trial.case.tick.as_nanos() != 0 {
            // With inputs or a rate, the only way to meet the spec may need a row between ticks. Brute force does not
            // search there, so it cannot judge such a case.
            require!(
                has_inputs || trial.spec.signals().iter().any(|signal| signal.rate().is_some()),
                "the row at {time} is off the grid"
            );
            return Ok(Held::Vacuously);
        }
        let before: Vec<Sample> = released.rows[..index].iter().filter(|row| row.0 < *time).cloned().collect();
        let would_do = |values: &[f64], against_inputs: bool| {
            oracle.can_continue(&mut before.iter().cloned().chain([(*time, values.to_vec())]).collect(), against_inputs)
        };
        let original = trial.original(released, index);
        let change = trial.distance(original, values);
        let candidates = if change > 0.0 || has_inputs { oracle.candidates(original) } else { Vec::new() };
        let first_that = |limit: f64, against_inputs: bool| {
            let nearer = candidates.iter().take_while(|candidate| trial.distance(original, candidate) < limit);
            nearer
                .map(|candidate| Ok(would_do(candidate, against_inputs)?.then_some(candidate)))
                .filter_map_ok(|found| found)
                .next()
                .transpose()
        };
        let is_sure = has_inputs && would_do(values, true)?;
        if has_inputs && !is_sure {
            // The enforcer protects each group of rules with shared outputs separately, while the oracle judges the
            // spec as a whole. They are comparable here only if all rules are in one group.
            if !trial.spec.rules().iter().all(|rule| each_conjunct_reads_x(trial, rule.formula())) {
                return Ok(Held::Vacuously);
            }
            let sure: Result<_, OracleError> = first_that(f64::INFINITY, true);
            require!(
                sure?.is_none(),
                "{values:?} at {time} counts on the inputs, though the outputs alone could meet the spec"
            );
        }
        if !(is_sure || would_do(values, false)?) {
            require!(has_inputs, "after {values:?} at {time} the spec cannot be met");
            require!(
                first_that(f64::INFINITY, false)?.is_none(),
                "the spec is given up at {time}, though it could be met"
            );
            return Ok(Held::non_vacuous_if(!released.breached.is_empty()));
        }
        // Brute force moves the inputs at ticks only, while the enforcer guards against every nanosecond.
        if is_sure && trial.case.tick > Time::from_nanos(1) {
            continue;
        }
        let nearer = first_that(change - TOLERANCE, is_sure)?;
        if let Some(nearer) = nearer.filter(|_| !is_sure && has_inputs)
            && guards_a_rule(trial, &before, (*time, values), nearer)?
        {
            return Ok(Held::Vacuously);
        }
        require!(nearer.is_none(), "{nearer:?} would have done at {time}, and is nearer than {values:?}");
        if let Some(last) = before
            .last()
            .filter(|_| released.is_added[index] && !trial.spec.signals().iter().any(|signal| signal.rate().is_some()))
        {
            require!(!would_do(&last.1, is_sure)?, "the row at {time} is added without need");
        }
    }
    Ok(Held::non_vacuous_if(released.rows != trial.samples))
}

/// Whether the `released` values make one rule sure that the `nearer` ones would leave to the inputs. Where not all rules
/// can be made sure, the enforcer prefers that.
fn guards_a_rule(
    trial: &Trial<'_>,
    before: &[Sample],
    (time, released): (Time, &[f64]),
    nearer: &[f64],
) -> Result<bool, OracleError> {
    for kept in 0..trial.case.formulas.len() {
        let void = |(index, formula): (usize, &String)| {
            if index == kept { formula.clone() } else { format!("({formula}) or true") }
        };
        let case = Case { formulas: trial.case.formulas.iter().enumerate().map(void).collect(), ..trial.case.clone() };
        let alone = trial.with(&case)?;
        let is_sure =
            |values: &[f64]| Oracle::new(&alone).can_continue(&mut [before, &[(time, values.to_vec())]].concat(), true);
        if is_sure(released)? && !is_sure(nearer)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn each_conjunct_reads_x(trial: &Trial<'_>, formula: &Formula) -> bool {
    match formula.kind() {
        FormulaKind::And(_) | FormulaKind::Always(..) => {
            formula.operands().into_iter().all(|operand| each_conjunct_reads_x(trial, operand))
        }
        _ => formula.signals().iter().any(|signal| trial.spec.signals()[signal.index()].name() == "x"),
    }
}

pub(super) fn refusals_are_true(trial: &Trial<'_>) -> Judged {
    let Err(refusal) = trial.subject.compile(&trial.spec, &trial.options()) else { return Ok(Held::Vacuously) };
    if refusal.iter().any(|error| error.kind() == Some(DiagnosticKind::NeedsHighs)) {
        return Ok(Held::Vacuously);
    }
    judged(Oracle::new(trial).can_continue(&mut Vec::new(), false).and_then(|is_satisfiable| {
        require!(!is_satisfiable, "brute force satisfies it, but it is refused: {refusal}");
        Ok(Held::NonVacuously)
    }))
}
