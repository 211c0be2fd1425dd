//! The monitor of one part. It takes its moves and answers from a cache, and computes only those that the cache lacks.

use super::cache::{Answer, Cache, CachedInstant, StateId, Truth};
use super::delay_line::DelayLine;
use super::phases::{Phase, Phases};
use crate::{Demand, Game, Inputs, Instant, Lookahead, State};
use std::sync::Arc;
use stl_syntax::Letter;

#[derive(Clone, Debug)]
pub(super) struct PartSolver {
    reads: Letter,
    /// The letter released since `now`, restricted to this part's conditions. It may be held up to `until`.
    held: Letter,
    held_truth: Truth,
    until: i64,
    now: i64,
    phase: Phase,
    /// The id of the present state, or `None` if the cache cannot store it.
    state_id: Option<StateId>,
    /// The id of the state at the first row, or `None` once the cache has been cleared.
    first: Option<StateId>,
    /// The present state, if `is_state_current`. A cached move updates only `state_id`, and this is rebuilt when it is
    /// needed.
    state: State,
    is_state_current: bool,
    pub(super) part: Arc<Part>,
    /// The obligations that are left out of `state` until their window opens.
    delay_line: DelayLine,
    cache: Cache,
    lookahead: Lookahead,
}

#[derive(Debug)]
pub(super) struct Part {
    pub(super) game: Game,
    pub(super) phases: Phases,
    pub(super) conditions: Vec<usize>,
    pub(super) start: State,
}

impl PartSolver {
    /// Creates the solver of `game`, which must have one part.
    pub(super) fn new(game: Game) -> PartSolver {
        let (reads, start) = (game.product.nodes[0].reads, game.product.start());
        let mut solver = PartSolver {
            reads,
            held: Letter::EMPTY,
            held_truth: 0,
            until: 0,
            now: 0,
            phase: Phase::only(0),
            state_id: None,
            first: None,
            state: start.clone(),
            is_state_current: true,
            delay_line: DelayLine::new(&game),
            cache: Cache::new(&game),
            lookahead: Lookahead::default(),
            part: Arc::new(Part { phases: Phases::new(&game), conditions: reads.iter().collect(), start, game }),
        };
        solver.restart();
        solver
    }

    #[inline]
    pub(super) fn restart(&mut self) {
        self.delay_line.clear();
        if self.first.is_some() {
            (self.now, self.until, self.phase) = (0, 0, Phase::only(0));
            (self.state_id, self.is_state_current) = (self.first, false);
        } else {
            self.set_state(&Arc::clone(&self.part).start);
            self.first = self.state_id;
        }
    }

    pub(super) fn set_state(&mut self, state: &State) {
        self.state.clone_from(state);
        (self.now, self.until, self.phase) = (state.now, 0, self.part.phases.phase(state.now));
        self.is_state_current = true;
        self.make_room();
        self.find_state_id();
    }

    /// Releases `letter` at `now` if the part can still be met after it, and says until when it may be held. Otherwise
    /// it gives the reason and the conditions demanded.
    #[inline]
    pub(super) fn hold(&mut self, now: i64, letter: &Letter) -> Answer<i64> {
        if now < self.until && (*letter & self.reads) == self.held {
            return Answer::Held(self.until);
        }
        self.advance_to(now);
        let truth = self.truth(letter);
        let answer = match self.state_id.and_then(|state_id| self.cache.answers.get(&(state_id, truth))) {
            Some(&Answer::Held(cached_instant)) => Answer::Held(cached_instant.resolve(now)),
            Some(&Answer::Rejected(rejection, conditions)) => Answer::Rejected(rejection, conditions),
            None => self.ask(letter),
        };
        let Answer::Held(until) = answer else { return answer };
        let until = until.min(self.delay_line.next_due(&self.part.game));
        (self.held, self.held_truth, self.until) = (*letter & self.reads, truth, until);
        Answer::Held(until)
    }

    pub(super) fn release(&mut self, letter: &Letter, until: i64) {
        (self.held, self.held_truth, self.until) = (*letter & self.reads, self.truth(letter), until);
    }

    #[inline]
    pub(super) fn demand_lasts(&mut self, demand: &Demand) -> i64 {
        let (held, demanded) = (self.held_truth, self.truth(&demand.conditions));
        if let Some(cached_instant) =
            self.state_id.and_then(|state_id| self.cache.demands.get(&(state_id, held, demanded)))
        {
            return cached_instant.resolve(self.now);
        }
        self.prepare_question();
        let (game, demands) = (&self.part.game, [Demand { part: Some(0), ..*demand }]);
        let until = self.lookahead.demands_valid_until(game, &self.state, self.held, &demands, Instant(self.until)).0;
        if let Some((state_id, cached_instant)) = self.state_id.zip(self.cached_instant(until)) {
            self.cache.demands.insert((state_id, held, demanded), cached_instant);
        }
        until
    }

