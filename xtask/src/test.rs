//! `cargo xtask test`

use std::ffi::OsString;

use anyhow::Result;

use crate::build::cargo;
use crate::python;
use crate::workspace::{OUTSIDE_OPERATOR, execute};

#[derive(clap::Args)]
pub(crate) struct Test {
    /// Run only the tests of the Python package
    #[arg(long)]
    python: bool,
    /// Passed to `cargo test`, in place of `--workspace`
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Test {
    pub(crate) fn run(self) -> Result<()> {
        let test = ["test", "--no-fail-fast"];
        if self.python {
            return python::test();
        } else if !self.arguments.is_empty() {
            return execute(cargo()?.args(test).args(self.arguments));
        }
        execute(cargo()?.args(test).arg("--workspace"))?;
        execute(cargo()?.args(test).args([
            "--package",
            "stl-project",
            "--package",
            "stl-enforce",
            "--no-default-features",
        ]))?;
        execute(cargo()?.args(test).args(["--manifest-path", OUTSIDE_OPERATOR]))?;
        python::test()
    }
}
