//! What is released when a rule cannot be kept, against brute force over a grid of values.
//!
//! The rules here are conditions that must always hold, so each row can be judged alone.

use crate::case::{Case, Held, Judged, Trial, lasting, require, shown};
use crate::{Released, Sample};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::{Interpolation, Time};
use stl_syntax::{Comparison, Formula, FormulaKind};

const TOLERANCE: f64 = 1e-6;
/// What an infinite input or request counts as.
const VERY_LARGE: f64 = 1e6;

pub(super) fn cases(interpolation: Interpolation) -> BoxedStrategy<Case> {
    const BOUNDS: [&str; 14] = [
        "x <= s",
        "x >= s",
        "x < s",
        "x == s",
        "y >= s",
        "2 * y <= s",
        "x + y <= s",
        "x - y >= s",
        "abs(x - s) <= 0.5",
        "x >= 1",
        "x <= 0",
        "y == 0",
        "x + y >= 1",
        "max(x, y) <= s",
    ];
    let bound = || select(&BOUNDS[..]).prop_map(String::from);
    let joined = (bound(), select(&["and", "or"][..]), bound()).prop_map(|(a, join, b)| format!("({a} {join} {b})"));
    let rule = (select(&["", "", "s > 0 -> ", "s < 1 -> "][..]), prop_oneof![2 => bound(), 1 => joined]);
    let rules = vec(rule.prop_map(|(trigger, body)| format!("always ({trigger}{body})")), 1..=3);
    let is_held = interpolation == Interpolation::Hold;
    let mut inputs = vec![-6.0, -3.0, -2.5, -1.0, 0.0, 0.5, 1.0, 2.0, 3.0, 7.0];
    inputs.extend([f64::INFINITY, f64::NEG_INFINITY].into_iter().filter(|_| is_held));
    let requests = [-3.0, -1.0, 0.0, 0.25, 1.0, 1.5, 4.0, f64::INFINITY, f64::NEG_INFINITY];
    let x = select(requests[..if is_held { 9 } else { 7 }].to_vec());
    let rows = vec((x, select(requests[..7].to_vec()), select(inputs)), 1..=4);
    let types = select(if is_held { &["", "", "", ": int"][..] } else { &[""] });
    let case = move |(rules, rows, kind): (_, Vec<_>, &str)| {
        let whole = |y: f64| if kind.is_empty() { y } else { y.floor() };
        let rows = (0..).zip(rows).map(|(second, (x, y, s))| (Time::from_secs(second), [x, whole(y), 0.0, s]));
        let declarations = format!("output x in [-2, 2]; output y{kind} in [-1, 2]; input s; ");
        Case { declarations, interpolation, tick: Time::from_nanos(1), ..Case::new(rules, rows.collect()) }
    };
    // With an infinite input, rounding absorbs the constants that tell the two sides of an `or` apart, so there is no
    // single right answer.
    let is_decidable = |case: &Case| {
        case.rows.iter().all(|row| row.1[3].is_finite())
            || !case.formulas.iter().any(|rule| rule.contains(" or ") && rule.contains("0.5"))
    };
    (rules, rows, types).prop_map(case).prop_filter("options that rounding tells apart", is_decidable).boxed()
}

pub(super) fn comes_closest(trial: &Trial<'_>) -> Judged {
    let Some((_, released)) = trial.enforced()? else { return Ok(Held::Vacuously) };
    judge(trial, &released)
}

pub(super) fn repair_comes_closest(trial: &Trial<'_>) -> Judged {
    let Some(policy) = trial.policy(&trial.options())? else { return Ok(Held::Vacuously) };
    judge(trial, &trial.subject.repair(&policy, &trial.trace(&trial.samples)?).map_err(|error| error.to_string())?)
}

fn judge(trial: &Trial<'_>, released: &Released) -> Judged {
    require!(trial.keeps_limits(&released.rows), "a range is broken in {}", shown(&released.rows));
    let mut times = trial.samples.iter().map(|sample| sample.0.as_nanos()).collect_vec();
    if trial.case.interpolation == Interpolation::Linear {
        // The segments are sampled at fractions on which no crossing of these traces falls, because at a crossing the
        // output may jump an instant early.
        times = itertools::iproduct!(&times[1..], [137, 613, 911]).map(|(end, ms)| end - ms * 1_000_003).collect();
    }
    for time in times.into_iter().map(Time::from_nanos) {
        let (request, values) = (value_at(&trial.samples, time), value_at(&released.rows, time));
        judge_row(trial, &request, &values)
            .map_err(|fault| format!("at {time}, {fault}; the output is {}", shown(&released.rows)))?;
        for (index, rule) in trial.spec.rules().iter().enumerate() {
            let covers = |strictly: bool| {
                let mut spans = released.spans.iter().filter(|span| span.0 == index);
                spans.any(|&(_, start, end)| start <= time && (time < end || (time == end && !strictly)))
            };
            let pieces = pieces(trial, rule.formula().operands()[0], &values);
            let is_missed = pieces.iter().any(|piece| shortfall(piece, &values) > TOLERANCE);
            // A line from just inside a strict bound to the bound itself counts as lying on it.
            let is_held = trial.case.interpolation == Interpolation::Hold;
            let is_met = pieces.iter().all(|it| {
                holds(it, &values) && (is_held || shortfall(it, &values).abs() > 1e-8 || shortfall(it, &values) == 0.0)
            });
            require!(
                !is_missed || covers(false),
                "{} is violated at {time}, in none of {:?}",
                rule.name(),
                released.spans
            );
            require!(!is_met || !covers(true), "{} holds at {time}, within {:?}", rule.name(), released.spans);
        }
    }
    Ok(Held::non_vacuous_if(!released.breached.is_empty()))
}

