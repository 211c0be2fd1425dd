//! The steering shield in C, beside the same limiter written by hand.

use crate::measure::{header, policy};
use crate::shields::{EXAMPLES, ROWS, requests};
use anyhow::{Context, Result, ensure};
use std::fs;
use std::process::Command;

pub fn run() -> Result<()> {
    let index = EXAMPLES.iter().position(|example| example.0 == "steering").context("no example is `steering`")?;
    let (policy, folder) = (policy(EXAMPLES[index].1)?, tempfile::tempdir()?);
    let (source, path) = (policy.to_c("steering")?, |name: &str| folder.path().join(name));
    fs::write(path("steering.h"), source.header())?;
    fs::write(path("steering.c"), source.source())?;
    fs::write(path("main.c"), include_str!("firmware.c"))?;
    let arguments = ["-std=c99", "-O2", "main.c", "steering.c", "-lm", "-o", "main"];
    ensure!(Command::new("cc").args(arguments).current_dir(&folder).status()?.success(), "the C does not compile");
    header(&["new values", "corrected", "shield, ns", "by hand, ns", "ratio"]);
    for (lasting, label) in [(50, "every 50 ticks"), (1, "every tick")] {
        let rows = requests(&policy, index, lasting, ROWS)?;
        fs::write(path("rows"), rows.iter().flat_map(|row| row.1).flat_map(|it| it.to_ne_bytes()).collect::<Vec<_>>())?;
        let status = Command::new(path("main")).arg(label).stdin(fs::File::open(path("rows"))?).status()?;
        ensure!(status.success(), "the shield and the limiter disagree");
    }
    Ok(())
}
