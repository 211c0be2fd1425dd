//! The timed word on worked cases, on real data, and against the reference semantics.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use stl_encode::Interpolation::{self, Hold, Linear};
use stl_encode::{Conditions, Encoder, Error, Event, relevant_points};
use stl_semantics::reference::{self, Operators};
use stl_semantics::{Trace, Verdict};
use stl_syntax::{Formula, FormulaKind, Letter, Spec, Time, Window};

type Row = (Time, Vec<f64>);

/// An encoder whose conditions are the operands of the spec's one operator.
fn encoder(spec: &str, interpolation: Interpolation) -> Encoder {
    let spec = Spec::parse(spec).unwrap();
    let rule = spec.rules()[0].formula();
    let conditions = Conditions::new(&spec, rule.operands().into_iter().cloned().collect()).unwrap();
    Encoder::new(conditions, relevant_points(rule), interpolation)
}

fn word(mut encoder: Encoder, rows: &[Row]) -> Vec<Event> {
    let mut word = Vec::new();
    for (time, values) in rows {
        word.extend_from_slice(encoder.push(*time, values).unwrap());
    }
    word.extend(encoder.finish());
    word
}

/// Rows are milliseconds and values. An event is shown as `time:at/after`, each letter as its true conditions.
#[track_caller]
fn check<const N: usize>(encoder: Encoder, rows: &[(i64, [f64; N])], expected: &str) {
    let rows: Vec<Row> = rows.iter().map(|(millis, values)| (Time::from_millis(*millis), values.to_vec())).collect();
    let name = |letter: Letter| letter.iter().map(|index| ['p', 'q'][index]).collect::<String>();
    let shown = word(encoder, &rows).into_iter().map(|e| format!("{}:{}/{}", e.time(), name(e.at()), name(e.after())));
    assert_eq!(shown.collect::<Vec<_>>().join(" "), expected);
}

#[test]
fn the_worked_example() {
    let times = [0, 1000, 2000, 2600, 3800, 4200, 5000];
    let values = [[0.4, 0.8], [1.0, 0.55], [0.8, 0.3], [0.5, 0.2], [0.9, 0.2], [0.85, 0.3], [0.45, 0.62]];
    check(
        encoder("(x1 >= 0.7) until[4,5] (x2 >= 0.5)", Linear),
        &times.into_iter().zip(values).collect::<Vec<_>>(),
        "0:q/q 0.5:pq/pq 1.2:pq/p 2.2:p/ 3.2:p/p 4:p/p 4.5:p/ 4.7:q/q 5:q/q",
    );
}

#[test]
fn crossings_jumps_and_repeated_stamps() {
    let equal = |interpolation| encoder("eventually[1,9] x == 1", interpolation);
    check(equal(Linear), &[(7000, [0.0]), (11000, [2.0])], "0:/ 1:/ 2:p/");
    check(equal(Linear), &[(0, [0.0]), (2000, [2.0])], "0:/ 1:p/");
    check(equal(Hold), &[(0, [0.0]), (4000, [2.0])], "0:/ 1:/");
    check(equal(Linear), &[(0, [0.0]), (500, [1.0]), (500, [2.0]), (1000, [3.0])], "0:/ 1:/");
    check(equal(Linear), &[(0, [0.0]), (500, [0.0]), (500, [1.0]), (900, [3.0])], "0:/ 0.5:p/");
    check(equal(Hold), &[(0, [1.0]), (0, [0.0]), (300, [1.0]), (300, [0.0]), (600, [1.0])], "0:/ 0.6:p/p");
    check(encoder("always x^2 > 0", Linear), &[(0, [-1.0]), (3000, [2.0])], "0:p/p 1:/p");
    check(encoder("input n: int\nrule r: always n != 1", Linear), &[(0, [0.0]), (3000, [2.0])], "0:p/p");
    check::<1>(equal(Hold), &[], "");
}

#[test]
fn crossings_within_one_nanosecond_keep_their_order() {
    let rows = [(Time::ZERO, vec![0.0]), (Time::from_nanos(1), vec![3.0])];
    let word = word(encoder("(x >= 2) until (x >= 1)", Linear), &rows);
    let seen: Vec<_> = word.iter().map(|e| (e.floor().as_nanos(), e.time().as_nanos(), e.is_exact(), e.at())).collect();
    let q = Letter::EMPTY.with(1);
    assert_eq!(seen, [(0, 0, true, Letter::EMPTY), (0, 0, false, q), (0, 1, false, q.with(0))]);
}

