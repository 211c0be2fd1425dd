//! Writes the rows of a reader to a [`Write`], with corrected values.

use std::fmt;
use std::io::Write;

use crate::error::{Error, ErrorKind};
use crate::reader::Reader;
use crate::rewriter::{Rewriter, Sink};
use crate::row::{Row, TraceId};

/// Writes back the trace of one [`Reader`], with corrected values.
///
/// A corrected cell keeps the file's encoding, decimal mark and quoting. Everything else is copied byte for byte. Each
/// row goes to the destination at once, so wrap a file in a [`BufWriter`](std::io::BufWriter).
///
/// ```
/// use stl_trace::{Reader, Settings, Writer};
///
/// let mut reader = Reader::new("time,x\r\n0,1.50\r\n1,9.00\r\n".as_bytes(), &["x"], &Settings::default())?;
/// let mut writer = Writer::new(Vec::new(), &reader)?;
/// while let Some(row) = reader.read_row()? {
///     writer.write_row(&row, &[row.values()[0].min(2.0)])?;
/// }
/// assert_eq!(writer.finish(&reader)?, b"time,x\r\n0,1.50\r\n1,2\r\n");
/// # Ok::<(), stl_trace::Error>(())
/// ```
pub struct Writer<W> {
    rewriter: Rewriter<W>,
    trace: TraceId,
    /// The line of the row that was written last.
    last_line: u64,
}

impl<W: Write> Writer<W> {
    /// Writes the header of the trace of `reader`, with all the other lines above its first row.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Io`] if `destination` fails.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Writer};
    /// let reader = Reader::new("# run 7\ntime,x\n0,5\n".as_bytes(), &["x"], &Settings::default())?;
    /// let mut output = Vec::new();
    /// Writer::new(&mut output, &reader)?;
    /// assert_eq!(output, b"# run 7\ntime,x\n");
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn new<R>(destination: W, reader: &Reader<R>) -> Result<Writer<W>, Error> {
        let mut rewriter = Rewriter::new(Sink::new(destination), &reader.parser);
        rewriter.sink.write_buffered().map_err(Error::writing)?;
        Ok(Writer { rewriter, trace: reader.trace.clone(), last_line: 0 })
    }

    /// Writes `row` with `values` in place of its own, after the comments and blank lines that came before it.
    ///
    /// A cell whose value is unchanged keeps its text, with two exceptions: `nan` is replaced by the value, and an
    /// empty cell is filled in if the row written before it has a different value. Rows may be left out.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidArgument`], and writes nothing, if `row` comes from another reader or does not
    /// follow the row written last, if the number of values differs from the row's, if a value is NaN, or if it changes
    /// the time column. Fails with [`ErrorKind::Io`] if the destination fails; the output is then not to be relied on.
    ///
    /// ```
    /// # use stl_trace::{ErrorKind, Reader, Settings, Writer};
    /// let mut reader = Reader::new("time,x,y\n0,5,6\n".as_bytes(), &["y"], &Settings::default())?;
    /// let mut writer = Writer::new(Vec::new(), &reader)?;
    /// let row = reader.read_row()?.unwrap();
    /// assert_eq!(writer.write_row(&row, &[f64::NAN]).unwrap_err().kind(), ErrorKind::InvalidArgument);
    /// writer.write_row(&row, &[0.25])?;
    /// assert_eq!(writer.finish(&reader)?, b"time,x,y\n0,5,0.25\n");
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn write_row(&mut self, row: &Row, values: &[f64]) -> Result<(), Error> {
        if let Some(cause) = self.refusal_reason(row, values) {
            return Err(Error::new(ErrorKind::InvalidArgument, cause).on_line(row.line()));
        }
        self.last_line = row.line();
        self.rewriter.follow(&row.batch);
        self.rewriter.pass_bytes(&row.lines_before);
        self.rewriter.row(&row.entry(), row.time(), values);
        self.rewriter.sink.write_buffered().map_err(Error::writing)
    }

    /// Writes the comments and blank lines that `reader` found after its last row, flushes the destination, and returns
    /// it.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::InvalidArgument`] if `reader` is not the one that this writer was made for, and with
    /// [`ErrorKind::Io`] if the destination fails.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Writer};
    /// let trace = b"time,x\n0,5\n# end\n";
    /// let mut reader = Reader::new(&trace[..], &["x"], &Settings::default())?;
    /// let mut writer = Writer::new(Vec::new(), &reader)?;
    /// while let Some(row) = reader.read_row()? {
    ///     writer.write_row(&row, row.values())?;
    /// }
    /// assert_eq!(writer.finish(&reader)?, trace);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn finish<R>(mut self, reader: &Reader<R>) -> Result<W, Error> {
        if reader.trace != self.trace {
            return Err(Error::new(ErrorKind::InvalidArgument, "the writer was made for another reader"));
        }
        self.rewriter.pass_bytes(&reader.skipped_lines);
        self.rewriter.sink.flush().map_err(Error::writing)?;
        Ok(self.rewriter.sink.into_destination())
    }

    /// Returns the reason why `row` cannot be written with `values`, if there is one.
    fn refusal_reason(&self, row: &Row, values: &[f64]) -> Option<&'static str> {
        if row.trace != self.trace {
            Some("the row comes from another reader")
        } else if row.line() <= self.last_line {
            Some("the row does not follow the one written last")
        } else if values.len() != row.values().len() {
            Some("the number of values differs from the number of columns that are read")
        } else if values.iter().any(|value| value.is_nan()) {
            Some("a value is NaN")
        } else if row.batch.dialect.signals_in_time_column().any(|signal| values[signal] != row.values()[signal]) {
            Some("the time column cannot be corrected")
        } else {
            None
        }
    }
}

impl<W> fmt::Debug for Writer<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Writer").finish_non_exhaustive()
    }
}
