//! For how long a letter may be held without losing the spec.
//!
//! Every instant that this module vouches for comes with a [`Continuation`] from that instant. A search that runs out
//! of budget therefore shortens a hold, and never lengthens one.

use crate::search::Search;
use crate::{Continuation, Game, Inputs, Instant, Prospect, State};
use itertools::Itertools;
use stl_syntax::Letter;

/// Answers questions about the future of a [`Game`]. It holds buffers, and the continuation behind its last answer.
#[derive(Debug, Default)]
pub struct Lookahead {
    pub(crate) search: Search,
    continuation: Continuation,
}

// By hand, since the buffers are not worth copying.
impl Clone for Lookahead {
    fn clone(&self) -> Lookahead {
        Lookahead::default()
    }

    fn clone_from(&mut self, _: &Lookahead) {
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

/// For how long a letter may be held.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    /// The instant at which the question must be asked again.
    pub until: Instant,
    /// Whether it ends there only because the search could not tell if one more tick is safe.
    pub is_cut_short: bool,
}

/// One letter, held from one state.
#[derive(Clone, Copy)]
struct Held<'a> {
    game: &'a Game,
    state: &'a State,
    letter: Letter,
}

impl Lookahead {
    /// Starts a new decision. Searches that run out of budget leave less of it to those that follow, until this is called.
    pub fn refresh(&mut self) {
        self.search.refresh();
    }

    /// Whether the spec can be met from `state`, with a free choice of letter at its instant.
    pub fn prospect(&mut self, game: &Game, state: &State, inputs: Inputs) -> Prospect {
        if game.product.fits(state) { self.search.prospect(game, inputs, state) } else { Prospect::Lost }
    }

    /// The continuation that shows `state` to be winning, or else why there is none.
    #[doc(hidden)]
    pub fn continuation_from(&mut self, game: &Game, state: &State, inputs: Inputs) -> Result<&Continuation, Prospect> {
        match self.prospect(game, state, inputs) {
            Prospect::Open => Ok(&self.search.plan),
            prospect => Err(prospect),
        }
    }

    /// The continuation behind the last hold that was granted. It starts with that hold.
    #[doc(hidden)]
    pub fn continuation(&self) -> &Continuation {
        &self.continuation
    }

