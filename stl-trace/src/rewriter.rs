//! Writes a trace back. Unchanged text is copied byte for byte, and changed cells follow the file's own dialect.

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use stl_syntax::Time;

use crate::alignment::Alignment;
use crate::appended::append_cells;
use crate::batch::{Batch, Dialect, Entry, Source};
use crate::clock::Clock;
use crate::edits::Edits;
use crate::encoding::Encoding;
use crate::error::{Error, ErrorKind};
use crate::json::edit::set_text;
use crate::parser::Parser;
use crate::search::HeaderSearch;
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
    /// The names of the appended columns.
    titles: Vec<String>,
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
        let has_header = !preamble.header.is_empty();
        let first_line = if has_header { &preamble.bytes[preamble.header.clone()] } else { parser.lines.text() };
        let line_ending = match splitter.split(first_line, &mut cells).ending() {
            [b'\r', b'\n', ..] => b"\r\n".to_vec(),
            ending => vec![ending.first().copied().unwrap_or(b'\n')],
        };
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
        for (index, place) in lines.enumerate().filter(|_| has_header && (needs_time_column || !titles.is_empty())) {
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
            titles: titles.iter().map(|&title| title.to_owned()).collect(),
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
                    Source::Held => values[signal] != self.written[signal] && !self.dialect.columns[signal].is_text(),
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
            match self.dialect.splitter.keys() {
                Some(keys) => self.edits.apply_to_json(line, keys, &mut self.sink.text),
                None => self.edits.apply(line, self.separator, self.alignment.as_ref(), &mut self.sink.text),
            }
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
        let (output, start) = (&mut self.sink.text, position + line_ends);
        match self.dialect.splitter.keys() {
            Some(_) => self.titles.iter().zip(texts).for_each(|(title, text)| set_text(output, start, title, text)),
            None => append_cells(output, start, self.separator, self.width, texts),
        }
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
        if self.dialect.splitter.keys().is_none() {
            self.edits.replace_unclosed_quotes(template);
        }
        self.edits.set_time(&self.dialect, time, template);
        if std::mem::take(&mut self.is_line_open) {
            self.sink.text.extend_from_slice(&self.line_ending);
        }
        match self.dialect.splitter.keys() {
            Some(keys) => self.edits.apply_to_json(template, keys, &mut self.sink.text),
            None => self.edits.apply(template, self.separator, self.alignment.as_ref(), &mut self.sink.text),
        }
        if template.ending().is_empty() {
            self.sink.text.extend_from_slice(&self.line_ending);
        }
        Ok(())
    }
}
