//! A spec with a trace, and the commands that are run on them.

use std::path::Path;

use anyhow::Result;
use serde::{Deserialize, Serialize};

/// The file to which `enforce` and `repair` write their report.
pub(super) const REPORT: &str = "report.json";

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Case {
    pub(super) name: String,
    pub(super) spec: String,
    pub(super) trace: String,
    /// The flags for `enforce`, each with its value. The other commands get those that they take.
    pub(super) options: Vec<[String; 2]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Subcommand {
    Check,
    Monitor,
    Enforce,
    Repair,
}

impl Subcommand {
    pub(super) const ALL: [Subcommand; 4] = [Self::Check, Self::Monitor, Self::Enforce, Self::Repair];

    fn takes(self, flag: &str) -> bool {
        let is_about_enforcing = ["--tick", "--margin", "--lead"].contains(&flag);
        match self {
            Self::Check => is_about_enforcing || flag == "--interpolation",
            Self::Monitor => !is_about_enforcing,
            Self::Enforce | Self::Repair => true,
        }
    }
}

impl Case {
    /// The arguments of `stl`, which reads the trace from standard input.
    pub(super) fn arguments(&self, subcommand: Subcommand) -> Vec<&str> {
        let start: &[&str] = match subcommand {
            Subcommand::Check => &["check", "--json"],
            Subcommand::Monitor => &["monitor", "--json"],
            Subcommand::Enforce => &["enforce", "--report", REPORT],
            Subcommand::Repair => &["repair", "--report", REPORT],
        };
        let options = self.options.iter().filter(|[flag, _]| subcommand.takes(flag)).flatten().map(String::as_str);
        start.iter().copied().chain(options).chain(["-e", &self.spec]).collect()
    }

    pub(super) fn option(&self, flag: &str) -> Option<&str> {
        self.options.iter().find(|option| option[0] == flag).map(|option| option[1].as_str())
    }

    /// A shell command that runs the case.
    pub(super) fn command_line(&self, stl: &Path, subcommand: Subcommand) -> Result<String> {
        let stl = stl.to_string_lossy();
        let command = shlex::try_join(std::iter::once(&*stl).chain(self.arguments(subcommand)))?;
        if subcommand == Subcommand::Check {
            return Ok(command);
        }
        let lines = self.trace.replace('\\', "\\\\").replace('\n', "\\n").replace('\r', "\\r");
        Ok(format!("printf %b {} | {command}", shlex::try_quote(&lines)?))
    }
}
