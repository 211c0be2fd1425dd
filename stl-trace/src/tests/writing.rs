use super::*;

/// Clamps `x` at `limit`, and checks the output.
#[track_caller]
fn check_clamped(trace: impl AsRef<[u8]>, limit: f64, expected: impl AsRef<[u8]>) {
    let clamp = |writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time: Time| {
        writer.row(entry, time, &[entry.values[0].min(limit)])
    };
    check(trace.as_ref(), clamp, expected.as_ref());
}

/// Adds a row with x = 7, `nanos` after the first of two, and checks that row and that it reads back.
#[track_caller]
fn check_added(header: &str, [first, added, last]: [&str; 3], nanos: i64) {
    let add = |writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time: Time| {
        if time > Time::ZERO {
            writer.added_row(Time::from_nanos(nanos), &[7.0]).unwrap();
        }
        pass_on(writer, entry, time);
    };
    let expected = [header, first, added, last].join("\r\n");
    check([header, first, last].join("\r\n").as_bytes(), add, expected.as_bytes());
    let read_back = transcribe(&outputs(&["x"]), &Settings::default(), expected.as_bytes(), 1, pass_on);
    assert_eq!(read_back.rows[1], format!("{}:7", Time::from_nanos(nanos)));
}

#[track_caller]
fn check(trace: &[u8], release: impl FnMut(&mut TestRewriter<'_>, &Entry<'_>, Time), expected: &[u8]) {
    let transcript = transcribe(&outputs(&["x"]), &Settings::default(), trace, usize::MAX, release);
    assert!(!transcript.failed, "{}", transcript.messages);
    assert_eq!(transcript.output.escape_ascii().to_string(), expected.escape_ascii().to_string());
}

#[test]
fn a_corrected_cell_keeps_the_dialect_and_its_neighbours() {
    check_clamped("time,x,y\r\n0.0, +3E+1 ,1.50\r\n1.0,1.00,a", 2.5, "time,x,y\r\n0.0, 2.5 ,1.50\r\n1.0,1.00,a");
    check_clamped("time,x\n0,\"30\"", 2.0, "time,x\n0,\"2\"");
    check_clamped("time;x\n0;30,0\n", 2.5, "time;x\n0;2,5\n");
    check_clamped("time;x;y\n0;30;1\n1;0;1,5\n", 2.5, "time;x;y\n0;2,5;1\n1;0;1,5\n");
    check_clamped("time,x\n0,\"0,5\"\n1,30\n", 2.5, "time,x\n0,\"0,5\"\n1,\"2,5\"\n");
    check_clamped("time,x\n0,True\n1,TRUE\n2,on\n", 0.0, "time,x\n0,False\n1,FALSE\n2,off\n");
    check_clamped("time,x\n0,1\n", 0.1 + 0.2, "time,x\n0,0.30000000000000004\n");
    check_clamped("time,x\n0,30%\n1,30 %\n2,\n3,30\n", 2.5, "time,x\n0,2.5%\n1,2.5 %\n2,2.5 %\n3,2.5\n");
    check_clamped("time,x\n0,1\n", -0.0, "time,x\n0,0\n");
    check_clamped(b"time,x,note\n0,30,\xe9\n", 2.0, b"time,x,note\n0,2,\xe9\n");
    let wide = |text: &str| utf16(text, u16::to_le_bytes);
    check_clamped(wide("\u{feff}time\tx\t😀\r\n0\t30\té\r\n"), 2.0, wide("\u{feff}time\tx\t😀\r\n0\t2\té\r\n"));
}

#[test]
fn an_empty_cell_is_filled_only_where_holding_would_mislead() {
    check_clamped("time,y,x\n0,0,1\n1,0,\n2,0,9\n3,0,nan\n4\n", 2.0, "time,y,x\n0,0,1\n1,0,\n2,0,2\n3,0,2\n4,,2\n");
    check_clamped("time y x\n0 0 9\n1\n", 2.0, "time y x\n0 0 2\n1 nan 2\n");
    check_clamped("time     x   y\n0     1000\n", 2.0, "time     x   y\n0     2 nan\n");
    // It is unclear under which name the 9 stands, and the correction shifts `x` out of line too.
    check_clamped("t   a    x  y  z\n0   7    3   9\n", -2.25, "t   a    x  y  z\n0   7    -2.25   9 nan\n");
    let first_only = |writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time: Time| {
        writer.row(entry, time, if time == Time::ZERO { &[2.0] } else { entry.values });
    };
    check(b"time,x\n0,9\n1,\n2,\n", first_only, b"time,x\n0,2\n1,9\n2,\n");
}

