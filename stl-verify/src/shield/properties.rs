//! What is claimed of a spec with a period.

use super::game::Game;
use crate::case::{Case, Held, Judged, Trial, require, shown};
use crate::{Released, Sample};
use itertools::Itertools;
use std::collections::BTreeMap;
use stl_enforce::{Policy, RuleKind, Time};
use stl_semantics::{Verdict, monitor, reference};
use stl_shield::{Machine, Shield};
use stl_syntax::{Comparison, DiagnosticKind, Spec};

/// Distances that differ by less than this are equal. It covers the gap inside a strict bound.
pub(super) const SLACK: f64 = 1e-6;

/// The policy, or `None` if the spec is unproven or too large, with which of the two it is.
pub(super) fn compiled(trial: &Trial<'_>) -> Result<Result<Policy, Option<DiagnosticKind>>, String> {
    use DiagnosticKind::{TooLarge, Unproven, Unsatisfiable};
    match trial.subject.compile(&trial.spec, &trial.options()) {
        Ok(policy) => Ok(Ok(policy)),
        Err(refusal) if refusal.iter().all(|it| matches!(it.kind(), Some(Unproven | TooLarge | Unsatisfiable))) => {
            Ok(Err(refusal[0].kind()))
        }
        Err(refusal) => Err(format!("it is refused: {refusal}")),
    }
}

/// A spec is accepted exactly when it can be won, and each output is the nearest that keeps it so. That holds for as long
/// as the inputs keep the assumption. The try is kept too, for as long as it can be.
pub(crate) fn plays_as_the_explicit_game(trial: &Trial<'_>) -> Judged {
    let Some(game) = Game::new(&trial.spec) else { return Ok(Held::Vacuously) };
    let can_be_won = game.is_viable(0) && game.is_winning(0);
    let policy = match compiled(trial)? {
        Err(Some(DiagnosticKind::TooLarge)) => return Ok(Held::Vacuously),
        Err(_) if can_be_won => return Err("it is refused, but the explicit game can be won".to_owned()),
        Err(_) => return Ok(Held::NonVacuously),
        Ok(policy) => policy,
    };
    require!(can_be_won, "it is accepted, but the explicit game cannot be won");
    let (released, mut state) = (trial.enforce(&policy, &trial.samples)?, 0);
    let mut keeps_try = true;
    for (tick, ((_, request), (_, row))) in trial.samples.iter().zip(&released.rows).enumerate() {
        // A value next to a strict bound can be within the tolerance of an equality, as no value of the grid is.
        let Some(next) = game.next(state, row) else { return Ok(Held::Vacuously) };
        if !game.is_viable(next) {
            return Ok(Held::non_vacuous_if(tick > 0));
        }
        require!(game.is_winning(next), "{row:?} at tick {tick} leaves the winning region");
        if keeps_try && (request != row || !game.is_hopeful(next)) {
            let keeps_limits = |other: &Vec<f64>| {
                let before = &released.rows[..tick];
                trial.keeps_limits(&[before, &[(Time::ZERO, other.clone())]].concat())
            };
            let hopeful =
                game.answers(request).filter(|other| game.next(state, other).is_some_and(|it| game.is_hopeful(it)));
            let nearest = hopeful
                .filter(keeps_limits)
                .min_by(|a, b| trial.distance(request, a).total_cmp(&trial.distance(request, b)));
            keeps_try = nearest.is_some();
            if let Some(nearest) = nearest {
                require!(game.is_hopeful(next), "{row:?} at tick {tick} gives up the try, which {nearest:?} keeps");
                let excess = trial.distance(request, row) - trial.distance(request, &nearest);
                require!(excess <= SLACK, "{row:?} at tick {tick} is not as near as {nearest:?}");
            }
        }
        state = next;
    }
    check_sound(trial, &released)?;
    Ok(Held::non_vacuous_if(released.rows != trial.samples))
}

/// Unless an assumption was broken, no rule is lost, and the reference finds none violated.
fn check_sound(trial: &Trial<'_>, released: &Released) -> Result<bool, String> {
    let is_broken = released.spans.iter().any(|&(rule, ..)| trial.spec.rules()[rule].kind() == RuleKind::Assume);
    require!(trial.keeps_limits(&released.rows), "a range or a rate is broken: {}", shown(&released.rows));
    require!(is_broken || released.breached.is_empty(), "a proved rule is reported lost: {}", shown(&released.rows));
    let is_violated = trial.verdict(&released.rows)? == Verdict::Violated;
    require!(!is_violated || !released.breached.is_empty(), "a violation is not reported: {}", shown(&released.rows));
    Ok(!is_broken)
}

