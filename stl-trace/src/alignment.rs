//! Column alignment in tables whose cells are separated by spaces. A blank cell is invisible there, so only the
//! position of a cell on its line tells which column it belongs to.

use std::ops::Range;

use crate::lines::{Line, Splitter};
use crate::value::is_missing;

/// The position of each name in the header, in characters. It is empty if the header is not padded into columns.
#[derive(Clone)]
pub(crate) struct Alignment(Vec<Range<usize>>);

impl Alignment {
    /// `names` are the byte ranges of the column names in `header`.
    pub(crate) fn new(header: Line<'_>, names: &[Range<usize>]) -> Alignment {
        let is_padded = count_before_wide_gap(header.cells, 0) < header.cells.len();
        Alignment(if is_padded { in_characters(header, names) } else { Vec::new() })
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
        let aligned = in_characters(row, cells).iter().zip(self.0.windows(2)).rposition(is_under_name);
        let certain = aligned.map_or(count_before_wide_gap(cells, 0), |last| {
            last + count_before_wide_gap(&cells[last..], cells[last].start)
        });
        (certain < cells.len()).then_some(certain)
    }

    /// Pads the row at `text[start..]` with `nan` cells if editing `template` into it has moved its cells out of line.
    /// A short row that does not line up could not be read back.
    pub(crate) fn keep_readable(&self, template: Line<'_>, column_count: usize, text: &mut Vec<u8>, start: usize) {
        if before_comment(template).len() >= column_count || self.first_in_doubt(template, column_count).is_some() {
            return;
        }
        let mut cells = Vec::new();
        let row = Splitter::new(b" \t").split(&text[start..], &mut cells);
        if let (Some(_), cells @ [.., last]) = (self.first_in_doubt(row, column_count), before_comment(row)) {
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
