//! Parses the lines below the header into times and values.

use std::collections::HashSet;
use std::sync::Arc;

use stl_syntax::Time;

use crate::batch::{Batch, Dialect, LineRecord, Source};
use crate::clock::Clock;
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::layout::{Layout, is_time};
use crate::lines::{Line, Lines};
use crate::marks::DecimalMarkCheck;
use crate::numeral::{Notation, is_number, mark_in};
use crate::preamble::Preamble;
use crate::settings::{DecimalMark, Settings, Timing};
use crate::signal::SignalColumn;
use crate::value::{ValueColumn, is_missing, is_value, spells_nan};

/// How many lines from the first row on are searched for a decimal mark. Only lines that have already arrived are
/// searched.
const LINES_SEARCHED_FOR_MARK: usize = 1000;

/// Parses the rows of a trace from bytes that are pushed into it. It never waits for input.
pub struct Parser {
    pub(crate) lines: Lines,
    pub(crate) layout: Layout,
    pub(crate) preamble: Preamble,
    pub(crate) dialect: Dialect,
    /// The first cells of the metadata lines. LabVIEW repeats those lines before each segment, and they must be skipped
    /// there.
    labels: HashSet<Vec<u8>>,
    marks: DecimalMarkCheck,
    /// The values of the latest row, which an empty cell holds.
    values: Vec<f64>,
    previous_cell_count: usize,
    previous_batch_length: usize,
    notes: Vec<String>,
    held_cells: Tally,
    text_lines: Tally,
    cut_line: Option<(u64, &'static str)>,
}

#[derive(Default)]
struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }
}

impl Parser {
    /// `lines` has read the first row, and its cursor has been put back before it.
    pub(crate) fn new(
        mut lines: Lines,
        mut layout: Layout,
        preamble: Preamble,
        columns: &[usize],
        signals: &[SignalColumn],
        settings: &Settings,
    ) -> Result<Parser, Error> {
        let start = lines.cursor;
        if settings.timing == Timing::Live {
            layout.splitter.stop_waiting_for_quotes();
        }
        let mut notes = Vec::new();
        let clock = Clock::new(lines.line(), &layout, &preamble, settings, &mut notes);
        let clock = clock.map_err(|error| error.on_line(lines.number()))?;
        let notation = Notation::new(settings.decimal, layout.splitter.separator());
        let first_cell = lines.line().cell(0);
        let starts_with_text = !first_cell.is_empty() && !is_time(first_cell);
        let labels =
            if starts_with_text || columns.contains(&0) { HashSet::new() } else { preamble.labels(&layout.splitter) };
        let fallback_mark = settings.decimal.or_else(|| first_mark(&mut lines, &layout)).unwrap_or(DecimalMark::Point);
        lines.cursor = start;
        let column = |(signal, &index)| ValueColumn::new(signal, index, notation.clone());
        let columns: Vec<ValueColumn> = signals.iter().zip(columns).map(column).collect();
        let numeric = columns.iter().filter(|column| !column.is_text()).map(|column| column.index);
        let marks =
            DecimalMarkCheck::new(clock.column.into_iter().chain(numeric).filter(|_| settings.decimal.is_none()));
        lines.take_read();
        Ok(Parser {
            marks,
            values: vec![f64::NAN; columns.len()],
            dialect: Dialect { splitter: layout.splitter.clone(), clock, columns, fallback_mark },
            previous_cell_count: layout.names.len(),
            previous_batch_length: 0,
            lines,
            layout,
            preamble,
            labels,
            notes,
            held_cells: Tally::default(),
            text_lines: Tally::default(),
            cut_line: None,
        })
    }

    /// Adds the next bytes. An empty chunk ends the trace.
    pub fn push(&mut self, chunk: &[u8]) -> Result<(), Error> {
        self.lines.push(chunk)
    }

    /// Adds the outcome of one read of the source, and parses what has arrived. A failed read ends the trace, but the
    /// complete lines before it are still returned.
    pub fn push_and_read(&mut self, chunk: Result<&[u8], Error>) -> Batch {
        let pushed = chunk.and_then(|chunk| self.push(chunk));
        let mut batch = self.read_batch();
        batch.ending = pushed.err().map(Err).or(batch.ending);
        batch
    }

