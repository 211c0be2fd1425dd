//! Files from real instruments, which lie in `../shared/data` beside the repository where they are to be had.

use std::fs;

use crate::examples::check_corrected;
use crate::support::{find, stl};

fn read(name: &str) -> Option<Vec<u8>> {
    find(&format!("../shared/data/{name}")).map(|path| fs::read(path).unwrap())
}

/// `peak` is the signal's largest value, and `cap` is below it.
#[track_caller]
fn check(name: &str, flags: &[&str], signal: &str, rows: usize, peak: f64, cap: f64) {
    let Some(trace) = read(name) else { return };
    let (loose, tight) = (format!("always {signal} <= 1000"), format!("always {signal} <= {cap}"));
    let run = |command: &[&str]| stl(&[command, &["-e", &loose], flags].concat(), &trace).exits(0);
    let found_peak = 1000.0 - run(&["monitor", "--json"]).json()["robustness"][1].as_f64().unwrap();
    assert!((found_peak - peak).abs() < 1e-4 * peak.abs().max(0.01), "the peak is {found_peak}");
    assert!(run(&["enforce"]).says(&[&format!("{rows} rows, none corrected")]).stdout == trace);

    let corrected = check_corrected("enforce", &[&["-e", &tight], flags].concat(), &trace);
    let separator = *b"\t;,".iter().find(|separator| trace.contains(separator)).unwrap();
    let cells = |text: &[u8]| -> Vec<String> {
        String::from_utf8_lossy(text).split([char::from(separator), '\r', '\n']).map(str::to_owned).collect()
    };
    let spelt_cap = if separator == b';' { cap.to_string().replace('.', ",") } else { cap.to_string() };
    let (before, after) = (cells(&trace), cells(&corrected));
    assert_eq!(before.len(), after.len());
    assert!(before.iter().zip(&after).all(|(before, after)| before == after || *after == spelt_cap));
}

#[test]
fn drive_cycles() {
    check("epa_udds.csv", &[], "cycMps", 1370, 25.3476, 20.5);
    check("epa_us06.txt", &[], "speed", 601, 80.3, 65.0);
}

#[test]
fn battery_cyclers() {
    check("arbin_fastcharge.csv", &[], "Voltage", 287, 3.600004, 3.6);
    check("maccor_cycling.078", &[], "Volts", 3873, 4.300145, 4.2);
}

#[test]
fn a_flight_log_needs_its_unit() {
    check("px4_vehicle_attitude.csv", &["--time-unit", "us"], "rollspeed", 6461, 2.5593, 1.5);
    let Some(trace) = read("px4_vehicle_attitude.csv") else { return };
    stl(&["monitor", "-e", "always q[0] > 0"], trace).exits(2).says(&["line 2", "--time-unit us"]);
}

#[test]
fn a_simulator_an_oscilloscope_and_a_field_logger() {
    check("simglucose_adolescent002.csv", &[], "insulin", 481, 4.5745, 2.5);
    check("scope_0.csv", &[], "`2`", 2000, 0.000402, 0.0001);
    check("ori_level_semicolon.csv", &[], "`Höhe`", 2010, 0.0487, 0.03);
}

#[test]
fn each_trace_has_its_true_length() {
    let lengths = [
        ("arbin_fastcharge.csv", "Voltage", 1022.8913),
        ("maccor_cycling.078", "Volts", 63123.6),
        ("simglucose_adolescent002.csv", "BG", 86400.0),
        ("scope_0.csv", "`1`", 1.999e-6),
        ("ori_level_semicolon.csv", "I", 120_521.0),
    ];
    for (name, signal, seconds) in lengths {
        let Some(trace) = read(name) else { return };
        for (end, code) in [(seconds, 0), (seconds + 1e-9, 3)] {
            stl(&["monitor", "-e", &format!("always[0, {end:.9}] {signal} < 1000")], &trace).exits(code);
        }
    }
}

#[test]
fn the_city_cycle_is_capped_and_then_stopped_at_the_deadline() {
    let Some(trace) = read("epa_udds.csv") else { return };
    let corrected = check_corrected("enforce", &["-e", "(cycMps <= 22) until[200,300] (cycMps == 0)"], &trace);
    let expected = str::from_utf8(&trace).unwrap().split_inclusive('\n').map(|line| {
        let mut cells: Vec<&str> = line.split(',').collect();
        match (cells[0].parse::<u32>(), cells[1].parse::<f64>()) {
            (Ok(..300), Ok(speed)) if speed > 22.0 => cells[1] = "22",
            (Ok(300), _) => cells[1] = "0",
            _ => {}
        }
        cells.join(",")
    });
    assert_eq!(String::from_utf8(corrected).unwrap(), expected.collect::<String>());
}

#[test]
fn the_city_cycle_brakes_to_its_stop_within_the_rate() {
    let (Some(trace), Some(spec)) = (read("epa_udds.csv"), find("examples/rate_limited_stop.stl")) else { return };
    let corrected = stl(&["enforce", spec.to_str().unwrap(), "--tick", "1s"], trace).exits(0);
    let speed = |line: &str| line.split(',').nth(1).unwrap().parse::<f64>().unwrap();
    let speeds: Vec<f64> = corrected.text().lines().skip(1).map(speed).collect();
    assert_eq!(speeds[297..=301], [6.0, 4.0, 2.0, 0.0, 2.0]);
    assert!(speeds.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= 2.0 + 1e-9));
    stl(&["monitor", spec.to_str().unwrap()], &corrected.stdout).exits(0);
}
