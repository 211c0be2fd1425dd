//! `cargo xtask bench`

use anyhow::Result;

use crate::workspace::{build_release, cargo, execute};

/// A workspace of its own, so that the peers it links stay out of the default build.
pub(crate) const BENCHMARK: &str = "xtask/bench/Cargo.toml";

#[derive(clap::Args)]
pub(crate) struct Bench {
    /// Run only these sections: steps, dense, coupled, paper, csv, growth
    sections: Vec<String>,
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        let stl = build_release("stl-cli")?;
        execute(cargo()?.args(["run", "--release", "--manifest-path", BENCHMARK, "--"]).arg(stl).args(self.sections))
    }
}
