//! A spec, compiled to C in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tempfile::TempDir;

pub(super) struct Example<'a> {
    pub(super) name: String,
    pub(super) spec: PathBuf,
    pub(super) signals: Vec<String>,
    pub(super) period_nanos: i64,
    stl: &'a Path,
    folder: TempDir,
}

impl<'a> Example<'a> {
    /// Writes `shield.h` and `shield.c`, and reads the signals and the period from the header.
    pub(super) fn compile(stl: &'a Path, spec: &Path) -> Result<Example<'a>> {
        let spec = fs::canonicalize(spec).with_context(|| format!("cannot read {}", spec.display()))?;
        let name = spec.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut example =
            Example { name, spec, signals: Vec::new(), period_nanos: 0, stl, folder: tempfile::tempdir()? };
        example.stl("compile", &["--to", "c", "--name", "shield"])?;
        let header = fs::read_to_string(example.folder().join("shield.h"))?;
        let signal = |line: &str| Some(line.trim().strip_prefix("shield_signal_")?.split(' ').next()?.to_owned());
        example.signals = header.lines().filter_map(signal).collect();
        let period = header.split_once("_NANOSECONDS INT64_C(").and_then(|(_, rest)| rest.split(')').next());
        example.period_nanos = period.context("the header names no period")?.parse()?;
        Ok(example)
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Runs `stl VERB SPEC ARGUMENTS` in the folder for its standard output. A violated rule is no failure.
    pub(super) fn stl(&self, verb: &str, arguments: &[&str]) -> Result<String> {
        let output =
            Command::new(self.stl).arg(verb).arg(&self.spec).args(arguments).current_dir(self.folder()).output()?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(matches!(output.status.code(), Some(0 | 1)), "`stl {verb}` failed on {}:\n{errors}", self.name);
        Ok(String::from_utf8(output.stdout)?)
    }

    /// The most operations that `stl check` states for a step, with the assumptions kept and without.
    pub(super) fn bounds(&self) -> Result<[u64; 2]> {
        let check: Value = serde_json::from_str(&self.stl("check", &["--json"])?)?;
        let bound = |key: &str| check["files"][0]["shield"][key].as_u64().context("`stl check` states no bound");
        Ok([bound("operations")?, bound("worst_operations")?])
    }
}
