//! Describing a transducer edge by edge, and checking that the description is deterministic and complete.

use crate::instant::{MAX_REACH, slots};
use crate::interval_set::INFINITY;
use crate::render::{clock_text, truth_text};
use crate::transducer::{Edge, Location, Move};
use crate::{Duty, LocationId, Merge, Transducer};
use std::ops::{Bound, RangeBounds};
use stl_syntax::Time;

const MAX_ARITY: usize = 4;

/// Collects the locations and edges of a [`Transducer`]. The first location is the initial one.
///
/// ```
/// use stl_syntax::Time;
/// use stl_transducer::{Duty, Transducer};
///
/// // The operand holds within two seconds.
/// let deadline = Time::from_secs(2);
/// let mut soon = Transducer::builder("soon", 1);
/// let waiting = soon.location("waiting", Duty::Awaits);
/// let done = soon.location("done", Duty::Done);
/// soon.edge(waiting, ..=deadline, done).when(0, true);
/// soon.edge(waiting, ..deadline, waiting).when(0, false);
/// soon.edge(waiting, deadline..=deadline, done).when(0, false).demand(0);
/// assert!(soon.build().is_ok());
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    name: String,
    arity: usize,
    locations: Vec<Location>,
    edges: Vec<Edge>,
    fault: Option<String>,
}

/// Adds conditions and demands to the edge just added by [`Builder::edge`].
///
/// See [`Builder`] for an example.
#[derive(Debug)]
pub struct EdgeBuilder<'a> {
    builder: &'a mut Builder,
}

/// Why a description is not a deterministic, complete transducer.
///
/// See [`Builder::build`] for an example.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the transducer `{name}` {problem}")]
pub struct BuildError {
    name: String,
    problem: String,
}

impl Transducer {
    /// Starts the description of a transducer with `arity` operands. [`Builder::build`] accepts at most four.
    ///
    /// ```
    /// use stl_transducer::Transducer;
    ///
    /// let error = Transducer::builder("wide", 5).build().unwrap_err();
    /// assert_eq!(error.to_string(), "the transducer `wide` has 5 operands; the limit is 4");
    /// ```
    ///
    /// See [`Builder`] for a complete description.
    pub fn builder(name: impl Into<String>, arity: usize) -> Builder {
        Builder::new(name.into(), arity)
    }

    /// The transducer of `not operator(not operands)`. It accepts where this one demands a correction, and demands one
    /// where this one accepts.
    pub(crate) fn dual(&self) -> Result<Transducer, BuildError> {
        let mut dual = Transducer::builder(format!("dual of {}", self.name), self.arity);
        dual.locations.extend(self.locations.iter().map(|location| Location {
            name: location.name.clone(),
            duty: match location.duty {
                Duty::Awaits => Duty::Guards,
                Duty::Guards => Duty::Awaits,
                Duty::Done => Duty::Done,
            },
            merge: location.merge.map(|merge| match merge {
                Merge::KeepOldest => Merge::KeepYoungest,
                Merge::KeepYoungest => Merge::KeepOldest,
            }),
        }));
        let done = match (0..self.locations.len()).find(|&location| self.is_done(location)) {
            Some(done) => done,
            None => dual.location("done", Duty::Done).0,
        };
        dual.edges.extend(self.edges.iter().map(|edge| {
            let to = match edge.to {
                Move { demand: Some(_), .. } => Move { location: done, demand: None },
                Move { location, .. } => Move { location, demand: self.is_done(location).then_some(edge.when.0) },
            };
            Edge { from: edge.from, guard: edge.guard, when: (edge.when.1, edge.when.0), to }
        }));
        dual.build()
    }
}

impl Builder {
    fn new(name: String, arity: usize) -> Builder {
        let fault = (arity > MAX_ARITY).then(|| format!("has {arity} operands; the limit is {MAX_ARITY}"));
        Builder { name, arity, locations: Vec::new(), edges: Vec::new(), fault }
    }

    /// Adds a location. The first one added is the initial location, and a [`Duty::Done`] location needs no edges.
    ///
    /// ```
    /// use stl_transducer::{Duty, Transducer};
    ///
    /// let mut anything = Transducer::builder("anything", 1);
    /// let start = anything.location("start", Duty::Awaits);
    /// let done = anything.location("done", Duty::Done);
    /// anything.edge(start, .., done);
    /// assert!(anything.build().is_ok());
    /// ```
    pub fn location(&mut self, name: impl Into<String>, duty: Duty) -> LocationId {
        self.locations.push(Location { name: name.into(), duty, merge: None });
        LocationId(self.locations.len() - 1)
    }

