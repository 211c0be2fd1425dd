//! Small cases with known answers.

use stl_semantics::Interpolation::{self, Hold, Linear};
use stl_semantics::Verdict::{self, Satisfied, Undecided, Violated};
use stl_semantics::reference::{self, Operators};
use stl_semantics::{Error, Report, Trace, monitor, robustness_signal};
use stl_syntax::{Formula, FormulaKind, Spec, Time};

const INF: f64 = f64::INFINITY;

/// Rows are parted by `;`. Each is a time in seconds and its values.
fn trace(rows: &str, interpolation: Interpolation) -> Trace {
    let rows = rows.split(';').map(|row| {
        let cells: Vec<f64> = row.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
        (Time::from_nanos((cells[0] * 1e9).round() as i64), cells[1..].to_vec())
    });
    Trace::from_rows(rows, interpolation).unwrap()
}

fn report(spec: &str, rows: &str, interpolation: Interpolation) -> Result<Report, Error> {
    monitor(&Spec::parse(spec).unwrap(), &trace(rows, interpolation))
}

/// Checks the monitor, and the reference too unless it refuses the predicate.
#[track_caller]
fn check(text: &str, rows: &str, interpolation: Interpolation, verdict: Verdict, robustness: (f64, f64)) {
    let (spec, trace) = (Spec::parse(text).unwrap(), trace(rows, interpolation));
    let (formula, operators) = (spec.rules()[0].formula(), Operators::default());
    let report = monitor(&spec, &trace).unwrap();
    let mut answers = vec![(report.verdict(), report.robustness())];
    match reference::verdict(&spec, formula, &trace, &operators) {
        Err(Error::Nonlinear { .. }) => {}
        found => answers.push((found.unwrap(), reference::robustness(&spec, formula, &trace, &operators).unwrap())),
    }
    let close = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-9;
    for (found, (low, high)) in answers {
        assert_eq!(found, verdict, "{text}");
        assert!(close(low, robustness.0) && close(high, robustness.1), "{text}: [{low}, {high}]");
    }
}

#[track_caller]
fn check_violations(spec: &str, rows: &str, interpolation: Interpolation, expected: &str) {
    let report = report(spec, rows, interpolation).unwrap();
    let entries = report.rules().iter().map(|rule| {
        let spans: String = rule.violations().iter().map(|(from, to)| format!(" {from}..{to}")).collect();
        format!("{}:{spans}", rule.name())
    });
    assert_eq!(entries.collect::<Vec<_>>().join("; "), expected);
}

#[track_caller]
fn check_undefined(text: &str, rows: &str, interpolation: Interpolation, guilty: &str, seconds: &str) {
    let spec = Spec::parse(text).unwrap();
    let error = report(text, rows, interpolation).unwrap_err();
    let Error::Undefined { time, span } = error else { panic!("{error}") };
    assert_eq!((&text[span.range()], time.to_string().as_str()), (guilty, seconds));
    assert_eq!(robustness_signal(&spec, spec.rules()[0].formula(), &trace(rows, interpolation)).unwrap_err(), error);
}

#[test]
fn until_and_its_relatives() {
    check("(x > 0) until[2,3] (y > 0)", "0 -1 2; 1 1 2; 4 1 2", Hold, Violated, (-1.0, -1.0));
    check("(a > 0) until[0,3] (b > 0)", "0 1 0; 3 1 1; 5 0 1", Hold, Satisfied, (1.0, 1.0));
    check("(h < 0.5) until[0,1] (h >= 0.5)", "0 0; 0.5 1; 2 1", Hold, Violated, (-0.5, -0.5));
    check("(p > 0) release[0,2] (q > 0)", "0 -1 1; 1 2 -1; 2 -1 -1", Hold, Satisfied, (1.0, 1.0));
    check("always (open -> once[0,2] badge)", "0 0 1; 1 0 0; 2 1 0; 3 0 0", Hold, Satisfied, (0.0, 0.0));
    check("always (open -> once[0,2] badge)", "0 0 1; 1 0 0; 3 1 0", Hold, Violated, (0.0, 0.0));
    check("historically[1,2] x > 0", "0 -1", Hold, Satisfied, (INF, INF));
    check("a == 2 -> b >= 0", "0 2 -1", Hold, Violated, (0.0, 0.0));
}