#[test]
fn a_refused_row_changes_nothing() {
    let mut encoder = encoder("always[1,2] sqrt(x^2 - 1) < 2", Linear);
    encoder.push(Time::from_secs(-1), &[2.0]).unwrap();
    let mut refusal = |time, values: &[f64]| encoder.push(time, values).unwrap_err();
    let later = Time::from_secs(3);
    assert!(matches!(refusal(later, &[-2.0]), Error::Undefined { time: Time::ZERO, .. }));
    assert!(matches!(refusal(Time::from_secs(-1), &[0.0]), Error::Undefined { .. }));
    assert!(matches!(refusal(later, &[f64::NAN]), Error::NonFinite { column: 0, .. }));
    assert!(matches!(refusal(later, &[]), Error::WrongWidth { expected: 1, found: 0 }));
    assert!(matches!(refusal(Time::from_secs(-2), &[2.0]), Error::TimeBackwards { .. }));
    assert!(matches!(refusal(Time::from_nanos(i64::MAX), &[2.0]), Error::TooLate { .. }));
    check(encoder, &[(3000, [1.0])], "0:p/p 1:p/p 2:p/p");
}

#[test]
fn conditions_are_checked() {
    let text = "always (x > 0 -> ln(x) < 1) and ln(y) < 1";
    let spec = Spec::parse(text).unwrap();
    let [always, bare] = spec.rules()[0].formula().operands()[..] else { panic!("{spec:?}") };
    let conditions = Conditions::new(&spec, vec![always.operands()[0].clone(), bare.clone()]).unwrap();
    assert_eq!(conditions.letter(&[-1.0, 9.0]), Ok(Letter::EMPTY.with(0)));
    assert_eq!(&text[conditions.letter(&[1.0, 0.0]).unwrap_err().span().range()], "ln(y) < 1");
    assert!(matches!(Conditions::new(&spec, vec![always.clone()]), Err(Error::NotACondition { .. })));
    assert!(matches!(Conditions::new(&spec, vec![bare.clone(); 257]), Err(Error::TooManyConditions { count: 257 })));
}

#[test]
fn relevant_points_are_bounds_and_their_sums() {
    let points = |text: &str| relevant_points(Spec::parse(text).unwrap().rules()[0].formula());
    assert_eq!(points("a until[4,5] b or always[2,inf] a"), [0, 2, 4, 5].map(Time::from_secs));
    assert_eq!(points("always[10,20] eventually[1,2] a"), [0, 1, 2, 10, 11, 12, 20, 21, 22].map(Time::from_secs));
    let nested: String =
        (0..12).map(|level| format!("always[{0},{1}] ", 3_i64.pow(level), 2 * 3_i64.pow(level))).collect();
    let capped = points(&format!("{nested} a"));
    assert!(capped.len() < 1100 && capped.last() == Some(&Time::from_secs(2 * 3_i64.pow(11))));
}

#[test]
fn every_crossing_of_a_battery_voltage_is_found() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/maccor_cycling.078");
    let Ok(text) = std::fs::read_to_string(path) else {
        return println!("skipped: {path} is absent");
    };
    let table: Vec<Vec<&str>> = text.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let [seconds, volts] = ["Test (Sec)", "Volts"].map(|name| {
        let column = table[0].iter().position(|header| *header == name).unwrap();
        table[1..].iter().map(|cells| cells[column].parse().unwrap()).collect::<Vec<f64>>()
    });
    let expected: Vec<f64> = (1..volts.len())
        .filter(|&i| (volts[i - 1] < 4.2) != (volts[i] < 4.2) && seconds[i - 1] < seconds[i])
        .map(|i| seconds[i - 1] + (seconds[i] - seconds[i - 1]) * (4.2 - volts[i - 1]) / (volts[i] - volts[i - 1]))
        .collect();
    assert!(!volts.contains(&4.2) && !expected.is_empty());

    let rows = seconds.iter().zip(&volts).map(|(time, &v)| (Time::from_nanos((time * 1e9).round() as i64), vec![v]));
    let word = word(encoder("eventually Volts == 4.2", Linear), &rows.collect::<Vec<_>>());
    let found: Vec<&Event> = word.iter().filter(|event| event.at().contains(0)).collect();
    println!("{} crossings", found.len());
    assert_eq!(found.len(), expected.len());
    for (event, expected) in found.iter().zip(expected) {
        assert!((event.time().as_secs_f64() - expected).abs() < 1e-6 && !event.after().contains(0), "{event:?}");
    }
}

