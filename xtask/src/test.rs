//! `cargo xtask test`

use std::ffi::OsString;

use anyhow::Result;

use crate::workspace::{cargo, execute};

#[derive(clap::Args)]
pub(crate) struct Test {
    /// Passed to `cargo test`, in place of `--workspace`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Test {
    pub(crate) fn run(self) -> Result<()> {
        let whole_workspace = self.arguments.is_empty().then_some("--workspace");
        execute(cargo()?.args(["test", "--no-fail-fast"]).args(whole_workspace).args(self.arguments))
    }
}
