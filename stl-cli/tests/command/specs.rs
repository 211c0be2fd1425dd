//! `check`, `explain`, `fmt` and `completions`, and how faults in a spec are shown.

use serde_json::json;

use crate::support::{Folder, find, stl};

#[test]
fn check_tells_apart_enforceable_monitorable_and_impossible() {
    let run = stl(&["check", "-e", "rule cap: always x <= 1\nrule some_day: eventually y > 0"], "").exits(0);
    assert!(run.text().contains("cap: can be enforced"), "{}", run.text());
    assert!(run.text().contains("some_day: can only be monitored"), "{}", run.text());
    stl(&["check", "-e", "always[0,5] x <= 0 and eventually[1,2] x >= 1"], "").exits(2);
}

#[test]
fn specs_of_other_tools_give_their_answers() {
    crate::corpus::check_all(include_str!("../spec_cases.toml"));
}

#[test]
fn check_has_forms_for_programs() {
    let folder = Folder::with(&[("good.stl", "always x <= 1"), ("bad.stl", "# é\nrule a: `é` <= )")]);
    let short = folder.stl(&["check", "--format", "short", "good.stl", "bad.stl"], "").exits(2);
    assert!(short.text().starts_with("bad.stl:2:16: error: "), "{}", short.text());
    let files = folder.stl(&["check", "--format", "json", "good.stl", "gone.stl", "bad.stl"], "").exits(2).json();
    assert_eq!(files["files"][0]["rules"][0]["enforceable"], json!(true));
    assert_eq!(files["files"][1]["diagnostics"][0]["code"], json!("unreadable"));
    let diagnostic = &files["files"][2]["diagnostics"][0];
    assert_eq!([&diagnostic["line"], &diagnostic["column"]], [&json!(2), &json!(16)]);
}

#[test]
fn a_misspelt_column_is_underlined_in_the_spec() {
    let run = stl(&["enforce", "-e", "always sped <= 30"], "time,Speed (km/h)\n0,1\n").exits(2);
    assert_eq!(run.says(&["always sped <= 30", "──┬─", "did you mean `Speed (km/h)`?"]).text(), "");
}

#[test]
fn the_time_column_may_be_an_input_but_not_an_output() {
    let trace = "time,x\n0,5\n2,5\n";
    stl(&["enforce", "-e", "always (time > 1 -> x <= 1)"], trace).exits(2).says(&["input time"]);
    let run = stl(&["enforce", "-e", "input time\nrule r: always (time > 1 -> x <= 1)"], trace).exits(0);
    assert_eq!(run.text(), "time,x\n0,5\n2,1\n");
}

#[test]
fn a_message_is_short_however_long_the_spec() {
    for spec in ["(".repeat(500_000), "x > 0 and ".repeat(50_000) + ")", "rule a: )\n".repeat(50_000), "\x1b[2J".into()]
    {
        let run = stl(&["check", "-"], spec).exits(2);
        assert!(run.stderr.len() < 5000 && !run.stderr.contains('\x1b'), "{:.6000}", run.stderr);
    }
}

#[test]
fn fmt_rewrites_checks_and_filters() {
    let (untidy, tidy) = ("rule a:always[0,5] x<=1\n", "rule a: always[0, 5] x <= 1\n");
    let folder = Folder::with(&[("a.stl", untidy), ("broken.stl", "rule (")]);
    assert_eq!(folder.stl(&["fmt"], untidy).exits(0).text(), tidy);
    assert_eq!(folder.stl(&["fmt", "--check", "a.stl"], "").exits(1).text(), "a.stl\n");
    assert_eq!(folder.read("a.stl"), untidy);
    folder.stl(&["fmt", "broken.stl", "a.stl"], "").exits(2).says(&["broken.stl"]);
    assert_eq!([folder.read("a.stl"), folder.read("broken.stl")], [tidy, "rule ("]);
    folder.stl(&["fmt", "--check", "a.stl"], "").exits(0);
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(stl(&["completions", shell], "").exits(0).text().contains("time-unit"));
    }
}

#[test]
fn bad_usage_exits_2() {
    for flag in ["--tick=0", "--tick=fast", "--margin=-1", "--margin=nan", "--time-unit=years", "--period=-1"] {
        stl(&["enforce", "-e", "x > 0", flag], "time,x\n0,1\n").exits(2).says(&["invalid value"]);
    }
    stl(&["enforce", "always x <= 1"], "").exits(2).says(&["after `-e`"]);
    stl(&["enforce", "-e", "x > 0", "a.stl", "b.csv"], "").exits(2).says(&["only one file"]);
}

#[test]
fn explain_gives_the_worked_examples_timed_word() {
    let Some(spec) = find("examples/worked_example.stl") else { return };
    let trace = spec.with_extension("csv");
    let run = stl(&["explain", "--interpolation", "linear", spec.to_str().unwrap(), trace.to_str().unwrap()], "");
    let run = run.exits(0);
    let times = run.text().lines().filter_map(|line| line.split_whitespace().next()?.parse::<f64>().ok());
    assert_eq!(times.collect::<Vec<_>>(), [0.0, 0.5, 1.2, 2.2, 3.2, 4.0, 4.5, 4.7, 5.0]);
    assert!(stl(&["explain", "--dot", spec.to_str().unwrap()], "").exits(0).text().starts_with("digraph"));
}
