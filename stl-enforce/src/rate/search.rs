//! Decides whether the spec can still be met from a monitor state and an interval of values, by an output that keeps to
//! its rate limit.

use super::limit::RateLimit;
use super::ramp::{Leg, Motion, Ramp, Waiting, later};
use super::range::ValueRange;
use stl_syntax::Letter;
use stl_transducer::{Game, Inputs, Instant, Lookahead, Question, Solver, State, Winning};

/// The most states that the search may visit for one question.
const BUDGET: usize = 5_000;
/// The deepest that the search may recurse, which keeps it from overflowing the stack.
const MAX_DEPTH: usize = 600;

/// Answers the question for an output that may start at any value, as it may at the first row.
impl Solver for &RateLimit {
    fn solve(&mut self, Question { game, state, inputs }: Question<'_>) -> Winning {
        let mut lookahead = Lookahead::default();
        let mut solver = RateSolver::new(self, game, &mut lookahead, inputs);
        match (solver.wins(state, ValueRange::ALL), solver.is_exact()) {
            (true, _) => Winning::Yes,
            (false, true) => Winning::No,
            (false, false) => Winning::Unknown,
        }
    }
}

pub(super) struct RateSolver<'a> {
    game: &'a Game,
    /// The least time from one row to the next, in nanoseconds.
    pub(super) step: i64,
    lookahead: &'a mut Lookahead,
    motion: Motion<'a>,
    /// The last ramp from `ramp_start` that was found to meet the spec, and the last that was found not to.
    ramps: [Option<Ramp>; 2],
    ramp_start: State,
    scratch: State,
    /// The states and values from which the current search has already failed.
    lost: Vec<(State, ValueRange)>,
    budget: usize,
    full_budget: usize,
    is_exact: bool,
}

