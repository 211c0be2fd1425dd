//! Listing the letters that values can make, by eliminating the values from the inequalities of each.

use super::elimination::{Elimination, Shadow};
use super::facts::Facts;
use super::grid::Grid;
use super::quantities::{Quantities, Quantity, Source};
use crate::circuit::{Circuit, Gate, HIGH, LOW, Threshold, Wire};
use crate::groups::components;
use crate::linear::{Exact, Form, Inequality, exact};
use itertools::Itertools;
use num_traits::One;
use std::collections::BTreeSet;
use stl_syntax::{Expr, SignalId, Time};

/// The most inequalities that the search for letters may handle. A projection counts as many.
const MAX_WORK: usize = 1_000_000;
/// With terms or rates, the proof is an inner one anyway. Where a class takes more than this, it makes do with less.
const MAX_WORK_WITH_HISTORY: usize = 20_000;
const WORK_OF_A_PROJECTION: usize = 200;

/// Some quantities, each with the cell that it lies in.
type Cells = Vec<(usize, usize)>;

/// The ticks that letters are sought for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ticks {
    /// In a group without terms and rates, all ticks are alike.
    All,
    First,
    Later,
}

/// Where the letters that were found are not exactly those that exist.
#[derive(Default)]
pub(crate) struct Findings {
    /// Whether letters of the outputs were left out because another is better for every rule.
    pub(crate) is_pruned: bool,
    /// What the proof cannot see exactly, as the text of each predicate concerned.
    pub(crate) blind_spots: BTreeSet<String>,
    /// Comparisons of which a letter may claim the unwanted cell, though the outputs may get the wanted one.
    pub(crate) understated: BTreeSet<(usize, usize)>,
}

pub(super) struct Search<'a, 'spec> {
    pub(super) quantities: &'a mut Quantities<'spec>,
    pub(super) circuit: &'a mut Circuit,
    pub(super) grids: &'a [Grid],
    period: Time,
    pub(super) ticks: Ticks,
    pub(super) facts: Facts,
    pub(super) findings: Findings,
    work: usize,
    is_exact: bool,
}

impl<'a, 'spec> Search<'a, 'spec> {
    pub(super) fn new(
        quantities: &'a mut Quantities<'spec>,
        circuit: &'a mut Circuit,
        grids: &'a [Grid],
        period: Time,
    ) -> Search<'a, 'spec> {
        let (facts, findings) = Default::default();
        Search { quantities, circuit, grids, period, ticks: Ticks::All, facts, findings, work: 0, is_exact: true }
    }

    /// The letters of the outputs or of the inputs, as far as they concern the quantities that are `included`.
    pub(super) fn letters_of(&mut self, of_outputs: bool, included: fn(&Quantity) -> bool) -> Option<Wire> {
        let mut wires = Vec::new();
        for linked in self.linked(of_outputs, included) {
            self.is_exact = true;
            wires.push(self.letters(&linked, of_outputs)?);
            let quantities = &*self.quantities;
            for quantity in linked.iter().map(|&index| &quantities.all[index]) {
                let has_function = quantity.terms.last().is_some_and(|&term| term >= quantities.spec.signals().len());
                let is_blind = has_function || !self.is_exact || quantity.is_binding && self.has_history(quantity);
                if let (Source::Comparison(comparison), true) = (&quantity.source, is_blind) {
                    self.findings.blind_spots.insert(quantities.text(comparison.predicate()));
                }
            }
        }
        Some(self.circuit.and(wires))
    }

    /// The moves on each grid, and the letters of the quantities that have nothing to do with terms or rates.
    pub(super) fn hoped_letters(&mut self) -> Option<Wire> {
        let mut wires =
            self.grids.iter().map(|grid| grid.moves(self.circuit, self.ticks == Ticks::First)).collect_vec();
        for linked in self.linked(true, |_| true) {
            if !linked.iter().any(|&quantity| self.has_history(&self.quantities.all[quantity])) {
                self.is_exact = true;
                wires.push(self.letters(&linked, true)?);
            }
        }
        Some(self.circuit.and(wires))
    }

    /// Whether a quantity reads a term, or an output with a rate.
    fn has_history(&self, quantity: &Quantity) -> bool {
        let signals = self.quantities.spec.signals();
        let own = quantity.terms.iter().filter_map(|&term| Some((SignalId::new(term), signals.get(term)?)));
        { own }.any(|(id, signal)| signal.has_rate() || self.quantities.columns.get(id).is_some())
    }

