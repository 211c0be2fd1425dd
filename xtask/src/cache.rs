//! The folder in the user's cache for what is built once and shared by every checkout.

use std::env;
use std::fs::{self, File, TryLockError};
use std::path::PathBuf;

use anyhow::{Context, Result};

pub(crate) fn folder() -> Result<PathBuf> {
    let configured = env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let cache = configured.or_else(|| Some(env::home_dir()?.join(".cache")));
    Ok(cache.context("there is no cache folder: set XDG_CACHE_HOME")?.join("stl-enforcer"))
}

/// Keeps other processes from the entry `name` while the file is open.
///
/// The system drops the lock with its process, so a killed build blocks nobody.
pub(crate) fn lock(name: &str) -> Result<File> {
    let cache = folder()?;
    let lock = || {
        fs::create_dir_all(&cache)?;
        let file = File::create(cache.join(format!("{name}.lock")))?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                eprintln!("Waiting for another build of {name}");
                file.lock()?;
            }
            other => other?,
        }
        std::io::Result::Ok(file)
    };
    lock().with_context(|| format!("cannot lock {}", cache.display()))
}
