use super::*;

#[test]
fn a_clock_out_of_range_is_refused() {
    let stamps =
        ["10:60:00Z", "10:60", "106000Z", "1060Z", "24:30:00", "24:00:00.5", "10:15:00-99:00", "10:15:00+01:60"];
    for stamp in stamps {
        check_refused(format!("time,x\n2024-01-31T00:00:00Z,1\n2024-01-31T{stamp},2\n"), &["line 3", "not a time"]);
    }
    check_refused("time,x\n10:59:00,1\n10:60:00,2\n", &["line 3", "not a time"]);
    check("time,x\n2024-01-31T23:00,1\n2024-01-31T24:00,2\n", "0:1 3600:2");
    check("time,x\n23:30:00,1\n24:30:00,2\n", "0:1 3600:2");
    check("time,x\n59:59.0,1\n60:00.0,2\n", "0:1 1:2");
}

#[test]
fn a_leap_second_lasts_a_second() {
    let rows = "0:1 1:2 2:3 3:4";
    for stamps in [
        ["2016-12-31T23:59:59Z", "2016-12-31T23:59:60Z", "2017-01-01T00:00:00Z", "2017-01-01T00:00:01Z"],
        [
            "2017-01-01T05:29:59.5+05:30",
            "2017-01-01T05:29:60.5+05:30",
            "2017-01-01T05:30:00.5+05:30",
            "2017-01-01T05:30:01.5+05:30",
        ],
        ["23:59:59", "23:59:60", "00:00:00", "00:00:01"],
    ] {
        let trace: String = stamps.iter().zip(1..).map(|(stamp, x)| format!("{stamp},{x}\n")).collect();
        assert!(check(format!("time,x\n{trace}"), rows).contains("leap second"));
    }
    check("time,x\n2016-12-31T23:59:60.2Z,1\n2016-12-31T23:59:60.7Z,2\n2017-01-01T00:00:05Z,3\n", "0:1 0.5:2 5.8:3");
    // This logger rounded 59.96 up.
    assert_eq!(check("time,x\n2024-03-05 10:59:60.0,1\n2024-03-05 11:00:00.1,2\n", "0:1 0.1:2"), "");
}

#[test]
fn a_guessed_time_column_must_advance() {
    check_refused("x,time_in_fault\n1,0\n2,0\n", &["column 2", "`0` in all 2 rows", "--time"]);
    check_refused(format!("n,x\n{}8,1\n", "7,1\n".repeat(10_001)), &["line 10002", "--time"]);
    check("x,time_in_fault\n1,0\n", "0:1");
    check("x,time_in_fault\n1,0\n2,0\n3,1\n", "0:1 0:2 1:3");
    check("time,x\n0,1\n0,2\n", "0:1 0:2");
    check_with(&outputs(&["x"]), &Settings::default().time_column("n"), "n,x\n0,1\n0,2\n", "0:1 0:2");
}

#[test]
fn whole_stamps_far_apart_get_a_note() {
    assert!(check("time,x\n0,1\n10,2\n", "0:1 10:2").contains("as seconds"));
    assert!(check("time,x\n0,1\n1,2\n50,3\n", "0:1 1:2 50:3").contains("as seconds"));
    let notes = |step: usize| {
        let rows: String = (0..200).map(|row| format!("{},1\n", row * step)).collect();
        transcribe(&outputs(&["x"]), &Settings::default(), format!("time,x\n{rows}").as_bytes(), 99, pass_on).messages
    };
    assert!(notes(4).contains("--time-unit"));
    assert_eq!(notes(1), "");
    assert_eq!(check("time (s),x\n0,1\n10,2\n", "0:1 10:2"), "");
}
