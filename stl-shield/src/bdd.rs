//! The binary decision diagrams of one compile, and the limit on its work.

use crate::settings::Progress;
use oxidd::bcdd::{BCDDFunction, BCDDManagerRef};
use oxidd::util::OutOfMemory;
use oxidd::{BooleanFunction, Function, HasWorkers, Manager, ManagerRef, VarNo, WorkerPool};
use std::cell::Cell;

/// A Boolean function of numbered variables. A variable with a lower number is tested first.
pub(crate) type Bdd = BCDDFunction;

/// The most nodes that solving one group may make. It is a count, so a spec gets the same answer on every machine.
const MAX_WORK: usize = 100_000_000;
/// What one round of a loop counts for, beside the nodes that it makes.
const WORK_OF_A_ROUND: usize = 100;
/// The most nodes at one time, at 16 bytes each. Memory is taken only as they are made.
const CAPACITY: usize = 1 << 24;
/// Unused nodes are freed when there are this many, or as many as are in use. That also clears the library's cache of
/// results, on which each round of a game draws, so it should be rare.
const LEAST_GARBAGE: usize = 1 << 21;

/// Why a compile stopped before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    TooLarge,
    Cancelled,
}

impl From<OutOfMemory> for Stop {
    fn from(_: OutOfMemory) -> Stop {
        Stop::TooLarge
    }
}

pub(crate) type Finished<T> = Result<T, Stop>;

pub(crate) struct Bdds<'a> {
    manager: &'a BCDDManagerRef,
    progress: &'a Progress,
    work: Cell<usize>,
    /// The nodes that there were at the last count, and after the last collection.
    counted: Cell<usize>,
    kept: Cell<usize>,
}

/// Runs `job` with a new store of diagrams, on a thread whose stack is large enough for the deepest.
pub(crate) fn with_bdds<T: Send>(is_small: bool, progress: &Progress, job: impl FnOnce(&Bdds<'_>) -> T + Send) -> T {
    // Clearing a large cache would take longer than solving a small spec.
    let manager = oxidd::bcdd::new_manager(CAPACITY, if is_small { 1 << 14 } else { 1 << 20 }, 1);
    manager.workers().install(|| {
        let (work, counted, kept) = Default::default();
        job(&Bdds { manager: &manager, progress, work, counted, kept })
    })
}

impl Bdds<'_> {
    pub(crate) fn constant(&self, truth: bool) -> Bdd {
        self.manager.with_manager_shared(|manager| if truth { Bdd::t(manager) } else { Bdd::f(manager) })
    }

    /// Makes sure that there are this many variables.
    pub(crate) fn reserve(&self, count: VarNo) {
        self.manager.with_manager_exclusive(|manager| manager.add_vars(count.saturating_sub(manager.num_vars())));
    }

    pub(crate) fn variable(&self, number: VarNo) -> Finished<Bdd> {
        Ok(self.manager.with_manager_shared(|manager| Bdd::var(manager, number))?)
    }

    pub(crate) fn all<'b>(&self, parts: impl IntoIterator<Item = &'b Bdd>) -> Finished<Bdd> {
        Ok(parts.into_iter().try_fold(self.constant(true), |all, part| all.and(part))?)
    }

    /// Gives the next job the whole limit.
    pub(crate) fn restart_count(&self) {
        self.work.set(0);
    }

    /// Counts the work since the last call. Every loop calls it once a round.
    pub(crate) fn count_round(&self) -> Finished<()> {
        self.manager.with_manager_shared(|manager| {
            let nodes = manager.num_inner_nodes();
            self.work.set(self.work.get() + nodes.saturating_sub(self.counted.get()) + WORK_OF_A_ROUND);
            self.counted.set(nodes);
            if nodes > self.kept.get() + self.kept.get().max(LEAST_GARBAGE) {
                manager.gc();
                self.kept.set(manager.num_inner_nodes());
                self.counted.set(self.kept.get());
            }
        });
        match self.work.get() {
            work if work > MAX_WORK => Err(Stop::TooLarge),
            work if !self.progress.report(work as f64 / MAX_WORK as f64) => Err(Stop::Cancelled),
            _ => Ok(()),
        }
    }
}

/// The first variable that `function` tests. For a constant it is above every variable.
pub(crate) fn top_variable(function: &Bdd) -> VarNo {
    function.with_manager_shared(|manager, edge| manager.get_node(edge).level())
}
