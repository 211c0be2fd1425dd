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

#[test]
fn the_examples_with_a_period_are_enforced() {
    for name in ["traffic_light", "pacemaker", "charger", "compressor", "mobile_robot", "steering"] {
        let Some(path) = find(&format!("examples/{name}.stl")) else { return };
        let (spec, trace) = (path.to_str().unwrap(), fs::read(path.with_extension("csv")).unwrap());
        stl(&["monitor", spec], &trace).exits(1);
        let corrected = stl(&["enforce", spec], &trace).exits(0).stdout;
        assert_ne!(stl(&["monitor", "--json", spec], &corrected).json()["verdict"], "violated", "{name}");
    }
}

#[test]
fn steering_equals_a_limiter_written_by_hand() {
    let Some(spec) = find("examples/steering.stl") else { return };
    let (mut random, mut row) = (1_u64, [1, 0, 0]);
    let (mut trace, mut expected) = (String::from("active,hands,assist\n"), vec![0_i64; 25]);
    for _ in 0..20_000 {
        random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        let (column, drawn) = ((random >> 58) as usize, (random >> 32 & 1023) as i64 - 512);
        if column < 3 {
            row[column] = if column == 0 { i64::from(drawn > -400) } else { drawn };
        }
        let ([active, hands, request], last, old) = (row, expected[expected.len() - 1], expected[expected.len() - 25]);
        let ramp =
            if active == 1 { ((last.min(0) - 3).max(last - 7), (last.max(0) + 3).min(last + 7)) } else { (0, 0) };
        let give_way = (0.min(2 * (hands - 50) - 384), 0.max(2 * (hands + 50) + 384));
        // Each limit is clamped into those before it, which is as close as it can be met.
        let narrow = |(low, high): (i64, i64), (from, to): (i64, i64)| (from.clamp(low, high), to.clamp(low, high));
        let (low, high) = [ramp, give_way, (old - 112, old + 112)].into_iter().fold((-384, 384), narrow);
        expected.push(request.clamp(low, high));
        trace += &format!("{active},{hands},{request}\n");
    }
    let run = stl(&["enforce", spec.to_str().unwrap()], &trace).exits(0);
    let released: Vec<i64> =
        run.text().lines().skip(1).map(|line| line.rsplit(',').next().unwrap().parse().unwrap()).collect();
    assert!(released == expected[25..]);
}
