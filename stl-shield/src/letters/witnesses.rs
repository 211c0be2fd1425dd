//! Actual values of the outputs, which show that a letter exists where elimination cannot.

use super::comparison::{Comparison, Side};
use super::quantities::{Quantities, Source};
use crate::linear::Inequality;
use itertools::Itertools;
use stl_project::internal::{Projector, Shapes, Space, Variable, substituted};
use stl_runtime::internal::Relation;
use stl_syntax::{Letter, SignalId};

/// The most rows that are tried.
const MAX_WITNESSES: usize = 256;

impl Quantities<'_> {
    /// Whether some values of the outputs put each of these quantities, which read no input, in its cell. The second
    /// result tells whether the search was complete.
    pub(super) fn has_witness(&self, cells: &[(usize, usize)]) -> (bool, bool) {
        let sides = cells.iter().flat_map(|&(quantity, cell)| {
            self.walls(quantity, cell).map(move |(threshold, is_above)| self.side(quantity, threshold, is_above))
        });
        let all = Side::all_of(&sides.collect_vec());
        let variable = |signal: SignalId| {
            let domain = self.domain(signal.index());
            Variable::new(signal, &self.spec.signals()[signal.index()]).within(domain.low, domain.high)
        };
        let variables = all.signals().into_iter().map(variable).collect();
        let Ok(shapes) = Shapes::new(&[all]) else { return (false, false) };
        let mut row = vec![0.0; self.spec.signals().len()];
        let found = Projector::default().any(&Space::new(shapes, variables), &[Letter::EMPTY.with(0)], &mut row);
        (found.is_found, found.is_found || found.is_exact)
    }

    /// Rows of values for the `outputs`, and whether they are all that there are.
    ///
    /// Otherwise they are made of the values that a safe answer most often has: 0, the ends of the range, and those
    /// next to a threshold.
    pub(super) fn plain_values(&self, outputs: &[usize]) -> (Vec<Vec<f64>>, bool) {
        let domains = outputs.iter().map(|&output| self.domain(output)).collect_vec();
        let count = domains.iter().map(|it| if it.is_whole { it.high - it.low + 1.0 } else { f64::INFINITY });
        let is_complete = count.product::<f64>() <= MAX_WITNESSES as f64;
        let values = outputs.iter().zip(&domains).map(|(&output, domain)| {
            if is_complete {
                return (0..=(domain.high - domain.low) as u32).map(|step| domain.low + f64::from(step)).collect_vec();
            }
            let signal = SignalId::new(output);
            let own = self.all.iter().filter(|quantity| quantity.source == Source::Signal(signal));
            let cuts = own.flat_map(|quantity| &quantity.thresholds).map(|threshold| self.cut(signal, threshold));
            let values = [0.0, domain.low, domain.high]
                .into_iter()
                .chain(cuts.flat_map(|it| [it.below.target, it.above.target]));
            let values = values.filter(|value| value.is_finite()).map(|value| value.max(domain.low).min(domain.high));
            values.unique_by(|value| value.to_bits()).collect()
        });
        (values.multi_cartesian_product().take(MAX_WITNESSES).collect(), is_complete)
    }

    /// The inequality on the inputs under which a comparison holds, once the `outputs` have these `values`.
    pub(super) fn with_outputs(
        &mut self,
        comparison: &Comparison,
        outputs: &[usize],
        values: &[f64],
    ) -> Option<Inequality> {
        let known = |signal: SignalId| Some(values[outputs.binary_search(&signal.index()).ok()?]);
        let [left, right] = [&comparison.left, &comparison.right].map(|side| substituted(side, &known));
        let excess = self.excess(&Comparison { left, right, relation: comparison.relation, largest_term: None })?;
        Some(Inequality { excess, is_strict: comparison.relation == Relation::Below })
    }
}
