//! Runs every case of `tests/cases.toml`.

use serde::Deserialize;

use crate::support::stl;

const TOLERANCE: f64 = 1e-7;

#[derive(Deserialize)]
struct Corpus {
    case: Vec<Case>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Case {
    topic: String,
    name: String,
    command: String,
    spec: String,
    trace: String,
    output: Option<String>,
    verdict: Option<String>,
    robustness: Option<[f64; 2]>,
    exit: Option<i32>,
    says: Option<String>,
}

#[test]
fn every_case_gives_its_answer() {
    check_all(include_str!("../cases.toml"));
}

pub(crate) fn check_all(cases: &str) {
    let corpus: Corpus = toml::from_str(cases).unwrap();
    let fault = |case: &Case| Some(format!("{}: {}\n{}", case.topic, case.name, check(case).err()?));
    let faults: Vec<String> = corpus.case.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {} cases fail:\n\n{}", faults.len(), corpus.case.len(), faults.join("\n"));
}

fn check(case: &Case) -> Result<(), String> {
    let arguments: Vec<&str> = case.command.split(' ').chain(["-e", &case.spec]).collect();
    let run = stl(&arguments, &case.trace);
    let require = |holds: bool, expected: String| match holds {
        true => Ok(()),
        false => Err(format!("expected {expected}\ngot exit {}\n{}{}", run.code, run.text(), run.stderr)),
    };
    let code = case.exit.unwrap_or(match case.verdict.as_deref() {
        Some("violated") => 1,
        Some("undecided") => 3,
        _ => 0,
    });
    require(run.code == code, format!("exit {code}"))?;
    require(code != 2 || run.stdout.is_empty(), "no output".to_owned())?;
    if let Some(says) = &case.says {
        require(run.stderr.contains(says) || run.text().contains(says), format!("a message with `{says}`"))?;
    }
    if let Some(output) = &case.output {
        require(is_same_table(run.text(), output), format!("\n{output}"))?;
    }
    if let Some(verdict) = &case.verdict {
        require(run.json()["verdict"] == **verdict, verdict.clone())?;
    }
    for (index, bound) in case.robustness.into_iter().flatten().enumerate() {
        let found = run.json()["robustness"][index].as_f64().unwrap_or(f64::NAN);
        require((found - bound).abs() <= TOLERANCE, format!("the robustness bound {bound}"))?;
    }
    Ok(())
}

fn is_same_table(found: &str, expected: &str) -> bool {
    let is_same_cell = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => a == b || (a - b).abs() <= TOLERANCE,
        _ => a == b,
    };
    let shape = |table: &str| table.matches([',', '\n']).collect::<String>();
    shape(found) == shape(expected) && found.split([',', '\n']).zip(expected.split([',', '\n'])).all(is_same_cell)
}
