//! Reading traces as people save them, and writing them back in the same dialect.
//!
//! Nothing here waits for input. Bytes are pushed in, first to an [`Opening`] and then to the [`Reader`] it becomes,
//! and come out as [`Batch`]es, so files, pipes and live streams take one path.
//! Times count from the first row; the [`Clock`] knows the file's own.

mod alignment;
mod batch;
mod calendar;
mod clock;
mod encoding;
mod header;
mod layout;
mod lines;
mod marks;
mod names;
mod numeral;
mod reader;
mod stamps;
mod value;
mod writer;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use batch::{Batch, Entry, Source};
pub(crate) use calendar::DateOrder;
pub(crate) use clock::Clock;
pub(crate) use encoding::decode_text;
pub(crate) use header::Opening;
pub(crate) use names::time_unit;
pub(crate) use numeral::{DecimalMark, number_text};
pub(crate) use reader::Reader;
pub(crate) use writer::{Sink, Writer};

use stl_syntax::{Diagnostic, Time};

/// What the user said of the trace, where it does not speak for itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) time_column: Option<String>,
    pub(crate) time_unit: Option<Time>,
    pub(crate) timing: Timing,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
}

/// Where a row's time comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Timing {
    #[default]
    Column,
    Period(Time),
    Live,
}

/// Why a trace cannot be read.
#[derive(Debug)]
pub(crate) enum TraceError {
    /// A fault in the trace itself.
    Content(Box<Problem>),
    /// Signals that have no column, underlined in the spec.
    Columns(Vec<Diagnostic>),
}

/// A fault in a trace, with its place and the way out.
#[derive(Debug, Default)]
pub(crate) struct Problem {
    pub(crate) line: Option<u64>,
    /// Counted from 1, with its name.
    pub(crate) column: Option<(usize, String)>,
    pub(crate) cause: String,
    pub(crate) help: Option<String>,
}

impl Problem {
    pub(crate) fn new(cause: impl Into<String>) -> Box<Problem> {
        Box::new(Problem { cause: cause.into(), ..Problem::default() })
    }

    pub(crate) fn help(mut self: Box<Problem>, help: impl Into<String>) -> Box<Problem> {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn on_line(mut self: Box<Problem>, line: u64) -> Box<Problem> {
        self.line = Some(line);
        self
    }
}

impl From<Box<Problem>> for TraceError {
    fn from(problem: Box<Problem>) -> TraceError {
        TraceError::Content(problem)
    }
}

/// A piece of a trace, fit for a message: in backticks, short, and free of control characters.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    format!("`{}`", crate::terminal::excerpt(&encoding::cell_text(text.as_ref()), 48))
}
