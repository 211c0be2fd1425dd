//! Tests of rules that read inputs, which the enforcer cannot change.

use crate::policy;
use crate::rows::{check, check_with};
use stl_enforce::{Enforcer, Options, Row, Time};

#[test]
fn an_input_can_be_a_factor() {
    check("input V; always V * I <= 100", "0 10 20 | 1 -10 -20", "0 10 10 | 1 -10 -10");
}

#[test]
fn a_rule_is_enforced_again_after_the_inputs_broke_it() {
    let source = "input s; rule a: always u <= s; rule b: always u >= 0";
    let (rows, enforcer) = check(source, "0 5 9 | 1 -1 9 | 2 5 -3", "0 5 5 | 1 -1 -1 | 2 5 0");
    assert_eq!(
        enforcer.breaches().iter().map(|breach| (breach.rule(), breach.time())).collect::<Vec<_>>(),
        [(1, Time::from_secs(1))]
    );
    assert_eq!(rows.iter().map(Row::rules).collect::<Vec<_>>(), [[0], [0], [1]]);
}

#[test]
fn a_rule_is_not_given_up_when_no_continuation_suits_all_inputs() {
    let source = "input b: bool; rule r0: always (not b -> eventually[1,10] v <= 2); \
                  rule r1: always (b -> always[0.5,1] v >= 10)";
    for tick in [Time::from_millis(100), Time::from_nanos(1)] {
        let (_, enforcer) = check_with(
            Options::default().tick(tick),
            source,
            "0 0 5 | 1 1 5 | 2 0 5 | 4 0 5",
            "0 0 5 | 1 1 5 | 1.5 1 10 | 2 0 10 | 4 0 5",
        );
        assert_eq!(enforcer.breaches(), []);
    }
}

#[test]
fn a_breach_in_a_replaced_row_does_not_count() {
    assert_eq!(check("input s; always s <= 1", "0 0 | 1 5 | 1 0", "0 0 | 1 5 | 1 0").1.breaches(), []);
}

#[test]
fn a_whole_output_can_follow_an_input() {
    check(
        "output x: int; input s; always[0,2] (x <= 0 -> always[0,1] x <= s)",
        "0 0 0 | 1 0 -1.5",
        "0 0 0 | 1 -2 -1.5",
    );
}

#[test]
fn counting_on_an_input_ends_when_the_first_start_can_be_met() {
    // The `until` can first start at 2.5 s, when `y <= 0`, so it is met at 4.5 s. Waiting for a later start would make
    // the rule depend on `s` for longer.
    check(
        "output x; output y; input s; eventually[2,3] (y <= 0 and ((s != 1) until[2,2] (x <= -1)))",
        "0 0 2 0 | 2.5 0 0 0 | 4.7 0 0 1",
        "0 0 2 0 | 2.5 0 0 0 | 4.5 -1 0 0 | 4.7 0 0 1",
    );
}

#[test]
fn an_input_is_not_trusted_to_last_until_the_next_tick() {
    let rule = "output y; input i; input j; always (i > 0 -> (always[0,6] y >= 1 or always[0,6] j > 0))";
    for fast_path in [true, false] {
        let (_, enforcer) = check_with(
            Options::default().tick(Time::from_secs(10)).fast_path(fast_path),
            rule,
            "0 1 0 1 | 11 1 1 1 | 12 1 0 1 | 13 0 0 1 | 14 0 0 0 | 30 0 0 0",
            "0 1 0 1 | 11 1 1 1 | 12 1 0 1 | 13 1 0 1 | 14 1 0 0 | 30 0 0 0",
        );
        assert_eq!(enforcer.breaches(), []);
    }
}

#[test]
fn a_rule_that_only_the_tolerance_of_an_equality_can_keep_is_kept() {
    let source = "output x in [0, 1]; input s; (abs(x) == 1) release[2,2] (s >= 1) and always[0,2] x < 1";
    let (_, enforcer) = check(source, "0 0 0 | 2 0 0 | 3 0 0", "0 0 0 | 2 0.999999999 0 | 3 0 0");
    assert_eq!(enforcer.breaches(), []);
}

#[test]
fn inputs_that_keep_to_the_ticks_are_the_next_best_assumption() {
    // Before 1 s, `s` could break the rule at any instant, so no value is safe against all inputs. If `s` changes only
    // at ticks, a negative `x` in the first row is safe.
    let source = "output x; input s; always[0,3] ((x == 0 or s > 0) -> once[1,1] (x >= 0 -> x - s <= 0))";
    check_with(Options::default().tick(Time::from_secs(1)), source, "0 0 0", "0 -1e-9 0");
}

#[test]
fn a_flickering_input_does_not_cost_rules_that_do_not_read_it() {
    let source = "input s; rule a: eventually[0,5] always[0,1] x >= 1; rule b: always[4,7] x <= 0;
                  rule c: eventually[6,7] (s > 0 or x <= -1)";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default().tick(Time::from_millis(10))));
    let mut high = Vec::new();
    for row in 0..=800 {
        let s = f64::from((150..168).contains(&row) && row % 2 == 0);
        let released = enforcer.step(Time::from_millis(10 * row), &[s, 0.0]).unwrap();
        high.extend(released.iter().filter(|it| it.values()[1] > 0.0).map(|_| row));
    }
    enforcer.finish();
    assert_eq!((high, enforcer.breaches()), ((299..400).collect(), &[][..]));
}

#[test]
fn a_rule_that_inputs_could_defeat_leaves_the_others_as_safe_as_they_were() {
    let source = "input s; output x in [-9, 9]; rule a: eventually[0,5] (x >= 1 or s > 0); rule b: always[3,6] x <= 0;
                  rule c: always x <= s + 100";
    let options = Options::default().tick(Time::from_secs(1));
    let (_, enforcer) = check_with(options, source, "0 0 0 | 3 0 0 | 7 0 0", "0 0 0 | 2 0 1 | 3 0 0 | 7 0 0");
    assert_eq!(enforcer.breaches(), []);
}

#[test]
fn an_output_may_start_what_only_an_answer_to_the_inputs_can_finish() {
    let source = "input trip: bool; output run: bool; rule off: always (trip -> not run);
                  rule stay: always (run and once[1ms,1ms] not run -> (trip) release[0,120] (run))";
    let (_, enforcer) = check(source, "0 0 0 | 1 0 1 | 2 0 0 | 3 1 1 | 4 0 0", "0 0 0 | 1 0 1 | 2 0 1 | 3 1 0 | 4 0 0");
    assert_eq!(enforcer.breaches(), []);
}
