//! Detects values that an output with a rate limit can never leave.

use super::limit::RateLimit;
use super::ramp::later;
use super::range::ValueRange;
use super::search::RateSolver;
use crate::compile::Group;
use stl_project::internal::STRICT_GAP;
use stl_syntax::{Letter, Time};
use stl_transducer::{Inputs, Instant, Lookahead, State};

/// Why an output cannot leave a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Freeze {
    /// If it left, the inputs could make a rule impossible before it got back, as in `always (stop -> v == 0)`.
    Inputs,
    /// The nearest other allowed values are more than one step away, as in `always (v == 0 or v >= 1)`.
    ForbiddenBand,
}

impl RateLimit {
    /// Looks for a bound at which the output is frozen, and returns it with the cause.
    ///
    /// The output is held at the bound from `start` until `settled`. It is frozen if it then cannot get further away
    /// than it moves in one tick, although the rules allow other values.
    pub(crate) fn frozen_value(&self, group: &Group, start: &State, settled: Time) -> Option<(f64, Freeze)> {
        let lookahead = &mut Lookahead::default();
        let (game, step) = (&group.game, self.travel(group.game.tick().as_nanos()));
        self.bounds().find_map(|bound| {
            let solver = RateSolver::new(self, game, lookahead, Inputs::Helpful);
            let state = solver.held(start, self.best_letter(bound)?, game.row_from(Instant::at(settled)))?;
            let mut accepts = |value: f64, inputs: Inputs| {
                let mut solver = RateSolver::new(self, game, lookahead, inputs);
                let next = self
                    .best_letter(value)
                    .and_then(|letter| solver.held(&state, letter, later(state.now(), solver.step)));
                next.is_some_and(|next| solver.wins(&next, ValueRange::point(value).widened(self.travel(solver.step))))
            };
            let beyond = 1.5 * step + 2.0 * STRICT_GAP * bound.abs().max(1.0);
            let within = self.cells.iter().filter_map(|cell| cell.meet(ValueRange::point(bound).widened(step)));
            let crosses = within.flat_map(|cell| [cell.low, cell.high]).any(|value| {
                (value - bound).abs() > 0.5 * step
                    && self.bounds().any(|other| other == value)
                    && accepts(value, Inputs::Adverse)
            });
            let sides = [bound - beyond, bound + beyond];
            if crosses || !accepts(bound, Inputs::Adverse) || sides.iter().any(|&side| accepts(side, Inputs::Adverse)) {
                return None;
            }
            if sides.iter().any(|&side| accepts(side, Inputs::Helpful)) {
                return Some((bound, Freeze::Inputs));
            }
            let mut elsewhere =
                self.cells.iter().map(|cell| cell.clamp(bound)).filter(|value| (value - bound).abs() > beyond);
            elsewhere.any(|value| accepts(value, Inputs::Helpful)).then_some((bound, Freeze::ForbiddenBand))
        })
    }

    /// The conditions that hold at `value` if every predicate on the inputs is true.
    fn best_letter(&self, value: f64) -> Option<Letter> {
        self.regions(Inputs::Helpful).each.iter().find(|(region, _)| region.contains(value)).map(|(_, letter)| *letter)
    }
}