    /// The quantities that read outputs, or those that do not, in classes that share no term of that kind and no fact.
    fn linked(&self, of_outputs: bool, included: fn(&Quantity) -> bool) -> Vec<Vec<usize>> {
        let quantities = &*self.quantities;
        // At the first tick, another comparison stands in for one that reads what an output was before.
        let is_idle = |quantity: &Quantity| {
            let Source::Comparison(comparison) = &quantity.source else { return false };
            self.ticks == Ticks::First
                && comparison.signals().into_iter().any(|it| quantities.first_stand_in(it).is_some())
        };
        let is_own = |&index: &usize| {
            quantities.reads_output(index) == of_outputs
                && included(&quantities.all[index])
                && !is_idle(&quantities.all[index])
        };
        let own = (0..quantities.all.len()).filter(is_own).collect_vec();
        let terms = |&index: &usize| {
            quantities.all[index].terms.iter().copied().filter(|&term| quantities.is_free(term) == of_outputs).collect()
        };
        let facts =
            self.facts.rows.iter().filter(|_| !of_outputs).map(|row| row.excess.factors.keys().copied().collect());
        let classes = components(&own.iter().map(terms).chain(facts).collect_vec()).into_iter();
        let members = |class: Vec<usize>| class.into_iter().filter_map(|member| own.get(member).copied()).collect_vec();
        classes.map(members).filter(|class| !class.is_empty()).collect()
    }

    fn letters(&mut self, linked: &[usize], of_outputs: bool) -> Option<Wire> {
        let terms = linked.iter().flat_map(|&quantity| self.quantities.all[quantity].terms.clone()).sorted().dedup();
        let (outputs, inputs): (Vec<usize>, Vec<usize>) = terms.partition(|&term| self.quantities.is_free(term));
        match (self.grids.iter().find(|grid| linked.contains(&grid.quantity)), linked) {
            (Some(grid), [_]) => return Some(grid.moves(self.circuit, self.ticks == Ticks::First)),
            // A grid has too many cells to combine each with the cells of other quantities.
            (Some(_), _) => {
                self.is_exact = false;
                return Some(self.letters_of_moves(linked, &outputs).0);
            }
            // Every cell of a signal by itself has values.
            (None, &[only])
                if matches!(self.quantities.all[only].source, Source::Signal(_))
                    && self.facts.about(inputs.clone()).is_empty() =>
            {
                return Some(HIGH);
            }
            _ => {}
        }
        let order = linked.iter().copied().sorted_by_key(|&quantity| self.quantities.best_cell(quantity).is_some());
        let known = (self.ticks != Ticks::All).then(|| self.quantities.all.clone());
        if known.is_some() {
            (self.work, self.facts.work) = (MAX_WORK - MAX_WORK_WITH_HISTORY, 0);
        }
        let Some(found) = self.extensions(&mut Vec::new(), &order.collect_vec(), of_outputs) else {
            // The outputs then have only their plain moves, and the inputs every letter.
            (self.quantities.all, self.is_exact) = (known?, false);
            return Some(if of_outputs { self.letters_of_moves(linked, &outputs).0 } else { HIGH });
        };
        if self.is_exact || outputs.is_empty() || inputs.is_empty() && !self.has_rates(&outputs) {
            return Some(found);
        }
        let (witnessed, is_complete) = self.letters_of_moves(linked, &outputs);
        self.is_exact = is_complete;
        Some(self.circuit.or([witnessed, found]))
    }

    fn has_rates(&self, outputs: &[usize]) -> bool {
        outputs.iter().any(|&output| !self.within_a_step(output, Form::term(output)).is_empty())
    }

    /// The inequalities that put `value` within a step of what `output` was a tick ago.
    pub(super) fn within_a_step(&self, output: usize, value: Form) -> Vec<Inequality> {
        let Some((_, previous)) = self.previous(output) else { return Vec::new() };
        let [down, up] = self.quantities.spec.signals()[output].steps(self.period);
        Inequality::between(value.plus(&-Exact::one(), &previous), -down, up).collect()
    }

    /// What an output of a group with terms or rates was a tick ago, if it was anything.
    pub(super) fn previous(&self, output: usize) -> Option<(Expr, Form)> {
        match self.ticks {
            Ticks::All => None,
            Ticks::First => {
                self.quantities.spec.signals()[output].start().map(|it| (Expr::Constant(it), Form::constant(exact(it))))
            }
            Ticks::Later => self
                .quantities
                .history
                .previous(SignalId::new(output))
                .map(|it| (Expr::Signal(it), Form::term(it.index()))),
        }
    }