/// The output is sound whatever the stamps are, and no step takes more operations than `check` states.
pub(crate) fn is_sound_and_within_its_bound(trial: &Trial<'_>) -> Judged {
    let Ok(policy) = compiled(trial)? else { return Ok(Held::Vacuously) };
    let released = trial.enforce(&policy, &trial.samples)?;
    let keeps_assumptions = check_sound(trial, &released)?;
    let shield = Shield::new(&trial.spec).map_err(|refusal| format!("the rules are refused when whole: {refusal}"))?;
    let mut machine = Machine::new(&shield);
    let has_assumptions = trial.spec.rules().iter().any(|rule| rule.kind() == RuleKind::Assume);
    let bound = if has_assumptions { shield.cost().worst_operations() } else { shield.cost().operations() };
    for (time, values) in &trial.samples {
        let mut operations = 0;
        machine.step_counting(&mut values.clone(), |count| operations += count as u64);
        require!(
            bound.is_none_or(|bound| operations <= bound),
            "the row at {time} takes {operations} operations, over {bound:?}"
        );
    }
    Ok(Held::non_vacuous_if(keeps_assumptions && released.rows != trial.samples))
}

/// The monitor gives the reference's verdict and robustness.
pub(crate) fn monitor_counts_ticks(trial: &Trial<'_>) -> Judged {
    let trace = trial.trace(&trial.samples)?;
    let report = monitor(&trial.spec, &trace).map_err(|error| error.to_string())?;
    for (rule, found) in trial.spec.rules().iter().zip(report.rules()) {
        let robustness = reference::robustness(&trial.spec, rule.formula(), &trace, &reference::Operators::default());
        let expected = (trial.verdict_of(rule.formula(), &trace)?, robustness.map_err(|error| error.to_string())?);
        require!((found.verdict(), found.robustness()) == expected, "the monitor gives {found:?}, not {expected:?}");
    }
    Ok(Held::non_vacuous_if(report.verdict() != Verdict::Undecided))
}

/// A repair is sound, and no correction with values from the grid that ends in a winning state is smaller.
pub(crate) fn repair_beats_the_grid(trial: &Trial<'_>) -> Judged {
    let (Ok(policy), Some(game)) = (compiled(trial)?, Game::new(&trial.spec)) else { return Ok(Held::Vacuously) };
    let repaired = trial.subject.repair(&policy, &trial.trace(&trial.samples)?).map_err(|error| error.to_string())?;
    if !check_sound(trial, &repaired)? {
        return Ok(Held::Vacuously);
    }
    let changes =
        trial.samples.iter().zip(&repaired.rows).map(|(from, to)| trial.distance(&from.1, &to.1)).collect_vec();
    let (peak, sum) = (changes.iter().copied().fold(0.0, f64::max), changes.iter().map(|it| it * it).sum::<f64>());
    let least_sum = |cap: f64| {
        let ways = trial.samples.iter().fold(BTreeMap::from([(0, 0.0)]), |ways, (_, request)| {
            let answers = game.answers(request).filter(|row| trial.distance(request, row) <= cap).collect_vec();
            let longer = itertools::iproduct!(ways, &answers).filter_map(|((state, sum), row)| {
                Some((game.next(state, row)?, sum + trial.distance(request, row).powi(2)))
            });
            longer.into_grouping_map().reduce(|least, _, sum| least.min(sum)).into_iter().collect()
        });
        ways.into_iter().filter(|&(state, _)| game.is_winning(state)).map(|(_, sum)| sum).fold(f64::INFINITY, f64::min)
    };
    if repaired.is_exact {
        require!(
            least_sum(peak - SLACK) == f64::INFINITY,
            "its largest change is not the least: {}",
            shown(&repaired.rows)
        );
        require!(
            least_sum(peak) >= sum - 100.0 * SLACK,
            "its sum of changes is not the least: {}",
            shown(&repaired.rows)
        );
    }
    Ok(Held::non_vacuous_if(repaired.is_exact && peak > 0.0))
}

/// The same case in dense time, where rows are promised on the ticks.
fn dense_output(trial: &Trial<'_>) -> Result<Option<Released>, String> {
    let declarations = trial.case.declarations.split_once("; ").map_or("", |(_, rest)| rest).to_owned();
    let case = Case { declarations, ..trial.case.clone() };
    let dense = trial.with(&case)?;
    let policy = dense.policy(&dense.options().row_spacing(case.tick))?;
    policy.map(|policy| Released::by_enforcer(&policy, &dense.samples).map_err(|error| error.to_string())).transpose()
}

