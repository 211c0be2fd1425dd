//! The summary, the report, the plot and the monitor's JSON.

use serde_json::{Value, json};

use crate::pipes::CAP;
use crate::support::{Folder, stl};

const TWO_RULES: &str = "output y weight 2\nrule cap: always x <= 30\nrule visit: eventually[0, 2.5] y >= 1";
const TRACE: &str = "time,x,y\n100,31,0\n101,35,0\n102,20,0\n103,20,0\n";

#[test]
fn the_summary_and_the_report_give_each_correction() {
    let folder = Folder::with(&[]);
    let run = folder.stl(&["enforce", "-e", TWO_RULES, "--report", "r.json"], TRACE).exits(0);
    let summary = [
        "4 rows, 2 corrected, 1 added",
        "  cap: 1 correction over 2 rows",
        "  visit: 1 correction over 1 row",
        "  largest change: 5 at time 101 (x from 35 to 30)",
    ];
    assert_eq!(run.stderr.lines().collect::<Vec<_>>(), summary);
    let expected = json!({
        "version": 1,
        "corrections": [
            {"rule": "cap", "rules": ["cap"], "span": [100, 102], "size": 5.0, "rows": 2, "added_rows": 0,
             "nearest": true, "largest_at": 101, "signals": {"x": {"original": 35.0, "corrected": 30.0}}},
            {"rule": "visit", "rules": ["visit"], "span": [102.5, 103], "size": 2.0, "rows": 1, "added_rows": 1,
             "nearest": true, "largest_at": 102.5, "signals": {"y": {"original": 0.0, "corrected": 1.0}}},
        ],
        "breaches": [], "breach_spans": [], "rows": 4, "corrected_rows": 2, "added_rows": 1, "largest_change": 5.0,
    });
    assert_eq!(serde_json::from_str::<Value>(&folder.read("r.json")).unwrap(), expected);
}

