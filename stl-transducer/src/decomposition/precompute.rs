//! Filling the cache of a small flat part before the first row, so that its rows need no search.

use super::cache::Answer;
use super::part_solver::PartSolver;
use crate::instant::NANOSECOND;
use crate::{Demand, Instant, State};
use itertools::Itertools;
use std::sync::Arc;
use stl_syntax::Letter;

/// Limits on the parts and states that are explored. A single `until` or `release` stays within both, and its answers
/// fit into the cache.
const MAX_CONDITIONS: usize = 2;
const MAX_STATES: usize = 20;

impl PartSolver {
    /// Fills the cache by exploring the reachable states. A flat part passes through each phase only once, so most of
    /// its questions would otherwise miss the cache.
    pub(super) fn precomputed(mut self) -> PartSolver {
        let part = Arc::clone(&self.part);
        if !part.game.is_flat || part.conditions.len() > MAX_CONDITIONS {
            return self;
        }
        let letters: Vec<Letter> = part.conditions.iter().copied().powerset().map(Letter::from_iter).collect();
        let place = |state: &State| part.phases.phase(state.now).start;
        let mut states = vec![part.start.clone()];
        for index in 0..MAX_STATES {
            let Some(state) = states.get(index).cloned() else { break };
            for next in self.successors(&state, &letters) {
                if !states.iter().any(|known| place(known) == place(&next) && known.has_runs_of(&next)) {
                    states.push(next);
                }
            }
        }
        self.restart();
        self
    }

    /// The states that each acceptable letter leads to, in every phase that its hold can reach. Finding them puts the
    /// moves and answers into the cache.
    fn successors(&mut self, state: &State, letters: &[Letter]) -> Vec<State> {
        self.set_state(state);
        let (mut holds, mut demands, mut successors) = (Vec::new(), Vec::new(), Vec::new());
        for letter in letters {
            match self.hold(state.now, letter) {
                Answer::Held(until) => holds.push((letter, until)),
                Answer::Rejected(rejection, conditions) => demands.push(Demand { conditions, part: None, rejection }),
            }
        }
        for (letter, until) in holds {
            self.set_state(state);
            self.release(letter, until);
            demands.iter().for_each(|demand| _ = self.demand_lasts(demand));
            let breakpoints =
                self.part.phases.breakpoints.iter().flat_map(|&breakpoint| [breakpoint, breakpoint + NANOSECOND]);
            let ends = breakpoints.chain([state.now + NANOSECOND, until]);
            for end in ends.filter(|&end| state.now < end && end <= until && end < Instant::FOREVER.0).collect_vec() {
                self.set_state(state);
                self.release(letter, until);
                successors.push(self.state_at(end).clone());
            }
        }
        successors
    }
}
