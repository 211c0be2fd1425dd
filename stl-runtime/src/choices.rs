//! The nearest allowed row where the outputs have only a few values. One walk lists all that are allowed.

use crate::platform::Platform;
use crate::tables::{Choices, Storage};
use crate::workspace::Workspace;

/// Up to this size of a request, plain squared distances tell whole numbers apart.
const MODERATE: f64 = 1e6;

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// The number of the row that the outputs have now.
    #[inline(always)]
    pub(crate) fn choice(&self) -> u32 {
        self.group.outputs.iter().fold(0.0, |number, output| {
            number * (output.high - output.low + 1.0) + (self.row[output.signal as usize] - output.low)
        }) as u32
    }

    /// Moves to the nearest of the rows that have a bit in `allowed`, which is not 0.
    #[inline(always)]
    pub(crate) fn take_nearest(&mut self, choices: Choices, mut allowed: u32) {
        let (outputs, values) = (&self.group.outputs[..], &self.group.factors[choices.values as usize..]);
        let is_moderate = self.outputs.iter().all(|scratch| scratch.request.abs() <= MODERATE);
        let mut nearest: Option<(f64, &[f64])> = None;
        while allowed != 0 {
            self.platform.count(outputs.len());
            let row = &values[allowed.trailing_zeros() as usize * outputs.len()..];
            let changes = outputs
                .iter()
                .zip(&*self.outputs)
                .zip(row)
                .map(|((output, it), value)| output.weight * (value - it.request));
            let distance = changes.fold(0.0, |sum, change| sum + change * change);
            if nearest.is_none_or(
                |(least, other)| if is_moderate { distance < least } else { self.is_row_nearer(row, other) },
            ) {
                nearest = Some((distance, row));
            }
            allowed &= allowed - 1;
        }
        let nearest = nearest.map_or(values, |(_, row)| row);
        outputs.iter().zip(nearest).for_each(|(output, &value)| self.row[output.signal as usize] = value);
        self.measure_from(self.group.fixed_measures);
    }

    #[cold]
    fn is_row_nearer(&mut self, row: &[f64], other: &[f64]) -> bool {
        self.outputs.iter_mut().zip(row).zip(other).for_each(|((it, &one), &other)| (it.point, it.best) = (one, other));
        self.is_point_nearer(|scratch| scratch.best)
    }
}