    /// Declares that of any two runs in `location` one implies the other, so that the monitor may keep only that one.
    ///
    /// This saves memory and time when the operator is nested. The claim is not checked, and a false one can hide a
    /// violation.
    ///
    /// ```
    /// use stl_transducer::{Duty, Merge, Time, Transducer};
    ///
    /// // The operand holds within two seconds. Meeting the oldest run's deadline meets all the later ones.
    /// let deadline = Time::from_secs(2);
    /// let mut soon = Transducer::builder("soon", 1);
    /// let (waiting, done) = (soon.location("waiting", Duty::Awaits), soon.location("done", Duty::Done));
    /// soon.merge(waiting, Merge::KeepOldest);
    /// # soon.edge(waiting, ..=deadline, done).when(0, true);
    /// # soon.edge(waiting, ..deadline, waiting).when(0, false);
    /// # soon.edge(waiting, deadline..=deadline, done).when(0, false).demand(0);
    /// // The edges are those in the example of `Builder`.
    /// assert!(soon.build().is_ok());
    /// ```
    pub fn merge(&mut self, location: LocationId, merge: Merge) {
        match self.locations.get_mut(location.0) {
            Some(location) => location.merge = Some(merge),
            None => self.fault = Some("merges in a location of another builder".into()),
        }
    }

    /// Adds an edge that can be taken while the clock is in `guard`.
    ///
    /// The edge takes every letter and demands nothing, until [`when`](EdgeBuilder::when) and
    /// [`demand`](EdgeBuilder::demand) say otherwise.
    ///
    /// ```
    /// use stl_transducer::{Duty, Time, Transducer};
    ///
    /// // Waits for one second, whatever the signal does, and then accepts.
    /// let second = Time::from_secs(1);
    /// let mut wait = Transducer::builder("wait", 1);
    /// let (waiting, done) = (wait.location("waiting", Duty::Awaits), wait.location("done", Duty::Done));
    /// wait.edge(waiting, ..second, waiting);
    /// wait.edge(waiting, second.., done);
    /// assert!(wait.build().is_ok());
    /// ```
    pub fn edge(&mut self, from: LocationId, guard: impl RangeBounds<Time>, to: LocationId) -> EdgeBuilder<'_> {
        let first = match guard.start_bound() {
            Bound::Included(&time) => slots(time),
            Bound::Excluded(&time) => slots(time).saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match guard.end_bound() {
            Bound::Included(&time) => slots(time).saturating_add(1),
            Bound::Excluded(&time) => slots(time),
            Bound::Unbounded => INFINITY,
        };
        if from.0.max(to.0) >= self.locations.len() {
            self.fault = Some("has an edge at a location of another builder".into());
        }
        if first > MAX_REACH || (end > MAX_REACH && guard.end_bound() != Bound::Unbounded) {
            self.fault = Some("has a guard of more than 18 years".into());
        }
        let to = Move { location: to.0, demand: None };
        self.edges.push(Edge { from: from.0, guard: (first.max(0), end), when: (0, 0), to });
        EdgeBuilder { builder: self }
    }

    /// Checks the description, and builds the transducer.
    ///
    /// ```
    /// use stl_transducer::{Duty, Transducer};
    ///
    /// let mut partial = Transducer::builder("partial", 1);
    /// let start = partial.location("start", Duty::Guards);
    /// partial.edge(start, .., start).when(0, true);
    ///
    /// let error = partial.build().unwrap_err();
    /// assert_eq!(error.to_string(), "the transducer `partial` has no edge from `start` for !operand 0 at c = 0");
    /// ```
    ///
    /// # Errors
    ///
    /// Returns a [`BuildError`] if any of these holds:
    ///
    /// - Somewhere that a run can be, a letter has no edge, or two edges with different effects.
    /// - A run keeps changing location while the letter and the open guards stay the same.
    /// - There is no location, or there are more than four operands.
    /// - An earlier call named an operand or a location that does not exist, or a guard of more than 18 years.
    pub fn build(mut self) -> Result<Transducer, BuildError> {
        self.edges.retain(|edge| edge.guard.0 < edge.guard.1);
        let ends = self.edges.iter().flat_map(|edge| [edge.guard.0, edge.guard.1]).filter(|&end| end != INFINITY);
        let mut regions: Vec<i64> = ends.chain([0]).flat_map(|end| [end & !1, end | 1]).collect();
        regions.sort_unstable();
        regions.dedup();
        let Builder { name, arity, locations, edges, fault } = self;
        let mut transducer = Transducer { name, arity, locations, edges, regions, table: Vec::new() };
        match fault.map_or_else(|| tabulate(&mut transducer), Err) {
            Ok(()) => Ok(transducer),
            Err(problem) => Err(BuildError { name: transducer.name, problem }),
        }
    }
}

