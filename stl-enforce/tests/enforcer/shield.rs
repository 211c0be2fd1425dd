//! Specs with a period. The guarantees themselves are checked in `stl-verify`.

use stl_enforce::{Enforcer, Options, Policy, Spec, Time, check};

use crate::policy;

/// The last signal's value after each row of requests, which are a second apart.
pub(crate) fn released<const N: usize>(source: &str, requests: &[[f64; N]]) -> Vec<f64> {
    let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
    let step =
        |(row, second): (&[f64; N], i64)| enforcer.step(Time::from_secs(second), row).unwrap()[0].values()[N - 1];
    requests.iter().zip(0..).map(step).collect()
}

#[track_caller]
pub(crate) fn check_refused(source: &str, code: &str, guilty: usize, says: &[&str]) {
    let errors = Policy::new(&Spec::parse(source).unwrap(), &Options::default()).unwrap_err();
    let text = format!("{}\n{}", errors[0].message(), errors[0].help().unwrap_or_default());
    assert_eq!((errors[0].code(), errors[0].labels().len()), (code, guilty), "{text}");
    assert!(says.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn a_refusal_names_the_fewest_rules_and_a_way_out() {
    let rules = "period 1s; input trip: bool; output run: bool; output lamp: bool
        rule stop: always (trip -> not run); rule lit: always (run -> lamp); rule work: always eventually[0, 5] run";
    check_refused(rules, "unproven", 2, &["`stop`", "`work`", "time", "trip", "`assume`", "`try`"]);
    check_refused("period 1s; input cap; output v rate 1; always v <= cap", "unproven", 1, &["`try`"]);
    check_refused("period 1ms; input p; always (p -> eventually[60, 61] q)", "too-large", 1, &["period"]);
    check_refused("period 1ms; output v rate 1; always[60, 61] v <= 0", "too-large", 1, &["period"]);
    check_refused(
        "period 1s; input s; assume a: always s <= x; rule r: always x < 9",
        "breakable-assumption",
        1,
        &["`a`"],
    );
    check_refused(
        "period 1s; input s; assume a: always (s > 1 and s < 0); rule r: x < s",
        "unsatisfiable",
        1,
        &["`a`"],
    );
    check_refused("period 1s; eventually x > 0", "no-deadline", 1, &["unless"]);
}

#[test]
fn the_limits_that_engineers_write_are_proved() {
    for rules in [
        "input scale in [0, 1]; output v in [0, 9] initial 0; always abs(der(v)) <= 2 * scale",
        "input on: bool; output v in [-9, 9]; always (on -> abs(der(v)) <= 2) and always (not on -> v == 0)",
        "output v in [-9, 9]; always integral[0, 9](v^2) <= 50",
        "output v in [0, 9]; always mean[0, 9](v) >= 2 and always mean[0, 9](v) <= 4",
        "output x rate 1; output y rate 1; always x^2 + y^2 <= 9",
        "input s; output v rate 10; assume slow: always abs(der(s)) <= 5; rule near: always abs(v - s) <= 1",
        "input halt: bool; output v in [-1, 1] rate 0.25 initial 0; output w in [-2, 2] rate 1 initial 0
         always abs(v) + 0.3 * abs(w) <= 1.2 and always (halt -> eventually[0, 2] (v == 0 and w == 0))",
    ] {
        let refusal = Policy::new(&Spec::parse(&format!("period 1s; {rules}")).unwrap(), &Options::default()).err();
        assert!(refusal.is_none(), "{rules}: {refusal:?}");
    }
}

#[test]
fn an_output_that_is_stuck_gets_a_warning() {
    let is_frozen = |rules: &str| {
        let assessment =
            check(&Spec::parse(&format!("period 1s; input trip: bool; {rules}")).unwrap(), &Options::default());
        assessment.diagnostics().iter().any(|diagnostic| diagnostic.code() == "frozen-output")
    };
    assert!(is_frozen("output run: bool; always (trip -> not run) and always (rise(run) -> always[0, 3] run)"));
    assert!(!is_frozen("output run: bool; always (trip -> not run) and always (rise(run) -> run unless[0, 3] trip)"));
    assert!(is_frozen("output v in [0, 9] rate 1 initial 0; always (trip -> v == 0)"));
    assert!(!is_frozen("output v in [0, 9] rate up 1 down 3 initial 0; always (trip -> eventually[0, 3] v == 0)"));
    assert!(is_frozen("output v: int rate 0.5"));
}

#[test]
fn a_ramp_passes_through_round_numbers() {
    assert_eq!(released("period 1s; output v rate 0.1 initial 0", &[[9.0]; 4]), [0.1, 0.2, 0.3, 0.4]);
    let rounded = [0.2, 0.4, 0.6000000000000001];
    assert_eq!(released("period 1s; always der(v) <= 0.2", &rounded.map(|value| [value])), rounded);
}

#[test]
fn a_budget_does_not_drift() {
    let mut random = 1_u64;
    let noise = (0..100_000).map(|_| {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        [(random >> 11) as f64 / 1e15]
    });
    let requests: Vec<[f64; 1]> = noise.chain([[0.0], [0.0], [99.0], [99.0]]).collect();
    let doses = released("period 1s; output dose in [0, 99]; always sum[0, 2](dose) <= 7.3", &requests);
    assert_eq!(doses[100_002..], [7.3, 0.0]);
}

#[test]
fn initial_values_count_for_edges_and_earlier_values() {
    let stays_on = "always (rise(on) -> always[0, 1] on)";
    assert_eq!(released(&format!("period 1s; output on: bool; {stays_on}"), &[[1.0], [0.0]]), [1.0, 1.0]);
    assert_eq!(released(&format!("period 1s; output on: bool initial 1; {stays_on}"), &[[1.0], [0.0]]), [1.0, 0.0]);
    assert_eq!(released("period 1s; always x <= prev(x) + 1", &[[5.0], [9.0]]), [5.0, 6.0]);
    assert_eq!(released("period 1s; output x initial 2; always x <= prev(x) + 1", &[[5.0], [9.0]]), [3.0, 4.0]);
}

#[test]
fn a_long_gap_ends_only_when_the_windows_have_settled() {
    let mut enforcer =
        Enforcer::new(&policy("period 1s; output on: bool; always count[0, 99](on) <= 99", &Options::default()));
    enforcer.step(Time::ZERO, &[1.0]).unwrap();
    let rows = enforcer.step(Time::from_secs(150), &[1.0]).unwrap();
    let changes: Vec<_> = rows.iter().map(|row| (row.time().as_secs_f64(), row.values()[0])).collect();
    assert_eq!(changes, [(99.0, 0.0), (100.0, 1.0), (150.0, 1.0)]);
}

#[test]
fn a_step_allocates_nothing() {
    let source = "period 1s; input s; output x in [-2, 2] rate 1 initial 0; output y in [-2, 2]
        rule a: always (age(s) > 1 -> eventually[0, 3] x == 0); rule b: always sum[0, 5](abs(y)) <= 4
        try c: always x + y >= s";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
    let mut corrected = 0;
    let allocations = allocation_counter::measure(|| {
        for second in 0..1_000 {
            let s = if second % 9 > 4 { f64::NAN } else { f64::from(second % 7 - 2) };
            let rows = enforcer.step(Time::from_secs(second.into()), &[s, 2.0, f64::from(second % 5 - 2)]).unwrap();
            corrected += usize::from(rows[0].is_corrected());
        }
    });
    assert_eq!((allocations.count_total, corrected > 500), (0, true));
}

#[test]
fn a_budget_on_changes_does_not_count_the_first_correction() {
    let source = "period 1s; output x in [-5, 0.5]; always sum[0, 4](abs(der(x))) <= 2";
    assert_eq!(released(source, &[[1.5], [-9.0]]), [0.5, -1.5]);
}

#[test]
fn the_gap_of_a_strict_bound_does_not_choose_for_an_infinite_request() {
    let source = "period 1s; input s; output x in [-2, 2]; output y in [-1, 2]; try t: always (x < s or y >= s)";
    assert_eq!(released(source, &[[2.0, f64::INFINITY, -3.0]]), [-1.0]);
}

#[test]
fn inputs_for_which_no_answer_is_known_are_not_excused() {
    let source = "period 1s; output x in [-1, 3] initial 0; output z in [-1, 1] rate 0.4 initial 0
        always (sum[0, 2](abs(x) + abs(z)) <= 2.1 -> mean[0, 3](x) <= 0.7)";
    check_refused(source, "unproven", 1, &["no proof was found"]);
}
