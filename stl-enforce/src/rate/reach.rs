//! Can the spec still be met from a state and a stretch of values, moving no faster than the rate?

use super::line::{RateLimit, Regions, Stretch};
use stl_syntax::{Letter, Time};
use stl_transducer::{Game, Inputs, Instant, Lookahead, State};

/// States that one question may visit.
const BUDGET: usize = 5_000;
/// The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 600;

pub(super) struct Reach<'a> {
    limit: &'a RateLimit,
    game: &'a Game,
    /// The least time from one row to the next, in nanoseconds.
    pub(super) step: i64,
    lookahead: &'a mut Lookahead,
    regions: &'a Regions,
    lost: Vec<(State, Stretch)>,
    budget: usize,
    full_budget: usize,
    /// Up to this instant only the conditions of this letter count, since it is what is really released.
    waiting: Option<(Letter, Instant)>,
    is_exact: bool,
}

pub(super) fn later(instant: Instant, nanos: i64) -> Instant {
    Instant::at(Time::from_nanos(instant.time().as_nanos().saturating_add(nanos)))
}

impl<'a> Reach<'a> {
    pub(super) fn new(limit: &'a RateLimit, game: &'a Game, lookahead: &'a mut Lookahead, inputs: Inputs) -> Reach<'a> {
        Reach {
            limit,
            game,
            step: game.row_spacing().as_nanos(),
            lookahead,
            regions: limit.regions(inputs),
            lost: Vec::new(),
            budget: 0,
            full_budget: BUDGET,
            waiting: None,
            is_exact: true,
        }
    }

    /// Lets every later question take as long as it needs. Gives whether the budget has stopped one so far.
    pub(super) fn lift_budget(&mut self) -> bool {
        self.full_budget = usize::MAX;
        !self.is_exact
    }

    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub(super) fn held(&self, state: &State, letter: Letter, until: Instant) -> Option<State> {
        let (mut next, mut survives) = (state.clone(), true);
        self.game.product().advance(&mut next, letter, until, |_, _| survives = false);
        survives.then_some(next)
    }

    pub(super) fn next_change(&mut self, state: &State, letter: Letter) -> Option<Instant> {
        self.lookahead.next_change(self.game, state, letter)
    }

    /// Whether the spec can be met with the output at one of `values` at the state's instant.
    pub(super) fn wins(&mut self, state: &State, values: Stretch) -> bool {
        self.budget = self.full_budget;
        self.lost.clear();
        self.visit(state, values, values, 0)
    }

    /// Whether a row at any instant up to `until` can still save the spec, while `held` is what is released.
    pub(super) fn can_wait(&mut self, state: &State, values: Stretch, held: Letter, until: Instant) -> bool {
        self.waiting = Some((held, until));
        let can_wait = self.wins(state, values);
        self.waiting = None;
        can_wait
    }

    /// Whether a row at `until` can still save the spec, if `held` is released until then.
    pub(super) fn can_rest(&mut self, state: &State, values: Stretch, held: Letter, until: Instant) -> bool {
        self.held(state, held, until)
            .is_some_and(|next| self.wins(&next, self.spread(values, Stretch::ALL, state.now(), until)))
    }

    /// Where the output can be at `until` if it keeps to `region` before. No row fits in the last step.
    fn spread(&self, start: Stretch, region: Stretch, now: Instant, until: Instant) -> Stretch {
        let nanos = until.time().as_nanos() - now.time().as_nanos();
        let beyond = region.widened(self.limit.travel(self.step));
        start.widened(self.limit.travel(nanos)).meet(beyond).unwrap_or(start)
    }

    /// `seen` covers the values reached since the state last changed; going back to those gains nothing.
    fn visit(&mut self, state: &State, values: Stretch, seen: Stretch, depth: usize) -> bool {
        let regions = self.regions;
        let open = regions.each.iter().filter(|(region, _)| region.meet(values).is_some());
        let open: Vec<(Stretch, Letter)> =
            open.copied().take(if regions.has_one_goal { 1 } else { usize::MAX }).collect();
        let waiting = self.waiting.filter(|&(_, until)| state.now() < until);
        let read = |letter: Letter| waiting.map_or(letter, |(held, _)| letter & held);
        if open.iter().any(|&(_, letter)| self.held(state, read(letter), Instant::FOREVER).is_some()) {
            return true;
        }
        if self.lost.iter().any(|(lost, lost_values)| lost_values.covers(values) && lost == state) {
            return false;
        }
        if self.budget == 0 || depth > MAX_DEPTH {
            self.is_exact = false;
            return false;
        }
        self.budget -= 1;
        let now = state.now();
        let moves: Vec<(Stretch, Letter, State)> = open
            .into_iter()
            .filter_map(|(region, letter)| {
                Some((region, letter, self.held(state, read(letter), later(now, self.step))?))
            })
            .collect();
        for (index, (region, letter, next)) in moves.iter().enumerate() {
            let is_roomier = |(other, (wider, _, same)): (usize, &(Stretch, Letter, State))| {
                same == next && wider.covers(*region) && (wider != region || other < index)
            };
            let Some(start) = values.meet(*region).filter(|_| !moves.iter().enumerate().any(is_roomier)) else {
                continue;
            };
            let changes_state = !regions.has_one_goal && !next.has_runs_of(state);
            let stop = match changes_state {
                true => Some(next.now()),
                false => self.next_change(state, read(*letter)).filter(|_| !regions.has_one_goal),
            };
            let stop =
                stop.into_iter().chain(waiting.map(|(_, until)| until).filter(|&until| until < Instant::FOREVER)).min();
            let arrivals =
                self.arrivals(start, *region, *letter, seen).into_iter().flatten().map(|nanos| later(now, nanos));
            for end in arrivals.filter(|&arrival| arrival > now && stop.is_none_or(|stop| arrival < stop)).chain(stop) {
                let Some(then) = self.held(state, read(*letter), end) else { continue };
                let reached = self.spread(start, *region, now, end);
                if self.visit(&then, reached, if Some(end) == stop { reached } else { seen.hull(reached) }, depth + 1) {
                    return true;
                }
            }
        }
        if seen == values {
            self.lost.push((state.clone(), values));
        }
        false
    }

    /// The nanoseconds it takes, from `start` and within `region`, to touch the nearest new region below and above.
    fn arrivals(&self, start: Stretch, region: Stretch, letter: Letter, seen: Stretch) -> [Option<i64>; 2] {
        let within = region.widened(self.limit.travel(self.step));
        let new = self.regions.each.iter().filter(|(other, own)| {
            other.meet(seen).is_none()
                && other.meet(within).is_some()
                && (!self.regions.has_one_goal || letter.is_subset(own))
        });
        let below = new.clone().map(|(other, _)| other.high).filter(|&edge| edge < start.low).reduce(f64::max);
        let above = new.map(|(other, _)| other.low).filter(|&edge| edge > start.high).reduce(f64::min);
        [below, above].map(|edge| {
            let edge = edge?;
            let guess = ((edge - start.clamp(edge)).abs() / self.limit.travel(self.step)) as i64;
            // Rounding may leave the guess short, by far where a step's travel is below the values' precision.
            let steps = std::iter::successors(Some(0i64), |&extra| extra.checked_mul(2).map(|extra| extra.max(1)));
            steps
                .map(|extra| guess.saturating_add(extra).clamp(1, Instant::LATEST.as_nanos() / self.step) * self.step)
                .find(|&nanos| start.widened(self.limit.travel(nanos)).contains(edge))
        })
    }
}
