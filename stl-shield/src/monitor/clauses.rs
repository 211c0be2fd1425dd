//! What is left to demand of the future, as a conjunction of choices between runs.

use stl_transducer::Merge;

/// A temporal operator that was started some ticks ago, and has not been decided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Run {
    pub(super) node: usize,
    /// For an added operator, the location of its transducer.
    pub(super) location: usize,
    /// The ticks since its start, counted only as far as they matter.
    pub(super) age: u64,
    /// Among runs of one node in one location, one with a greater strength implies one with a smaller.
    strength: Option<i64>,
}

impl Run {
    pub(super) fn new(node: usize, location: usize, age: u64, merge: Option<Merge>) -> Run {
        let strength = merge.map(|merge| if merge == Merge::KeepOldest { age as i64 } else { -(age as i64) });
        Run { node, location, age, strength }
    }

    fn implies(&self, other: &Run) -> bool {
        let is_stronger = self.strength.zip(other.strength).is_some_and(|(own, theirs)| own >= theirs);
        self == other || (self.node, self.location) == (other.node, other.location) && is_stronger
    }
}

/// In every clause, some run must turn out true. Nothing in it is implied by anything else in it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Clauses(pub(super) Vec<Vec<Run>>);

impl Clauses {
    pub(super) fn constant(truth: bool) -> Clauses {
        Clauses(if truth { Vec::new() } else { vec![Vec::new()] })
    }

    pub(super) fn of(run: Run) -> Clauses {
        Clauses(vec![vec![run]])
    }

    pub(super) fn is_false(&self) -> bool {
        self.0.first().is_some_and(Vec::is_empty)
    }

    /// The conjunction if `is_and`, and otherwise the disjunction.
    pub(super) fn join(mut self, is_and: bool, other: &Clauses) -> Clauses {
        if is_and {
            self.0.extend(other.0.iter().cloned());
        } else {
            let pairs = itertools::iproduct!(&self.0, &other.0);
            self.0 = pairs.map(|(a, b)| least([&a[..], b].concat(), |run, other| run.implies(other))).collect();
        }
        let implies = |a: &Vec<Run>, b: &Vec<Run>| a.iter().all(|run| b.iter().any(|other| run.implies(other)));
        Clauses(least(self.0, |clause, other| implies(other, clause)))
    }
}

/// The sorted items, without repeats and without those that another makes needless.
fn least<T: Ord + Clone>(mut items: Vec<T>, is_needless_beside: impl Fn(&T, &T) -> bool) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    let is_needed = |item: &&T| !items.iter().any(|other| other != *item && is_needless_beside(item, other));
    items.iter().filter(is_needed).cloned().collect()
}
