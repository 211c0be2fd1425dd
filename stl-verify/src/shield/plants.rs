//! Random linear plants, and what is claimed of their shields.
//!
//! The plant is simulated from its differential equations, and not from the step that the compiler made of them.

use super::properties::compiled;
use crate::case::{Case, Held, Judged, Trial, require};
use itertools::Itertools;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngAlgorithm, TestRng};
use stl_enforce::{Enforcer, Interpolation, RuleKind, Spec, Time, Trace};
use stl_semantics::{Verdict, monitor};
use stl_shield::{Machine, Shield};
use stl_syntax::{DiagnosticKind, Role, SignalId};

const STATES: [&str; 3] = ["p", "q", "r"];
const TICKS: i64 = 500;

/// The `model` statements of a chain of states, in which `u` drives the last and each drives the one before it.
fn models(states: usize, has_second_output: bool, has_input: bool) -> BoxedStrategy<String> {
    let pick = |values: &'static [f64]| select(values);
    let factors =
        (pick(&[0.0, 0.0, -0.5, -0.125, 0.125]), pick(&[1.0, 1.0, 0.5, -1.0]), pick(&[0.0, 0.0, 0.0, -0.5, 0.25]));
    let extras = (pick(&[0.0, 0.5, -1.0]), pick(&[0.0, 0.25]), pick(&[0.0, 0.0, 0.1]), pick(&[0.0, 0.0, 0.01, 0.1]));
    type Drawn = ((f64, f64, f64), (f64, f64, f64, f64));
    let text = move |rows: Vec<Drawn>| {
        let model = |(index, ((own, drive, back), (second, input, constant, error))): (usize, _)| {
            let (name, driver) = (STATES[index], STATES[..states].get(index + 1).unwrap_or(&"u"));
            let second = if has_second_output { format!(" + {second} * w") } else { String::new() };
            let input = if has_input { format!(" + {input} * d") } else { String::new() };
            let slope = format!("{own} * {name} + {drive} * {driver} + {back} * p{second}{input} + {constant}");
            format!("input {name}; model der({name}) = {slope} error {error}; ")
        };
        rows.into_iter().enumerate().map(model).join("")
    };
    vec((factors, extras), states).prop_map(text).boxed()
}

fn case(declarations: String, formulas: Vec<String>, seed: u8) -> Case {
    Case { declarations, planted: vec![seed.into()], tick: Time::from_nanos(1), ..Case::new(formulas, Vec::new()) }
}

fn bounds(states: usize) -> impl Strategy<Value = Vec<String>> {
    let bound = |(name, (low, high)): (&&str, (f64, f64))| format!("always {low} <= {name} <= {high}");
    let ends = (select(&[-6.0, -3.0, -2.0, -0.5][..]), select(&[1.5, 3.0, 5.0][..]));
    vec(ends, states).prop_map(move |ends| STATES.iter().zip(ends).map(bound).collect())
}

