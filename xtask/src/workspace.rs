//! Running cargo and other programs on this workspace.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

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

/// What `cargo metadata` says of every package in the build.
pub(crate) fn metadata() -> Result<Value> {
    Ok(serde_json::from_str(&output_of(cargo_without_highs().args(["metadata", "--format-version=1"]))?)?)
}

/// What `cargo metadata` says of the members of the workspace that has this manifest.
pub(crate) fn members(manifest: &Path) -> Result<Vec<Value>> {
    let list = ["metadata", "--format-version=1", "--no-deps", "--manifest-path"];
    let mut metadata: Value = serde_json::from_str(&output_of(cargo_without_highs().args(list).arg(manifest))?)?;
    Ok(serde_json::from_value(metadata["packages"].take())?)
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
