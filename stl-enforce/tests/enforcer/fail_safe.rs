//! Tests of what is released when a rule cannot be kept, or when a value is not a finite number.

use crate::policy;
use crate::rows::{check, check_with, samples};
use stl_enforce::{Enforcer, Interpolation, Options, Row, Time};

const GAP: &str = "input gap; output a in [-5, 4]; always a <= gap";

fn by_seconds() -> Options {
    Options::default().tick(Time::from_secs(1))
}

/// Enforces `source` on `input`, and returns each finished violation as the text `rule start end`.
fn spans(options: &Options, source: &str, input: &str) -> Vec<String> {
    let (mut enforcer, mut spans) = (Enforcer::new(&policy(source, options)), Vec::new());
    for (time, values) in samples(input) {
        enforcer.step(time, &values).unwrap();
        spans.extend_from_slice(enforcer.breach_spans());
    }
    enforcer.finish();
    spans.extend_from_slice(enforcer.breach_spans());
    spans.iter().filter_map(|span| Some(format!("{} {} {}", span.rule(), span.start(), span.end()?))).collect()
}

#[test]
fn an_impossible_bound_is_approached_however_far_off_it_is() {
    let input = "0 -4.9 2 | 1 -5.1 2 | 2 -1e300 2 | 3 -inf 2 | 4 inf 2";
    let (rows, _) = check(GAP, input, "0 -4.9 -4.9 | 1 -5.1 -5 | 2 -1e300 -5 | 3 -inf -5 | 4 inf 2");
    assert_eq!(rows.iter().map(Row::breached_rules).collect::<Vec<_>>(), [&[][..], &[0], &[0], &[0], &[]]);
    assert_eq!(rows[1].rules(), [0]);
    assert_eq!(spans(&Options::default(), GAP, input), ["0 1 4"]);
}

#[test]
fn a_linear_signal_follows_the_bound_to_the_end_of_its_range_and_back() {
    let (linear, input) = (Options::default().interpolation(Interpolation::Linear), "0 5 2 | 1 -15 2 | 2 5 2");
    check_with(linear.clone(), GAP, input, "0 5 2 | 0.15 2 2 | 0.5 -5 -5 | 1 -15 -5 | 1.5 -5 -5 | 1.85 2 2 | 2 5 2");
    assert_eq!(spans(&linear, GAP, input), ["0 0.5 1.5"]);
}

#[test]
fn a_doomed_rule_is_obeyed_again_a_tick_after_the_conflict() {
    let source = "input low: bool; rule resume: always[10,10] basal >= 1;
                  rule suspend: always (low -> always[0,20] basal == 0)";
    let input = "0 1 5 | 5 0 5 | 15 0 5 | 30 0 5";
    let (_, enforcer) = check_with(by_seconds(), source, input, "0 1 0 | 5 0 0 | 10 0 1 | 11 0 0 | 15 0 0 | 30 0 5");
    assert_eq!(enforcer.breaches()[0].time(), Time::ZERO);
    assert_eq!(spans(&by_seconds(), source, input), ["1 10 11"]);
}

#[test]
fn a_missed_deadline_does_not_take_later_ones_with_it() {
    let source = "input p: bool; rule block: always[0,5] x <= 0; rule answer: always (p -> eventually[0,4] x >= 1)";
    let input = "0 1 0 | 1 0 0 | 3 1 0 | 4 0 0 | 9 0 0";
    check_with(by_seconds(), source, input, "0 1 0 | 1 0 0 | 3 1 0 | 4 0 0 | 7 0 1 | 9 0 0");
}

#[test]
fn a_choice_whose_options_fail_together_stays_in_force() {
    let source = "input s; output x in [0, 1]; output y in [0, 1]; always x <= s or always y <= s";
    check(source, "0 1 0 0 | 1 -1 0 0 | 2 0.5 0.75 1", "0 1 0 0 | 1 -1 0 0 | 2 0.5 0.5 1");
}