#[test]
fn an_added_row_spells_its_time_as_the_file_does() {
    const MILLI: i64 = 1_000_000;
    check_added("time,x,note", ["2,0,\"a,b\"", "2.9,7,\"a,b\"", "3,0,c"], 900 * MILLI);
    check_added("time,x,note", ["2,0,\"", "2.9,7,'", "3,0,c"], 900 * MILLI);
    check_added("time,x", ["20240101T100059Z,0", "20240101T100100.5Z,7", "20240101T100102Z,0"], 1500 * MILLI);
    check_added("time,x", ["20240101T1000Z,0", "20240101T100001.5Z,7", "20240101T1001Z,0"], 1500 * MILLI);
    check_added("time,x", ["23:59:60.0,0", "23:59:60.5,7", "00:00:00.0,0"], 500 * MILLI);
    check_added("timestamp,x", ["0,0", "1000.0,7", "3600,0"], 1_000_000 * MILLI);
    check_added("", [r#"{"t":0,"x":0,"q":"\""}"#, r#"{"t":0.5,"x":7,"q":"\""}"#, r#"{"t":1,"x":0}"#], 500 * MILLI);
    check_added("date,x", ["20240131,0", "20240131 00:00:01,7", "20240201,0"], 1000 * MILLI);
    check_added("time x", ["1.0D+00 0", "1.5D+00 7", "2.0D+00 0"], 500 * MILLI);
    check_added("Time,x", ["0 sec,0", "0.5 sec,7", "1 sec,0"], 500 * MILLI);
    check_added("time,x", ["10:00:00:000,0", "10:00:00:0005,7", "10:00:01:000,0"], MILLI / 2);
    check_added(
        "Date;Heure;x",
        ["31/01/2024;23:59:59;0", "01/02/2024;00:00:00;7", "01/02/2024;00:00:01;0"],
        1000 * MILLI,
    );
    check_added("x,time", ["7.00,2.000", "7.00,2.500", "0,3.000"], 500 * MILLI);
    check_added("time;x", ["-1,0;0", "-0,999999999;7", "0,0;0"], 1);
    check_added("time (ms),x", ["1700000000000,0", "1700000000000.5,7", "1700000000001,0"], MILLI / 2);
    check_added("time (h),x", ["0,0", "0.00027777777777,7", "1,0"], 1000 * MILLI);
    check_added("time,x", ["9.000000e+00,0", "1.050000e+01,7", "1.100000e+01,0"], 1500 * MILLI);
    check_added("time,x", ["+998.00E-09,0", "+1.001E-06,7", "+2.00000E-06,0"], 3);
    check_added("time,x", ["-999.00E-09,0", "-99.00E-09,7", "+0.0E+00,0"], 900);
    check_added(
        "time,x",
        ["2023-12-31T23:59:59+01:00,0", "2024-01-01T00:00:00.5+01:00,7", "2024-01-01T01:00:00+01:00,0"],
        1500 * MILLI,
    );
    check_added("time;x", ["09.01.2014 14:30;0", "09.01.2014 14:30:19;7", "09.01.2014 14:31;0"], 19_000 * MILLI);
    check_added("time,x", ["1/31/24 11:59:59 PM,0", "2/01/24 12:00:00 AM,7", "2/1/24 1:00:00 AM,0"], 1000 * MILLI);
    check_added("time,x", ["31 Jan 2024,0", "01 Feb 2024 12:00,7", "02 Feb 2024,0"], 36 * 3_600_000 * MILLI);
    check_added("time,x", ["23:59:59.00,0", "00:00:00.50,7", "00:00:01.00,0"], 1500 * MILLI);
    check_added(
        "Time,x,Date",
        ["23:59:59,0,2024-01-01", "00:00:01,7,2024-01-02", "00:00:00,0,2024-01-05"],
        2000 * MILLI,
    );
}
