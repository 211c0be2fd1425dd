//! The enforcer's optimisations must not change the rows that it releases.

use crate::case::{COLUMNS, Case, Held, Judged, Trial, require, shown};
use crate::generate::Scope;
use crate::{Released, Sample};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::{Enforcer, Time, check};

pub(super) fn fast_path_agrees_with_engine(trial: &Trial<'_>) -> Judged {
    // Each row comes three times, since only a run of like rows takes the fast path.
    let thirds = |(index, row): (usize, &(Time, [f64; 4]))| {
        let gap = trial.case.rows.get(index + 1).map_or(0, |next| next.0.as_nanos() - row.0.as_nanos());
        [0, 1, 2].map(|third| (Time::from_nanos(row.0.as_nanos() + gap * third / 3), row.1))
    };
    let case = Case { rows: trial.case.rows.iter().enumerate().flat_map(thirds).collect(), ..trial.case.clone() };
    let trial = trial.with(&case)?;
    let (Some((_, fast)), Some(engine)) = (trial.enforced()?, trial.policy(&trial.options().fast_path(false))?) else {
        return Ok(Held::Vacuously);
    };
    let slow = trial.enforce(&engine, &trial.samples)?;
    compare(&trial, &fast, &slow).map_err(|fault| format!("with each row in thirds, {fault}"))
}

/// A strict bound is met a small gap inside the bound. The exact value depends on the other constraints and affects
/// later rows, so a difference up to this size makes a case vacuous rather than a failure.
const GAPS: f64 = 1e-8;

fn compare(trial: &Trial<'_>, fast: &Released, slow: &Released) -> Judged {
    let is_within = |limit: f64, (a, b): (&Sample, &Sample)| a.0 == b.0 && trial.distance(&a.1, &b.1) <= limit;
    let differing = fast.rows.iter().zip(&slow.rows).find(|&pair| !is_within(1e-12, pair));
    if !(fast.is_exact && slow.is_exact) || differing.is_some_and(|pair| is_within(GAPS, pair) && has_sums(trial)) {
        return Ok(Held::Vacuously);
    }
    require!(
        differing.is_none() && fast.is_added == slow.is_added && fast.breached == slow.breached,
        "the fast path gives {}, the engine {}",
        shown(&fast.rows),
        shown(&slow.rows)
    );
    Ok(Held::non_vacuous_if(fast.rows != trial.samples))
}

/// Whether a predicate couples several signals. Only then may the two paths differ by `GAPS`, because a bound on one
/// signal is always met at the same value.
fn has_sums(trial: &Trial<'_>) -> bool {
    trial.case.formulas.iter().any(|formula| formula.contains(" + ") || formula.contains(" - "))
}

/// A clock that calls at each wake-up time gets the rows that are otherwise added when the next sample comes.
pub(super) fn wake_ups_give_the_same_rows(trial: &Trial<'_>) -> Judged {
    let Some((policy, batch)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    let (mut enforcer, mut rows) = (Enforcer::new(&policy), Vec::new());
    for (time, values) in &trial.samples {
        while let Some(wake) = enforcer.next_wake().filter(|wake| wake < time) {
            let added = enforcer.advance_to(wake).map_err(|error| error.to_string())?;
            require!(added.iter().all(|row| row.time() == wake), "a row was due before the wake-up at {wake}");
            rows.extend_from_slice(added);
        }
        let answer = enforcer.step(*time, values).map_err(|error| error.to_string())?;
        require!(answer.len() == 1, "no wake-up announced the row added before {time}");
        rows.extend_from_slice(answer);
    }
    let live = Released::of(&rows, &[], &[]);
    require!(live.rows == batch.rows, "by the clock it gives {}, else {}", shown(&live.rows), shown(&batch.rows));
    Ok(Held::non_vacuous_if(live.is_added.contains(&true)))
}

/// Long traces that repeat their rows many times, because the cache answers only for a monitor state that recurs.
pub(super) fn laps(scope: Scope<'_>) -> BoxedStrategy<Case> {
    let scopes = [scope, scope.nested(), scope.nested().with_input(), scope.with_input()];
    let [flat, nested, nested_with_input, flat_with_input] = scopes.map(Scope::cases);
    let cases = prop_oneof![1 => flat, 3 => nested, 3 => nested_with_input, 1 => flat_with_input];
    // Of each lap: how many of the rows it takes, the pause after it in steps, and a factor on its real values.
    let factors = select(&[1.0, 1.0, 1.0, 1.0, 0.8, 1.2, -0.8, -1.2][..]);
    let laps = vec((select(&[7, 7, 7, 1, 1, 2][..]), select(&[1, 1, 1, 1, 2, 5][..]), factors), 1..=30);
    let go_round = |(case, laps): (Case, Vec<(usize, i64, f64)>)| {
        let is_real = COLUMNS.map(|name| !case.declarations.contains(&format!("{name}:")));
        let offsets: Vec<i64> = case.rows.iter().map(|row| row.0.as_nanos() - case.rows[0].0.as_nanos()).collect();
        let step = offsets.iter().copied().find(|&offset| offset > 0).unwrap_or(case.unit.as_nanos());
        let (mut rows, mut start) = (Vec::new(), case.rows[0].0.as_nanos());
        for (length, pause, factor) in laps {
            let scaled =
                |values: [f64; 4]| std::array::from_fn(|at| values[at] * if is_real[at] { factor } else { 1.0 });
            let lap = case.rows.iter().zip(&offsets).take(length);
            rows.extend(lap.map(|(row, offset)| (Time::from_nanos(start + offset), scaled(row.1))));
            start += offsets[length.min(offsets.len()) - 1] + pause * step;
        }
        Case { rows, ..case }
    };
    (cases, laps).prop_map(go_round).boxed()
}

/// The cached path must release the same rows as the engine, both on a first run and after a reset, when its cache is
/// already filled.
pub(super) fn remembered_answers_agree_with_engine(trial: &Trial<'_>) -> Judged {
    let options = trial.options();
    let (Some(fast), Some(engine)) = (trial.policy(&options)?, trial.policy(&options.clone().fast_path(false))?) else {
        return Ok(Held::Vacuously);
    };
    if !check(&trial.spec, &options).rules().iter().all(|rule| rule.is_always_minimal()) {
        return Ok(Held::Vacuously);
    }
    let run = |enforcer: &mut Enforcer| -> Result<Released, String> {
        enforcer.reset();
        Released::by(enforcer, &trial.samples).map_err(|error| error.to_string())
    };
    let (slow, mut enforcer) = (run(&mut Enforcer::new(&engine))?, Enforcer::new(&fast));
    compare(trial, &run(&mut enforcer)?, &slow)?;
    compare(trial, &run(&mut enforcer)?, &slow).map_err(|fault| format!("after a reset, {fault}"))
}
