//! `cargo xtask vsix`: tests the VS Code extension, and packs it. No other task needs Node.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::workspace::{execute, root};

#[derive(clap::Args)]
pub(crate) struct Vsix {
    /// Only test the grammar and check the types, which downloads much less
    #[arg(long)]
    check: bool,
    /// Where to write the extension [default: target/stl.vsix]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Vsix {
    pub(crate) fn run(self) -> Result<()> {
        ensure!(npm(&["--version"]).output().is_ok(), "the extension needs Node 20 or later, with `npm` on the PATH");
        execute(&mut npm(&["ci", "--no-audit", "--no-fund", "--ignore-scripts"]))?;
        execute(&mut npm(&["test"]))?;
        if self.check {
            return Ok(());
        }
        let output = std::path::absolute(self.output.unwrap_or_else(|| root().join("target/stl.vsix")))?;
        output.parent().map(fs::create_dir_all).transpose()?;
        execute(npm(&["run", "package", "--", "--out"]).arg(&output))?;
        println!("Install it with: code --install-extension {}", output.display());
        Ok(())
    }
}

fn npm(arguments: &[&str]) -> Command {
    let mut command = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    command.args(arguments).current_dir(root().join("editors/vscode"));
    command
}
