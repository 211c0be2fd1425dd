//! The plant of a group: its sets, and which of them each rule and try asks for.

use super::facet_tables::{FacetTables, Owned};
use super::modes::Mode;
use super::refusal::Refusal;
use super::regions::Regions;
use super::schedule::{Schedule, Stage};
use crate::bdd::{Bdd, Finished, Stop};
use crate::plant::{Bound, Demand, Failure, HalfSpace, Inputs, Proof, Room, SafeSet, Sets, Wishes};
use itertools::Itertools;
use oxidd::BooleanFunction;
use stl_syntax::{Column, RuleKind, SignalId};

/// How much deeper than needed each cut goes, as a share of its terms. A set that only converges may need more.
const DEPTHS: [f64; 3] = [1e-12, 1e-7, 1e-4];

/// All that a compile finds out about the plant of a group.
#[derive(Default)]
pub(crate) struct Plant {
    pub(super) tables: FacetTables,
    /// What is claimed, if some rule is kept through the plant.
    pub(super) claims: Option<Claims>,
    pub(super) safe_set: Option<SafeSet>,
    /// The predicates for whose sake the sets are smaller than they need be.
    pub(super) blind_spots: Vec<String>,
    /// Whether an input or an error plays a part.
    pub(super) fears_inputs: bool,
}

pub(super) struct Claims {
    pub(super) proof: Proof,
    /// The letters of each mode.
    pub(super) modes: Vec<Bdd>,
    /// Each conjunct on the states, with its stages. One that is due at every tick has a single stage.
    pub(super) stages: Vec<(usize, Vec<Stage>)>,
    pub(super) stride: usize,
}

/// The rules on the states, sorted by when they are due.
#[derive(Default)]
struct OnStates<'a> {
    lasting: Vec<(&'a Demand, Schedule)>,
    /// They all have the same schedule.
    timed: Vec<&'a Demand>,
    schedule: Option<Schedule>,
}

