//! What a shield needs at run time.

use crate::heap::{Group, Tables};
use std::mem::{size_of, size_of_val};
use stl_runtime::internal::{ExactSum, Extent, FALSE, Link, Plant, leaf_value};

/// The memory and the time that a shield needs, known before it runs.
///
/// ```
/// use stl_shield::{Shield, Spec};
///
/// let cost = Shield::new(&Spec::parse("period 1s; input p; always (p -> eventually[0, 9] q)")?)?.cost();
/// assert!(cost.state_bytes() < 100 && cost.table_bytes() < 1_000);
/// assert!(cost.operations() <= cost.worst_operations());
/// # Ok::<(), stl_syntax::Diagnostics>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cost {
    state_bytes: usize,
    table_bytes: usize,
    operations: Option<[u64; 2]>,
}

impl Cost {
    /// What it remembers from one tick to the next: its counters, delay lines and windows, and the latest samples and outputs.
    pub fn state_bytes(self) -> usize {
        self.state_bytes
    }

    /// The size of its tables, which never change.
    pub fn table_bytes(self) -> usize {
        self.table_bytes
    }

    /// The most operations in a step, for finite requests and inputs that keep to the assumptions. An operation is a
    /// look-up in a table, or an arithmetic one. `None` if a step may need the general projection, which has no bound.
    pub fn operations(self) -> Option<u64> {
        self.operations.map(|[winning, _]| winning)
    }

    /// The most operations in a step on any values at all.
    pub fn worst_operations(self) -> Option<u64> {
        self.operations.map(|[_, worst]| worst)
    }

    pub(crate) fn of(tables: &Tables) -> Cost {
        let (sizes, works) = (tables.sizes(), tables.groups.iter().map(work));
        Cost {
            state_bytes: sizes.words * size_of::<u32>()
                + (2 * sizes.signals + sizes.history + 1) * size_of::<f64>()
                + sizes.sums * size_of::<ExactSum>(),
            table_bytes: tables.groups.iter().map(bytes).sum::<usize>()
                + size_of_val(&tables.states[..])
                + size_of_val(&tables.dynamics[..]),
            operations: { works }
                .try_fold([(tables.states.len() + tables.dynamics.len()) as f64; 2], |[a, b], work| {
                    work.map(|[c, d]| [a + c, b + d])
                })
                .map(|it| it.map(|it| it as u64)),
        }
    }
}

fn bytes(group: &Group) -> usize {
    let Group { outputs, measures, registers, blame, rules, tries, pieces, nodes, cuts, code, factors, .. } = group;
    let logic =
        size_of_val(&nodes[..]) + size_of_val(&registers[..]) + size_of_val(&blame[..]) + size_of_val(&pieces[..]);
    let parts = size_of_val(&rules[..]) + size_of_val(&tries[..]) + size_of_val(&outputs[..]);
    let Plant { columns, facets, envelopes, largest, bounds, sets, .. } = &group.plant;
    let plant = size_of_val(&columns[..])
        + size_of_val(&facets[..])
        + size_of_val(&envelopes[..])
        + size_of_val(&largest[..])
        + size_of_val(&bounds[..])
        + size_of_val(&sets[..]);
    logic
        + plant
        + parts
        + size_of_val(&group.terms[..])
        + size_of_val(&measures[..])
        + size_of_val(&cuts[..])
        + size_of_val(&code[..])
        + size_of_val(&factors[..])
}

fn work(group: &Group) -> Option<[f64; 2]> {
    let mut extents: Vec<Extent> = Vec::new();
    let extent = |extents: &[Extent], link: Link| match leaf_value(link) {
        Some(_) => Extent { depth: 0.0, paths: f64::from(link != FALSE) },
        None => extents[link as usize],
    };
    for node in &group.nodes {
        let [failed, passed] = node.next.map(|link| extent(&extents, link));
        let is_choice = (group.fixed_measures..group.measures.len()).contains(&node.word.into());
        // Only a choice between two sides that are not `FALSE` makes the search come back, but any side may end there.
        let paths = match is_choice {
            true => (failed.paths + passed.paths).max(1.0),
            false => failed.paths.max(passed.paths).max(1.0),
        };
        extents.push(Extent { depth: 1.0 + failed.depth.max(passed.depth), paths });
    }
    group.work(|link| extent(&extents, link)).map(|work| [work.winning, work.worst])
}
