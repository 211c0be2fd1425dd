//! Specs with rates, earlier values, sums and ages, and what is claimed of them.

use super::game::grid;
use super::generate::{rows, rule, rule_of};
use super::properties::{SLACK, compiled};
use crate::Sample;
use crate::case::{Case, Held, Judged, Trial, require, shown};
use crate::generate::Text;
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use std::ops::Range;
use stl_enforce::{RuleKind, Time, Trace};
use stl_semantics::{Verdict, monitor, ndarray::Array2, reference};

fn one_of(texts: &'static [&'static str]) -> Text {
    select(texts).prop_map(String::from).boxed()
}

/// An output with a rate, and rules that compare it with whole numbers only. The explicit game decides these.
pub(crate) fn rated() -> BoxedStrategy<Case> {
    const OUTPUTS: [&str; 8] = [
        "x in [0, 2] rate 0.5",
        "x in [0, 2] rate 1 initial 0",
        "x in [0, 3] rate up 0.5 down 1",
        "x in [0, 2] rate up 0.5 initial 0",
        "x in [-1, 2] rate down 0.5 initial 2",
        "x: int in [0, 4] rate 1",
        "x: int in [-1, 3] rate 1 initial 1",
        "x: int in [0, 4] rate up 1 down 2 initial 0",
    ];
    let predicates =
        || one_of(&["x >= 1", "x <= 0", "x == 1", "x == 0", "x > 0", "x < 2", "x >= 2", "s", "s", "not s"]);
    let extra =
        prop_oneof![2 => Just(String::new()), 1 => rule_of(predicates()).prop_map(|it| format!("try t: {it}; "))];
    let declarations =
        (select(&OUTPUTS[..]), extra).prop_map(|(x, extra)| format!("period 1s; output {x}; input s: bool; {extra}"));
    with_rows(declarations.boxed(), vec(rule_of(predicates()), 1..=2).boxed(), 30..80)
}

fn with_rows(declarations: Text, formulas: BoxedStrategy<Vec<String>>, length: Range<usize>) -> BoxedStrategy<Case> {
    let with_rows = declarations.prop_flat_map(move |text| (rows(length.clone(), &text), Just(text)));
    (formulas, with_rows)
        .prop_map(|(formulas, (rows, declarations))| Case { declarations, ..Case::new(formulas, rows) })
        .boxed()
}

/// Conditions of the kinds that limiters are made of. Most can be proved on some of the outputs below.
fn limit() -> Text {
    one_of(&[
        "abs(der(x)) <= 0.3",
        "der(x) < 0.7",
        "x - prev(x) <= 1",
        "x <= prev(x) + s",
        "abs(der(x)) <= 0.1 * s",
        "s > 0 -> abs(der(x)) <= 0.5",
        "s <= 0 -> x == 0",
        "abs(x) <= abs(prev(x)) + 0.1",
        "min(prev(x), 0) - 1 <= x <= max(prev(x), 0) + 1",
        "abs(x - x[t - 3]) <= 1.1",
        "abs(der(der(x))) <= 1",
        "der(x + z) <= 0.5",
        "sum[0,3](x) <= 2.3",
        "sum[0,0](x) < 2",
        "sum[0,inf](x) <= 20.1",
        "abs(sum[0,2](x)) <= 3",
        "sum[0,2](abs(x) + abs(z)) <= 2.1",
        "sum[0,4](abs(der(x))) <= 2",
        "integral[0,5](x^2) <= 3.3",
        "integral[0,2](x * s) <= 4",
        "mean[0,3](x) <= 0.7",
        "mean[0,2](x) >= 0.3",
        "mean[0,2](x) <= s",
        "x <= mean[0,3](s) + 1",
        "prev(sum[0,1](x)) + x <= 4",
        "count[0,5](rise(y)) <= 1",
        "count[0,3](x > 1) <= 2",
        "count[0,2](s > 0) >= 2 -> not y",
        "age(s) > 1 -> x <= 0",
        "age(s) >= 2s -> y",
        "x + z <= 1.7",
        "abs(x) + 0.3 * abs(z) <= 1.1",
        "x^2 + z^2 <= 2",
        "x <= s",
        "y -> x >= z",
    ])
}

