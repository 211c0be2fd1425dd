//! Running cargo and other programs on this workspace.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::highs;

/// Cargo in the workspace root, set to link the cached HiGHS, which is built first if need be.
pub(crate) fn cargo() -> Result<Command> {
    let mut folders = vec![highs::prepare()?];
    if let Some(existing) = env::var_os("PKG_CONFIG_PATH") {
        // Cargo reruns the build script of highs-sys whenever this variable changes, so no folder is named twice.
        let others: Vec<PathBuf> = env::split_paths(&existing).filter(|folder| *folder != folders[0]).collect();
        folders.extend(others);
    }
    let mut command = cargo_without_highs();
    command.env("PKG_CONFIG_PATH", env::join_paths(folders)?);
    Ok(command)
}

/// Cargo in the workspace root, for work that compiles no C++.
pub(crate) fn cargo_without_highs() -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    // Standard input may be the trace that `stl` is about to read.
    command.current_dir(root()).stdin(Stdio::null());
    command
}

/// The crate that adds an operator from outside the workspace.
pub(crate) const OUTSIDE_OPERATOR: &str = "examples/half-open-until/Cargo.toml";

/// The folder of the workspace's `Cargo.toml`.
pub(crate) fn root() -> PathBuf {
    let manifest_folder = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    Path::new(&manifest_folder).parent().map(Path::to_owned).unwrap_or_default()
}

/// Builds the program of `package` for release and gives its path.
pub(crate) fn build_release(package: &str) -> Result<PathBuf> {
    let build = ["build", "--release", "--package", package, "--message-format=json-render-diagnostics"];
    output_of(cargo()?.args(build))?
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .context("cargo named no executable")
}

/// What `cargo metadata` says of every package in the build.
pub(crate) fn metadata() -> Result<Value> {
    Ok(serde_json::from_str(&output_of(cargo_without_highs().args(["metadata", "--format-version=1"]))?)?)
}

/// Runs `command`, and fails if it does.
pub(crate) fn execute(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {}", describe(command)))?;
    ensure!(status.success(), "{} failed ({status})", describe(command));
    Ok(())
}

/// Runs `command` for its standard output, and fails if it does.
pub(crate) fn output_of(command: &mut Command) -> Result<String> {
    let output = command.stderr(Stdio::inherit()).output();
    let output = output.with_context(|| format!("cannot start {}", describe(command)))?;
    ensure!(output.status.success(), "{} failed ({})", describe(command), output.status);
    Ok(String::from_utf8(output.stdout)?)
}

fn describe(command: &Command) -> String {
    let words = std::iter::once(command.get_program()).chain(command.get_args());
    format!("`{}`", words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" "))
}
