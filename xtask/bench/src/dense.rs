//! Robustness at every instant of a linear signal, beside sentil and, where it is installed, stlrom.

use crate::measure::{header, least_seconds};
use crate::workloads::{Rows, WORKLOADS, Workload};
use anyhow::{Context, Result, ensure};
use std::process::Command;
use stl_enforce::{Interpolation, Spec, Time};

const ROWS: usize = 200_000;
/// sentil's dense until is so slow that it gets a shorter trace.
const ROWS_OF_SLOW_UNTIL: usize = 5_000;

pub fn run() -> Result<()> {
    header(&["workload", "ours, M rows/s", "sentil", "stlrom", "ratio to the faster"]);
    let rows = Rows::standard(ROWS, [0.0, 0.0]);
    let trace = rows.trace(Interpolation::Linear)?;
    for workload in &WORKLOADS {
        let spec = Spec::parse(&workload.spec())?;
        let signal = || Ok(stl_semantics::robustness_signal(&spec, spec.rules()[0].formula(), &trace)?);
        let at_start = signal()?.at(Time::ZERO).context("no robustness at 0")?.0;
        let agree = |peer: &str, (speed, theirs): (f64, f64)| {
            ensure!(
                (at_start - theirs).abs() < 1e-9,
                "on {} the robustness is {at_start}, but {theirs} by {peer}",
                workload.name
            );
            Ok(speed)
        };
        let ours = ROWS as f64 / least_seconds(signal)? / 1e6;
        let sentil = agree("sentil", by_sentil(workload)?)?;
        let stlrom = by_stlrom(workload, &rows)?.map(|measured| agree("stlrom", measured)).transpose()?;
        let shown = stlrom.map_or("not installed".to_owned(), |speed| format!("{speed:.2}"));
        println!(
            "| {} | {ours:.1} | {sentil:.3} | {shown} | {:.1}x |",
            workload.name,
            ours / sentil.max(stlrom.unwrap_or(0.0))
        );
    }
    Ok(())
}

/// Million rows a second, and the robustness at 0.
fn by_sentil(workload: &Workload) -> Result<(f64, f64)> {
    let rows = Rows::standard(if workload.name == "B" { ROWS_OF_SLOW_UNTIL } else { ROWS }, [0.0, 0.0]);
    let (formula, trace) = (sentil::Formula::parse(workload.sentil)?, rows.for_sentil()?);
    let seconds = least_seconds(|| Ok(formula.robustness_dense_signal(&trace)?))?;
    Ok((rows.len() as f64 / seconds / 1e6, formula.robustness_dense(&trace)?))
}

fn by_stlrom(workload: &Workload, rows: &Rows) -> Result<Option<(f64, f64)>> {
    if !Command::new("python3").args(["-c", "import stlrom"]).output().is_ok_and(|output| output.status.success()) {
        return Ok(None);
    }
    let file = rows.to_csv(17)?;
    let output = Command::new("python3")
        .args(["-c", include_str!("../stlrom_dense.py"), workload.stlrom])
        .arg(file.path())
        .output()?;
    let text = String::from_utf8(output.stdout)?;
    let (seconds, at_start) =
        text.trim().split_once(' ').with_context(|| String::from_utf8_lossy(&output.stderr).into_owned())?;
    Ok(Some((rows.len() as f64 / seconds.parse::<f64>()? / 1e6, at_start.parse()?)))
}
