//! The rows of a trace, as times and values in the order of the spec's signals.

use itertools::Itertools;
use stl_syntax::{Spec, Time};

use super::header::Preamble;
use super::layout::Layout;
use super::lines::{Line, Lines};
use super::numeral::{DecimalMark, Notation, is_number};
use super::value::{ValueColumn, is_missing, is_value};
use super::{Clock, Problem, Settings, quoted};
use crate::terminal::count;

/// How far the first row's neighbours are searched for a decimal mark, if they have already arrived.
const LINES_SEARCHED_FOR_MARK: usize = 1000;

pub(crate) struct Reader {
    pub(super) lines: Lines,
    pub(super) layout: Layout,
    pub(super) preamble: Preamble,
    pub(super) columns: Vec<ValueColumn>,
    clock: Clock,
    time: Time,
    values: Vec<f64>,
    /// For each signal, whether the current row has no sample of it.
    pub(super) is_held: Vec<bool>,
    /// The mark of the file at large, for a column that has shown none.
    ambient_mark: DecimalMark,
    previous_cell_count: usize,
    notes: Vec<String>,
    held_cells: Tally,
    text_lines: Tally,
    cut_line: Option<(u64, &'static str)>,
}

/// What a line turned out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Item {
    Row,
    /// A comment, an empty line or the like.
    Remark,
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

impl Reader {
    /// `lines` stands before the first row, which has arrived.
    pub(super) fn new(
        mut lines: Lines,
        layout: Layout,
        preamble: Preamble,
        columns: &[usize],
        spec: &Spec,
        settings: &Settings,
    ) -> Result<Reader, Box<Problem>> {
        let start = lines.cursor;
        let mut notes = Vec::new();
        lines.advance(&layout.splitter)?;
        let clock = Clock::new(lines.line(), &layout, &preamble, settings, &mut notes);
        let clock = clock.map_err(|problem| problem.on_line(lines.number()))?;
        lines.cursor = start;
        let ambient_mark = settings.decimal.or_else(|| first_mark(&mut lines, &layout)).unwrap_or(DecimalMark::Point);
        lines.cursor = start;
        let notation = Notation::new(settings.decimal, layout.splitter.separator());
        let column = |(signal, &index)| ValueColumn::new(signal, index, notation.clone());
        Ok(Reader {
            columns: spec.signals().iter().zip(columns).map(column).collect(),
            values: vec![f64::NAN; columns.len()],
            is_held: vec![false; columns.len()],
            previous_cell_count: layout.names.len(),
            lines,
            layout,
            preamble,
            clock,
            time: Time::ZERO,
            ambient_mark,
            notes,
            held_cells: Tally::default(),
            text_lines: Tally::default(),
            cut_line: None,
        })
    }

    /// Adds the next bytes. An empty chunk ends the trace.
    pub(crate) fn push(&mut self, chunk: &[u8]) -> Result<(), Box<Problem>> {
        self.lines.discard_read();
        self.lines.push(chunk)
    }

    /// Moves to the next line, or gives `None` if it has not arrived.
    #[inline]
    pub(crate) fn advance(&mut self) -> Result<Option<Item>, Box<Problem>> {
        if !self.lines.advance(&self.layout.splitter)? {
            return Ok(None);
        }
        let line = self.lines.line();
        let may_be_remark = !line.bytes[0].is_ascii_digit() || line.ending().is_empty();
        if may_be_remark && self.skips_line() {
            return Ok(Some(Item::Remark));
        }
        self.read_row().map_err(|problem| problem.on_line(self.lines.number()))?;
        Ok(Some(Item::Row))
    }

    fn skips_line(&mut self) -> bool {
        let line = self.lines.line();
        // Logs that were joined repeat their header.
        let preamble = &self.preamble;
        let is_repeat = |place: &std::ops::Range<usize>| {
            preamble.bytes[place.clone()].trim_ascii_end() == line.content().trim_ascii_end()
        };
        if self.layout.is_remark(line) || is_repeat(&preamble.header) || preamble.subtitles.iter().any(is_repeat) {
            return true;
        }
        let is_words = line.cells.len() == 1 && matches!(line.cell(0), [b'A'..=b'z' | b'*' | b'=' | b'<', ..]);
        if is_words && self.clock.column.is_some() && self.layout.names.len() > 1 && !is_missing(line.cell(0)) {
            self.text_lines.add(self.lines.number());
            return true;
        }
        if line.ending().is_empty() && self.values.iter().all(|value| value.is_finite()) {
            let is_short = line.cells.len() < self.previous_cell_count;
            let is_time_cut = self.clock.column.is_some_and(|column| {
                let stamp = line.cell(column);
                let is_part = stamp.len() < self.clock.first_stamp_length() && !is_number(stamp);
                column + 1 >= line.cells.len() && (is_short || is_part)
            });
            let outcome = if is_time_cut { "it is not read" } else { "its last cell may be incomplete" };
            self.cut_line = (is_time_cut || is_short).then_some((self.lines.number(), outcome));
            return is_time_cut;
        }
        false
    }

