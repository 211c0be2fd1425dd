//! Streaming. No test here looks at a clock: a row that is held back shows as a test that never ends.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout};

use crate::support::{command, stl};

pub(crate) const CAP: &str = "always x <= 30";

struct Peer {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Peer {
    fn start(arguments: &[&str]) -> Peer {
        let mut child = command(arguments).spawn().unwrap();
        Peer { answers: BufReader::new(child.stdout.take().unwrap()), child }
    }

    fn exchange(&mut self, text: &str) -> String {
        self.child.stdin.as_mut().unwrap().write_all(text.as_bytes()).unwrap();
        let mut line = String::new();
        self.answers.read_line(&mut line).unwrap();
        line
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let mut peer = Peer::start(&["enforce", "-e", CAP]);
    assert_eq!(peer.exchange("time,x\r\n"), "time,x\r\n");
    assert_eq!(peer.exchange("0,35\r\n"), "0,30\r\n");
    assert_eq!(peer.exchange("1,25\r\n2,"), "1,25\r\n");
    assert_eq!(peer.exchange("45\r\n"), "2,30\r\n");
    assert!(peer.child.wait().unwrap().success());
}

#[test]
fn a_live_deadline_brings_a_row_of_its_own() {
    let mut peer = Peer::start(&["enforce", "--live", "-e", "eventually[0, 20ms] x >= 1"]);
    assert_eq!(peer.exchange("x\n0\n"), "time,x\n");
    assert_eq!(peer.exchange(""), "0,0\n");
    assert_eq!(peer.exchange(""), "0.02,1\n");
    assert!(peer.child.wait().unwrap().success());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut peer = Peer::start(&["enforce", "-e", CAP]);
    assert_eq!(peer.exchange("time,x\n"), "time,x\n");
    drop(peer.answers);
    // A process that another test is starting may hold the pipe open for a moment, so one row is not always enough.
    while peer.child.stdin.as_mut().unwrap().write_all(b"0,35\n").is_ok() {}
    let output = peer.child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn a_spec_is_refused_while_the_trace_is_still_awaited() {
    let mut child = command(&["enforce", "-e", "eventually x >= 1"]).spawn().unwrap();
    let _open_input = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn the_rows_before_a_fault_are_released() {
    let run = stl(&["enforce", "-e", CAP], "time,x\n0,35\n1,oops\n2,35\n").exits(2);
    assert_eq!(run.says(&["standard input, line 3, column 2 (`x`): `oops` is not a number"]).text(), "time,x\n0,30\n");
}

#[test]
fn no_row_ends_a_live_stream() {
    let mut peer = Peer::start(&["enforce", "--live", "-e", "input d; always v <= sqrt(d)"]);
    assert_eq!(peer.exchange("d,v\n4,3\n"), "time,d,v\n");
    assert_eq!(peer.exchange(""), "0,4,2\n");
    let overlong = format!("{}\n", "7".repeat(5 << 20));
    for bad in ["oops,1\n", "9,oops\n", "9,1,1\n", "\"9,1\n", "-1,1\n", &overlong] {
        assert!(peer.exchange(bad).ends_with(",4,2\n"), "{bad:.20}");
    }
    assert!(peer.exchange(",3\n").ends_with(",4,2\n"));
    assert!(peer.exchange("inf,7\n").ends_with(",inf,7\n"));
    assert!(peer.exchange("1,inf\n").ends_with(",1,1\n"));
    drop(peer.child.stdin.take());
    let output = peer.child.wait_with_output().unwrap();
    let messages = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), messages.matches("counts as no sample").count()), (Some(0), 6), "{messages}");
}

#[test]
fn a_violation_is_told_while_it_lasts() {
    let mut peer = Peer::start(&["enforce", "-e", "input g; output a in [-5, 4]; always a <= g"]);
    assert_eq!(peer.exchange("time,g,a\n0,-9,2\n"), "time,g,a\n");
    assert_eq!(peer.exchange(""), "0,-9,-5\n");
    let mut messages = BufReader::new(peer.child.stderr.take().unwrap()).lines();
    assert!(messages.next().unwrap().unwrap().ends_with("rule `main` is violated from time 0"));
    assert_eq!(peer.exchange("1,9,2\n"), "1,9,2\n");
    assert_eq!(peer.child.wait().unwrap().code(), Some(1));
}

#[test]
fn each_line_of_json_is_answered_before_the_next_is_sent() {
    let mut peer = Peer::start(&["enforce", "--status", "-e", "always cmd.x <= 30"]);
    let corrected = "{\"t\":0, \"cmd\":{\"x\":30},\"corrected_by\":\"main\",\"missed\":\"\"}\r\n";
    assert_eq!(peer.exchange("{\"t\":0, \"cmd\":{\"x\":35}}\r\n"), corrected);
    assert_eq!(peer.exchange("{\"log\":1}\n"), "{\"log\":1}\n");
    assert!(peer.child.wait().unwrap().success());
}

#[test]
fn a_live_stream_of_merged_topics_starts_once_each_has_had_a_sample() {
    let spec = "input g; always x <= g";
    let run = stl(&["enforce", "--live", "-e", spec], "x,g\n5,\n,1\n").exits(0).says(&["line 2", "no sample"]);
    assert_eq!(run.text(), "time,x,g\n0,1,1\n");
    let run = stl(&["enforce", "--live", "-e", spec], "{\"x\":5}\n{\"g\":1}\n").exits(0);
    assert_eq!(run.text(), "{\"g\":1,\"time\":0,\"x\":1}\n");
}

#[test]
fn a_closed_pipe_is_an_error_if_it_leaves_a_file_unwritten() {
    let folder = crate::support::Folder::with(&[]);
    let mut child = command(&["enforce", "-e", CAP, "--report", "r.json"]).current_dir(folder.path()).spawn().unwrap();
    drop(child.stdout.take());
    while child.stdin.as_mut().unwrap().write_all(b"time,x\n0,35\n").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("nothing is written to r.json"));
    assert_eq!((output.status.code(), folder.names().len()), (Some(2), 0));
}
