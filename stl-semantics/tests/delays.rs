//! Values at other times, in a spec without a period.

use proptest::prelude::*;
use proptest::sample::select;
use stl_semantics::ndarray::array;
use stl_semantics::reference::{self, Operators};
use stl_semantics::{Interpolation, Spec, Time, Trace, Verdict, monitor};

fn trace(rows: &[(i64, f64)], between: Interpolation) -> Trace {
    Trace::from_rows(rows.iter().map(|&(millis, x)| (Time::from_millis(millis), vec![x])), between).unwrap()
}

fn judge(source: &str, trace: &Trace) -> (Verdict, (f64, f64)) {
    let report = monitor(&Spec::parse(source).unwrap(), trace).unwrap();
    (report.verdict(), report.robustness())
}

#[test]
fn a_difference_sees_what_happens_between_the_rows() {
    let rows = [(0, 0.0), (2000, 8.0), (4000, 8.0)];
    let source = "always[0, 3] x[t + 0.5] - x < 3";
    assert_eq!(judge(source, &trace(&rows, Interpolation::Hold)), (Verdict::Violated, (-5.0, -5.0)));
    assert_eq!(judge(source, &trace(&rows, Interpolation::Linear)), (Verdict::Satisfied, (1.0, 1.0)));
}

#[test]
fn a_value_is_unknown_after_the_trace_and_before_a_late_start() {
    let level = trace(&[(0, 5.0), (2000, 5.0)], Interpolation::Hold);
    assert_eq!(judge("always x[t + 1] <= x", &level).0, Verdict::Undecided);
    assert_eq!(judge("always x[t - 1] == 5", &level).0, Verdict::Satisfied);
    let times = [0, 1, 3].map(Time::from_secs).into();
    let late = Trace::with_late_signals(times, array![[f64::NAN], [5.0], [5.0]], Interpolation::Hold).unwrap();
    assert_eq!(judge("always[1.9, 3] x[t - 1] == 5", &late).0, Verdict::Undecided);
    assert_eq!(judge("always[2, 3] x[t - 1] == 5", &late).0, Verdict::Satisfied);
}

#[test]
fn a_rate_is_measured_between_the_rows_of_the_trace() {
    let step = trace(&[(0, 0.0), (1000, 1.0)], Interpolation::Hold);
    assert_eq!(judge("output x rate 1; always x - x[t - 0.9] < 2", &step).0, Verdict::Satisfied);
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_delay_of_one_signal_is_a_window_of_one_instant(
        steps in prop::collection::vec((select(&[0, 300, 500, 1100]), -3.0..3.0), 1..10),
        between in select(&[Interpolation::Hold, Interpolation::Linear]),
        operator in select(&["always", "eventually"]),
    ) {
        let rows = steps.iter().scan(0, |now, &(step, x)| { *now += step; Some((*now, x)) });
        let trace = trace(&rows.chain([(20_000, 0.0)]).collect::<Vec<_>>(), between);
        let (_, (found, _)) = judge(&format!("{operator}[1, 3] x[t - 0.8] > 0"), &trace);
        let plain = Spec::parse(&format!("{operator}[0.2, 2.2] x > 0")).unwrap();
        let (expected, _) = reference::robustness(&plain, plain.rules()[0].formula(), &trace, &Operators::default()).unwrap();
        prop_assert!((found - expected).abs() < 1e-9, "{found} against {expected}");
    }
}
