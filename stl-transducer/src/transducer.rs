//! A timed transducer, stored as a table of moves so that the rest of the crate needs to know no operator by name.

use stl_syntax::Time;

/// A deterministic timed transducer (Definition 1 of the paper) with one clock, which starts at 0 and is never reset.
///
/// It reads the truth values of its operands. An edge either passes the signal on unchanged, or demands a correction
/// and leads to the location that the corrected signal would reach. A signal violates the operator exactly when its run
/// takes an edge with a demand.
///
/// [`Transducer::until`] and [`Transducer::release`] are built in, and [`Transducer::builder`] describes any other.
/// Each has an example.
#[derive(Clone, Debug)]
pub struct Transducer {
    pub(crate) name: String,
    pub(crate) arity: usize,
    pub(crate) locations: Vec<Location>,
    pub(crate) edges: Vec<Edge>,
    /// The first clock value of each clock region, in slots. No guard changes within a region: each guard constant is
    /// one region, and the open interval up to the next constant is another.
    pub(crate) regions: Vec<i64>,
    /// The move for each region, location and truth value of the operands. It is `None` where no run can be.
    pub(crate) table: Vec<Option<Move>>,
}

/// Names a location of one [`Builder`](crate::Builder) and of the transducer that it builds.
///
/// It comes from [`Builder::location`](crate::Builder::location), which has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LocationId(pub(crate) usize);

/// What a run in a location still needs from the signal.
///
/// See [`Builder::location`](crate::Builder::location) for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duty {
    /// Something must still happen, so the run may not stay here for ever.
    Awaits,
    /// Something may still go wrong, but staying here for ever is fine.
    Guards,
    /// Nothing: the operator is satisfied, and the run ends.
    Done,
}

/// Which of two runs in the same location to keep, because satisfying it also satisfies the other.
///
/// See [`Builder::merge`](crate::Builder::merge) for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Merge {
    /// Keep the run that started first. This suits `eventually`, where that run has the nearer deadline.
    KeepOldest,
    /// Keep the run that started last. This suits `always`, where that run's window ends later.
    KeepYoungest,
}

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) name: String,
    pub(crate) duty: Duty,
    pub(crate) merge: Option<Merge>,
}

impl Location {
    /// Whether a run here waits for something by a deadline, and replaces the younger runs that wait for the same
    /// thing.
    pub(crate) fn is_deadline(&self) -> bool {
        self.duty == Duty::Awaits && self.merge == Some(Merge::KeepOldest)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub(crate) from: usize,
    /// The half-open range of clock values, in slots, at which the edge can be taken.
    pub(crate) guard: (i64, i64),
    /// Two bit masks: the operands that must be true, and those that must be false.
    pub(crate) when: (u8, u8),
    pub(crate) to: Move,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Move {
    pub(crate) location: usize,
    /// A bit mask of the operands to correct, or `None` if the signal passes unchanged.
    pub(crate) demand: Option<u8>,
}

impl Transducer {
    /// The index into `table`. Bit `i` of `truth` is the truth value of operand `i`.
    #[inline]
    pub(crate) fn cell(&self, region: usize, location: usize, truth: u8) -> usize {
        ((region * self.locations.len() + location) << self.arity) + usize::from(truth)
    }

    #[inline]
    pub(crate) fn region_of(&self, clock: i64) -> usize {
        self.regions.iter().rposition(|&first| first <= clock).unwrap_or(0)
    }

    /// Runs through the regions `first..=last` while the operands keep one truth value, and collects all the demands on
    /// the way.
    #[inline]
    pub(crate) fn run(&self, location: usize, first: usize, last: usize, truth: u8) -> Move {
        let mut run = Move { location, demand: None };
        for region in first..=last {
            let Some(step) = self.table[self.cell(region, run.location, truth)] else { break };
            run.location = step.location;
            if let Some(operands) = step.demand {
                run.demand = Some(run.demand.unwrap_or(0) | operands);
            }
        }
        run
    }

    #[inline]
    pub(crate) fn is_done(&self, location: usize) -> bool {
        self.locations[location].duty == Duty::Done
    }

    /// A bit mask of the operands that a run can demand without ending, as `always p` demands `p`.
    pub(crate) fn guarded_operands(&self) -> u8 {
        let going_on = self.table.iter().flatten().filter(|step| !self.is_done(step.location));
        going_on.fold(0, |operands, step| operands | step.demand.unwrap_or(0))
    }

    pub(crate) fn never_demands_on(&self, truth: u8) -> bool {
        let moves = self.table.chunks(1 << self.arity).filter_map(|moves| moves[usize::from(truth)]);
        moves.into_iter().all(|step| step.demand.is_none())
    }

    /// Whether every run ends at the instant at which it starts.
    pub(crate) fn is_instant(&self) -> bool {
        self.table[..1 << self.arity].iter().flatten().all(|step| self.is_done(step.location))
    }

    /// The constants that the guards compare the clock with, in slots.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = i64> {
        self.regions.iter().copied().step_by(2)
    }

    /// The clock value from which no guard changes any more.
    pub(crate) fn last_region(&self) -> i64 {
        self.regions.last().copied().unwrap_or(0)
    }

    /// Whether a run can last for ever in a location with this duty.
    pub(crate) fn can_stay_for_ever(&self, duty: Duty) -> bool {
        let last_moves = &self.table[self.cell(self.regions.len() - 1, 0, 0)..];
        last_moves.iter().flatten().any(|step| self.locations[step.location].duty == duty)
    }

    /// The clock value up to which a run can be in a location whose runs are never merged.
    pub(crate) fn unmerged_for(&self) -> Time {
        let waits = |region: usize| {
            (0..self.locations.len()).any(|location| {
                self.locations[location].merge.is_none() && self.table[self.cell(region, location, 0)].is_some()
            })
        };
        let last = (0..self.regions.len()).rev().find(|&region| waits(region)).unwrap_or(0);
        crate::Instant(self.regions.get(last + 1).copied().unwrap_or(self.regions[last])).time()
    }

    /// Whether making an operand true can never cause a violation. The test may say `false` of a monotone transducer,
    /// but never `true` of another.
    pub(crate) fn is_monotone(&self) -> bool {
        self.table.chunks(1 << self.arity).all(|moves| {
            itertools::iproduct!(0..moves.len(), 0..self.arity).all(|(truth, operand)| {
                let (Some(worse), Some(better)) = (moves[truth], moves[truth | 1 << operand]) else { return true };
                worse.demand.is_some() || worse == better || (better.demand.is_none() && self.is_done(better.location))
            })
        })
    }
}
