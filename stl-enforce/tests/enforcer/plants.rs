//! Rules on the states of a plant. The guarantees themselves are checked in `stl-verify`.

use itertools::Itertools;
use stl_enforce::{Enforcer, Options, Row, Time};

use crate::policy;
use crate::shield::{check_refused, released};

const TANK: &str = "period 1s; input h; output q in [-1, 2]; model der(h) = q";
const CART: &str = "input x; input v; output a in [-1, 1]; model der(x) = v; model der(v) = a";

/// Closes the loop round the spec's own model. `controller` sets the other signals at each tick. No rule or assumption
/// may be missed.
#[track_caller]
fn closed_loop(source: &str, mut values: Vec<f64>, ticks: i64, controller: impl Fn(i64, &mut [f64])) -> Vec<Vec<f64>> {
    let policy = policy(source, &Options::default());
    let (spec, mut enforcer) = (policy.spec(), Enforcer::new(&policy));
    let mut step = |tick: i64| {
        controller(tick, &mut values);
        let row =
            enforcer.step(Time::from_nanos(tick * spec.period().unwrap().as_nanos()), &values).unwrap()[0].clone();
        assert!(row.breached_rules().iter().all(|&rule| spec.rules()[rule].name() == "t"), "{row:?}");
        spec.models().iter().for_each(|model| values[model.state.index()] = model.next(row.values()));
        row.values().to_vec()
    };
    (0..ticks).map(&mut step).collect()
}

/// The rows for these samples, a second apart, each with the names of what it misses.
fn missed<const N: usize>(source: &str, samples: &[[f64; N]]) -> Vec<(Row, String)> {
    let policy = policy(source, &Options::default());
    let mut enforcer = Enforcer::new(&policy);
    let step = |(values, second): (&[f64; N], i64)| {
        let row = enforcer.step(Time::from_secs(second), values).unwrap()[0].clone();
        let names = row.breached_rules().iter().map(|&rule| policy.spec().rules()[rule].name()).join(" ");
        (row, names)
    };
    samples.iter().zip(0..).map(step).collect()
}

#[track_caller]
fn check_near(found: impl IntoIterator<Item = f64>, expected: &[f64]) {
    let found = found.into_iter().collect_vec();
    assert!(found.iter().zip_eq(expected).all(|(it, own)| (it - own).abs() < 1e-6), "{found:?}");
}

#[test]
fn a_cart_brakes_within_a_tick_of_the_last_moment() {
    let source = format!("period 10ms; {CART}; always (abs(x) <= 50 and abs(v) <= 5)");
    let rows = closed_loop(&source, vec![0.123, 4.0, 0.0], 2000, |_, row| row[2] = 0.0);
    // From 4 m/s it needs 8 m.
    let last_moment = (50.0 - 8.0 - 0.123) / 4.0 / 0.01;
    assert!((rows.iter().position(|row| row[2] < 0.0).unwrap() as f64 - last_moment).abs() <= 1.0);
    assert!(rows.iter().any(|row| row[0] > 49.9999));
}

#[test]
fn a_plant_that_cannot_back_away_stops_at_its_bound() {
    let source = format!("period 100ms; {CART}; always (x <= 10 and 0 <= v <= 5)");
    let rows = closed_loop(&source, vec![0.0; 3], 20_000, |_, row| row[2] = 1.0);
    check_near(rows[19_999][..2].to_vec(), &[10.0, 0.0]);
}

#[test]
fn standing_still_on_a_bound_needs_no_correction() {
    assert_eq!(released(&format!("{TANK}; always h >= 0"), &[[0.0, 0.0], [0.0, 0.0]]), [0.0, 0.0]);
}

#[test]
fn a_switched_bound_is_anticipated_by_a_rule_and_steered_into_by_a_try() {
    let levels = |statement: &str| {
        let source = format!("{TANK}; input low: bool; rule full: always h <= 10; {statement}: always (low -> h <= 4)");
        let rows = closed_loop(&source, vec![0.0; 3], 10, |tick, row| {
            row[1..].copy_from_slice(&[2.0, f64::from((4..8).contains(&tick))])
        });
        rows.into_iter().map(|row| row[0])
    };
    check_near(levels("rule r"), &[0.0, 2.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0, 4.0]);
    check_near(levels("try t"), &[0.0, 2.0, 4.0, 6.0, 8.0, 7.0, 6.0, 5.0, 4.0, 6.0]);
}

#[test]
fn a_deadline_after_a_trigger_limits_the_state_before_it() {
    let levels = |statement: &str| {
        let source = format!("{TANK}; input drain: bool; {statement}: always (drain -> eventually[0, 3] h <= 1)");
        let rows =
            closed_loop(&source, vec![0.0; 3], 9, |tick, row| row[1..].copy_from_slice(&[2.0, f64::from(tick == 3)]));
        rows.into_iter().map(|row| row[0])
    };
    check_near(levels("rule r"), &[0.0, 2.0, 4.0, 4.0, 3.0, 2.0, 1.0, 3.0, 4.0]);
    check_near(levels("try t").take(7), &[0.0, 2.0, 4.0, 6.0, 5.0, 4.0, 3.0]);
}

