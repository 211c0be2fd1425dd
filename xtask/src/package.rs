//! `cargo xtask package`: shows, in a temporary folder, that the crates work for someone who has no checkout.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::build::cargo;
use crate::workspace::{execute, metadata, output_of, root};

/// The libraries that promise to need no C++ toolchain, once their default features are off.
const WITHOUT_CXX: [&str; 9] = [
    "stl-runtime",
    "stl-shield",
    "stl-syntax",
    "stl-semantics",
    "stl-transducer",
    "stl-encode",
    "stl-trace",
    "stl-project",
    "stl-enforce",
];
const NATIVE_BUILD_TOOLS: [&str; 3] = ["cmake", "bindgen", "highs-sys"];
/// Each crate has a symbolic link to these files, which cargo packs as a copy.
const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

/// The constraints are coupled, so that the answer needs the solver.
const SPEC: &str = "always (x + y <= 1 and x >= 0 and y >= 0)";
const TRACE: &str = "time,x,y\n0,2,-3\n1,0.25,0.25\n";
const CORRECTED: &str = "time,x,y\n0,1,0\n1,0.25,0.25\n";

struct Package {
    name: String,
    /// Where it was unpacked.
    folder: PathBuf,
    is_library: bool,
}

struct Outside {
    folder: PathBuf,
    packages: Vec<Package>,
}

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let outside = Outside::unpack(folder.path())?;
    outside.packages.iter().filter(|package| package.is_library).try_for_each(|package| outside.depend_on(package))?;
    let command = outside.packages.iter().find(|package| package.name == "stl-cli").context("no stl-cli")?;
    outside.install("packages", outside.cargo_with_packages()?.args(["install", "--path"]).arg(&command.folder))?;
    let url = format!("file://{}", root().display());
    let commit = output_of(Command::new("git").args(["rev-parse", "HEAD"]).current_dir(root()))?;
    outside.install(
        "git",
        outside.cargo()?.args(["install", "--locked", "--git", &url, "--rev", commit.trim(), "stl-cli"]),
    )?;
    Ok(())
}

fn check_licences(folder: &Path) -> Result<()> {
    for name in LICENCES {
        let is_there = fs::read(folder.join(name)).ok() == Some(fs::read(root().join(name))?);
        ensure!(is_there, "{} lacks {name}; in the crate's folder, run `ln -s ../{name}`", folder.display());
    }
    Ok(())
}

impl Outside {
    fn unpack(folder: &Path) -> Result<Outside> {
        // The builds below verify each package, against the other packages.
        let package = ["package", "--workspace", "--exclude", "xtask", "--allow-dirty", "--no-verify", "--target-dir"];
        execute(cargo()?.args(package).arg(folder))?;
        let metadata = metadata()?;
        let is_published = |package: &&Value| package["source"].is_null() && package["publish"].is_null();
        let mut packages = Vec::new();
        for package in metadata["packages"].as_array().into_iter().flatten().filter(is_published) {
            let [name, version] = ["name", "version"].map(|key| package[key].as_str().unwrap_or_default());
            let archive = format!("package/{name}-{version}.crate");
            execute(Command::new("tar").args(["-xzf", &archive]).current_dir(folder))?;
            let unpacked = folder.join(format!("{name}-{version}"));
            check_licences(&unpacked)?;
            // Its lock file expects the sibling crates to be published. The workspace's pins the same versions.
            fs::copy(root().join("Cargo.lock"), unpacked.join("Cargo.lock"))?;
            packages.push(Package {
                name: name.to_owned(),
                is_library: unpacked.join("src/lib.rs").exists(),
                folder: unpacked,
            });
        }
        Ok(Outside { folder: folder.to_owned(), packages })
    }

    fn cargo(&self) -> Result<Command> {
        let mut command = cargo()?;
        // One target folder and no optimisation, so that each dependency is compiled once and quickly.
        command.current_dir(&self.folder).env("CARGO_TARGET_DIR", self.folder.join("target"));
        command.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
        Ok(command)
    }

    /// Cargo, with the unpacked packages standing in for published ones.
    fn cargo_with_packages(&self) -> Result<Command> {
        let patch = |package: &Package| {
            format!("{} = {{ path = {} }}\n", package.name, Value::from(package.folder.to_string_lossy()))
        };
        let patches = self.folder.join("patches.toml");
        fs::write(&patches, format!("[patch.crates-io]\n{}", self.packages.iter().map(patch).collect::<String>()))?;
        let mut command = self.cargo()?;
        command.arg("--config").arg(patches);
        Ok(command)
    }

    fn install(&self, origin: &str, install: &mut Command) -> Result<()> {
        let prefix = self.folder.join(origin);
        execute(install.args(["--quiet", "--debug", "--root"]).arg(&prefix))?;
        fs::write(prefix.join("trace.csv"), TRACE)?;
        let mut stl = Command::new(prefix.join("bin/stl"));
        let corrected = output_of(stl.args(["enforce", "-e", SPEC, "trace.csv"]).current_dir(&prefix))?;
        ensure!(corrected == CORRECTED, "stl from {origin} printed:\n{corrected}");
        println!("ok: stl installs from {origin} and corrects a trace");
        Ok(())
    }

    /// Runs a program that depends on `package`, and on the parser if the example names that.
    fn depend_on(&self, package: &Package) -> Result<()> {
        let name = &package.name;
        let is_without_cxx = WITHOUT_CXX.contains(&name.as_str());
        let project = self.folder.join(format!("uses-{name}"));
        fs::create_dir_all(project.join("src"))?;
        let example = fs::read_to_string(package.folder.join("README.md"))?;
        let manifest = format!(
            "[package]\nname = \"uses-{name}\"\nedition = \"2024\"\n[workspace]\n\
             [dependencies]\n{name} = {{ version = \"*\", default-features = {} }}\n",
            !is_without_cxx
        );
        fs::write(project.join("Cargo.toml"), manifest)?;
        fs::copy(root().join("Cargo.lock"), project.join("Cargo.lock"))?;
        // As a documentation test, the front page's example sees this dependency and no other.
        fs::write(project.join("README.md"), example)?;
        fs::write(project.join("src/lib.rs"), "#![doc = include_str!(\"../README.md\")]\n")?;
        let cargo = |arguments: &[&str]| {
            let no_compiler = is_without_cxx.then_some(("CXX", "false"));
            output_of(self.cargo_with_packages()?.current_dir(&project).envs(no_compiler).args(arguments))
        };
        let tests = cargo(&["test", "--quiet", "--doc"])
            .with_context(|| format!("the example of {name} fails outside the checkout"))?;
        ensure!(!tests.contains("running 0 tests"), "the README of {name} has no example");
        if is_without_cxx {
            let tree = cargo(&["tree", "--quiet", "--prefix", "none"])?;
            let native =
                tree.lines().filter_map(|line| line.split(' ').next()).find(|used| NATIVE_BUILD_TOOLS.contains(used));
            ensure!(native.is_none(), "{name} depends on {}", native.unwrap_or_default());
        }
        println!("ok: a program runs on {name} alone{}", if is_without_cxx { ", with no C++ toolchain" } else { "" });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::members;

    #[test]
    fn every_published_crate_has_the_licences() {
        for package in members(&root().join("Cargo.toml")).unwrap().iter().filter(|it| it["publish"].is_null()) {
            check_licences(Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap()).unwrap();
        }
        assert!(check_licences(tempfile::tempdir().unwrap().path()).is_err());
    }
}
