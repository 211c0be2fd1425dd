//! A shield with the memory that it runs in.

use crate::host::Firmware;
use crate::shield::Shield;
use stl_runtime::RuleStatus;
use stl_runtime::internal::{
    ExactSum, Frame, Link, Literal, MeasureScratch, Memory, OutputScratch, RequiredBound, Split,
};

/// One running copy of a [`Shield`]. It takes all its memory when it is made.
///
/// The crate's front page has an example.
#[derive(Clone, Debug)]
pub struct Machine {
    pub(crate) shield: Shield,
    pub(crate) arrays: Arrays,
    statuses: Vec<RuleStatus>,
    is_exact: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Arrays {
    words: Vec<u32>,
    samples: Vec<f64>,
    released: Vec<f64>,
    ticks: u64,
    history: Vec<f64>,
    sums: Vec<ExactSum>,
    row: Vec<f64>,
    outputs: Vec<OutputScratch>,
    measures: Vec<MeasureScratch>,
    literals: Vec<Literal>,
    frames: Vec<Frame>,
    splits: Vec<Split>,
    bounds: Vec<RequiredBound>,
    links: Vec<Link>,
    stack: Vec<f64>,
    matrices: Vec<f64>,
}

impl Arrays {
    #[inline]
    pub(crate) fn memory(&mut self) -> Memory<'_> {
        let Arrays {
            words,
            samples,
            released,
            ticks,
            history,
            sums,
            row,
            outputs,
            measures,
            literals,
            frames,
            splits,
            bounds,
            links,
            stack,
            matrices,
        } = self;
        Memory {
            words,
            samples,
            released,
            ticks,
            history,
            sums,
            row,
            outputs,
            measures,
            literals,
            frames,
            splits,
            bounds,
            links,
            stack,
            matrices,
        }
    }
}

impl Machine {
    /// A machine that has seen no row.
    pub fn new(shield: &Shield) -> Machine {
        fn blank<T: Clone + Default>(length: usize) -> Vec<T> {
            vec![T::default(); length]
        }
        let sizes = shield.0.tables.sizes();
        let arrays = Arrays {
            words: blank(sizes.words),
            samples: blank(sizes.signals),
            released: blank(sizes.signals),
            ticks: 0,
            history: blank(sizes.history),
            sums: blank(sizes.sums),
            row: blank(sizes.row),
            outputs: blank(sizes.outputs),
            measures: blank(sizes.measures),
            literals: blank(sizes.literals),
            frames: blank(sizes.frames),
            splits: blank(sizes.splits),
            bounds: blank(sizes.bounds),
            links: blank(sizes.links),
            stack: blank(sizes.stack),
            matrices: blank(sizes.matrices),
        };
        let mut machine =
            Machine { shield: shield.clone(), arrays, statuses: blank(shield.0.tables.rules), is_exact: true };
        machine.reset();
        machine
    }

    /// Forgets every row.
    pub fn reset(&mut self) {
        self.shield.0.tables.reset(&mut self.arrays.memory());
    }

    /// Runs one tick: corrects the outputs in `row`, and gives the status of each of the spec's rules.
    ///
    /// `row` has a value for each of the spec's signals. A `bool` must be 0 or 1, and an `int` input whole. A NaN is no
    /// sample, so the signal's latest one holds, or its model advances it. No tick runs, and the result is `None`, if the row has another length
    /// or some signal has not had a sample yet.
    #[inline]
    pub fn step(&mut self, row: &mut [f64]) -> Option<&[RuleStatus]> {
        self.step_counting(row, |_| {})
    }

    /// Like [`step`](Self::step), and tells `count` of each operation that [`Cost`](crate::Cost) counts.
    #[doc(hidden)]
    #[inline]
    pub fn step_counting(&mut self, row: &mut [f64], count: impl FnMut(usize)) -> Option<&[RuleStatus]> {
        let (tables, mut host) = (&self.shield.0.tables, self.shield.0.host(count));
        let has_run =
            row.len() == tables.signals && tables.step(&mut self.arrays.memory(), &mut host, row, &mut self.statuses);
        self.is_exact = host.is_exact;
        has_run.then_some(&self.statuses)
    }

    /// Like [`step_counting`](Self::step_counting), with only what firmware has. It also tells whether a tick ran.
    #[doc(hidden)]
    pub fn step_as_firmware(&mut self, row: &mut [f64], count: impl FnMut(usize)) -> (bool, &[RuleStatus]) {
        (
            self.shield.0.tables.step(&mut self.arrays.memory(), &mut Firmware(count), row, &mut self.statuses),
            &self.statuses,
        )
    }

    /// `false` if the last step used the general projection, and that could not try everything.
    #[doc(hidden)]
    #[inline]
    pub fn was_nearest(&self) -> bool {
        self.is_exact
    }

    /// The latest sample of each signal.
    #[doc(hidden)]
    #[inline]
    pub fn samples(&self) -> &[f64] {
        &self.arrays.samples
    }

    /// The row that was released last. Before the first, it has NaN for all but the initial values of outputs.
    #[doc(hidden)]
    #[inline]
    pub fn released(&self) -> &[f64] {
        &self.arrays.released
    }

    /// The monitor state, without the terms.
    #[doc(hidden)]
    pub fn words(&self) -> &[u32] {
        &self.arrays.words
    }
}
