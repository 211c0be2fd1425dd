//! Soundness, transparency, and what follows from the enforcer being online and deterministic.

use crate::case::{Held, Judged, Trial, lasting, require, shown};
use crate::{Released, Sample};
use itertools::Itertools;
use stl_enforce::{Interpolation, Time};
use stl_semantics::Verdict;
use stl_syntax::{DiagnosticKind, ValueType};

const FINEST: Time = Time::from_nanos(1);

/// Soundness, the first constraint in Definition 5 of the paper: the reference finds no violation in the output, except
/// of rules that the enforcer reported as lost to the inputs.
///
/// The last row is held until every finite window has closed, so that no obligation is left undecided.
pub(super) fn is_sound(trial: &Trial<'_>) -> Judged {
    let Some(policy) = trial.policy(&trial.options())? else { return Ok(Held::Vacuously) };
    let samples = trial.prolonged(&trial.samples);
    let released = trial.enforce(&policy, &samples)?;
    check_output(trial, &samples, &released)
        .map_err(|fault| format!("{fault}, with the last row held on; the output is {}", shown(&released.rows)))?;
    Ok(Held::non_vacuous_if(released.rows != samples))
}

pub(super) fn check_output(trial: &Trial<'_>, samples: &[Sample], released: &Released) -> Result<(), String> {
    let has_inputs = (0..trial.spec.signals().len()).any(|signal| trial.is_input(signal));
    require!(has_inputs || released.breached.is_empty(), "a rule is given up though there are no inputs");
    if !released.breached.is_empty() && trial.case.interpolation == Interpolation::Hold {
        let assessment = stl_enforce::check(&trial.spec, &trial.options());
        let promised = released.breached.iter().find(|&&rule| !assessment.rules()[rule].inputs_can_defeat());
        require!(promised.is_none(), "a rule is given up though `check` says that no inputs can defeat it");
    }
    require!(trial.keeps_limits(&released.rows), "a range or a rate is broken");
    let trace = trial.trace(&released.rows)?;
    for (_, rule) in trial.spec.rules().iter().enumerate().filter(|(index, _)| !released.breached.contains(index)) {
        require!(trial.verdict_of(rule.formula(), &trace)? != Verdict::Violated, "rule {} is violated", rule.name());
    }
    for (index, rule) in trial.spec.rules().iter().enumerate() {
        let is_violated = || Ok::<_, String>(trial.verdict_of(rule.formula(), &trace)? == Verdict::Violated);
        let has_span = released.spans.iter().any(|span| span.0 == index);
        require!(
            !released.breached.contains(&index) || has_span || !is_violated()?,
            "no span tells when {} is violated",
            rule.name()
        );
    }
    let answers = released
        .rows
        .iter()
        .zip(&released.is_added)
        .filter(|(_, is_added)| !**is_added)
        .map(|(row, _)| row)
        .collect_vec();
    require!(
        answers.iter().map(|row| row.0).eq(samples.iter().map(|row| row.0)),
        "samples and their answers do not pair up"
    );
    for (index, signal) in trial.spec.signals().iter().enumerate() {
        let is_kept = answers.iter().zip(samples).all(|(answer, sample)| answer.1[index] == sample.1[index]);
        require!(is_kept || !trial.is_input(index), "the input {} is changed", signal.name());
        let is_whole = released.rows.iter().all(|row| row.1[index].fract() == 0.0);
        require!(is_whole || signal.value_type() == ValueType::Real, "{} is not whole", signal.name());
    }
    Ok(())
}

/// Soundness for nonlinear predicates between linear rows. The reference cannot decide those, so the output is sampled
/// densely and each sample is judged on its own.
pub(super) fn is_sound_between_curved_rows(trial: &Trial<'_>) -> Judged {
    let guards = trial.case.formulas.iter().all(|formula| formula.starts_with("always"));
    let Some((_, released)) = trial.enforced()?.filter(|_| guards) else { return Ok(Held::Vacuously) };
    let mut dense: Vec<Sample> = Vec::new();
    for (from, to) in released.rows.iter().tuple_windows().filter(|(from, to)| from.0 < to.0) {
        let length = to.0.as_nanos() - from.0.as_nanos();
        for nanos in (0..32).map(|step| length * step / 32).dedup() {
            let values = from
                .1
                .iter()
                .zip(&to.1)
                .map(|(from, to)| from + (to - from) * (nanos as f64 / length as f64))
                .collect();
            dense.push((Time::from_nanos(from.0.as_nanos() + nanos), values));
        }
    }
    for rule in trial.spec.rules() {
        let stl_syntax::FormulaKind::Always(window, condition) = rule.formula().kind() else { continue };
        for (time, values) in &dense {
            let elapsed = Time::from_nanos(time.as_nanos() - released.rows[0].0.as_nanos());
            let row = stl_enforce::Trace::from_rows([(*time, values.clone())], Interpolation::Hold)
                .map_err(|error| error.to_string())?;
            let margin = stl_semantics::reference::robustness(&trial.spec, condition, &row, &Default::default())
                .map_err(|error| error.to_string())?
                .0;
            let is_inside = window.start() <= elapsed && window.end().is_none_or(|end| elapsed <= end);
            require!(
                !is_inside || margin > -1e-12,
                "the output misses the rule by {margin} at {time}: {}",
                shown(&released.rows)
            );
        }
    }
    Ok(Held::non_vacuous_if(released.rows != trial.samples))
}

