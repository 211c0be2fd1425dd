//! Building, testing and linting the Python package, in virtual environments beside the build.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result};

use crate::build::cargo;
use crate::tools;
use crate::workspace::{execute, metadata, root};

/// The checkers are pinned, since a new version brings new rules.
const DEVELOPMENT: &str = "maturin~=1.16 ruff==0.17.8 mypy==2.5.0 pytest numpy pandas gymnasium";
/// The peers pin old versions of some packages, so they get an environment of their own.
const BENCHMARK: &str = "maturin~=1.16 numpy sentil==0.3.1 rtamt==0.4.10";

pub(crate) fn wheel() -> Result<()> {
    let wheel = Environment::with("python", DEVELOPMENT)?.build("release", target()?.join("wheels"))?;
    println!("{}", wheel.display());
    Ok(())
}

pub(crate) fn test() -> Result<()> {
    let python = Environment::with("python", DEVELOPMENT)?;
    python.install_package("dev")?;
    execute(python.module("pytest").args(["--quiet", "-p", "no:cacheprovider", "stl-python/tests"]))
}

pub(crate) fn lint() -> Result<()> {
    let python = Environment::with("python", DEVELOPMENT)?;
    execute(python.module("ruff").args(["check", "--no-cache"]))?;
    execute(python.module("ruff").args(["format", "--check", "--no-cache", "stl-python", "xtask"]))?;
    let mut mypy = python.module("mypy");
    mypy.args(["--strict", "--ignore-missing-imports", "--cache-dir"]).arg(python.0.join("mypy"));
    execute(mypy.args([
        "stl-python/python",
        "stl-python/examples",
        "xtask/bench/python.py",
        "xtask/bench/stlrom_dense.py",
    ]))
}

pub(crate) fn bench() -> Result<()> {
    let python = Environment::with("python-peers", BENCHMARK)?;
    python.install_package("release")?;
    execute(Command::new(python.0.join("bin/python")).arg(root().join("xtask/bench/python.py")))
}

fn target() -> Result<PathBuf> {
    Ok(metadata()?["target_directory"].as_str().context("cargo names no target folder")?.into())
}

struct Environment(PathBuf);

impl Environment {
    fn with(name: &str, requirements: &str) -> Result<Environment> {
        let python = Environment(target()?.join(name));
        // This file is written last, so an install that was cut short is made again.
        let installed = python.0.join("installed.txt");
        if !fs::read_to_string(&installed).is_ok_and(|text| text == requirements)
            || !python.0.join("bin/python").exists()
        {
            tools::ensure_installed(tools::FOR_PYTHON)?;
            execute(Command::new("python3").args(["-m", "venv", "--clear"]).arg(&python.0))?;
            execute(python.pip_install().args(requirements.split(' ')))?;
            fs::write(installed, requirements)?;
        }
        Ok(python)
    }

    fn module(&self, name: &str) -> Command {
        let mut command = Command::new(self.0.join("bin/python"));
        command.args(["-B", "-m", name]).current_dir(root());
        command
    }

    fn pip_install(&self) -> Command {
        let mut pip = self.module("pip");
        pip.args(["install", "--quiet", "--disable-pip-version-check"]);
        pip
    }

    fn install_package(&self, profile: &str) -> Result<()> {
        let wheel = self.build(profile, self.0.join("wheels"))?;
        execute(self.pip_install().args(["--force-reinstall", "--no-deps"]).arg(wheel))
    }

    /// Builds the wheel into `folder`, and gives its path.
    fn build(&self, profile: &str, folder: PathBuf) -> Result<PathBuf> {
        let mut maturin = Command::new(self.0.join("bin/maturin"));
        maturin.envs(cargo()?.get_envs().filter_map(|(name, value)| Some((name, value?))));
        maturin.args(["build", "--quiet", "--locked", "--profile", profile, "--out"]).arg(&folder);
        execute(maturin.current_dir(root().join("stl-python")))?;
        let wheels = fs::read_dir(folder)?.filter_map(Result::ok);
        let latest = wheels.max_by_key(|wheel| wheel.metadata().and_then(|it| it.modified()).ok());
        Ok(latest.context("maturin built no wheel")?.path())
    }
}
