//! The letters that the inputs can make, and for each those that the outputs can answer with.

use super::facts::Facts;
use super::grid::Grid;
use super::quantities::Quantities;
use super::search::{Findings, Search, Ticks};
use crate::circuit::{Circuit, Wire};
use stl_syntax::Time;

pub(crate) struct Alphabet {
    /// High on every letter that the inputs can make.
    pub(crate) inputs: Wire,
    /// High only on letters that the outputs can make, given that of the inputs. With terms or rates, it says nothing of
    /// the quantities that only tries read.
    pub(crate) outputs: Wire,
    /// The letters that a try may hope for. A predicate on terms, or on an output with a rate, may be true or false in
    /// them, unless it is a constant threshold.
    pub(crate) hoped: Wire,
    /// The letters that the outputs can get to sooner or later, as far as their rates are concerned.
    pub(crate) creeping: Wire,
    pub(crate) findings: Findings,
}

impl Alphabet {
    /// `None` if there are too many letters. No formula looks more than `horizon` ticks ahead.
    pub(crate) fn new(
        quantities: &mut Quantities<'_>,
        circuit: &mut Circuit,
        period: Time,
        horizon: u64,
    ) -> Option<Alphabet> {
        let grids = Grid::all(quantities, circuit, period, horizon)?;
        let mut search = Search::new(quantities, circuit, &grids, period);
        // The outputs go first, since they add thresholds to the inputs.
        if search.quantities.history.is_empty() {
            let (outputs, inputs) = (search.letters_of(true, |_| true)?, search.letters_of(false, |_| true)?);
            return Some(Alphabet { inputs, outputs, hoped: outputs, creeping: outputs, findings: search.findings });
        }
        let phases = [
            (Ticks::First, Facts::at_first_tick(search.quantities)),
            (Ticks::Later, Facts::at_later_ticks(search.quantities)),
        ];
        let by_phase = |search: &mut Search<'_, '_>, letters: &dyn Fn(&mut Search<'_, '_>) -> Option<Wire>| {
            let [first, later] = phases.clone().map(|phase| {
                (search.ticks, search.facts) = phase;
                letters(search)
            });
            let is_first = search.circuit.during(0, 1);
            Some(search.circuit.choice(is_first, first?, later?))
        };
        let outputs = by_phase(&mut search, &|search| search.letters_of(true, |quantity| quantity.is_binding))?;
        let hoped = by_phase(&mut search, &|search| search.hoped_letters())?;
        let creeping = by_phase(&mut search, &|search| {
            let wires: Vec<Wire> =
                grids.iter().map(|grid| grid.creeps(search.circuit, search.ticks == Ticks::First)).collect();
            Some(search.circuit.and(wires))
        })?;
        let creeping = if grids.is_empty() { outputs } else { creeping };
        let inputs = by_phase(&mut search, &|search| search.letters_of(false, |_| true))?;
        Some(Alphabet { inputs, outputs, hoped, creeping, findings: search.findings })
    }
}
