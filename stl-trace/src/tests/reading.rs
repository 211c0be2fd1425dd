use super::*;

/// Checks the rows read, that the trace passes through byte for byte, and gives the messages.
#[track_caller]
pub(super) fn check_with(signals: &[SignalColumn], settings: &Settings, trace: impl AsRef<[u8]>, rows: &str) -> String {
    let trace = trace.as_ref();
    let whole = transcribe(signals, settings, trace, usize::MAX, pass_on);
    assert!(!whole.failed, "{}", whole.messages);
    assert_eq!(whole.rows.join(" "), rows);
    assert_eq!(whole.output, trace);
    assert_eq!(transcribe(signals, settings, trace, 1, pass_on), whole);
    whole.messages
}

#[track_caller]
pub(super) fn check(trace: impl AsRef<[u8]>, rows: &str) -> String {
    check_with(&outputs(&["x"]), &Settings::default(), trace, rows)
}

#[track_caller]
pub(super) fn check_refused_with(
    signals: &[SignalColumn],
    settings: &Settings,
    trace: impl AsRef<[u8]>,
    parts: &[&str],
) {
    let transcript = transcribe(signals, settings, trace.as_ref(), 1 << 16, pass_on);
    assert!(transcript.failed, "read as {:?}", transcript.rows);
    assert!(parts.iter().all(|part| transcript.messages.contains(part)), "{}", transcript.messages);
    assert!(transcript.messages.len() < 1000);
}

#[track_caller]
pub(super) fn check_refused(trace: impl AsRef<[u8]>, parts: &[&str]) {
    check_refused_with(&outputs(&["x"]), &Settings::default(), trace, parts);
}

#[test]
fn ordinary_dialects_read_alike_without_a_message() {
    for trace in DIALECTS {
        println!("{trace:?}");
        assert_eq!(check(trace, "0:1.5 0.5:-2"), "");
    }
}

#[test]
fn encodings_do_not_hide_a_name() {
    let text = "Zeit\tHöhe [m]\r\n0\t1\r\n1\t2\r\n";
    let marked = format!("\u{feff}{text}");
    let traces = [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
        text.replace('ö', "o\u{308}").into_bytes(),
    ];
    for trace in traces {
        check_with(&outputs(&["höhe"]), &Settings::default(), trace, "0:1 1:2");
    }
}

#[test]
fn a_guess_is_reported() {
    let guesses = [
        ("n,x\n0,1\n2,2\n", "0:1 2:2", "`n` as seconds"),
        ("Rec,Step_Time,Test (Sec),DPt Time,x\n1,5,0,10:00:00,1\n2,0,2,10:00:02,2\n", "0:1 2:2", "`Test (Sec)`"),
        ("Test (Sec)\tDPt Time\tx\n0\t1/1/19 10:00:00\t1\n2\t1/1/19 10:00:09\t2\n", "0:1 2:2", "`Test (Sec)`"),
        ("x,millis\n1,10\n2,2010\n", "0:1 2:2", "`millis` as milliseconds"),
        ("%time,x\n1700000000123456789,1\n1700000000123456790,2\n", "0:1 0.000000001:2", "as nanoseconds"),
        ("time_micro_seconds,x\n0,1\n10,2\n", "0:1 0.00001:2", "as microseconds"),
        ("timems,x\n0,1\n2000,2\n", "0:1 2:2", "as milliseconds"),
        ("sec,T,x\n0,20,1\n2,21,2\n", "0:1 2:2", "`sec` as seconds"),
        ("n,T (K),x\n0,20,1\n2,21,2\n", "0:1 2:2", "`n` as seconds"),
        (",x\n0,1\n2,2\n", "0:1 2:2", "column 1 as seconds"),
        (",when,x\n0,2024-01-01 10:00,1\n1,2024-01-01 10:01,2\n", "0:1 60:2", "`when` as a date"),
        ("Nr;Datum;Uhrzeit;x\n1;31.01.2024;23:59:59;1\n2;01.02.2024;00:00:01;2\n", "0:1 2:2", "`Datum` and `Uhrzeit`"),
        ("Fecha;Hora;x\n31/01/2024;10:00:00;1\n31/01/2024;10:00:02;2\n", "0:1 2:2", "`Fecha` and `Hora`"),
        ("time,x\n0,1\n1000,2\n", "0:1 1000:2", "--time-unit"),
        ("Unit,V\nms,V\nTime,x\n0,1\n10,2\n", "0:1 0.01:2", "as milliseconds"),
        ("# Time unit: us\nTime,x\n0,1\n10,2\n", "0:1 0.00001:2", "as microseconds"),
        ("Time,x\njiffies,V\n0,1\n10,2\n", "0:1 10:2", "as seconds"),
        ("date,x\n20240131,1\n20240201,2\n", "0:1 86400:2", "as a date"),
        ("time,x\n24-01-30,1\n24-01-31,2\n", "0:1 86400:2", "year first"),
        ("time,x\n24-01-30,1\n25-01-30,2\n", "0:1 86400:2", "day first"),
        ("time,x\n10:00,1\n10:01,2\n", "0:1 60:2", "hours and minutes"),
        ("time,x\n23:59:59,1\n00:00:01,2\n", "0:1 2:2", "starts again"),
        ("time,x\n01/02/2024 23:00,1\n02/02/2024 00:00,2\n", "0:1 3600:2", "day first"),
        ("time,x\n01/02/2024 23:00,1\n01/03/2024 00:00,2\n", "0:1 3600:2", "month first"),
    ];
    for (trace, rows, note) in guesses {
        let notes = check(trace, rows);
        assert!(notes.contains(note), "{trace}: {notes}");
    }
}

