//! `cargo xtask run`

use std::ffi::OsString;
use std::process::Command;

use anyhow::Result;

use crate::workspace::build_stl;

#[derive(clap::Args)]
pub(crate) struct Run {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<OsString>,
}

impl Run {
    /// Becomes `stl`, which so gets the caller's folder, streams and signals, and gives the exit code.
    pub(crate) fn run(self) -> Result<()> {
        let mut stl = Command::new(build_stl()?);
        stl.args(self.arguments);
        #[cfg(unix)]
        return Err(std::os::unix::process::CommandExt::exec(&mut stl).into());
        #[cfg(not(unix))]
        std::process::exit(stl.status()?.code().unwrap_or(2))
    }
}
