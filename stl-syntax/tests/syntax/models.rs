//! The models of plants.

use crate::period::check_refused;
use stl_syntax::{Spec, format};

/// The first model's next value after `row`, and by how much it may be off.
#[track_caller]
fn check_step(source: &str, row: &[f64], expected: [f64; 2]) {
    let spec = Spec::parse(source).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"));
    let found = [spec.models()[0].next(row), spec.models()[0].spread];
    assert!(found.iter().zip(expected).all(|(it, own)| (it - own).abs() <= 1e-14 * own.abs().max(1.0)), "{found:?}");
    for text in [spec.to_string(), format(source).unwrap()] {
        assert_eq!(Spec::parse(&text).unwrap().to_string(), spec.to_string(), "{text}");
    }
}

#[test]
fn a_step_is_the_exact_solution() {
    let wall = "period 2s; input x; input v; output a; model der(x) = v\n model der(v) = a\n error 0.5; always x < 9";
    check_step(wall, &[1.0, 3.0, 5.0], [17.0, 1.0]);
    let lag = "period 1s; input T; output p; model der(T) = p - (T - 20) / 10 error 2; always T < 80";
    let decay = (-0.1_f64).exp();
    check_step(lag, &[30.0, 4.0], [60.0 - 30.0 * decay, 20.0 * (1.0 - decay)]);
    let spring = "period 3s; input x; input v; model der(x) = v; model der(v) = -x; always x < 9";
    check_step(spring, &[1.0, 2.0], [3.0_f64.cos() + 2.0 * 3.0_f64.sin(), 0.0]);
    let stiff = "period 1s; input x; input y; model der(x) = y - x / 1000; model der(y) = -1e9 * y; always x < 9";
    check_step(stiff, &[1.0, 0.0], [(-0.001_f64).exp(), 0.0]);
}

#[test]
fn the_spread_of_an_oscillation_is_bounded_closely() {
    let source = "period 6.283185307s; input x; input v; model der(x) = v; model der(v) = -x error 1; always x < 9";
    // The integral of |sin| over a whole turn is 4.
    assert!((4.0..4.3).contains(&Spec::parse(source).unwrap().models()[0].spread));
}

#[test]
fn model_and_error_are_still_names() {
    check_step(
        "period 1s; input model; output error; model der(model) = error error 2; model > error",
        &[1.0, 2.0],
        [3.0, 2.0],
    );
    assert_eq!(format("period 1\nmodel der (x)=-x error 1").unwrap(), "period 1\nmodel der(x) = -x error 1\n");
}

#[test]
fn a_faulty_model_is_refused() {
    let refused =
        |model: &str, code, guilty| check_refused(&format!("period 1s; input x; {model}; x < 1"), code, guilty);
    refused("model der(x) = x * u", "nonlinear-model", "x * u");
    refused("model der(x) = abs(u)", "nonlinear-model", "abs(u)");
    refused("model der(x) = prev(u)", "nonlinear-model", "prev(u)");
    refused("model der(x) = u error -1", "not-positive", "-1");
    refused("model der(x) = u error u", "not-constant", "u");
    refused("model der(y) = u", "not-a-state", "y");
    refused("model der(x) = u; model der(x) = 1", "duplicate-name", "x");
    refused("model der(x) = 1000 * x", "not-finite", "1000 * x");
    refused("model x = u", "syntax", "x");
    check_refused("input x; model der(x) = u; x < 1", "needs-period", "x");
}