impl Regions<'_> {
    pub(crate) fn plant(&self) -> Result<Plant, Refusal> {
        let (model, mut plant) = (self.arena.model, Plant::default());
        if model.demands.is_empty() {
            return Ok(plant);
        }
        let allowed = self.or_stopped(self.allowed_by_rules())?;
        let on_states = self.rules_on_states()?;
        let on_outputs = model.demands_of(RuleKind::Rule).filter(|it| !it.is_on_states).collect_vec();
        let lasting = || Wishes {
            lasting: on_states.lasting.iter().flat_map(|(demand, _)| demand.bounds()).collect(),
            promises: model.promises.iter().collect(),
            ..Wishes::default()
        };
        if model.proves_plant {
            let modes =
                self.or_stopped(self.modes(&on_outputs, &allowed))?.ok_or_else(|| model.no_modes(&on_outputs))?;
            self.prove(lasting(), &on_states, modes, &mut plant)?;
        }
        let [always, _] = self.or_stopped(self.lasting_and_switched(&on_outputs, &allowed))?;
        for demand in model.demands_of(RuleKind::Try) {
            let modes = vec![always.iter().flat_map(|it| it.bounds()).collect()];
            let wishes =
                Wishes { way: demand.way.0.iter().collect(), goal: demand.goal.0.iter().collect(), modes, ..lasting() };
            self.steer(&wishes, demand, &mut plant.tables)?;
        }
        Ok(plant)
    }

    fn or_stopped<T>(&self, result: Finished<T>) -> Result<T, Refusal> {
        let model = self.arena.model;
        result.map_err(|stop| Refusal::stopped(stop, model.spec, model.period, &model.members.conjuncts))
    }

    fn rules_on_states(&self) -> Result<OnStates<'_>, Refusal> {
        let (model, mut sorted) = (self.arena.model, OnStates::default());
        for demand in model.demands_of(RuleKind::Rule).filter(|it| it.is_on_states) {
            let schedule = self.or_stopped(self.schedule(demand))?;
            if !self.arena.holds_at_start(&schedule.levels[0]) {
                return Err(model.defeated(demand));
            } else if self.or_stopped(self.is_lasting(&schedule))? {
                sorted.lasting.push((demand, schedule));
            } else if *sorted.schedule.get_or_insert_with(|| schedule.clone()) == schedule {
                sorted.timed.push(demand);
            } else {
                return Err(model.two_deadlines(sorted.timed[0], demand));
            }
        }
        Ok(sorted)
    }

    fn prove<'b>(
        &self,
        wishes: Wishes<'b>,
        on_states: &OnStates<'b>,
        modes: Vec<Mode<'b>>,
        plant: &mut Plant,
    ) -> Result<(), Refusal> {
        let (arena, model, OnStates { lasting, timed, schedule }) = (self.arena, self.arena.model, on_states);
        let wishes = Wishes {
            way: timed.iter().flat_map(|it| &it.way.0).collect(),
            goal: timed.iter().flat_map(|it| &it.goal.0).collect(),
            modes: modes.iter().map(|mode| mode.demands.iter().flat_map(|it| it.bounds()).collect()).collect(),
            ..wishes
        };
        let on_outputs = modes.iter().flat_map(|mode| &mode.demands).unique_by(|it| it.conjunct);
        let timers = on_outputs.filter(|it| model.has_timer(it.conjunct)).collect_vec();
        if let Some(timer) = timers.iter().find(|it| model.has_inertia(it.conjunct)) {
            return Err(model.timer_with_inertia(timer));
        }
        let problem = model.problem(&wishes, Inputs::Adverse)?;
        let mut stages = Vec::new();
        let sets = solved(false, |room| {
            // It would rest on its bound only until rounding tipped it over.
            if room == Room::None && problem.system.is_unstable() {
                return Err(Failure::NoRoom);
            }
            let ticks = schedule.as_ref().map(|it| it.levels.len() - 1);
            let mut sets = Sets::new(&problem, ticks, room, model.settings)?;
            if let Some(schedule) = schedule {
                stages = timed
                    .iter()
                    .map(|_| self.stages(timed, schedule, sets.count()))
                    .try_collect()
                    .map_err(Failure::from)?;
                sets.close(moves(&stages[0]).into_iter())?;
            }
            if sets.have_interiors() { Ok(sets) } else { Err(Failure::Empty) }
        });
        let sets = sets.map_err(|failure| model.no_safe_set(&problem, failure))?;
        self.check_assumptions(&sets)?;
        self.check_start(&sets)?;

        let stride = FacetTables::stride(&problem, &model.quantities);
        let selector = schedule.as_ref().map(|schedule| {
            let held = (!self.promised.valid()).then(|| self.held_schedule(timed[0])).transpose()?;
            self.selector(schedule, held.as_ref(), sets.count())
        });
        let selector = self.or_stopped(selector.transpose())?.unwrap_or_default();
        let on_outputs = model.demands_of(RuleKind::Rule).filter(|it| !it.is_on_states);
        let fallback = lasting.iter().map(|it| it.0).chain(on_outputs.clone()).next().or(timed.first().copied());
        let owner = |facet: &HalfSpace, is_timed: bool| {
            let own = facet.origin.checked_sub(1).map(|origin| problem.origins[origin].conjunct);
            let own = own.filter(|&own| timed.iter().any(|it| it.conjunct == own) == is_timed);
            own.or(if is_timed { timed.first().copied() } else { fallback }.map(|it| it.conjunct))
        };
        for demand in model.demands_of(RuleKind::Rule) {
            let is_timed = timed.iter().any(|it| it.conjunct == demand.conjunct);
            let facets = |set: usize| {
                let shared = sets.own_facets(0).filter(|it| owner(it, false) == Some(demand.conjunct));
                let own = sets.own_facets(set).filter(|it| set > 0 && owner(it, true) == Some(demand.conjunct));
                shared.chain(own).collect_vec()
            };
            let (count, selector) = if is_timed { (sets.count(), selector.clone()) } else { (1, Vec::new()) };
            if demand.is_on_states || !facets(0).is_empty() {
                let owned = Owned { conjunct: demand.conjunct, sets: (0..count).map(facets).collect(), selector };
                plant.tables.add(owned, &problem, &model.quantities);
            }
        }

        let first = schedule.as_ref().filter(|it| !arena.holds_at_start(&it.done));
        let first = first.map_or(0, |it| it.levels.iter().take_while(|states| arena.holds_at_start(states)).count());
        plant.safe_set = Some(sets.describe(first.min(sets.count() - 1), model.spec));
        let system = &problem.system;
        let held_goals = wishes.goal.iter().copied().filter(|_| !sets.is_goal_invariant());
        let bounds = held_goals.chain(timers.iter().flat_map(|it| it.bounds())).map(|bound| bound.text.clone());
        let whole = model.members.outputs.iter().zip(&system.is_whole).filter(|(_, is_whole)| **is_whole);
        plant.blind_spots =
            bounds.chain(whole.map(|(it, _)| model.spec.signals()[it.index()].name().to_owned())).collect();
        plant.fears_inputs = problem.has_uncertainty() || model.demands.iter().any(|it| model.is_switched(it));
        let lasting_stage = |(demand, schedule): &(&Demand, Schedule)| {
            let holds = arena.bdds.all([demand.goal.1, demand.way.1].map(|wire| arena.wire(wire)))?;
            Ok((demand.conjunct, vec![Stage { states: schedule.levels[0].clone(), holds, next: vec![0] }]))
        };
        let mut all_stages = self.or_stopped(lasting.iter().map(lasting_stage).collect::<Finished<Vec<_>>>())?;
        all_stages.extend(timed.iter().map(|it| it.conjunct).zip(stages));
        let modes = modes.into_iter().map(|mode| mode.letters).collect();
        plant.claims = Some(Claims { proof: Proof::of(&sets, stride), modes, stages: all_stages, stride });
        Ok(())
    }

    /// An assumption on a state that the outputs move must follow from the rules, or the outputs could break it.
    fn check_assumptions(&self, sets: &Sets<'_>) -> Result<(), Refusal> {
        let (model, system) = (self.arena.model, &sets.problem.system);
        let states = &system.terms[..system.states];
        let follows = |bound: &Bound| {
            let factor = |term: &usize| bound.factors.iter().find(|it| it.0 == *term).map_or(0.0, |it| it.1);
            let face =
                HalfSpace { factors: states.iter().map(factor).collect(), bound: bound.bound, ..HalfSpace::default() };
            bound.factors.iter().all(|it| states.contains(&it.0)) && sets.lie_within(&face)
        };
        let mut on_states = model.demands_of(RuleKind::Assume).filter(|it| it.is_on_states);
        let broken = on_states.find(|it| !(model.is_plain_invariant(it.conjunct) && it.bounds().all(follows)));
        broken.map_or(Ok(()), |demand| Err(model.breakable(demand.conjunct)))
    }

    /// A plant whose states are all earlier outputs has a known first state, which must be safe.
    fn check_start(&self, sets: &Sets<'_>) -> Result<(), Refusal> {
        let (model, problem) = (self.arena.model, sets.problem);
        let start = |&term: &usize| match model.quantities.columns.get(SignalId::new(term))? {
            Column::Earlier { source, start, .. } if model.quantities.is_free(source.index()) => {
                Some(start.unwrap_or(0.0))
            }
            _ => None,
        };
        match problem.system.terms[..problem.system.states].iter().map(start).collect::<Option<Vec<_>>>() {
            Some(state) if !sets.can_start(&state, |row| problem.at_first_tick(&model.quantities, row)) => {
                Err(model.unsafe_start())
            }
            _ => Ok(()),
        }
    }

    /// Adds the sets of a try. If the plant cannot hold its goal despite the errors, they are left out, and if it cannot
    /// even then, the goal is judged by the next state alone.
    fn steer(&self, wishes: &Wishes<'_>, demand: &Demand, tables: &mut FacetTables) -> Result<(), Refusal> {
        let model = self.arena.model;
        let (schedule, robust) =
            (self.or_stopped(self.held_schedule(demand))?, model.problem(wishes, Inputs::Helpful)?);
        let exact = robust.clone().without_errors();
        let solve =
            |problem| solved(true, |room| Sets::new(problem, Some(schedule.levels.len() - 1), room, model.settings));
        let sets =
            solve(&robust).or_else(|failure| if failure == Failure::Empty { solve(&exact) } else { Err(failure) });
        let first_own = robust.origins.len() + 1 - robust.way.len() - robust.goal.len();
        let (problem, own) = match &sets {
            Ok(sets) => {
                let own = |set: usize| sets.own_facets(set).filter(|facet| facet.origin >= first_own).collect_vec();
                (sets.problem, (0..sets.count()).map(own).collect_vec())
            }
            Err(Failure::Empty | Failure::NoRoom) => {
                (&exact, vec![Vec::new(), exact.way.iter().chain(&exact.goal).collect()])
            }
            Err(failure) => return Err(model.no_safe_set(&robust, *failure)),
        };
        let selector = self.or_stopped(self.selector(&schedule, None, own.len()))?;
        tables.add(Owned { conjunct: demand.conjunct, sets: own, selector }, problem, &model.quantities);
        Ok(())
    }
}

/// The moves from set to set that the stages can ask for.
pub(super) fn moves(stages: &[Stage]) -> Vec<(usize, usize)> {
    stages.iter().enumerate().flat_map(|(from, stage)| stage.next.iter().map(move |&to| (from, to))).collect()
}

/// The sets with the least loss that `solve` finds. `may_be_flat` admits a set that has no room inside it.
fn solved<'a>(
    may_be_flat: bool,
    mut solve: impl FnMut(Room) -> Result<Sets<'a>, Failure>,
) -> Result<Sets<'a>, Failure> {
    match solve(Room::Spare(DEPTHS[0])) {
        Err(Failure::NoRoom) => solve(Room::None),
        Err(Failure::Empty) if may_be_flat => solve(Room::None),
        Err(Failure::Unsettled) => {
            DEPTHS[1..].iter().find_map(|&it| solve(Room::Spare(it)).ok()).ok_or(Failure::Unsettled)
        }
        result => result,
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Failure {
        if stop == Stop::Cancelled { Failure::Cancelled } else { Failure::TooManyFacets }
    }
}
