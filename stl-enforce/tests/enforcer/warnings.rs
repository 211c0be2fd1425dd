//! Tests of the warnings and guarantees that are reported before the first row.

use crate::policy;
use stl_enforce::{NeedlessCorrection, Options, Spec, check};

#[track_caller]
fn check_warnings(source: &str, codes: &[&str]) {
    let warnings = policy(source, &Options::default()).warnings();
    assert_eq!(warnings.iter().map(|warning| warning.code()).collect::<Vec<_>>(), codes, "{source}");
    assert_eq!(check(&Spec::parse(source).unwrap(), &Options::default()).diagnostics(), warnings);
}

#[test]
fn a_frozen_output_is_told_from_one_that_is_only_limited() {
    let trip = "input trip: bool; output run: bool; rule off: always (trip -> not run); rule stay: always ";
    let frozen = [
        "input stop: bool; output v rate 2.5; always (stop -> v == 0)".to_owned(),
        "input stop: bool; output v in [0, 9] rate 2.5; always (stop -> v <= 0)".to_owned(),
        "output v rate 1; always (v == 0 or abs(v) >= 0.3)".to_owned(),
        "input p: bool; always (p -> historically[0,1] v == 3)".to_owned(),
        format!("{trip}(run and once[1ms,1ms] not run -> always[0,120] run)"),
    ];
    frozen.iter().for_each(|source| check_warnings(source, &["frozen-output"]));
    let free = [
        "input stop: bool; output v rate 2.5; always (stop -> eventually[0,0.25] v == 0)".to_owned(),
        "input stop: bool; output v rate 2.5; always (stop -> v <= 0)".to_owned(),
        "input stop: bool; output v rate 2.5; always[0,10] (stop -> v == 0)".to_owned(),
        "input stop: bool; always (stop -> v == 0)".to_owned(),
        "output v rate 1; always v == 0".to_owned(),
        format!("{trip}(run and once[1ms,1ms] not run -> (trip) release[0,120] (run))"),
    ];
    free.iter().for_each(|source| check_warnings(source, &[]));
}

#[test]
fn a_rule_that_judges_one_row_or_no_output_is_named() {
    check_warnings("v <= 3", &["first-row-only"]);
    check_warnings("historically v <= 3", &["first-row-only"]);
    check_warnings("always[0,0] v <= 3", &[]);
    check_warnings("input T; output u; rule hot: always T <= 80; rule cap: always u <= 1", &["no-output"]);
    check_warnings("input T; always T <= 80", &[]);
}

#[test]
fn a_rule_is_called_transparent_only_if_it_is() {
    use NeedlessCorrection::*;
    let cases: [(&str, &[NeedlessCorrection]); 7] = [
        ("input gap; output a in [-5, 4]; always a <= gap", &[]),
        ("input p: bool; always (p -> eventually[0,2] q >= 1)", &[]),
        ("input V; (V == 4.2) release[2,10] (I < 10)", &[]),
        ("input s; eventually[0,1] u >= 1 or eventually[0,3] s >= 1", &[LaterInput]),
        ("input stop: bool; output v rate 2.5; always (stop -> v == 0)", &[LaterInput]),
        ("always historically[1,2] x > 0", &[EndOfTrace]),
        ("output v rate 1; always abs(v) >= 1", &[JumpBetweenRows]),
    ];
    for (source, expected) in cases {
        let assessment = check(&Spec::parse(source).unwrap(), &Options::default());
        assert_eq!(assessment.rules()[0].needless_corrections(), expected, "{source}");
    }
}
