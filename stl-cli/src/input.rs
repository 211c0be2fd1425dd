//! Where a trace's bytes come from, and the loops that feed them to the reader.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::time::{Duration, Instant};

use stl_syntax::{Spec, Time};

use crate::failure::{Failure, Result};
use crate::spec_file::SpecFile;
use crate::terminal;
use crate::trace::{Item, Opening, Problem, Reader, Settings, TraceError};

const CHUNK_BYTES: usize = 128 << 10;
const WAIT_BEFORE_PROGRESS: Duration = Duration::from_millis(500);

/// A stream of bytes, with a clock if it is live.
pub(crate) trait Source {
    fn name(&self) -> &str;

    /// Waits for the next bytes, which are empty at the end. `None` if the clock reaches `deadline` first.
    fn receive(&mut self, deadline: Option<Time>) -> Result<Option<&[u8]>>;

    /// The time since this was first called, if the source is live.
    fn now(&mut self) -> Option<Time> {
        None
    }

    fn failure(&self, problem: &Problem) -> Failure {
        Failure::in_trace(self.name(), problem)
    }

    /// Reads up to the first row. `before_waiting` is called whenever more input is needed.
    fn open_trace(
        &mut self,
        file: &SpecFile,
        spec: &Spec,
        settings: &Settings,
        mut before_waiting: impl FnMut(&Opening<'_>) -> Result<()>,
    ) -> Result<Reader> {
        let mut opening = Opening::new(spec, settings);
        loop {
            match opening.push(self.receive(None)?.unwrap_or_default()) {
                Ok(Some(reader)) => return Ok(reader),
                Ok(None) => before_waiting(&opening)?,
                Err(TraceError::Content(problem)) => return Err(self.failure(&problem)),
                Err(TraceError::Columns(errors)) => return Err(file.refusal(&errors)),
            }
        }
    }

    /// Calls `visit` for each line that is left.
    fn for_each_line(&mut self, reader: &mut Reader, mut visit: impl FnMut(&Reader, Item) -> Result<()>) -> Result<()> {
        loop {
            match reader.advance().map_err(|problem| self.failure(&problem))? {
                Some(item) => visit(reader, item)?,
                None if reader.has_ended() => return Ok(()),
                None => {
                    let pushed = reader.push(self.receive(None)?.unwrap_or_default());
                    pushed.map_err(|problem| self.failure(&problem))?;
                }
            }
        }
    }
}

/// A file or standard input.
pub(crate) struct Input {
    name: String,
    stream: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    /// The length of a file for which progress is shown.
    length: Option<u64>,
    position: u64,
    opened: Instant,
    recording: Option<Vec<u8>>,
}

impl Input {
    /// Standard input if there is no `path`, or it is `-`.
    pub(crate) fn open(path: Option<&Path>) -> Result<Input> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            if io::stdin().is_terminal() {
                terminal::note("reading the trace from the keyboard; Ctrl-D ends it");
            }
            return Ok(Input::new("standard input".to_owned(), io::stdin()));
        };
        let name = terminal::excerpt(&path.to_string_lossy(), 200);
        let file = File::open(path).map_err(|error| Failure::reading(&name, error))?;
        let length = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        Ok(Input { length, ..Input::new(name, file) })
    }

    pub(crate) fn new(name: String, stream: impl Read + Send + 'static) -> Input {
        let (stream, chunk) = (Box::new(stream), vec![0; CHUNK_BYTES]);
        Input { name, stream, chunk, length: None, position: 0, opened: Instant::now(), recording: None }
    }

    /// Shows no progress, as when rows are being printed on the same terminal.
    pub(crate) fn without_progress(self) -> Input {
        Input { length: None, ..self }
    }

    /// Keeps what is read, for [`Input::replay`].
    pub(crate) fn recorded(self) -> Input {
        Input { recording: Some(Vec::new()), ..self }
    }

    pub(crate) fn replay(self) -> Input {
        Input::new(self.name, io::Cursor::new(self.recording.unwrap_or_default()))
    }
}

impl Source for Input {
    fn name(&self) -> &str {
        &self.name
    }

    fn receive(&mut self, _: Option<Time>) -> Result<Option<&[u8]>> {
        let length = loop {
            match self.stream.read(&mut self.chunk) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome.map_err(|error| Failure::reading(&self.name, error))?,
            }
        };
        self.position += length as u64;
        match self.length {
            Some(_) if length == 0 => terminal::hide_progress(),
            Some(total) if self.opened.elapsed() > WAIT_BEFORE_PROGRESS => {
                terminal::show_progress(self.position, total)
            }
            _ => {}
        }
        let chunk = &self.chunk[..length];
        self.recording.iter_mut().for_each(|recording| recording.extend_from_slice(chunk));
        Ok(Some(chunk))
    }
}
