//! Safety games. In each tick the inputs move first, and the outputs answer.
//!
//! A *move* is a state with a letter. The winning region is found by striking out, round after round, the states from
//! which the inputs can force a move that is unsafe or that leads to a state already struck out.

use super::arena::Arena;
use crate::bdd::{Bdd, Finished};
use oxidd::{BooleanFunction, BooleanFunctionQuant, BooleanOperator};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Inputs {
    /// They do their worst.
    Adverse,
    /// They do their best.
    Helpful,
}

#[derive(Clone, Copy)]
pub(super) struct Game<'a> {
    pub(super) arena: &'a Arena<'a>,
    /// What the inputs may do in each state.
    pub(super) offered: &'a Bdd,
    /// The moves that violate nothing.
    pub(super) safe: &'a Bdd,
    pub(super) inputs: Inputs,
    /// What the outputs may answer with.
    pub(super) letters: &'a Bdd,
}

impl Arena<'_> {
    /// The states and letters of the inputs to which the outputs can answer with one of these `moves`.
    pub(super) fn answerable(&self, moves: &Bdd) -> Finished<Bdd> {
        self.answerable_with(self.letters(), moves)
    }

    /// The letters that the outputs can surely make.
    pub(super) fn letters(&self) -> &Bdd {
        self.wire(self.model.alphabet.outputs)
    }

    /// The letters that a try may hope for.
    pub(super) fn hoped_letters(&self) -> &Bdd {
        self.wire(self.model.alphabet.hoped)
    }

    pub(super) fn answerable_with(&self, letters: &Bdd, moves: &Bdd) -> Finished<Bdd> {
        Ok(letters.apply_exists(BooleanOperator::And, moves, &self.output_variables)?)
    }
}

impl Game<'_> {
    /// The safe moves that lead into `states`.
    pub(super) fn keeping(&self, states: &Bdd) -> Finished<Bdd> {
        Ok(self.safe.and(&self.arena.leading_into(states)?)?)
    }

    /// The states in which the outputs can make one of these `moves`, given what the inputs do.
    pub(super) fn able_to(&self, moves: &Bdd) -> Finished<Bdd> {
        let variables = &self.arena.input_variables;
        #[cfg(feature = "planted-faults")]
        if self.inputs == Inputs::Adverse
            && self.arena.model.settings.fault == Some(crate::settings::Fault::QuantifierSwapped)
        {
            let for_all_inputs =
                self.offered.apply_forall(BooleanOperator::Imp, &self.letters.and(moves)?, variables)?;
            return Ok(for_all_inputs.exists(&self.arena.output_variables)?);
        }
        let answerable = self.arena.answerable_with(self.letters, moves)?;
        Ok(match self.inputs {
            Inputs::Adverse => self.offered.apply_forall(BooleanOperator::Imp, &answerable, variables)?,
            Inputs::Helpful => self.offered.apply_exists(BooleanOperator::And, &answerable, variables)?,
        })
    }

    /// The winning region.
    pub(super) fn solve(&self) -> Finished<Bdd> {
        self.solve_within(self.arena.bdds.constant(true), |_| true)
    }

    /// The winning region, which is known to lie within `states`. `go_on` sees what is left before each round, and may
    /// end the search there.
    pub(super) fn solve_within(&self, mut states: Bdd, mut go_on: impl FnMut(&Bdd) -> bool) -> Finished<Bdd> {
        #[cfg(feature = "planted-faults")]
        let mut go_on = {
            let is_faulty = self.arena.model.settings.fault == Some(crate::settings::Fault::FixpointStoppedEarly);
            let mut rounds = 0..if is_faulty && self.inputs == Inputs::Adverse { 2 } else { usize::MAX };
            move |states: &Bdd| go_on(states) && rounds.next().is_some()
        };
        while go_on(&states) {
            self.arena.bdds.count_round()?;
            let left = states.and(&self.able_to(&self.keeping(&states)?)?)?;
            if left == states {
                break;
            }
            states = left;
        }
        Ok(states)
    }

    /// The states from which safe moves can lead to one of the `goal` moves. The inputs must be helpful.
    pub(super) fn reaching(&self, goal: &Bdd, mut go_on: impl FnMut(&Bdd) -> bool) -> Finished<Bdd> {
        let mut states = self.able_to(&self.safe.and(goal)?)?;
        while go_on(&states) {
            self.arena.bdds.count_round()?;
            let more = states.or(&self.able_to(&self.keeping(&states)?)?)?;
            if more == states {
                break;
            }
            states = more;
        }
        Ok(states)
    }
}
