//! Parses the lines below the header into times and values.

mod cells;
mod skipping;

use std::collections::HashSet;
use std::sync::Arc;

use crate::batch::{Batch, Dialect, LineRecord, Source};
use crate::buffer::Lines;
use crate::clock::Clock;
use crate::error::{Error, ErrorKind};
use crate::irregularities::Irregularities;
use crate::layout::{ABSENT, Layout, is_time};
use crate::lines::Splitter;
use crate::marks::DecimalMarkCheck;
use crate::numeral::{Notation, mark_in};
use crate::preamble::Preamble;
use crate::readings::Readings;
use crate::settings::{DecimalMark, Settings, Timing};
use crate::signal::SignalColumn;
use crate::value::ValueColumn;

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
    /// The values of the latest row, which an empty cell holds. They are NaN before the first sample.
    values: Vec<f64>,
    previous_cell_count: usize,
    previous_batch_length: usize,
    notes: Vec<String>,
    irregularities: Irregularities,
    readings: Option<Readings>,
    row_count: u64,
    /// Whether a signal may lack a value in the first rows. It is NaN in those.
    may_start_late: bool,
    /// The signals' names, if each must have a value in some row of this file.
    required: Vec<String>,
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
        let read = columns.iter().copied().filter(|&column| column != ABSENT);
        let read: Vec<usize> =
            read.chain([clock.column, clock.date_column, layout.name_column].into_iter().flatten()).collect();
        if let Some(alignment) = &mut layout.alignment {
            alignment.last_read = read.iter().copied().max();
        }
        if let Some(keys) = layout.splitter.keys() {
            layout.splitter = Splitter::for_json(keys.only(read.iter().copied()));
        }
        if let Some((name, &signal)) = layout.name_column.zip(layout.readings.first())
            && settings.reading_columns.is_none()
        {
            let (name, value) = (layout.quoted_name(name), layout.quoted_name(columns[signal]));
            notes.push(format!("each row is one reading: {name} names its signal, and {value} is its value"));
        }
        let is_merged = settings.is_one_of_several || !layout.readings.is_empty();
        let required = signals.iter().filter(|_| !settings.is_one_of_several).map(|signal| signal.column.clone());
        let is_json = layout.splitter.keys().is_some();
        let column = |(signal, &index)| ValueColumn::new(signal, index, notation.clone(), is_json);
        let columns: Vec<ValueColumn> = signals.iter().zip(columns).map(column).collect();
        let numeric =
            columns.iter().filter(|column| !column.is_text() && column.index != ABSENT).map(|column| column.index);
        let marks =
            DecimalMarkCheck::new(clock.column.into_iter().chain(numeric).filter(|_| settings.decimal.is_none()));
        lines.take_read();
        Ok(Parser {
            marks,
            values: vec![f64::NAN; columns.len()],
            dialect: Dialect { splitter: layout.splitter.clone(), clock, columns, fallback_mark },
            previous_cell_count: layout.names.len(),
            previous_batch_length: 0,
            readings: (!layout.readings.is_empty()).then(|| Readings::new(signals, &layout.readings)),
            lines,
            layout,
            preamble,
            labels,
            notes,
            irregularities: Irregularities::default(),
            row_count: 0,
            // Ticks start only once every signal has had a sample. Of merged rows, the caller has to check that.
            may_start_late: settings.is_monitored && (is_merged || settings.default_period.is_none()),
            required: required.collect(),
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
                Ok(()) => break self.lines.has_ended().then(|| self.finish()),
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
        let is_json = self.layout.splitter.keys().is_some();
        while self.lines.advance(&self.layout.splitter)? {
            let (line, number) = (self.lines.line(), self.lines.number());
            let may_be_skipped = !line.bytes[0].is_ascii_digit() || line.ending().is_empty();
            let is_empty_cell = may_be_skipped && !is_json && self.is_empty_cell(line);
            // A blank line is an empty cell only if more rows follow, so it is put back until more input arrives.
            let is_last = is_empty_cell && self.lines.is_in_blank_tail();
            if is_last && !self.lines.has_ended() {
                self.lines.unread_line();
                break;
            }
            let is_skipped = match is_json {
                true => !self.locate_json_row().map_err(|error| error.on_line(number))?,
                false => is_last || (may_be_skipped && !is_empty_cell && self.skips_line()),
            };
            let time = if is_skipped {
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

    /// Whether the table has a row for each reading. Its times need then be in order only for each signal.
    pub fn has_readings(&self) -> bool {
        self.readings.is_some()
    }

    /// Makes the checks that need the whole trace, and returns its warnings.
    fn finish(&mut self) -> Result<Vec<String>, Error> {
        let finished = self.dialect.clock.finish(self.row_count, &mut self.notes);
        finished.map_err(|error| self.layout.error_in_column(self.dialect.clock.column.unwrap_or(0), error))?;
        let unsampled = self.values.iter().position(|value| value.is_nan()).filter(|_| self.may_start_late);
        let Some((signal, name)) = unsampled.and_then(|signal| Some((signal, self.required.get(signal)?))) else {
            return Ok(self.irregularities.warnings(&self.dialect.columns));
        };
        let column = self.dialect.columns[signal].index;
        let error = Error::new(ErrorKind::Value, "no row has a value");
        Err(match &self.readings {
            Some(readings) if self.layout.readings.contains(&signal) => readings.missing(name),
            _ if column < self.layout.listed_names => self.layout.error_in_column(column, error),
            _ => self.layout.error_in_column(column, error).with_help(self.layout.suggestion(name)),
        })
    }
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
