//! `stl simulate`, and the specs with a model.

use std::fs;

use crate::support::{Folder, find, stl};

const TANK: &str = "period 1s; input h; output q in [-1, 2]; model der(h) = q error 0.5; rule full: always h <= 10";

/// The column with this index, without its title.
fn column(trace: &str, index: usize) -> Vec<f64> {
    let rounded = |cell: &str| (cell.parse::<f64>().unwrap() * 1e6).round() / 1e6;
    trace.lines().skip(1).map(|line| rounded(line.split(',').nth(index).unwrap())).collect()
}

#[test]
fn values_come_from_flags_or_from_a_trace() {
    let run = |arguments: &[&str], requests: &str| stl(&[&["simulate", "-e", TANK], arguments].concat(), requests);
    let constant = run(&["--set", "h=5", "--set", "q=2", "--duration", "3s", "--error", "1"], "").exits(0);
    assert_eq!(column(constant.text(), 1), [5.0, 7.5, 10.0, 10.0]);
    let traced = run(&[], "time,q,h\n0,2,7\n2,-3,\n3,0,\n").exits(0).says(&["full: 1 correction"]);
    assert_eq!(column(traced.text(), 1), [7.0, 9.0, 9.5, 8.5]);
    assert_eq!(column(run(&["--set", "h=1"], "q\n1\n-1\n0\n").exits(0).text(), 1), [1.0, 2.0, 1.0]);
    run(&["--set", "h=12", "--set", "q=2"], "").exits(1).says(&["h.safe_set"]);
    run(&[], "time,q\n0,2\n").exits(2).says(&["`h` has no first value", "--set h=0"]);
    run(&["--set", "h=1"], "time,p\n0,2\n").exits(2).says(&["unknown-column"]);
    run(&["--set", "z=1"], "").exits(2).says(&["no signal"]);
    stl(&["simulate", "-e", "always x < 1"], "").exits(2).says(&["no model"]);
}

#[test]
fn the_picture_has_the_plant_with_and_without_the_shield() {
    let folder = Folder::with(&[]);
    let path = folder.path().join("tank.svg");
    stl(
        &["simulate", "-e", TANK, "--set", "h=0", "--set", "q=2", "--duration", "50", "--plot", path.to_str().unwrap()],
        "",
    )
    .exits(0);
    let picture = fs::read_to_string(path).unwrap();
    // Only the plant without a shield gets to 100.
    assert!(picture.contains(">no shield<") && picture.contains(">100<"));
}

#[test]
fn the_safe_set_is_shown_with_enough_digits_and_its_true_room() {
    let narrow = "period 1s; input p; output u in [-9, 9]; model der(p) = u error 1; always 1234564 <= p <= 1234596";
    assert!(stl(&["check", "-e", narrow], "").exits(0).text().contains("p >= 1234564\n"));
    let unstable = "period 1s; input g: bool; input x; output u in [-3, 3]; model der(x) = 0.05 * x + u
        rule b: always abs(x) <= 8; rule e: always (g -> u <= 0)";
    let report = stl(&["check", "--json", "-e", unstable], "").json();
    assert!(report["files"][0]["shield"]["safe_sets"][0]["tolerance"].as_f64().unwrap() < 1e-9);
}

#[test]
fn a_predicted_state_is_not_written_as_a_sample() {
    let run = stl(&["enforce", "-e", TANK], "time,h,q\n0,4,2\n1,,2\n2,8,1\n").exits(0).says(&["h.sampled"]);
    assert_eq!(run.text(), "time,h,q\n0,4,2\n1,,2\n2,8,1\n");
    // The monitor advances the state in the same way.
    stl(&["monitor", "-e", TANK], "time,h,q\n0,9,2\n1,,2\n").exits(1);
}

/// Runs a spec against the largest errors in both directions, and has the monitor judge the result.
#[track_caller]
fn check_holds(path: &str, arguments: &[&str]) {
    let Some(path) = find(path) else { return };
    let spec = path.to_str().unwrap();
    for error in ["-1", "0", "1"] {
        let run = stl(&[&["simulate", spec, "--error", error], arguments].concat(), "").exits(0).says(&["correction"]);
        let report = stl(&["monitor", "--json", spec], &run.stdout).json();
        let violated =
            report["rules"].as_array().unwrap().iter().find(|it| it["verdict"] == "violated" && it["kind"] != "try");
        assert_eq!(violated, None);
    }
}

#[test]
fn the_examples_hold_in_closed_loop() {
    for name in ["vehicle_stopping", "adaptive_cruise", "oven"] {
        let Some(requests) = find(&format!("examples/{name}.csv")) else { return };
        check_holds(&format!("examples/{name}.stl"), &[requests.to_str().unwrap()]);
    }
}

#[test]
fn users_plants_hold_against_a_controller_that_only_pushes() {
    let sets = |values: &'static str| values.split(' ').flat_map(|it| ["--set", it]).collect::<Vec<_>>();
    check_holds("../shared/specs/cruise.stl", &sets("speed=30 gap=150 lead=0 accel=2"));
    check_holds("../shared/specs/heater.stl", &sets("element=0 bath=0 power=2"));
    check_holds("../shared/specs/stop_line.stl", &sets("v=20 a=3"));
}
