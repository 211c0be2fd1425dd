//! The terms of a group: earlier values, sums over windows, and ages. Each costs the same however far back it reaches.

use crate::exact_sum::DIGITS;
use crate::platform::Platform;
use crate::tables::{Storage, TermKind};
use crate::workspace::Workspace;

/// A sum without an end is carried after this many ticks, long before a digit could overflow.
const CARRY_INTERVAL: u64 = 1 << 30;

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// Fills the columns of the terms with what is known before the row is chosen. `given` has NaN for no sample.
    #[inline(never)]
    pub(crate) fn recall(&mut self, given: &[f64]) {
        for term in self.group.terms.iter() {
            let cells = &mut self.history[term.cells.range()];
            self.platform.count(if matches!(term.kind, TermKind::Sum { .. }) { DIGITS } else { 1 });
            self.row[term.column as usize] = match term.kind {
                TermKind::Earlier { .. } if self.ticks >= cells.len() as u64 => cells[place(self.ticks, cells)],
                TermKind::Earlier { source, start } if start.is_nan() => {
                    if self.ticks == 0 {
                        self.row[source as usize]
                    } else {
                        cells[0]
                    }
                }
                TermKind::Earlier { start, .. } => start,
                TermKind::Sum { sum, .. } => self.sums[sum as usize].rounded(),
                TermKind::Ticks { most } => most.min((self.ticks + 1) as f64),
                TermKind::Truth(_) => 0.0,
                TermKind::Age { signal, period_nanos } => {
                    cells[0] = if given[signal as usize].is_nan() && self.ticks > 0 { cells[0] + 1.0 } else { 0.0 };
                    cells[0] * period_nanos / 1e9
                }
            };
        }
    }

    /// Keeps what later ticks need to know of the row that was chosen.
    #[inline(never)]
    pub(crate) fn remember(&mut self) {
        for term in self.group.terms.iter() {
            let column = term.column as usize;
            self.platform.count(if matches!(term.kind, TermKind::Sum { .. }) { 2 * DIGITS } else { 1 });
            match term.kind {
                TermKind::Earlier { source, start } => {
                    // Until now the request stood in for the first released value. A later sum may read this column.
                    if self.ticks == 0 && start.is_nan() {
                        self.row[column] = self.row[source as usize];
                    }
                    let cells = &mut self.history[term.cells.range()];
                    cells[place(self.ticks, cells)] = self.row[source as usize];
                }
                TermKind::Truth(diagram) => self.row[column] = f64::from(self.value(diagram)),
                TermKind::Sum { code, sum, is_endless } => {
                    let [newest, ..] = self.run(code, |value| value);
                    let (sum, cells) = (&mut self.sums[sum as usize], &mut self.history[term.cells.range()]);
                    sum.add(newest);
                    self.row[column] = sum.rounded();
                    match cells {
                        [] if !is_endless => sum.remove(newest),
                        [] if self.ticks.is_multiple_of(CARRY_INTERVAL) => sum.carry(),
                        [] => {}
                        _ => sum.remove(core::mem::replace(&mut cells[place(self.ticks, cells)], newest)),
                    }
                }
                TermKind::Ticks { .. } | TermKind::Age { .. } => {}
            }
        }
    }
}

/// The cell of a ring that holds its oldest value.
#[inline]
fn place(ticks: u64, cells: &[f64]) -> usize {
    if cells.len() == 1 { 0 } else { (ticks % cells.len() as u64) as usize }
}