    /// Reads every line that has arrived whole, up to the first fault. A live trace goes on past a faulty row.
    pub fn read_batch(&mut self) -> Batch {
        let expected = self.previous_batch_length * 9 / 8;
        let mut lines = Vec::with_capacity(expected);
        let mut values = Vec::with_capacity(expected * self.values.len());
        let (mut sources, mut faults) = (Vec::with_capacity(values.capacity()), Vec::new());
        let is_live = self.dialect.clock.timing() == Timing::Live;
        let mut read_lines = |parser: &mut Parser, lines: &mut Vec<LineRecord>| {
            parser.read_lines(lines, &mut values, &mut sources).inspect_err(|_| {
                // A faulty row has the values of the row before.
                values.truncate(lines.len() * parser.values.len());
                values.extend_from_slice(&parser.values);
                sources.resize(values.len(), Source::Held);
            })
        };
        let ending = loop {
            match read_lines(self, &mut lines) {
                Ok(()) => break self.lines.has_ended().then(|| Ok(self.warnings())),
                Err(error) if is_live => {
                    self.lines.drop_overlong_line();
                    let (number, fault) = (self.lines.number(), Some(faults.len() as u32));
                    lines.push(LineRecord { end: self.lines.cursor.offset, number, time: None, fault });
                    faults.push(error);
                }
                Err(error) => break Some(Err(error)),
            }
        };
        self.previous_batch_length = lines.len();
        let (dialect, notes) = (Arc::new(self.dialect.clone()), std::mem::take(&mut self.notes));
        Batch { text: self.lines.take_read(), lines, values, sources, faults, dialect, notes, ending }
    }

    #[inline]
    fn read_lines(
        &mut self,
        lines: &mut Vec<LineRecord>,
        values: &mut Vec<f64>,
        sources: &mut Vec<Source>,
    ) -> Result<(), Error> {
        while self.lines.advance(&self.layout.splitter)? {
            let (line, number) = (self.lines.line(), self.lines.number());
            let may_be_skipped = !line.bytes[0].is_ascii_digit() || line.ending().is_empty();
            let is_empty_cell = may_be_skipped && self.is_empty_cell(line);
            // A blank line is an empty cell only if more rows follow, so it is put back until more input arrives.
            let is_last = is_empty_cell && self.lines.is_in_blank_tail();
            if is_last && !self.lines.has_ended() {
                self.lines.unread_line();
                break;
            }
            let time = if is_last || (may_be_skipped && !is_empty_cell && self.skips_line()) {
                values.extend_from_slice(&self.values);
                sources.resize(values.len(), Source::Sample);
                None
            } else {
                self.marks.check(self.lines.line(), number, &self.layout)?;
                Some(self.read_row(values, sources).map_err(|error| error.on_line(number))?)
            };
            lines.push(LineRecord { end: self.lines.cursor.offset, number, time, fault: None });
        }
        Ok(())
    }

    /// In a file of one column with a period, a blank line is a row with an empty cell, so time advances over it.
    fn is_empty_cell(&self, line: Line<'_>) -> bool {
        self.layout.names.len() == 1 && matches!(self.dialect.clock.timing(), Timing::Period(_)) && line.width() == 0
    }

    #[inline(never)]
    fn skips_line(&mut self) -> bool {
        let line = self.lines.line();
        // Logs that were joined repeat their header.
        let preamble = &self.preamble;
        let is_repeat = |place: &std::ops::Range<usize>| {
            preamble.bytes[place.clone()].trim_ascii_end() == line.content().trim_ascii_end()
        };
        if self.layout.is_blank_or_comment(line)
            || is_repeat(&preamble.header)
            || preamble.subheaders.iter().any(is_repeat)
        {
            return true;
        }
        let is_words = line.cells.len() == 1 && matches!(line.cell(0), [b'A'..=b'z' | b'*' | b'=' | b'<', ..]);
        let time_column = self.dialect.clock.column;
        let is_text = is_words && time_column.is_some() && self.layout.names.len() > 1 && !is_missing(line.cell(0));
        let is_metadata = self.labels.contains(line.cell(0)) && !time_column.is_some_and(|at| is_time(line.cell(at)));
        if is_text || is_metadata {
            self.text_lines.add(self.lines.number());
            return true;
        }
        if line.ending().is_empty() && !self.values.iter().any(|value| value.is_nan()) {
            let is_short = line.cells.len() < self.previous_cell_count;
            let is_time_cut = self.dialect.clock.column.is_some_and(|column| {
                let stamp = line.cell(column);
                let is_part = stamp.len() < self.dialect.clock.first_stamp_length() && !is_number(stamp);
                column + 1 >= line.cells.len() && (is_short || is_part)
            });
            let outcome = if is_time_cut { "it is not read" } else { "its last cell may be incomplete" };
            self.cut_line = (is_time_cut || is_short).then_some((self.lines.number(), outcome));
            return is_time_cut;
        }
        false
    }

