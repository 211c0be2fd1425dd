//! Roots and interval bounds against answers that are known by other means.

use std::f64::consts::PI;

use num_rational::BigRational;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stl_semantics::crossing::{Change, Condition};
use stl_semantics::{Error, Interval, enclose};
use stl_syntax::{BinaryOp, Expr, SignalId, Spec, Time, UnaryOp};

const LENGTH: Time = Time::from_secs(1);

/// What `text` does while `x` moves from `from` to `to`.
fn crossings(text: &str, from: f64, to: f64) -> Result<(bool, Vec<Change>), Error> {
    let spec = Spec::parse(text).unwrap();
    Condition::new(&spec, spec.rules()[0].formula()).unwrap().between((Time::ZERO, &[from]), (LENGTH, &[to]))
}

/// `roots` are the values of `x` at which the equality holds. It must hold nowhere else.
#[track_caller]
fn check_roots(text: &str, (from, to): (f64, f64), roots: &[f64], tolerance_nanos: f64) {
    let (first, changes) = crossings(text, from, to).unwrap();
    assert!(!first && changes.len() == roots.len(), "{text}: {changes:?}");
    for (change, root) in changes.iter().zip(roots) {
        let error = change.instant().nearest().as_nanos() as f64 - (root - from) / (to - from) * 1e9;
        assert!(change.at() && !change.after() && error.abs() <= tolerance_nanos, "{text}: {change:?} is not {root}");
    }
}

#[test]
fn roots_of_functions() {
    check_roots("sin(x) == 0.5", (0.0, 7.0), &[PI / 6.0, 5.0 * PI / 6.0, 13.0 * PI / 6.0], 1.0);
    check_roots("cos(x) == 0", (0.0, 1000.0), &(0..318).map(|k| (f64::from(k) + 0.5) * PI).collect::<Vec<_>>(), 1.0);
    check_roots("tan(x) == 1", (-1.5, 1.5), &[PI / 4.0], 1.0);
    check_roots("exp(x) == 2", (3.0, -3.0), &[2_f64.ln()], 1.0);
    check_roots("ln(x) == 1", (1e-9, 9.0), &[1_f64.exp()], 1.0);
    check_roots("sqrt(x) == 1.5", (0.0, 3.0), &[2.25], 1.0);
    check_roots("x + 1 / x == 2.5", (0.1, 3.0), &[0.5, 2.0], 1.0);
    check_roots("x ^ 1.5 == 8", (0.0, 7.0), &[4.0], 1.0);
    check_roots("2 ^ x == x ^ 2", (0.0, 5.0), &[2.0, 4.0], 1.0);
    check_roots("x ^ 41 == 1", (-2.0, 1.5), &[1.0], 1.0);
    check_roots("sqrt(x^2) == 1", (-2.0, 3.0), &[-1.0, 1.0], 1.0);
    check_roots("sin(x) == 0", (0.0, 4.0), &[PI], 1.0);
    check_roots("exp(x) == 1000.5", (6.9082, 6.9083), &[1000.5_f64.ln()], 1.0);
}

#[test]
fn tangent_roots() {
    check_roots("(x^2 - 2)^2 == 0", (-3.0, 2.0), &[-(2_f64.sqrt()), 2_f64.sqrt()], 1.0);
    check_roots("abs(x^2 - 2) == 0", (0.0, 2.0), &[2_f64.sqrt()], 1.0);
    check_roots("(x^2 - 2)^2 + 1e-60 == 0", (0.1, 2.0), &[], 1.0);
    check_roots("sin(x) == 1", (0.0, 9.0), &[PI / 2.0, 2.5 * PI], 50.0);
    check_roots("exp(x) == x + 1", (-1.0, 2.0), &[0.0], 50.0);
    check_roots("sin(x) + cos(x) == sqrt(2)", (0.0, 2.0), &[PI / 4.0], 50.0);
    check_roots("sin(x) == 1.000000000001", (0.0, 9.0), &[], 1.0);
}

#[test]
fn one_root_of_two_predicates_is_one_instant() {
    for text in ["x^2 <= 2 or x^4 > 4", "x^3 < 1 or x >= 1", "sin(x) < 0.5 or sin(x) >= 0.5", "ln(x) < 0 or x >= 1"] {
        assert_eq!(crossings(text, 0.1, 1.7), Ok((true, Vec::new())), "{text}");
    }
}

#[test]
fn a_search_that_runs_out_says_so() {
    assert!(matches!(crossings("sin(x) > 0", 0.0, 1e9), Err(Error::Unresolved { .. })));
    assert_eq!(crossings("x >= -1 or sin(x) > 0", 0.0, 1e9), Ok((true, Vec::new())));
}