#[test]
fn flags_settle_what_the_file_leaves_open() {
    let unit = Settings { time_unit: Some(Time::from_nanos(1000)), ..Settings::default() };
    check_with(&outputs(&["x"]), &unit, "timestamp,x\n112574307,1\n112650307,2\n", "0:1 0.076:2");
    let column = Settings { time_column: Some("b".to_owned()), ..Settings::default() };
    check_with(&outputs(&["x"]), &column, "time,b,x\n0,5,1\n1,7,2\n", "0:1 2:2");
    let order = Settings { date_order: Some(DateOrder::Dmy), ..Settings::default() };
    check_with(&outputs(&["x"]), &order, "time,x\n01/01/2024,1\n01/02/2024,2\n", "0:1 2678400:2");
    let mark = Settings { decimal: Some(DecimalMark::Comma), ..Settings::default() };
    check_with(&outputs(&["x"]), &mark, "time;x\n0;1.234\n1;1,234\n", "0:1234 1:1.234");
    check_with(&outputs(&["x"]), &period(100), "x\n1\n2\n", "0:1 0.1:2");
    check_with(&outputs(&["x"]), &period(100), "x, y\n1, 5\n2, 5\n", "0:1 0.1:2");
    check_with(
        &outputs(&["x"]),
        &period(100),
        "Delta_X\t0,1\n***End***\nX_Value\tx\tComment\n\t1,5\n\t2\n",
        "0:1.5 0.1:2",
    );
}

#[test]
fn a_date_before_the_clock_counts_under_any_name() {
    check("Day,Time,x\n2024-01-01,10:00:00,1\n2024-01-02,10:00:01,2\n", "0:1 86401:2");
    let column = Settings { time_column: Some("Date".to_owned()), ..Settings::default() };
    check_with(&outputs(&["x"]), &column, "Date,Sunrise,x\n2024-01-01,08:06,1\n2024-01-02,08:05,2\n", "0:1 86400:2");
}

#[test]
fn rows_without_times_ask_for_their_spacing() {
    check_refused("X_Value\tx\ty\tComment\n\t1.0\t5.0\n\t3.0\t6.0\n", &["line 2", "no time", "--period"]);
    check_refused("time\tx\ty\n\t1.0\t5.0\n", &["line 2", "no time", "--period"]);
    for rows in [2, 50] {
        let trace = format!("X_Dimension\tTime\tTime\nX_Value\tx\ty\tComment\n{}", "\t1.0\t5.0\n".repeat(rows));
        check_refused(trace, &["line 3", "no time", "--period"]);
    }
    let numbered = "X,x,Start,Increment,\nSequence,Volt,-6e-03,1e-03\n0,1,\n1,2,\n";
    check_refused(numbered, &["numbers the samples", "--period"]);
    check_with(&outputs(&["x"]), &period(1), numbered, "0:1 0.001:2");
}