    /// The letters that put the `rest` of the quantities in any cells, after the `chosen` ones.
    fn extensions(&mut self, chosen: &mut Cells, rest: &[usize], of_outputs: bool) -> Option<Wire> {
        (self.work + self.facts.work <= MAX_WORK).then_some(())?;
        let Some(region) = self.region(chosen, of_outputs) else { return Some(LOW) };
        let Some((&quantity, later)) = rest.split_first() else {
            let bounds = region.iter().map(|inequality| self.holds(inequality)).collect_vec();
            return Some(self.circuit.and(bounds));
        };
        // If the outputs can always give the rest what every rule wants of them, no other choice is worth listing.
        let best: Option<Cells> = rest.iter().map(|&it| Some((it, self.quantities.best_cell(it)?))).collect();
        if let Some(best) = best.filter(|_| of_outputs && rest.len() > 3)
            && self.region(&[&chosen[..], &best].concat(), true).is_some_and(|region| region.is_empty())
        {
            self.findings.is_pruned = true;
            let cells = best.into_iter().map(|(quantity, cell)| self.is_in(quantity, cell)).collect_vec();
            return Some(self.circuit.and(cells));
        }
        let mut choices = Vec::new();
        for cell in 0..=self.quantities.all[quantity].thresholds.len() {
            chosen.push((quantity, cell));
            let choice = [self.is_in(quantity, cell), self.extensions(chosen, later, of_outputs)?];
            choices.push(self.circuit.and(choice));
            chosen.pop();
        }
        Some(self.circuit.or(choices))
    }

    /// Inequalities on the inputs under which these `cells` can be had. `None` if they never can.
    fn region(&mut self, cells: &[(usize, usize)], of_outputs: bool) -> Option<Vec<Inequality>> {
        let quantities = &*self.quantities;
        let terms = cells.iter().flat_map(|&(quantity, _)| quantities.all[quantity].terms.iter().copied()).unique();
        let (own, given): (Vec<usize>, Vec<usize>) = terms.partition(|&term| quantities.is_free(term) == of_outputs);
        let ends = own.iter().flat_map(|&term| {
            let domain = quantities.domain(term);
            Inequality::between(Form::term(term), domain.low, domain.high)
        });
        let known = match of_outputs {
            true => own.iter().flat_map(|&output| self.within_a_step(output, Form::term(output))).collect(),
            false => self.facts.about(own.clone()),
        };
        let can_project = of_outputs && given.is_empty() && known.is_empty();
        let rows = cells.iter().map(|&(quantity, cell)| quantities.inequalities(quantity, cell)).collect_vec();
        let is_curved = rows.iter().any(Option::is_none);
        let rows = rows.into_iter().flatten().flatten().chain(ends).chain(known).collect();
        let is_whole = |term: usize| term < quantities.spec.signals().len() && quantities.domain(term).is_whole;
        let mut elimination = Elimination { is_whole: &is_whole, is_inner: of_outputs, is_exact: !is_curved, work: 1 };
        let shadow = elimination.eliminate(rows, |term| !of_outputs || own.contains(&term));
        self.work += elimination.work;
        let is_exact = elimination.is_exact && !matches!(shadow, Shadow::TooLarge);
        if can_project && !is_exact {
            let (is_found, is_complete) = quantities.has_witness(cells);
            (self.work, self.is_exact) = (self.work + WORK_OF_A_PROJECTION, self.is_exact && is_complete);
            return is_found.then(Vec::new);
        }
        self.is_exact &= is_exact;
        match shadow {
            Shadow::Where(region) if !(of_outputs && is_curved) => {
                let verdicts = region.iter().map(|inequality| self.facts.verdict(inequality)).collect_vec();
                let open = region.into_iter().zip(&verdicts).filter(|(_, verdict)| verdict.is_none());
                (!verdicts.contains(&Some(false))).then(|| open.map(|(inequality, _)| inequality).collect())
            }
            Shadow::TooLarge if !of_outputs => Some(Vec::new()),
            _ => None,
        }
    }

    pub(super) fn is_in(&mut self, quantity: usize, cell: usize) -> Wire {
        let walls = self.quantities.walls(quantity, cell).map(|(it, is_above)| (it.clone(), is_above)).collect_vec();
        let sides =
            walls.into_iter().map(|(threshold, is_above)| self.side(quantity, threshold, is_above)).collect_vec();
        self.circuit.and(sides)
    }

    pub(super) fn holds(&mut self, inequality: &Inequality) -> Wire {
        if let Some(truth) = self.facts.verdict(inequality) {
            return if truth { HIGH } else { LOW };
        }
        let (quantity, threshold, is_above) = self.quantities.derived(inequality);
        self.side(quantity, threshold, is_above)
    }

    pub(super) fn side(&mut self, quantity: usize, threshold: Threshold, is_above: bool) -> Wire {
        let above = self.circuit.gate(Gate::Above(quantity, threshold));
        if is_above { above } else { self.circuit.not(above) }
    }
}
