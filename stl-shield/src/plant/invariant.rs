//! The largest sets from which the outputs can keep a plant within its bounds.
//!
//! A convex set can be kept exactly if the outputs have an answer at each of its vertices, in each scenario. Where a
//! vertex has none, the rows that stand in the way add up to a half-space that no safe state lies outside. That is cut
//! off, and so on until every vertex has its answers. This is the iteration `S ← S ∩ Pre(S)`, a facet at a time.

use super::deepest::{Deepest, Obstacle, Rows};
use super::half_space::HalfSpace;
use super::polytope::Polytope;
use super::problem::{Problem, Scenario};
use crate::settings::Settings;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use stl_runtime::internal::FACET_MARGIN;

/// The most facets of one set, and of all the sets of a deadline together.
const MAX_FACETS: usize = 8_000;
const MAX_TOTAL_FACETS: usize = 400_000;
/// The most rows and vertices that may be looked at. It is a count, so a spec gets the same answer on every machine.
pub(super) const MAX_WORK: usize = 600_000_000;
/// After this many cuts that take off next to nothing, beyond two for each facet, the plant is taken to have no room.
const MAX_SHAVINGS: usize = 3_000;

/// How much a set leaves for rounding.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Room {
    /// Each cut goes deeper by this share of its terms, so that every answer has a margin to spare.
    Spare(f64),
    /// None: the plant can stay on a bound, but cannot back away from it, as a tank that can only be filled. Answers may
    /// then miss by rounding, and only the gap that the step keeps makes up for that.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Failure {
    Empty,
    /// The cuts go on for ever, and take off no more than rounding.
    NoRoom,
    TooManyFacets,
    /// The work limit was reached before the cuts ended.
    Unsettled,
    Cancelled,
}

/// The set with the number 0 keeps the lasting bounds. From that with the number `k + 1`, the goal can also be reached
/// within `k` ticks, and then held.
pub(crate) struct Sets<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) room: Room,
    pub(super) sets: Vec<Set>,
    pub(super) moves: Vec<Move>,
    settings: &'a Settings,
    work: usize,
    max_work: usize,
    shavings: usize,
}

#[derive(Clone)]
pub(super) struct Set {
    pub(super) polytope: Polytope,
    /// For each face, the points that lead into it.
    rows: Vec<HalfSpace>,
}

/// That the outputs can take every state of one set into another.
pub(super) struct Move {
    pub(super) from: usize,
    pub(super) to: usize,
    /// For a vertex, by its number: the faces of the target that are known to be met, and its answer in each scenario.
    pub(super) answers: FxHashMap<u64, (usize, Vec<Vec<f64>>)>,
}