#[test]
fn metadata_before_each_segment_is_no_row() {
    let segment =
        |row: &str| format!("Channels\t1\t\nSamples\t1\t\n***End_of_Header***\t\t\nX_Value\tx\tComment\n{row}\n\t\n");
    assert!(check(segment("0\t5") + &segment("1\t6"), "0:5 1:6").contains("3 lines of plain text"));
    check_with(&outputs(&["x"]), &period(100), segment("\t5") + &segment("\t6"), "0:5 0.1:6");
    check_with(&outputs(&["x"]), &period(100), "A,left\nB,right\nprobe,x\nA,5\nB,6\n", "0:5 0.1:6");
}

#[test]
fn a_neighbour_s_decimal_mark_casts_doubt_on_the_other() {
    check_refused("time;x\n0,0;800\n0,5;1.250\n", &["line 3", "--decimal"]);
    check_refused("time\tx\n0.0\t1,250\n", &["line 2", "--decimal"]);
    check_refused("time (ms);x\n0;0,5\n1.000;1\n", &["line 3, column 1", "--decimal"]);
    check("time;x\n0,0;1.25\n0,5;1.250\n", "0:1.25 0.5:1.25");
}

#[test]
fn a_decimal_mark_in_any_row_casts_doubt() {
    check_refused("time;x\n0;800\n0,5;900\n1;1.250\n", &["line 4, column 2", "--decimal"]);
    check_refused("time;x;y\n0;800;1\n1;1.250;1\n2;900;0,5\n", &["line 3, column 2", "`1.250`", "--decimal"]);
    check_refused("time;x\n0;1.250\n1;0,5\n", &["line 2", "--decimal"]);
    check("time;x;y\n0;1.250;1\n1;0.5;1\n2;1.250;0,5\n", "0:1.25 1:0.5 2:1.25");
}

#[test]
fn a_short_row_between_spaces_must_line_up() {
    check_refused("time   x    y\n0      7    1\n1           3\n", &["line 3, column 2", "line up", "nan"]);
    check_refused("time   x    y\n0      7    1\n1           3 #late\n", &["line 3", "line up"]);
    check_refused("time x y\n0 7 1\n100  3\n", &["line 3", "line up"]);
    check_refused("  time     x     y\n     0     7     1\n           8     3\n", &["line 3, column 1", "line up"]);
    check("time   x    y\n0      7    1\n1      8\n", "0:7 1:8");
    check("time   x    y    z\n0      7    1    1\n1      8         1\n", "0:7 1:8");
    check("time x note\n0 7\n1 8 late\n", "0:7 1:8");
}

#[test]
fn a_blank_line_in_a_lone_column_takes_its_period() {
    for trace in ["x\n1\n\n3\n", "x\r\n1\r\n\r\n3\r\n\r\n\r\n", "x\n1\n\"\"\n# pause\n3"] {
        assert!(check_with(&outputs(&["x"]), &period(1000), trace, "0:1 1:1 2:3").contains("1 cell had no value"));
    }
}

#[test]
fn metadata_and_short_years_are_not_mistaken() {
    check("min,0\ntime,x\n0,1\n2,2\n", "0:1 2:2");
    check("ms,V\ntime (s),x\n0,1\n2,2\n", "0:1 2:2");
    check("time,x\n24-01-31 23:59:59,1\n24-02-01 00:00:00,3\n", "0:1 1:3");
    let order = Settings { date_order: Some(DateOrder::Ymd), ..Settings::default() };
    check_with(&outputs(&["x"]), &order, "time,x\n09/01/31,1\n09/02/01,2\n", "0:1 86400:2");
}

#[test]
fn names_match_loosely_where_nothing_else_could_be_meant() {
    let plain = Settings::default();
    check_with(&outputs(&["speed"]), &plain, "time,Speed (km/h)\n0,1\n", "0:1");
    check_with(&outputs(&["wheel_speed"]), &plain, "time,Wheel  Speed\n0,1\n", "0:1");
    check_with(&outputs(&["v (m)"]), &plain, "time,v （m）\n0,1\n", "0:1");
    check_with(&outputs(&["v", "V"]), &plain, "time,V,v\n0,1,2\n", "0:2,1");
    check_with(&outputs(&["v"]), &plain, "time,v,U\ns,m/s,V\n0,1,2\n", "0:1");
    check_with(&outputs(&["T"]), &plain, "n,T\n0,20\n1,10\n", "0:20 1:10");
    check_with(&outputs(&["1"]), &plain, "x-axis,1,2\nsecond,Volt,Volt\n-1E-06,1,2\n", "0:1");
    check_refused_with(
        &outputs(&["speed"]),
        &plain,
        "time,Speed (km/h),Speed (mph)\n0,1,2\n",
        &["`speed` may be", "mph"],
    );
    check_refused_with(
        &outputs(&["sped"]),
        &plain,
        "Title\ntime,Speed (km/h)\n0,1\n",
        &["did you mean `Speed (km/h)`"],
    );
    check_refused_with(&outputs(&["q"]), &plain, "time,q[0]\n0,1\n", &["no column `q`"]);
    check_refused_with(&outputs(&["v", "V"]), &plain, "time,v (m)\n0,1\n", &["`v` and `V` are both the column"]);
    check_refused("time,x,x\n0,1,2\n", &["column 2", "column 3"]);
    check_refused("my x log\ntime y z\n0 1 2\n", &["no column `x`"]);
}

