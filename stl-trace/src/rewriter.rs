//! Writes a trace back. Unchanged text is copied byte for byte, and changed cells follow the file's own dialect.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use stl_syntax::Time;

use crate::alignment::Alignment;
use crate::appended::append_cells;
use crate::batch::{Batch, Dialect, Entry, Source};
use crate::clock::Clock;
use crate::encoding::Encoding;
use crate::error::{Error, ErrorKind};
use crate::header::HeaderSearch;
use crate::lines::Line;
use crate::parser::Parser;
use crate::settings::{DecimalMark, Timing};

/// Buffers lines, and writes them in the trace's encoding when it is flushed.
pub struct Sink<W> {
    destination: W,
    text: Vec<u8>,
    encoding: Encoding,
    /// How many bytes of the preamble were written before the first row arrived.
    echoed: usize,
}

impl<W: Write> Sink<W> {
    /// Creates an empty buffer in front of `destination`.
    pub fn new(destination: W) -> Sink<W> {
        Sink { destination, text: Vec::new(), encoding: Encoding::Bytes, echoed: 0 }
    }

    /// Writes out a header that has arrived without a row. The other end of a pipe may wait for the header before it
    /// sends any row.
    pub fn echo(&mut self, search: &HeaderSearch<'_>) -> io::Result<()> {
        let (text_through_header, encoding) = search.text_through_header();
        self.encoding = encoding;
        self.text.extend_from_slice(text_through_header.get(self.echoed..).unwrap_or_default());
        self.echoed = self.echoed.max(text_through_header.len());
        self.flush()
    }

    /// Writes the buffered lines and flushes the destination.
    pub fn flush(&mut self) -> io::Result<()> {
        self.write_buffered()?;
        self.destination.flush()
    }

    pub(crate) fn write_buffered(&mut self) -> io::Result<()> {
        self.destination.write_all(&self.encoding.encode(&self.text))?;
        self.text.clear();
        Ok(())
    }

    pub(crate) fn into_destination(self) -> W {
        self.destination
    }

    /// Whether the buffer is large enough that it should be flushed even though more input is ready.
    pub fn is_full(&self) -> bool {
        self.text.len() > 1 << 20
    }
}

/// Writes the lines of a [`Parser`] to a [`Sink`], with corrected values and added rows.
pub struct Rewriter<W> {
    /// The buffer of written lines, which the caller must flush.
    pub sink: Sink<W>,
    dialect: Arc<Dialect>,
    /// The latest row of the input. An added row is a copy of it with a new time and new values.
    template: Vec<u8>,
    separator: u8,
    /// The alignment of the header and its number of columns, if the cells are separated by spaces.
    alignment: Option<(Alignment, usize)>,
    line_ending: Vec<u8>,
    /// Whether the last line written lacks its end.
    is_line_open: bool,
    /// For each signal, the value written last, which an empty cell in the output would hold.
    written: Vec<f64>,
    /// The signals in the order of their columns.
    by_column: Vec<usize>,
    edits: Edits,
    cells: Vec<Range<usize>>,
    /// The number of columns in the output, without those that are appended.
    width: usize,
}

impl<W: Write> Rewriter<W> {
    /// Creates a rewriter, and buffers the lines above the first row.
    pub fn new(sink: Sink<W>, parser: &Parser) -> Rewriter<W> {
        Rewriter::with_titles(sink, parser, &[])
    }

    /// The same, with further columns at the end. Nothing may have been echoed, and each row is to be followed by
    /// [`append`](Self::append).
    pub fn with_titles(mut sink: Sink<W>, parser: &Parser, titles: &[&str]) -> Rewriter<W> {
        let (preamble, splitter) = (&parser.preamble, &parser.layout.splitter);
        let dialect = Arc::new(parser.dialect.clone());
        let needs_time_column = dialect.clock.timing() == Timing::Live && dialect.clock.column.is_none();
        let mut cells = Vec::new();
        let line_ending = splitter.split(&preamble.bytes[preamble.header.clone()], &mut cells).ending().to_vec();
        sink.encoding = parser.lines.encoding();
        // A file of one column shows no separator, yet may gain further columns.
        let separator = match (parser.layout.names.len(), dialect.usual_mark()) {
            (1, DecimalMark::Point) if needs_time_column || !titles.is_empty() => b',',
            (1, DecimalMark::Comma) => b';',
            _ => splitter.separator(),
        };
        let mut copied = sink.echoed.min(preamble.bytes.len());
        let width = parser.layout.names.len() + usize::from(needs_time_column);
        let lines = [&preamble.header].into_iter().chain(&preamble.subheaders);
        for (index, place) in lines.enumerate().filter(|_| needs_time_column || !titles.is_empty()) {
            let comment_mark = if index == 0 && preamble.bytes[place.clone()].starts_with(b"# ") { 2 } else { 0 };
            sink.text.extend_from_slice(&preamble.bytes[copied..place.start + comment_mark]);
            let start = sink.text.len();
            if needs_time_column {
                sink.text.extend(if index == 0 { "time" } else { "s" }.bytes().chain([separator]));
            }
            sink.text.extend_from_slice(&preamble.bytes[place.start + comment_mark..place.end]);
            let added: Vec<&str> = titles.iter().map(|&title| if index == 0 { title } else { "" }).collect();
            append_cells(&mut sink.text, start, separator, width, &added);
            copied = place.end;
        }
        sink.text.extend_from_slice(&preamble.bytes[copied..]);
        let mut by_column: Vec<usize> = (0..dialect.columns.len()).collect();
        by_column.sort_by_key(|&signal| dialect.columns[signal].index);
        let written = vec![f64::NAN; dialect.columns.len()];
        let edits = Edits::default();
        Rewriter {
            sink,
            dialect,
            // Until a row has been written, the first row of the input is the template.
            template: splitter.split(parser.lines.text(), &mut cells).content().to_vec(),
            separator,
            alignment: parser
                .layout
                .alignment
                .clone()
                .filter(|_| !needs_time_column)
                .zip(Some(parser.layout.names.len())),
            line_ending,
            is_line_open: false,
            written,
            by_column,
            edits,
            cells,
            width,
        }
    }

