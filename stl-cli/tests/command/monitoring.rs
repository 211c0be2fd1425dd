//! What only `monitor` takes and gives: late signals, several files, readings, the series and early warnings.

use std::io::{BufRead, BufReader, Write};

use crate::support::{Folder, command, stl};

#[test]
fn a_signal_is_unknown_until_its_first_sample() {
    let trace = "time,x,y\n0,0,\n1,,3\n2,2,\n";
    let monitor = |spec| stl(&["monitor", "-e", spec], trace);
    let run = monitor("always y > x").exits(3).says(&["`y` is unknown until its first sample, at time 1"]);
    assert_eq!(run.text(), "undecided, robustness between -inf and 1\n");
    assert_eq!(monitor("always[1, inf] y > x").exits(0).text(), "satisfied, robustness 1\n");
    monitor("always (x > 1 -> y > 2)").exits(0);
    monitor("always y > 4").exits(1);
    monitor("period 1s; always y > x").exits(2).says(&["line 2, column 3"]);
    for command in ["enforce", "repair"] {
        assert!(!stl(&[command, "-e", "always y > x"], trace).exits(2).says(&["line 2"]).text().contains("0,0"));
    }
}

#[test]
fn a_violation_that_a_repeated_stamp_hides_gets_a_warning() {
    let warnings = |spec, rows: &str| stl(&["monitor", "-e", spec], format!("time,x\n{rows}")).stderr;
    assert!(warnings("always x < 3", "0,0\n1,4\n1,0\n").contains("`main` would be violated at time 1"));
    assert!(warnings("always x < 3", "0,4\n0,0\n").contains("at time 0"));
    assert!(warnings("always x < 3", "0,9\n1,0\n2,1\n2,4\n2,0\n").contains("at time 2"));
    assert!(warnings("output x in [0, 3]; always x < 9", "0,0\n1,4\n1,0\n").contains("`x.range`"));
    assert!(warnings("period 1s; always x < 3", "0,0\n0,4\n0,0\n1,0\n").contains("no tick sees the values of 1 row"));
    assert_eq!(warnings("output x rate 5; always x < 3", "0,0\n1,2\n1,1\n"), "");
    assert_eq!(warnings("always x < 3", "0,0\n1,4\n1,5\n"), "");
    assert_eq!(warnings("eventually[0, 1] x > 3", "0,0\n1,0\n1,4\n"), "");
    assert_eq!(warnings("period 1s; always x < 9", "0,0\n0,4\n2,0\n"), "");
}

#[test]
fn several_files_are_merged_by_their_stamps() {
    let folder = Folder::with(&[
        ("a.csv", "time,x\n10,0\n12,4\n"),
        ("b.csv", "Time (ms);y;x\n10000;1;7\n11000;1,5;7\n12000;5;7\n"),
        ("c.jsonl", "{\"t\":9,\"c\":{\"z\":2}}\n"),
        ("d.csv", "time,w\n2024-01-31T10:00:00,1\n"),
    ]);
    let monitor = |spec, more: &[&str]| folder.stl(&[&["monitor", "-e", spec, "a.csv", "b.csv"], more].concat(), "");
    let run = monitor("always a.x < y", &["d.csv"]).exits(0).says(&["d.csv has none of the signals"]);
    assert_eq!(run.text(), "satisfied, robustness 1\n");
    let run = monitor("always a.x < y", &["--interpolation", "linear"]).exits(1);
    assert_eq!(run.text(), "violated, robustness -0.5\n  from 10.666666667 to 11.333333333\n");
    let run = monitor("always y < c.z", &["c.jsonl"]).exits(1).says(&["`c.z` has no sample after time 9"]);
    assert!(run.text().ends_with("at 12\n"));
    monitor("period 1s; always age(a.x) < y", &[]).exits(0);
    monitor("period 1s; always age(a.x) < 1 + 0 * y", &[]).exits(1);
    monitor("period 1s; always y < c.z", &["c.jsonl"]).exits(2).says(&["`y` has no sample at time 9"]);
    monitor("always x < y", &[]).exits(2).says(&["both a.csv and b.csv", "`b.x`"]);
    monitor("always q < y", &[]).exits(2).says(&["none of the traces has a value of `q`"]);
    monitor("always w < y", &["d.csv"]).exits(2).says(&["d.csv are dates", "b.csv are numbers"]);
    monitor("always a.x < y", &["--series", "b.csv"]).exits(2).says(&["is also the trace"]);
}