/// Both outputs are equally near the requests, up to the first tie that they break in different ways.
fn check_equally_near(trial: &Trial<'_>, ours: &[Sample], theirs: &[Sample], has_state: bool) -> Result<(), String> {
    for ((time, request), (_, ours), (_, theirs)) in itertools::izip!(&trial.samples, ours, theirs) {
        let finite = |(&asked, &got): (&f64, &f64)| if asked == got { asked } else { asked.clamp(-1e3, 1e3) };
        let request = &request.iter().zip(ours).map(finite).collect_vec();
        let difference = trial.distance(request, ours) - trial.distance(request, theirs);
        let is_as_near = difference.abs() <= SLACK || trial.distance(ours, theirs) <= SLACK;
        require!(is_as_near, "at {time} the shield releases {ours:?}, and the dense engine {theirs:?}");
        if has_state && ours != theirs {
            break;
        }
    }
    Ok(())
}

/// Without inputs, and with rows on the ticks, the two engines release the same values.
pub(crate) fn agrees_with_dense_time(trial: &Trial<'_>) -> Judged {
    let dense = dense_output(trial)?.filter(|dense| dense.is_exact && dense.rows.len() == trial.samples.len());
    let (Some(dense), policy) = (dense, compiled(trial)?) else { return Ok(Held::Vacuously) };
    require!(
        policy.as_ref().err().is_none_or(|kind| *kind == Some(DiagnosticKind::TooLarge)),
        "only the shield refuses it"
    );
    let Ok(policy) = policy else { return Ok(Held::Vacuously) };
    let released = trial.enforce(&policy, &trial.samples)?;
    check_sound(trial, &released)?;
    check_equally_near(trial, &released.rows, &dense.rows, true)?;
    Ok(Held::non_vacuous_if(released.rows != trial.samples))
}

/// Tries without timers are narrowed in the same order, and come as close, as rules of dense time that are lost.
pub(crate) fn tries_come_as_close_as_dense_rules(trial: &Trial<'_>) -> Judged {
    let Some(dense) = dense_output(trial)? else { return Ok(Held::Vacuously) };
    // If a lost rule has two ways that come equally close, the shield picks one before it judges the next rule.
    let (_, earlier) = trial.case.formulas.split_last().ok_or("there is no rule")?;
    if dense.spans.iter().any(|&(rule, ..)| earlier.get(rule).is_some_and(|formula| formula.contains(" or "))) {
        return Ok(Held::Vacuously);
    }
    let tries = trial.case.formulas.iter().enumerate().map(|(index, formula)| format!("try t{index}: {formula}; "));
    let declarations = format!("{}{}", trial.case.declarations, tries.format(""));
    let case = Case { declarations, formulas: vec!["true".to_owned()], ..trial.case.clone() };
    let trying = trial.with(&case)?;
    let policy = compiled(&trying)?.map_err(|_| "the tries are refused")?;
    let released = trying.enforce(&policy, &trying.samples)?;
    // The two are not compared on a row that only the shield can find.
    let comparable = |(ours, theirs): (&Sample, &Sample)| {
        if is_inside_tolerance(&trial.spec, &ours.1) { theirs.clone() } else { ours.clone() }
    };
    let ours = released.rows.iter().zip(&dense.rows).map(comparable).collect_vec();
    check_equally_near(trial, &ours, &dense.rows, false).map_err(|fault| format!("as tries: {fault}"))?;
    Ok(Held::non_vacuous_if(!released.spans.is_empty()))
}

/// Whether `row` meets both `x < s` and `x == s`, as the tolerance of the equality allows. The dense engine keeps a
/// larger gap from a strict bound.
fn is_inside_tolerance(spec: &Spec, row: &[f64]) -> bool {
    use Comparison::{Equal, Greater, Less};
    let predicates = spec.rules().iter().flat_map(|rule| rule.formula().predicates()).collect_vec();
    let just_holds = |comparisons: &[Comparison]| {
        predicates.iter().any(|(it, _)| {
            let gap = (it.left().evaluate(row) - it.right().evaluate(row)).abs();
            comparisons.contains(&it.comparison()) && it.holds(row) == Some(true) && gap > 0.0 && gap < 9e-10
        })
    };
    just_holds(&[Equal]) && just_holds(&[Less, Greater])
}