    /// Adopts the dialect as known at the end of `batch`. Call this before writing the lines of that batch.
    pub fn follow(&mut self, batch: &Batch) {
        self.dialect = Arc::clone(&batch.dialect);
        self.edits.last_formatted = None;
    }

    /// Returns the clock of the batch that was adopted last.
    pub fn clock(&self) -> &Clock {
        &self.dialect.clock
    }

    /// Copies a line unchanged.
    #[inline]
    pub fn pass(&mut self, entry: &Entry<'_>) {
        self.pass_bytes(entry.bytes);
    }

    #[inline]
    pub(crate) fn pass_bytes(&mut self, lines: &[u8]) {
        if let Some(last) = lines.last() {
            self.sink.text.extend_from_slice(lines);
            self.is_line_open = !matches!(last, b'\n' | b'\r');
        }
    }

    /// Writes the row of `entry` with these `values`. `time` is written only if the trace is live.
    #[inline]
    pub fn row(&mut self, entry: &Entry<'_>, time: Time, values: &[f64]) {
        // An empty cell stands for the value written last, which may have been a corrected one.
        let is_changed = |&signal: &usize| {
            values[signal] != entry.values[signal]
                || match entry.sources[signal] {
                    Source::Sample => false,
                    Source::Held => values[signal] != self.written[signal],
                    Source::HeldForNan => true,
                }
        };
        let is_live = self.dialect.clock.timing() == Timing::Live;
        if is_live || self.by_column.iter().any(is_changed) {
            let line = self.dialect.splitter.split(entry.bytes, &mut self.cells);
            self.edits.clear();
            for signal in self.by_column.iter().copied().filter(is_changed) {
                self.edits.set_value(&self.dialect, signal, values[signal], line);
            }
            if is_live {
                self.edits.set_time(&self.dialect, time, line);
            }
            self.edits.apply(line, self.separator, self.alignment.as_ref(), &mut self.sink.text);
            self.is_line_open = line.ending().is_empty();
        } else {
            self.pass(entry);
        }
        self.written.copy_from_slice(values);
        entry.bytes.clone_into(&mut self.template);
    }

    /// How many bytes are buffered. A row that is written next starts there.
    pub fn position(&self) -> usize {
        self.sink.text.len()
    }

    /// Adds these `texts` as cells to the row that was written last, from `position` on.
    pub fn append(&mut self, position: usize, texts: &[&str]) {
        let line_ends = self.sink.text[position..].iter().take_while(|byte| matches!(byte, b'\n' | b'\r')).count();
        append_cells(&mut self.sink.text, position + line_ends, self.separator, self.width, texts);
    }

    /// Writes nothing, but lets the rows that are added from now on have the other cells of `entry`.
    pub fn keep_as_template(&mut self, entry: &Entry<'_>) {
        entry.bytes.clone_into(&mut self.template);
    }

    /// Writes a row that the input lacks, with the other cells of the row before. A NaN leaves its cell empty.
    #[cold]
    pub fn added_row(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        if let Timing::Period(_) = self.dialect.clock.timing() {
            return Err(Error::new(
                ErrorKind::Time,
                format!("a row is needed at {time} s, but no time column can say so"),
            )
            .with_help("add a time column in place of `--period`"));
        }
        let template = self.dialect.splitter.split(&self.template, &mut self.cells);
        self.edits.clear();
        for &signal in &self.by_column {
            let column = &self.dialect.columns[signal];
            if values[signal].is_nan() {
                if Some(column.index) != self.dialect.clock.column && !template.cell(column.index).is_empty() {
                    self.edits.set_empty(column.index, self.separator);
                }
                continue;
            }
            let is_already_there =
                column.clone().read(template.cell(column.index)).ok().flatten() == Some(values[signal]);
            if !is_already_there && !column.is_text() && Some(column.index) != self.dialect.clock.column {
                self.edits.set_value(&self.dialect, signal, values[signal], template);
            }
            self.written[signal] = values[signal];
        }
        self.edits.replace_unclosed_quotes(template);
        self.edits.set_time(&self.dialect, time, template);
        if std::mem::take(&mut self.is_line_open) {
            self.sink.text.extend_from_slice(&self.line_ending);
        }
        self.edits.apply(template, self.separator, self.alignment.as_ref(), &mut self.sink.text);
        if template.ending().is_empty() {
            self.sink.text.extend_from_slice(&self.line_ending);
        }
        Ok(())
    }
}

