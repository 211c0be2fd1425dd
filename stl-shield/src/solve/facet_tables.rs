//! The facets of a group's plant, written down as the step reads them.

use super::programs::append;
use crate::bdd::Bdd;
use crate::heap::Heap;
use crate::letters::Quantities;
use crate::plant::{HalfSpace, Problem};
use itertools::Itertools;
use std::collections::BTreeMap;
use stl_runtime::internal::{FACET_BATCH, Plant, Slice};
use stl_syntax::SignalId;

/// The sets that one conjunct may ask for.
pub(super) struct Owned<'a> {
    pub(super) conjunct: usize,
    pub(super) sets: Vec<Vec<&'a HalfSpace>>,
    /// The bits of the number of the set that applies.
    pub(super) selector: Vec<Bdd>,
}

pub(super) struct Selection {
    pub(super) sets: Slice,
    pub(super) selector: Vec<Bdd>,
    /// Whether each set is followed by its form at the first tick.
    pub(super) has_first_tick: bool,
}

#[derive(Default)]
pub(super) struct FacetTables {
    /// Each with the factors of its terms, and its constant.
    facets: Vec<(Vec<(usize, f64)>, f64)>,
    bounds: Vec<Slice>,
    sets: Vec<Slice>,
    /// By conjunct.
    pub(super) selections: BTreeMap<usize, Selection>,
}

impl FacetTables {
    /// The entries that each set of `problem` gets: two if the first tick needs its own.
    pub(super) fn stride(problem: &Problem, quantities: &Quantities<'_>) -> usize {
        let stands_in = |&term: &usize| quantities.first_stand_in(SignalId::new(term)).is_some();
        1 + usize::from(
            problem.system.terms.iter().enumerate().any(|(at, it)| stands_in(it) && problem.system.reads(at)),
        )
    }

    pub(super) fn add(&mut self, owned: Owned<'_>, problem: &Problem, quantities: &Quantities<'_>) {
        let (system, stride, start) =
            (&problem.system, FacetTables::stride(problem, quantities), self.sets.len() as u32);
        for (set, is_first) in itertools::iproduct!(&owned.sets, 0..stride) {
            let rows = set.iter().map(|facet| system.leading_into(facet));
            let rows = rows.map(|row| if is_first == 1 { problem.at_first_tick(quantities, row) } else { row });
            // No row can do anything about a facet that reads no output.
            let rows = rows.filter(|row| system.of_outputs(row).iter().any(|&factor| factor != 0.0));
            let by_bound = rows.sorted_by_key(|row| row.origin).chunk_by(|row| row.origin);
            let bounds = by_bound.into_iter().map(|(_, rows)| {
                let terms = |row: &HalfSpace| {
                    system.terms.iter().copied().zip(row.factors.clone()).filter(|it| it.1 != 0.0).collect()
                };
                append(&mut self.facets, rows.map(|row| (terms(&row), row.bound)))
            });
            self.sets.push(append(&mut self.bounds, bounds));
        }
        let sets = Slice { start, end: self.sets.len() as u32 };
        self.selections
            .insert(owned.conjunct, Selection { sets, selector: owned.selector, has_first_tick: stride > 1 });
    }

    pub(super) fn written(&self, quantities: &Quantities<'_>, safe_set: Option<u32>) -> Plant<Heap> {
        let read = self.facets.iter().flat_map(|(terms, _)| terms).map(|it| it.0);
        let columns = read.filter(|&term| !quantities.is_free(term)).unique().sorted().collect_vec();
        let factors = |term: usize| {
            self.facets.iter().map(move |(terms, _)| terms.iter().find(|it| it.0 == term).map_or(0.0, |it| it.1))
        };
        let constants = || self.facets.iter().map(|(_, constant)| *constant);
        let largest = |values: &mut dyn Iterator<Item = f64>| values.map(f64::abs).fold(0.0, f64::max);
        let terms = quantities.outputs.iter().map(|output| output.index()).chain(columns.iter().copied());
        let sizes = columns.iter().map(|&term| largest(&mut factors(term))).chain([largest(&mut constants())]);
        let facets = terms.flat_map(factors).chain(constants()).collect_vec();
        Plant {
            envelopes: if quantities.outputs.len() == 1 { envelopes(&facets, self.facets.len()) } else { Vec::new() },
            facets,
            largest: sizes.filter(|_| !self.sets.is_empty()).collect(),
            columns: columns.iter().map(|&term| term as u32).collect(),
            bounds: self.bounds.clone(),
            sets: self.sets.clone(),
            safe_set,
        }
    }
}

/// The least and the greatest of each entry in each whole batch, given the `entries` of `count` facets.
fn envelopes(entries: &[f64], count: usize) -> Vec<f64> {
    let batches = (0..count / FACET_BATCH)
        .flat_map(|number| entries.chunks(count).map(move |it| &it[number * FACET_BATCH..][..FACET_BATCH]));
    batches.flat_map(|batch| [f64::min, f64::max].map(|pick| batch.iter().copied().fold(batch[0], pick))).collect()
}
