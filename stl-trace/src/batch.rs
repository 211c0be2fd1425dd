//! The parsed lines from one read of the source.

use std::sync::Arc;

use itertools::Itertools;
use stl_syntax::Time;

use crate::clock::Clock;
use crate::error::Error;
use crate::lines::Splitter;
use crate::settings::DecimalMark;
use crate::value::ValueColumn;

/// The parsed lines from one read of the source. A batch owns its data, so that one thread can parse while another
/// corrects.
pub struct Batch {
    pub(crate) text: Vec<u8>,
    pub(crate) lines: Vec<LineRecord>,
    /// A value for each signal of each line.
    pub(crate) values: Vec<f64>,
    /// Whether each value was sampled or held.
    pub(crate) sources: Vec<Source>,
    /// The errors of the live rows that could not be read, indexed by [`LineRecord::fault`].
    pub(crate) faults: Vec<Error>,
    pub(crate) dialect: Arc<Dialect>,
    /// Messages about what the parser had to guess in these lines.
    pub notes: Vec<String>,
    /// This is set only in the last batch. It holds the warnings about the whole trace, or the error that ended it.
    pub ending: Option<Result<Vec<String>, Error>>,
}

pub(crate) struct LineRecord {
    /// Where the line ends in the text.
    pub(crate) end: usize,
    pub(crate) number: u64,
    pub(crate) time: Option<Time>,
    /// For a live row that cannot be read, this is the index of its error in [`Batch::faults`].
    pub(crate) fault: Option<u32>,
}

/// Where a row's value for one signal came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// The cell had a value.
    Sample,
    /// The cell had no sample, so the value before it holds.
    Held,
    /// The value is held too, but the cell of this output says `nan`. It must be rewritten, or the `nan` would reach
    /// the actuator.
    HeldForNan,
}

/// One line of a batch.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) bytes: &'a [u8],
    /// The line number, counted from 1.
    pub number: u64,
    /// The time since the first row, or `None` for a line that is not a row, such as a comment.
    pub time: Option<Time>,
    /// The value of each signal, in the order in which the signals were given.
    pub values: &'a [f64],
    /// Whether each value was sampled or held.
    pub sources: &'a [Source],
    /// Why a live row cannot be read. It then has no time.
    pub fault: Option<&'a Error>,
}

/// The format of the trace, as far as the lines read so far reveal it.
#[derive(Clone)]
pub(crate) struct Dialect {
    pub(crate) splitter: Splitter,
    pub(crate) clock: Clock,
    pub(crate) columns: Vec<ValueColumn>,
    /// The decimal mark to write if no column that is read has shown one. It comes from the settings or from other
    /// cells.
    pub(crate) fallback_mark: DecimalMark,
}

impl Batch {
    /// The lines, in order.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.lines.len()).map(|index| self.entry(index))
    }

    #[inline]
    pub(crate) fn entry(&self, index: usize) -> Entry<'_> {
        let (line, width) = (&self.lines[index], self.dialect.columns.len());
        let start = index.checked_sub(1).map_or(0, |previous| self.lines[previous].end);
        Entry {
            bytes: &self.text[start..line.end],
            number: line.number,
            time: line.time,
            values: &self.values[index * width..][..width],
            sources: &self.sources[index * width..][..width],
            fault: line.fault.map(|fault| &self.faults[fault as usize]),
        }
    }

    /// Returns the clock as it stood after the last of these lines.
    pub fn clock(&self) -> &Clock {
        &self.dialect.clock
    }
}

impl Dialect {
    pub(crate) fn signals_in_time_column(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().positions(|column| Some(column.index) == self.clock.column)
    }

    pub(crate) fn usual_mark(&self) -> DecimalMark {
        let shown = self.columns.iter().find_map(|column| column.notation.mark());
        shown.or(self.clock.decimal_mark()).unwrap_or(self.fallback_mark)
    }
}
