//! What the release answers, and the file that keeps some of it for checkouts with no git history.
//!
//! The file is JSON Lines: the released commit, and then one case with its answers on each line.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::answer::Answer;
use super::case::{Case, Subcommand};
use super::release::Release;
use super::{corpus, random};
use crate::workspace::root;

const FILE: &str = "xtask/released.jsonl";
const RANDOM_CASES: u64 = 150;
const REMEDY: &str = "run `cargo xtask compat --record`";

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Record {
    pub(super) case: Case,
    /// In the order of [`Subcommand::ALL`].
    pub(super) answers: Vec<Answer>,
}

pub(super) fn take(cases: impl Iterator<Item = Case>, released: &Path) -> Result<Vec<Record>> {
    let record = |case: Case| {
        let answers = Subcommand::ALL.iter().map(|&subcommand| Answer::of(released, &case, subcommand));
        Ok(Record { answers: answers.collect::<Result<_>>()?, case })
    };
    cases.map(record).collect()
}

pub(super) fn write(release: &Release, released: &Path) -> Result<()> {
    let cases = corpus::cases(&release.sources)?.into_iter().chain((0..RANDOM_CASES).map(random::case));
    let mut text = serde_json::to_string(&release.commit)? + "\n";
    for record in take(cases, released)? {
        text += &(serde_json::to_string(&record)? + "\n");
    }
    Ok(fs::write(root().join(FILE), text)?)
}

pub(super) fn read(commit: &str) -> Result<Vec<Record>> {
    let text = fs::read_to_string(root().join(FILE)).with_context(|| format!("cannot read {FILE}: {REMEDY}"))?;
    let mut lines = text.lines();
    let recorded: String = serde_json::from_str(lines.next().unwrap_or_default())?;
    ensure!(recorded == commit, "{FILE} is of the commit {recorded}, not {commit}: {REMEDY}");
    Ok(lines.map(serde_json::from_str).collect::<Result<_, _>>()?)
}

/// Reads the file, and checks that it holds the whole corpus, with the answers that the release really gives.
pub(super) fn confirm(release: &Release, released: &Path) -> Result<Vec<Record>> {
    let records = read(&release.commit)?;
    for case in corpus::cases(&release.sources)? {
        ensure!(records.iter().any(|record| record.case == case), "{FILE} lacks `{}`: {REMEDY}", case.name);
    }
    for (stored, fresh) in records.iter().zip(take(records.iter().map(|record| record.case.clone()), released)?) {
        ensure!(*stored == fresh, "the release answers `{}` otherwise than {FILE} says: {REMEDY}", stored.case.name);
    }
    Ok(records)
}