fn expr() -> impl Strategy<Value = Expr> {
    use {BinaryOp::*, UnaryOp::*};
    let constant = select(&[-3.0, -1.0, -0.5, 0.0, 0.1, 0.5, 1.0, 2.0, 3.0]).prop_map(Expr::Constant);
    prop_oneof![1 => constant, 2 => (0..2_usize).prop_map(|index| Expr::Signal(SignalId::new(index)))].prop_recursive(
        3,
        8,
        2,
        |inner| {
            prop_oneof![
                (select(&[Neg, Abs, Sqrt, Exp, Ln, Sin, Cos, Tan]), inner.clone())
                    .prop_map(|(op, operand)| Expr::Unary(op, Box::new(operand))),
                (select(&[Add, Sub, Mul, Div, Pow, Min, Max]), inner.clone(), inner)
                    .prop_map(|(op, left, right)| Expr::Binary(op, Box::new(left), Box::new(right))),
            ]
        },
    )
}

fn value() -> impl Strategy<Value = f64> {
    prop_oneof![select(&[-2.0, -1.0, -0.0, 0.0, 1.0, 2.0, PI / 2.0, 1e-200, -1e30]), -8.0..8.0]
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::with_cases(cases) }
}

proptest! {
    #![proptest_config(config(150))]

    /// Each root is planted once, twice or three times, some of them one float apart.
    #[test]
    fn planted_roots_are_found_exactly(
        planted in prop::collection::vec((select(vec![-1.0, 0.1, 0.1_f64.next_up(), 1.0 / 3.0, 0.5, 2.0]), 1..4_usize), 1..4),
        from in select(&[-2.0, -1.0, 0.07]),
        to in select(&[0.5, 1.1, 3.0]),
    ) {
        let factors: Vec<String> = planted.iter().map(|(root, times)| format!("(x - {root})^{times}")).collect();
        let (first, changes) = crossings(&format!("{} > 0", factors.join(" * ")), from, to).unwrap();
        let positive_after = |x: f64| planted.iter().filter(|p| p.0 > x).map(|p| p.1).sum::<usize>() % 2 == 0;
        prop_assert_eq!(first, positive_after(from));

        let mut roots: Vec<f64> = planted.iter().map(|p| p.0).filter(|&root| from < root && root < to).collect();
        roots.sort_by(f64::total_cmp);
        roots.dedup();
        // A root with negative values on both sides changes nothing.
        roots.retain(|&root| positive_after(root) || positive_after(root.next_down()));
        let exact = |value: f64| BigRational::from_float(value).unwrap();
        let expected = roots.iter().map(|&root| {
            let nanos = (exact(root) - exact(from)) / (exact(to) - exact(from)) * exact(1e9);
            (nanos.to_integer(), nanos.is_integer(), false, positive_after(root))
        });
        let found = changes.iter().map(|c| (c.instant().floor().as_nanos().into(), c.instant().is_exact(), c.at(), c.after()));
        prop_assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>());
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn bounds_enclose_every_value(expr in expr(), x in [value(), value(), value()], y in [value(), value(), value()]) {
        let range = |[a, b, c]: [f64; 3]| Interval::new(a.min(b).min(c), a.max(b).max(c));
        let bounds = enclose(&expr, &[range(x), range(y)]);
        for value in x.iter().flat_map(|&x| y.map(|y| expr.evaluate(&[x, y]))).filter(|value| value.is_finite()) {
            prop_assert!(bounds.is_some_and(|b| b.low() <= value && value <= b.high()), "{value} is outside {bounds:?}");
        }
    }
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn no_crossing_is_skipped(expr in expr(), from in [-4.0..4.0, -4.0..4.0], to in [-4.0..4.0, -4.0..4.0]) {
        use stl_syntax::{Comparison, Formula, FormulaKind, Predicate};
        let predicate = Predicate::new(expr.clone(), Comparison::Less, Expr::Constant(0.4));
        let formula = Formula::new(FormulaKind::Predicate(predicate), Default::default());
        let condition = Condition::new(&Spec::parse("x < y").unwrap(), &formula).unwrap();
        let samples = (1..200).map(|step| {
            let row = [0, 1].map(|i| from[i] + (to[i] - from[i]) * f64::from(step) / 200.0);
            (Time::from_millis(5 * i64::from(step)), expr.evaluate(&row))
        });
        // An error may come from a pole that no sample hits.
        if let Ok((first, changes)) = condition.between((Time::ZERO, &from), (LENGTH, &to)) {
            for (time, value) in samples {
                let truth = changes.iter().rfind(|change| change.instant().floor() < time).map_or(first, Change::after);
                prop_assert!(value.is_finite() && ((value - 0.4).abs() < 1e-6 || truth == (value < 0.4)), "{value} at {time}");
            }
        }
    }
}
