//! When the bounds of a plant fall due, as a function of the monitor state.
//!
//! A state has the *level* `k` if its rule cannot be violated for `k` ticks, and holds from then on if the goal does.
//! The plant is kept in the set from which it can reach the goal within that many ticks. Those sets have the numbers
//! `k + 1`. The number 0 is for the states in which the rule holds whatever the plant does.

use super::arena::Arena;
use super::game::Inputs;
use super::layout::Owner;
use super::regions::Regions;
use crate::bdd::{Bdd, Finished, Stop};
use crate::plant::Demand;
use itertools::Itertools;
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};
use stl_syntax::RuleKind;

/// The longest deadline on a plant, in ticks.
const MAX_LEVELS: usize = 20_000;

#[derive(Clone, PartialEq)]
pub(super) struct Schedule {
    /// The states that have at least each level.
    pub(super) levels: Vec<Bdd>,
    /// The states that ask nothing of the plant.
    pub(super) done: Bdd,
}

/// The monitor states that go with one set of the plant.
pub(super) struct Stage {
    pub(super) states: Bdd,
    /// What that set says of the letter.
    pub(super) holds: Bdd,
    /// The numbers of the sets that can be asked for next.
    pub(super) next: Vec<usize>,
}

impl Regions<'_> {
    /// The moves that keep the assumptions, and the letters that the inputs may then make. An assumption that reads an
    /// output is not relied on here, since a set must be known before the outputs are chosen.
    pub(super) fn relied_on(&self) -> (Bdd, &Bdd) {
        let model = self.arena.model;
        let assumptions = model.conjuncts(&model.conjuncts_of(RuleKind::Assume));
        match assumptions.iter().flat_map(|it| it.formula.signals()).any(|it| model.quantities.is_moved(it)) {
            true => (self.arena.bdds.constant(true), self.arena.wire(model.alphabet.inputs)),
            false => (self.promised.clone(), &self.offered),
        }
    }

    /// The schedule against the worst inputs.
    pub(super) fn schedule(&self, demand: &Demand) -> Finished<Schedule> {
        Schedule::new(self.arena, demand, self.relied_on().1, &self.arena.input_variables)
    }

    /// The schedule if the inputs stay as they are. It is a function of their letter too.
    pub(super) fn held_schedule(&self, demand: &Demand) -> Finished<Schedule> {
        let (arena, mut variables) = (self.arena, self.arena.bdds.constant(true));
        for (_, word) in arena.model.layout.owned_by(Owner::Inputs) {
            let own = arena.exactly(word, u32::MAX)?;
            for wire in [demand.goal.1, demand.way.1].map(|wire| arena.wire(wire)) {
                variables = if wire.exists(&own)? == *wire { variables } else { variables.and(&own)? };
            }
        }
        Schedule::new(arena, demand, &arena.bdds.constant(true), &variables)
    }

    /// Whether the goal is due at every tick, as far as the proof can tell a tick ahead.
    pub(super) fn is_lasting(&self, schedule: &Schedule) -> Finished<bool> {
        let (arena, anything) = (self.arena, self.arena.bdds.constant(true));
        let (game, has_time) = (self.game(&anything, Inputs::Helpful), arena.leading_into(schedule.at_least(1))?);
        let is_unreached = |states: &Bdd| !arena.holds_at_start(states);
        Ok(!has_time.satisfiable() || is_unreached(&game.reaching(&has_time, is_unreached)?))
    }

    /// The stage of each of so many sets. The last stands for all higher levels too.
    pub(super) fn stages(&self, demands: &[&Demand], schedule: &Schedule, sets: usize) -> Finished<Vec<Stage>> {
        let (arena, offered) = (self.arena, self.relied_on().1);
        let way = arena.bdds.all(demands.iter().map(|it| arena.wire(it.way.1)))?;
        let goal = arena.bdds.all(demands.iter().map(|it| arena.wire(it.goal.1)))?.and(&way)?;
        let classes = schedule.classes(sets, &schedule.levels[0])?;
        let entered = classes.iter().map(|states| arena.leading_into(states)).collect::<Finished<Vec<_>>>()?;
        let stage = |(number, states): (usize, Bdd)| {
            let holds = [&arena.bdds.constant(true), &goal, &way][number.min(2)].clone();
            let (mut moves, mut next) = (arena.bdds.all([&states, offered, &holds])?, Vec::new());
            let likely = [number.saturating_sub(1), number, 0, sets - 1];
            for target in likely.into_iter().chain(0..sets) {
                if !moves.satisfiable() {
                    break;
                }
                let rest = moves.and(&entered[target].not()?)?;
                next.extend((std::mem::replace(&mut moves, rest.clone()) != rest).then_some(target));
            }
            arena.bdds.count_round()?;
            Ok(Stage { states, holds, next })
        };
        classes.into_iter().enumerate().map(stage).collect()
    }

    /// The bits of the number of the set that a move leads to, the lowest first.
    ///
    /// Where the inputs break an assumption, they are not trusted to keep it from the next tick on.
    pub(super) fn selector(&self, schedule: &Schedule, held: Option<&Schedule>, sets: usize) -> Finished<Vec<Bdd>> {
        let (arena, promised) = (self.arena, self.relied_on().0);
        let mut cautious = schedule.clone();
        let entered = |own: &Bdd, level: usize| match held {
            Some(held) => {
                Ok(arena.leading_into(own)?.and(&promised.or(&arena.leading_into(held.at_least(level))?)?)?)
            }
            None => arena.leading_into(own),
        };
        cautious.done = entered(&schedule.done, usize::MAX)?;
        cautious.levels =
            schedule.levels.iter().take(sets - 1).enumerate().map(|(at, it)| entered(it, at)).try_collect()?;
        let classes = cautious.classes(sets, &arena.bdds.constant(true))?;
        let bit = |place: u32| {
            let mut set = classes.iter().enumerate().filter(|(number, _)| number >> place & 1 == 1);
            set.try_fold(arena.bdds.constant(false), |any, (_, moves)| Ok(any.or(moves)?))
        };
        (0..usize::BITS - (sets - 1).leading_zeros()).map(bit).collect()
    }
}