#[test]
fn a_promised_warning_lets_the_plant_go_further() {
    let source = format!(
        "{TANK}; input warning: bool; input low: bool; assume warned: always (low -> once[3, 3] warning)
         rule r: always (low -> h <= 1)"
    );
    let rows = closed_loop(&source, vec![0.0; 4], 7, |tick, row| {
        row[1..].copy_from_slice(&[2.0, f64::from(tick == 3), f64::from(tick == 6)])
    });
    check_near(rows.iter().map(|row| row[0]), &[0.0, 2.0, 4.0, 4.0, 3.0, 2.0, 1.0]);
}

#[test]
fn a_jerk_limit_lands_on_a_speed_limit() {
    for start in [" initial 0", ""] {
        let source = format!("period 10ms; output v in [0, 30] rate 2{start}; always abs(der(der(v))) <= 1");
        let speeds = closed_loop(&source, vec![0.0], 1750, |tick, row| row[0] = if tick == 0 { 0.0 } else { 99.0 });
        // The ramp takes 15 s, and building it up and down 2 s more.
        assert!(speeds[1690][0] < 30.0 && speeds[1705..].iter().all(|row| row[0] > 30.0 - 1e-5));
    }
}

#[test]
fn three_states_are_kept_by_two_outputs() {
    let source = "period 500ms; input x; input y; input z; output u in [-1, 1]; output w in [-1, 1]
        model der(x) = y + w / 2; model der(y) = z - y / 4; model der(z) = u - w / 2
        always (abs(x) <= 5 and abs(y) <= 3 and abs(z) <= 2)";
    let rows = closed_loop(source, vec![0.0; 5], 200, |_, row| row[3..].fill(1.0));
    assert!(rows[0][3..] == [1.0, 1.0] && rows.iter().any(|row| row[0] > 4.999));
}

#[test]
fn plants_that_share_nothing_are_solved_apart() {
    let plant = |n: usize| {
        format!("input h{n}; output q{n} in [-1, 2]; model der(h{n}) = q{n}; rule r{n}: always h{n} <= {n};")
    };
    let source = format!("period 1s; {}", (0..40).map(plant).join(" "));
    let rows =
        closed_loop(&source, vec![0.0; 80], 25, |_, row| row.iter_mut().skip(1).step_by(2).for_each(|it| *it = 2.0));
    check_near(rows[24].iter().copied().step_by(2), &(0..40).map(f64::from).collect_vec());
}

#[test]
fn a_state_outside_is_reported_and_steered_back() {
    let source = format!("period 1s; {CART}; rule r: always (x <= 10 and abs(v) <= 5)");
    let rows = missed(&source, &[[8.0, 3.0, 1.0], [10.5, 2.0, 1.0], [0.0, 1.0, 1.0], [1.5, 2.0, 1.0]]);
    let found = rows.iter().map(|(row, names)| (row.values()[2], names.as_str())).collect_vec();
    assert_eq!(found, [(-1.0, "x.safe_set"), (-1.0, "r x.safe_set"), (1.0, "x.model"), (1.0, "")]);
}

#[test]
fn the_way_back_keeps_the_bounds_that_can_be_kept() {
    let policy = policy(&format!("period 100ms; {CART}; always (abs(x) <= 5 and abs(v) <= 3)"), &Options::default());
    let (mut enforcer, mut values) = (Enforcer::new(&policy), [35.0, 0.0, 0.0]);
    for tick in 0..300 {
        let row = &enforcer.step(Time::from_nanos(tick * 100_000_000), &values).unwrap()[0];
        policy.spec().models().iter().for_each(|model| values[model.state.index()] = model.next(row.values()));
        // The position is written first, so the last step back inside may exceed the speed by one tick's gain.
        assert!(values[0] >= -5.0 && values[1].abs() <= if values[0] > 5.0 { 3.0 } else { 3.1 }, "{values:?}");
    }
    assert!(values[0] <= 5.0);
}

#[test]
fn a_rule_that_gives_way_shows_that_the_plant_is_outside() {
    let plant = "period 1s; input g: bool; input x; output u in [-3, 3]; model der(x) = 0.05 * x + u";
    let (bound, switch) = ("rule b: always abs(x) <= 8", "rule e: always (g -> u <= 0)");
    assert_eq!(missed(&format!("{plant}; {bound}; {switch}"), &[[1.0, -0.5, 0.0]])[0].1, "e x.safe_set");
    assert_eq!(missed(&format!("{plant}; {switch}; {bound}"), &[[1.0, -0.5, 0.0]])[0].1, "x.safe_set");
}