/// Limits as rules and as tries, beside rates and timers. Some samples of `s` are missing.
pub(crate) fn cases(has_timers: bool, length: Range<usize>) -> BoxedStrategy<Case> {
    let x = one_of(&[
        "",
        "in [0, 2]",
        "in [0, 2] initial 0",
        "in [-1, 3] initial 0",
        ": int in [0, 3] initial 0",
        ": int in [-1, 3]",
        "in [0, 2] rate up 0.3 initial 0",
        "in [-1, 2] rate 0.7",
        "in [0, 3] rate 0.5 initial 0",
        "in [0, 2] rate up 1 down 0.4 initial 1",
    ]);
    let z = one_of(&["in [0, 1]", "in [-1, 2] initial 0", "in [-1, 1] rate 0.4 initial 0"]);
    let s = one_of(&["", " in [-1, 3]", ": bool", " in [0, 3] initial 1"]);
    let always = || limit().prop_map(|it| format!("always ({it})"));
    let stops = one_of(&[
        "always (s > 0 -> eventually[0,5] x == 0)",
        "always (age(s) > 1 -> eventually[0,3] (x <= 0 and z == 0))",
    ]);
    let timers = u32::from(has_timers);
    let formula =
        || prop_oneof![8 => always(), 2 * timers => stops.clone(), timers => rule(true), timers => rule_of(limit())];
    let tried = proptest::option::of(formula()).prop_map(|it| it.map_or(String::new(), |it| format!("try t: {it}; ")));
    let declare =
        |(x, z, s, tried)| format!("period 1s; output x{x}; output y: bool; output z {z}; input s{s}; {tried}");
    let x = x.prop_map(|it| if it.starts_with("in") { format!(" {it}") } else { it });
    let cases = with_rows((x, z, s, tried).prop_map(declare).boxed(), vec(formula(), 1..=3).boxed(), length);
    let vary = |(mut case, noise): (Case, Vec<(f64, u8)>)| {
        let is_promised = case.declarations.contains("s in [0");
        for (index, (row, (z, gap))) in case.rows.iter_mut().zip(noise.into_iter().cycle()).enumerate() {
            let s = if is_promised { row.1[3].abs() } else { row.1[3] };
            (row.1[2], row.1[3]) = (z, if index > 0 && gap < 2 { f64::NAN } else { s });
        }
        case
    };
    (cases, vec((select(&[-1.0, 0.0, 0.1, 0.9, 2.0][..]), 0..5_u8), 37)).prop_map(vary).boxed()
}

/// The trace of these rows, without the samples that the case lacks.
fn with_gaps(trial: &Trial<'_>, rows: &[Sample]) -> Result<Trace, String> {
    let cell = |(row, column): (usize, usize)| {
        if trial.samples[row].1[column].is_nan() { f64::NAN } else { rows[row].1[column] }
    };
    let samples = Array2::from_shape_fn((rows.len(), trial.spec.signals().len()), cell);
    Trace::from_samples(rows.iter().map(|row| row.0).collect(), samples).map_err(|error| error.to_string())
}

/// For each rule and try, whether the monitor finds it violated.
fn violated(trial: &Trial<'_>, rows: &[Sample]) -> Result<Vec<bool>, String> {
    let report = monitor(&trial.spec, &with_gaps(trial, rows)?).map_err(|error| error.to_string())?;
    Ok(report.rules().iter().map(|rule| rule.verdict() == Verdict::Violated).collect())
}