impl EdgeBuilder<'_> {
    /// Restricts the edge to letters in which `operand`, counted from 0, has the value `truth`.
    ///
    /// ```
    /// use stl_transducer::{Duty, Transducer};
    ///
    /// // Accepts as soon as both operands hold.
    /// let mut both = Transducer::builder("both", 2);
    /// let (waiting, done) = (both.location("waiting", Duty::Guards), both.location("done", Duty::Done));
    /// both.edge(waiting, .., done).when(0, true).when(1, true);
    /// both.edge(waiting, .., waiting).when(0, false);
    /// both.edge(waiting, .., waiting).when(1, false);
    /// assert!(both.build().is_ok());
    /// ```
    pub fn when(self, operand: usize, truth: bool) -> Self {
        self.change(operand, |edge, bit| if truth { edge.when.0 |= bit } else { edge.when.1 |= bit })
    }

    /// Marks the edge as a violation that changing `operand` would correct.
    ///
    /// ```
    /// use stl_transducer::{Duty, Transducer};
    ///
    /// // The operand must hold for ever.
    /// let mut invariant = Transducer::builder("invariant", 1);
    /// let checking = invariant.location("checking", Duty::Guards);
    /// invariant.edge(checking, .., checking).when(0, true);
    /// invariant.edge(checking, .., checking).when(0, false).demand(0);
    /// assert!(invariant.build().is_ok());
    /// ```
    pub fn demand(self, operand: usize) -> Self {
        self.change(operand, |edge, bit| edge.to.demand = Some(edge.to.demand.unwrap_or(0) | bit))
    }

    fn change(self, operand: usize, change: impl FnOnce(&mut Edge, u8)) -> Self {
        match self.builder.edges.last_mut() {
            Some(edge) if operand < self.builder.arity.min(MAX_ARITY) => change(edge, 1 << operand),
            _ => drop(self.builder.fault.get_or_insert(format!("has no operand {operand}"))),
        }
        self
    }
}

/// Fills in the table of moves for every pair of a region and a location that a run can reach.
fn tabulate(transducer: &mut Transducer) -> Result<(), String> {
    if transducer.locations.is_empty() {
        return Err("has no location".into());
    }
    transducer.table = vec![None; transducer.cell(transducer.regions.len(), 0, 0)];
    let mut reached = vec![(0, 0)];
    while let Some((region, location)) = reached.pop() {
        let is_known = |cell: usize| transducer.table.get(cell).is_none_or(Option::is_some);
        if transducer.is_done(location) || is_known(transducer.cell(region, location, 0)) {
            continue;
        }
        for truth in 0..1 << transducer.arity {
            let step = only_move(transducer, region, location, truth)?;
            let cell = transducer.cell(region, location, truth);
            transducer.table[cell] = Some(step);
            reached.push((region + 1, step.location));
            let is_open_interval = region % 2 == 1;
            if !is_open_interval || transducer.is_done(step.location) {
                continue;
            }
            reached.push((region, step.location));
            // Reading the same letter again must change nothing. Otherwise the run would depend on how many rows repeat
            // a value, and not only on the signal.
            if step.demand.is_none() && only_move(transducer, region, step.location, truth)? != step {
                return Err(format!(
                    "keeps moving on an unchanged letter {}",
                    place(transducer, region, location, truth)
                ));
            }
        }
    }
    Ok(())
}

fn only_move(transducer: &Transducer, region: usize, location: usize, truth: u8) -> Result<Move, String> {
    let clock = transducer.regions[region];
    let mut open = transducer.edges.iter().filter(|edge| {
        edge.from == location
            && (edge.guard.0..edge.guard.1).contains(&clock)
            && edge.when.0 & !truth == 0
            && edge.when.1 & truth == 0
    });
    match open.next() {
        Some(edge) if open.all(|other| other.to == edge.to) => Ok(edge.to),
        Some(_) => Err(format!("has two different edges {}", place(transducer, region, location, truth))),
        None => Err(format!("has no edge {}", place(transducer, region, location, truth))),
    }
}

fn place(transducer: &Transducer, region: usize, location: usize, truth: u8) -> String {
    let guard = (transducer.regions[region], transducer.regions.get(region + 1).copied().unwrap_or(INFINITY));
    let names: Vec<String> = (0..transducer.arity).map(|operand| format!("operand {operand}")).collect();
    let letter = truth_text((truth, !truth), &names);
    format!("from `{}` for {letter} at {}", transducer.locations[location].name, clock_text(guard))
}