impl Schedule {
    /// `variables` are those that may take any values that are `offered`.
    fn new(arena: &Arena<'_>, demand: &Demand, offered: &Bdd, variables: &Bdd) -> Finished<Schedule> {
        let safe = arena.safe(&[demand.conjunct])?;
        let way = offered.and(arena.wire(demand.way.1))?;
        let before = |letters: &Bdd, states: &Bdd| {
            arena.bdds.count_round()?;
            let moves = safe.and(&arena.leading_into(states)?)?;
            Ok::<_, Stop>(states.and(&letters.apply_forall(BooleanOperator::Imp, &moves, variables)?)?)
        };
        let descent = |letters: &Bdd, first: Bdd| {
            let mut all = vec![first];
            loop {
                let next = before(letters, &all[all.len() - 1])?;
                match all.len() {
                    _ if all.last() == Some(&next) => return Ok(all),
                    MAX_LEVELS.. => return Err(Stop::TooLarge),
                    _ => all.push(next),
                }
            }
        };
        let last = |mut all: Vec<Bdd>| all.swap_remove(all.len() - 1);
        let holding = last(descent(&way.and(arena.wire(demand.goal.1))?, arena.bdds.constant(true))?);
        let mut levels = descent(&way, holding)?;
        let done = last(descent(offered, last(levels.clone()))?);
        levels.truncate(levels.len() - usize::from(levels.len() > 1 && levels.last() == Some(&done)));
        Ok(Schedule { levels, done })
    }

    fn at_least(&self, level: usize) -> &Bdd {
        self.levels.get(level).unwrap_or(&self.done)
    }

    /// For each of so many sets, the states that go with it. Those of the first level lie within `lowest`.
    fn classes(&self, sets: usize, lowest: &Bdd) -> Finished<Vec<Bdd>> {
        let class = |number: usize| match number {
            0 => Ok(self.done.clone()),
            _ => {
                let higher = if number + 1 == sets { &self.done } else { self.at_least(number) };
                Ok(if number == 1 { lowest } else { self.at_least(number - 1) }.and(&higher.not()?)?)
            }
        };
        (0..sets).map(class).collect()
    }
}