/// Up to three states and two outputs, with switches, deadlines, rates, timers and tries.
pub(crate) fn cases() -> BoxedStrategy<Case> {
    const OUTPUTS: [&str; 7] = [
        "u in [-1, 1]",
        "u in [-1, 1]",
        "u in [-2, 0.7] weight 3",
        "u in [0, 1]",
        "u: int in [-2, 2]",
        "u in [-1, 1] rate 1.5 initial 0",
        "u",
    ];
    const RULES: [&str; 12] = [
        "true",
        "true",
        "always p + 0.5 * u <= 4",
        "always p - d >= -4",
        "always (s -> p <= 1)",
        "always (s -> u <= 0)",
        "always (s -> always[0, 2] u <= 0.2 and p <= 1.2)",
        "always (rise(s) -> eventually[0, 8] p <= 0.5)",
        "always (s -> eventually[0, 12] abs(p) <= 1)",
        "always (s -> always[4, 6] p >= -0.2)",
        "(p <= 1.4) until[3, 9] (p <= 0)",
        "always abs(der(u)) <= 2",
    ];
    const TRIES: [&str; 7] = [
        "",
        "",
        "try t: always (s -> p <= 0); ",
        "try t: always p <= d; ",
        "try t: always (s -> eventually[0, 3] p >= 1); ",
        "try t: always abs(der(u)) <= 0.3; ",
        "try t: always (s -> u == 0 or u >= 0.5); ",
    ];
    let plant =
        (select(&[1_usize, 1, 2, 2, 2, 3][..]), any::<[bool; 2]>()).prop_flat_map(|(states, [second, input])| {
            let period = select(if states == 3 { &["1s", "500ms"][..] } else { &["1s", "500ms", "200ms", "100ms"] });
            let second = second.then_some("output w in [-0.5, 0.5]; ");
            (period, Just(second.unwrap_or_default()), models(states, second.is_some(), input), bounds(states))
        });
    let join =
        |((period, second, models, mut rules), output, rule, tried, seed): ((_, _, _, Vec<String>), _, &str, _, _)| {
            rules.push(rule.to_owned());
            let inputs = "input d in [-0.5, 1]; input s: bool; ";
            case(format!("period {period}; output {output}; {second}{inputs}{models}{tried}"), rules, seed)
        };
    // An earlier output, and an input in a try's bound, are states too. With many, one case would take seconds.
    let is_quick = |case: &Case| {
        let text = case.source();
        let has_any = |parts: &[&str]| usize::from(parts.iter().any(|part| text.contains(part)));
        text.matches("model").count()
            + has_any(&["rate", "der(u)"])
            + has_any(&["p <= d"])
            + has_any(&["100ms", "200ms"])
            <= 3
    };
    (plant, select(&OUTPUTS[..]), select(&RULES[..]), select(&TRIES[..]), any::<u8>())
        .prop_map(join)
        .prop_filter("it is slow", is_quick)
        .boxed()
}

/// Two states and one output, with plain bounds.
pub(crate) fn small() -> BoxedStrategy<Case> {
    let join =
        |(period, output, models, rules)| case(format!("period {period}; {models}output u in {output}; "), rules, 0);
    (select(&["1s", "500ms"][..]), select(&["[-1, 1]", "[-2, 0.5]"][..]), models(2, false, false), bounds(2))
        .prop_map(join)
        .boxed()
}

/// Moves the states in `row` on by `seconds`, with each derivative off by its share of the error.
fn flow(spec: &Spec, row: &mut [f64], seconds: f64, shares: &[f64]) {
    let slopes = |row: &[f64]| spec.models().iter().map(|model| model.slope.evaluate(row)).collect_vec();
    let constants = slopes(&vec![0.0; row.len()]);
    // The terms of the Taylor series, each of which is the linear part of the model applied to the one before.
    let mut term = itertools::izip!(slopes(row), spec.models(), shares)
        .map(|(it, model, share)| it + share * model.error)
        .collect_vec();
    let mut change = vec![0.0; term.len()];
    for order in 1..25 {
        let mut scaled = vec![0.0; row.len()];
        for (model, term, change) in itertools::izip!(spec.models(), &term, &mut change) {
            scaled[model.state.index()] = term * seconds / f64::from(order);
            *change += scaled[model.state.index()];
        }
        // Adding the constant and taking it off again would round a small term away.
        let size = scaled.iter().fold(f64::MIN_POSITIVE, |size, it| size.max(it.abs()));
        let unit = scaled.iter().map(|it| it / size).collect_vec();
        term = slopes(&unit).iter().zip(&constants).map(|(it, constant)| (it - constant) * size).collect();
    }
    spec.models().iter().zip(change).for_each(|(model, change)| row[model.state.index()] += change);
}

