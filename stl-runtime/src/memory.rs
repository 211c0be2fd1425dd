//! The memory of a running shield. The caller owns it, so that a step needs no heap.

use crate::code::Op;
use crate::diagram::Link;
use crate::exact_sum::ExactSum;
use crate::tables::{Group, Limit, Part, Shape, Slice, Storage, Tables, TermKind, Test};

/// The arrays that a step works on. Each must be at least as long as [`Tables::sizes`] says.
#[derive(Debug)]
pub struct Memory<'a> {
    /// State: the words of each group in turn.
    pub words: &'a mut [u32],
    /// State: the latest sample of each signal.
    pub samples: &'a mut [f64],
    /// State: the row that was released last. Before the first, it has the outputs' starting values, or NaN.
    pub released: &'a mut [f64],
    /// State: the number of ticks that have run.
    pub ticks: &'a mut u64,
    /// State: the cells of the terms.
    pub history: &'a mut [f64],
    /// State: the sums of the terms.
    pub sums: &'a mut [ExactSum],
    /// Scratch, like all that follows: it means nothing between steps. This is the row, with the terms after it.
    pub row: &'a mut [f64],
    #[allow(missing_docs)]
    pub outputs: &'a mut [OutputScratch],
    #[allow(missing_docs)]
    pub measures: &'a mut [MeasureScratch],
    #[allow(missing_docs)]
    pub literals: &'a mut [Literal],
    #[allow(missing_docs)]
    pub frames: &'a mut [Frame],
    #[allow(missing_docs)]
    pub splits: &'a mut [Split],
    #[allow(missing_docs)]
    pub bounds: &'a mut [RequiredBound],
    /// The diagrams that a row must satisfy; after the row is chosen, the next values of the registers.
    pub links: &'a mut [Link],
    /// The stack of the programs.
    pub stack: &'a mut [f64],
    /// Two square matrices for the active-set method.
    pub matrices: &'a mut [f64],
}

/// The lengths of the arrays of a [`Memory`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Sizes {
    pub words: usize,
    /// Of both `samples` and `released`.
    pub signals: usize,
    pub history: usize,
    pub sums: usize,
    pub row: usize,
    pub outputs: usize,
    pub measures: usize,
    pub literals: usize,
    pub frames: usize,
    pub splits: usize,
    pub bounds: usize,
    pub links: usize,
    pub stack: usize,
    pub matrices: usize,
}

/// What a search keeps for each output.
#[derive(Clone, Copy, Debug, Default)]
pub struct OutputScratch {
    pub(crate) request: f64,
    /// The interval that its reach, and the rules that were missed, leave it.
    pub(crate) range: [f64; 2],
    /// The interval that its range and its rate leave it. An edge includes the rate's tolerance, and a target does not.
    pub(crate) reach: [Limit; 2],
    /// Where a corrected value goes at each end of its `range`, unless that is narrower.
    pub(crate) targets: [f64; 2],
    /// Its value in the nearest row that meets all that has been required so far.
    pub(crate) chosen: f64,
    /// The same, before the present search.
    pub(crate) before: f64,
    /// Its side of the box of the present path.
    pub(crate) interval: Interval,
    /// Its value in the row that is being tried, and the interval in which a row comes as close to a missed piece.
    pub(crate) point: f64,
    pub(crate) point_range: [f64; 2],
    /// The same, for the best path so far.
    pub(crate) best: f64,
    pub(crate) best_range: [f64; 2],
    /// For the solver of coupled bounds: its interval, its start, and its value in the best solution so far.
    pub(crate) cell: [f64; 2],
    pub(crate) origin: f64,
    pub(crate) solution: f64,
    /// Its entry in each vector of the active-set method.
    pub(crate) shift: f64,
    pub(crate) normal: f64,
    pub(crate) direction: f64,
    pub(crate) coefficient: f64,
    pub(crate) multiplier: f64,
    pub(crate) active: usize,
}

/// The values that the literals of a path leave one output.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Interval {
    /// The lower and the upper end.
    pub(crate) limits: [Limit; 2],
    /// The value in it that is nearest to the request.
    pub(crate) nearest: f64,
}

/// What a search keeps for each measure that reads an output.
#[derive(Clone, Copy, Debug, Default)]
pub struct MeasureScratch {
    /// The least and the greatest word that the present path allows: for what is required, and for a missed piece.
    pub(crate) words: [[u32; 2]; 2],
    /// Its two sides with every output at 0, once they have been needed in this tick.
    pub(crate) sides: Option<[f64; 2]>,
    /// Likewise, the limit that each side of a comparison puts on its one output.
    pub(crate) limits: [Option<Limit>; 2],
    /// For each side of a plane that a rule has missed: how large the outputs' share of the miss may be, so that later
    /// rules do not make it worse. Then the same for the row that is being tried, and for the best so far.
    pub(crate) ceilings: [Option<f64>; 2],
    pub(crate) point_ceilings: [Option<f64>; 2],
    pub(crate) best_ceilings: [Option<f64>; 2],
}