/// Transparency, the second constraint in Definition 5 of the paper: a trace that satisfies the spec is not changed.
pub(super) fn is_transparent(trial: &Trial<'_>) -> Judged {
    // Transparency is promised for the finest tick, and for any tick that the rows keep to.
    let is_on_grid = trial.case.tick == trial.case.unit
        && trial.case.interpolation == Interpolation::Hold
        && trial
            .samples
            .iter()
            .all(|row| (row.0.as_nanos() - trial.samples[0].0.as_nanos()) % trial.case.tick.as_nanos() == 0);
    let tick = if is_on_grid { trial.case.tick } else { FINEST };
    let samples = trial.prolonged(&lasting(&trial.samples).cloned().collect_vec());
    // An unbounded `always` ranges only over the trace, but an online enforcer cannot know where the trace ends. So a
    // case counts only if holding the last row for longer does not violate the spec either.
    if trial.verdict(&samples)? != Verdict::Satisfied || trial.verdict(&trial.prolonged(&samples))? == Verdict::Violated
    {
        return Ok(Held::Vacuously);
    }
    passes_untouched(trial, tick, &samples)
}

/// If `check` predicts no needless corrections for a spec, then a satisfying trace must pass unchanged, whatever the
/// inputs do and wherever the trace ends.
pub(super) fn is_transparent_where_claimed(trial: &Trial<'_>) -> Judged {
    let assessment = stl_enforce::check(&trial.spec, &trial.options().tick(FINEST));
    if !assessment.is_enforceable() || assessment.rules().iter().any(|rule| !rule.needless_corrections().is_empty()) {
        return Ok(Held::Vacuously);
    }
    let samples = lasting(&trial.samples).cloned().collect_vec();
    for samples in [trial.prolonged(&samples), samples].into_iter().rev() {
        if trial.verdict(&samples)? == Verdict::Satisfied {
            return passes_untouched(trial, FINEST, &samples);
        }
    }
    Ok(Held::Vacuously)
}

fn passes_untouched(trial: &Trial<'_>, tick: Time, samples: &[Sample]) -> Judged {
    let policy = match trial.subject.compile(&trial.spec, &trial.options().tick(tick)) {
        Ok(policy) => policy,
        Err(refusal) if refusal.iter().all(|error| error.kind() == Some(DiagnosticKind::NeedsHighs)) => {
            return Ok(Held::Vacuously);
        }
        Err(refusal) => {
            return Err(format!(
                "with the tick {tick} it is refused ({refusal}), though {} satisfies it",
                shown(samples)
            ));
        }
    };
    let released = trial.enforce(&policy, samples)?;
    require!(
        released.rows == samples,
        "with the tick {tick}, {} satisfies it, but becomes {}",
        shown(samples),
        shown(&released.rows)
    );
    Ok(Held::NonVacuously)
}

/// The output for a coarse tick must pass unchanged under the finest tick. This is a hard case for transparency: such a
/// trace only just satisfies the spec, and the enforcer must look billions of ticks ahead to see that it does.
pub(super) fn finest_tick_passes_coarser_output(trial: &Trial<'_>) -> Judged {
    let Some(policy) = trial.policy(&trial.options())?.filter(|_| trial.case.tick > FINEST) else {
        return Ok(Held::Vacuously);
    };
    let samples = trial.prolonged(&trial.samples);
    let released = trial.enforce(&policy, &samples)?;
    passes_untouched(trial, FINEST, &lasting(&released.rows).cloned().collect_vec())?;
    Ok(Held::non_vacuous_if(released.rows != samples))
}

pub(super) fn enforcing_twice_changes_nothing(trial: &Trial<'_>) -> Judged {
    let Some((policy, once)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    let twice = trial.enforce(&policy, &once.rows)?;
    require!(
        twice.rows == once.rows || !(once.is_exact && twice.is_exact),
        "once gives {}, twice {}",
        shown(&once.rows),
        shown(&twice.rows)
    );
    Ok(Held::non_vacuous_if(once.rows != trial.samples))
}

pub(super) fn prefix_ignores_later_rows(trial: &Trial<'_>) -> Judged {
    let Some((policy, whole)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    for length in 1..trial.samples.len() {
        let prefix = trial.enforce(&policy, &trial.samples[..length])?;
        require!(
            whole.rows.starts_with(&prefix.rows),
            "{length} rows give {}, but all give {}",
            shown(&prefix.rows),
            shown(&whole.rows)
        );
    }
    Ok(Held::non_vacuous_if(trial.samples.len() > 1 && whole.rows != trial.samples))
}
