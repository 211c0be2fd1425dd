//! Debian packages that are unpacked into the cache, because installing them would remove or shadow others.

use std::ffi::OsString;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::cache;
use crate::workspace::{execute, output_of};

pub(crate) struct Unpacked(PathBuf);

impl Unpacked {
    /// These packages, with whatever they need that the system lacks.
    pub(crate) fn packages(names: &[&str]) -> Result<Unpacked> {
        let entry = names.join("+");
        let (_lock, folder) = (cache::lock(&entry)?, cache::folder()?.join(&entry));
        if !folder.exists() {
            eprintln!("Unpacking {} into {}", names.join(" and "), folder.display());
            unpack(names, &folder).with_context(|| format!("cannot fetch {} with apt", names.join(" and ")))?;
        }
        Ok(Unpacked(folder))
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.0
    }

    pub(crate) fn program(&self, name: &str) -> PathBuf {
        self.0.join("usr/bin").join(name)
    }

    /// The value of `LD_LIBRARY_PATH` that its programs need.
    pub(crate) fn libraries(&self) -> OsString {
        let own = format!("lib/{}-linux-gnu", std::env::consts::ARCH);
        let folders = [self.0.join(&own), self.0.join("usr").join(&own), self.0.join("usr/lib")];
        folders.map(PathBuf::into_os_string).join(":".as_ref())
    }

    pub(crate) fn command(&self, name: &str) -> Command {
        let mut command = Command::new(self.program(name));
        command.env("LD_LIBRARY_PATH", self.libraries());
        command
    }
}

/// The `folder` appears only when it is whole.
fn unpack(names: &[&str], folder: &Path) -> Result<()> {
    let simulate = ["install", "--simulate", "--reinstall", "--no-install-recommends"];
    let plan = output_of(Command::new("apt-get").args(simulate).args(names))?;
    let needed = plan.lines().filter_map(|line| line.strip_prefix("Inst ")?.split(' ').next());
    let (downloads, unpacked) = (tempfile::tempdir()?, tempfile::tempdir_in(cache::folder()?)?);
    execute(
        Command::new("apt-get").args(["download", "-qq"]).args(needed).current_dir(&downloads).stdout(io::stderr()),
    )?;
    for package in fs::read_dir(&downloads)? {
        execute(Command::new("dpkg").arg("--extract").arg(package?.path()).arg(unpacked.path()))?;
    }
    Ok(fs::rename(unpacked.keep(), folder)?)
}
