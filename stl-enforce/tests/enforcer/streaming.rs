//! Tests of the enforcer on a live stream: bad rows, wake-ups, and its use of memory.

use crate::policy;
use stl_enforce::{Enforcer, Interpolation, Options, Time};

const SECOND: Time = Time::from_secs(1);

#[test]
fn a_refused_row_changes_nothing() {
    for interpolation in [Interpolation::Hold, Interpolation::Linear] {
        let source = "output x; output n: int; eventually[0,2] sqrt(x) >= 1 and always n <= 3";
        let mut enforcer = Enforcer::new(&policy(source, &Options::default().interpolation(interpolation)));
        enforcer.step(SECOND, &[0.0, 0.0]).unwrap();
        let mut undisturbed = enforcer.clone();
        let late = Time::from_secs(9);
        let bad: [(Time, &[f64]); 6] = [
            (Time::ZERO, &[0.0, 0.0]),
            (late, &[f64::NAN, 0.5]),
            (late, &[0.0]),
            (late, &[-1.0, 0.0]),
            (late, &[0.0, 0.5]),
            (Time::from_nanos(i64::MAX), &[0.0, 0.0]),
        ];
        for (time, values) in bad {
            assert!(enforcer.step(time, values).is_err(), "{time} {values:?}");
        }
        assert_eq!(enforcer.step(late, &[0.0, 5.0]), undisturbed.step(late, &[0.0, 5.0]));
    }
}

#[test]
fn a_deadline_is_met_by_the_clock() {
    for interpolation in [Interpolation::Hold, Interpolation::Linear] {
        let mut enforcer =
            Enforcer::new(&policy("eventually[0,2] x >= 1", &Options::default().interpolation(interpolation)));
        assert_eq!(enforcer.next_wake(), None);
        enforcer.step(SECOND, &[0.0]).unwrap();
        assert_eq!(enforcer.next_wake(), Some(Time::from_secs(3)));
        assert_eq!(enforcer.advance_to(Time::from_secs(2)).unwrap(), []);
        let row = enforcer.advance_to(Time::from_secs(4)).unwrap().last().unwrap().clone();
        assert_eq!((row.time(), row.values(), row.is_added()), (Time::from_secs(3), &[1.0][..], true));
        assert_eq!(enforcer.next_wake(), None);
    }
}

#[test]
fn an_enforcer_can_be_reset_and_sent() {
    let mut enforcer = Enforcer::new(&policy("output x rate 1; always[0,1] x <= 1", &Options::default()));
    enforcer.step(Time::from_secs(50), &[-9.0]).unwrap();
    enforcer.step(Time::from_secs(60), &[-9.0]).unwrap();
    enforcer.reset();
    let released = std::thread::spawn(move || enforcer.step(Time::ZERO, &[5.0]).unwrap()[0].values()[0]);
    assert_eq!(released.join().unwrap(), 1.0);
}

#[test]
fn a_steady_state_allocates_nothing() {
    let mut sources = vec![
        "always x <= 0.5 and always y > 0",
        "always ((x <= 0.5) until[1,5] (y <= 0))",
        "always (x > 0 -> eventually[0,0.5] y < -0.5)",
        "always (x > 0 -> eventually[0,2] always[0,1] abs(y) < 0.5)",
    ];
    sources.extend(cfg!(feature = "highs").then_some("always (x + y <= 0 and x - y <= 0.5)"));
    for source in sources {
        let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
        let mut feed = |rows: std::ops::Range<i64>| {
            for time in rows.map(|row| Time::from_millis(10 * row)) {
                enforcer.step(time, &[time.as_secs_f64().sin(), (1.3 * time.as_secs_f64()).cos()]).unwrap();
            }
        };
        feed(0..20_000);
        assert_eq!(allocation_counter::measure(|| feed(20_000..40_000)).count_total, 0, "{source}");
    }
}

