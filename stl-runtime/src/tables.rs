//! A compiled spec, as data.

use crate::code::{Op, Relation};
use crate::diagram::{DECREMENT, Link, Node};
use core::fmt::Debug;
use core::ops::{Deref, Range};

/// A strict bound is met this far inside, times the larger of 1 and the bound's size.
pub const STRICT_GAP: f64 = 1e-9;

/// A row meets a facet if it has this share of the facet's terms to spare. That covers the rounding of a plant's step.
pub const FACET_MARGIN: f64 = 1e-13;

/// The most rows that [`Choices`] can list.
pub const MAX_CHOICES: u32 = 27;

/// Where the arrays of the tables live: on the heap after a compile, or in read-only memory in firmware.
pub trait Storage: Clone + Debug + 'static {
    /// An array of `T`.
    type Array<T: Clone + Debug + 'static>: Deref<Target = [T]> + Clone + Debug;
}

/// The storage of tables that are written out as a `static`.
#[derive(Clone, Debug)]
pub struct Static;

impl Storage for Static {
    type Array<T: Clone + Debug + 'static> = &'static [T];
}

/// A whole spec.
#[derive(Clone, Debug)]
pub struct Tables<S: Storage> {
    /// The number of values in a row.
    pub signals: usize,
    /// The number of signals, and of the columns after them that hold terms.
    pub columns: usize,
    /// The number of rules, assumptions and tries.
    pub rules: usize,
    /// They run in this order. No two have an output in common, and those that only watch assumptions come last.
    pub groups: S::Array<Group<S>>,
    /// The signals that have a model.
    pub states: S::Array<State>,
    /// The terms of all their models.
    pub dynamics: S::Array<Factor>,
}

/// A state of a plant, with the step that its model makes in a tick.
#[derive(Clone, Copy, Debug)]
pub struct State {
    /// Its index in a row.
    pub signal: u32,
    /// It is predicted to be the `constant`, plus these terms of the dynamics on the row before.
    pub terms: Slice,
    /// See `terms`.
    pub constant: f64,
    /// By how much it may differ from that.
    pub spread: f64,
    /// The assumption that it differs by no more. The next rule is the assumption that it has a sample.
    pub rule: u32,
}

/// A multiple of a signal.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Factor {
    pub signal: u32,
    pub factor: f64,
}

/// Rules that share outputs.
///
/// Its diagrams read an array of words: first one for each of the `measures`, then one for each of the `registers`.
#[derive(Clone, Debug)]
pub struct Group<S: Storage> {
    /// The signals that it may correct.
    pub outputs: S::Array<Output>,
    /// The values that it works out from earlier ticks. Each reads only those before it.
    pub terms: S::Array<Term>,
    /// What it needs to know of a row. Those that read no output come first.
    pub measures: S::Array<Measure>,
    /// The number of measures that read no output.
    pub fixed_measures: usize,
    /// The monitor state.
    pub registers: S::Array<Register>,
    /// Whether a row violates no rule, and leads to a state in the winning region.
    pub allowed: Link,
    /// The same as a list, if the outputs have only a few values.
    pub choices: Option<Choices>,
    /// Which rules a request that is not allowed is corrected for.
    pub blame: S::Array<Blame>,
    /// The conjuncts of the rules, which are judged one by one if no row is allowed.
    pub rules: S::Array<Part>,
    /// The conjuncts of the tries or, in a group without outputs, of the assumptions.
    pub tries: S::Array<Part>,
    /// Conditions whose failure is a violation. Each [`Part`] has some of them.
    pub pieces: S::Array<Link>,
    /// The nodes of all its diagrams.
    pub nodes: S::Array<Node>,
    /// The cuts of all its measures.
    pub cuts: S::Array<Cut>,
    /// The programs of all its measures.
    pub code: S::Array<Op>,
    /// The factors of all its planes, and the values of its choices.
    pub factors: S::Array<f64>,
    /// The sets that its plant is kept in. Without a plant, it has no sets.
    pub plant: Plant<S>,
}

/// So many facets are looked at together, to tell which of them matter.
pub const FACET_BATCH: usize = 32;