#[test]
fn past_the_last_row() {
    check("(x > 0) until[3,5] (y > 5)", "0 1 1; 4 1 1", Hold, Undecided, (-4.0, 1.0));
    check("always x > 0", "0 1; 4 2", Hold, Satisfied, (1.0, 1.0));
    check("always[5,inf] x > 0", "0 -1; 4 -1", Hold, Satisfied, (INF, INF));
    check("always[0,5] x > 0", "0 1; 4 2", Hold, Undecided, (-INF, 1.0));
    check("eventually x > 0", "0 -1; 4 -2", Hold, Undecided, (-1.0, INF));
    check("eventually[7,8] (x > 0 or true)", "0 -1", Hold, Satisfied, (INF, INF));
    // An `always` that starts after the trace has no instants to range over, and must not count as met.
    check("eventually always x > 0", "0 -1; 4 -1", Hold, Undecided, (-1.0, INF));
}

#[test]
fn between_linear_rows() {
    check("eventually[0,1] V == 4.2", "0 4.1; 1 4.3", Linear, Satisfied, (0.0, 0.0));
    check("eventually[0,1] V == 4.2", "0 4.1; 1 4.3", Hold, Violated, (-0.1, -0.1));
    check("always (x <= 1 or x >= 3)", "0 0; 2 1; 2 3; 4 4", Linear, Satisfied, (0.0, 0.0));
    check("always (x <= 1 or x >= 3)", "0 0; 4 4", Linear, Violated, (-1.0, -1.0));
    check("always (x < 1 or x > 1)", "0 0; 1 3", Linear, Violated, (0.0, 0.0));
    check("always x < 5", "0 0; 1 5; 1 9; 1 0", Linear, Satisfied, (0.0, 0.0));
    check("input n: int\nrule r: always n != 1", "0 0; 1 2", Linear, Satisfied, (1.0, 1.0));
}

#[test]
fn rounding_at_rows_opens_no_gap_between_them() {
    // The exact sum of the floats 0.1 and 0.9 is above 1, and that of 0.3 and 0.7 below.
    check("always x + y <= 1", "0 0.1 0.9; 1 0.9 0.1", Linear, Satisfied, (0.0, 0.0));
    check("always x + y >= 1", "0 0.3 0.7; 1 0.7 0.3", Linear, Satisfied, (0.0, 0.0));
    check("always x + y == 0.3", "0 0.1 0.2; 1 0.3000000001 0", Linear, Satisfied, (0.0, 0.0));
    check("always abs(x) + abs(y) <= 1", "0 0.1 0.9; 1 -0.9 0.1", Linear, Satisfied, (0.0, 0.0));
    check("always min(1, x + y) == 1", "0 0.3 0.7; 1 2 2", Linear, Satisfied, (0.0, 0.0));
    check("always x^2 + y^2 <= 1", "0 0.6 0.8; 1 0.8 0.6", Linear, Satisfied, (0.0, 0.0));
    check("always sqrt(x^2 + y^2) <= 1", "0 0.6 0.8; 1 0.8 0.6", Linear, Satisfied, (0.0, 0.0));
}

#[test]
fn nonlinear_predicates_reach_their_extremes_between_rows() {
    check("always x^2 >= 1", "0 -2; 1 2", Linear, Violated, (-1.0, -1.0));
    check("always (x - 0.1)^2 > 0", "0 -2; 1 1", Linear, Violated, (0.0, 0.0));
    check("always x * y <= 1", "0 0 3; 1 3 0", Linear, Violated, (-1.25, -1.25));
    check("always sin(x) <= 0.5", "0 0; 1 3", Linear, Violated, (-0.5, -0.5));
    check("always sin(x) <= 1", "0 0; 1 300", Linear, Satisfied, (0.0, 0.0));
    check("eventually[0,1] x^3 == 2", "0 0; 1 3", Linear, Satisfied, (0.0, 0.0));
    check("always exp(-1e8 * (x - 0.3)^2) < 0.5", "0 0; 1 1", Linear, Violated, (-0.5, -0.5));
    check("always sin(x)^2 + cos(x)^2 == 1", "0 0; 1 0.01", Linear, Satisfied, (0.0, 0.0));
}

#[test]
fn a_window_that_ends_between_rows_sees_a_chord() {
    let (low, _) = report("always[0,0.3] exp(x) <= 2", "0 0; 1 1", Linear).unwrap().robustness();
    assert!((low - (2.0 - 0.3_f64.exp())).abs() < 3e-6, "{low}");
}

#[test]
fn domain_errors_name_their_time_and_predicate() {
    check_undefined("always (y > 0 and ln(x) < 9)", "5 1 1; 7 1 -1", Hold, "ln(x) < 9", "7");
    check_undefined("always (y > 0 and ln(x) < 9)", "5 1 1; 7 1 -1", Linear, "ln(x) < 9", "6");
    check_undefined("always 1 / x != 0", "0 -1; 3 2", Linear, "1 / x != 0", "1");
    check_undefined("always ln(x^2) < 9", "0 -1; 3 2", Linear, "ln(x^2) < 9", "1");
    check_undefined("always sqrt(x^2 - 1) < 9", "0 -2; 4 2", Linear, "sqrt(x^2 - 1) < 9", "1");
    check_undefined("always tan(x) != 9", "0 0; 2 2", Linear, "tan(x) != 9", "1.570796327");
    check_undefined("always x * x > 0", "0 1; 1 1e200", Hold, "x * x > 0", "1");
}

