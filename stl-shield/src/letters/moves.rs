//! Plain answers of the outputs, and the letters that they make. They show that a letter exists where elimination cannot.
//!
//! A safe answer is most often one of these: hold still, give 0 or an end of the range, give a value next to a
//! threshold, or ramp towards one of those.

use super::comparison::Comparison;
use super::quantities::Source;
use super::search::{Search, Ticks};
use crate::circuit::{HIGH, LOW, Wire};
use crate::linear::{Form, Inequality, exact};
use itertools::Itertools;
use stl_project::internal::substituted;
use stl_runtime::internal::Relation;
use stl_syntax::{Expr, SignalId};

/// The most combinations of moves that are tried.
const MAX_COMBINATIONS: usize = 256;

/// One answer of one output.
struct Move {
    /// Its value or, for a ramp, two between which its value lies.
    ends: Vec<Expr>,
    /// High where the move can be made, on the cells of the output that it gives.
    wire: Wire,
}

impl Search<'_, '_> {
    /// The letters of the `linked` quantities that moves of their `outputs` make, and whether there are no other moves.
    pub(super) fn letters_of_moves(&mut self, linked: &[usize], outputs: &[usize]) -> (Wire, bool) {
        let domains = outputs.iter().map(|&output| self.quantities.domain(output));
        let count = domains.map(|it| if it.is_whole { it.high - it.low + 1.0 } else { f64::INFINITY });
        let is_complete = count.product::<f64>() <= MAX_COMBINATIONS as f64;
        let moves = outputs.iter().map(|&output| self.moves(output, linked, is_complete)).collect_vec();
        // With many outputs not every combination is tried, so those in which all do the same come first.
        let alike = (0..3).map(|index| moves.iter().map(|own| &own[index.min(own.len() - 1)]).collect_vec());
        let mut letters = Vec::new();
        for combination in alike.chain(moves.iter().multi_cartesian_product().take(MAX_COMBINATIONS)) {
            let mut parts = combination.iter().map(|it| it.wire).collect_vec();
            if !parts.contains(&LOW) {
                parts.extend(linked.iter().filter_map(|&quantity| self.cells_under(quantity, outputs, &combination)));
                letters.push(self.circuit.and(parts));
            }
        }
        (self.circuit.or(letters), is_complete)
    }

    fn moves(&mut self, output: usize, linked: &[usize], is_complete: bool) -> Vec<Move> {
        let (signal, domain, is_first) =
            (SignalId::new(output), self.quantities.domain(output), self.ticks == Ticks::First);
        let own = linked.iter().copied().find(|&it| self.quantities.all[it].source == Source::Signal(signal));
        let grid = self.grids.iter().find(|grid| grid.signal == signal && own.is_some());
        let thresholds = own.iter().flat_map(|&own| &self.quantities.all[own].thresholds);
        let cuts =
            thresholds.map(|it| self.quantities.cut(signal, it)).flat_map(|it| [it.below.target, it.above.target]);
        let values = match grid {
            _ if is_complete => {
                (0..=(domain.high - domain.low) as u32).map(|step| domain.low + f64::from(step)).collect()
            }
            Some(grid) => [&[0.0, domain.low, domain.high], &grid.goals[..]].concat(),
            None => [0.0, domain.low, domain.high].into_iter().chain(cuts).collect(),
        };
        let values =
            values.into_iter().filter(|value| value.is_finite()).map(|value| value.max(domain.low).min(domain.high));
        let previous = self.previous(output);
        let mut moves = Vec::new();
        if let Some((previous, form)) = &previous {
            let wire = grid.map(|grid| grid.stays(self.circuit, is_first));
            moves.push(Move { ends: vec![previous.clone()], wire: wire.unwrap_or_else(|| self.has_value(own, form)) });
        }
        for value in values.unique_by(|value| value.to_bits()) {
            let (constant, form) = (Expr::Constant(value), Form::constant(exact(value)));
            if let Some((grid, (previous, _))) = grid.zip(previous.clone()) {
                moves.push(Move {
                    ends: vec![previous, constant.clone()],
                    wire: grid.moves_toward(self.circuit, is_first, value),
                });
            }
            let wire = grid.map(|grid| grid.lands_on(self.circuit, is_first, value)).unwrap_or_else(|| {
                let mut parts = self.within_a_step(output, form.clone()).iter().map(|it| self.holds(it)).collect_vec();
                parts.push(self.has_value(own, &form));
                self.circuit.and(parts)
            });
            moves.push(Move { ends: vec![constant], wire });
        }
        moves
    }

    /// High on the cell that `value` puts the quantity of an output in, if the output has one.
    fn has_value(&mut self, quantity: Option<usize>, value: &Form) -> Wire {
        let Some(quantity) = quantity else { return HIGH };
        let mut agreements = Vec::new();
        for threshold in self.quantities.all[quantity].thresholds.clone() {
            let is_below = self.holds(&Inequality {
                excess: value.clone().shifted(&-&threshold.value),
                is_strict: !threshold.is_after,
            });
            let [below, above] = [false, true].map(|side| self.side(quantity, threshold.clone(), side));
            agreements.push(self.circuit.choice(is_below, below, above));
        }
        self.circuit.and(agreements)
    }

    /// High on the cell of a comparison that these moves surely give. `None` for any other quantity.
    ///
    /// Along a ramp, a linear comparison has one truth if it has that truth at all the corners.
    fn cells_under(&mut self, quantity: usize, outputs: &[usize], moves: &[&Move]) -> Option<Wire> {
        let Source::Comparison(comparison) = self.quantities.all[quantity].source.clone() else { return None };
        let terms = self.quantities.all[quantity].terms.clone();
        let ends = outputs
            .iter()
            .zip(moves)
            .map(|(output, it)| &it.ends[..if terms.contains(output) { it.ends.len() } else { 1 }]);
        let corners = ends.multi_cartesian_product().take(MAX_COMBINATIONS + 1).collect_vec();
        let is_monotone =
            self.quantities.all[quantity].form.is_some() || self.quantities.all[quantity].squared.is_some();
        let (mut cells, is_ramp) = (Vec::new(), corners.len() > 1);
        if !is_ramp || is_monotone && corners.len() <= MAX_COMBINATIONS {
            let holds: Option<Vec<Wire>> =
                corners.iter().map(|corner| self.holds_at(&comparison, outputs, corner)).collect();
            let Some(holds) = holds else { return Some(LOW) };
            let ([below, above], at_some) =
                ([0, 1].map(|cell| self.is_in(quantity, cell)), self.circuit.or(holds.clone()));
            cells = vec![self.circuit.and(holds.into_iter().chain([below])), self.circuit.without(above, at_some)];
        }
        // Where the truth is not known, it does no harm to count on the one that no formula wants.
        if let Some(worst) = self.quantities.worst_cell(quantity).filter(|_| is_ramp) {
            self.findings.understated.insert((quantity, worst));
            cells.push(self.is_in(quantity, worst));
        }
        Some(self.circuit.or(cells))
    }

    /// High on the letters of the inputs under which a comparison holds, once the `outputs` have these `values`. `None`
    /// if it is undefined there.
    fn holds_at(&mut self, comparison: &Comparison, outputs: &[usize], values: &[&Expr]) -> Option<Wire> {
        let mut value =
            |id: SignalId| outputs.binary_search(&id.index()).map_or(Expr::Signal(id), |it| values[it].clone());
        let known = comparison.map(|side| substituted(&side.map_signals(&mut value), &|_| None));
        let excess = self.quantities.excess(&known)?;
        Some(self.holds(&Inequality { excess, is_strict: comparison.relation == Relation::Below }))
    }
}
