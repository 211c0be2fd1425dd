use super::*;

#[test]
fn a_full_row_is_data_though_it_starts_like_a_comment() {
    check("id,time,x\nA,0,0\n%3,2,5\n// b,3,6\n% no row\n%,nor,this\n", "0:0 2:5 3:6");
    check("time,x\n0,0\n%1,5\n//2,5\n3,1\n", "0:0 3:1");
    check("x,time\n0,0\n%5,1\n1,3\n", "0:0 3:1");
    check_with(&outputs(&["x"]), &period(1000), "id,x\nA,0\n%3,5\n% a, b\n", "0:0 1:5");
    check_with(&input("path", CellType::Text, &["//a"]), &Settings::default(), "path,t\nb,0\n//a,1\n", "0:1 1:0");
}

#[test]
fn no_value_is_read_from_a_comment_between_spaces() {
    check_refused("t a b x\n0 1 2 3\n1 1 # 9\n", &["line 3, column 3", "a comment starts here"]);
    check("t id x\n0 #12 3\n", "0:3");
}

#[test]
fn a_quoted_cell_over_the_limit_is_refused() {
    for rows in [300_000, 1_500_000] {
        let trace = format!("time,x,note\n0,1,a\n1,1,\"{}\"\n", "2,9,\n".repeat(rows));
        check_refused(trace, &["line 3", "quoted cell", "limit of 1 MiB"]);
    }
    let stray = format!("time,x,note\n0,1,a\n1,1,\"b\n{}", "2,9,\n".repeat(300_000));
    let transcript = transcribe(&outputs(&["x"]), &Settings::default(), stray.as_bytes(), 1 << 20, pass_on);
    assert_eq!(transcript.rows.len(), 300_002);
}

#[test]
fn too_many_columns_names_the_limit() {
    let trace = format!("time,x{}\n0,1{}\n", ",c".repeat(19_999), ",0".repeat(19_999));
    check_refused(trace, &["line 1", "20001 columns", "limit of 20000"]);
}

#[test]
fn a_percent_sign_is_a_unit() {
    assert!(check("time;x\n0;3%\n1;4,5 %\n2;7\n", "0:3 1:4.5 2:7").contains("does not divide by 100"));
    check_refused("time,x\n0,3%%\n", &["not a number"]);
}

#[test]
fn the_user_may_name_the_columns() {
    let (signals, named) = (outputs(&["x"]), Settings::default().column_names(["time", "x"]));
    for trace in ["0,1.5\n1,2", "0;1,5\r\n1;2\r\n", "\u{feff}# run 7\n0 1,5\n1 2\n", "Title\na\tb\n0\t1.5\n1\t2\n"] {
        assert_eq!(check_with(&signals, &named, trace, "0:1.5 1:2"), "");
    }
    check_with(&signals, &period(500).column_names(["", "x"]), "a,1\nb,2\n", "0:1 0.5:2");
    check_refused_with(&signals, &named, "0,1,2\n", &["line 1", "2 columns"]);
    check_refused_with(&signals, &named, "nan,1\n1,1\n", &["line 1"]);
    check_refused_with(&signals, &named, "", &["no rows"]);
    check_refused("0,1\n1,2\n", &["--columns"]);
}

#[test]
fn a_monitored_signal_may_start_late() {
    let (signals, monitored) = (outputs(&["x", "y"]), Settings::default().monitored());
    let read = |settings: &Settings, trace: &str| transcribe(&signals, settings, trace.as_bytes(), 1, |_, _, _| {});
    assert_eq!(read(&monitored, "time,x,y\n0,1,\n1,,2\n").rows, ["0:1,NaN", "1:1,2"]);
    assert!(read(&monitored, "time,x,y\n0,1,\n1,1,\n").messages.contains("column 3 (`y`): no row has a value"));
    assert!(read(&monitored.default_period(Time::from_secs(1)), "time,x,y\n0,1,\n1,,2\n").failed);
}

#[test]
fn a_reading_is_not_taken_for_the_header() {
    let transcript = transcribe(&outputs(&["x"]), &Settings::default(), b"time,name,value\n0,x,1\n1,x,2\n", 1, pass_on);
    assert!(transcript.messages.contains("only `stl monitor`"), "{}", transcript.messages);
    assert_eq!(transcript.output, b"");
}

#[test]
fn other_formats_are_named_with_a_way_to_convert_them() {
    let formats: [(&[u8], &str); 9] = [
        (b"\x89MCAP0\r\n", "mcap cat"),
        (b"#ROSBAG V2.0\n", "rostopic echo"),
        (b"SQLite format 3\0", "sqlite3"),
        (b"ULog\x01\x12\x35\x01", "ulog2csv"),
        (b"MDF     4.10    ", "asammdf"),
        (b"UnFinMF 4.11    ", "asammdf"),
        (b"MATLAB 5.0 MAT-file, Platform", "writetable"),
        (b"MATLAB 7.3 MAT-file, Platform", "writetable"),
        (b"PAR1\x15\x04", "read_parquet"),
    ];
    for (start, tool) in formats {
        let file = [start, b"\ntime,x\n0,1\n"].concat();
        for chunk_length in [1, usize::MAX] {
            let transcript = transcribe(&outputs(&["x"]), &Settings::default(), &file, chunk_length, pass_on);
            assert!(transcript.failed && transcript.messages.contains(tool), "{}", transcript.messages);
        }
    }
    check("PAR1,time,x\n7,0,1\n", "0:1");
    check("MDF     time    x\n7       0       1\n", "0:1");
}