impl<'a> Sets<'a> {
    /// The sets for a deadline of up to so many `ticks`, or without one. There are fewer if more ticks gain nothing.
    pub(crate) fn new(
        problem: &'a Problem,
        ticks: Option<usize>,
        room: Room,
        settings: &'a Settings,
    ) -> Result<Sets<'a>, Failure> {
        Sets::within(problem, ticks, room, settings, MAX_WORK)
    }

    pub(super) fn within(
        problem: &'a Problem,
        ticks: Option<usize>,
        room: Room,
        settings: &'a Settings,
        max_work: usize,
    ) -> Result<Sets<'a>, Failure> {
        if problem.scenarios.iter().flat_map(|it| &it.ends).chain(&problem.system.ends).any(|[low, high]| low > high) {
            return Err(Failure::Empty);
        }
        let mut sets =
            Sets { problem, room, sets: Vec::new(), moves: Vec::new(), settings, work: 0, max_work, shavings: 0 };
        let polytope = Polytope::new(&problem.system.ends[..problem.system.states]);
        sets.add(Set { polytope, rows: Vec::new() }, &problem.lasting, 0)?;
        let Some(ticks) = ticks else { return Ok(sets) };
        let mut start = sets.sets[0].clone();
        // The step asks for these facets beside those of any other set.
        start.polytope.pin_facets();
        problem.way.iter().for_each(|face| start.polytope.pin(face.clone()));
        sets.add(start.clone(), &problem.goal, 1)?;
        let first_goal = problem.origins.len() + 1 - problem.goal.len();
        let is_led_by_goal = |set: &Set| set.polytope.facets().any(|facet| facet.origin >= first_goal);
        while sets.sets.len() < ticks + 2 && sets.sets.last().is_some_and(is_led_by_goal) {
            sets.add(start.clone(), &[], sets.sets.len() - 1)?;
            if sets.sets.iter().map(|set| set.polytope.facets.len()).sum::<usize>() > MAX_TOTAL_FACETS {
                return Err(Failure::TooManyFacets);
            }
        }
        Ok(sets)
    }

    pub(crate) fn count(&self) -> usize {
        self.sets.len()
    }

    /// The facets of a set. For any but the first, those of the first are left out.
    pub(crate) fn own_facets(&self, set: usize) -> impl Iterator<Item = &HalfSpace> {
        let (polytope, first) =
            (&self.sets[set].polytope, if set == 0 { 0 } else { self.sets[0].polytope.faces.len() });
        polytope.facets.iter().filter(move |&&facet| facet >= first).map(|&facet| &polytope.faces[facet])
    }

    /// Whether every set has room inside it for a float to land in.
    pub(crate) fn have_interiors(&self) -> bool {
        self.sets.iter().take(2).all(|set| set.polytope.has_interior())
    }

    /// Whether the outputs can hold the goal wherever they reach it.
    pub(crate) fn is_goal_invariant(&self) -> bool {
        self.own_facets(1).count() <= self.problem.way.len() + self.problem.goal.len()
    }

    /// Makes sure of these moves too, each from one set to another.
    pub(crate) fn close(&mut self, moves: impl Iterator<Item = (usize, usize)>) -> Result<(), Failure> {
        let known: rustc_hash::FxHashSet<_> = self.moves.iter().map(|it| (it.from, it.to)).collect();
        self.moves.extend(moves.filter(|it| !known.contains(it)).map(|(from, to)| Move {
            from,
            to,
            answers: FxHashMap::default(),
        }));
        while (0..self.moves.len()).try_fold(false, |has_cut, index| Ok::<_, Failure>(self.sweep(index)? | has_cut))? {}
        Ok(())
    }

    /// Whether the first set can be entered from `state`, where each row is first changed by `adjust`.
    pub(crate) fn can_start(&self, state: &[f64], adjust: impl Fn(HalfSpace) -> HalfSpace) -> bool {
        self.problem.scenarios.iter().all(|scenario| {
            let rows = self.rows(0, scenario).cloned().map(&adjust).collect_vec();
            let deepest = self.deepest(&rows.iter().collect_vec(), state, scenario);
            rows.iter().all(|row| self.is_met(row, &[state, &deepest.point].concat()))
        })
    }

    fn add(&mut self, mut set: Set, bounds: &[HalfSpace], to: usize) -> Result<(), Failure> {
        bounds.iter().for_each(|face| set.polytope.pin(face.clone()));
        self.work += 20 * (set.polytope.vertices.len() + set.polytope.faces.len());
        self.sets.push(set);
        self.moves.push(Move { from: self.sets.len() - 1, to, answers: FxHashMap::default() });
        self.note_cuts(self.sets.len() - 1)?;
        while self.sweep(self.moves.len() - 1)? {}
        Ok(())
    }

    /// Finds answers at each vertex, or cuts it off. It tells whether it made a cut, which may have spoilt an answer.
    fn sweep(&mut self, index: usize) -> Result<bool, Failure> {
        let (from, to, mut has_cut, mut next) = (self.moves[index].from, self.moves[index].to, false, 0);
        loop {
            let vertices = &self.sets[from].polytope.vertices;
            let Some(vertex) = vertices.get(vertices.partition_point(|it| it.number < next)) else {
                return Ok(has_cut);
            };
            let (number, point) = (vertex.number, vertex.point.clone());
            let (seen, known) = self.moves[index].answers.remove(&number).unwrap_or_default();
            let (mut known, mut work) = (known.into_iter(), 10);
            let target = &self.sets[to];
            let unseen = &target.polytope.facets[target.polytope.facets.partition_point(|&facet| facet < seen)..];
            let answers = self.problem.scenarios.iter().map(|scenario| {
                work += unseen.len();
                let still_holds =
                    |answer: &Vec<f64>| unseen.iter().all(|&facet| self.is_met(&target.rows[facet], answer));
                known.next().filter(still_holds).map_or_else(|| self.answer(&point, to, scenario, &mut work), Ok)
            });
            match answers.collect::<Result<Vec<_>, _>>() {
                Ok(answers) => _ = self.moves[index].answers.insert(number, (target.rows.len(), answers)),
                Err(cut) => {
                    self.cut(from, cut?, &point)?;
                    has_cut = true;
                }
            }
            next = number + 1;
            self.spend(work)?;
        }
    }

    /// The point that `state` makes with its answer, or else the half-space that cuts `state` off.
    fn answer(
        &self,
        state: &[f64],
        to: usize,
        scenario: &Scenario,
        work: &mut usize,
    ) -> Result<Vec<f64>, Result<HalfSpace, Failure>> {
        let rows = self.rows(to, scenario).collect_vec();
        let Deepest { point, obstacles, exchanges } = self.deepest(&rows, state, scenario);
        *work += (rows.len() + 50) * (exchanges + 3) / 2;
        let point = [state, &point].concat();
        if rows.iter().all(|row| self.is_met(row, &point)) {
            return Ok(point);
        }
        #[cfg(feature = "planted-faults")]
        if self.settings.fault == Some(crate::settings::Fault::FixpointStoppedEarly) && rows.len() > 5 {
            return Ok(point);
        }
        let (cut, depth) = self.combined(&rows, &obstacles, &point, scenario);
        // A facet that asks for itself, moved inwards, will do so again and again.
        if let Ok(&(Obstacle::Row(row), _)) =
            obstacles.iter().filter(|it| matches!(it.0, Obstacle::Row(_))).exactly_one()
            && let Some(parent) =
                row.checked_sub(scenario.rows.len()).and_then(|it| self.sets[to].polytope.facets().nth(it))
            && to + 1 == self.sets.len()
            && self.moves.last().is_some_and(|last| last.from == last.to)
            && parent.factors == cut.factors
        {
            return Err(Err(if parent.bound - cut.bound > 100.0 * depth { Failure::Empty } else { Failure::NoRoom }));
        }
        Err(Ok(cut))
    }

    /// The sum of the `obstacles` at `point`, in which the outputs cancel out, and by how much it was moved inwards.
    fn combined(
        &self,
        rows: &[&HalfSpace],
        obstacles: &[(Obstacle, f64)],
        point: &[f64],
        scenario: &Scenario,
    ) -> (HalfSpace, f64) {
        let system = &self.problem.system;
        let mut cut = HalfSpace { factors: vec![0.0; system.states], ..HalfSpace::default() };
        let [mut usual_size, mut size_here, mut facet_weight, mut end_weight] = [0.0; 4];
        for &(obstacle, weight) in obstacles {
            let row = match obstacle {
                Obstacle::Row(row) => {
                    facet_weight += if row >= scenario.rows.len() { weight } else { 0.0 };
                    rows[row]
                }
                Obstacle::End(axis, side) => {
                    (cut.origin, end_weight) = (cut.origin.max(scenario.origins[axis][side]), end_weight + weight);
                    continue;
                }
            };
            cut.factors.iter_mut().zip(&row.factors).for_each(|(sum, factor)| *sum += weight * factor);
            let chosen: f64 = row.factors.iter().zip(point).skip(system.states).map(|(it, value)| it * value).sum();
            (cut.bound, cut.loss) = (cut.bound + weight * (row.bound - chosen), cut.loss + weight * row.loss);
            usual_size += weight * row.excess(&system.sizes).1;
            (size_here, cut.origin) = (size_here + weight * row.excess(point).1, cut.origin.max(row.origin));
        }
        // The size of a vertex that lies far outside says nothing of the values on the new facet.
        let is_near = cut.excess(point).0 < 1e-6 * size_here;
        let size = usual_size + if is_near { size_here } else { 0.0 };
        let depth = if let Room::Spare(share) = self.room { share * size } else { 0.0 };
        // With this scale, its excess is that of the bound or the range that it stands for, when that is at stake.
        let scale = [facet_weight, end_weight].into_iter().find(|&weight| weight > 1e-9).unwrap_or(1.0);
        cut.factors.iter_mut().for_each(|factor| *factor /= scale);
        (cut.bound, cut.loss) = ((cut.bound - depth) / scale, (cut.loss + depth) / scale);
        (cut, depth / scale)
    }

    fn cut(&mut self, set: usize, cut: HalfSpace, vertex: &[f64]) -> Result<(), Failure> {
        let ((excess, size), polytope) = (cut.excess(vertex), &mut self.sets[set].polytope);
        let is_shaving = matches!(self.room, Room::Spare(share) if excess < 10.0 * share * size);
        self.shavings += usize::from(is_shaving);
        if !(excess > 8.0 * f64::EPSILON * size && size.is_finite())
            || self.shavings > MAX_SHAVINGS + 2 * polytope.facets.len()
        {
            return Err(Failure::NoRoom);
        }
        polytope.cut(cut);
        self.note_cuts(set)
    }

    fn note_cuts(&mut self, set: usize) -> Result<(), Failure> {
        let (system, Set { polytope, rows }) = (&self.problem.system, &mut self.sets[set]);
        let new = &polytope.faces[rows.len()..];
        rows.extend(new.iter().map(|face| system.rounded_into(system.leading_into(face))));
        match (polytope.vertices.len(), polytope.facets.len(), std::mem::take(&mut polytope.work)) {
            (0, ..) => Err(Failure::Empty),
            (_, facets, _) if facets > MAX_FACETS => Err(Failure::TooManyFacets),
            (.., work) => self.spend(work),
        }
    }

    fn spend(&mut self, work: usize) -> Result<(), Failure> {
        let is_due = (self.work + work) >> 20 != self.work >> 20;
        self.work += work;
        match self.work {
            work if work > self.max_work => Err(Failure::Unsettled),
            work if is_due && !self.settings.progress.report(work as f64 / MAX_WORK as f64) => Err(Failure::Cancelled),
            _ => Ok(()),
        }
    }

    /// What a row must meet in `scenario`, and then what it must meet to lead into a set.
    fn rows<'b>(&'b self, set: usize, scenario: &'b Scenario) -> impl Iterator<Item = &'b HalfSpace> {
        let set = &self.sets[set];
        scenario.rows.iter().chain(set.polytope.facets.iter().map(|&facet| &set.rows[facet]))
    }

    /// The share of its terms that an answer must have to spare. It is more than the certificate will ask for.
    fn margin(&self) -> f64 {
        if self.room == Room::None { -FACET_MARGIN / 10.0 } else { 3.0 * FACET_MARGIN }
    }

    /// The excess of `row` at `point`, with `margin` times the size of its terms added.
    fn excess(&self, row: &HalfSpace, point: &[f64], margin: f64) -> f64 {
        let (system, (excess, size)) = (&self.problem.system, row.excess(point));
        let ranges = row.factors.iter().zip(&system.sizes).skip(system.states).map(|(it, size)| it.abs() * size);
        excess + margin * (size + ranges.sum::<f64>())
    }

    fn is_met(&self, row: &HalfSpace, point: &[f64]) -> bool {
        self.excess(row, point, self.margin()) <= 0.0
    }

    fn deepest(&self, rows: &[&HalfSpace], state: &[f64], scenario: &Scenario) -> Deepest {
        if rows.is_empty() {
            return Deepest {
                point: scenario.ends.iter().map(|ends| ends[0]).collect(),
                obstacles: Vec::new(),
                exchanges: 0,
            };
        }
        // The margin is taken on the large side, for the terms of the outputs that are not chosen yet.
        let margin = self.margin() * if self.room == Room::None { 0.5 } else { 2.1 };
        let constants = rows.iter().map(|row| self.excess(row, state, margin)).collect_vec();
        let gradients = rows.iter().flat_map(|row| &row.factors[state.len()..]).copied().collect_vec();
        Rows { gradients: &gradients, constants: &constants, ends: &scenario.ends }.deepest()
    }
}