/// The values at `time`, on the straight line between the rows around it.
fn value_at(rows: &[Sample], time: Time) -> Vec<f64> {
    let (from, values) = lasting(rows).take_while(|row| row.0 <= time).last().unwrap_or(&rows[0]);
    let Some((to, next)) = rows.iter().find(|row| row.0 > time).filter(|_| *from < time) else { return values.clone() };
    let share = (time.as_nanos() - from.as_nanos()) as f64 / (to.as_nanos() - from.as_nanos()) as f64;
    values.iter().zip(next).map(|(from, to)| from + (to - from) * share).collect()
}

/// Checks that `values` is lexicographically best on a grid. The pieces of the rules are taken in order of priority. No
/// grid point that does as well on all earlier pieces may do better on the next one, and none that does as well on all
/// pieces may be nearer to the request.
fn judge_row(trial: &Trial<'_>, request: &[f64], values: &[f64]) -> Result<(), String> {
    let finite = |row: &[f64]| row.iter().map(|value| value.clamp(-VERY_LARGE, VERY_LARGE)).collect_vec();
    let is_whole = trial.case.declarations.contains(": int");
    let ys = (-4..=8).map(|step| f64::from(step) / 4.0).filter(|y| !is_whole || y.fract() == 0.0);
    let grid = itertools::iproduct!(-8..=8, ys).map(|(x, y)| vec![f64::from(x) / 4.0, y, request[2]]);
    let mut alternatives = grid.collect_vec();
    for piece in trial.spec.rules().iter().flat_map(|rule| pieces(trial, rule.formula().operands()[0], request)) {
        let missed_by = |row: &[f64]| shortfall(&piece, &finite(row)).max(0.0);
        let text = piece.display(&trial.spec).to_string();
        let better = alternatives.iter().find(|alternative| missed_by(alternative) < missed_by(values) - TOLERANCE);
        require!(better.is_none(), "{better:?} comes closer to `{text}` than {values:?}");
        // Between linear rows, the line through two values on a bound leaves it by rounding.
        let is_met = holds(&piece, values)
            || (trial.case.interpolation == Interpolation::Linear && missed_by(values) <= TOLERANCE);
        let meeting = alternatives.iter().find(|alternative| holds(&piece, alternative));
        require!(is_met || meeting.is_none(), "{meeting:?} meets `{text}`, and {values:?} does not");
        alternatives.retain(|alternative| {
            if is_met { holds(&piece, alternative) } else { missed_by(alternative) <= missed_by(values) + 1e-9 }
        });
    }
    let distance = |row: &[f64]| match request[0] {
        x if x.is_finite() => (0.0, trial.distance(&request[..2], &row[..2])),
        x => (-x.signum() * row[0], (row[1] - request[1]).abs()),
    };
    let own = distance(values);
    let is_nearer =
        |(first, second): (f64, f64)| first < own.0 - TOLERANCE || (first <= own.0 && second < own.1 - TOLERANCE);
    let nearer = alternatives.iter().find(|alternative| is_nearer(distance(alternative)));
    require!(nearer.is_none(), "{nearer:?} does as well as {values:?}, and is nearer to {request:?}");
    Ok(())
}

/// What `condition` asks of the outputs with the inputs as in `row`, split at each `and`.
fn pieces(trial: &Trial<'_>, condition: &Formula, row: &[f64]) -> Vec<Formula> {
    let is_trigger = |formula: &Formula| formula.signals().iter().all(|signal| trial.is_input(signal.index()));
    match condition.kind() {
        FormulaKind::And(operands) => operands.iter().flat_map(|operand| pieces(trial, operand, row)).collect(),
        FormulaKind::Or(operands) if is_trigger(&operands[0]) => match &operands[1..] {
            _ if holds(&operands[0], row) => Vec::new(),
            [only] => pieces(trial, only, row),
            rest => vec![Formula::new(FormulaKind::Or(rest.to_vec()), condition.span())],
        },
        _ => vec![condition.clone()],
    }
}

fn holds(condition: &Formula, row: &[f64]) -> bool {
    match condition.kind() {
        FormulaKind::Predicate(predicate) => predicate.holds(row) == Some(true),
        FormulaKind::Or(operands) => operands.iter().any(|operand| holds(operand, row)),
        _ => condition.operands().into_iter().all(|operand| holds(operand, row)),
    }
}

/// The robustness, negated.
fn shortfall(condition: &Formula, row: &[f64]) -> f64 {
    let each = condition.operands().into_iter().map(|operand| shortfall(operand, row));
    match condition.kind() {
        FormulaKind::Predicate(predicate) => {
            let excess = predicate.left().evaluate(row) - predicate.right().evaluate(row);
            match predicate.comparison() {
                Comparison::Less | Comparison::LessOrEqual => excess,
                Comparison::Greater | Comparison::GreaterOrEqual => -excess,
                Comparison::Equal => excess.abs(),
                Comparison::NotEqual => -excess.abs(),
            }
        }
        FormulaKind::Or(_) => each.fold(f64::INFINITY, f64::min),
        _ => each.fold(f64::NEG_INFINITY, f64::max),
    }
}