#[test]
fn the_deepest_formulas_fit_a_small_stack() {
    let nested = format!("{}x <= 1", "always[0,1] eventually[0,1] ".repeat(120));
    let sum = format!("always {} <= 1", vec!["sin(x)"; 240].join(" + "));
    let mixed = (0..80).fold("x <= 1".to_owned(), |inner, level| format!("x > {level} or always[0,1] ({inner})"));
    for source in [nested, sum, mixed] {
        let run = move || Enforcer::new(&policy(&source, &Options::default())).step(Time::ZERO, &[1.5]).map(<[_]>::len);
        assert_eq!(std::thread::Builder::new().stack_size(2 << 20).spawn(run).unwrap().join().unwrap(), Ok(1));
    }
}

#[test]
fn an_input_that_nothing_counts_on_causes_no_wake_up() {
    let mut enforcer = Enforcer::new(&policy("input V; (V == 4.2) release[2,10] (I < 10)", &Options::default()));
    enforcer.step(Time::ZERO, &[3.6, 8.0]).unwrap();
    assert_eq!(enforcer.next_wake(), None);
}

#[test]
fn a_bad_row_is_refused_after_a_run_of_like_rows() {
    let source = "output x; output n: int; input unread; always x <= 1 and always n <= 3";
    let mut enforcer = Enforcer::new(&policy(source, &Options::default()));
    for second in 0..5 {
        enforcer.step(Time::from_secs(second), &[2.0, 0.0, 0.0]).unwrap();
    }
    let late = Time::from_secs(9);
    let bad: [(Time, &[f64]); 5] = [
        (SECOND, &[2.0, 0.0, 0.0]),
        (late, &[2.0, 0.5, 0.0]),
        (late, &[2.0, 0.0, f64::NAN]),
        (late, &[2.0, 0.0]),
        (Time::from_nanos(i64::MAX), &[2.0, 0.0, 0.0]),
    ];
    for (time, values) in bad {
        assert!(enforcer.step(time, values).is_err(), "{time} {values:?}");
    }
    assert_eq!(enforcer.step(late, &[3.0, 0.0, 7.0]).unwrap()[0].values(), [1.0, 0.0, 7.0]);
    enforcer.advance_to(Time::from_secs(20)).unwrap();
    assert!(enforcer.step(Time::from_secs(10), &[3.0, 0.0, 7.0]).is_err());
}

/// The gaps between these rows seldom repeat, so the cache of earlier answers fills up and is cleared many times.
#[test]
fn a_long_uneven_stream_gets_the_same_rows_without_the_fast_path() {
    let sources = [
        "always (x > 0 -> eventually[0,0.5] y < -0.5) and always (x < 0 -> eventually[0.2,2] always[0,0.3] y < 0)",
        "output x in [-1, 0.9]; input y; always[0,150] (x > 0 -> eventually[0,1] y < 0)",
    ];
    for source in sources {
        let [mut fast, mut slow] =
            [true, false].map(|fast_path| Enforcer::new(&policy(source, &Options::default().fast_path(fast_path))));
        let mut corrected = 0;
        for time in (0..5_000).map(|row| Time::from_millis(40 * row + row * row % 37)) {
            let values = [(3.0 * time.as_secs_f64()).sin(), (1.3 * time.as_secs_f64()).cos()];
            let rows = fast.step(time, &values).unwrap();
            corrected += rows.iter().filter(|row| row.is_corrected()).count();
            assert_eq!(rows, slow.step(time, &values).unwrap(), "{source}");
        }
        assert!(corrected > 100, "{source}");
    }
}

#[test]
fn a_state_with_many_runs_allocates_nothing_either() {
    let mut enforcer =
        Enforcer::new(&policy("input i; always (i > 0 -> always[30ms,32ms] x >= 1)", &Options::default()));
    let mut feed = |rows: std::ops::Range<i64>| {
        for row in rows {
            enforcer.step(Time::from_millis(row), &[(row * row % 1_009 % 2) as f64, 0.0]).unwrap();
        }
    };
    feed(0..3_000);
    assert_eq!(allocation_counter::measure(|| feed(3_000..5_000)).count_total, 0);
}
