//! `cargo xtask bench`

use anyhow::Result;

use crate::build::{build_release, cargo};
use crate::workspace::execute;
use crate::{python, tools};

/// A workspace of its own, so that the peers it links stay out of the default build.
pub(crate) const BENCHMARK: &str = "xtask/bench/Cargo.toml";

#[derive(clap::Args)]
pub(crate) struct Bench {
    /// Run only these sections: steps, dense, coupled, paper, csv, growth, rules, cliffs, applications, shields, plants,
    /// firmware, python
    sections: Vec<String>,
}

impl Bench {
    pub(crate) fn run(self) -> Result<()> {
        let (own, in_rust): (Vec<_>, Vec<_>) = self.sections.iter().partition(|section| *section == "python");
        if self.sections.is_empty() || !in_rust.is_empty() {
            let stl = build_release("stl-cli")?;
            tools::ensure_installed(tools::TO_BUILD_OSQP)?;
            execute(cargo()?.args(["run", "--release", "--manifest-path", BENCHMARK, "--"]).arg(stl).args(in_rust))?;
        }
        if self.sections.is_empty() || !own.is_empty() { python::bench() } else { Ok(()) }
    }
}
