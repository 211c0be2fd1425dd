//! `cargo xtask run` and `cargo xtask verify`

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;

use crate::build::build_release;

#[derive(clap::Args)]
pub(crate) struct Run {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Run {
    /// Becomes the program of `package`, which so gets the caller's folder, streams and signals, and gives the exit code.
    pub(crate) fn run(self, package: &str) -> Result<()> {
        let mut program = Command::new(build_release(package)?);
        program.args(self.arguments);
        #[cfg(unix)]
        return Err(std::os::unix::process::CommandExt::exec(&mut program).into());
        #[cfg(not(unix))]
        std::process::exit(program.status()?.code().unwrap_or(2))
    }
}
