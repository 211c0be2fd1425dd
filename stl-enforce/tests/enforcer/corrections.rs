//! Tests of the exact values and times of corrections, by the enforcer and by `repair`.

use crate::policy;
use crate::rows::{check, check_with, pairs, samples};
use stl_enforce::{Enforcer, Interpolation, Options, Time, Trace, repair};

#[test]
fn the_finest_tick_acts_a_nanosecond_before_it_is_too_late() {
    let (rows, _) =
        check("eventually[0,5] x >= 1 and always[3,6] x <= 0", "0 0 | 4 0", "0 0 | 2.999999999 1 | 3 0 | 4 0");
    assert_eq!(
        rows.iter().map(|row| (row.is_added(), row.is_planned())).collect::<Vec<_>>(),
        [(false, false), (true, true), (true, false), (false, false)]
    );
}

#[test]
fn settling_starts_early_enough_to_end_before_a_conflicting_window() {
    check("eventually[0,4] always[0,2] x >= 1 and always[5,9] x <= 0", "0 0 | 6 0", "0 0 | 2.999999999 1 | 5 0 | 6 0");
}

#[test]
fn recurring_obligations_that_exclude_each_other_take_turns() {
    let source = "always eventually[0,2] x >= 1 and always eventually[0,3] x <= 0";
    check_with(Options::default().tick(Time::from_secs(1)), source, "0 0 | 9 0", "0 0 | 2 1 | 5 0 | 7 1 | 9 0");
}

#[test]
fn a_past_operator_is_enforced_where_it_is_triggered() {
    check(
        "input badge; always (open > 0 -> once[0,2] badge)",
        "0 1 0 | 1 0 1 | 5 0 1",
        "0 1 0 | 1 0 1 | 3 0 0 | 5 0 0",
    );
}

#[test]
fn rows_with_one_stamp_are_each_corrected_as_the_last() {
    check("eventually[0,1] x >= 1", "0 2 | 0 0 | 1 0 | 1 0.5", "0 2 | 0 0 | 1 1 | 1 1");
}

#[test]
fn a_narrow_open_set_gets_a_smaller_gap() {
    check("always (0 < x < 1e-10)", "0 -1", "0 1e-12");
}

#[test]
fn a_value_inside_a_strict_bound_is_not_moved_to_the_gap() {
    check("always (x < 10 and (y <= 0 or x >= 20))", "0 9.9999999999 1", "0 9.9999999999 0");
}

#[test]
fn a_range_is_kept_and_limits_corrections() {
    check("output x in [0, 10]; always abs(x - 9) >= 2", "0 10 | 1 -4", "0 7 | 1 0");
}

#[test]
fn limits_need_no_rule() {
    check("output x in [0, 1]; output y rate 1", "0 5 0 | 1 -5 9", "0 1 0 | 1 0 1");
}

#[test]
fn a_rate_keeps_the_speed_from_which_a_stop_can_be_made() {
    let source = "input red; output v rate 5; always (red -> eventually[0,2] v <= 0)";
    check(source, "0 0 20 | 1 1 20 | 2 0 20 | 3 0 20 | 4 0 20", "0 0 10 | 1 1 10 | 2 0 5 | 3 0 0 | 4 0 5");
}

#[test]
fn a_rate_visits_two_bounds_in_turn() {
    check(
        "output v rate 2; eventually[0,9] v >= 4 and always[4,9] v <= 0",
        "0 0 | 1 0 | 2 0 | 3 0 | 4 0",
        "0 0 | 1 2 | 2 4 | 3 2 | 4 0",
    );
}

#[test]
fn a_rate_adds_no_row_where_a_later_one_can_still_do() {
    check("output x rate 1; always[0,1] x <= 0 and eventually[2,2] x >= 1", "0 0 | 2 1", "0 0 | 2 1");
    check("output x rate 0.3; always[2,2] x > 0", "0 -1 | 3 0", "0 -0.599999999 | 2 1e-9 | 3 0");
}

#[test]
fn a_deadline_with_no_last_instant_is_met_on_a_tick() {
    let source = "eventually[0,1] (x <= 0 and eventually[0,1] y <= 0) and always[1,1] x >= 1";
    check_with(Options::default().tick(Time::from_secs(1)), source, "0 0 1 | 1 1 1 | 2 1 1", "0 0 1 | 1 1 0 | 2 1 1");
}

#[test]
#[cfg(feature = "highs")]
fn a_corner_where_more_constraints_meet_than_there_are_outputs_is_found() {
    let source = "output y: bool; (x + y <= 1) until[1,1] (x <= 1 and abs(x) >= 1) or (x + y <= 0) until[1,1] (x <= 0)";
    check(source, "0 0 0 | 1 1 1.5", "0 0 0 | 1 0 1");
}

#[test]
#[cfg(feature = "highs")]
fn a_corner_at_which_a_constraint_has_only_noise_for_terms_is_found() {
    let source = "output x weight 2; \
                  always (4 * y + 4 * z <= 0 and 1e7 * x + 2e7 * y + 2e7 * z <= -3.6e8 and 4 * x - y - z <= -144)";
    check(source, "0 89 461 539", "0 -36 -39 39");
}

