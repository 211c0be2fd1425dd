//! The released commit: its sources and its `stl`, kept in the user's cache.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use crate::build::{cargo, executable_of};
use crate::cache;
use crate::workspace::{execute, members, root};

pub(super) struct Release {
    pub(super) commit: String,
    pub(super) sources: PathBuf,
    /// Where the sources are built.
    pub(super) target: PathBuf,
}

/// The commit that DEVELOPERS.md names.
pub(super) fn commit() -> Result<String> {
    let text = fs::read_to_string(root().join("DEVELOPERS.md")).context("cannot read DEVELOPERS.md")?;
    let commit = text.lines().find_map(|line| line.strip_prefix("Released commit: `")?.strip_suffix('`'));
    let commit = commit.context("DEVELOPERS.md has no line \"Released commit: `HASH`\"")?;
    // A branch or a tag could move, and leave the cache behind.
    ensure!(commit.len() >= 7 && commit.chars().all(|c| c.is_ascii_hexdigit()), "`{commit}` is not a commit's hash");
    Ok(commit.to_owned())
}

impl Release {
    pub(super) fn unpack() -> Result<Release> {
        let commit = commit()?;
        let name = format!("release-{commit}");
        let folder = cache::folder()?.join(&name);
        let release = Release { commit, sources: folder.join("sources"), target: folder.join("target") };
        let _lock = cache::lock(&name)?;
        if !release.sources.exists() {
            let archive = tempfile::NamedTempFile::new()?;
            let mut git = Command::new("git");
            execute(git.args(["archive", &release.commit]).current_dir(root()).stdout(archive.reopen()?))
                .context("the released commit is not in the git history: fetch it, or use --quick")?;
            // Renaming comes last, so that an interrupted run never leaves half of the sources.
            let draft = folder.join("draft");
            fs::create_dir_all(&draft)?;
            execute(Command::new("tar").args(["-xf", "-"]).current_dir(&draft).stdin(File::open(&archive)?))?;
            fs::rename(draft, &release.sources)?;
        }
        Ok(release)
    }

    pub(super) fn build_stl(&self) -> Result<PathBuf> {
        let build = ["build", "--release", "--locked", "--package", "stl-cli", "--target-dir"];
        executable_of(cargo()?.current_dir(&self.sources).args(build).arg(&self.target))
    }

    /// What `cargo metadata` says of each released library, by its name. A crate's folder has the same name.
    pub(super) fn libraries(&self) -> Result<Vec<(String, Value)>> {
        let is_library = |package: &Value| {
            let mut targets = package["targets"].as_array().into_iter().flatten();
            package["publish"].is_null() && targets.any(|target| target["kind"][0] == "lib")
        };
        let packages = members(&self.sources.join("Cargo.toml"))?.into_iter().filter(is_library);
        let libraries: Vec<_> =
            packages.filter_map(|package| Some((package["name"].as_str()?.to_owned(), package))).collect();
        ensure!(!libraries.is_empty(), "the release has no library");
        Ok(libraries)
    }
}
