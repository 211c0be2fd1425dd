//! The runs that are alive.

use crate::Instant;
use crate::interval_set::{IntervalSet, SpareSets, copy_into};
use smallvec::SmallVec;

/// Where the runs of one [`Product`](crate::Product) stand, just before [`now`](State::now) is read.
///
/// It means nothing to another product, whose answers about it are arbitrary.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub(crate) now: i64,
    pub(crate) runs: Vec<Runs>,
    /// That of the product it is a state of.
    pub(crate) shape: u64,
    pub(crate) spare: SpareSets,
}

/// The starts of one node that are undecided and still matter, those yet to come included.
///
/// A start that is missing below a live start of its parent was decided in the way that left the parent open.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    pub(crate) starts: IntervalSet,
    /// For a transducer, `(end, location)`: the location of the starts below `end` and not below the one before.
    pub(crate) locations: SmallVec<[(i64, usize); 4]>,
}

impl State {
    /// The first instant that has not been read.
    pub fn now(&self) -> Instant {
        Instant(self.now)
    }

    /// Whether every part is satisfied whatever follows.
    pub fn is_done(&self) -> bool {
        self.runs.iter().all(|runs| runs.starts.is_empty())
    }

    /// How many stretches of runs it holds: the measure of its memory.
    pub fn size(&self) -> usize {
        self.runs.iter().map(|runs| runs.starts.len()).sum()
    }

    /// Whether the same runs are in the same locations, whatever the two instants.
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

    /// The location of a live start, and the end of the starts that share it.
    #[inline]
    pub(crate) fn location_of(&self, start: i64) -> (i64, usize) {
        self.locations.iter().copied().find(|&(end, _)| start < end).unwrap_or((i64::MAX, 0))
    }
}

// By hand, so that `clone_from` reuses the buffers: the look-ahead copies states all the time.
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