    #[inline]
    fn read_row(&mut self, values: &mut Vec<f64>, sources: &mut Vec<Source>) -> Result<Time, Error> {
        let line = self.lines.line();
        if self.layout.is_too_wide(line) {
            let cause = format!("the row has {} cells, but the header {}", line.width(), self.layout.names.len());
            return Err(Error::new(ErrorKind::Row, cause)
                .with_help("a number or a text that holds the separator must be in quotes"));
        }
        if let Some(alignment) = &self.layout.alignment
            && (line.cells.len() < self.layout.names.len() || line.bytes.contains(&b'#'))
            && let Some(doubted) = alignment.first_in_doubt(line, self.layout.names.len())
            && self
                .dialect
                .columns
                .iter()
                .map(|column| column.index)
                .chain(self.dialect.clock.column)
                .any(|read| read >= doubted)
        {
            let cell = quoted(line.cell(doubted));
            let error = Error::new(
                ErrorKind::Row,
                format!("the row lacks a cell, and {cell} does not line up with this column"),
            )
            .with_help("between spaces a blank cell cannot be seen: write `nan` in it");
            return Err(self.layout.error_in_column(doubted, error));
        }
        self.previous_cell_count =
            if line.cell(self.layout.names.len()).is_empty() { line.cells.len() } else { self.layout.names.len() };
        let time = self.dialect.clock.read(line, &mut self.notes);
        let time = time.map_err(|error| self.layout.error_in_column(self.dialect.clock.column.unwrap_or(0), error))?;
        for (column, &before) in self.dialect.columns.iter_mut().zip(&self.values) {
            let sample = match column.read(line.cell(column.index)) {
                Ok(sample) => sample,
                Err(_) if ends_inside_number(line, column.index) => {
                    self.cut_line = Some((self.lines.number(), "its last cell is not read"));
                    None
                }
                Err(error) => return Err(self.layout.error_in_column(column.index, error)),
            };
            sources.push(match sample {
                Some(_) => Source::Sample,
                None if before.is_nan() => {
                    let error =
                        Error::new(ErrorKind::Value, "the cell has no value, and there is no earlier one to hold");
                    return Err(self
                        .layout
                        .error_in_column(column.index, error.with_help("fill the cell, or remove the row")));
                }
                None => {
                    self.held_cells.add(self.lines.number());
                    let is_nan = column.is_output && spells_nan(line.cell(column.index));
                    if is_nan { Source::HeldForNan } else { Source::Held }
                }
            });
            values.push(sample.unwrap_or(before));
        }
        // The held values are updated last, so that a row with an error changes none of them.
        let row = &values[values.len() - self.values.len()..];
        self.values.iter_mut().zip(row).for_each(|(latest, &value)| *latest = value);
        Ok(time)
    }

    /// Returns the clock as it stands after the rows read so far.
    pub fn clock(&self) -> &Clock {
        &self.dialect.clock
    }

    /// Whether the header has a column of exactly this name.
    pub fn has_column(&self, name: &str) -> bool {
        self.layout.names.iter().any(|own| own.text == name)
    }

    /// Returns the indices of the signals that are read from the time column.
    pub fn signals_in_time_column(&self) -> impl Iterator<Item = usize> {
        self.dialect.signals_in_time_column()
    }

    /// Returns one warning for each kind of irregularity in the trace so far.
    fn warnings(&self) -> Vec<String> {
        let tallied = |tally: &Tally, noun: &str, what: &str| {
            let Tally { count, first_line } = *tally;
            let plural = if count == 1 { "" } else { "s" };
            (count > 0).then(|| format!("{count} {noun}{plural} {what} (first on line {first_line})"))
        };
        let near_misses = self.dialect.columns.iter().filter_map(|column| column.near_miss.as_ref());
        [
            tallied(&self.held_cells, "cell", "had no value, so the one before was held"),
            tallied(&self.text_lines, "line", "of plain text stood among the rows, unread"),
            self.cut_line.map(|(line, outcome)| format!("line {line} looks cut off, and {outcome}")),
        ]
        .into_iter()
        .flatten()
        .chain(
            near_misses
                .map(|(cell, text)| format!("{} is not {}: texts must match exactly", quoted(cell), quoted(text))),
        )
        .collect()
    }
}

/// Whether the file ends in `column`, at something like `-` or `1.5e`.
fn ends_inside_number(line: Line<'_>, column: usize) -> bool {
    let cell = line.cell(column);
    let digits = cell.strip_prefix(b"\"").unwrap_or(cell);
    line.ending().is_empty() && column + 1 == line.cells.len() && !is_value(cell) && is_number(&[digits, b"0"].concat())
}

fn first_mark(lines: &mut Lines, layout: &Layout) -> Option<DecimalMark> {
    for _ in 0..LINES_SEARCHED_FOR_MARK {
        lines.advance(&layout.splitter).ok()?.then_some(())?;
        let line = lines.line();
        let mark = (0..line.cells.len()).find_map(|column| mark_in(line.cell(column), layout.splitter.separator()));
        if mark.is_some() {
            return mark;
        }
    }
    None
}