/// From a random safe state, against a controller that only pushes and the largest errors, every rule holds at every
/// tick. No assumption is reported broken, and no step takes more operations than `check` states.
pub(crate) fn hold_in_closed_loop(trial: &Trial<'_>) -> Judged {
    let Ok(policy) = compiled(trial)? else { return Ok(Held::Vacuously) };
    let (spec, period) = (&trial.spec, trial.spec.period().ok_or("there is no period")?);
    let mut random = TestRng::from_seed(RngAlgorithm::ChaCha, &[trial.case.planted[0] as u8; 32]);
    let shield = Shield::new(spec).map_err(|refusal| format!("it is refused when whole: {refusal}"))?;
    let index_of = |name: &str| spec.signals().iter().position(|signal| signal.name() == name);
    let starts = std::iter::repeat_with(|| spec.signals().iter().map(|_| random.random_range(-3.0..3.0)).collect_vec());
    let is_safe = |row: &Vec<f64>| {
        shield.safe_sets().iter().all(|set| {
            // An earlier output is 0, and so is the first request.
            let state = set.ranges.iter().map(|(name, _)| index_of(name).map_or(0.0, |index| row[index])).collect_vec();
            set.facets
                .iter()
                .all(|(factors, bound)| factors.iter().zip(&state).map(|(a, b)| a * b).sum::<f64>() < *bound)
        })
    };
    let Some(mut row) = starts.take(200).find(is_safe) else { return Ok(Held::Vacuously) };
    let (mut enforcer, mut machine, bound) =
        (Enforcer::new(&policy), Machine::new(&shield), shield.cost().operations());
    let (mut rows, mut shares, mut is_corrected) = (Vec::new(), vec![0.0; spec.models().len()], false);
    for tick in 0..TICKS {
        for (index, signal) in
            spec.signals().iter().enumerate().filter(|(it, _)| spec.model(SignalId::new(*it)).is_none())
        {
            let extremes = match (signal.role(), signal.range()) {
                (Role::Output, _) => [-3.0, 3.0, 0.0, -1e3, 1e3],
                (_, range) => range.map_or([0.0, 1.0, 0.0, 0.0, 1.0], |(low, high)| [low, high, 0.0, low, high]),
            };
            row[index] =
                if tick == 0 || random.random_ratio(1, 25) { extremes[random.random_range(0..5)] } else { row[index] };
        }
        let time = Time::from_nanos(tick * period.as_nanos());
        let mut released = enforcer.step(time, &row).map_err(|error| error.to_string())?[0].values().to_vec();
        let broken =
            enforcer.breach_spans().iter().map(|span| &spec.rules()[span.rule()]).find(|it| it.kind() != RuleKind::Try);
        require!(
            broken.is_none(),
            "{:?} is reported at tick {tick}, on {row:?} after {:?}",
            broken.map(|it| it.name()),
            rows.last()
        );
        let mut operations = 0;
        machine.step_counting(&mut row.clone(), |count| operations += count as u64);
        require!(bound.is_none_or(|bound| operations <= bound), "tick {tick} takes {operations} operations");
        is_corrected |= released != row;
        rows.push((time, released.clone()));
        // An error may change its sign within a tick.
        for _ in 0..2 {
            shares.iter_mut().for_each(|it| {
                *it =
                    if *it == 0.0 || random.random_ratio(1, 40) { [-1.0, 1.0][random.random_range(0..2)] } else { *it }
            });
            flow(spec, &mut released, period.as_secs_f64() / 2.0, &shares);
        }
        spec.models().iter().for_each(|model| row[model.state.index()] = released[model.state.index()]);
    }
    let trace = Trace::from_rows(rows, Interpolation::Hold).map_err(|error| error.to_string())?;
    let report = monitor(spec, &trace).map_err(|error| error.to_string())?;
    let violated = report.rules().iter().find(|it| it.kind() != RuleKind::Try && it.verdict() == Verdict::Violated);
    require!(violated.is_none(), "the monitor gives {violated:?}");
    Ok(Held::non_vacuous_if(is_corrected))
}

type Point = [f64; 2];

