//! Why a trace cannot be read or written.

use std::{fmt, io};

/// Why a trace cannot be read or written, and where in the trace.
///
/// The wording of the message may change between releases. A program should branch on [`Error::kind`].
///
/// ```
/// use stl_trace::{Reader, Settings};
///
/// let mut reader = Reader::new("time,x\n0,5\n1,?\n".as_bytes(), &["x"], &Settings::default())?;
/// let error = reader.find_map(Result::err).unwrap();
/// assert_eq!(error.to_string(), "line 3, column 2 (`x`): `?` is not a number");
/// # Ok::<(), stl_trace::Error>(())
/// ```
#[derive(Debug)]
pub struct Error(Box<Details>);

/// These are boxed to keep small the `Result` that is returned for every cell.
#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    cause: String,
    help: Option<String>,
    line: Option<u64>,
    /// The column's number, counted from 1, and its quoted name. A key of JSON has no number.
    column: Option<(Option<usize>, String)>,
    mismatches: Vec<Mismatch>,
    source: Option<io::Error>,
    /// Whether the line ended before its JSON object did.
    is_cut_off: bool,
}

/// The class of an [`Error`].
///
/// ```
/// # use stl_trace::{ErrorKind, Reader, Settings};
/// let error = Reader::new("time,x\n0,5\n".as_bytes(), &["y"], &Settings::default()).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Column);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source or the destination failed. [`source`](std::error::Error::source) returns the [`io::Error`].
    Io,
    /// The bytes are in an unsupported format, such as a workbook or UTF-32, or are broken UTF-16.
    Encoding,
    /// No header with rows below it was found.
    Header,
    /// A name matches no column or several, or two names match the same column.
    Column,
    /// A row has too many cells, does not line up with the header, is malformed JSON, or is too long.
    Row,
    /// A time is missing, unreadable, out of order, out of range, or in an unknown unit.
    Time,
    /// A cell is not a valid value, or is empty and has no earlier value to hold.
    Value,
    /// A number such as `1,234` can be read in two ways. State the [decimal mark](crate::Settings::decimal_mark).
    DecimalMark,
    /// The caller passed an argument that is not allowed. The trace itself is not at fault.
    InvalidArgument,
}

/// A signal that has no column of its own in the header.
#[derive(Debug)]
pub struct Mismatch {
    /// The index of the signal.
    pub signal: usize,
    /// How the match failed.
    pub kind: MismatchKind,
    /// What is wrong.
    pub message: String,
    /// How to fix it.
    pub help: String,
    /// The line of the header.
    pub line: u64,
}

/// How matching a signal to a column failed.
#[derive(Clone, Copy, Debug)]
pub enum MismatchKind {
    /// No column has the signal's name.
    Missing,
    /// The signal with this index has the same column, and one of the two is an output.
    SharedWith(usize),
    /// Several columns have the signal's name.
    Ambiguous,
}

impl Error {
    /// Returns the class of the error.
    ///
    /// ```
    /// # use stl_trace::{ErrorKind, Reader, Settings};
    /// let error = Reader::new("".as_bytes(), &["x"], &Settings::default()).unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::Header);
    /// ```
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Returns the line at fault, counted from 1, if there is one.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let mut reader = Reader::new("time,x\n0,5\n1,?\n".as_bytes(), &["x"], &Settings::default())?;
    /// assert_eq!(reader.find_map(Result::err).unwrap().line(), Some(3));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// Returns the column at fault, counted in cells from 1, if there is one.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let mut reader = Reader::new("time,x\n0,5\n1,?\n".as_bytes(), &["x"], &Settings::default())?;
    /// assert_eq!(reader.find_map(Result::err).unwrap().column(), Some(2));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn column(&self) -> Option<usize> {
        self.0.column.as_ref().and_then(|(number, _)| *number)
    }

    /// Returns advice for a person on how to fix the error, if there is any. It names [settings](crate::Settings) by
    /// the flags of the `stl` command.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let error = Reader::new("time,speed\n0,5\n".as_bytes(), &["sped"], &Settings::default()).unwrap_err();
    /// assert_eq!(error.help(), Some("did you mean `speed`?"));
    /// ```
    pub fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// Returns the line and the column in words, if either is known.
    #[doc(hidden)]
    pub fn place(&self) -> Option<String> {
        let line = self.0.line.map(|line| format!("line {line}"));
        let column = self.0.column.as_ref().map(|(number, name)| match number {
            Some(number) => format!("column {number} ({name})"),
            None => format!("key {name}"),
        });
        line.into_iter().chain(column).reduce(|line, column| format!("{line}, {column}"))
    }

    /// Returns the message without its place.
    #[doc(hidden)]
    pub fn cause_text(&self) -> &str {
        &self.0.cause
    }

    /// Returns every signal that has no column of its own. The message describes only the first.
    #[doc(hidden)]
    pub fn mismatches(&self) -> &[Mismatch] {
        &self.0.mismatches
    }

    /// Sets the line at fault.
    #[doc(hidden)]
    pub fn on_line(mut self, line: u64) -> Error {
        self.0.line = Some(line);
        self
    }

    pub(crate) fn new(kind: ErrorKind, cause: impl Into<String>) -> Error {
        let (cause, mismatches) = (cause.into(), Vec::new());
        Error(Box::new(Details {
            kind,
            cause,
            help: None,
            line: None,
            column: None,
            mismatches,
            source: None,
            is_cut_off: false,
        }))
    }

    pub(crate) fn reading(source: io::Error) -> Error {
        Error::io("cannot be read", source)
    }

    pub(crate) fn writing(source: io::Error) -> Error {
        Error::io("cannot be written", source)
    }

    fn io(what: &str, source: io::Error) -> Error {
        let mut error = Error::new(ErrorKind::Io, format!("{what}: {source}"));
        error.0.source = Some(source);
        error
    }

    /// Returns `None` if there are no `mismatches`.
    pub(crate) fn from_mismatches(mismatches: Vec<Mismatch>) -> Option<Error> {
        let first = mismatches.first()?;
        let mut error = Error::new(ErrorKind::Column, &first.message).with_help(&first.help).on_line(first.line);
        error.0.mismatches = mismatches;
        Some(error)
    }

    pub(crate) fn cut_off(mut self, is_cut_off: bool) -> Error {
        self.0.is_cut_off = is_cut_off;
        self
    }

    pub(crate) fn is_cut_off(&self) -> bool {
        self.0.is_cut_off
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Error {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn in_column(mut self, number: Option<usize>, quoted_name: String) -> Error {
        self.0.column = Some((number, quoted_name));
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place() {
            Some(place) => write!(formatter, "{place}: {}", self.0.cause),
            None => formatter.write_str(&self.0.cause),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        self.0.source.as_ref().map(|source| source as _)
    }
}