#[test]
fn values_have_many_spellings() {
    check("time,x\n0,TRUE\n1,off\n2,0x1F\n3,\"1,234.5\"\n4,\"1,234,567\"\n", "0:1 1:0 2:31 3:1234.5 4:1234567");
    check("time;x\n0;1.234,5\n1;1\u{a0}234,5\n2;0,125\n", "0:1234.5 1:1234.5 2:0.125");
    check("time;x\n0;WAHR\n1;#NV\n2;FAUX\n", "0:1 1:1 2:0");
    let trace = "time,mode\n0,none\n1, \"LAND\"\n2,\n3,Land\n";
    let warnings =
        check_with(&input("mode", CellType::Text, &["LAND"]), &Settings::default(), trace, "0:1 1:0 2:0 3:1");
    assert!(warnings.contains("`Land` is not `LAND`"), "{warnings}");
    let warnings = check_with(&input("m", CellType::Text, &["ON"]), &Settings::default(), "t,m\n0,ＯＮ.\n", "0:1");
    assert!(warnings.contains("is not `ON`"), "{warnings}");
}

#[test]
fn an_infinity_is_a_value() {
    check("time,x\n0,inf\n1,-Inf\n2,+INFINITY\n3,\n", "0:inf 1:-inf 2:inf 3:inf");
    check_with(&input("x", CellType::Integer, &[]), &period(1000), "x\ninf\n2\n", "0:inf 1:2");
}

#[test]
fn a_missing_value_holds_and_is_counted_once() {
    let trace = "time,x,y\n0,1,0\n1,,0\n2,NaN,0\n3,N/A,0\n4\n4,2,0\n";
    let warnings =
        check_with(&input("x", CellType::Number, &[]), &Settings::default(), trace, "0:1 1:1 2:1 3:1 4:1 4:2");
    assert_eq!(warnings, "4 cells had no value, so the one before was held (first on line 3)");
    check_refused("time,x\n0,nan\n", &["line 2, column 2 (`x`)", "no earlier"]);
    check_refused_with(&outputs(&["x"]), &period(1), "x\nnan\n1\n", &["line 2", "no earlier"]);
}

#[test]
fn a_last_row_may_be_cut_off() {
    assert!(check("time,x,y\n10,1,0\n1", "0:1").contains("line 3 looks cut off"));
    assert!(check("time,x,y\n10,1,0\n11,2", "0:1 1:2").contains("line 3 looks cut off"));
    assert!(check("time,x\n10,1\n11,2e-", "0:1 1:1").contains("line 3 looks cut off"));
    assert!(check("x,time\n1,2024-01-01 10:00:00\n2,2024-01-0", "0:1").contains("line 3 looks cut off"));
    assert!(check("time,x\n0,1\nEnd of data\n", "0:1").contains("1 line of plain text"));
    check_refused("time,x\n0,1\n1,abc", &["line 3", "`abc` is not a number"]);
}