/// The shield refuses no command that a search over a grid of states finds safe, and no plant that has a safe state.
///
/// The search strikes out grid points until each that is left has a command which leads into the convex hull of them all.
/// That hull can then be kept for ever.
pub(crate) fn refuse_no_safe_command(trial: &Trial<'_>) -> Judged {
    let (spec, period) = (&trial.spec, trial.spec.period().ok_or("there is no period")?);
    let (low, high) = spec.signals()[2].range().ok_or("the output has no range")?;
    let commands = (0..=8).map(|step| low + (high - low) * f64::from(step) / 8.0).collect_vec();
    let is_in_bounds = |point: &Point| {
        let mut predicates =
            spec.rules().iter().filter(|it| it.kind() == RuleKind::Rule).flat_map(|it| it.formula().predicates());
        predicates.all(|(predicate, _)| predicate.holds(point) == Some(true))
    };
    let grid = itertools::iproduct!(-24..=20, -24..=20).map(|(p, q)| [p, q].map(|it| f64::from(it) / 4.0));
    let next = |(&[p, q], &command): (&Point, &f64)| {
        let mut row = [p, q, command];
        flow(spec, &mut row, period.as_secs_f64(), &[0.0; 2]);
        [row[0], row[1]]
    };
    let grid = grid
        .filter(is_in_bounds)
        .map(|it| (it, itertools::iproduct!([&it], &commands).map(next).collect_vec()))
        .collect_vec();
    // The slack is far above the tolerance that `check` states.
    let spreads = [0, 1].map(|state| spec.models()[state].spread + 1e-6);
    let (mut left, mut hull) = (grid.clone(), Vec::new());
    while hull != convex_hull(left.iter().map(|it| it.0).collect()) {
        hull = convex_hull(left.iter().map(|it| it.0).collect());
        left.retain(|(_, nexts)| nexts.iter().any(|next| contains(&hull, next, spreads)));
    }
    let policy = match compiled(trial)? {
        Err(Some(DiagnosticKind::Unproven)) if !left.is_empty() => {
            return Err(format!("it is refused, but {hull:?} can be kept"));
        }
        Err(_) => return Ok(Held::Vacuously),
        Ok(policy) => policy,
    };
    let (mut enforcer, mut is_exercised) = (Enforcer::new(&policy), false);
    for ([p, q], nexts) in &grid {
        for (&command, next) in commands.iter().zip(nexts) {
            enforcer.reset();
            let is_corrected =
                enforcer.step(Time::ZERO, &[*p, *q, command]).map_err(|error| error.to_string())?[0].is_corrected();
            require!(
                !(is_corrected && contains(&hull, next, spreads)),
                "at {p}, {q} the safe command {command} is refused"
            );
            is_exercised |= is_corrected && !left.is_empty();
        }
    }
    Ok(Held::non_vacuous_if(is_exercised))
}

/// Twice the area of a triangle, which is positive if it runs anticlockwise.
fn turn(a: &Point, b: &Point, c: &Point) -> f64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

/// The corners, anticlockwise, of points that are sorted by their first coordinate and then their second.
fn convex_hull(points: Vec<Point>) -> Vec<Point> {
    let half = |points: &mut dyn Iterator<Item = &Point>| {
        let mut corners: Vec<Point> = Vec::new();
        for point in points {
            while matches!(&corners[..], [.., a, b] if turn(a, b, point) <= 0.0) {
                corners.pop();
            }
            corners.push(*point);
        }
        corners.pop();
        corners
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// Whether `hull` holds every point within these `spreads` of `point`.
fn contains(hull: &[Point], point: &Point, spreads: [f64; 2]) -> bool {
    let mut edges = hull.iter().circular_tuple_windows();
    hull.len() > 2
        && edges.all(|(a, b)| turn(a, b, point) >= spreads[0] * (b[1] - a[1]).abs() + spreads[1] * (b[0] - a[0]).abs())
}
