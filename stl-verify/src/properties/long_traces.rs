//! Traces of hundreds to thousands of rows, in which long constant phases alternate with bursts of rapid switching. The
//! specs include rules that read the input but never force a violation.
//!
//! A counter or a budget that is carried from row to row shows its faults only on such traces.

use super::guarantees::check_output;
use crate::case::{Case, Held, Judged, Trial, require};
use crate::generate::{Predicates, Scope};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::Time;
use stl_syntax::{Formula, FormulaKind};

/// Inputs could defeat this rule, since `x` has a range. The values of these traces never come near it.
const DISTANT_BOUND: &str = "always x <= s + 100";

/// A phase of a trace: its number of rows, which of `x`, `y` and `s` flip on each row, and their starting values.
type Phase = (usize, [bool; 3], [f64; 3]);

pub(super) fn cases(scope: Scope<'_>) -> BoxedStrategy<Case> {
    let scope = scope.with(Predicates::Bounds);
    // Freer nesting can take a good part of a second a row, and is left to the short traces.
    let any_rule = |scope: Scope<'_>| {
        let parts = (
            select(&["always", "eventually"][..]),
            select(&["[0,0.5]", "[0,1]", "[0,3]"][..]),
            select(&["<= 0", ">= 1"][..]),
        );
        let trigger = if scope.has_input { "s > 0" } else { "y >= 1" };
        let response =
            parts.prop_map(move |(word, window, bound)| format!("always ({trigger} -> {word}{window} x {bound})"));
        prop_oneof![scope.operation(true), response].boxed()
    };
    let main_rules = prop_oneof![3 => squeezed_deadline(), 2 => vec(any_rule(scope), 1..=2)];
    let rules = (main_rules, prop_oneof![3 => harmless_rule(), 1 => any_rule(scope.with_input())], 0..4u8);
    let clock = select(&[(10, 10_000_000), (10, 10_000_000), (10, 1), (50, 50_000_000), (50, 10_000_000)][..]);
    let case = |((mut rules, harmless_rule, place), phases, (spacing, tick)): ((Vec<String>, _, _), Vec<_>, _)| {
        rules.insert(if place == 0 { 0 } else { rules.len() }, harmless_rule);
        rules.extend((place == 1).then(|| DISTANT_BOUND.to_owned()));
        let case = Case::new(rules.iter().map(|rule| rule.replace('@', "")).collect(), rows(&phases, spacing));
        Case { declarations: "output x in [-9, 9]; input s; ".to_owned(), tick: Time::from_nanos(tick), ..case }
    };
    // Shrinking would run each long trace thousands of times.
    (rules, vec((calm(), burst()), 3..=6), clock).prop_map(case).no_shrink().boxed()
}

/// A deadline, and a later rule that forbids meeting it at the last moment.
fn squeezed_deadline() -> impl Strategy<Value = Vec<String>> {
    let goals = ["x >= 1", "always[0,1] x >= 1", "always[0,0.5] x >= 1", "(x >= 1 or s > 1)"];
    (select(goals.to_vec()), 4..=6, 2..=4, 1..=3).prop_map(|(goal, deadline, opens, beyond)| {
        vec![format!("eventually[0,{deadline}] {goal}"), format!("always[{opens},{}] x <= 0", deadline + beyond)]
    })
}

/// A rule that reads the input and shares the output, but that the outputs can always meet.
fn harmless_rule() -> impl Strategy<Value = String> {
    const RULES: [&str; 5] = [
        "eventually[6,7] (s > 0 or x <= -1)",
        "always (s > 0 -> x <= 5)",
        "always (s > 0 -> eventually[0,3] x <= 0)",
        "always (s > 0 -> always[0,0.5] x <= 1.5)",
        "(s > 1) release[1,9] (x >= -3)",
    ];
    select(&RULES[..]).prop_map(String::from)
}

fn values() -> impl Strategy<Value = [f64; 3]> {
    let output = select(&[0.0, 0.0, 0.0, 0.0, 0.5, -1.0, 1.0, 2.0][..]);
    [output.clone(), output, select(&[0.0, 1.0][..])]
}

fn calm() -> impl Strategy<Value = Phase> {
    (select(&[20, 60, 100, 150, 400][..]), Just([false; 3]), values())
}

fn burst() -> impl Strategy<Value = Phase> {
    let flips = [[false, false, true], [false, false, true], [true, false, true], [true, true, false]];
    (5..=40usize, select(flips.to_vec()), values())
}

fn rows(phases: &[(Phase, Phase)], spacing_in_millis: i64) -> Vec<(Time, [f64; 4])> {
    let values = phases.iter().flat_map(|&(calm, burst)| [calm, burst]).flat_map(|(length, flips, values)| {
        (0..length).map(move |row| {
            let [x, y, s] = [0, 1, 2].map(|at| if flips[at] && row % 2 == 1 { 1.0 - values[at] } else { values[at] });
            [x, y, 0.0, s]
        })
    });
    (0..).map(|row| Time::from_millis(row * spacing_in_millis)).zip(values).collect()
}

/// The output is sound, and the inputs are not blamed for a rule that the outputs could have met.
pub(super) fn blames_inputs_only_for_their_doing(trial: &Trial<'_>) -> Judged {
    let Some(policy) = trial.policy(&trial.options())? else { return Ok(Held::Vacuously) };
    let samples = trial.prolonged(&trial.samples);
    let released = trial.enforce(&policy, &samples)?;
    check_output(trial, &samples, &released)?;
    if let Some(&first) = released.breached.iter().min() {
        let (rules, name) = (trial.spec.rules(), trial.spec.rules()[first].name());
        require!(
            rules[..=first].iter().any(|rule| reads_input(trial, rule.formula())),
            "the inputs are blamed for {name}, though neither it nor an earlier rule reads one"
        );
        require!(
            !needs_no_help(trial)?,
            "the inputs are blamed for {name}, though the outputs alone can meet the spec"
        );
    }
    Ok(Held::non_vacuous_if(released.rows != samples))
}

/// Whether the spec can be met even if every predicate that reads an input is false.
fn needs_no_help(trial: &Trial<'_>) -> Result<bool, String> {
    let rules = trial.spec.rules().iter().zip(&trial.case.formulas).filter(|(_, text)| *text != DISTANT_BOUND);
    let formulas = rules.map(|(rule, _)| without_help(trial, rule.formula()).display(&trial.spec).to_string());
    let case = Case { formulas: formulas.collect_vec(), rows: Vec::new(), ..trial.case.clone() };
    let unaided = trial.with(&case)?;
    Ok(unaided.policy(&unaided.options())?.is_some())
}

fn reads_input(trial: &Trial<'_>, formula: &Formula) -> bool {
    formula.signals().iter().any(|signal| trial.is_input(signal.index()))
}

fn without_help(trial: &Trial<'_>, formula: &Formula) -> Formula {
    match formula.kind() {
        FormulaKind::Predicate(_) if reads_input(trial, formula) => {
            Formula::new(FormulaKind::Constant(false), formula.span())
        }
        _ => formula.map_operands(|operand| without_help(trial, operand)),
    }
}