/// The monitor's running sums, earlier values and ages give the reference's verdict and robustness.
pub(crate) fn monitor_equals_reference(trial: &Trial<'_>) -> Judged {
    let (trace, none) = (with_gaps(trial, &trial.samples)?, reference::Operators::default());
    let report = monitor(&trial.spec, &trace).map_err(|error| error.to_string())?;
    for (rule, found) in trial.spec.rules().iter().zip(report.rules()) {
        let robustness = reference::robustness(&trial.spec, rule.formula(), &trace, &none);
        let expected = (trial.verdict_of(rule.formula(), &trace)?, robustness.map_err(|error| error.to_string())?);
        require!((found.verdict(), found.robustness()) == expected, "the monitor gives {found:?}, not {expected:?}");
    }
    let is_rate_broken = report
        .rules()
        .iter()
        .any(|it| it.name().ends_with(".rate") || it.name().ends_with(".range") && it.kind() == RuleKind::Rule);
    require!(is_rate_broken != trial.keeps_limits(&trial.samples), "the monitor misjudges a range or a rate");
    Ok(Held::non_vacuous_if(report.verdict() != Verdict::Undecided))
}

/// The monitor finds no rule, range or rate violated on the output, and a try only if the shield reported a miss.
pub(crate) fn is_sound(trial: &Trial<'_>) -> Judged {
    let Ok(policy) = compiled(trial)? else { return Ok(Held::Vacuously) };
    let released = trial.enforce(&policy, &trial.samples)?;
    require!(released.breached.is_empty(), "a proved rule is reported lost: {}", shown(&released.rows));
    for (index, is_violated) in violated(trial, &released.rows)?.into_iter().enumerate() {
        let is_try = trial.spec.rules().get(index).is_some_and(|rule| rule.kind() == RuleKind::Try);
        let is_told = is_try && released.spans.iter().any(|span| span.0 == index);
        require!(
            !is_violated || is_told,
            "entry {index} of the monitor's report is violated: {}",
            shown(&released.rows)
        );
    }
    let shield =
        stl_shield::Shield::new(&trial.spec).map_err(|refusal| format!("it is refused when whole: {refusal}"))?;
    let (mut machine, bound) = (stl_shield::Machine::new(&shield), shield.cost().operations());
    for (time, values) in &trial.samples {
        let mut operations = 0;
        machine.step_counting(&mut values.clone(), |count| operations += count as u64);
        require!(bound.is_none_or(|bound| operations <= bound), "the row at {time} takes {operations} operations");
    }
    Ok(Held::non_vacuous_if(released.rows.iter().zip(&trial.samples).any(|(got, asked)| got.1[..3] != asked.1[..3])))
}

/// Where `check` predicts no needless correction, no nearer row of a grid keeps the limits, the rules and the try.
pub(crate) fn is_nearest(trial: &Trial<'_>) -> Judged {
    let assessment = stl_enforce::check(&trial.spec, &trial.options());
    let (Ok(policy), true) = (
        compiled(trial)?,
        assessment.rules().iter().all(|it| it.needless_corrections().is_empty() && it.is_always_minimal()),
    ) else {
        return Ok(Held::Vacuously);
    };
    let (released, mut is_exercised) = (trial.enforce(&policy, &trial.samples)?, false);
    for (tick, (time, row)) in released.rows.iter().enumerate() {
        let request = [&trial.samples[tick].1[..3], &row[3..]].concat();
        let values =
            (0..3).map(|it| [grid(&trial.spec.signals()[it]), vec![request[it]]].concat()).chain([vec![row[3]]]);
        let is_nearer = |other: &Vec<f64>| trial.distance(&request, other) < trial.distance(&request, row) - SLACK;
        for other in values.multi_cartesian_product().filter(is_nearer) {
            let rows: Vec<(Time, Vec<f64>)> = [&released.rows[..tick], &[(*time, other.clone())]].concat();
            is_exercised = true;
            if trial.keeps_limits(&rows) && !violated(trial, &rows)?.contains(&true) {
                return Err(format!("{other:?} at tick {tick} is nearer than {row:?}, and violates nothing"));
            }
        }
    }
    Ok(Held::non_vacuous_if(is_exercised))
}
