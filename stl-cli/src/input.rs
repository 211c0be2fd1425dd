//! Opens the file or pipe of a trace, and passes its bytes to the parser.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::Path;
use std::time::Instant;

use stl_syntax::Spec;
use stl_trace::{Batch, HeaderSearch, Parser, Settings, SignalColumn, excerpt, read_chunk};

use crate::failure::{Failure, Result};
use crate::signal_columns::{mismatch_diagnostics, signal_columns};
use crate::spec_file::SpecFile;
use crate::terminal;

const CHUNK_BYTES: usize = 128 << 10;

pub(crate) struct Input {
    name: String,
    stream: Box<dyn Read + Send>,
    chunk: Vec<u8>,
    /// The length of a file for which progress is shown.
    length: Option<u64>,
    position: u64,
    opened: Instant,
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
        let name = excerpt(&path.to_string_lossy(), 200);
        let file = File::open(path).map_err(|error| Failure::reading(&name, error))?;
        let length = file.metadata().ok().filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        Ok(Input { length, ..Input::new(name, file) })
    }

    pub(crate) fn new(name: String, stream: impl Read + Send + 'static) -> Input {
        let (stream, chunk) = (Box::new(stream), vec![0; CHUNK_BYTES]);
        Input { name, stream, chunk, length: None, position: 0, opened: Instant::now() }
    }

    /// Shows no progress, as when rows are being printed on the same terminal.
    pub(crate) fn without_progress(self) -> Input {
        Input { length: None, ..self }
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Reads up to the first row. `before_waiting` is called whenever more input is needed.
    pub(crate) fn open_trace(
        &mut self,
        file: &SpecFile,
        spec: &Spec,
        settings: &Settings,
        before_waiting: impl FnMut(&HeaderSearch<'_>) -> Result<()>,
    ) -> Result<Parser> {
        self.find_columns(&signal_columns(spec), settings, before_waiting)?.map_err(|error| match error.mismatches() {
            [] => Failure::in_trace(&self.name, &error),
            mismatches => file.refusal(&mismatch_diagnostics(spec, mismatches)),
        })
    }

    /// The same for any `signals`. The outer error is that of `before_waiting`, and the inner one is the trace's.
    pub(crate) fn find_columns(
        &mut self,
        signals: &[SignalColumn],
        settings: &Settings,
        mut before_waiting: impl FnMut(&HeaderSearch<'_>) -> Result<()>,
    ) -> Result<std::result::Result<Parser, stl_trace::Error>> {
        let mut search = HeaderSearch::new(signals, settings);
        loop {
            match self.next_chunk().and_then(|chunk| search.push(chunk)).transpose() {
                Some(outcome) => return Ok(outcome),
                None => before_waiting(&search)?,
            }
        }
    }

    /// Returns the rest of the trace: first the lines that `parser` already holds, and then a batch for each read.
    pub(crate) fn batches(mut self, mut parser: Parser) -> impl Iterator<Item = Batch> + Send {
        let (mut is_first, mut has_ended) = (true, false);
        std::iter::from_fn(move || {
            (!has_ended).then(|| {
                let batch = match std::mem::take(&mut is_first) {
                    true => parser.read_batch(),
                    false => parser.push_and_read(self.next_chunk()),
                };
                has_ended = batch.ending.is_some();
                batch
            })
        })
    }

    /// Waits for the next bytes, which are empty at the end.
    fn next_chunk(&mut self) -> std::result::Result<&[u8], stl_trace::Error> {
        let length = read_chunk(&mut self.stream, &mut self.chunk)?.len();
        self.position += length as u64;
        match self.length {
            Some(_) if length == 0 => terminal::hide_progress(),
            Some(total) if self.opened.elapsed() > terminal::WAIT_BEFORE_PROGRESS => {
                terminal::show_progress(self.position, total)
            }
            _ => {}
        }
        Ok(&self.chunk[..length])
    }
}

/// Prints the notes and warnings of `batch`, and returns whether it is the last one. `name` names the trace in an
/// error.
pub(crate) fn print_messages(batch: &Batch, name: &str) -> Result<bool> {
    batch.notes.iter().for_each(terminal::note);
    match &batch.ending {
        Some(Err(problem)) => return Err(Failure::in_trace(name, problem)),
        Some(Ok(warnings)) => warnings.iter().for_each(terminal::warn),
        None => {}
    }
    Ok(batch.ending.is_some())
}