#[test]
#[cfg(feature = "highs")]
fn a_value_that_only_rounding_allows_is_kept_rather_than_a_rule_given_up() {
    let source = "output y: bool; always[0,3] (x - y <= 1 -> once[1,1] y <= 1) \
                  and always[0,3] (x + y != 1 -> historically[0,1] (x >= 1 -> y > 0))";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
    samples("0 0 0 | 0.25 1 2 | 5 1 2").iter().for_each(|(time, values)| _ = enforcer.step(*time, values).unwrap());
    enforcer.finish();
    assert_eq!(enforcer.breaches(), []);
}

#[test]
fn a_rate_waits_on_inputs_without_waking_at_every_nanosecond() {
    let mut enforcer = Enforcer::new(&policy(
        "output x rate 1; input s; x < 0 and (x >= 0) release[0,2] (s > 0)",
        &Options::default(),
    ));
    enforcer.step(Time::ZERO, &[0.5, 1.0]).unwrap();
    assert!(enforcer.next_wake().is_none_or(|wake| wake >= Time::from_secs(1)));
}

/// Replays Example 17 of the paper, which enforces its running example. The output holds `x1` at 0.7 on [0, 0.5], [2.2,
/// 3.2] and [4.5, 4.7], and leaves `x2` alone.
#[test]
fn the_worked_example_is_corrected_on_three_intervals() {
    let source = "(x1 >= 0.7) until[4,5] (x2 >= 0.5)";
    let input = "0 0.4 0.8 | 1 1 0.55 | 2 0.8 0.3 | 2.6 0.5 0.2 | 3.8 0.9 0.2 | 4.2 0.85 0.3 | 5 0.45 0.62";
    let output = "0 0.7 0.8 | 0.5 0.7 0.675 | 1 1 0.55 | 2 0.8 0.3 | 2.2 0.7 0.266666666666667 | \
                  2.6 0.7 0.2 | 3.2 0.7 0.2 | 3.8 0.9 0.2 | 4.2 0.85 0.3 | 4.5 0.7 0.42 | 4.7 0.7 0.5 | \
                  4.700000001 0.5999999995 0.5000000004 | 5 0.45 0.62";
    check_with(Options::default().interpolation(Interpolation::Linear), source, input, output);
}

#[test]
fn a_linear_output_jumps_where_an_input_triggers_a_rule() {
    let linear = Options::default().interpolation(Interpolation::Linear);
    check_with(linear, "input s; always (s > 1 -> u <= 0)", "0 0 5 | 2 2 5", "0 0 5 | 1 1 5 | 1 1 0 | 2 2 0");
}

#[test]
fn a_ratio_that_stays_on_its_bound_is_decided() {
    let linear = || Options::default().interpolation(Interpolation::Linear);
    check_with(linear(), "input d; always d / v >= 2", "0 10 5 | 1 30 15", "0 10 5 | 1 30 15");
    check_with(linear(), "input d; always 1 - abs(d / v) <= -1", "0 10 -5 | 1 30 -15", "0 10 -5 | 1 30 -15");
}

#[test]
fn repair_weighs_the_changes_of_separate_rules_together() {
    // On its own, each rule would correct the first row. Together that is a change of 4.24, whereas correcting `x` in
    // the second row keeps the largest change to 4.
    let policy = policy("eventually[0,1] x <= 0 and eventually[0,1] y <= 0", &Options::default());
    let repaired =
        repair(&policy, &Trace::from_rows(samples("0 3 3 | 1 4 9 | 2 9 9"), Interpolation::Hold).unwrap()).unwrap();
    assert_eq!((pairs(repaired.rows()), repaired.is_optimal()), (samples("0 3 0 | 1 0 9 | 2 9 9"), true));
}

#[test]
fn repair_counts_on_inputs_that_are_recorded() {
    let policy = policy("input s; eventually[0,1] u >= 1 or eventually[0,3] s >= 1", &Options::default());
    for (input, output) in [("0 0 0 | 2 1 0", "0 0 0 | 2 1 0"), ("0 0 0 | 4 0 0", "0 0 0 | 1 0 1 | 4 0 0")] {
        assert_eq!(
            pairs(repair(&policy, &Trace::from_rows(samples(input), Interpolation::Hold).unwrap()).unwrap().rows()),
            samples(output)
        );
    }
}

#[test]
#[cfg(feature = "highs")]
fn a_choice_that_only_rounding_meets_is_still_made() {
    let (rows, _) = check("always (x + y == 0 and x != 0)", "0 0.5 0.5", "0 1e-9 -1e-9");
    assert!(rows[0].is_nearest());
}

#[test]
fn a_margin_makes_a_guarded_predicate_false_where_it_is_undefined() {
    let margin = || Options::default().margin(0.25);
    check_with(margin(), "always (x > 0 -> ln(x) < 1)", "0 -0.2 | 1 1", "0 -0.25 | 1 1");
    check_with(margin(), "input d; always (d >= 0 -> v <= sqrt(d))", "0 4 9 | 1 -1 9", "0 4 1.75 | 1 -1 9");
    check_with(margin(), "always (x > 0 -> x^0.5 <= 2 and 1 / x >= -9)", "0 -0.2", "0 -0.25");
}
