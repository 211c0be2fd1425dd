//! Compares the public API of each released library with today's, by cargo-semver-checks.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::release::Release;
use crate::build::cargo;
use crate::cache;
use crate::workspace::{cargo_without_highs, execute, members, root};

/// It must be able to read the rustdoc JSON of the toolchain in `rust-toolchain.toml`.
const CHECKER_VERSION: &str = "0.51.0";

/// The flags with which cargo-semver-checks itself runs rustdoc.
const RUSTDOC_FLAGS: &str =
    "-Z unstable-options --document-private-items --document-hidden-items --output-format=json --cap-lints=allow";

pub(super) fn check(release: &Release) -> Result<()> {
    let libraries = release.libraries()?;
    let names: Vec<&str> = libraries.iter().map(|(name, _)| name.as_str()).collect();
    let then = document(&release.sources, &release.target, &names)?;
    let now = document(&root(), &root().join("target/compat/api"), &names)?;
    let checker = install_checker()?;
    let packages = members(&root().join("Cargo.toml"))?;
    let mut faults = Vec::new();
    for (name, released) in &libraries {
        // Given rustdoc's files, the checker sees no manifest, and so no features.
        let package = packages.iter().find(|package| package["name"] == **name).context("a library is gone")?;
        let features = released["features"].as_object().into_iter().flat_map(|features| features.keys());
        let gone = features.filter(|feature| package["features"].get(feature).is_none());
        faults.extend(gone.map(|feature| format!("{name} has lost its feature `{feature}`")));

        let file = format!("{}.json", name.replace('-', "_"));
        let mut command = Command::new(&checker);
        // Left to compare the version numbers, it would allow a crate below 1.0 to break anything in its next release.
        command.args(["semver-checks", "--release-type", "minor"]);
        command.arg("--baseline-rustdoc").arg(then.join(&file)).arg("--current-rustdoc").arg(now.join(&file));
        match execute(&mut command) {
            Ok(()) => println!("ok: {name} keeps its released API"),
            Err(error) => faults.push(format!("{name} does not keep its released API: {error:#}")),
        }
    }
    ensure!(faults.is_empty(), "{}", faults.join("\n"));
    Ok(())
}

/// Writes the rustdoc JSON of the libraries, and gives its folder.
///
/// Left to do this, the checker would compile the dependencies again for each library, and ignore the lock file.
fn document(workspace: &Path, target: &Path, libraries: &[&str]) -> Result<PathBuf> {
    let mut command = cargo()?;
    command.current_dir(workspace).env("RUSTC_BOOTSTRAP", "1").env("RUSTDOCFLAGS", RUSTDOC_FLAGS);
    command.args(["doc", "--quiet", "--lib", "--no-deps", "--all-features", "--target-dir"]).arg(target);
    execute(command.args(libraries.iter().flat_map(|name| ["--package", name])))?;
    Ok(target.join("doc"))
}

fn install_checker() -> Result<PathBuf> {
    let name = format!("cargo-semver-checks-{CHECKER_VERSION}");
    let prefix = cache::folder()?.join(&name);
    let program = prefix.join(format!("bin/cargo-semver-checks{}", std::env::consts::EXE_SUFFIX));
    let _lock = cache::lock(&name)?;
    if !program.exists() {
        eprintln!("Installing cargo-semver-checks into {}. This takes a few minutes, once.", prefix.display());
        // Optimising it would take far longer than it ever runs.
        let install = ["install", "cargo-semver-checks", "--version", CHECKER_VERSION, "--locked", "--debug", "--root"];
        execute(cargo_without_highs().args(install).arg(&prefix).env("CARGO_PROFILE_DEV_DEBUG", "false"))?;
    }
    Ok(program)
}
