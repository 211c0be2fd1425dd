//! Periods, open windows and the operators that are short for others.

use stl_syntax::{Spec, format};

#[track_caller]
fn check(source: &str, expected: &str) {
    let spec = Spec::parse(source).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"));
    assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), expected, "{source}");
    for text in [spec.to_string(), format(source).unwrap()] {
        assert_eq!(Spec::parse(&text).unwrap().to_string(), spec.to_string(), "{text}");
    }
}

#[track_caller]
pub(crate) fn check_refused(source: &str, code: &str, guilty: &str) {
    let errors = Spec::parse(source).expect_err(source);
    let found: Vec<_> = errors.iter().map(|error| (error.code(), &source[error.labels()[0].0.range()])).collect();
    assert_eq!(found, [(code, guilty)], "{source}");
}

#[test]
fn an_open_end_leaves_out_a_nanosecond_or_a_tick() {
    check("always(0, 5] x > 0", "always[0.000000001, 5] x > 0");
    check("alw_(1, 5)\n x > 0", "always[1.000000001, 4.999999999] x > 0");
    check("period 1s; G[0, 3) x > 0", "always[0, 2] x > 0");
    check("period 1s; F (0.5, 2.5) (x > 0)", "eventually[1, 2] x > 0");
    check("period 1s; x > 0 U(min(0, 1), inf) y > 0", "(x > 0) until[1, inf] (y > 0)");
    check_refused("period 1s; always[0.2, 0.8] x", "empty-window", "[0.2, 0.8]");
    check_refused("always[0, 0) x", "empty-window", "[0, 0)");
}

#[test]
fn derived_operators_expand() {
    check("period 1s; rise(x > 0)", "x > 0 and historically[1, 1] x <= 0");
    check("fall(x > 0)", "x <= 0 and once[0.000000001, 0.000000001] x > 0");
    check("period 1s; prev(x > 0)", "once[1, 1] x > 0");
    check(
        "period 1s; next next x > 0 or next(y > 0)",
        "eventually[1, 1] eventually[1, 1] x > 0 or eventually[1, 1] y > 0",
    );
    check("period 1s; x > 0\nunless(0, 2] y > 0", "(y > 0) release[1, 2] (x > 0)");
    check_refused("next x", "needs-period", "next");
    check_refused("rule a: x; try b: x", "needs-period", "b");
    check_refused("period 1s; next[0, 1] x", "syntax", "[0, 1]");
    check_refused("period 1s; rise(x, y)", "argument-count", "rise(x, y)");
}

#[test]
fn a_spec_keeps_its_own_names() {
    check("def rise(p) = p > 1; rise(x)", "x > 1");
    check("def unless(a, b) = a > b\nunless(x, y)", "x > y");
    check("period > try and assume > unless", "period > try and assume > unless");
    check("next U prev", "(next != 0) until (prev != 0)");
    check("const period = 2\nperiod period\nalways[0, 5] x > period", "always[0, 4] x > 2");
    let spec = Spec::parse_with_operators("next unless[0, 1] rise(x)", &[("unless", 2), ("rise", 1)]).unwrap();
    assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), "unless[0, 1](next != 0, rise[0, inf](x != 0))");
    assert_eq!(format("next before x").unwrap(), "next before x\n");
}

#[test]
fn statements_of_a_period() {
    let source = "period 10ms\ninput d in [0, 30]\nassume a: always(0, 1] d > 0\ntry t: always[0, 1) v <= d\n";
    assert_eq!(format(source).unwrap(), source);
    check(source, "always[0.01, 1] d > 0");
    check_refused("period 1s; period 2s; x", "duplicate-period", "2s");
    check_refused("period 0; x", "not-positive", "0");
}

#[test]
fn terms_bind_like_functions() {
    check(
        "period 1s; 2*sum[0,3)(x+1) - mean[0,inf](y) <= prev(x)",
        "2 * sum[0, 2](x + 1) - mean[0, inf](y) <= prev(x)",
    );
    check("period 1s; let old = x[t-2s]\nold < der(der(x))", "x[t - 2] < der(der(x))");
    check("period 1s; count[0,1h)(rise(p)) < 2", "count[0, 3599](p != 0 and historically[1, 1] p == 0) < 2");
    check("period 1s; input d; age(d) > 500ms or 1 < integral[0, 2](d)", "age(d) > 0.5 or 1 < integral[0, 2](d)");
    assert_eq!(format("period 1s; sum [0,1] (x) < x [ t-1s ]").unwrap(), "period 1s;\nsum[0, 1](x) < x[t - 1s]\n");
    check_refused("der(x) < 1", "needs-period", "der");
    check_refused("sum[0, 1](x) < 1", "needs-period", "sum");
    check_refused("period 1s; x[t - 0.5] < 1", "between-ticks", "0.5");
    check_refused("period 1s; x[t - 2 - 1] < 1", "syntax", "2 - 1");
    check_refused("period 1s; sum[1, 2](x) < 1", "late-window", "[1, 2]");
    check_refused("period 1s; age(x + 1) < 1", "not-a-signal", "x + 1");
    check_refused("period 1s; count[0, 2](next p) < 1", "unsupported-shape", "next p");
}

#[test]
fn rates_have_directions_and_signals_a_start() {
    let declared = |attributes: &str| {
        let spec = Spec::parse(&format!("period 1s; const up = 7; output v {attributes}; v < up")).unwrap();
        assert_eq!(Spec::parse(&spec.to_string()).unwrap().to_string(), spec.to_string());
        (spec.signals()[0].rates(), spec.signals()[0].initial())
    };
    assert_eq!(declared("rate up 1 down 2 * 2 initial -3"), ([Some(4.0), Some(1.0)], Some(-3.0)));
    assert_eq!(declared("rate down 2\n initial 1"), ([Some(2.0), None], Some(1.0)));
    assert_eq!(declared("rate up weight 2"), ([Some(7.0); 2], None));
    check_refused("output v rate up 1", "needs-period", "up 1");
    check_refused("period 1s; output v in [0, 1] initial 2", "bad-initial", "initial 2");
    check_refused("period 1s; output v rate 1 rate up 2", "duplicate-attribute", "rate 1");
}

#[test]
fn a_spec_keeps_its_own_terms() {
    check("def der(x) = x + 1; der(age) > sum", "age + 1 > sum");
    let spec = Spec::parse_with_operators("const t = 2; count[t - 1, 5](x) > 3", &[("count", 1)]).unwrap();
    assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), "count[1, 5](x > 3)");
}