impl<'a> RateSolver<'a> {
    pub(super) fn new(
        limit: &'a RateLimit,
        game: &'a Game,
        lookahead: &'a mut Lookahead,
        inputs: Inputs,
    ) -> RateSolver<'a> {
        let step = game.row_spacing().as_nanos();
        RateSolver {
            game,
            step,
            lookahead,
            motion: Motion { limit, regions: limit.regions(inputs), step },
            ramps: [None, None],
            ramp_start: State::default(),
            scratch: State::default(),
            lost: Vec::new(),
            budget: 0,
            full_budget: BUDGET,
            is_exact: true,
        }
    }

    /// Removes the budget for all later questions. Returns whether an earlier search was cut short, so that repeating
    /// it may help.
    pub(super) fn lift_budget(&mut self) -> bool {
        self.full_budget = usize::MAX;
        !self.is_exact
    }

    pub(super) fn is_exact(&self) -> bool {
        self.is_exact
    }

    /// The state after holding `letter` until `until`, or `None` if that violates the spec.
    pub(super) fn held(&self, state: &State, letter: Letter, until: Instant) -> Option<State> {
        let (mut next, mut survives) = (state.clone(), true);
        self.game.product().advance(&mut next, letter, until, |_, _| survives = false);
        survives.then_some(next)
    }

    pub(super) fn next_change(&mut self, state: &State, letter: Letter) -> Option<Instant> {
        self.lookahead.next_change(self.game, state, letter)
    }

    /// Whether the spec can be met if the output may start from any of `values` at the state's instant.
    pub(super) fn wins(&mut self, state: &State, values: ValueRange) -> bool {
        self.wins_waiting(state, values, None)
    }

    /// Whether the spec can still be met if `held` is released until the next row, whenever that row comes up to
    /// `until`.
    pub(super) fn can_wait(&mut self, state: &State, values: ValueRange, held: Letter, until: Instant) -> bool {
        self.wins_waiting(state, values, Some(Waiting { held, until }))
    }

    /// Whether the spec can still be met if `held` is released until a row that comes exactly at `until`.
    pub(super) fn can_rest(&mut self, state: &State, values: ValueRange, held: Letter, until: Instant) -> bool {
        self.held(state, held, until)
            .is_some_and(|next| self.wins(&next, self.motion.spread(values, ValueRange::ALL, state.now(), until)))
    }

    /// Given that `values` are too far from the goal, estimates the furthest value, one step earlier, that is near
    /// enough.
    ///
    /// The output must reach its target before the ramp's first violation, so the estimate is the distance from the
    /// target that it can cover in that time.
    pub(super) fn estimate_edge(&mut self, state: &State, values: ValueRange) -> Option<f64> {
        let (leg, violation) = self.first_violation(state, values, None)?;
        let steps = (violation.time().as_nanos() - state.now().time().as_nanos()) / self.step + 1;
        let distance = self.motion.limit.travel(steps * self.step);
        leg.target.map(|target| target + distance.copysign(values.clamp(target) - target))
    }

    /// The instant after which [`can_wait`](Self::can_wait) is sure to fail, if that can be told without a search.
    pub(super) fn estimate_wait(&mut self, state: &State, values: ValueRange, held: Letter) -> Option<Instant> {
        self.first_violation(state, values, Some(Waiting { held, until: Instant::FOREVER })).map(|(_, instant)| instant)
    }

    /// The leg on which the ramp from `values` first violates the spec, and the instant at which it does. Returns
    /// `None` if it never does, or if the output has no single goal.
    fn first_violation(
        &mut self,
        state: &State,
        values: ValueRange,
        waiting: Option<Waiting>,
    ) -> Option<(Leg, Instant)> {
        let ramp = self.motion.regions.has_one_goal.then(|| self.motion.ramp(state.now(), values, waiting))??;
        self.scratch.clone_from(state);
        let mut before = State::default();
        let &leg = ramp.legs().iter().find(|leg| {
            before.clone_from(&self.scratch);
            self.is_violated_on(leg)
        })?;
        Some((leg, self.lookahead.first_violation(self.game, &before, leg.letter, leg.until)))
    }

    fn wins_waiting(&mut self, state: &State, values: ValueRange, waiting: Option<Waiting>) -> bool {
        if self.motion.regions.has_one_goal {
            return self.motion.ramp(state.now(), values, waiting).is_some_and(|ramp| self.ramp_wins(state, ramp));
        }
        self.budget = self.full_budget;
        self.lost.clear();
        self.visit(state, values, values, waiting, 0)
    }

    /// Whether `ramp` meets the spec.
    ///
    /// A true condition never hurts, so a ramp also wins if it is nowhere worse than one that was replayed with
    /// success. That settles most questions of one decision, since their values differ by less than the output moves in
    /// a nanosecond.
    fn ramp_wins(&mut self, state: &State, ramp: Ramp) -> bool {
        if self.ramp_start != *state {
            self.ramp_start.clone_from(state);
            self.ramps = [None, None];
        }
        match &self.ramps {
            [Some(won), _] if ramp.is_nowhere_worse_than(won) => true,
            [_, Some(lost)] if lost.is_nowhere_worse_than(&ramp) => false,
            _ => {
                self.scratch.clone_from(state);
                let wins = !ramp.legs().iter().any(|leg| self.is_violated_on(leg));
                self.ramps[usize::from(!wins)] = Some(ramp);
                wins
            }
        }
    }

    /// Moves `scratch` along `leg`, and tells whether a transducer demands a correction on the way.
    fn is_violated_on(&mut self, leg: &Leg) -> bool {
        let mut is_violated = false;
        self.game.product().advance(&mut self.scratch, leg.letter, leg.until, |_, _| is_violated = true);
        is_violated
    }

    /// Searches depth first for a continuation. This is needed when the rules, which must not be nested, pull the
    /// output in opposite directions.
    ///
    /// `seen` covers the values that have been reached since the monitor state last changed. Returning to those gains
    /// nothing.
    fn visit(
        &mut self,
        state: &State,
        values: ValueRange,
        seen: ValueRange,
        waiting: Option<Waiting>,
        depth: usize,
    ) -> bool {
        let open = self.motion.regions.each.iter().filter(|(region, _)| region.meet(values).is_some());
        let open: Vec<(ValueRange, Letter)> = open.copied().collect();
        let waiting = waiting.filter(|waiting| state.now() < waiting.until);
        let read = |letter: Letter| waiting.map_or(letter, |waiting| letter & waiting.held);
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
        let moves: Vec<(ValueRange, Letter, State)> = open
            .into_iter()
            .filter_map(|(region, letter)| {
                Some((region, letter, self.held(state, read(letter), later(now, self.step))?))
            })
            .collect();
        for (index, (region, letter, next)) in moves.iter().enumerate() {
            let is_roomier = |(other, (wider, _, same)): (usize, &(ValueRange, Letter, State))| {
                same == next && wider.covers(*region) && (wider != region || other < index)
            };
            let Some(start) = values.meet(*region).filter(|_| !moves.iter().enumerate().any(is_roomier)) else {
                continue;
            };
            let stop = if next.has_runs_of(state) { self.next_change(state, read(*letter)) } else { Some(next.now()) };
            let stop = stop.into_iter().chain(waiting.and_then(Waiting::end)).min();
            let arrivals = self.motion.arrivals(now, start, (*region, *letter), seen).map(|(arrival, _)| arrival);
            for end in arrivals.filter(|&arrival| stop.is_none_or(|stop| arrival < stop)).chain(stop) {
                let Some(then) = self.held(state, read(*letter), end) else { continue };
                let reached = self.motion.spread(start, *region, now, end);
                if self.visit(
                    &then,
                    reached,
                    if Some(end) == stop { reached } else { seen.hull(reached) },
                    waiting,
                    depth + 1,
                ) {
                    return true;
                }
            }
        }
        if seen == values {
            self.lost.push((state.clone(), values));
        }
        false
    }
}