/// Convex sets of a plant's states, each as the linear bounds on a row that put the next state inside it.
///
/// A *facet* says that a sum of multiples of the group's outputs, and of the `columns`, is at most a constant.
#[derive(Clone, Debug)]
pub struct Plant<S: Storage> {
    /// What the facets read beside the outputs, as indices into a row.
    pub columns: S::Array<u32>,
    /// The factor of the first output in every facet, then that of each further output and each column, and last the
    /// constants. In this order a processor can work on several facets at once.
    pub facets: S::Array<f64>,
    /// If there is one output: for each whole batch of [`FACET_BATCH`] facets, the least and the greatest value that
    /// each factor has in it, and then those of the constant. One look at these shows that a batch is far from the row.
    pub envelopes: S::Array<f64>,
    /// For each column, and then for the constant, the largest size that it has in any facet.
    pub largest: S::Array<f64>,
    /// Each is the facets that keep one bound of the spec, now and later.
    pub bounds: S::Array<Slice>,
    /// Each is some of the `bounds`.
    pub sets: S::Array<Slice>,
    /// The assumption that the plant is inside its safe set. There is none if its states are only earlier outputs.
    pub safe_set: Option<u32>,
}

/// Every row that some whole-number outputs can make, and which of them are allowed.
#[derive(Clone, Copy, Debug)]
pub struct Choices {
    /// The rows are numbered with the first output counting slowest. Their values follow this index into the factors.
    pub values: u32,
    /// A diagram that reads no output. Its value has a bit for each row that is allowed.
    pub allowed: Link,
}

/// A signal that may be corrected.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    /// Its index in a row.
    pub signal: u32,
    /// The least value of its range, which is finite.
    pub low: f64,
    /// The greatest value of its range, which is finite.
    pub high: f64,
    /// What its change is multiplied by in a distance.
    pub weight: f64,
    /// Whether it takes only whole numbers.
    pub is_whole: bool,
    /// Its largest fall and its largest rise in a tick. They are infinite where it has no rate.
    pub steps: [f64; 2],
    /// A power of ten by which its steps become large whole numbers, or 0 if it has no rate.
    pub step_scale: f64,
    /// Its value before the first row, or NaN if it has none.
    pub start: f64,
}

/// A value that depends on earlier ticks.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Its index in a row, after the signals.
    pub column: u32,
    /// How it is found.
    pub kind: TermKind,
    /// The cells of the memory's history that it owns.
    pub cells: Slice,
}

/// How a [`Term`] is found.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub enum TermKind {
    /// What the column `source` was as many ticks ago as the term has cells. Before the first row that is `start` or, if
    /// that is NaN, its value at the first row.
    Earlier { source: u32, start: f64 },
    /// The sum of the results of `code`: at as many earlier ticks as the term has cells, or at all of them. It is kept
    /// in the exact sum with the index `sum`. Once the row is chosen, the column includes this tick too.
    Sum { code: Slice, sum: u32, is_endless: bool },
    /// The number of ticks so far, this one included, but no more than `most`.
    Ticks { most: f64 },
    /// Once the row is chosen, the value of this diagram.
    Truth(Link),
    /// The seconds since `signal` had a sample.
    Age { signal: u32, period_nanos: f64 },
}

/// Turns a row into a word.
#[derive(Clone, Copy, Debug)]
pub struct Measure {
    /// How the word is found.
    pub test: Test,
    /// Which values of the outputs give one word.
    pub shape: Shape,
    /// A column by which the factors of the shape are divided, as they are in a mean.
    pub divisor: Option<u32>,
}

/// How a [`Measure`] is taken.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    /// The word is the number of these `cuts` that the `signal` lies above.
    #[allow(missing_docs)]
    Cuts { signal: u32, cuts: Slice },
    /// The word is 0 if the `relation` holds of the results of the `code`, and 1 if the left side is too large.
    #[allow(missing_docs)]
    Comparison { code: Slice, relation: Relation },
}

/// How a [`Measure`] depends on the outputs. A factor is that of an output in `left - right`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// It reads no output.
    Fixed,
    /// It is linear in one output, given by its index in the group, or in that output times its own size.
    #[allow(missing_docs)]
    Bound { output: u32, factor: f64, is_squared: bool },
    /// It is linear in several. The factor of each output of the group follows this index into the factors.
    Plane(u32),
    /// Only the [`Platform`](crate::platform::Platform) can project onto it.
    Curved,
}

/// A constant threshold on a signal.
#[derive(Clone, Copy, Debug)]
pub struct Cut {
    /// The upper end of the values below it.
    pub below: Limit,
    /// The lower end of the values above it.
    pub above: Limit,
}

/// One end of an interval.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limit {
    /// The last float inside. A request may lie as far out as this.
    pub edge: f64,
    /// Where a corrected value goes. Under a strict bound it keeps a gap from the edge.
    pub target: f64,
}

