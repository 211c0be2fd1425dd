//! Builds HiGHS once, into the user's cache. Left alone, highs-sys compiles it again for each profile and checkout.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::{fs, io};

use anyhow::{Context, Result};

use crate::workspace::{execute, metadata};
use crate::{cache, tools};

const CMAKE_OPTIONS: [&str; 10] = [
    "-DCMAKE_BUILD_TYPE=Release",
    "-DFAST_BUILD=ON",
    "-DBUILD_SHARED_LIBS=OFF",
    "-DBUILD_CXX_EXE=OFF",
    "-DBUILD_EXAMPLES=OFF",
    "-DZLIB=OFF",
    "-DCMAKE_INTERPROCEDURAL_OPTIMIZATION=FALSE",
    "-DCMAKE_UNITY_BUILD=ON",
    "-DCMAKE_UNITY_BUILD_BATCH_SIZE=16",
    "-DCMAKE_INSTALL_LIBDIR=lib",
];

/// HiGHS is C++, but its pkg-config file does not name the runtime.
const CXX_RUNTIME: &str = if cfg!(target_vendor = "apple") { "-lc++" } else { "-lstdc++" };

const PKG_CONFIG_FILE: &str = "lib/pkgconfig/highs.pc";

/// The folder for `PKG_CONFIG_PATH` that describes a complete HiGHS.
pub(crate) fn prepare() -> Result<PathBuf> {
    static PREPARED: OnceLock<PathBuf> = OnceLock::new();
    if let Some(folder) = PREPARED.get() {
        return Ok(folder.clone());
    }
    let (version, sources) = bundled_sources()?;
    let cache = cache::folder()?;
    let prefix = cache.join(format!("highs-sys-{version}"));
    tools::ensure_installed(if is_complete(&prefix) { tools::TO_LINK_HIGHS } else { tools::TO_BUILD_HIGHS })?;
    if !is_complete(&prefix) {
        let _lock = cache::lock("highs")?;
        if !is_complete(&prefix) {
            build(&sources, &cache.join("highs-build"), &prefix).context("cannot build HiGHS")?;
        }
    }
    Ok(PREPARED.get_or_init(|| prefix.join("lib/pkgconfig")).clone())
}

fn bundled_sources() -> Result<(String, PathBuf)> {
    let metadata = metadata()?;
    let find = || {
        let package = metadata["packages"].as_array()?.iter().find(|package| package["name"] == "highs-sys")?;
        let sources = Path::new(package["manifest_path"].as_str()?).with_file_name("HiGHS");
        Some((package["version"].as_str()?.to_owned(), sources))
    };
    find().context("highs-sys is not among the dependencies")
}

/// Naming the runtime is the last step of a build, so an interrupted one never looks complete.
fn is_complete(prefix: &Path) -> bool {
    fs::read_to_string(prefix.join(PKG_CONFIG_FILE)).is_ok_and(|text| text.contains(CXX_RUNTIME))
}

fn build(sources: &Path, scratch: &Path, prefix: &Path) -> Result<()> {
    eprintln!("Building HiGHS into {}. This takes a few minutes, once.", prefix.display());
    // An interrupted build may have left half-written files.
    for folder in [scratch, prefix].into_iter().filter(|folder| folder.exists()) {
        fs::remove_dir_all(folder)?;
    }
    let cmake = |action: &str| {
        let mut command = Command::new("cmake");
        // Standard input and output belong to the `stl` that may run next.
        command.arg(action).arg(scratch).stdin(Stdio::null()).stdout(io::stderr());
        command
    };
    let mut install_prefix = OsString::from("-DCMAKE_INSTALL_PREFIX=");
    install_prefix.push(prefix);
    let jobs = std::thread::available_parallelism()?.to_string();
    execute(cmake("-B").arg("-S").arg(sources).args(CMAKE_OPTIONS).arg(install_prefix))?;
    execute(cmake("--build").args(["--parallel", &jobs]))?;
    execute(cmake("--install").stdout(Stdio::null()))?;
    fs::remove_dir_all(scratch)?;
    mark_complete(prefix)
}

fn mark_complete(prefix: &Path) -> Result<()> {
    let path = prefix.join(PKG_CONFIG_FILE);
    let patch = |line: &str| match line.starts_with("Libs:") {
        true => format!("{} {CXX_RUNTIME}\n", line.trim_end()),
        false => format!("{line}\n"),
    };
    let draft = path.with_extension("draft");
    fs::write(&draft, fs::read_to_string(&path)?.lines().map(patch).collect::<String>())?;
    Ok(fs::rename(draft, path)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_prefix_is_complete_only_once_its_libraries_name_the_runtime() {
        let prefix = tempfile::tempdir().unwrap();
        let path = prefix.path().join(PKG_CONFIG_FILE);
        assert!(!is_complete(prefix.path()));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, "Libs: -lhighs \nLibs.private:\n").unwrap();
        assert!(!is_complete(prefix.path()));
        mark_complete(prefix.path()).unwrap();
        assert!(is_complete(prefix.path()));
        assert_eq!(fs::read_to_string(path).unwrap(), format!("Libs: -lhighs {CXX_RUNTIME}\nLibs.private:\n"));
    }
}
