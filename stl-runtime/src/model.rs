//! Comparing each measured state of a plant with what its model predicted.

use crate::code::Relation;
use crate::memory::Memory;
use crate::platform::Platform;
use crate::status::RuleStatus;
use crate::tables::{Storage, Tables};

impl<S: Storage> Tables<S> {
    /// Reports each state that is not where the row before should have led, and advances each that has no sample.
    #[inline(never)]
    pub(crate) fn follow_models(
        &self,
        memory: &mut Memory<'_>,
        platform: &mut impl Platform,
        given: &[f64],
        statuses: &mut [RuleStatus],
    ) {
        platform.count(self.states.len() + self.dynamics.len());
        for state in self.states.iter() {
            let (signal, rule) = (state.signal as usize, state.rule as usize);
            let (measured, mut predicted) = (given[signal], state.constant);
            let mut largest = measured.abs().max(predicted.abs());
            for it in &self.dynamics[state.terms.range()] {
                let term = it.factor * memory.released[it.signal as usize];
                (predicted, largest) = (predicted + term, largest.max(term.abs()));
            }
            let is_in_order = |low, high| Relation::NearlyAtMost.holds([low, high, largest]);
            if measured.is_nan() {
                statuses[rule + 1].mark_violated();
                memory.samples[signal] = if predicted.is_nan() { memory.samples[signal] } else { predicted };
            } else if !(is_in_order(predicted - state.spread, measured)
                && is_in_order(measured, predicted + state.spread))
            {
                statuses[rule].mark_violated();
            }
        }
    }
}
