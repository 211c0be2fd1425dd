//! The general projection, which shows that a letter without inputs exists where elimination cannot.

use super::comparison::Side;
use super::quantities::Quantities;
use itertools::Itertools;
use stl_project::internal::{Projector, Shapes, Space, Variable};
use stl_syntax::{Letter, SignalId};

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
}