#[test]
fn the_rest_of_a_settling_time_is_kept_after_a_lapse() {
    let source = "input s; output e in [0, 9]; eventually[0,1] always[0,5] e <= s";
    check_with(by_seconds(), source, "0 1 5 | 2 -1 5 | 3 1 5 | 7 1 5", "0 1 5 | 1 1 1 | 2 -1 0 | 3 1 1 | 7 1 5");
}

#[test]
fn a_deadline_that_a_rate_cannot_meet_is_pursued_at_once_until_it_passes() {
    let source = "input s; output v rate 1; rule a: always[0,3] (s > 0 or v >= 7); rule b: eventually[0,6] v <= 0";
    let input = "0 0 9 | 3 0 9 | 4 0 9 | 6 0 9 | 7 0 9";
    check(source, input, "0 0 7 | 3 0 7 | 4 0 6 | 6 0 4 | 7 0 5");
    assert_eq!(spans(&Options::default(), source, input), ["1 6 6"]);
}

#[test]
fn a_curved_bound_is_approached_too() {
    let (rows, _) = check("input s; output x in [-1, 3]; always x^2 >= s", "0 1 2 | 1 30 0", "0 1 2 | 1 30 3");
    assert_eq!(rows[1].breached_rules(), [0]);
}

#[test]
fn an_infinite_request_goes_to_the_bound_or_else_holds() {
    check("always v <= 2", "0 1 | 1 inf | 2 0.5 | 3 -inf", "0 1 | 1 2 | 2 0.5 | 3 0.5");
    check("always (v <= -3 or abs(v - 10) <= 1)", "0 -5 | 1 inf", "0 -5 | 1 11");
    check("always[0,1] v <= 2 and eventually[2,2] w >= 1", "0 inf 0 | 3 0 0", "0 2 0 | 2 2 1 | 3 0 0");
    check("output v rate 2; output on: bool; always v < 99", "0 1 0 | 1 inf inf", "0 1 0 | 1 3 1");
    check("always 1e-12 * v <= 1", "0 inf", "0 1e12");
}

#[test]
fn a_nan_is_never_released() {
    let mut enforcer = Enforcer::new(&policy("input d; always v <= d", &Options::default()));
    assert!(enforcer.step(Time::ZERO, &[5.0, f64::NAN]).is_err());
    enforcer.step(Time::ZERO, &[5.0, 4.0]).unwrap();
    assert!(enforcer.step(Time::from_secs(1), &[f64::NAN, 4.0]).is_err());
    let row = &enforcer.step(Time::from_secs(1), &[3.0, f64::NAN]).unwrap()[0];
    assert!(row.values() == [3.0, 3.0] && row.is_corrected() && row.original()[1].is_nan());
}

#[test]
fn a_far_side_of_an_or_may_come_closest() {
    check("input s; output x in [-2, 2]; always x <= 0 and always (x >= 1 or x == s)", "0 -2.5 0", "0 -2.5 -2");
}

#[test]
fn a_lost_rule_does_not_add_a_row_on_every_tick() {
    let source = "output x in [0, 1]; input s; always (x - s >= 1 or (x <= 0 and (x == s) until[1, 3] s >= 0))";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default().tick(Time::from_millis(1))));
    enforcer.step(Time::ZERO, &[0.0, 0.5]).unwrap();
    assert!(enforcer.step(Time::from_secs(5), &[0.0, 0.5]).unwrap().len() < 20);
}

#[test]
#[cfg(feature = "highs")]
fn a_lost_rule_gains_nothing_from_the_tolerance_of_an_equality() {
    let source = "output x in [-2, 2]; output y in [-1, 2]; input s; rule a: always x == s
        rule b: always (x + y >= 1 and x - y >= s); rule c: always max(x, y) <= s";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
    assert_eq!(enforcer.step(Time::ZERO, &[-3.0, 1.5, 0.5]).unwrap()[0].values(), [0.5, 0.5, 0.5]);
}
