//! What one run of `stl` gives.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use wait_timeout::ChildExt;

use super::case::{Case, REPORT, Subcommand};

/// The cases are small, so a run that takes this long has hung.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Answer {
    /// `None` if it hung or was killed.
    pub(super) exit: Option<i32>,
    /// The trace that `enforce` or `repair` wrote.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(super) rows: String,
    /// Their report, or what `check` or `monitor` printed.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(super) json: String,
    /// The last error message.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub(super) error: String,
}

impl Answer {
    pub(super) fn of(stl: &Path, case: &Case, subcommand: Subcommand) -> Result<Answer> {
        let folder = tempfile::tempdir()?;
        let file = |name: &str| folder.path().join(name);
        fs::write(file("in"), &case.trace)?;
        let mut command = Command::new(stl);
        command.args(case.arguments(subcommand)).current_dir(&folder).stdin(File::open(file("in"))?);
        command.stdout(File::create(file("out"))?).stderr(File::create(file("errors"))?);
        let mut child = command.spawn().with_context(|| format!("cannot start {}", stl.display()))?;
        let Some(status) = child.wait_timeout(PATIENCE)? else {
            child.kill()?;
            child.wait()?;
            return Ok(Answer::default());
        };
        let mut answer = Answer { exit: status.code(), ..Answer::default() };
        let printed = fs::read_to_string(file("out"))?;
        match subcommand {
            Subcommand::Check | Subcommand::Monitor => answer.json = printed,
            _ if file(REPORT).exists() => (answer.rows, answer.json) = (printed, fs::read_to_string(file(REPORT))?),
            _ => answer.rows = printed,
        }
        let errors = fs::read_to_string(file("errors"))?;
        answer.error = errors.lines().rfind(|line| line.starts_with("error")).unwrap_or_default().to_owned();
        Ok(answer)
    }
}
