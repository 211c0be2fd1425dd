//! Correction with hindsight.

use super::guarantees::check_output;
use super::minimality::TOLERANCE;
use crate::case::{Case, Held, Judged, Trial, require, shown};
use crate::generate::{Predicates, Scope, flat_or_nested};
use crate::oracle::{Oracle, OracleError, judged};
use crate::{Released, Sample};
use proptest::prelude::*;
use stl_enforce::Time;

/// Traces with a row on every tick, so that no row needs adding and brute force can list every correction.
pub(super) fn cases(scope: Scope<'_>) -> BoxedStrategy<Case> {
    let on_every_tick = |mut case: Case| {
        case.rows.truncate(5);
        (0..).zip(&mut case.rows).for_each(|(index, row)| row.0 = Time::from_nanos(index * case.tick.as_nanos()));
        case
    };
    flat_or_nested(scope.on_grid().with(Predicates::Bounds)).prop_map(on_every_tick).boxed()
}

/// The largest change, and the sum of squared changes weighted by how many units they last.
fn cost(trial: &Trial<'_>, released: &Released) -> (f64, f64) {
    released.rows.iter().enumerate().fold((0.0, 0.0), |(peak, sum), (index, (time, values))| {
        let lasts = released.rows.get(index + 1).map_or(1, |next| next.0.as_nanos() - time.as_nanos());
        let change = if lasts == 0 { 0.0 } else { trial.distance(trial.original(released, index), values) };
        (change.max(peak), sum + change * change * lasts as f64 / trial.case.unit.as_nanos() as f64)
    })
}

fn is_better(a: (f64, f64), b: (f64, f64)) -> bool {
    // A largest change that is above the other only by the gap of a strict bound still settles the order.
    a.0 < b.0 - TOLERANCE || (a.0 <= b.0 && a.1 < b.1 - TOLERANCE)
}

fn repaired(trial: &Trial<'_>) -> Result<Option<(Released, Released)>, String> {
    let Some((policy, online)) = trial.enforced()? else { return Ok(None) };
    let repaired = trial.subject.repair(&policy, &trial.trace(&trial.samples)?).map_err(|error| error.to_string())?;
    check_output(trial, &trial.samples, &repaired).map_err(|fault| format!("{fault} in {}", shown(&repaired.rows)))?;
    Ok(Some((repaired, online)))
}

pub(super) fn is_sound_and_never_worse(trial: &Trial<'_>) -> Judged {
    let Some((repaired, online)) = repaired(trial)? else { return Ok(Held::Vacuously) };
    require!(repaired.breached.is_empty() || !online.breached.is_empty(), "it gives up a rule that `enforce` keeps");
    let is_worse = online.breached.is_empty() && is_better(cost(trial, &online), cost(trial, &repaired));
    require!(!is_worse, "{} is worse than the online {}", shown(&repaired.rows), shown(&online.rows));
    Ok(Held::non_vacuous_if(repaired.rows != trial.samples))
}

/// Minimal modification over a whole trace, as in Definition 5 of the paper: no correction that brute force can list
/// has a smaller largest change. Ties are broken by the sum of squared changes.
pub(super) fn equals_brute_force(trial: &Trial<'_>) -> Judged {
    let Some((repaired, _)) = repaired(trial)? else { return Ok(Held::Vacuously) };
    let (oracle, bar) = (Oracle::new(trial), cost(trial, &repaired));
    let candidates_by_row: Vec<Vec<Vec<f64>>> =
        trial.samples.iter().map(|sample| oracle.candidates(&sample.1)).collect();
    let search = || {
        require!(
            oracle.can_continue(&mut repaired.rows.clone(), false)?,
            "after {} the spec cannot be met",
            shown(&repaired.rows)
        );
        let better = better_than(trial, &oracle, &candidates_by_row, bar, &mut Vec::new())?;
        require!(better.is_none(), "{} is better than {}", shown(&better.unwrap_or_default()), shown(&repaired.rows));
        Ok(Held::non_vacuous_if(repaired.rows != trial.samples))
    };
    judged(search())
}

fn better_than(
    trial: &Trial<'_>,
    oracle: &Oracle<'_>,
    candidates_by_row: &[Vec<Vec<f64>>],
    bar: (f64, f64),
    rows: &mut Vec<Sample>,
) -> Result<Option<Vec<Sample>>, OracleError> {
    let Some(candidates) = candidates_by_row.get(rows.len()) else {
        return Ok(oracle.can_continue(rows, false)?.then(|| rows.clone()));
    };
    for values in candidates {
        rows.push((trial.samples[rows.len()].0, values.clone()));
        let so_far = Released { rows: rows.clone(), is_added: vec![false; rows.len()], ..Released::of(&[], &[], &[]) };
        if is_better(cost(trial, &so_far), bar)
            && oracle.survives(rows)?
            && let Some(better) = better_than(trial, oracle, candidates_by_row, bar, rows)?
        {
            return Ok(Some(better));
        }
        rows.pop();
    }
    Ok(None)
}
