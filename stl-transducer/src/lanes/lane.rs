//! One part, moved through time from its memo where that knows the way.

use super::calendar::{Calendar, Era};
use super::memo::{Answer, Memo, Situation, Truth, When};
use crate::{Demand, Game, Inputs, Instant, Lookahead, State};
use std::sync::Arc;
use stl_syntax::Letter;

#[derive(Clone, Debug)]
pub(super) struct Lane {
    reads: Letter,
    /// The letter released since `now`, which may be held up to `until`.
    held: Letter,
    held_truth: Truth,
    until: i64,
    now: i64,
    era: Era,
    /// `None` for a state that the memo does not keep.
    situation: Option<Situation>,
    /// The situation at the first row, until the memo is cleared.
    first: Option<Situation>,
    /// Out of date after a move that the memo knew.
    state: State,
    is_state_current: bool,
    pub(super) part: Arc<Part>,
    memo: Memo,
    lookahead: Lookahead,
}

#[derive(Debug)]
pub(super) struct Part {
    pub(super) game: Game,
    pub(super) calendar: Calendar,
    pub(super) conditions: Vec<usize>,
    pub(super) start: State,
}

impl Lane {
    /// `game` has one part.
    pub(super) fn new(game: Game) -> Lane {
        let (reads, start) = (game.product.nodes[0].reads, game.product.start());
        let mut lane = Lane {
            reads,
            held: Letter::EMPTY,
            held_truth: 0,
            until: 0,
            now: 0,
            era: Era::only(0),
            situation: None,
            first: None,
            state: start.clone(),
            is_state_current: true,
            memo: Memo::new(&game),
            lookahead: Lookahead::default(),
            part: Arc::new(Part { calendar: Calendar::new(&game), conditions: reads.iter().collect(), start, game }),
        };
        lane.restart();
        lane
    }

    #[inline]
    pub(super) fn restart(&mut self) {
        if self.first.is_some() {
            (self.now, self.until, self.era) = (0, 0, Era::only(0));
            (self.situation, self.is_state_current) = (self.first, false);
        } else {
            self.stand_in(&Arc::clone(&self.part).start);
            self.first = self.situation;
        }
    }

    pub(super) fn stand_in(&mut self, state: &State) {
        self.state.clone_from(state);
        (self.now, self.until, self.era) = (state.now, 0, self.part.calendar.era(state.now));
        self.is_state_current = true;
        self.make_room();
        self.find_situation();
    }

    /// Releases `letter` at `now` if that keeps the part possible.
    #[inline]
    pub(super) fn hold(&mut self, now: i64, letter: &Letter) -> Answer<i64> {
        if now < self.until && (*letter & self.reads) == self.held {
            return Answer::Held(self.until);
        }
        self.catch_up(now);
        let truth = self.truth(letter);
        let answer = match self.situation.and_then(|situation| self.memo.answers.get(&(situation, truth))) {
            Some(&Answer::Held(when)) => Answer::Held(when.seen_from(now)),
            Some(&Answer::Rejected(rejection, conditions)) => Answer::Rejected(rejection, conditions),
            None => self.ask(letter),
        };
        if let Answer::Held(until) = answer {
            (self.held, self.held_truth, self.until) = (*letter & self.reads, truth, until);
        }
        answer
    }

    pub(super) fn release(&mut self, letter: &Letter, until: i64) {
        (self.held, self.held_truth, self.until) = (*letter & self.reads, self.truth(letter), until);
    }

    #[inline]
    pub(super) fn demand_lasts(&mut self, demand: &Demand) -> i64 {
        let (held, demanded) = (self.held_truth, self.truth(&demand.conditions));
        if let Some(when) = self.situation.and_then(|situation| self.memo.demands.get(&(situation, held, demanded))) {
            return when.seen_from(self.now);
        }
        self.prepare_question();
        let (game, demands) = (&self.part.game, [Demand { part: Some(0), ..*demand }]);
        let until = self.lookahead.demands_last(game, &self.state, self.held, &demands, Instant(self.until)).0;
        if let Some((situation, when)) = self.situation.zip(self.when(until)) {
            self.memo.demands.insert((situation, held, demanded), when);
        }
        until
    }

