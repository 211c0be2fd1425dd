//! What a line looks like under a given header: a row, a comment or a line of units.

use super::{Layout, RowKind, is_time};
use crate::encoding::cell_text;
use crate::lines::Line;
use crate::names::time_unit;
use crate::settings::{Settings, Timing};
use crate::value::{infinity, is_missing, is_value};

impl Layout {
    pub(crate) fn lacks_only_time(&self, line: Line<'_>) -> bool {
        (2..=self.names.len()).contains(&line.width())
            && self.time_column(line).is_some_and(|column| column < line.cells.len() && line.cell(column).is_empty())
    }

    pub(crate) fn is_blank_or_comment(&self, line: Line<'_>) -> bool {
        line.width() == 0 || (line.starts_like_comment() && !self.is_row_with_label(line))
    }

    /// Whether `line` is a full row whose first cell is a label such as `#12`, `%MW3` or `//host/share`. A row that was
    /// commented out differs: its mark spoils a time or a number, or is a `#` before a space or a text that is read.
    fn is_row_with_label(&self, line: Line<'_>) -> bool {
        let has_hash = line.content().trim_ascii_start().starts_with(b"#");
        let read = || self.matches.iter().zip(&self.is_text).filter_map(|(at, &text)| Some((*at.first()?, text)));
        let holds_value = |(column, is_text): (usize, bool)| is_text || is_value(line.cell(column));
        let has_data = match self.time_column(line).filter(|&column| !line.cell(column).is_empty()) {
            Some(column) => column > 0 && is_time(line.cell(column)),
            None => read().any(|(_, is_text)| !is_text) && read().all(holds_value),
        };
        has_data
            && (!has_hash || matches!(line.bytes, [b'#', b'0'..=b'9' | b'A'..=b'z', ..]))
            && line.cells.len() >= self.names.len()
            && !self.is_too_wide(line)
            && read().all(|(column, is_text)| column > 0 || (is_text && !has_hash))
    }

    pub(crate) fn classify(&self, line: Line<'_>, settings: &Settings) -> RowKind {
        let time = self.time_column(line).map(|column| line.cell(column));
        let is_sample = |column: usize| {
            let cell = line.cell(column);
            is_value(cell) || cell.eq_ignore_ascii_case(b"nan") || infinity(cell).is_some()
        };
        let has_value = match self.is_complete() && !self.matches.is_empty() {
            true => self.matches.iter().flatten().copied().any(is_sample),
            false => (0..line.cells.len()).any(is_sample),
        };
        let is_row = match time {
            Some(time) if is_time(time) => true,
            // A signal without a dimension has the unit `1`.
            Some(time) if time_unit(&cell_text(time)).is_some() => return RowKind::Subheader,
            Some(_) if settings.timing == Timing::Column => false,
            _ => has_value || !self.is_text.contains(&false),
        };
        match is_row && !self.is_too_wide(line) {
            true => RowKind::Data,
            false if is_row || has_value => RowKind::Faulty,
            false => RowKind::Subheader,
        }
    }

    /// Whether `row` has more after its last column than a comment.
    #[inline]
    pub(crate) fn is_too_wide(&self, row: Line<'_>) -> bool {
        let first_extra = (self.names.len()..row.cells.len()).map(|at| row.cell(at)).find(|cell| !cell.is_empty());
        first_extra.is_some_and(|cell| !cell.starts_with(b"#") || is_missing(cell))
    }
}