#[test]
fn the_monitor_gives_spans_on_the_files_axis_with_every_digit() {
    let trace = "time (ns),x\n1700000000000000001,35\n1700000000000000003,20\n";
    let run = stl(&["monitor", "--json", "-e", CAP], trace).exits(1);
    assert!(run.text().contains(r#""violations":[[1700000000.000000001,1700000000.000000003]]"#), "{}", run.text());
    let open = stl(&["monitor", "--json", "-e", "always[0, 9] x <= 40"], trace).exits(3);
    assert_eq!(open.json()["robustness"], json!([null, 5.0]));
}

#[test]
fn a_rule_that_the_inputs_defeat_is_named_and_the_output_is_kept() {
    let folder = Folder::with(&[]);
    let spec = "input s\nrule a: always u <= s\nrule b: always u >= 0";
    let run = folder.stl(&["enforce", "-e", spec, "-o", "out.csv", "--report", "r.json"], "time,s,u\n5,1,0\n6,-1,0\n");
    run.exits(1).says(&["rule `b` impossible at time 6"]);
    assert_eq!(folder.read("out.csv"), "time,s,u\n5,1,0\n6,-1,-1\n");
    assert!(folder.read("r.json").contains(r#""breaches": [{"rule":"b","time":6}]"#));
}

#[test]
fn a_fleeting_correction_suggests_a_tick() {
    let (spec, trace) = ("eventually[0,5] x >= 1 and always[3,6] x <= 0", "time,x\n0,0\n2,0\n4,0\n6,0\n");
    stl(&["enforce", "-e", spec], trace).exits(0).says(&["2.999999999 lasts 0.000000001 s", "--tick 2s"]);
    assert!(!stl(&["enforce", "-e", spec, "--tick", "2s"], trace).exits(0).stderr.contains("--tick"));
}

#[test]
fn the_suggested_tick_fits_the_closest_rows_and_the_shortest_window() {
    let spec = "always eventually[0,2] v>=1 and always eventually[0,2] v<=-1";
    stl(&["enforce", "-e", spec], "time,v\n0,0\n1,0\n20,0\n").exits(0).says(&["--tick 1s"]);
    stl(&["enforce", "-e", spec], "time,v\n0,0\n20,0\n").exits(0).says(&["--tick 2s"]);
}

#[test]
fn the_summary_shows_enough_digits_to_tell_a_change() {
    let run = stl(&["enforce", "-e", "always x <= 47.39771"], "time,x\n0,47.397742\n");
    run.exits(0).says(&["x from 47.39774 to 47.39771"]);
}

#[test]
fn a_period_is_the_tick_and_admits_no_row_between_rows() {
    let enforce =
        |spec: &str, flags: &[&str]| stl(&[&["enforce", "--period", "1s", "-e", spec], flags].concat(), "x\n0\n0\n0\n");
    assert_eq!(enforce("eventually[0,5] x >= 1 and always[2,6.5] x <= 0", &[]).exits(0).text(), "x\n0\n1\n0\n");
    assert_eq!(enforce("eventually[0,1.5] x >= 1", &[]).exits(2).says(&["1.5 s", "no time column"]).text(), "");
    enforce(CAP, &["--tick", "100ms"]).exits(2).says(&["--tick", "no time column"]);
}

#[test]
fn a_long_plot_stays_small_and_keeps_a_spike_of_one_row() {
    let folder = Folder::with(&[]);
    let rows = (0..200_000).map(|row| format!("{row},{}\n", if row == 123_457 { 100 } else { row * 7919 % 20 }));
    let trace = "time,x\n".to_owned() + &rows.collect::<String>();
    folder.stl(&["enforce", "-e", CAP, "--plot", "p.svg"], &trace).exits(0);
    let svg = folder.read("p.svg");
    assert!(svg.len() < 200_000, "{} bytes", svg.len());
    let document = roxmltree::Document::parse(&svg).unwrap();
    let last = |class: &str| document.descendants().rfind(|node| node.attribute("class") == Some(class)).unwrap();
    let top_of = |class: &str| {
        let heights = last(class).attribute("d").unwrap().split(['M', 'L', 'H', 'h']);
        heights.filter_map(|step| step.split([' ', 'V']).nth(1)?.parse::<f64>().ok()).fold(f64::MAX, f64::min)
    };
    assert_eq!(top_of("output"), top_of("threshold"));
    assert!(top_of("input") < top_of("threshold") - 50.0);
    assert_ne!(last("corrected").attribute("x"), None);
}

#[test]
fn names_in_a_plot_stay_text() {
    let folder = Folder::with(&[]);
    let trace = "time,<b>&amp;\n0,-1e308\n1,1e308\n";
    folder.stl(&["monitor", "-e", "always `<b>&amp;` <= 1", "--plot", "p.svg"], trace).exits(1);
    let svg = folder.read("p.svg");
    assert!(roxmltree::Document::parse(&svg).unwrap().descendants().any(|node| node.text() == Some("<b>&amp;")));
    assert!(!svg.contains("NaN") && !svg.contains("inf"));
}

#[test]
fn a_report_names_a_declared_limit_as_the_monitor_does() {
    let folder = Folder::with(&[]);
    let rules = |spec: &str| {
        folder.stl(&["enforce", "-e", spec, "--report", "r.json"], TRACE).exits(0);
        serde_json::from_str::<Value>(&folder.read("r.json")).unwrap()["corrections"][0]["rules"].clone()
    };
    assert_eq!(rules("output x in [0, 32]"), json!(["x.range"]));
    assert_eq!(rules("output x rate 1"), json!(["x.rate"]));
}

#[test]
fn the_report_of_a_repair_says_whether_it_is_optimal() {
    let folder = Folder::with(&[]);
    folder.stl(&["repair", "-e", CAP, "--report", "r.json"], TRACE).exits(0);
    assert_eq!(serde_json::from_str::<Value>(&folder.read("r.json")).unwrap()["optimal"], json!(true));
    let run = stl(&["repair", "-e", "input x; always x <= 30"], TRACE).exits(1);
    assert!(!run.stderr.contains("sound"), "{}", run.stderr);
}

#[test]
fn repair_refuses_what_it_cannot_do_before_it_reads() {
    stl(&["repair", "-e", "output x rate 1", "absent.csv"], "").exits(2).says(&["rate limits", "this has a rate"]);
    stl(&["repair", "-e", CAP, "--interpolation", "linear", "absent.csv"], "").exits(2).says(&["linear signals"]);
}

#[test]
fn a_nan_in_an_output_is_replaced_and_counts_as_corrected() {
    for command in ["enforce", "repair"] {
        let run = stl(&[command, "-e", CAP], "time,x\n0,1\n1,nan\n2,35\n3,NaN\n4,2\n5,N/A\n6,\n").exits(0);
        let run = run.says(&["7 rows, 3 corrected", "nan or inf: 1 correction over 1 row"]);
        assert_eq!(run.text(), "time,x\n0,1\n1,1\n2,30\n3,30\n4,2\n5,N/A\n6,\n");
    }
}

#[test]
fn values_that_are_not_finite_leave_the_report_and_the_picture_well_formed() {
    let (folder, trace) = (Folder::with(&[]), "time,d,x\n0,inf,1\n1,-inf,inf\n2,0,nan\n");
    let spec = "input d; always (d < 9 -> x <= 30)";
    folder.stl(&["enforce", "-e", spec, "--report", "r.json", "--plot", "p.svg"], trace).exits(0);
    let report: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
    assert_eq!(report["corrections"][0]["signals"], json!({"x": {"original": null, "corrected": 30.0}}));
    assert!(!folder.read("p.svg").contains("NaN") && !folder.read("p.svg").contains("inf"));
}

#[test]
fn every_violation_is_in_the_report_and_the_first_few_are_told() {
    let rows: String = (0..8_000).map(|row| format!("{row},{},2\n", -9 * (row % 2))).collect();
    for command in ["enforce", "repair"] {
        let folder = Folder::with(&[]);
        let arguments = [command, "-e", "input g; output a in [-5, 4]; always a <= g", "--report", "r.json"];
        let run = folder.stl(&arguments, &format!("time,g,a\n{rows}")).exits(1);
        run.says(&["violated from time 1 to 2", "violated 3995 more times"]);
        let report: Value = serde_json::from_str(&folder.read("r.json")).unwrap();
        assert_eq!(report["breaches"], json!([{"rule": "main", "time": 1}]));
        assert_eq!(report["breach_spans"].as_array().unwrap().len(), 4_000);
        assert_eq!(report["breach_spans"][1], json!({"rule": "main", "span": [3, 4]}));
    }
}

#[test]
fn a_graph_carries_the_run_as_comments() {
    let run = stl(&["explain", "--dot", "-e", CAP, "-"], TRACE).exits(0);
    let (graph, comments) = run.text().split_once("// time").unwrap();
    assert_eq!(graph, stl(&["explain", "--dot", "-e", CAP], "").text());
    assert!(comments.contains("fix p1") && comments.lines().skip(1).all(|line| line.starts_with("// ")), "{comments}");
}

#[test]
fn check_calls_a_spec_enforceable_only_if_enforce_takes_it() {
    let check = |spec: &str| stl(&["check", "--json", "-e", spec], "").json()["files"][0].clone();
    let conflict = check("input s; rule a: always s > 1; rule b: always s < 0; rule c: always y < 0");
    assert_eq!([0, 1, 2].map(|rule| conflict["rules"][rule]["enforceable"].clone()), [false, false, true]);
    for (spec, is_enforceable) in
        [("output x: int in [0.2, 0.8]; always y < 1", false), ("eventually x > 0", false), ("x <", false), (CAP, true)]
    {
        assert_eq!(check(spec)["enforceable"], is_enforceable, "{spec}");
    }
}
