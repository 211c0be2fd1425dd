//! One group in one tick: its tables, its memory and the row.

use crate::code;
use crate::diagram::{Link, walk};
use crate::exact_sum::ExactSum;
use crate::memory::{Frame, Literal, MeasureScratch, OutputScratch, RequiredBound, Split};
use crate::platform::Platform;
use crate::tables::{Cut, Group, Measure, STRICT_GAP, Slice, Storage, Test};

pub(crate) struct Workspace<'a, S: Storage, P> {
    pub(crate) group: &'a Group<S>,
    pub(crate) group_index: usize,
    pub(crate) platform: &'a mut P,
    pub(crate) words: &'a mut [u32],
    /// The row. The search tries values of the outputs in it.
    pub(crate) row: &'a mut [f64],
    pub(crate) released: &'a [f64],
    pub(crate) ticks: u64,
    pub(crate) history: &'a mut [f64],
    pub(crate) sums: &'a mut [ExactSum],
    pub(crate) outputs: &'a mut [OutputScratch],
    pub(crate) measures: &'a mut [MeasureScratch],
    /// The first `listed` of them are those of the path that is being judged.
    pub(crate) literals: &'a mut [Literal],
    pub(crate) listed: usize,
    pub(crate) frames: &'a mut [Frame],
    pub(crate) splits: &'a mut [Split],
    /// Where there are several outputs, the first `required_bounds` of them are those that the row must meet.
    pub(crate) bounds: &'a mut [RequiredBound],
    pub(crate) required_bounds: usize,
    /// The number of the facets of the plant.
    pub(crate) facets: usize,
    /// The first `required` of them are the diagrams that the row must satisfy.
    pub(crate) links: &'a mut [Link],
    pub(crate) required: usize,
    /// The first so many of those have not yet made the row move.
    pub(crate) inactive: usize,
    /// Whether some measure has a ceiling.
    pub(crate) has_ceilings: bool,
    pub(crate) stack: &'a mut [f64],
    pub(crate) matrices: &'a mut [f64],
}

impl<S: Storage, P: Platform> Workspace<'_, S, P> {
    /// The value of a diagram, for the row that was measured last.
    #[inline(always)]
    pub(crate) fn value(&mut self, diagram: Link) -> u32 {
        walk(&self.group.nodes, diagram, self.words, || self.platform.count(1))
    }

    #[inline(always)]
    pub(crate) fn holds(&mut self, diagram: Link) -> bool {
        self.value(diagram) != 0
    }

    /// Sets the words of the measures from the one with index `first` on.
    #[inline(always)]
    pub(crate) fn measure_from(&mut self, first: usize) {
        let (measures, all_cuts) = (&self.group.measures[first..], &self.group.cuts[..]);
        let mut has_comparison = false;
        for (measure, word) in measures.iter().zip(&mut self.words[first..]) {
            if let Test::Cuts { signal, cuts } = measure.test {
                self.platform.count(1 + (u32::BITS - measure.last().leading_zeros()) as usize);
                *word = Cut::word(&all_cuts[cuts.range()], self.row[signal as usize]);
            } else {
                has_comparison = true;
            }
        }
        if has_comparison {
            self.compare_from(first);
        }
    }

    #[inline(never)]
    fn compare_from(&mut self, first: usize) {
        for (measure, index) in self.group.measures[first..].iter().zip(first..) {
            if matches!(measure.test, Test::Comparison { .. }) {
                self.words[index] = self.word_of(measure);
            }
        }
    }

    /// The word of a measure that is a comparison.
    #[inline(always)]
    pub(crate) fn word_of(&mut self, measure: &Measure) -> u32 {
        let Test::Comparison { code, relation } = measure.test else { return 0 };
        u32::from(!relation.holds(self.run(code, |value| value)))
    }

    /// Runs a program on the row, with each value passed through `adjust`.
    #[inline(always)]
    pub(crate) fn run(&mut self, code: Slice, adjust: impl Fn(f64) -> f64) -> [f64; 3] {
        let code = &self.group.code[code.range()];
        self.platform.count(code::work(code));
        let function = |function, x, exponent| self.platform.function(function, x, exponent);
        code::run(code, self.stack, self.sums, |signal| adjust(self.row[signal]), function)
    }

    /// Puts a value for each output into the row.
    #[inline]
    pub(crate) fn write(&mut self, value: impl Fn(&OutputScratch) -> f64) {
        for (output, scratch) in self.group.outputs.iter().zip(&*self.outputs) {
            self.row[output.signal as usize] = value(scratch);
        }
    }

    pub(crate) fn is_moved(&self) -> bool {
        self.outputs.iter().any(|scratch| scratch.chosen != scratch.request)
    }

    /// Whether the `point` of the outputs is nearer to the request than the row that `other` picks.
    #[inline]
    pub(crate) fn is_point_nearer(&self, other: impl Fn(&OutputScratch) -> f64) -> bool {
        self.is_nearer(|scratch| scratch.point, other)
    }

    /// Whether the row that `one` picks is nearer to the request than the `other`.
    ///
    /// It sums the differences of the squared distances, so a far request does not drown what tells the two apart. The
    /// way towards an infinite request counts before all else, unless it is only the gap inside a strict bound.
    #[inline]
    pub(crate) fn is_nearer(&self, one: impl Fn(&OutputScratch) -> f64, other: impl Fn(&OutputScratch) -> f64) -> bool {
        let (mut infinite, mut finite) = (0.0, 0.0);
        for (output, scratch) in self.group.outputs.iter().zip(&*self.outputs) {
            let (point, other, request) = (one(scratch), other(scratch), scratch.request);
            let change = output.weight * (point / 2.0 - other / 2.0);
            if request.is_infinite() {
                let is_within_a_gap = (point - other).abs() <= 2.0 * STRICT_GAP * point.abs().max(1.0);
                infinite += if is_within_a_gap {
                    0.0
                } else if request > 0.0 {
                    -change
                } else {
                    change
                };
            } else if change != 0.0 {
                finite += change * output.weight * ((point / 2.0 + other / 2.0) - request);
            }
        }
        if infinite != 0.0 { infinite < 0.0 } else { finite < 0.0 }
    }
}