/// One side of one cut of a measure that reads an output.
#[derive(Clone, Copy, Debug, Default)]
pub struct Literal {
    /// The index among the measures that read an output.
    pub(crate) measure: usize,
    pub(crate) cut: u32,
    pub(crate) is_above: bool,
    /// Whether it belongs to a piece that cannot be met, and is to be missed by as little as possible.
    pub(crate) is_soft: bool,
}

/// A node at which the search chose a side.
#[derive(Clone, Copy, Debug, Default)]
pub struct Frame {
    pub(crate) diagram: u32,
    pub(crate) node: Link,
    /// The words that its measure could have before.
    pub(crate) words: [u32; 2],
    /// The side that is still to be tried.
    pub(crate) untried: Option<bool>,
    /// The output whose interval the choice narrows, if there is one, and that interval as it was before.
    pub(crate) output: Option<u32>,
    pub(crate) interval: Interval,
}

/// An interval of whole numbers that the solver of coupled bounds has halved.
#[derive(Clone, Copy, Debug, Default)]
pub struct Split {
    pub(crate) output: usize,
    pub(crate) whole: [f64; 2],
    pub(crate) untried: Option<[f64; 2]>,
}

/// By how much something may be missed: the sum of two parts, which may be of very different size.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Level {
    pub(crate) offset: f64,
    pub(crate) above_offset: f64,
}

/// Facets of a plant that the row must meet.
#[derive(Clone, Copy, Debug, Default)]
pub struct RequiredBound {
    pub(crate) facets: Slice,
    /// The share of its terms that each must have to spare.
    pub(crate) margin: f64,
    pub(crate) level: Level,
}

impl<S: Storage> Tables<S> {
    /// The memory that a step needs.
    pub fn sizes(&self) -> Sizes {
        let most = |size: fn(&Group<S>) -> usize| self.groups.iter().map(size).max().unwrap_or(0);
        let terms = || self.groups.iter().flat_map(|group| group.terms.iter());
        Sizes {
            words: self.groups.iter().map(Group::words).sum(),
            signals: self.signals,
            history: terms().map(|term| term.cells.range().len()).sum(),
            sums: terms().filter(|term| matches!(term.kind, TermKind::Sum { .. })).count(),
            row: self.columns,
            outputs: most(|group| group.outputs.len()),
            measures: most(|group| group.free_measures().len()),
            literals: most(|group| 4 * group.free_measures().len()),
            // Each frame rules out a word of some measure, for what is required or for a missed piece.
            frames: most(|group| {
                2 * group.free_measures().iter().map(|measure| measure.last() as usize).sum::<usize>()
            }),
            splits: most(Group::halvings),
            // One more is needed to try a bound that is required already.
            bounds: most(|group| {
                if group.outputs.len() > 1 { group.most_in_force(|_| 1) + usize::from(group.has_plant()) } else { 0 }
            }),
            links: most(|group| {
                group.registers.len().max(2 + group.rules.len() + group.tries.len() + group.pieces.len())
            }),
            stack: most(stack_height),
            matrices: most(|group| if group.is_coupled() { 2 * group.outputs.len().pow(2) } else { 0 }),
        }
    }
}

impl<S: Storage> Group<S> {
    /// The largest total `size` of the plant's bounds that its rules and tries can ask for in one tick.
    pub(crate) fn most_in_force(&self, size: impl Fn(Slice) -> usize) -> usize {
        self.rules.iter().chain(self.tries.iter()).map(|part| self.largest_set(part, &size)).sum()
    }

    /// The same, for one of them.
    pub(crate) fn largest_set(&self, part: &Part, size: impl Fn(Slice) -> usize) -> usize {
        let total = |set: &Slice| self.plant.bounds[set.range()].iter().copied().map(&size).sum();
        self.plant.sets[part.sets.range()].iter().map(total).max().unwrap_or(0)
    }

    /// How often the ranges of its whole outputs can be halved in all, counting only those that a comparison reads.
    pub fn halvings(&self) -> usize {
        let is_read = |output: usize| {
            self.has_plant() && self.outputs.len() > 1
                || self.free_measures().iter().any(|measure| match measure.shape {
                    Shape::Plane(first) => self.factors[first as usize + output] != 0.0,
                    _ => false,
                })
        };
        let whole = self.outputs.iter().enumerate().filter(|&(index, output)| output.is_whole && is_read(index));
        whole.map(|(_, output)| (u64::BITS - ((output.high - output.low) as u64).leading_zeros()) as usize).sum()
    }
}

fn stack_height<S: Storage>(group: &Group<S>) -> usize {
    let growth = |op: &Op| match op {
        Op::Constant(_) | Op::Signal(_) => 1,
        Op::Join(_) => -1,
        _ => 0,
    };
    let comparisons = group
        .measures
        .iter()
        .filter_map(|it| if let Test::Comparison { code, .. } = it.test { Some(code) } else { None });
    let sums =
        group.terms.iter().filter_map(|it| if let TermKind::Sum { code, .. } = it.kind { Some(code) } else { None });
    let heights = comparisons.chain(sums).flat_map(|code| {
        group.code[code.range()].iter().scan(0_usize, move |height, op| {
            *height = height.saturating_add_signed(growth(op));
            Some(*height)
        })
    });
    heights.max().unwrap_or(0)
}
