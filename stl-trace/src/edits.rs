//! Replaces some cells of a line, and keeps the rest of it.

use std::ops::Range;

use stl_syntax::Time;

use crate::alignment::Alignment;
use crate::batch::Dialect;
use crate::json::edit::set_cell;
use crate::json::keys::Keys;
use crate::lines::Line;

/// Replacement texts for some cells of a line.
#[derive(Default)]
pub(crate) struct Edits {
    /// The edited columns in order, each with the range of its replacement in `text`. `None` inserts a new first cell.
    cells: Vec<(Option<usize>, Range<usize>)>,
    text: Vec<u8>,
    /// The signal and the value that were formatted last, whose text is in `formatted`. This saves work because a
    /// signal that is clamped at a bound repeats one value for many rows.
    pub(crate) last_formatted: Option<(usize, f64)>,
    formatted: Vec<u8>,
}

impl Edits {
    pub(crate) fn clear(&mut self) {
        self.cells.clear();
        self.text.clear();
    }

    pub(crate) fn set_value(&mut self, dialect: &Dialect, signal: usize, value: f64, line: Line<'_>) {
        let (column, start) = (&dialect.columns[signal], self.text.len());
        if self.last_formatted.replace((signal, value)) != Some((signal, value)) || column.follows_cell() {
            self.formatted.clear();
            column.write(value, line.cell(column.index), dialect.usual_mark(), &mut self.formatted);
        }
        self.text.extend_from_slice(&self.formatted);
        self.cells.push((Some(column.index), start..self.text.len()));
    }

    pub(crate) fn set_empty(&mut self, column: usize, separator: u8) {
        let start = self.text.len();
        // An empty cell would be invisible between spaces.
        self.text.extend_from_slice(if separator == b' ' { b"nan" } else { b"" });
        self.cells.push((Some(column), start..self.text.len()));
    }

    /// Replaces an unclosed `"` with `'` in a copied row. Otherwise the copy would close the original's quote, and the
    /// text between the two would be read as one cell.
    pub(crate) fn replace_unclosed_quotes(&mut self, template: Line<'_>) {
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
    pub(crate) fn set_time(&mut self, dialect: &Dialect, time: Time, template: Line<'_>) {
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

    /// Appends a line of JSON with the edits made. A key that it lacks is added.
    pub(crate) fn apply_to_json(&self, line: Line<'_>, keys: &Keys, output: &mut Vec<u8>) {
        let start = output.len();
        output.extend_from_slice(line.bytes);
        self.cells.iter().for_each(|(column, text)| set_cell(output, start, keys, *column, &self.text[text.clone()]));
    }

    /// Appends `line` with the edits made. Padding and quotes stay, and a short row grows.
    #[inline]
    pub(crate) fn apply(
        &self,
        line: Line<'_>,
        separator: u8,
        alignment: Option<&(Alignment, usize)>,
        output: &mut Vec<u8>,
    ) {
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
