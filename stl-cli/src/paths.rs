//! Which file a path or a standard stream leads to, so that no result overwrites an input or another result.

use std::path::{Path, PathBuf};
use std::{fs, io};

use same_file::Handle;

use crate::failure::{Failure, Result};

/// A file that a command reads or writes.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Place<'a> {
    Path(&'a Path),
    StandardInput,
    StandardOutput,
    StandardError,
}

impl<'a> Place<'a> {
    /// Standard input if there is no `path`, or it is `-`.
    pub(crate) fn read(path: Option<&'a Path>) -> Place<'a> {
        path.filter(|path| *path != Path::new("-")).map_or(Place::StandardInput, Place::Path)
    }

    /// Standard output if there is no `path`, or it is `-`.
    pub(crate) fn written(path: Option<&'a Path>) -> Place<'a> {
        path.filter(|path| *path != Path::new("-")).map_or(Place::StandardOutput, Place::Path)
    }

    /// Whether it is a file on disk, and not a pipe, a terminal or a device.
    pub(crate) fn is_file(self) -> bool {
        self.file().is_some()
    }

    /// Whether both lead to one file on disk.
    pub(crate) fn is_same_file(self, other: Place<'_>) -> bool {
        self.file().is_some_and(|file| Some(file) == other.file())
    }

    fn file(self) -> Option<Handle> {
        let handle = match self {
            // Opening a named pipe would wait for its other end.
            Place::Path(path) if !path.is_file() => return None,
            Place::Path(path) => Handle::from_path(path),
            Place::StandardInput => Handle::stdin(),
            Place::StandardOutput => Handle::stdout(),
            Place::StandardError => Handle::stderr(),
        };
        handle.ok().filter(|handle| handle.as_file().metadata().is_ok_and(|metadata| metadata.is_file()))
    }

    /// Whether writing replaces the file once all is done. Otherwise it writes into the file as it goes.
    pub(crate) fn is_replaced(self) -> bool {
        matches!(self, Place::Path(path) if !is_descriptor(path))
    }

    fn overlaps(self, other: Place<'_>) -> bool {
        match (self, other) {
            (Place::Path(path), _) if path.exists() && !path.is_file() => false,
            (Place::Path(path), Place::Path(other)) => {
                resolve(path).is_ok_and(|path| resolve(other).is_ok_and(|other| path == other))
            }
            _ => self == other || self.is_same_file(other),
        }
    }
}

/// Refuses to write, for `flag`, a file that is also one of the `others`. Each comes with its description.
pub(crate) fn refuse_overlap(flag: &str, written: Place<'_>, others: &[(&str, Place<'_>)]) -> Result<()> {
    let Some((role, _)) = others.iter().find(|(_, other)| written.overlaps(*other)) else { return Ok(()) };
    Err(Failure::new(match written {
        Place::Path(path) => format!("{flag} {} is also {role}", path.display()),
        _ if flag == "-o" => format!("standard output is also {role}"),
        _ => format!("{flag} - is also {role}"),
    }))
}

/// Whether `path` stands for a file that the process has open already, as `/dev/stdout` does.
pub(crate) fn is_descriptor(path: &Path) -> bool {
    let is_in_descriptors = |path: PathBuf| {
        path.parent()
            .is_some_and(|folder| folder.ends_with("fd") && (path.starts_with("/dev") || path.starts_with("/proc")))
    };
    links(path).is_ok_and(|links| links.into_iter().any(is_in_descriptors))
}

/// Follows symbolic links to the real path of a file, which need not exist yet.
pub(crate) fn resolve(path: &Path) -> io::Result<PathBuf> {
    Ok(links(path)?.pop().unwrap_or_default())
}

/// `path` and each path that its symbolic links lead to in turn, all with real folders.
fn links(path: &Path) -> io::Result<Vec<PathBuf>> {
    const MOST_LINKS: usize = 40;
    let (mut path, mut links) = (std::path::absolute(path)?, Vec::new());
    for _ in 0..MOST_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        let folder = folder.canonicalize()?;
        links.push(folder.join(name));
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(links),
        }
    }
    Err(io::Error::other("it does not lead to a file"))
}
