//! Each spec in `examples/` is broken by its trace, and met once that is corrected.

use std::fs;

use crate::support::{find, stl};

/// Checks that `trace` is violated, that the correction is satisfied and a fixed point, and gives it.
#[track_caller]
pub(crate) fn check_corrected(command: &str, arguments: &[&str], trace: &[u8]) -> Vec<u8> {
    println!("stl {command} {arguments:?}");
    let run = |command: &str, trace: &[u8]| stl(&[&[command], arguments].concat(), trace);
    run("monitor", trace).exits(1);
    let corrected = run(command, trace).exits(0).stdout;
    run("monitor", &corrected).exits(0);
    // A linear output writes a jump as two rows, and an enforcer cannot know that the first will be superseded.
    if !arguments.contains(&"linear") {
        assert!(run(command, &corrected).exits(0).says(&["none corrected"]).stdout == corrected);
    }
    corrected
}

#[track_caller]
fn check(name: &str, command: &str, interpolation: &str) {
    let Some(spec) = find(&format!("examples/{name}.stl")) else { return };
    let trace = fs::read(spec.with_extension("csv")).unwrap();
    check_corrected(command, &[spec.to_str().unwrap(), "--interpolation", interpolation], &trace);
}

const FROM_THE_PAPER: [&str; 4] = ["safe_stopping", "safe_charging", "safe_deceleration", "worked_example"];

#[test]
fn the_papers_examples_are_enforced_on_held_signals() {
    FROM_THE_PAPER.into_iter().for_each(|name| check(name, "enforce", "hold"));
}

#[test]
fn the_papers_examples_are_enforced_on_linear_signals() {
    FROM_THE_PAPER.into_iter().for_each(|name| check(name, "enforce", "linear"));
}

#[test]
fn the_papers_examples_are_repaired() {
    FROM_THE_PAPER.into_iter().for_each(|name| check(name, "repair", "hold"));
}

#[test]
fn a_settling_rule_and_a_mode_are_enforced() {
    ["settling", "landing_mode"].into_iter().for_each(|name| check(name, "enforce", "hold"));
}

#[test]
fn a_rate_limited_stop_is_enforced() {
    check("rate_limited_stop", "enforce", "hold");
}

#[test]
fn every_example_is_formatted_and_passes_the_check_in_silence() {
    let Some(folder) = find("examples") else { return };
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path().display().to_string());
    let specs: Vec<String> = paths.filter(|path| path.ends_with(".stl")).collect();
    let specs: Vec<&str> = specs.iter().map(String::as_str).collect();
    assert!(!specs.is_empty());
    assert_eq!(stl(&[&["fmt", "--check"], &specs[..]].concat(), "").text(), "");
    assert_eq!(stl(&[&["check", "--format", "short"], &specs[..]].concat(), "").exits(0).text(), "");
}

#[test]
fn an_example_saved_by_a_european_spreadsheet_gives_the_same_corrections() {
    let Some(spec) = find("examples/safe_deceleration.stl") else { return };
    let resave = |text: &str| -> Vec<u8> {
        let text = format!("\u{feff}{text}").replace(',', ";").replace('.', ",").replace('\n', "\r\n");
        text.encode_utf16().flat_map(u16::to_le_bytes).collect()
    };
    let trace = fs::read_to_string(spec.with_extension("csv")).unwrap();
    let enforce = |trace: &[u8]| stl(&["enforce", spec.to_str().unwrap()], trace).exits(0);
    assert!(enforce(&resave(&trace)).stdout == resave(enforce(trace.as_bytes()).text()));
}
