//! The letters that the inputs can make, and for each those that the outputs can answer with.

use super::elimination::{Elimination, Shadow};
use super::quantities::{Quantities, Source};
use crate::circuit::{Circuit, Gate, HIGH, LOW, Threshold, Wire};
use crate::groups::components;
use crate::linear::{Form, Inequality, exact};
use itertools::Itertools;
use std::collections::BTreeSet;

/// The most inequalities that the search for letters may handle. A projection counts as many.
const MAX_WORK: usize = 1_000_000;
const WORK_OF_A_PROJECTION: usize = 200;

/// Some quantities, each with the cell that it lies in.
type Cells = Vec<(usize, usize)>;

pub(crate) struct Alphabet {
    /// High on every letter that the inputs can make.
    pub(crate) inputs: Wire,
    /// High only on letters that the outputs can make, given that of the inputs.
    pub(crate) outputs: Wire,
    /// Whether letters of the outputs were left out because another is better for every rule.
    pub(crate) is_pruned: bool,
    /// What the proof cannot see exactly, as the text of each predicate concerned.
    pub(crate) blind_spots: BTreeSet<String>,
}

struct Search<'a, 'spec> {
    quantities: &'a mut Quantities<'spec>,
    circuit: &'a mut Circuit,
    work: usize,
    is_exact: bool,
    is_pruned: bool,
}

impl Alphabet {
    /// `None` if there are too many letters.
    pub(crate) fn new(quantities: &mut Quantities<'_>, circuit: &mut Circuit) -> Option<Alphabet> {
        let mut search = Search { quantities, circuit, work: 0, is_exact: true, is_pruned: false };
        let mut blind_spots = BTreeSet::new();
        // The outputs go first, since they add thresholds to the inputs.
        let [outputs, inputs] = [true, false].map(|of_outputs| {
            let mut wires = Vec::new();
            for linked in search.linked(of_outputs) {
                search.is_exact = true;
                wires.push(search.letters(&linked, of_outputs)?);
                let quantities = &*search.quantities;
                for quantity in linked.iter().map(|&index| &quantities.all[index]) {
                    let has_function =
                        quantity.terms.last().is_some_and(|&term| term >= quantities.spec.signals().len());
                    if let (Source::Comparison(comparison), true) = (&quantity.source, has_function || !search.is_exact)
                    {
                        blind_spots.insert(quantities.text(comparison.predicate()));
                    }
                }
            }
            Some(search.circuit.and(wires))
        });
        Some(Alphabet { inputs: inputs?, outputs: outputs?, is_pruned: search.is_pruned, blind_spots })
    }
}

impl Search<'_, '_> {
    /// The quantities that read outputs, or those that do not, in classes that share no term of that kind.
    fn linked(&self, of_outputs: bool) -> Vec<Vec<usize>> {
        let quantities = &*self.quantities;
        let own = (0..quantities.all.len()).filter(|&index| quantities.reads_output(index) == of_outputs).collect_vec();
        let terms = |&index: &usize| {
            quantities.all[index].terms.iter().copied().filter(|&term| quantities.is_free(term) == of_outputs).collect()
        };
        let classes = components(&own.iter().map(terms).collect_vec());
        classes.into_iter().map(|class| class.into_iter().map(|member| own[member]).collect()).collect()
    }

    fn letters(&mut self, linked: &[usize], of_outputs: bool) -> Option<Wire> {
        // Every cell of a signal by itself has values.
        if matches!(linked, &[only] if matches!(self.quantities.all[only].source, Source::Signal(_))) {
            return Some(HIGH);
        }
        let order = linked.iter().copied().sorted_by_key(|&quantity| self.quantities.best_cell(quantity).is_some());
        let found = self.extensions(&mut Vec::new(), &order.collect_vec(), of_outputs)?;
        let terms = linked.iter().flat_map(|&quantity| self.quantities.all[quantity].terms.clone()).sorted().dedup();
        let (outputs, inputs): (Vec<usize>, Vec<usize>) = terms.partition(|&term| self.quantities.is_free(term));
        if self.is_exact || outputs.is_empty() || inputs.is_empty() {
            return Some(found);
        }
        let (rows, is_complete) = self.quantities.plain_values(&outputs);
        self.is_exact = is_complete;
        let witnessed = rows.iter().filter_map(|values| self.letter_of(linked, &outputs, values)).collect_vec();
        Some(self.circuit.or(witnessed.into_iter().chain([found])))
    }

