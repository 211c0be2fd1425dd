//! The lines that arrived together, read. A batch stands alone, so one thread can read while another corrects.

use std::sync::Arc;

use stl_syntax::Time;

use super::lines::Splitter;
use super::numeral::DecimalMark;
use super::value::ValueColumn;
use super::{Clock, Problem};

pub(crate) struct Batch {
    pub(super) text: Vec<u8>,
    pub(super) lines: Vec<LineRecord>,
    /// A value for each signal of each line.
    pub(super) values: Vec<f64>,
    /// For each value, where it came from.
    pub(super) sources: Vec<Source>,
    /// Why each of the lines that are [unreadable](LineRecord::fault) is.
    pub(super) faults: Vec<Problem>,
    pub(super) dialect: Arc<Dialect>,
    /// The guesses that these lines called for.
    pub(crate) notes: Vec<String>,
    /// In the last batch: the warnings on the whole trace, or the fault that follows these lines.
    pub(crate) ending: Option<Result<Vec<String>, Box<Problem>>>,
}

pub(super) struct LineRecord {
    /// Where the line ends in the text.
    pub(super) end: usize,
    pub(super) number: u64,
    pub(super) time: Option<Time>,
    /// For a live row that cannot be read, its place among the batch's faults.
    pub(super) fault: Option<u32>,
}

/// Where a row's value for one signal came from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    Sample,
    /// The cell had no sample, so the value before it holds.
    Held,
    /// The same, but the cell of an output says `nan`, which must not go out.
    HeldForNan,
}

/// One line of a batch.
#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(super) bytes: &'a [u8],
    pub(crate) number: u64,
    /// Counted from the first row. `None` for a comment, an empty line or the like.
    pub(crate) time: Option<Time>,
    /// In the order of the spec's signals.
    pub(crate) values: &'a [f64],
    pub(crate) sources: &'a [Source],
    /// Why a live row cannot be read. It then has no time.
    pub(crate) fault: Option<&'a Problem>,
}

/// How the trace spells things, as far as it has shown.
#[derive(Clone)]
pub(super) struct Dialect {
    pub(super) splitter: Splitter,
    pub(super) clock: Clock,
    pub(super) columns: Vec<ValueColumn>,
    /// The mark of the file at large, for a column that has shown none.
    pub(super) ambient_mark: DecimalMark,
}

impl Batch {
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let (width, mut start) = (self.dialect.columns.len(), 0);
        self.lines.iter().enumerate().map(move |(index, line)| Entry {
            bytes: &self.text[std::mem::replace(&mut start, line.end)..line.end],
            number: line.number,
            time: line.time,
            values: &self.values[index * width..][..width],
            sources: &self.sources[index * width..][..width],
            fault: line.fault.map(|fault| &self.faults[fault as usize]),
        })
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.dialect.clock
    }
}

impl Dialect {
    pub(super) fn usual_mark(&self) -> DecimalMark {
        let shown = self.columns.iter().find_map(|column| column.notation.mark());
        shown.or(self.clock.decimal_mark()).unwrap_or(self.ambient_mark)
    }
}
