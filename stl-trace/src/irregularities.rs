//! What was odd in a trace, though not an error. Each kind gets one warning at the end.

use crate::excerpt::quoted;
use crate::value::ValueColumn;

#[derive(Default)]
pub(crate) struct Irregularities {
    pub(crate) held_cells: Tally,
    pub(crate) text_lines: Tally,
    /// The last line, if it looks cut off, and what was done about it.
    pub(crate) cut_line: Option<(u64, &'static str)>,
}

#[derive(Default)]
pub(crate) struct Tally {
    count: u64,
    first_line: u64,
}

impl Tally {
    pub(crate) fn add(&mut self, line: u64) {
        if self.count == 0 {
            self.first_line = line;
        }
        self.count += 1;
    }

    fn warning(&self, noun: &str, what: &str) -> Option<String> {
        let Tally { count, first_line } = *self;
        let plural = if count == 1 { "" } else { "s" };
        (count > 0).then(|| format!("{count} {noun}{plural} {what} (first on line {first_line})"))
    }
}

impl Irregularities {
    pub(crate) fn warnings(&self, columns: &[ValueColumn]) -> Vec<String> {
        let near_misses = columns.iter().filter_map(|column| column.near_miss.as_ref());
        let percentage = columns.iter().map(|column| &column.percentage).find(|cell| !cell.is_empty());
        [
            self.held_cells.warning("cell", "had no value, so the one before was held"),
            self.text_lines.warning("line", "of plain text stood among the rows, unread"),
            self.cut_line.map(|(line, outcome)| format!("line {line} looks cut off, and {outcome}")),
            percentage.map(|cell| format!("the `%` of {} is read as a unit, and does not divide by 100", quoted(cell))),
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
