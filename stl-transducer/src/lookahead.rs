//! For how long a letter may be held without losing the spec.

use crate::instant::NANOSECOND;
use crate::search::{Plan, Search};
use crate::{Game, Inputs, Instant, Prospect, State};
use itertools::Itertools;
use stl_syntax::Letter;

const CREEP: i64 = 1_000;
const MAX_CREEPING: u32 = 16;

/// Answers questions about the future of a [`Game`]. It holds buffers, and the continuation it last relied on.
#[derive(Debug, Default)]
pub struct Lookahead {
    pub(crate) search: Search,
    relied_on: Plan,
    /// Holds in a row that ended a tick or two after they began, short of any change of guard.
    creeping: u32,
    is_trusting: bool,
    inputs_keep_to_ticks: bool,
    has_feared_between_ticks: bool,
}

// By hand, since the buffers are not worth copying.
impl Clone for Lookahead {
    fn clone(&self) -> Lookahead {
        Lookahead { relied_on: self.relied_on.clone(), ..Lookahead::default() }
    }

    fn clone_from(&mut self, source: &Lookahead) {
        self.relied_on.steps.clone_from(&source.relied_on.steps);
        (self.relied_on.loops_from, self.creeping) = (source.relied_on.loops_from, 0);
        self.search.forget();
    }
}

/// Why a letter may not be released.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    /// A transducer demands a correction at this very instant.
    Demand,
    /// After it, no continuation meets the spec.
    Lost,
    /// After it, the search found no continuation, but could not try them all.
    Unknown,
}

impl Lookahead {
    /// Starts a new decision. Searches that run out of budget leave less of it to those that follow, until this is called.
    pub fn refresh(&mut self) {
        self.search.refresh();
        self.has_feared_between_ticks = false;
    }

    /// While set, a spec counts as open with helpful inputs unless it is shown to be lost. That is no ground for
    /// soundness, but it is the only ground for giving a rule up.
    #[doc(hidden)]
    pub fn trust(&mut self, is_trusting: bool) {
        self.is_trusting = is_trusting;
    }

    /// While set, adverse inputs are taken to change only at planning points.
    #[doc(hidden)]
    pub fn keep_inputs_to_ticks(&mut self, inputs_keep_to_ticks: bool) {
        self.inputs_keep_to_ticks = inputs_keep_to_ticks;
    }

    /// Whether, in this decision, a letter was rejected only because the inputs might change between two ticks.
    #[doc(hidden)]
    pub fn has_feared_between_ticks(&self) -> bool {
        self.has_feared_between_ticks
    }

    /// Whether the spec can be met from `state`, with a free choice of letter at its instant.
    pub fn prospect(&mut self, game: &Game, state: &State, inputs: Inputs) -> Prospect {
        if !game.product.fits(state) {
            return Prospect::Lost;
        }
        match self.search.prospect(game, game.alphabet.offers(inputs), state) {
            Prospect::Unknown if self.is_trusting && inputs == Inputs::Helpful => Prospect::Open,
            prospect => prospect,
        }
    }

    /// Like [`prospect`](Self::prospect), and remembers the continuation for [`planned`](Self::planned).
    #[doc(hidden)]
    pub fn rely_on(&mut self, game: &Game, state: &State, inputs: Inputs) -> Prospect {
        let prospect = self.prospect(game, state, inputs);
        if prospect == Prospect::Open {
            self.remember(None);
        }
        prospect
    }

