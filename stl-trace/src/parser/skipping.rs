//! Tells the rows from the other lines below the header.

use super::Parser;
use crate::error::Error;
use crate::layout::is_time;
use crate::lines::Line;
use crate::numeral::is_number;
use crate::settings::Timing;
use crate::value::is_missing;

impl Parser {
    /// Finds the values in a line of JSON, and returns whether it is a row. One with no key that is read is not.
    #[inline(never)]
    pub(super) fn locate_json_row(&mut self) -> Result<bool, Error> {
        let line = self.lines.line();
        let is_cut = line.ending().is_empty() && line.content().trim_ascii_start().starts_with(b"{");
        let Some(keys) = self.layout.splitter.keys().filter(|_| line.width() > 0 && !line.starts_like_comment()) else {
            return Ok(false);
        };
        match self.lines.locate(keys) {
            Ok(()) => Ok(self.lines.line().cells.iter().any(|place| !place.is_empty())),
            Err(error) if is_cut && error.is_cut_off() && self.dialect.clock.has_rows() => {
                self.irregularities.cut_line = Some((self.lines.number(), "it is not read"));
                Ok(false)
            }
            Err(error) => Err(error),
        }
    }

    /// In a file of one column with a period, a blank line is a row with an empty cell, so time advances over it.
    pub(super) fn is_empty_cell(&self, line: Line<'_>) -> bool {
        self.layout.names.len() == 1 && matches!(self.dialect.clock.timing(), Timing::Period(_)) && line.width() == 0
    }

    #[inline(never)]
    pub(super) fn skips_line(&mut self) -> bool {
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
            self.irregularities.text_lines.add(self.lines.number());
            return true;
        }
        if line.ending().is_empty() && self.dialect.clock.has_rows() {
            let is_short = line.cells.len() < self.previous_cell_count;
            let is_time_cut = self.dialect.clock.column.is_some_and(|column| {
                let stamp = line.cell(column);
                let is_part = stamp.len() < self.dialect.clock.first_stamp_length() && !is_number(stamp);
                column + 1 >= line.cells.len() && (is_short || is_part)
            });
            let outcome = if is_time_cut { "it is not read" } else { "its last cell may be incomplete" };
            self.irregularities.cut_line = (is_time_cut || is_short).then_some((self.lines.number(), outcome));
            return is_time_cut;
        }
        false
    }
}
