//! Between runs of spaces a blank cell leaves no trace, so only its place tells which column a cell is in.

use std::ops::Range;

use crate::lines::{Line, Splitter};
use crate::value::is_missing;

/// Where the names of a header stand, in characters. Empty if it is not laid out in columns.
#[derive(Clone)]
pub(crate) struct Alignment(Vec<Range<usize>>);

impl Alignment {
    /// `names` are places in the bytes of `header`.
    pub(crate) fn new(header: Line<'_>, names: &[Range<usize>]) -> Alignment {
        let is_padded = tight_count(header.cells, 0) < header.cells.len();
        Alignment(if is_padded { in_characters(header, names) } else { Vec::new() })
    }

    /// The first column of a short `row` whose cell may belong to a later one.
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
        let certain =
            aligned.map_or(tight_count(cells, 0), |last| last + tight_count(&cells[last..], cells[last].start));
        (certain < cells.len()).then_some(certain)
    }

    /// Fills up the short row at `text[start..]`, an edit of `model`, if its cells no longer line up as they did.
    pub(crate) fn keep_readable(&self, model: Line<'_>, column_count: usize, text: &mut Vec<u8>, start: usize) {
        if before_comment(model).len() >= column_count || self.first_in_doubt(model, column_count).is_some() {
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

/// How many cells, from the place `next` on, come before the first gap that is wide enough to hide a blank one.
fn tight_count(cells: &[Range<usize>], mut next: usize) -> usize {
    cells.iter().take_while(|cell| cell.start == std::mem::replace(&mut next, cell.end + 1)).count()
}

/// `places`, which are in order, as a terminal would show them.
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