    #[inline]
    fn read_row(&mut self) -> Result<(), Box<Problem>> {
        let line = self.lines.line();
        if line.cells.len() > self.layout.names.len() && line.width() > self.layout.names.len() {
            let cause = format!("the row has {} cells, but the header {}", line.width(), self.layout.names.len());
            return Err(Problem::new(cause).help("a number or a text that holds the separator must be in quotes"));
        }
        self.previous_cell_count = line.cells.len();
        let time = self.clock.read(line, &mut self.notes);
        self.time = time.map_err(|problem| self.layout.blame(self.clock.column.unwrap_or(0), problem))?;
        for ((column, value), is_held) in self.columns.iter_mut().zip(&mut self.values).zip(&mut self.is_held) {
            let sample = match column.read(line.cell(column.index)) {
                Ok(sample) => sample,
                Err(_) if ends_inside_number(line, column.index) => {
                    self.cut_line = Some((self.lines.number(), "its last cell is not read"));
                    None
                }
                Err(problem) => return Err(self.layout.blame(column.index, problem)),
            };
            *is_held = sample.is_none();
            match sample {
                Some(sample) => *value = sample,
                None if value.is_nan() => {
                    let problem = Problem::new("the cell has no value, and there is no earlier one to hold");
                    return Err(self.layout.blame(column.index, problem.help("fill the cell, or remove the row")));
                }
                None => self.held_cells.add(self.lines.number()),
            }
        }
        Ok(())
    }

    /// The latest row's time, counted from the first row.
    pub(crate) fn time(&self) -> Time {
        self.time
    }

    /// The latest row's values.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    pub(crate) fn line_number(&self) -> u64 {
        self.lines.number()
    }

    pub(crate) fn clock(&self) -> &Clock {
        &self.clock
    }

    /// Sets what the next rows are stamped with, if the trace is live.
    pub(crate) fn set_now(&mut self, now: Time) {
        self.clock.now = now;
    }

    /// Whether the end of the trace has been pushed. Lines may be left to read.
    pub(crate) fn has_ended(&self) -> bool {
        self.lines.has_ended()
    }

    pub(crate) fn signals_in_time_column(&self) -> impl Iterator<Item = usize> {
        self.columns.iter().positions(|column| Some(column.index) == self.clock.column)
    }

    pub(super) fn usual_mark(&self) -> DecimalMark {
        let shown = self.columns.iter().find_map(|column| column.notation.mark());
        shown.or(self.clock.decimal_mark()).unwrap_or(self.ambient_mark)
    }

    /// The guesses made since this was last called.
    pub(crate) fn take_notes(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notes)
    }

    /// What was odd in the trace so far, one warning for each kind.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let tallied = |tally: &Tally, noun: &str, what: &str| {
            (tally.count > 0)
                .then(|| format!("{} {what} (first on line {})", count(tally.count, noun), tally.first_line))
        };
        let near_misses = self.columns.iter().filter_map(|column| column.near_miss.as_ref());
        [
            tallied(&self.held_cells, "cell", "had no value, so the one before was held"),
            tallied(&self.text_lines, "line", "of plain text stood among the rows, unread"),
            self.cut_line.map(|(line, outcome)| format!("line {line} looks cut off, and {outcome}")),
        ]
        .into_iter()
        .flatten()
        .chain(near_misses.map(|(cell, text)| format!("{} is not {}: letter case counts", quoted(cell), quoted(text))))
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
        for cell in (0..line.cells.len()).map(|column| line.cell(column)) {
            let mut notation = Notation::new(None, layout.splitter.separator());
            if notation.plain(cell).is_ok() && notation.mark().is_some() && is_number(cell) {
                return notation.mark();
            }
        }
    }
    None
}
