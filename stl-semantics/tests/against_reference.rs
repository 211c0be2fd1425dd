//! The monitor agrees with the reference on random formulas and traces.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{RngSeed, TestCaseResult};
use stl_semantics::reference::{self, Operators};
use stl_semantics::{Interpolation, Trace, Verdict, monitor, robustness_signal, series};
use stl_syntax::{Spec, Time};

fn condition() -> impl Strategy<Value = String> {
    let side = select(&[
        "x",
        "x",
        "y",
        "y",
        "n",
        "x + y",
        "x - n",
        "0.1 * x + y / 3",
        "abs(x)",
        "abs(x - y) - 1",
        "max(x, y)",
        "n * x",
        "min(x + y, 1) + abs(y)",
    ]);
    let comparison = select(&["<", "<=", ">", ">=", "==", "!="]);
    let bound = select(&["0", "1", "0.3", "-1", "y"]);
    let predicate =
        (side, comparison, bound).prop_map(|(side, comparison, bound)| format!("{side} {comparison} {bound}"));
    prop_oneof![20 => predicate, 1 => select(&["true", "false"]).prop_map(String::from)]
}

fn window() -> impl Strategy<Value = String> {
    (select(&[0, 0, 500, 1000, 1700]), prop::option::weighted(0.8, select(&[0, 500, 1000, 2000, 3300]))).prop_map(
        |(start, length)| {
            format!("[{start}ms, {}]", length.map_or("inf".into(), |length| format!("{}ms", start + length)))
        },
    )
}

fn formula() -> impl Strategy<Value = String> {
    condition().prop_recursive(4, 10, 2, |inner| {
        let prefix = select(&["always", "eventually", "historically", "once"]);
        let pair = (inner.clone(), inner.clone());
        prop_oneof![
            4 => (prefix, window(), inner.clone()).prop_map(|(op, window, p)| format!("{op}{window} ({p})")),
            4 => (select(&["until", "release", "since"]), window(), pair.clone())
                .prop_map(|(op, window, (p, q))| format!("({p}) {op}{window} ({q})")),
            3 => (select(&["and", "or", "->"]), pair).prop_map(|(op, (p, q))| format!("({p}) {op} ({q})")),
            1 => inner.prop_map(|p| format!("not ({p})")),
        ]
    })
}

fn trace() -> impl Strategy<Value = Trace> {
    let value = || prop_oneof![4 => select(&[-2.0, -1.0, 0.0, 0.1, 0.2, 0.3, 0.7, 1.0, 2.0]), 1 => -3.0..3.0];
    let row = (select(&[0, 300, 500, 500, 1000, 1000, 1700]), value(), value(), select(&[-1.0, 0.0, 1.0]));
    let interpolation = select(&[Interpolation::Hold, Interpolation::Linear]);
    (prop::collection::vec(row, 1..10), select(&[0, -2500, 1_700_000_000_000]), interpolation).prop_map(
        |(rows, mut millis, interpolation)| {
            let rows = rows.into_iter().map(|(step, x, y, n)| {
                millis += step;
                (Time::from_millis(millis), vec![x, y, n])
            });
            Trace::from_rows(rows, interpolation).unwrap()
        },
    )
}

/// A trace in which each signal may lack its first samples, or all of them.
fn late_trace() -> impl Strategy<Value = Trace> {
    (trace(), prop::array::uniform3(select(&[0, 0, 1, 2, 4]))).prop_map(|(trace, missing)| {
        let mut values = trace.values().clone();
        for (mut column, count) in values.columns_mut().into_iter().zip(missing) {
            column.iter_mut().take(count).for_each(|value| *value = f64::NAN);
        }
        Trace::with_late_signals(trace.times().to_vec(), values, trace.interpolation()).unwrap()
    })
}

fn spec(formula: &str) -> Spec {
    Spec::parse(&format!("input x\ninput y\ninput n: int\nrule r: {formula}")).unwrap()
}

fn expected_verdict(formula: &str, trace: &Trace) -> Verdict {
    let spec = spec(formula);
    reference::verdict(&spec, spec.rules()[0].formula(), trace, &Operators::default()).unwrap()
}

