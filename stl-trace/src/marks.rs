//! Detects an ambiguous number such as `1.250` in a table that uses the other decimal mark elsewhere. Reading it as a
//! fraction could be wrong by a factor of a thousand.

use crate::error::Error;
use crate::layout::Layout;
use crate::lines::Line;
use crate::numeral::{is_grouped, mark_in};
use crate::settings::DecimalMark;
use crate::value::ambiguous;

pub(crate) struct DecimalMarkCheck {
    /// For each mark, whether some cell has used it in a way that can only be a decimal mark.
    is_shown: [bool; 2],
    /// The columns that are read and whose own decimal mark is not yet certain.
    undecided: Vec<(usize, Option<Guess>)>,
}

/// The first number in a column whose mark could be either a decimal mark or a thousands separator.
struct Guess {
    mark: DecimalMark,
    cell: Vec<u8>,
    line: u64,
}

impl DecimalMarkCheck {
    pub(crate) fn new(columns: impl Iterator<Item = usize>) -> DecimalMarkCheck {
        DecimalMarkCheck { is_shown: [false; 2], undecided: columns.map(|column| (column, None)).collect() }
    }

    #[inline]
    pub(crate) fn check(&mut self, row: Line<'_>, number: u64, layout: &Layout) -> Result<(), Error> {
        if self.undecided.is_empty() { Ok(()) } else { self.check_undecided(row, number, layout) }
    }

    fn check_undecided(&mut self, row: Line<'_>, number: u64, layout: &Layout) -> Result<(), Error> {
        let separator = layout.splitter.separator();
        for mark in [DecimalMark::Point, DecimalMark::Comma] {
            let shows = |cell: &[u8]| {
                cell.contains(&mark.byte()) && mark_in(cell, separator) == Some(mark) && !may_group(cell, mark)
            };
            // A separator can be in a cell only between quotes.
            let sign = if mark.byte() == separator { b'"' } else { mark.byte() };
            if !self.is_shown[mark as usize] && row.bytes.contains(&sign) {
                self.is_shown[mark as usize] = (0..row.cells.len()).map(|column| row.cell(column)).any(shows);
            }
        }
        self.undecided.retain_mut(|(column, guess)| {
            let cell = row.cell(*column);
            let Some(&last) = cell.iter().rfind(|byte| matches!(byte, b'.' | b',')) else { return true };
            let mark = if last == b'.' { DecimalMark::Point } else { DecimalMark::Comma };
            if !may_group(cell, mark) {
                return guess.as_ref().is_some_and(|guess| mark_in(cell, separator) != Some(guess.mark));
            }
            if guess.is_none() && mark_in(cell, separator).is_some() {
                *guess = Some(Guess { mark, cell: cell.to_vec(), line: number });
            }
            true
        });
        let mut guesses = self.undecided.iter().filter_map(|(column, guess)| Some((*column, guess.as_ref()?)));
        match guesses.find(|(_, guess)| self.is_shown[guess.mark.other() as usize]) {
            Some((column, guess)) => {
                let error = layout.error_in_column(column, ambiguous(&guess.cell)).on_line(guess.line);
                // A live trace continues after an error, so the column is dropped to keep later rows from failing for
                // this cell.
                self.undecided.retain(|(other, _)| *other != column);
                Err(error)
            }
            None => Ok(()),
        }
    }
}

fn may_group(cell: &[u8], mark: DecimalMark) -> bool {
    !cell.contains(&mark.other().byte()) && is_grouped(cell, mark.byte())
}
