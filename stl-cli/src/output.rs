//! Where results go: standard output, or a file that is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::interrupt;

pub(crate) struct Output {
    name: String,
    kind: Kind,
}

enum Kind {
    /// Standard output, a device or a pipe, which cannot be replaced.
    Stream(Box<dyn Write>),
    /// A temporary file beside its target. It is renamed over the target on commit, and removed if it is dropped before
    /// that.
    Temporary { file: NamedTempFile, target: PathBuf },
}

impl Output {
    /// Standard output if there is no `path`, or it is `-`.
    pub(crate) fn open(path: Option<&Path>) -> Result<Output> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return Ok(Output { name: "standard output".to_owned(), kind: Kind::Stream(Box::new(io::stdout())) });
        };
        let name = path.display().to_string();
        let kind = Kind::open(path).map_err(|error| Failure::writing(&name, error))?;
        Ok(Output { name, kind })
    }

    pub(crate) fn open_if_named(path: Option<&Path>) -> Result<Option<Output>> {
        path.map(|path| Output::open(Some(path))).transpose()
    }

    /// Writes `text` to `path`, or to standard output. A closed pipe is not an error.
    pub(crate) fn put(path: Option<&Path>, text: impl AsRef<[u8]>) -> Result<()> {
        let mut output = Output::open(path)?;
        output.send(text)?;
        Output::commit([output])
    }

    /// Writes and flushes `text`. A closed pipe is ignored, so that the command still exits with the code of its
    /// result.
    pub(crate) fn send(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        match self.write_all(text.as_ref()).and_then(|()| self.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Failure::writing(&self.name, error)),
            _ => Ok(()),
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Puts the files in place, once all of them are safely on disk.
    pub(crate) fn commit(outputs: impl IntoIterator<Item = Output>) -> Result<()> {
        let mut temporary_files = Vec::new();
        for Output { name, kind } in outputs {
            if let Kind::Temporary { file, target } = kind {
                file.as_file().sync_all().map_err(|error| Failure::writing(&name, error))?;
                temporary_files.push((name, file, target));
            }
        }
        interrupt::uninterrupted(|| {
            temporary_files.into_iter().try_for_each(|(name, file, target)| match file.persist(target) {
                Ok(_) => Ok(()),
                Err(failed) => Err(Failure::writing(name, failed.error)),
            })
        })
    }
}

impl Kind {
    fn open(path: &Path) -> io::Result<Kind> {
        let existing = fs::metadata(path).ok();
        // `/dev/stdout` may lead to a file that the shell has opened, and is perhaps appending to.
        let is_descriptor = path.starts_with("/dev/fd") || path.parent() == Some(Path::new("/dev"));
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file() || is_descriptor) {
            return Ok(Kind::Stream(Box::new(File::options().append(true).open(path)?)));
        }
        if existing.is_some() {
            // Renaming would replace a file that the user may not write.
            File::options().append(true).open(path)?;
        }
        let target = resolve(path)?;
        let folder = target.parent().unwrap_or(Path::new("."));
        // Unlike `tempfile_in`, this gives the permissions of an ordinary new file.
        let create = || tempfile::Builder::new().prefix(".stl-").make_in(folder, |path| File::create_new(path));
        let file = interrupt::create_temporary(create)?;
        if let Some(metadata) = existing {
            file.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Kind::Temporary { file, target })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Kind::Stream(stream) => stream,
            Kind::Temporary { file, .. } => file.as_file_mut(),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.kind.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.kind.writer().flush()
    }
}

/// Refuses to write a file that is also one of the `others`. Each path comes with its description for the message.
pub(crate) fn refuse_overlap(written: (&str, Option<&Path>), others: &[(&str, Option<&Path>)]) -> Result<()> {
    let (flag, Some(path)) = written else { return Ok(()) };
    let is_same = |other: &Path| resolve(path).is_ok_and(|path| resolve(other).is_ok_and(|other| path == other));
    let is_device = fs::metadata(path).is_ok_and(|metadata| !metadata.is_file());
    match others.iter().find(|(_, other)| other.is_some_and(is_same)) {
        Some((role, _)) if !is_device => Err(Failure::new(format!("{flag} {} is also {role}", path.display()))),
        _ => Ok(()),
    }
}

/// Follows symbolic links to the real path of a file, which need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else { break };
        let folder = folder.canonicalize()?;
        match fs::read_link(&path) {
            Ok(link) => path = folder.join(link),
            Err(_) => return Ok(folder.join(name)),
        }
    }
    Err(io::Error::other("it does not lead to a file"))
}