const CONDITIONS: &[&str] = &[
    "x <= 1",
    "x > 0",
    "x == 1",
    "y != 0",
    "x + y == 1",
    "x < y",
    "abs(x - n) >= 1",
    "x >= 1 and y < 1",
    "n == 1 or y > 1",
];

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let value = || (-1..3).prop_map(f64::from);
    prop::collection::vec((0..3_i64, [value(), value(), value()]), 1..7).prop_map(|steps| {
        let advance = |seconds: &mut i64, (step, values): (i64, [f64; 3])| {
            *seconds += step;
            Some((Time::from_secs(*seconds), values.to_vec()))
        };
        steps.into_iter().scan(5, advance).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_word_holds_exactly_the_changes_and_the_relevant_points(
        texts in [select(CONDITIONS), select(CONDITIONS)],
        rows in rows(),
        interpolation in select(&[Hold, Linear]),
    ) {
        let text = format!("input x\ninput y\ninput n: int\nrule r: ({}) until[1.5,3] ({})", texts[0], texts[1]);
        let (spec, trace) = (Spec::parse(&text).unwrap(), Trace::from_rows(rows.clone(), interpolation).unwrap());
        let word = word(encoder(&text, interpolation), &rows);
        let end = rows[rows.len() - 1].0.as_nanos() - rows[0].0.as_nanos();
        let holds_throughout = |condition: Formula, from: i64, to: i64| {
            let window = Window::new(Time::from_nanos(from), Some(Time::from_nanos(to))).unwrap();
            let always = Formula::new(FormulaKind::Always(window, Box::new(condition)), Default::default());
            reference::verdict(&spec, &always, &trace, &Operators::default()) == Ok(Verdict::Satisfied)
        };
        let conditions = spec.rules()[0].formula().operands();
        let is_letter = |letter: Letter, from, to| {
            let literal = |i: usize| if letter.contains(i) { conditions[i].clone() } else { conditions[i].negated() };
            from > to || (0..2).all(|index| holds_throughout(literal(index), from, to))
        };
        let relevant = [0, 1500, 3000].map(Time::from_millis);
        for point in relevant {
            let count = word.iter().filter(|event| event.is_exact() && event.time() == point).count();
            prop_assert_eq!(count, usize::from(point.as_nanos() <= end));
        }
        for (index, event) in word.iter().enumerate() {
            let floor = event.floor().as_nanos();
            let last = word.get(index + 1).map_or(end, |next| next.floor().as_nanos() - i64::from(next.is_exact()));
            prop_assert!(is_letter(event.after(), floor + 1, last), "after {event:?}");
            prop_assert!(!event.is_exact() || is_letter(event.at(), floor, floor), "at {event:?}");
            let changes = index > 0 && [event.at(), event.after()] != [word[index - 1].after(); 2];
            prop_assert!(changes || relevant.contains(&event.time()), "{event:?} is needless");
        }
        // An instant between two nanoseconds is seen only by an operator that ranges over it.
        for (index, condition) in conditions.iter().enumerate() {
            let ever = word.iter().any(|event| (event.at() | event.after()).contains(index));
            prop_assert_eq!(!ever, holds_throughout(condition.negated(), 0, end));
        }
    }

    #[test]
    fn letters_agree_with_the_predicates(
        comparison in select(&["<", "<=", ">", ">=", "==", "!="]),
        x in select(&[-1.0, -0.0, 0.0, 5e-324, f64::INFINITY, f64::NAN]),
    ) {
        let spec = Spec::parse(&format!("x {comparison} 0")).unwrap();
        let formula = spec.rules()[0].formula();
        let letter = Conditions::new(&spec, vec![formula.clone()]).unwrap().letter(&[x]);
        prop_assert_eq!(letter.ok().map(|letter| letter.contains(0)), formula.predicates()[0].0.holds(&[x]));
    }
}