    /// The letters that put the `rest` of the quantities in any cells, after the `chosen` ones.
    fn extensions(&mut self, chosen: &mut Cells, rest: &[usize], of_outputs: bool) -> Option<Wire> {
        (self.work <= MAX_WORK).then_some(())?;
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
            self.is_pruned = true;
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
            let (domain, form) = (quantities.domain(term), Form::term(term));
            let ends =
                [(form.negated(), domain.low), (form, -domain.high)].into_iter().filter(|(_, end)| end.is_finite());
            ends.map(|(form, end)| Inequality { excess: form.shifted(&exact(end)), is_strict: false })
        });
        let rows = cells.iter().map(|&(quantity, cell)| quantities.inequalities(quantity, cell)).collect_vec();
        let is_curved = rows.iter().any(Option::is_none);
        let rows = rows.into_iter().flatten().flatten().chain(ends).collect();
        let is_whole = |term: usize| term < quantities.spec.signals().len() && quantities.domain(term).is_whole;
        let mut elimination = Elimination { is_whole: &is_whole, is_inner: of_outputs, is_exact: !is_curved, work: 1 };
        let shadow = elimination.eliminate(rows, |term| own.contains(&term));
        self.work += elimination.work;
        let is_exact = elimination.is_exact && !matches!(shadow, Shadow::TooLarge);
        if of_outputs && given.is_empty() && !is_exact {
            let (is_found, is_complete) = quantities.has_witness(cells);
            (self.work, self.is_exact) = (self.work + WORK_OF_A_PROJECTION, self.is_exact && is_complete);
            return is_found.then(Vec::new);
        }
        self.is_exact &= is_exact;
        match shadow {
            Shadow::Where(region) => Some(region).filter(|_| !(of_outputs && is_curved)),
            Shadow::TooLarge if !of_outputs => Some(Vec::new()),
            _ => None,
        }
    }

    /// The letter that these `values` of the `outputs` make, whatever the inputs are. `None` if it is undefined.
    fn letter_of(&mut self, linked: &[usize], outputs: &[usize], values: &[f64]) -> Option<Wire> {
        let mut parts = Vec::new();
        for &quantity in linked {
            let (source, thresholds) =
                (self.quantities.all[quantity].source.clone(), &self.quantities.all[quantity].thresholds);
            parts.push(match source {
                Source::Comparison(comparison) => {
                    let inequality = self.quantities.with_outputs(&comparison, outputs, values)?;
                    let (holds, [below, above]) =
                        (self.holds(&inequality), [0, 1].map(|cell| self.is_in(quantity, cell)));
                    let agreements = [self.circuit.and([below, holds]), self.circuit.without(above, holds)];
                    self.circuit.or(agreements)
                }
                _ => {
                    let value = exact(values[outputs.binary_search(&self.quantities.all[quantity].terms[0]).ok()?]);
                    let cell = thresholds.range(..Threshold { value, is_after: true }).count();
                    self.is_in(quantity, cell)
                }
            });
        }
        Some(self.circuit.and(parts))
    }

    fn is_in(&mut self, quantity: usize, cell: usize) -> Wire {
        let walls = self.quantities.walls(quantity, cell).map(|(it, is_above)| (it.clone(), is_above)).collect_vec();
        let sides =
            walls.into_iter().map(|(threshold, is_above)| self.side(quantity, threshold, is_above)).collect_vec();
        self.circuit.and(sides)
    }

    fn holds(&mut self, inequality: &Inequality) -> Wire {
        if let Some(truth) = inequality.truth() {
            return if truth { HIGH } else { LOW };
        }
        let (quantity, threshold, is_above) = self.quantities.derived(inequality);
        self.side(quantity, threshold, is_above)
    }

    fn side(&mut self, quantity: usize, threshold: Threshold, is_above: bool) -> Wire {
        let above = self.circuit.gate(Gate::Above(quantity, threshold));
        if is_above { above } else { self.circuit.not(above) }
    }
}
