//! Tests that reusing a decision from one row to the next does not change the output.

use crate::rows::{check, check_with};
use stl_enforce::Options;

#[test]
fn only_the_rule_that_is_due_is_named() {
    let source =
        "rule idle: always (x > 99 -> eventually[0,1] x <= 1); rule due: always (x > 5 -> eventually[0,1] x <= 1)";
    for fast_path in [true, false] {
        let (rows, _) = check_with(Options::default().fast_path(fast_path), source, "0 6 | 1 6", "0 6 | 1 1");
        assert_eq!(rows[1].rules(), [1]);
    }
}

#[test]
fn a_value_inside_the_gap_of_a_strict_bound_stays_while_another_is_clamped() {
    check(
        "output x; output y; (x < 5 and y <= 0) until[9,9] (y <= 0)",
        "0 6 1 | 1 6 1 | 2 6 1 | 3 4.9999999999 1 | 4 6 1",
        "0 4.999999995 0 | 1 4.999999995 0 | 2 4.999999995 0 | 3 4.9999999999 0 | 4 4.999999995 0",
    );
}

#[test]
#[cfg(feature = "highs")]
fn a_tie_goes_the_same_way_whatever_was_corrected_before() {
    let source = "output x: int; rule r1: always[0,9] x - y >= 0; rule r2: always[2,inf] (min(x, y) >= 1 or y <= 0)";
    for fast_path in [true, false] {
        let options = Options::default().fast_path(fast_path);
        check_with(options, source, "0 0 0 | 1 -1 2 | 1 0 0 | 3 -1 2", "0 0 0 | 1 0 0 | 1 0 0 | 3 1 1");
    }
}

#[test]
fn a_correction_pauses_where_the_other_side_of_a_choice_is_alive() {
    // The input `i` is true from 3 s to 6 s, which makes the other side of the `or` possible. So `x` is unconstrained
    // from 13 s to 16 s.
    for left in ["x >= 1", "(x >= 1 or eventually[1,1] j > 0)"] {
        check(
            &format!(
                "output x; output y; input i; input j; \
                 always (always[10,10] {left} or (i > 0 and eventually[0,20] y >= 1))"
            ),
            "0 1 0 0 0 | 3 1 0 1 0 | 6 1 0 0 0 | 11 0 0 0 0 | 11.5 0 0 0 0 | 12 0 0 0 0 | 14 0 0 0 0 | 15 0 0 0 0",
            "0 1 0 0 0 | 3 1 0 1 0 | 6 1 0 0 0 | 11 1 0 0 0 | 11.5 1 0 0 0 | 12 1 0 0 0 | 14 0 0 0 0 | 15 0 0 0 0",
        );
    }
}

#[test]
fn a_rule_that_falls_due_during_a_correction_is_named_too() {
    let source = "rule a: always x >= 1; rule b: always[5,10] x >= 1";
    let (rows, _) = check(source, "0 0 | 1 0 | 2 0 | 5 0", "0 1 | 1 1 | 2 1 | 5 1");
    assert_eq!((rows[2].rules(), rows[3].rules()), (&[0][..], &[0, 1][..]));
}

#[test]
fn an_absolute_value_is_bounded_on_both_sides() {
    check(
        "always abs(x) <= 2",
        "0 0 | 1 1 | 2 -1 | 3 -5 | 4 -6 | 5 -7 | 6 0 | 7 7",
        "0 0 | 1 1 | 2 -1 | 3 -2 | 4 -2 | 5 -2 | 6 0 | 7 2",
    );
}