#[test]
fn a_table_may_have_a_row_for_each_reading() {
    let by_time = "time,name,value\n0,x,1\n0,y,2\n0.5,mode,on fire\n1,x,5\n2,y,6\n2,x,5\n";
    let by_name = "Signal;Time (s);Value\nx;1;1\nx;2;5\nx;3;5\ny;1;2\ny;3;6\n";
    assert_eq!(
        stl(&["monitor", "-e", "always x < y"], by_time).exits(1).text(),
        "violated, robustness -3\n  from 1 to 2\n"
    );
    assert_eq!(
        stl(&["monitor", "-e", "always x < y"], by_name).exits(1).text(),
        "violated, robustness -3\n  from 2 to 3\n"
    );
    stl(&["monitor", "-e", "input mode; eventually mode == \"on fire\""], by_time).exits(0);
    stl(&["monitor", "-e", "always x < 2"], "{\"t\":0,\"name\":\"x\",\"value\":1}\n").exits(0);
    stl(&["monitor", "-e", "always x < 2", "--readings", "a,b"], "t,a,b\n0,x,1\n1,x,3\n").exits(1);
    stl(&["monitor", "-e", "always x < 2", "--readings", "a,c"], "t,a,b\n0,x,1\n").exits(2).says(&["--readings"]);
    stl(&["monitor", "-e", "always value < y"], by_time).exits(2).says(&["no column `y`"]);
    stl(&["monitor", "-e", "always mod < 2"], by_time).exits(2).says(&["did you mean `mode`?"]);
    stl(&["monitor", "-e", "always x < 2"], "t,name,value\n1,x,1\n0,x,1\n").exits(2).says(&["line 3", "backwards"]);
}

#[test]
fn the_series_has_each_rule_at_every_row() {
    let folder = Folder::with(&[]);
    let series = |spec, trace| {
        folder.stl(&["monitor", "-e", spec, "--series", "s.csv"], trace).exits(1);
        folder.read("s.csv")
    };
    assert_eq!(
        series("rule now: x < 3; rule soon: eventually[0, 1] x < 3", "time,x\n5,4\n6,1\n7,5\n"),
        "time,now.verdict,now.low,now.high,soon.verdict,soon.low,soon.high\n\
         5,violated,-1,-1,satisfied,2,2\n6,satisfied,2,2,satisfied,2,2\n7,violated,-2,-2,undecided,-2,inf\n"
    );
    assert_eq!(
        series("period 1s; x > prev(x)", "time,x\n0,1\n0.9,4\n"),
        "time,main.verdict,main.low,main.high\n0,violated,0,0\n0.9,satisfied,3,3\n"
    );
}

/// A warning that waited for the end of the input would show as a test that never ends.
#[test]
fn a_violation_is_told_while_the_pipe_is_open() {
    let tables =
        [["time,x\n0,1\n1,1\n2.5,1\n", "3,0\n4,1\n7,1\n"], ["t,name,value\n0,x,1\n2.5,x,1\n", "3,x,0\n4,x,1\n7,x,1\n"]];
    for chunks in tables {
        let mut child = command(&["monitor", "-e", "always (x > 0 -> eventually[0, 2] x <= 0)"]).spawn().unwrap();
        let messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let mut warnings = messages.filter(|line| line.contains("violated"));
        for (chunk, time) in chunks.into_iter().zip([0, 4]) {
            child.stdin.as_mut().unwrap().write_all(chunk.as_bytes()).unwrap();
            assert_eq!(warnings.next().unwrap(), format!("warning: `main` is violated from time {time}"));
        }
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_eq!(warnings.next(), None);
    }
}

#[test]
fn a_warning_is_withdrawn_if_its_row_is_superseded() {
    let mut child = command(&["monitor", "-e", "always x < 3"]).spawn().unwrap();
    let mut messages = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    child.stdin.as_mut().unwrap().write_all(b"time,x\n0,0\n1,4\n").unwrap();
    assert!(messages.next().unwrap().contains("is violated from time 1"));
    child.stdin.as_mut().unwrap().write_all(b"1,0\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(0));
    assert!(messages.next().unwrap().contains("not violated after all"));
}