    /// Whether the spec can still be met once `letter` is released at the state's instant.
    pub fn admits(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<(), Rejection> {
        self.shortest_hold(Held { game, state, letter }, inputs).map(drop)
    }

    /// Like [`admits`](Self::admits), and gives an instant up to which that answer stands while `letter` is held.
    ///
    /// It must be asked again at that instant. Without inputs, that is the last planning point at which a change of
    /// letter still saves the spec.
    pub fn hold(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<Instant, Rejection> {
        self.longest_hold(game, state, letter, inputs).map(|hold| hold.until)
    }

    /// Like [`hold`](Self::hold), and tells why the hold ends.
    #[doc(hidden)]
    pub fn longest_hold(
        &mut self,
        game: &Game,
        state: &State,
        letter: Letter,
        inputs: Inputs,
    ) -> Result<Hold, Rejection> {
        let (held, forever) = (Held { game, state, letter }, Instant::FOREVER.0);
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        // Where the outputs alone can match the letter, holding it for longer is never better than changing it.
        let is_plain = inputs.is_adverse() && game.is_choiceless(inputs) && !game.is_helped_by_inputs(state, letter);
        let has_inputs = game.alphabet.depends_on_inputs() && !is_plain;
        let lasts = game.can_hold(&mut self.search.pool, state, letter, forever);
        if lasts && !has_inputs {
            return Ok(self.hold_for_ever(letter));
        }
        if !lasts && game.is_fatal(&mut self.search.pool, state, letter) {
            return Err(Rejection::Demand);
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let limit =
            if lasts { forever } else { game.forced_change(&mut self.search.pool, state, letter, &changes, forever) };
        let answer = if has_inputs {
            // Inputs that are held may meet an obligation that others would not: judge one stretch at a time.
            let stop = game.next_stop(state.now, &changes, 0).unwrap_or(forever);
            self.hold_against_inputs(held, inputs, limit.min(stop), &changes)
        } else {
            self.hold_without_inputs(held, inputs, limit, &changes)
        };
        self.search.pool.recycle_list(changes);
        answer
    }

    /// The first instant after the state's own at which a guard changes while `letter` is held.
    #[doc(hidden)]
    pub fn next_change(&mut self, game: &Game, state: &State, letter: Letter) -> Option<Instant> {
        game.product.fits(state).then_some(())?;
        let changes = game.changes(&mut self.search.pool, state, letter);
        let next = changes.first().map(|&change| Instant(game.row_at_or_after(change)));
        self.search.pool.recycle_list(changes);
        next
    }

    /// `letter` is known to violate nothing, however long it is held.
    fn hold_for_ever(&mut self, letter: Letter) -> Hold {
        self.continuation.clear();
        self.continuation.steps.push((letter, Instant::FOREVER.0));
        self.continuation.is_sure = true;
        Hold { until: Instant::FOREVER, is_cut_short: false }
    }

    fn hold_without_inputs(
        &mut self,
        held: Held<'_>,
        inputs: Inputs,
        limit: i64,
        changes: &[i64],
    ) -> Result<Hold, Rejection> {
        let mut beyond = if limit > held.state.now { self.justify(held, inputs, limit) } else { Prospect::Lost };
        if beyond == Prospect::Open {
            return Ok(Hold { until: Instant(limit), is_cut_short: false });
        }
        let first = self.shortest_hold(held, inputs)?;
        self.remember(held.letter, first);
        let until = held.game.last_passing(first, limit, changes, |point| {
            let prospect = self.justify(held, inputs, point);
            beyond = if prospect == Prospect::Open { beyond } else { prospect };
            prospect == Prospect::Open
        });
        Ok(Hold { until: Instant(until), is_cut_short: beyond == Prospect::Unknown && until < limit })
    }

    fn hold_against_inputs(
        &mut self,
        held: Held<'_>,
        inputs: Inputs,
        limit: i64,
        changes: &[i64],
    ) -> Result<Hold, Rejection> {
        let first = self.shortest_hold(held, inputs)?;
        if limit == Instant::FOREVER.0 {
            return Ok(self.hold_for_ever(held.letter));
        }
        self.remember(held.letter, first);
        // Counting on the inputs must stop as soon as the outputs can do without them.
        let is_counting =
            inputs == Inputs::Helpful && self.prospect_after(held, Inputs::Adverse, first) == Prospect::Lost;
        let mut is_cut_short = false;
        let mut stands = |point: i64| {
            if is_counting && self.prospect_after(held, Inputs::Adverse, point) == Prospect::Open {
                is_cut_short = false;
                return false;
            }
            let prospect = self.justify(held, inputs, point);
            is_cut_short = if prospect == Prospect::Open { is_cut_short } else { prospect == Prospect::Unknown };
            prospect == Prospect::Open
        };
        let until = if limit <= first || stands(limit) {
            limit.max(first)
        } else {
            held.game.last_passing(first, limit, changes, stands)
        };
        Ok(Hold { until: Instant(until), is_cut_short })
    }

    /// The first instant at which the letter may change again, if the spec can be met from there. The search is left
    /// with that continuation.
    fn shortest_hold(&mut self, held: Held<'_>, inputs: Inputs) -> Result<i64, Rejection> {
        let Held { game, state, letter } = held;
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        let Some(next) = game.stepped(&mut self.search.pool, state, letter) else {
            let is_fatal = game.is_fatal(&mut self.search.pool, state, letter);
            return Err(if is_fatal { Rejection::Demand } else { Rejection::Lost });
        };
        let (mut prospect, until) = (Prospect::Open, next.now);
        if inputs == Inputs::Adverse && game.is_helped_by_inputs(state, letter) {
            prospect = self.prospect_between_ticks(held, inputs, until);
        }
        if prospect == Prospect::Open {
            prospect = self.prospect(game, &next, inputs);
        }
        self.search.pool.recycle(next);
        match prospect {
            Prospect::Open => Ok(until),
            Prospect::Unknown => Err(Rejection::Unknown),
            Prospect::Lost => Err(Rejection::Lost),
        }
    }

    /// The first prospect before `until` that is not open. A row may come between two ticks, and take the help of
    /// the inputs away.
    fn prospect_between_ticks(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Prospect {
        let Held { game, state, letter } = held;
        let next_row = game.row_at_or_after(state.now + 1);
        if until <= next_row {
            return Prospect::Open;
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let around =
            changes.iter().flat_map(|&change| [game.row_at_or_before(change), game.row_at_or_after(change + 1)]);
        let mut instants = around.chain([next_row]).filter(|&slot| state.now < slot && slot < until).dedup();
        let closed =
            instants.find_map(|slot| Some(self.prospect_after(held, inputs, slot)).filter(|&it| it != Prospect::Open));
        self.search.pool.recycle_list(changes);
        closed.unwrap_or(Prospect::Open)
    }

    fn prospect_after(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Prospect {
        let Some(later) = held.game.held(&mut self.search.pool, held.state, held.letter, until) else {
            return Prospect::Lost;
        };
        let prospect = self.prospect(held.game, &later, inputs);
        self.search.pool.recycle(later);
        prospect
    }

    /// Like [`prospect_after`](Self::prospect_after), and remembers the continuation if there is one.
    fn justify(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Prospect {
        let prospect = self.prospect_after(held, inputs, until);
        if prospect == Prospect::Open {
            self.remember(held.letter, until);
        }
        prospect
    }

    /// Keeps `letter` up to `until`, followed by what the search has just found.
    fn remember(&mut self, letter: Letter, until: i64) {
        self.continuation.clone_from(&self.search.plan);
        self.continuation.steps.insert(0, (letter, until));
    }
}