#[test]
fn an_earlier_operand_shields_a_later_one() {
    for interpolation in [Hold, Linear] {
        for rows in ["0 -1; 1 2; 2 -0.7", "0 0; 1 1; 2 0; 3 -1", "0 1e-30; 1 -1; 2 1e-30", "0 -1e-30; 1 1; 2 -1e-30"] {
            for condition in [
                "x > 0 -> ln(x) < 1",
                "x >= 0 -> sqrt(x) < 2",
                "x == 0 or abs(1 / x) > 0.1",
                "x > 0.1 -> ln(x - 0.1) < 1",
                "x <= 0 or ln(x) < 1 or eventually[0,1] x > 9",
            ] {
                let report = report(&format!("always ({condition})"), rows, interpolation);
                assert_eq!(report.map(|report| report.verdict()), Ok(Satisfied), "{condition} on {rows}");
            }
        }
    }
    check("always (x > 0 -> ln(x) < 1)", "0 -3; 1 1", Hold, Satisfied, (1.0, 1.0));
}

#[test]
fn violations() {
    let check_violations = |rule: &str, rows, interpolation, spans| {
        check_violations(&format!("input x\ninput y\nrule main: {rule}"), rows, interpolation, spans);
    };
    let rows = "10 0 0; 11 5 0; 12 0 0; 13 5 1; 14 0 0; 16 0 0";
    check_violations("always x <= 1", rows, Hold, "main: 11..12 13..14");
    check_violations("always[0,3] x <= 1", rows, Linear, "main: 10.2..11.8 12.2..13");
    check_violations("always x <= 5", rows, Hold, "main:");
    check_violations("eventually[1,2] x > 5", rows, Hold, "main: 11..12");
    check_violations("(x <= 1) until[2,5] (y > 0)", rows, Hold, "main: 11..12 13..13");
    check_violations("(x <= 1) until[4,9] (y > 9)", rows, Hold, "main: 11..12 13..14");
    check_violations("(x <= 9) until[4,5] (y > 9)", rows, Hold, "main: 14..15");
    check_violations("(x > 9 or y > 0) release[0,6] (x <= 1)", rows, Hold, "main: 11..12");
    check_violations("x > 0 and always x < 9 and always y < 1", rows, Hold, "main: 10..10 13..14");
    check_violations("always (x > 1 -> eventually[0,1] y > 0)", rows, Hold, "main: 11..12");
    check_violations("eventually[8,9] (x > 0 and false) or y > 0", rows, Hold, "main: 10..10 16..16");
}

#[test]
fn ranges_and_rates_count_only_when_broken() {
    let spec = "output v in [0, 10] rate 2\nrule r: always v < 30";
    check_violations(spec, "0 0; 1 2; 5 10; 5 99; 5 10", Hold, "r:");
    check_violations(spec, "0 0.1; 0.1 0.3; 0.3 0.7", Hold, "r:");
    check_violations(spec, "0 8; 2 12; 4 8", Linear, "r:; v.range: 1..3");
    check_violations(spec, "0 0; 1 5; 2 11; 3 10; 4 0", Hold, "r:; v.range: 2..3; v.rate: 0..2 3..4");
    assert_eq!(report(spec, "0 0; 1 2", Hold).unwrap().robustness(), (28.0, 28.0));
    let broken = report(spec, "0 0; 1 5", Hold).unwrap();
    assert_eq!((broken.verdict(), broken.robustness()), (Violated, (-3.0, -3.0)));
}

#[test]
fn extreme_times_and_values() {
    let spec = Spec::parse("always (x != 0 or once[0, 87000h] x < -1e307)").unwrap();
    let rows = [(Time::from_nanos(i64::MIN), vec![-1e308]), (Time::from_nanos(i64::MAX), vec![1e308])];
    let report = monitor(&spec, &Trace::from_rows(rows, Linear).unwrap()).unwrap();
    assert_eq!(report.rules()[0].violations(), [(Time::ZERO, Time::ZERO)]);
    assert_eq!(report.robustness(), (0.0, 0.0));
}

