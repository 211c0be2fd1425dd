//! Column alignment in tables whose cells are separated by spaces. A blank cell is invisible there, so only the
//! position of a cell on its line tells which column it belongs to.

use std::ops::Range;

use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::lines::{Line, Splitter};
use crate::value::is_missing;

#[derive(Clone, Default)]
pub(crate) struct Alignment {
    /// The position of each name in the header, in characters. It is empty if the header is not padded into columns.
    names: Vec<Range<usize>>,
    /// The last column that is read.
    pub(crate) last_read: Option<usize>,
}

impl Alignment {
    /// `names` are the byte ranges of the column names in `header`.
    pub(crate) fn new(header: Line<'_>, names: &[Range<usize>]) -> Alignment {
        let is_padded = count_before_wide_gap(header.cells, 0) < header.cells.len();
        Alignment { names: if is_padded { in_characters(header, names) } else { Vec::new() }, last_read: None }
    }

    /// If `row` has too few cells, returns the first column whose cell might really belong to a later column.
    #[cold]
    pub(crate) fn first_in_doubt(&self, row: Line<'_>, column_count: usize) -> Option<usize> {
        let cells = before_comment(row);
        if cells.len() >= column_count {
            return None;
        }
        // A cell that is cut off may end before its name starts.
        let is_cut = row.ending().is_empty();
        let is_under_name = |(cell, names): (&Range<usize>, &[Range<usize>])| {
            cell.start < names[0].end && (is_cut || cell.end > names[0].start) && cell.end <= names[1].start
        };
        let aligned = in_characters(row, cells).iter().zip(self.names.windows(2)).rposition(is_under_name);
        let certain = aligned.map_or(count_before_wide_gap(cells, 0), |last| {
            last + count_before_wide_gap(&cells[last..], cells[last].start)
        });
        (certain < cells.len()).then_some(certain)
    }

    /// Refuses `row` if a cell that is read might really belong elsewhere. The error comes with its column.
    pub(crate) fn check(&self, row: Line<'_>, column_count: usize) -> Result<(), (usize, Error)> {
        if row.cells.len() >= column_count && !row.bytes.contains(&b'#') {
            return Ok(());
        }
        if let Some(mark) = self.mark_before_read_cell(row) {
            // In a full row, something like `#12` is a label and starts no comment.
            if row.cells.len() == column_count && row.cell(mark) != b"#" {
                return Ok(());
            }
            let error = Error::new(ErrorKind::Row, "a comment starts here, before a cell that is read");
            return Err((mark, error.with_help("write `nan` in each blank cell, and put the comment after the last")));
        }
        let doubted = self.first_in_doubt(row, column_count).filter(|&at| Some(at) <= self.last_read);
        let Some(doubted) = doubted else { return Ok(()) };
        let cause =
            format!("the row lacks a cell, and {} does not line up with this column", quoted(row.cell(doubted)));
        let help = "between spaces a blank cell cannot be seen: write `nan` in it";
        Err((doubted, Error::new(ErrorKind::Row, cause).with_help(help)))
    }

    /// The column of a `#` that could start a comment, if a cell after it is read.
    fn mark_before_read_cell(&self, row: Line<'_>) -> Option<usize> {
        let mark = before_comment(row).len();
        // A correction of a short row would add its cell after a lone `#`.
        let has_more = mark + 1 < row.cells.len() || row.cell(mark) == b"#";
        self.last_read.filter(|&last| mark < last && has_more).map(|_| mark)
    }

    /// Pads the row at `text[start..]` with `nan` cells if editing `template` into it has moved its cells out of line.
    /// A short row that does not line up could not be read back.
    pub(crate) fn keep_readable(&self, template: Line<'_>, column_count: usize, text: &mut Vec<u8>, start: usize) {
        if before_comment(template).len() >= column_count || self.mark_before_read_cell(template).is_some() {
            return;
        }
        let mut cells = Vec::new();
        let row = Splitter::new(b" \t").split(&text[start..], &mut cells);
        let certain = |line: Line<'_>| self.first_in_doubt(line, column_count).unwrap_or(column_count);
        if let (true, cells @ [.., last]) = (certain(row) < certain(template), before_comment(row)) {
            let (end, filling) = (start + last.end, b" nan".repeat(column_count - cells.len()));
            text.splice(end..end, filling);
        }
    }
}

fn before_comment(row: Line<'_>) -> &[Range<usize>] {
    let is_comment = |&column: &usize| row.cell(column).starts_with(b"#") && !is_missing(row.cell(column));
    &row.cells[..(1..row.cells.len()).find(is_comment).unwrap_or(row.cells.len())]
}

/// Counts the cells from byte `next` up to the first gap that is wide enough to hide a blank cell.
fn count_before_wide_gap(cells: &[Range<usize>], mut next: usize) -> usize {
    cells.iter().take_while(|cell| cell.start == std::mem::replace(&mut next, cell.end + 1)).count()
}

/// Converts byte ranges, which must be in order, to character positions with a tab stop every eight characters.
fn in_characters(line: Line<'_>, places: &[Range<usize>]) -> Vec<Range<usize>> {
    let (mut offset, mut shown) = (0, 0);
    let mut reach = |end: usize| {
        let piece = &line.bytes[std::mem::replace(&mut offset, end)..end];
        let step = |at: usize, letter: char| if letter == '\t' { at / 8 * 8 + 8 } else { at + 1 };
        shown = String::from_utf8_lossy(piece).chars().fold(shown, step);
        shown
    };
    places.iter().map(|place| reach(place.start)..reach(place.end)).collect()
}