#[test]
fn a_fault_is_named_with_its_place() {
    check_refused("", &["empty"]);
    check_refused("time,x\n", &["no rows"]);
    check_refused("0,1\n1,2\n", &["no line names the columns"]);
    check_refused("# time,x\n0 1\n", &["`0 1` is no row", "separator"]);
    check_refused("x,y\n1,2\n", &["no time column", "--period"]);
    check_refused("time,x\n,1\n,2\n", &["line 2", "--period"]);
    check_refused("time,x\n0,1\n2,1\n1,1\n", &["line 4, column 1 (`time`)", "`1` comes after `2`"]);
    check_refused("time,x\n0,1\n1,1e999\n", &["line 3, column 2", "not a finite number"]);
    check_refused("time,x\n0,1\n1,1e999\n", &["not a finite number"]);
    check_refused("time,x\n0,1\n#DIV/0!,1\n", &["line 3", "not a time"]);
    check_refused("time,x\nnan,1\n1,1\n", &["line 2", "not a time"]);
    check_refused("time,x\n0,1\n1,1,234.5\n", &["line 3", "3 cells"]);
    check_refused("time,x\n0,1\n1;99\n", &["line 3", "not a time"]);
    check_refused("time,x,note\n0,1,\"a\nb\"\n1,?,\n", &["line 4"]);
    check_refused("time,x\n0,\"1,234\"\n", &["--decimal"]);
    check_refused("time;x\n0;1,5\n1;1.234\n", &["--decimal"]);
    check_refused("time,x\n2023-02-29,1\n", &["no such date"]);
    check_refused("time,x\n0,1\n1e12,1\n", &["292 years"]);
    check_refused("time_ps,x\n0,1\n", &["`ps` is not a known unit"]);
    check_refused("Date;x\n30. Okt 2024 10:00;1\n31. Okt 2024 10:00;3\n", &["line 2, column 1", "not a time"]);
    check_refused("time (ps),x\n0,1\n", &["`ps` is not a known unit"]);
    check_refused(b"\x7fELF\x02\x01\0\0,a\n1,\0\x03\n", &["not text"]);
    check_refused(b"PK\x03\x04", &["workbook"]);
    check_refused_with(&input("x", CellType::Integer, &[]), &Settings::default(), "time,x\n0,1.5\n", &["whole number"]);
}

#[test]
fn stamps_that_do_not_look_like_seconds_ask_for_their_unit() {
    check_refused("timestamp,x\n112574307,1\n", &["--time-unit us"]);
    check_refused("time,x\n1700000000123,1\n", &["--time-unit ms"]);
    check_refused("time,x\n1700000000123456,1\n", &["--time-unit us"]);
    check_refused("timestamp,x\n1700000000,1\n1700012000,1\n", &["line 3", "--time-unit us"]);
    check_refused("Date,x\n45293.5,1\n", &["--time-unit d"]);
    check_refused("time,x\n45293.127835648,1\n45293.127847222,1\n", &["line 3", "--time-unit d"]);
    check("timestamp,x\n1700000000,1\n1700003600,2\n", "0:1 3600:2");
}

#[test]
fn limits_end_an_endless_line_or_preamble() {
    check_refused(format!("time,x\n0,{}\n", "1".repeat(5 << 20)), &["line 2", "limit of 4 MiB"]);
    check_refused("some words\n".repeat(10_001), &["limit of 10000 lines"]);
    check_refused(format!("time,x\n0,{}\n", "z".repeat(1 << 20)), &["line 2", "not a number"]);
}

#[test]
fn inputs_that_the_fuzzer_found() {
    // Two cells of a row are not the date `0 -2.25`.
    check("# Time (s); x [m / s]\n0 -2.25\n", "0:-2.25");
    // On a pipe, the header was chosen while a quote in the first row was still open.
    let (signals, trace) = (outputs(&["x"]), b"x,note,time\n1.5,\"a,\" \"\"\nc\",0\n-2,5\"");
    let outcome = |chunk_length| transcribe(&signals, &Settings::default(), trace, chunk_length, pass_on).messages;
    (1..8).for_each(|chunk_length| assert_eq!(outcome(chunk_length), outcome(usize::MAX)));
    // Minutes that have passed 60 are no clock that starts again.
    check_refused("time,x\n959:59.5,1\n0:00:00,2\n", &["line 3", "backwards"]);
    // Each of these was accepted, but could not be read back once it had been corrected.
    check_refused("time,x\n14-01-31,1\n2024-01-31,2\n", &["line 3", "not a time"]);
    check_refused("time y x\n0 9 1\n1 #\n", &["line 3", "a comment starts here"]);
    check_refused("t#/ms,x/Vime\tx\n\t0.,1.5\n250,-2\n", &["line"]);
    check_refused("n,x\nms,time,Avg\n0,1.5\n500,-\n", &["no column `x`"]);
    // With no digit after the mark, it is unclear whether these are hours or minutes.
    check_refused("time,x\n01:00.,1\n", &["line 2", "not a time"]);
}
