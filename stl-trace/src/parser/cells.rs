//! Reads the time and the values of one row.

use stl_syntax::Time;

use super::Parser;
use crate::batch::Source;
use crate::encoding::cell_text;
use crate::error::{Error, ErrorKind};
use crate::json::keys::unescaped;
use crate::lines::Line;
use crate::numeral::is_number;
use crate::value::{is_value, spells_nan};

impl Parser {
    #[inline]
    pub(super) fn read_row(&mut self, values: &mut Vec<f64>, sources: &mut Vec<Source>) -> Result<Time, Error> {
        let line = self.lines.line();
        if self.layout.is_too_wide(line) {
            let cause = format!("the row has {} cells, but the header {}", line.width(), self.layout.names.len());
            return Err(Error::new(ErrorKind::Row, cause)
                .with_help("a number or a text that holds the separator must be in quotes"));
        }
        if let Some(alignment) = &self.layout.alignment {
            let checked = alignment.check(line, self.layout.names.len());
            checked.map_err(|(column, error)| self.layout.error_in_column(column, error))?;
        }
        self.previous_cell_count =
            if line.cell(self.layout.names.len()).is_empty() { line.cells.len() } else { self.layout.names.len() };
        let time = self.dialect.clock.read(line, &mut self.notes);
        let time = time.map_err(|error| self.layout.error_in_column(self.dialect.clock.column.unwrap_or(0), error))?;
        self.row_count += 1;
        if self.readings.is_some() {
            return self.read_reading(time, values, sources).map(|()| time);
        }
        let mut unsampled = None;
        for (column, &before) in self.dialect.columns.iter_mut().zip(&self.values) {
            let sample = match column.read(line.cell(column.index)) {
                Ok(sample) => sample,
                Err(_) if ends_inside_number(line, column.index) => {
                    self.irregularities.cut_line = Some((self.lines.number(), "its last cell is not read"));
                    None
                }
                Err(error) => return Err(self.layout.error_in_column(column.index, error)),
            };
            sources.push(match sample {
                Some(_) => Source::Sample,
                None if before.is_nan() => {
                    unsampled = unsampled.or(Some(column.index));
                    Source::Held
                }
                None => {
                    self.irregularities.held_cells.add(self.lines.number());
                    let is_nan = column.is_output && spells_nan(line.cell(column.index));
                    if is_nan { Source::HeldForNan } else { Source::Held }
                }
            });
            values.push(sample.unwrap_or(before));
        }
        // The held values are updated last, so that a row with a bad cell changes none of them. A row that only lacks a
        // first value keeps its samples, or a live trace of merged topics could never start.
        let row = &values[values.len() - self.values.len()..];
        self.values.iter_mut().zip(row).for_each(|(latest, &value)| *latest = value);
        match unsampled {
            Some(column) if !self.may_start_late => Err(self.layout.error_in_column(column, no_first_value())),
            _ => Ok(time),
        }
    }

    /// Reads a row that is one reading. Signals with a column of their own are read too, if the spec wants it.
    #[inline(never)]
    fn read_reading(&mut self, time: Time, values: &mut Vec<f64>, sources: &mut Vec<Source>) -> Result<(), Error> {
        let Some((readings, name_column)) = self.readings.as_mut().zip(self.layout.name_column) else { return Ok(()) };
        let (line, is_json) = (self.lines.line(), self.layout.splitter.keys().is_some());
        let name = if is_json { unescaped(line.cell(name_column)) } else { cell_text(line.cell(name_column)) };
        let named = readings.signals(&name, time)?;
        for (signal, (column, latest)) in self.dialect.columns.iter_mut().zip(&mut self.values).enumerate() {
            let is_read = named.contains(&signal) || !(named.is_empty() || self.layout.readings.contains(&signal));
            let sample = if is_read { column.read(line.cell(column.index)) } else { Ok(None) };
            let sample = sample.map_err(|error| self.layout.error_in_column(column.index, error))?;
            if is_read && sample.is_none() && !latest.is_nan() {
                self.irregularities.held_cells.add(self.lines.number());
            }
            *latest = sample.unwrap_or(*latest);
            values.push(*latest);
            sources.push(if sample.is_some() { Source::Sample } else { Source::Held });
        }
        Ok(())
    }
}

fn no_first_value() -> Error {
    Error::new(ErrorKind::Value, "the cell has no value, and there is no earlier one to hold").with_help(
        "fill the cell, or remove the rows before this signal's first sample; \
         only `stl monitor`, on a spec with no period, can judge a row without it",
    )
}

/// Whether the file ends in `column`, at something like `-` or `1.5e`.
fn ends_inside_number(line: Line<'_>, column: usize) -> bool {
    let cell = line.cell(column);
    let digits = cell.strip_prefix(b"\"").unwrap_or(cell);
    line.ending().is_empty() && column + 1 == line.cells.len() && !is_value(cell) && is_number(&[digits, b"0"].concat())
}