    pub(super) fn state_at(&mut self, now: i64) -> &State {
        self.catch_up(now);
        self.restore_state();
        &self.state
    }

    #[inline]
    fn truth(&self, letter: &Letter) -> Truth {
        self.part.conditions.iter().fold(0, |truth, &condition| truth << 1 | Truth::from(letter.contains(condition)))
    }

    #[inline]
    fn catch_up(&mut self, now: i64) {
        if now <= self.now {
            return;
        }
        let is_in_era = now < self.era.end;
        let era = if is_in_era { self.era } else { self.part.calendar.era(now) };
        let way = if self.part.game.is_flat { Some(era.start) } else { is_in_era.then_some(now - self.now) };
        let known = |(situation, way)| self.memo.moves.get(&(situation, self.held_truth, way));
        match self.situation.zip(way).and_then(known) {
            Some(&next) => (self.now, self.era, self.situation, self.is_state_current) = (now, era, Some(next), false),
            None => self.advance(now, era, way),
        }
    }

    #[inline(never)]
    fn advance(&mut self, now: i64, era: Era, way: Option<i64>) {
        self.prepare_question();
        let from = self.situation;
        self.part.game.product.advance(&mut self.state, self.held, Instant(now), |_, _| {});
        (self.now, self.era) = (now, era);
        self.find_situation();
        if let (Some(from), Some(way), Some(to)) = (from, way, self.situation) {
            self.memo.moves.insert((from, self.held_truth, way), to);
        }
    }

    #[inline(never)]
    fn ask(&mut self, letter: &Letter) -> Answer<i64> {
        self.prepare_question();
        let (game, state) = (&self.part.game, &self.state);
        let (answer, kept) = match self.lookahead.hold(game, state, *letter, Inputs::Adverse) {
            Ok(Instant(until)) => (Answer::Held(until), self.when(until).map(Answer::Held)),
            Err(rejection) => {
                let conditions = self.lookahead.wanted_by(game, state, 0, *letter, Inputs::Adverse, rejection);
                (Answer::Rejected(rejection, conditions), Some(Answer::Rejected(rejection, conditions)))
            }
        };
        if let Some((situation, kept)) = self.situation.zip(kept) {
            self.memo.answers.insert((situation, self.truth(letter)), kept);
        }
        answer
    }

    /// `None` if it would not be the answer at every instant of the era.
    fn when(&self, instant: i64) -> Option<When> {
        let Part { game, calendar, .. } = &*self.part;
        let delay = instant - self.now;
        if self.era.is_instant() || delay == 0 || (delay <= calendar.horizon && !game.is_flat) {
            return Some(When::In(delay));
        }
        (instant == Instant::FOREVER.0 || instant - self.era.end >= calendar.horizon).then_some(When::At(instant))
    }

    /// Brings the state up to date, and leaves room in the memo for what comes of it.
    fn prepare_question(&mut self) {
        self.restore_state();
        if self.make_room() {
            self.find_situation();
        }
    }

    fn restore_state(&mut self) {
        if let Some(situation) = self.situation.filter(|_| !self.is_state_current) {
            self.memo.restore(&self.part.game, &self.part.calendar, situation, self.now, &mut self.state);
            self.is_state_current = true;
        }
    }

    /// Gives `true` if that cleared the memo, which voids every situation.
    fn make_room(&mut self) -> bool {
        let is_full = self.memo.is_full();
        if is_full {
            self.memo.clear();
            self.first = None;
        }
        is_full
    }

    fn find_situation(&mut self) {
        let Part { game, calendar, conditions, .. } = &*self.part;
        let fits = conditions.len() <= Truth::BITS as usize;
        self.situation = fits.then(|| self.memo.situation(game, calendar, self.era, &self.state)).flatten();
    }
}