fn check_robustness(found: (f64, f64), formula: &str, trace: &Trace) -> TestCaseResult {
    let spec = spec(formula);
    let expected = reference::robustness(&spec, spec.rules()[0].formula(), trace, &Operators::default()).unwrap();
    let tolerance = if trace.interpolation() == Interpolation::Hold { 0.0 } else { 1e-12 };
    let close = |a: f64, b: f64| a == b || (a - b).abs() <= tolerance;
    prop_assert!(close(found.0, expected.0) && close(found.1, expected.1), "{found:?} is not {expected:?}");
    Ok(())
}

/// The formula that holds at the first row if `formula` holds `millis` later.
fn later(millis: i64, formula: &str) -> String {
    format!("eventually[{millis}ms, {millis}ms] ({formula})")
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Default::default() }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn verdicts_agree_though_signals_start_late(formula in formula(), trace in late_trace()) {
        prop_assert_eq!(monitor(&spec(&formula), &trace).unwrap().verdict(), expected_verdict(&formula, &trace));
    }

    #[test]
    fn verdicts_agree(formula in formula(), trace in trace()) {
        let report = monitor(&spec(&formula), &trace).unwrap();
        prop_assert_eq!(report.verdict(), expected_verdict(&formula, &trace));
        prop_assert_eq!(report.rules()[0].violations().is_empty(), report.verdict() != Verdict::Violated);
    }
}

proptest! {
    #![proptest_config(config(150))]

    #[test]
    fn robustness_agrees(formula in formula(), trace in trace()) {
        check_robustness(monitor(&spec(&formula), &trace).unwrap().robustness(), &formula, &trace)?;
    }

    #[test]
    fn series_agree_though_signals_start_late(formula in formula(), trace in late_trace(), row in 0..9_usize) {
        let time = trace.times()[row % trace.times().len()];
        let (verdict, robustness) = series(&spec(&formula), &trace).unwrap()[0].at(time).unwrap();
        let shifted = later((time.as_nanos() - trace.times()[0].as_nanos()) / 1_000_000, &formula);
        prop_assert_eq!(verdict, expected_verdict(&shifted, &trace));
        check_robustness(robustness, &shifted, &trace)?;
        check_robustness(monitor(&spec(&formula), &trace).unwrap().robustness(), &formula, &trace)?;
    }

    #[test]
    fn robustness_agrees_at_later_instants(formula in formula(), trace in trace(), tenths in 0..60_i64) {
        let (start, end) = (trace.times()[0].as_nanos(), trace.times().last().unwrap().as_nanos());
        let millis = (100 * tenths).min((end - start) / 1_000_000);
        let time = Time::from_nanos(start + millis * 1_000_000);
        let spec = spec(&formula);
        let signal = robustness_signal(&spec, spec.rules()[0].formula(), &trace).unwrap();
        check_robustness(signal.at(time).unwrap(), &later(millis, &formula), &trace)?;
        let times = || trace.times().iter().copied().chain([time, Time::from_nanos(end + 1)]);
        prop_assert!(signal.along(times()).eq(times().map(|time| signal.at(time))));
    }
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn violations_of_always_are_where_its_operand_fails(formula in formula(), trace in trace()) {
        let report = monitor(&spec(&format!("always[0.5, 4] ({formula})")), &trace).unwrap();
        let (start, end) = (trace.times()[0].as_nanos(), trace.times().last().unwrap().as_nanos());
        for millis in (0..5000).step_by(250).filter(|millis| start + millis * 1_000_000 <= end) {
            let time = Time::from_nanos(start + millis * 1_000_000);
            let span = report.rules()[0].violations().iter().find(|(from, to)| (from..=to).contains(&&time));
            let fails = |millis| {
                (500..=4000).contains(&millis) && expected_verdict(&later(millis, &formula), &trace) == Verdict::Violated
            };
            if fails(millis) {
                prop_assert!(span.is_some(), "{millis} ms is not in {report:?}");
            } else if span.is_some_and(|&(from, to)| from < time && time < to) {
                // Spans that are only an instant apart are joined.
                prop_assert!(fails(millis - 1) && fails(millis + 1), "{millis} ms is in {report:?}");
            }
        }
    }
}
