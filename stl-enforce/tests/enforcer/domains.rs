//! Functions that are not defined everywhere, in specs with a period.

use stl_enforce::{Enforcer, Options, Time};

use crate::policy;
use crate::shield::{check_refused, released};

fn spec(formula: &str) -> String {
    format!("period 1s; input x in [1, 9]; input y; output u in [1, 2]; output v in [0, 9]; try r: always ({formula})")
}

#[test]
fn a_predicate_that_could_be_undefined_on_a_tick_is_refused() {
    for formula in [
        "1 / der(x) < 1 -> v <= 1",
        "der(y) / x < 1 -> v <= 1",
        "ln(v) < 1",
        "sqrt(v - u) < 1",
        "v^(-1) < 1",
        "der(x)^1.5 < 1 -> v <= 1",
        "v <= sum[0, 3](y) / count[0, 3](y > 0)",
        "v <= count[0, 3](ln(y) > 0)",
        // The sum was 0 before the first row.
        "v <= 1 / prev(sum[0, 3](u))",
        // These guards are about another tick, come too late, or let a value just below 0 through.
        "y > 0 -> v <= prev(ln(y))",
        "once[0, 1] (der(x) > 0) -> v <= ln(der(x))",
        "v <= ln(der(x)) or der(x) <= 0",
        "der(x) >= 0 -> v <= sqrt(der(x))",
        "(der(x) > 0 or y > 0) -> v <= ln(der(x))",
        // A correction of `v` would reach the logarithm on a row that has been let through.
        "v > 3 -> ln(y) < 1",
    ] {
        check_refused(&spec(formula), "may-be-undefined", 1, &["rule that out"]);
    }
    let plant = "period 1s; input x; output u in [-1, 1]; model der(x) = u; try r: always (ln(x) > 1 -> u <= 0)";
    check_refused(plant, "may-be-undefined", 1, &["ln(max("]);
}

#[test]
fn a_guard_or_the_range_of_an_output_keeps_a_function_defined() {
    for formula in [
        "der(x) != 0 and 1 / der(x) < 1 -> v <= 1",
        "abs(der(x)) > 0.1 and 1 / der(x) < 1 -> v <= 1",
        "0 > der(x) and x / -der(x) < 2 -> v <= 1",
        "x > prev(x) -> v <= ln(x - prev(x))",
        "v <= 1 / prev(u)",
        "v <= 1 / mean[0, 3](u)",
        "v <= sqrt(mean[0, 3](y * y))",
        "count[0, 3](y > 0) >= 1 -> v <= sum[0, 3](y) / count[0, 3](y > 0)",
        "v <= 1 / (1 + age(y))",
        "v <= sqrt(max(der(y), 0))",
        "der(x)^3 < 1 -> v <= 1",
        "v <= count[0, 3](y > 0 and ln(y) > 0)",
    ] {
        let firmware = policy(&spec(formula), &Options::default()).to_c("r");
        assert!(firmware.err().is_none_or(|errors| errors.iter().all(|it| it.code() == "unbounded-step")), "{formula}");
    }
    let closing = "period 1s; input gap; output v in [0, 9]
        rule soon: always (der(gap) < 0 and gap / -der(gap) < 2 -> v <= 1)";
    assert_eq!(
        released(closing, &[[9.0, 5.0], [9.0, 5.0], [8.0, 5.0], [4.0, 5.0], [4.0, 5.0]]),
        [5.0, 5.0, 5.0, 1.0, 5.0]
    );
}

#[test]
fn a_function_of_the_inputs_is_checked_on_each_row_except_in_firmware() {
    let unguarded = policy(&spec("sqrt(2 * x) >= v"), &Options::default());
    assert!(Enforcer::new(&unguarded).step(Time::ZERO, &[-0.01, 0.0, 1.0, 9.0]).is_err());
    assert_eq!(unguarded.to_c("r").unwrap_err()[0].code(), "may-be-undefined");
    assert_eq!(unguarded.to_rust().unwrap_err()[0].code(), "may-be-undefined");

    let clamped = spec("sqrt(2 * max(x, 0)) >= v");
    assert!(policy(&clamped, &Options::default()).to_c("r").is_ok());
    assert_eq!(released(&clamped, &[[2.0, 0.0, 1.0, 9.0], [-0.01, 0.0, 1.0, 9.0]]), [2.0, 0.0]);
}
