//! Where results go: standard output, or a file that is written whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::NamedTempFile;

use crate::failure::{Failure, Result};
use crate::paths::{Place, is_descriptor, resolve};
use crate::{interrupt, terminal};

/// The names of the files that have been opened, and not yet put in place.
static UNWRITTEN: Mutex<Vec<String>> = Mutex::new(Vec::new());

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
            return Ok(Output::stream("standard output", io::stdout()));
        };
        let name = path.display().to_string();
        let kind = Kind::open(path).map_err(|error| Failure::writing(&name, error))?;
        if matches!(kind, Kind::Temporary { .. }) {
            unwritten().push(name.clone());
        }
        Ok(Output { name, kind })
    }

    pub(crate) fn stream(name: &str, stream: impl Write + 'static) -> Output {
        Output { name: name.to_owned(), kind: Kind::Stream(Box::new(stream)) }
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
                Ok(_) => {
                    unwritten().retain(|other| *other != name);
                    Ok(())
                }
                Err(failed) => Err(Failure::writing(name, failed.error)),
            })
        })
    }
}

impl Kind {
    fn open(path: &Path) -> io::Result<Kind> {
        let existing = fs::metadata(path).ok();
        if is_descriptor(path) {
            // Opening the file anew would give it a second position, and the two would write over each other.
            if Place::Path(path).is_same_file(Place::StandardOutput) {
                return Ok(Kind::Stream(Box::new(io::stdout())));
            } else if Place::Path(path).is_same_file(Place::StandardError) {
                return Ok(Kind::Stream(Box::new(io::stderr())));
            }
        }
        // A descriptor may lead to a file that the shell has opened, and is perhaps appending to.
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file() || is_descriptor(path)) {
            return Ok(Kind::Stream(Box::new(File::options().append(true).open(path)?)));
        }
        // `Path` drops a last `/` or `/.`, so they are looked for in the text.
        let text = path.to_string_lossy();
        if text.strip_suffix('.').unwrap_or(&text).ends_with(std::path::is_separator) {
            return Err(io::Error::other("that is the name of a folder, and not of a file"));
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
            // The owner comes first, because changing it clears some permissions.
            if let Err(error) = copy_owner(&metadata, file.as_file()) {
                terminal::warn(format!("{} cannot keep its owner or its group: {error}", path.display()));
            }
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

/// A closed pipe ends a run quietly, unless that leaves a file unwritten.
pub(crate) fn with_unwritten_files(failure: Failure) -> Failure {
    let names = unwritten();
    match failure {
        Failure::ClosedPipe if !names.is_empty() => Failure::with_help(
            format!("the output was closed before the trace ended, so nothing is written to {}", names.join(" or ")),
            "let the next program read to the end, or send the output to a file",
        ),
        _ => failure,
    }
}

fn unwritten() -> MutexGuard<'static, Vec<String>> {
    UNWRITTEN.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(unix)]
fn copy_owner(old: &fs::Metadata, new: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};

    // Only root may give a file away, but any member of a group may give it that group. So they are set one by one.
    let own = new.metadata()?;
    let group = if own.gid() == old.gid() { Ok(()) } else { fchown(new, None, Some(old.gid())) };
    let owner = if own.uid() == old.uid() { Ok(()) } else { fchown(new, Some(old.uid()), None) };
    group.and(owner)
}

#[cfg(not(unix))]
fn copy_owner(_: &fs::Metadata, _: &File) -> io::Result<()> {
    Ok(())
}
