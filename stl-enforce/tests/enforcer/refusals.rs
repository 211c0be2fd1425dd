//! Tests of the specs that are refused, and of the diagnostics that say why.

use stl_enforce::{Interpolation, Options, Policy, Spec, Time};

#[track_caller]
fn check_with(options: Options, source: &str, code: &str, underlined: &[&str]) {
    let refusal = Policy::new(&Spec::parse(source).unwrap(), &options).unwrap_err();
    let labels: Vec<&str> = refusal[0].labels().iter().map(|(span, _)| &source[span.range()]).collect();
    assert_eq!((refusal[0].code(), &labels[..]), (code, underlined));
}

#[track_caller]
fn check(source: &str, code: &str, underlined: &[&str]) {
    check_with(Options::default(), source, code, underlined);
}

#[test]
fn the_smallest_conflict_is_underlined() {
    let source = "rule a: always[0,5] x <= 0; rule b: always x <= 9; rule c: eventually[1,2] x >= 1";
    check(source, "unsatisfiable", &["always[0,5] x <= 0", "eventually[1,2] x >= 1"]);
}

#[test]
fn a_conflict_far_ahead_in_nested_rules_is_proved() {
    let source = "always eventually[0,2] x >= 1 and always eventually[0,3] x <= 0 and always[1000,1003] x < 1";
    check(source, "unsatisfiable", &["always eventually[0,2] x >= 1", "always[1000,1003] x < 1"]);
}

#[test]
fn rules_that_share_only_an_input_can_conflict() {
    check("input s; rule a: always s > 1; rule b: always s < 0", "unsatisfiable", &["always s > 1", "always s < 0"]);
}

#[test]
fn a_tick_can_be_too_coarse() {
    let source = "eventually[0,0.5] x >= 1 and eventually[0,0.5] x <= -1 and eventually[0,0.5] x == 0";
    let parts: Vec<&str> = source.split(" and ").collect();
    check_with(Options::default().tick(Time::from_secs(1)), source, "tick-too-coarse", &parts);
}

#[test]
fn shapes_without_a_transducer_are_named() {
    check("always (p -> eventually q)", "no-deadline", &["eventually q"]);
    check("p until[0,1] always[0,1] q", "unsupported-shape", &["always[0,1] q", "p until[0,1] always[0,1] q"]);
    check("always (r -> p since q)", "unsupported-shape", &["p since q"]);
    check("always eventually[0,1] (p and always q)", "unsupported-shape", &["always q"]);
    let linear = Options::default().interpolation(Interpolation::Linear);
    check_with(linear, "always eventually[0,1] p", "unsupported-shape", &["always eventually[0,1] p"]);
}

#[test]
fn a_rate_needs_bounds_on_its_output_alone() {
    check("input s; output v rate 1; always v <= s", "unsupported-rate", &["v", "v <= s"]);
}

#[test]
fn options_that_would_loosen_the_spec_are_refused() {
    for options in [
        Options::default().margin(-1.0),
        Options::default().lead(Time::from_secs(-1)),
        Options::default().tick(Time::ZERO),
    ] {
        check_with(options, "always x <= 1", "bad-option", &[]);
    }
}

#[test]
fn a_case_split_past_the_limit_is_refused() {
    let sum = (0..30).map(|index| format!("abs(x - {index})")).collect::<Vec<_>>().join(" + ") + " <= 500";
    check(&format!("always {sum}"), "too-large", &[&sum]);
}

#[cfg(not(feature = "highs"))]
#[test]
fn coupled_constraints_need_highs() {
    crate::policy("always x + y <= 1", &Options::default());
    check("always (x + y <= 1 and x >= 0)", "needs-highs", &["x + y <= 1"]);
}

#[test]
fn a_thermostat_with_a_least_on_time_is_safe_from_its_input() {
    let source = "output h: bool; input T; rule on: always (not h and eventually[0,0.1] h -> always[0.1,1] h); \
                  rule cold: always (T < 18 -> eventually[0,2] h); rule hot: always (T > 26 -> eventually[0,2] not h)";
    let assessment = stl_enforce::check(&Spec::parse(source).unwrap(), &Options::default().tick(Time::from_millis(10)));
    assert!(assessment.rules().iter().all(|rule| rule.refusal().is_empty() && !rule.inputs_can_defeat()));
    // Both a low and a high `T` trigger a nested rule, so no single value of the input is the worst. The search could
    // therefore try only some of its changes.
    assert_eq!(assessment.rules().iter().map(|rule| rule.is_proved_sound()).collect::<Vec<_>>(), [true, false, false]);
}

#[test]
fn check_tells_which_rules_inputs_can_defeat() {
    let source = "input s; rule a: always u <= s; rule b: always u >= 0; \
                  rule c: always (s > 1 -> eventually[0,1] w <= 0); \
                  rule d: eventually z; rule e: always (q <= 1 or q > 0)";
    let assessment = stl_enforce::check(&Spec::parse(source).unwrap(), &Options::default());
    let rules: Vec<_> =
        assessment.rules().iter().map(|rule| (rule.refusal().is_empty(), rule.inputs_can_defeat())).collect();
    assert_eq!(rules, [(true, false), (true, true), (true, false), (false, false), (true, false)]);
    assert_eq!(assessment.diagnostics().iter().map(|warning| warning.code()).collect::<Vec<_>>(), ["always-holds"]);
}
