//! The command, from CSV to CSV, beside awk doing a bare clamp.

use crate::measure::{header, least_seconds};
use crate::workloads::{Rows, TOO_FAST};
use anyhow::{Result, ensure};
use std::path::Path;
use std::process::{Command, Stdio};

const ROWS: usize = 3_000_000;

pub fn run(stl: &Path) -> Result<()> {
    header(&["signal", "stl, s", "awk, s", "ratio"]);
    for (name, lift) in [("no correction", [0.0, 0.0]), ("a third corrected", TOO_FAST)] {
        let input = Rows::standard(ROWS, lift).to_csv(6)?;
        let ours = timed(Command::new(stl).args(["enforce", "-e", "always x <= 30"]).arg(input.path()))?;
        let theirs = timed(
            Command::new("awk")
                .args(["-F,", "-v", "OFS=,", "NR > 1 && $2 > 30 { $2 = 30 } { print }"])
                .arg(input.path()),
        )?;
        ensure!(ours.1 == theirs.1, "stl and awk give different files");
        println!("| {name} | {:.2} | {:.2} | {:.1}x |", ours.0, theirs.0, theirs.0 / ours.0);
    }
    Ok(())
}

fn timed(command: &mut Command) -> Result<(f64, Vec<u8>)> {
    let output = tempfile::NamedTempFile::new()?;
    let seconds = least_seconds(|| {
        let status = command.stdout(std::fs::File::create(output.path())?).stderr(Stdio::null()).status()?;
        ensure!(status.success(), "{command:?} failed");
        Ok(())
    })?;
    Ok((seconds, std::fs::read(output.path())?))
}