#[test]
fn a_first_rule_holds_when_a_sensor_fails() {
    let oven = include_str!("../../../examples/oven.stl");
    assert_eq!(released(oven, &[[20.0, -1.0, 20.0, 1.0, 0.0]]), [0.0]);
    let tank = format!("{TANK}; rule a: always (age(h) > 1s -> q == 0); rule b: always 0 <= h <= 10");
    assert_eq!(released(&tank, &[[f64::NEG_INFINITY, 0.0], [f64::NAN, 0.0], [f64::NAN, 0.0]]), [2.0, 2.0, 0.0]);
}

#[test]
fn a_cautious_proof_does_not_claim_that_no_state_is_safe() {
    let steps = "period 1s; input x; output u: int in [-3, 3] rate 1 initial 0; model der(x) = u; always 0 <= x <= 30";
    check_refused(steps, "unproven", 2, &["no proof was found", "rounding `u`", "`try`"]);
    let thermostat = "period 1s; input x; output u: bool; model der(x) = 2 * u - (x - 10) / 20 error 0.1
        rule r: always 18 <= x <= 24; rule d: always (rise(u) -> always[0, 1] u)";
    check_refused(thermostat, "unproven", 2, &["no proof was found", "`x <= 24`", "timer"]);
}

#[test]
fn an_infinite_state_is_steered_back_too() {
    assert_eq!(
        released(&format!("{TANK}; always h <= 10"), &[[f64::INFINITY, 2.0], [f64::NEG_INFINITY, 2.0]]),
        [-1.0, 2.0]
    );
}

#[test]
fn a_state_without_a_sample_is_advanced_and_reported() {
    let rows = missed(&format!("{TANK}; always h <= 10"), &[[7.0, 2.0], [f64::NAN, 2.0]]);
    check_near(rows[1].0.values().to_vec(), &[9.0, 1.0]);
    assert_eq!(rows[1].1, "h.sampled");
}

#[test]
fn a_timer_on_the_outputs_is_proved_with_the_plant_or_refused() {
    let timer = "input trip: bool; rule rest: always (trip -> always[0, 2] q <= 0)";
    let source = format!("{TANK}; {timer}; rule level: always h <= 10");
    let rows =
        closed_loop(&source, vec![0.0; 3], 5, |tick, row| row[1..].copy_from_slice(&[2.0, f64::from(tick == 1)]));
    check_near(rows.iter().map(|row| row[1]), &[2.0, 0.0, 0.0, 0.0, 2.0]);
    check_refused(
        &format!("{TANK} - 0.5; {timer}; rule level: always h >= 0"),
        "unproven",
        2,
        &["`q <= 0`", "`h >= 0`"],
    );
}

#[test]
fn a_group_without_a_state_is_no_plant() {
    let source = "period 1s; output x: int in [-1, 3]; output z in [0, 1]; input s: bool; try t: always x^2 + z^2 <= 2
        rule a: always (s > 0 -> eventually[0,5] x == 0)
        rule b: always (abs(x - x[t - 3]) <= 1.1 -> ((eventually[0,0] x <= s) unless[0,0] sum[0,3](x) <= 2.3))";
    let errors = stl_enforce::Policy::new(&stl_enforce::Spec::parse(source).unwrap(), &Options::default()).unwrap_err();
    assert_eq!(errors[0].code(), "unproven");
}

#[test]
fn a_refusal_names_its_cause() {
    check_refused(
        &format!("{TANK} error 1.5; always -9 <= h <= 10"),
        "unproven",
        2,
        &["`h <= 10`", "the error of `h`"],
    );
    check_refused(&format!("{TANK} + d; input d; always h <= 10"), "unproven", 2, &["`d`, which needs a range"]);
    check_refused(&format!("{TANK}; eventually[0, 9] h == 1"), "unproven", 1, &["`h == 1`", "room"]);
    check_refused(&format!("{TANK}; always (h <= 1 or h >= 5)"), "unproven", 1, &["linear bounds"]);
    let tips_over = "period 1s; input p; input q; output u in [0, 1]; model der(p) = q; model der(q) = 0.125 * q + u";
    check_refused(&format!("{tips_over}; always (-6 <= p <= 1.5 and -6 <= q <= 1.5)"), "unproven", 1, &["room"]);
    check_refused(&format!("{TANK}; always h^2 <= 4"), "unproven", 1, &["linear bounds"]);
    check_refused(
        &format!("{TANK}; eventually[0, 5] h >= 3 and eventually[6, 9] h <= 1"),
        "unproven",
        2,
        &["one deadline"],
    );
    check_refused(
        &format!("{TANK}; assume a: always h >= 0; always h <= 9"),
        "breakable-assumption",
        1,
        &["as a rule"],
    );
    check_refused(&format!("period 10ms; {CART}; always x <= 10"), "too-large", 1, &["`period 0.05s`", "`v`"]);
}
