//! Solving each part of a game separately, which is exact when the parts cannot conflict.

mod cache;
mod delay_line;
mod part_solver;
mod phases;
mod precompute;

use crate::{Demand, Game, Inputs, Instant, Lookahead, Rejection, State, Winning};
use cache::Answer;
use part_solver::PartSolver;
use stl_syntax::Letter;

/// Runs a game part by part. It needs one letter that is the best for every part, whatever the inputs do.
///
/// The spec can then be met exactly when each part can. So a part is asked again only when one of its own conditions
/// changes or its hold ends, and its states recur often enough for a cache to pay. Every cached answer was first given
/// by a [`Lookahead`].
#[doc(hidden)]
#[derive(Clone, Debug)]
pub struct Decomposition {
    parts: Vec<PartSolver>,
    tick: i64,
    /// Up to this slot, the parts that accepted the rejected letters of the last decision keep accepting them.
    accepted_until: i64,
}

impl Decomposition {
    /// Splits `game` into its parts. Returns `None` if the outputs have to choose between letters, or cannot meet the
    /// spec without help from the inputs.
    pub fn new(game: &Game) -> Option<Decomposition> {
        let parts = (0..game.product.parts.len()).map(|part| PartSolver::new(game.part(part)).precomputed());
        let is_open_loop =
            || Lookahead::default().is_winning(game, &game.product.start(), Inputs::Adverse) == Winning::Yes;
        (game.has_dominant_letter(Inputs::Adverse) && is_open_loop()).then(|| Decomposition {
            parts: parts.collect(),
            tick: game.tick,
            accepted_until: 0,
        })
    }

    /// Goes back to the state before the first row. The caches are kept, since they depend only on the game.
    pub fn restart(&mut self) {
        self.parts.iter_mut().for_each(PartSolver::restart);
    }

    /// Like [`Lookahead::hold`] against adverse inputs, followed by [`Lookahead::demands`] if the letter is rejected.
    ///
    /// A decision is a series of calls at one instant. It starts with `demands` empty, and the last letter accepted
    /// counts as released. [`Rejection::Unknown`] adds no demand, and means that the question must be put to the whole
    /// game.
    #[inline]
    pub fn hold(&mut self, now: Instant, letter: &Letter, demands: &mut Vec<Demand>) -> Result<Instant, Rejection> {
        let (known, mut until) = (demands.len(), Instant::FOREVER.0);
        for (part, solver) in self.parts.iter_mut().enumerate() {
            match solver.hold(now.0, letter) {
                Answer::Held(own) => until = until.min(own),
                Answer::Rejected(rejection, conditions) => {
                    demands.push(Demand { conditions, part: Some(part), rejection })
                }
            }
        }
        if demands.len() == known {
            return Ok(Instant(until));
        }
        self.accepted_until = if known == 0 { until } else { until.min(self.accepted_until) };
        let violates_now = |demand: &Demand| demand.rejection == Rejection::Demand;
        if demands[known..].iter().all(violates_now) {
            Err(Rejection::Demand)
        } else if demands[known..].iter().any(violates_now) {
            demands.extract_if(known.., |demand| !violates_now(demand)).for_each(drop);
            Err(Rejection::Demand)
        } else if until - now.0 < self.tick {
            // Another part's deadline allows a change of letter before the next tick, which may be soon enough.
            demands.truncate(known);
            Err(Rejection::Unknown)
        } else {
            Err(Rejection::Lost)
        }
    }

    /// An instant up to which the `demands` of the last decision stay the same while its letter is held.
    pub fn demands_valid_until(&mut self, demands: &[Demand]) -> Instant {
        let lasts = |demand: &Demand| {
            demand.part.and_then(|part| self.parts.get_mut(part)).map_or(0, |solver| solver.demand_lasts(demand))
        };
        Instant(demands.iter().map(lasts).fold(self.accepted_until, i64::min))
    }

    /// Overwrites `state` with the monitor state of the whole game at `now`. After deciding on that state, the caller
    /// must call [`release`](Self::release).
    pub fn gather(&mut self, now: Instant, state: &mut State) {
        state.now = now.0;
        let mut whole = state.runs.iter_mut();
        for solver in &mut self.parts {
            solver.state_at(now.0).runs.iter().zip(&mut whole).for_each(|(own, runs)| runs.clone_from(own));
        }
    }

    /// Records the letter that was released at the instant of the last [`gather`](Self::gather).
    pub fn release(&mut self, letter: &Letter) {
        self.parts.iter_mut().for_each(|solver| solver.release(letter, 0));
    }
}
