//! The lines above the first row: metadata, the header, and any rows of units.

use std::collections::HashSet;
use std::ops::Range;

use stl_syntax::Time;

use crate::buffer::Lines;
use crate::encoding::{BYTE_ORDER_MARK, cell_text};
use crate::layout::{Layout, is_time};
use crate::lines::Splitter;
use crate::names::{declared_time_unit, time_unit};
use crate::value::{is_missing, is_value};

pub(crate) const MAX_PREAMBLE_LINES: u64 = 10_000;
pub(crate) const MAX_PREAMBLE_BYTES: usize = 4 << 20;

pub(crate) fn is_past_preamble_limit(lines: &Lines) -> bool {
    lines.number() >= MAX_PREAMBLE_LINES || lines.cursor.offset > MAX_PREAMBLE_BYTES
}

/// The lines above the first row.
pub(crate) struct Preamble {
    pub(crate) bytes: Vec<u8>,
    /// This is empty if the trace has no header line.
    pub(crate) header: Range<usize>,
    pub(crate) subheaders: Vec<Range<usize>>,
}

impl Preamble {
    pub(crate) fn without_header(bytes: &[u8]) -> Preamble {
        Preamble { bytes: bytes.to_vec(), header: bytes.len()..bytes.len(), subheaders: Vec::new() }
    }

    fn lines_above(&self) -> impl DoubleEndedIterator<Item = &[u8]> {
        let above = &self.bytes[..self.header.start];
        above.strip_prefix(BYTE_ORDER_MARK).unwrap_or(above).split(|byte| matches!(byte, b'\n' | b'\r'))
    }

    /// Returns the unit of the time in `column`, if a line above the header gives it in a row of units or in words.
    pub(crate) fn time_unit_above(&self, layout: &Layout, column: usize) -> Option<Time> {
        let mut cells = Vec::new();
        self.lines_above().rev().find_map(|bytes| {
            let line = layout.splitter.split(bytes.strip_prefix(b"#").unwrap_or(bytes), &mut cells);
            // A line with a value, such as `min,0`, is a setting and not a row of units.
            let has_value = (0..line.cells.len()).any(|at| is_value(line.cell(at)));
            let is_units = !has_value && line.cells.len() >= layout.names.len() && line.width() <= layout.names.len();
            let in_column = time_unit(&cell_text(line.cell(column))).filter(|_| is_units);
            in_column.or_else(|| declared_time_unit(&cell_text(bytes)))
        })
    }

    /// The words that start the lines above the header, such as `Samples` or `Delta_X`.
    pub(crate) fn labels(&self, splitter: &Splitter) -> HashSet<Vec<u8>> {
        let mut cells = Vec::new();
        let first_cells = self.lines_above().map(|line| splitter.split(line, &mut cells).cell(0).to_vec());
        first_cells.filter(|cell| !is_missing(cell) && !is_value(cell) && !is_time(cell)).collect()
    }
}