impl Limit {
    /// An end that belongs to its interval.
    pub const fn at(value: f64) -> Limit {
        Limit { edge: value, target: value }
    }
}

/// One word of the monitor state: a counter, or up to 32 bits of a delay line.
#[derive(Clone, Copy, Debug)]
pub struct Register {
    /// Its value before the first row.
    pub initial: u32,
    /// The diagram that gives a counter's next value, or the bit that is shifted into a delay line.
    pub update: Link,
    /// The bits that a delay line has. For a counter it is 0.
    pub line_mask: u32,
}

/// One conjunct of a rule, an assumption or a try.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The index of the rule.
    pub rule: u32,
    /// Whether a row leaves it possible whatever the inputs do. For a try, this is the same as `possible`.
    pub sure: Link,
    /// Whether a row leaves it possible if the inputs help.
    pub possible: Link,
    /// What it asks of this row.
    pub pieces: Slice,
    /// The pieces right after those, for when it is lost: what it will ask later of outputs that need time to get there.
    pub pursuits: Slice,
    /// The sets of the plant that it may ask the next state to be in. Mostly there are none.
    pub sets: Slice,
    /// A diagram that reads no output. Its value tells which of the `sets` applies.
    pub set: Link,
}

/// A reason why a request may not be allowed.
#[derive(Clone, Copy, Debug)]
pub struct Blame {
    /// The index of the rule.
    pub rule: u32,
    /// Whether a row keeps that rule.
    pub keeps: Link,
    /// Whether `keeps` is about the rule together with those before it. It then counts only if no earlier reason does.
    pub is_joint: bool,
}

/// Some neighbouring entries of an array.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slice {
    /// The index of the first.
    pub start: u32,
    /// The index after the last.
    pub end: u32,
}

impl Slice {
    /// No entries.
    pub const EMPTY: Slice = Slice { start: 0, end: 0 };

    /// The indices.
    #[inline]
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

impl Cut {
    /// The word of a signal with this `value` and these `cuts`.
    #[inline(always)]
    pub fn word(cuts: &[Cut], value: f64) -> u32 {
        match cuts {
            [only] => u32::from(only.above.edge <= value),
            [low, high] => u32::from(low.above.edge <= value) + u32::from(high.above.edge <= value),
            _ => cuts.partition_point(|cut| cut.above.edge <= value) as u32,
        }
    }
}

impl Register {
    /// Its next value, from its present one and the value of its `update`.
    #[inline]
    pub fn next(&self, present: u32, update: u32) -> u32 {
        match update {
            DECREMENT => present.saturating_sub(1),
            _ if self.line_mask == 0 => update,
            _ => (present << 1 | update) & self.line_mask,
        }
    }
}

impl Measure {
    /// The greatest value of its word.
    #[inline]
    pub fn last(&self) -> u32 {
        match self.test {
            Test::Cuts { cuts, .. } => cuts.end - cuts.start,
            Test::Comparison { .. } => 1,
        }
    }
}

impl<S: Storage> Group<S> {
    /// The number of words that its diagrams read.
    #[inline]
    pub fn words(&self) -> usize {
        self.measures.len() + self.registers.len()
    }

    /// The measures that read an output.
    #[inline]
    pub fn free_measures(&self) -> &[Measure] {
        &self.measures[self.fixed_measures..]
    }

    /// The word of each measure that reads an output, if the outputs have these `values` and the measure has cuts.
    pub fn words_of<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = Option<(usize, u32)>> {
        self.measures.iter().enumerate().skip(self.fixed_measures).map(|(word, measure)| {
            match (measure.test, measure.shape) {
                (Test::Cuts { cuts, .. }, Shape::Bound { output, .. }) => {
                    Some((word, Cut::word(&self.cuts[cuts.range()], values[output as usize])))
                }
                _ => None,
            }
        })
    }

    /// Whether it keeps a plant in some set.
    #[inline]
    pub fn has_plant(&self) -> bool {
        !self.plant.sets.is_empty()
    }

    /// The number of the facets of its plant.
    #[inline]
    pub fn facets(&self) -> usize {
        self.plant.facets.len() / (self.outputs.len() + self.plant.columns.len() + 1)
    }

    /// Whether its plant or some measure reads several outputs, or a measure is not linear in one.
    pub fn is_coupled(&self) -> bool {
        self.has_plant() && self.outputs.len() > 1
            || self.free_measures().iter().any(|measure| !matches!(measure.shape, Shape::Bound { .. }))
    }
}
