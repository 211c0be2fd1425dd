//! The monitor state: the runs of a product's transducers that are still undecided.

use crate::Instant;
use crate::interval_set::{IntervalSet, SpareSets, copy_into};
use smallvec::SmallVec;

/// The monitor state of one [`Product`](crate::Product), just before the letter at [`now`](State::now) is read.
///
/// It has no meaning for another product, whose answers about it are arbitrary.
///
/// ```
/// use stl_transducer::{Instant, Letter, Operators, Product, Spec, Time};
///
/// let spec = Spec::parse("eventually[0,5] p")?;
/// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
/// let mut state = product.start();
/// assert_eq!((state.is_done(), state.size()), (false, 1));
///
/// product.advance(&mut state, Letter::EMPTY.with(0), Instant::at(Time::from_secs(1)), |_, _| {});
/// assert_eq!((state.is_done(), state.size()), (true, 0));
/// assert_eq!(state.now().time(), Time::from_secs(1));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub(crate) now: i64,
    pub(crate) runs: Vec<Runs>,
    /// The `shape` of the product that this state belongs to.
    pub(crate) shape: u64,
    pub(crate) spare: SpareSets,
}

/// The runs of one node. A run is identified by its *start*, the slot at which its clock is 0.
///
/// A start is *live* if its run is undecided and still matters, even if it lies in the future. If a live start of the
/// parent looks at a start that is missing here, that run ended without deciding the parent: it was met under an `and`,
/// or it failed under an `or`.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    pub(crate) starts: IntervalSet,
    /// For a transducer, pairs `(end, location)` sorted by `end`. Each gives the location of the starts from the
    /// previous `end` up to this one, so `[(4, 3), (9, 1)]` puts the starts `..4` in location 3 and `4..9` in location
    /// 1.
    pub(crate) locations: SmallVec<[(i64, usize); 4]>,
}

impl State {
    /// The first instant whose letter has not been read.
    pub fn now(&self) -> Instant {
        Instant(self.now)
    }

    /// Whether every part is satisfied whatever follows.
    pub fn is_done(&self) -> bool {
        self.runs.iter().all(|runs| runs.starts.is_empty())
    }

    /// The number of intervals of start times that the state holds, which is a measure of its memory.
    pub fn size(&self) -> usize {
        self.runs.iter().map(|runs| runs.starts.len()).sum()
    }

    /// Whether both states have the same runs in the same locations, even if their instants differ.
    #[doc(hidden)]
    pub fn has_runs_of(&self, other: &State) -> bool {
        self.runs == other.runs
    }

    pub(crate) fn empty(nodes: usize, shape: u64) -> State {
        State { now: 0, runs: vec![Runs::default(); nodes], shape, spare: SpareSets::default() }
    }

    #[inline]
    pub(crate) fn is_live(&self, node: usize) -> bool {
        self.runs.get(node).is_some_and(|runs| !runs.starts.is_empty())
    }
}

impl Runs {
    #[inline]
    pub(crate) fn clear(&mut self) {
        self.starts.clear();
        self.locations.clear();
    }

    /// Records that the starts after those already recorded, and below `end`, are in `location`.
    #[inline]
    pub(crate) fn locate(&mut self, end: i64, location: usize) {
        match self.locations.last_mut() {
            Some(last) if last.1 == location => last.0 = end,
            _ => self.locations.push((end, location)),
        }
    }

    /// Adds the starts `from..to`, whose runs are in `location`.
    pub(crate) fn insert(&mut self, from: i64, to: i64, location: usize) {
        self.starts.insert(from, to);
        let before = std::mem::take(&mut self.locations);
        let older = before.partition_point(|&(end, _)| end < from);
        before.iter().take(older + 1).for_each(|&(end, own)| self.locate(end.min(from), own));
        self.locate(to, location);
        before.iter().filter(|&&(end, _)| end > to).for_each(|&(end, own)| self.locate(end, own));
    }

    /// Returns `(end, location)` for a live start. The live starts from it up to `end` are in the same location.
    #[inline]
    pub(crate) fn location_of(&self, start: i64) -> (i64, usize) {
        self.locations.iter().copied().find(|&(end, _)| start < end).unwrap_or((i64::MAX, 0))
    }
}

// Written by hand so that `clone_from` reuses the buffers, because the look-ahead copies states all the time.
impl Clone for State {
    fn clone(&self) -> State {
        State { now: self.now, runs: self.runs.clone(), shape: self.shape, spare: SpareSets::default() }
    }

    fn clone_from(&mut self, source: &State) {
        (self.now, self.shape) = (source.now, source.shape);
        self.runs.clone_from(&source.runs);
    }
}

impl Clone for Runs {
    fn clone(&self) -> Runs {
        Runs { starts: self.starts.clone(), locations: SmallVec::from_slice(&self.locations) }
    }

    #[inline]
    fn clone_from(&mut self, source: &Runs) {
        self.starts.clone_from(&source.starts);
        copy_into(&mut self.locations, &source.locations);
    }
}
