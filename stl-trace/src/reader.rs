//! Reads a trace row by row from a [`Read`].

use std::fmt;
use std::io::{self, Read};
use std::sync::Arc;

use stl_syntax::Time;

use crate::batch::Batch;
use crate::error::{Error, ErrorKind};
use crate::parser::Parser;
use crate::row::{Row, TraceId};
use crate::search::HeaderSearch;
use crate::settings::{Settings, Timing};
use crate::signal::SignalColumn;

const CHUNK_BYTES: usize = 64 << 10;

/// Reads the rows of a trace one by one. It is also an iterator over them.
///
/// The reader has its own buffer. It reads from the source only when it has no complete row left, so it can follow a
/// pipe.
///
/// ```
/// use stl_trace::{Reader, Settings};
///
/// let mut total = 0.0;
/// for row in Reader::new("time,x\n0,5\n1,6\n".as_bytes(), &["x"], &Settings::default())? {
///     total += row?.values()[0];
/// }
/// assert_eq!(total, 11.0);
/// # Ok::<(), stl_trace::Error>(())
/// ```
pub struct Reader<R> {
    source: R,
    chunk: Vec<u8>,
    pub(crate) parser: Parser,
    pub(crate) trace: TraceId,
    batch: Arc<Batch>,
    /// The index in `batch` of the next line to return.
    next_line: usize,
    /// The comments and blank lines since the last row that was returned.
    pub(crate) skipped_lines: Vec<u8>,
    warnings: Vec<String>,
    /// Whether `batch` is the last one.
    has_ended: bool,
    /// The error that follows the lines of `batch`, until it is returned.
    error: Option<Error>,
}

impl<R: Read> Reader<R> {
    /// Reads `source` as far as its first row, and finds the numeric columns with these `names`.
    ///
    /// If no column has exactly a name, then letter case, spaces, underscores and a unit are ignored, so that `speed`
    /// finds `Speed (km/h)`. Other columns may hold anything.
    ///
    /// # Errors
    ///
    /// Fails if `source` fails or is not text, if it has no header with a row below it, if a name does not match
    /// exactly one column of its own, or if the time column or its unit cannot be determined. A period or a time unit
    /// that is not positive gives [`ErrorKind::InvalidArgument`].
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let trace = "Test run 7\n\ntime,Speed (km/h)\n0,30\n";
    /// let mut reader = Reader::new(trace.as_bytes(), &["speed"], &Settings::default())?;
    /// assert_eq!(reader.read_row()?.unwrap().values(), [30.0]);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn new(mut source: R, names: &[impl AsRef<str>], settings: &Settings) -> Result<Reader<R>, Error> {
        check_settings(settings)?;
        let signals: Vec<_> = names.iter().map(|name| SignalColumn::output(name.as_ref())).collect();
        let (mut search, mut chunk) = (HeaderSearch::new(&signals, settings), vec![0; CHUNK_BYTES]);
        let mut parser = loop {
            if let Some(parser) = search.push(read_chunk(&mut source, &mut chunk)?)? {
                break parser;
            }
        };
        let (mut batch, mut warnings) = (parser.read_batch(), Vec::new());
        let (has_ended, error) = take_messages(&mut batch, &mut warnings);
        let (trace, batch, skipped_lines) = (TraceId::default(), Arc::new(batch), Vec::new());
        Ok(Reader { source, chunk, parser, trace, batch, next_line: 0, skipped_lines, warnings, has_ended, error })
    }

    /// Returns the next row, or `None` at the end of the trace.
    ///
    /// # Errors
    ///
    /// Fails if the source fails, or if the row is malformed, has an unreadable time or value, or goes back in time.
    /// All the rows before the error are returned first. An error ends the trace, so later calls return `None`.
    ///
    /// ```
    /// # use stl_trace::{ErrorKind, Reader, Settings};
    /// let mut reader = Reader::new("time,x\n2,5\n1,6\n".as_bytes(), &["x"], &Settings::default())?;
    /// assert_eq!(reader.read_row()?.unwrap().values(), [5.0]);
    /// assert_eq!(reader.read_row().unwrap_err().kind(), ErrorKind::Time);
    /// assert!(reader.read_row()?.is_none());
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn read_row(&mut self) -> Result<Option<Row>, Error> {
        loop {
            while self.next_line < self.batch.lines.len() {
                let (index, entry) = (self.next_line, self.batch.entry(self.next_line));
                self.next_line += 1;
                let Some(time) = entry.time else {
                    self.skipped_lines.extend_from_slice(entry.bytes);
                    continue;
                };
                let (trace, batch) = (self.trace.clone(), Arc::clone(&self.batch));
                return Ok(Some(Row {
                    trace,
                    batch,
                    index,
                    time,
                    lines_before: std::mem::take(&mut self.skipped_lines),
                }));
            }
            if self.has_ended {
                return self.error.take().map_or(Ok(None), Err);
            }
            let mut batch = self.parser.push_and_read(read_chunk(&mut self.source, &mut self.chunk));
            (self.has_ended, self.error) = take_messages(&mut batch, &mut self.warnings);
            (self.batch, self.next_line) = (Arc::new(batch), 0);
        }
    }

    /// Returns messages for a person about what the reader guessed or found odd, such as an assumed unit of time or
    /// empty cells. The list is complete once the last row has been read and `None` returned. The wording may change
    /// between releases.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let mut reader = Reader::new("time,x\n0,5\n1,\n".as_bytes(), &["x"], &Settings::default())?;
    /// while reader.read_row()?.is_some() {}
    /// assert!(reader.warnings().any(|warning| warning.contains("1 cell had no value")));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn warnings(&self) -> impl Iterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Result<Row, Error>> {
        self.read_row().transpose()
    }
}

impl<R> fmt::Debug for Reader<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Reader").finish_non_exhaustive()
    }
}

/// Waits for the next bytes of `source`, and returns the part of `buffer` that they fill. It is empty at the end.
pub fn read_chunk<'a>(source: &mut impl Read, buffer: &'a mut [u8]) -> Result<&'a [u8], Error> {
    loop {
        match source.read(buffer) {
            Ok(length) => return Ok(&buffer[..length]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(Error::reading(error)),
        }
    }
}

fn check_settings(settings: &Settings) -> Result<(), Error> {
    let cause = match (settings.timing, settings.time_unit) {
        (Timing::Live, _) => "a reader cannot read a live trace",
        (Timing::Period(period), _) if period <= Time::ZERO => "the period must be positive",
        (_, Some(unit)) if unit <= Time::ZERO => "the unit of time must be positive",
        _ => return Ok(()),
    };
    Err(Error::new(ErrorKind::InvalidArgument, cause))
}

/// Moves the messages of `batch` to `warnings`. Returns whether it is the last batch, and the error that follows it.
fn take_messages(batch: &mut Batch, warnings: &mut Vec<String>) -> (bool, Option<Error>) {
    warnings.append(&mut batch.notes);
    let Some(ending) = batch.ending.take() else { return (false, None) };
    (true, ending.map(|last| warnings.extend(last)).err())
}