    pub(super) fn state_at(&mut self, now: i64) -> &State {
        self.advance_to(now);
        self.restore_state();
        if self.delay_line.next_due(&self.part.game) < i64::MAX {
            self.delay_line.restore(&self.part.game, &mut self.state, i64::MAX);
            self.make_room();
            self.find_state_id();
        }
        &self.state
    }

    #[inline]
    fn truth(&self, letter: &Letter) -> Truth {
        self.part.conditions.iter().fold(0, |truth, &condition| truth << 1 | Truth::from(letter.contains(condition)))
    }

    #[inline]
    fn advance_to(&mut self, now: i64) {
        if now <= self.now {
            return;
        }
        let is_in_phase = now < self.phase.end;
        let phase = if is_in_phase { self.phase } else { self.part.phases.phase(now) };
        let step = if self.part.game.is_flat { Some(phase.start) } else { is_in_phase.then_some(now - self.now) };
        let step = step.filter(|_| now < self.delay_line.next_due(&self.part.game));
        let known = |(state_id, step)| self.cache.moves.get(&(state_id, self.held_truth, step));
        match self.state_id.zip(step).and_then(known) {
            Some(&next) => {
                (self.now, self.phase, self.state_id, self.is_state_current) = (now, phase, Some(next), false)
            }
            None => self.advance(now, phase, step),
        }
    }

    #[inline(never)]
    fn advance(&mut self, now: i64, phase: Phase, step: Option<i64>) {
        self.prepare_question();
        let from = self.state_id;
        let game = &self.part.game;
        self.delay_line.restore(game, &mut self.state, now);
        game.product.advance(&mut self.state, self.held, Instant(now), |_, _| {});
        // The cache knows nothing of the delay line, so a move that adds to the delay line must not be cached.
        let has_withheld = self.delay_line.withhold(game, &mut self.state, self.now);
        let step = step.filter(|_| !has_withheld);
        (self.now, self.phase) = (now, phase);
        self.find_state_id();
        if let (Some(from), Some(step), Some(to)) = (from, step, self.state_id) {
            self.cache.moves.insert((from, self.held_truth, step), to);
        }
    }

    #[inline(never)]
    fn ask(&mut self, letter: &Letter) -> Answer<i64> {
        self.prepare_question();
        let (game, state) = (&self.part.game, &self.state);
        let (answer, kept) = match self.lookahead.hold(game, state, *letter, Inputs::Adverse) {
            Ok(Instant(until)) => (Answer::Held(until), self.cached_instant(until).map(Answer::Held)),
            Err(rejection) => {
                let conditions = self.lookahead.wanted_by(game, state, 0, *letter, Inputs::Adverse, rejection);
                (Answer::Rejected(rejection, conditions), Some(Answer::Rejected(rejection, conditions)))
            }
        };
        if let Some((state_id, kept)) = self.state_id.zip(kept) {
            self.cache.answers.insert((state_id, self.truth(letter)), kept);
        }
        answer
    }

    /// The form in which `instant` can be cached, or `None` if neither form would be right at every instant of the
    /// phase.
    fn cached_instant(&self, instant: i64) -> Option<CachedInstant> {
        let Part { game, phases, .. } = &*self.part;
        let delay = instant - self.now;
        if self.phase.is_instant() || delay == 0 || (delay <= phases.horizon && !game.is_flat) {
            return Some(CachedInstant::In(delay));
        }
        (instant == Instant::FOREVER.0 || instant - self.phase.end >= phases.horizon)
            .then_some(CachedInstant::At(instant))
    }

    /// Brings `state` up to date, and makes sure that the cache has room for the next result.
    fn prepare_question(&mut self) {
        self.restore_state();
        if self.make_room() {
            self.find_state_id();
        }
    }

    fn restore_state(&mut self) {
        if let Some(state_id) = self.state_id.filter(|_| !self.is_state_current) {
            self.cache.restore(&self.part.game, &self.part.phases, state_id, self.now, &mut self.state);
            self.is_state_current = true;
        }
    }

    /// Clears the cache if it is full, and returns whether it did. Clearing makes every [`StateId`] invalid.
    fn make_room(&mut self) -> bool {
        let is_full = self.cache.is_full();
        if is_full {
            self.cache.clear();
            self.first = None;
        }
        is_full
    }

    fn find_state_id(&mut self) {
        let Part { game, phases, conditions, .. } = &*self.part;
        let fits = conditions.len() <= Truth::BITS as usize;
        self.state_id = fits.then(|| self.cache.state_id(game, phases, self.phase, &self.state)).flatten();
    }
}