/// Replacement texts for some cells of a line.
#[derive(Default)]
struct Edits {
    /// The edited columns in order, each with the range of its replacement in `text`. `None` inserts a new first cell.
    cells: Vec<(Option<usize>, Range<usize>)>,
    text: Vec<u8>,
    /// The signal and the value that were formatted last, whose text is in `formatted`. This saves work because a
    /// signal that is clamped at a bound repeats one value for many rows.
    last_formatted: Option<(usize, f64)>,
    formatted: Vec<u8>,
}

impl Edits {
    fn clear(&mut self) {
        self.cells.clear();
        self.text.clear();
    }

    fn set_value(&mut self, dialect: &Dialect, signal: usize, value: f64, line: Line<'_>) {
        let (column, start) = (&dialect.columns[signal], self.text.len());
        if self.last_formatted.replace((signal, value)) != Some((signal, value)) || column.has_truth_words() {
            self.formatted.clear();
            column.write(value, line.cell(column.index), dialect.usual_mark(), &mut self.formatted);
        }
        self.text.extend_from_slice(&self.formatted);
        self.cells.push((Some(column.index), start..self.text.len()));
    }

    fn set_empty(&mut self, column: usize, separator: u8) {
        let start = self.text.len();
        // An empty cell would be invisible between spaces.
        self.text.extend_from_slice(if separator == b' ' { b"nan" } else { b"" });
        self.cells.push((Some(column), start..self.text.len()));
    }

    /// Replaces an unclosed `"` with `'` in a copied row. Otherwise the copy would close the original's quote, and the
    /// text between the two would be read as one cell.
    fn replace_unclosed_quotes(&mut self, template: Line<'_>) {
        for column in 0..template.cells.len() {
            let is_quote = |byte: &&u8| **byte == b'"';
            let cell = template.cell(column);
            if cell.starts_with(b"\"") && cell.iter().filter(is_quote).count() % 2 == 1 {
                let start = self.text.len();
                self.text.extend(cell.iter().map(|byte| if is_quote(&byte) { b'\'' } else { *byte }));
                self.cells.push((Some(column), start..self.text.len()));
            }
        }
    }

    #[cold]
    fn set_time(&mut self, dialect: &Dialect, time: Time, template: Line<'_>) {
        let clock = &dialect.clock;
        let mut start = self.text.len();
        self.text.extend(clock.format(time, template, dialect.usual_mark()));
        if let Some(date_column) = clock.date_column {
            let colon = self.text[start..].iter().position(|&byte| byte == b':').unwrap_or(0);
            let space = self.text[start..start + colon].iter().rposition(|&byte| byte == b' ').unwrap_or(0);
            self.cells.push((Some(date_column), start..start + space));
            start += space + 1;
        }
        self.cells.push((clock.column, start..self.text.len()));
        self.cells.sort_by_key(|(column, _)| *column);
        self.cells.dedup_by_key(|(column, _)| *column);
    }

    /// Appends `line` with the edits made. Padding and quotes stay, and a short row grows.
    #[inline]
    fn apply(&self, line: Line<'_>, separator: u8, alignment: Option<&(Alignment, usize)>, output: &mut Vec<u8>) {
        let start = output.len();
        let (mut copied, mut cell_count) = (0, line.cells.len());
        for (column, text) in &self.cells {
            let text = &self.text[text.clone()];
            let end = line.content().len();
            let place = column.map_or(0..0, |column| line.place_of(column).unwrap_or(end..end));
            output.extend_from_slice(&line.bytes[copied..place.start]);
            let mut is_quoted = false;
            if let Some(column) = *column {
                is_quoted =
                    line.cells.get(column).is_some_and(|cell| line.bytes[cell.start..place.start].contains(&b'"'));
                while cell_count <= column {
                    output.push(separator);
                    // An empty cell would be invisible between spaces, so it is written as `nan`.
                    output.extend_from_slice(if separator == b' ' && cell_count < column { b"nan" } else { b"" });
                    cell_count += 1;
                }
            }
            let quote = (!is_quoted && text.contains(&separator)).then_some(b'"');
            output.extend(quote);
            output.extend_from_slice(text);
            output.extend(quote);
            output.extend(column.is_none().then_some(separator));
            copied = place.end;
        }
        output.extend_from_slice(&line.bytes[copied..]);
        if let Some((alignment, column_count)) = alignment {
            alignment.keep_readable(line, *column_count, output, start);
        }
    }
}
