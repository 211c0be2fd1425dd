//! Running cargo so that it links the cached HiGHS.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::highs;
use crate::workspace::{cargo_without_highs, output_of};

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

/// Builds the program of `package` for release and gives its path.
pub(crate) fn build_release(package: &str) -> Result<PathBuf> {
    executable_of(cargo()?.args(["build", "--release", "--package", package]))
}

/// Runs a `cargo build` of one program and gives its path.
pub(crate) fn executable_of(build: &mut Command) -> Result<PathBuf> {
    output_of(build.arg("--message-format=json-render-diagnostics"))?
        .lines()
        .filter_map(|line| serde_json::from_str::<Value>(line).ok())
        .find_map(|message| message["executable"].as_str().map(PathBuf::from))
        .context("cargo named no executable")
}
