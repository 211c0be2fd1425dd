//! The lines that arrived together, read. A batch stands alone, so one thread can read while another corrects.

use std::sync::Arc;

use itertools::Itertools;
use stl_syntax::Time;

use crate::clock::Clock;
use crate::error::Error;
use crate::lines::Splitter;
use crate::settings::DecimalMark;
use crate::value::ValueColumn;

pub struct Batch {
    pub(crate) text: Vec<u8>,
    pub(crate) lines: Vec<LineRecord>,
    /// A value for each signal of each line.
    pub(crate) values: Vec<f64>,
    /// For each value, where it came from.
    pub(crate) sources: Vec<Source>,
    /// Why each of the lines that are [unreadable](LineRecord::fault) is.
    pub(crate) faults: Vec<Error>,
    pub(crate) dialect: Arc<Dialect>,
    /// The guesses that these lines called for.
    pub notes: Vec<String>,
    /// In the last batch: the warnings on the whole trace, or the fault that follows these lines.
    pub ending: Option<Result<Vec<String>, Error>>,
}

pub(crate) struct LineRecord {
    /// Where the line ends in the text.
    pub(crate) end: usize,
    pub(crate) number: u64,
    pub(crate) time: Option<Time>,
    /// For a live row that cannot be read, its place among the batch's faults.
    pub(crate) fault: Option<u32>,
}

/// Where a row's value for one signal came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Sample,
    /// The cell had no sample, so the value before it holds.
    Held,
    /// The same, but the cell of an output says `nan`, which must not go out.
    HeldForNan,
}

/// One line of a batch.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub(crate) bytes: &'a [u8],
    pub number: u64,
    /// Counted from the first row. `None` for a comment, an empty line or the like.
    pub time: Option<Time>,
    /// In the order of the spec's signals.
    pub values: &'a [f64],
    pub sources: &'a [Source],
    /// Why a live row cannot be read. It then has no time.
    pub fault: Option<&'a Error>,
}

/// How the trace spells things, as far as it has shown.
#[derive(Clone)]
pub(crate) struct Dialect {
    pub(crate) splitter: Splitter,
    pub(crate) clock: Clock,
    pub(crate) columns: Vec<ValueColumn>,
    /// The mark of the file at large, for a column that has shown none.
    pub(crate) ambient_mark: DecimalMark,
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
        shown.or(self.clock.decimal_mark()).unwrap_or(self.ambient_mark)
    }
}