    /// Whether the spec can still be met once `letter` is released at the state's instant.
    pub fn admits(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<(), Rejection> {
        self.shortest_hold(game, state, letter, inputs).map(drop)
    }

    /// Like [`admits`](Self::admits), and gives an instant up to which that answer stands while `letter` is held.
    ///
    /// It must be asked again at that instant. Without inputs, that is the last planning point at which a change of
    /// letter still saves the spec.
    pub fn hold(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<Instant, Rejection> {
        let forever = Instant::FOREVER.0;
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        // Where the outputs alone can match the letter, holding it for longer is never better than changing it.
        let is_plain =
            inputs == Inputs::Adverse && game.is_choiceless(inputs) && !game.is_helped_by_inputs(state, letter);
        let has_inputs = game.alphabet.depends_on_inputs() && !is_plain;
        let lasts = game.can_hold(&mut self.search.pool, state, letter, forever);
        if lasts && !has_inputs {
            self.search.plan.steps.clear();
            self.search.plan.loops_from = None;
            self.remember(Some((letter, forever)));
            return Ok(Instant::FOREVER);
        }
        if !lasts && game.is_fatal(&mut self.search.pool, state, letter) {
            return Err(Rejection::Demand);
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let mut limit = forever;
        if !lasts {
            limit = game.forced_change(&mut self.search.pool, state, letter, &changes, forever);
        }
        let answer = if has_inputs {
            // Inputs that are held may meet an obligation that others would not: judge one stretch at a time.
            let stop = game.next_stop(state.now, &changes, 0).unwrap_or(forever);
            self.hold_against_inputs(game, state, letter, inputs, limit.min(stop), &changes)
        } else if limit > state.now && self.is_open_at(game, state, letter, inputs, limit) {
            Ok(limit)
        } else {
            self.shortest_hold(game, state, letter, inputs).map(|first| {
                self.remember(Some((letter, first)));
                game.last_passing(first, limit, &changes, |point| self.is_open_at(game, state, letter, inputs, point))
            })
        };
        self.search.pool.recycle_list(changes);
        answer.map(Instant)
    }

    /// The letter that the remembered continuation has at `instant`, and when it next changes.
    ///
    /// The search may fail to find again what it once found. This is what keeps the enforcer sound then.
    #[doc(hidden)]
    pub fn planned(&self, instant: Instant) -> Option<(Letter, Instant)> {
        let &(_, end) = self.relied_on.steps.last()?;
        let laps = match self.relied_on.loops_from {
            Some(start) if instant.0 >= end => (instant.0 - start) / (end - start) * (end - start),
            _ => 0,
        };
        let &(letter, end) = self.relied_on.steps.iter().find(|&&(_, end)| instant.0 - laps < end)?;
        Some((letter, Instant(end.saturating_add(laps))))
    }

    /// The first instant after the state's own at which a guard changes while `letter` is held.
    #[doc(hidden)]
    pub fn next_change(&mut self, game: &Game, state: &State, letter: Letter) -> Option<Instant> {
        game.product.fits(state).then_some(())?;
        let changes = game.changes(&mut self.search.pool, state, letter);
        let next = changes.first().map(|change| Instant((change + 1) & !1));
        self.search.pool.recycle_list(changes);
        next
    }

    fn hold_against_inputs(
        &mut self,
        game: &Game,
        state: &State,
        letter: Letter,
        inputs: Inputs,
        limit: i64,
        changes: &[i64],
    ) -> Result<i64, Rejection> {
        let first = self.shortest_hold(game, state, letter, inputs)?;
        self.remember(Some((letter, first)));
        if limit == Instant::FOREVER.0 {
            return Ok(limit);
        }
        // Counting on the inputs must stop as soon as the outputs can do without them.
        let is_counting = inputs == Inputs::Helpful && !self.stays_open(game, state, letter, Inputs::Adverse, first);
        let mut stands = |point: i64| {
            (!is_counting || !self.stays_open(game, state, letter, Inputs::Adverse, point))
                && self.is_open_at(game, state, letter, inputs, point)
        };
        let until = if limit <= first || stands(limit) {
            limit.max(first)
        } else {
            game.last_passing(first, limit, changes, stands)
        };
        // A search that runs out of budget can say "now, but no later" at every tick. It is then overruled.
        let is_searching = inputs != Inputs::Adverse || !game.is_choiceless(inputs);
        let is_creeping = is_searching && until < limit && (until - state.now) / game.tick < CREEP;
        self.creeping = if is_creeping { self.creeping + 1 } else { 0 };
        Ok(if self.creeping > MAX_CREEPING { limit } else { until })
    }

    fn shortest_hold(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<i64, Rejection> {
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        let Some(next) = game.stepped(&mut self.search.pool, state, letter) else {
            return Err(if game.is_fatal(&mut self.search.pool, state, letter) {
                Rejection::Demand
            } else {
                Rejection::Lost
            });
        };
        let (mut prospect, until) = (self.prospect(game, &next, inputs), next.now);
        let may_change = inputs == Inputs::Adverse && !self.inputs_keep_to_ticks;
        if prospect == Prospect::Open && may_change && game.is_helped_by_inputs(state, letter) {
            prospect = self.prospect_between_ticks(game, state, letter, until);
            self.has_feared_between_ticks |= prospect != Prospect::Open;
        }
        self.search.pool.recycle(next);
        match prospect {
            Prospect::Open => Ok(until),
            Prospect::Unknown => Err(Rejection::Unknown),
            Prospect::Lost => Err(Rejection::Lost),
        }
    }

    /// The first prospect before `until` that is not open. A row may come at any nanosecond, and take the help of the inputs away.
    fn prospect_between_ticks(&mut self, game: &Game, state: &State, letter: Letter, until: i64) -> Prospect {
        if until - state.now <= NANOSECOND {
            return Prospect::Open;
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let around = changes.iter().flat_map(|&change| [change - 1, change, change + 1, change + NANOSECOND]);
        let whole = around.chain([state.now + NANOSECOND]).filter(|slot| slot % NANOSECOND == 0);
        let mut instants = whole.filter(|&slot| state.now < slot && slot < until).dedup();
        let closed = instants.find_map(|slot| {
            Some(self.prospect_after(game, state, letter, Inputs::Adverse, slot)).filter(|&it| it != Prospect::Open)
        });
        self.search.pool.recycle_list(changes);
        closed.unwrap_or(Prospect::Open)
    }

    fn stays_open(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs, until: i64) -> bool {
        self.prospect_after(game, state, letter, inputs, until) == Prospect::Open
    }

    fn prospect_after(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs, until: i64) -> Prospect {
        let Some(later) = game.held(&mut self.search.pool, state, letter, until) else { return Prospect::Lost };
        let prospect = self.prospect(game, &later, inputs);
        self.search.pool.recycle(later);
        prospect
    }

    /// Also remembers the continuation, so that the last success of a search is the one that stands.
    fn is_open_at(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs, until: i64) -> bool {
        let is_open = self.stays_open(game, state, letter, inputs, until);
        if is_open {
            self.remember(Some((letter, until)));
        }
        is_open
    }

    fn remember(&mut self, first: Option<(Letter, i64)>) {
        self.relied_on.steps.clear();
        self.relied_on.steps.extend(first.iter().chain(&self.search.plan.steps));
        self.relied_on.loops_from = self.search.plan.loops_from;
    }
}