#[test]
fn bad_traces_are_refused() {
    let refusal = |rows: &[(i64, &[f64])]| {
        let rows = rows.iter().map(|(time, values)| (Time::from_secs(*time), values.to_vec()));
        let trace = Trace::from_rows(rows, Hold);
        trace.and_then(|trace| monitor(&Spec::parse("x > 0").unwrap(), &trace)).unwrap_err().to_string()
    };
    assert_eq!(refusal(&[]), "the trace has no rows");
    assert_eq!(refusal(&[(2, &[0.0]), (1, &[0.0])]), "time runs backwards, from 2 to 1");
    assert_eq!(refusal(&[(1, &[0.0]), (2, &[f64::NAN])]), "value 1 of the row at time 2 is not a finite number");
    assert_eq!(refusal(&[(1, &[0.0]), (2, &[])]), "a row has 0 values where 1 are expected");
    assert_eq!(refusal(&[(1, &[0.0, 0.0])]), "a row has 2 values where 1 are expected");
}

#[test]
fn an_outside_operator_has_the_meaning_it_is_given() {
    let spec = Spec::parse("(h < 0.5) until[0,1] (h >= 0.5)").unwrap();
    let until = spec.rules()[0].formula();
    let FormulaKind::Until(window, ..) = *until.kind() else { panic!("{until:?}") };
    let operands = until.operands().into_iter().cloned().collect();
    let custom =
        Formula::new(FormulaKind::Custom { name: "open".into(), negated: false, window, operands }, until.span());
    let operators = Operators::default().with("open", |stretches| {
        stretches.iter().rfold(Violated, |later, stretch| {
            let witness = Verdict::from(stretch.in_window()) & stretch.operand(1);
            (witness & stretch.is_instant().into()) | (stretch.operand(0) & (witness | later))
        })
    });
    let trace = trace("0 0; 0.5 2; 2 1", Hold);
    for (formula, verdict, robustness) in [(&custom, Satisfied, 0.5), (&custom.negated(), Violated, -0.5)] {
        assert_eq!(reference::verdict(&spec, formula, &trace, &operators), Ok(verdict));
        assert_eq!(reference::robustness(&spec, formula, &trace, &operators), Ok((robustness, robustness)));
    }
    let unknown = Error::UnknownOperator { name: "open".into(), span: until.span() };
    assert_eq!(reference::verdict(&spec, &custom, &trace, &Operators::default()), Err(unknown.clone()));
    assert_eq!(robustness_signal(&spec, &custom, &trace).unwrap_err(), unknown);
}

#[test]
fn robustness_matches_other_monitors() {
    let wave = |index: i64| {
        let t = index as f64 / 100.0;
        let x = 20.0 + 9.0 * (0.7 * t).sin() + 0.5 * (13.0 * t).sin();
        (Time::from_millis(10 * index), vec![x, 4.0 + 5.0 * (1.3 * t).cos() + 0.3 * (17.0 * t).sin()])
    };
    for (formula, interpolation, expected) in [
        ("G[0,10] x <= 30", Linear, 0.5760060017027264),
        ("(x <= 30) U[5,10] (y <= 0)", Linear, 0.5760060017027264),
        ("G[0,10] (x > 20 -> F[0,1] y < 5)", Hold, -2.246261317265332),
        ("G[0,10] (x > 20 -> F[0,1] y < 5)", Linear, -2.25937212314379),
    ] {
        let spec = Spec::parse(&format!("input x\ninput y\nrule r: {formula}")).unwrap();
        let trace = Trace::from_rows((0..3000).map(wave), interpolation).unwrap();
        let (low, high) = robustness_signal(&spec, spec.rules()[0].formula(), &trace).unwrap().at(Time::ZERO).unwrap();
        assert!(low == high && (low - expected).abs() < 1e-12, "{formula}: [{low}, {high}]");
    }
}

/// A long trace is taken in blocks; a formula that is judged at the first row alone is not.
#[test]
fn robustness_has_no_seams() {
    let rows = (0..9000).map(|i| (Time::from_millis(10 * i + i % 7), vec![(i * i % 101) as f64]));
    let trace = Trace::from_rows(rows, Linear).unwrap();
    let text = "(once[0,35ms] x > 20) until[10ms,45ms] (always[0,12ms] x < 60)";
    let spec = Spec::parse(text).unwrap();
    let signal = robustness_signal(&spec, spec.rules()[0].formula(), &trace).unwrap();
    for row in (4092..4101).chain(8190..8196).chain(8995..9000) {
        let time = trace.times()[row];
        let there = Spec::parse(&format!("eventually[{time},{time}] ({text})")).unwrap();
        let (expected, found) = (monitor(&there, &trace).unwrap().robustness(), signal.at(time).unwrap());
        let close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-9;
        assert!(close(found.0, expected.0) && close(found.1, expected.1), "{found:?} is not {expected:?} at {time}");
    }
}
