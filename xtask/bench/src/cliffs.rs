//! Small specs that are hard on the enforcer, and the memory that `stl check` needs for very many rules.

use crate::measure::{RowCosts, header, policy};
use crate::workloads::Rows;
use anyhow::{Context, Result, ensure};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use stl_enforce::Time;

/// Three times the longest window, so that most rows meet a full one.
const SECONDS: i64 = 30;

const LATE_RESPONSE: &str = "input p; always (p -> eventually[5,10] q >= 1)";
const RATED_STOP: &str = "input p; output q rate 2.5; always (p -> eventually[0,0.25] q == 0)";
const ENDLESS_RELEASE: &str = "input p; always (p > 0 release p <= 0)";

/// A spec, what its trace does, the rows in a second, and the values of the row with some index.
type Cliff = (&'static str, &'static str, i64, fn(i64) -> Vec<f64>);

const CLIFFS: [Cliff; 5] = [
    (LATE_RESPONSE, "`p` flips on every row", 100, |row| vec![(row % 2) as f64, 0.0]),
    (LATE_RESPONSE, "`p` flips on every row", 200, |row| vec![(row % 2) as f64, 0.0]),
    (RATED_STOP, "nothing changes, and `q` is allowed", 100, |_| vec![0.0, 0.5]),
    (RATED_STOP, "nothing changes, and `q` is too high", 100, |_| vec![0.0, 1.0]),
    (ENDLESS_RELEASE, "`p` flips every 50 rows", 100, |row| vec![(row / 50 % 2) as f64]),
];

pub fn run(stl: &Path) -> Result<()> {
    header(&[&["spec", "trace", "Hz"], &RowCosts::COLUMNS[..]].concat());
    for (spec, trace, hertz, values) in CLIFFS {
        let period = Time::from_millis(1_000 / hertz);
        let rows = Rows::new((SECONDS * hertz) as usize, period, |t| values((t * hertz as f64).round() as i64));
        println!("| `{spec}` | {trace} | {hertz} | {} |", RowCosts::measure(&policy(spec)?, &rows)?.cells(&rows));
    }
    println!();
    header(&["rules `always xN < 1`", "`stl check`: peak memory, MiB", "s"]);
    for count in [1_000, 10_000] {
        println!("| {count} | {} |", check_cost(stl, count)?);
    }
    Ok(())
}

/// GNU time starts the command, since a child of this process would count this process's peak as its own.
fn check_cost(stl: &Path, rules: usize) -> Result<String> {
    if !Command::new("time").arg("--version").output().is_ok_and(|output| output.status.success()) {
        return Ok("GNU time is not installed | ".to_owned());
    }
    let mut spec = tempfile::NamedTempFile::new()?;
    (0..rules).try_for_each(|index| writeln!(spec, "rule r{index}: always x{index} < 1"))?;
    let mut command = Command::new("time");
    let output = command.args(["-f", "%M %e"]).arg(stl).arg("check").arg(spec.path()).stdout(Stdio::null()).output()?;
    let errors = String::from_utf8(output.stderr)?;
    ensure!(output.status.success(), "stl check failed:\n{errors}");
    let (kibibytes, seconds) = errors.lines().last().and_then(|line| line.split_once(' ')).context("no figures")?;
    Ok(format!("{:.0} | {seconds}", kibibytes.parse::<f64>()? / 1024.0))
}
