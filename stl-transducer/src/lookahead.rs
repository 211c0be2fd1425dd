//! Deciding whether a letter may be released, and for how long it may be held before the spec is lost.
//!
//! A hold is granted only with a [`Continuation`] from the instant at which it ends. A search that runs out of budget
//! can therefore shorten a hold, but never lengthen one.

use crate::search::ContinuationSearch;
use crate::{Continuation, Game, Inputs, Instant, Question, Solver, State, Winning};
use itertools::Itertools;
use stl_syntax::Letter;

/// Answers questions about the future of a [`Game`]: whether a state is winning, and for how long a letter may be held.
///
/// It keeps its buffers between questions, so reuse one. See [`Lookahead::hold`] for an example.
#[derive(Debug, Default)]
pub struct Lookahead {
    pub(crate) search: ContinuationSearch,
    continuation: Continuation,
}

// Written by hand because the buffers are not worth copying: a clone starts afresh.
impl Clone for Lookahead {
    fn clone(&self) -> Lookahead {
        Lookahead::default()
    }

    fn clone_from(&mut self, _: &Lookahead) {
        self.search.forget();
    }
}

/// Why a letter may not be released.
///
/// See [`Lookahead::admits`] for an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rejection {
    /// A transducer demands a correction at this very instant.
    Demand,
    /// The letter is no violation itself, but no continuation after it meets the spec.
    Lost,
    /// The search found no continuation after the letter, but could not try them all.
    Unknown,
}

/// For how long a letter may be held.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    /// The instant at which the question must be asked again.
    pub until: Instant,
    /// Whether the hold ends only because the search could not tell whether a longer one is safe.
    pub is_cut_short: bool,
}

/// A letter that is held from a given state of a game.
#[derive(Clone, Copy)]
struct Held<'a> {
    game: &'a Game,
    state: &'a State,
    letter: Letter,
}

impl Solver for Lookahead {
    fn solve(&mut self, question: Question<'_>) -> Winning {
        if question.game.product.fits(question.state) { self.search.solve(question) } else { Winning::No }
    }
}

impl Lookahead {
    /// Restores the search's budget. Call it before the questions about a new row.
    ///
    /// Each search that runs out of budget leaves less for those that follow, which bounds the time spent on one row.
    ///
    /// ```
    /// use stl_transducer::{Alphabet, Game, Inputs, Instant, Letter, Lookahead, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let game = Game::new(product, Alphabet::new(vec![Letter::EMPTY.with(0)], vec![]), Time::from_secs(1));
    /// let (mut lookahead, mut state) = (Lookahead::default(), game.product().start());
    /// for second in 1..=3 {
    ///     lookahead.refresh();
    ///     assert_eq!(lookahead.admits(&game, &state, Letter::EMPTY, Inputs::Adverse), Ok(()));
    ///     game.product().advance(&mut state, Letter::EMPTY, Instant::at(Time::from_secs(second)), |_, _| {});
    /// }
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn refresh(&mut self) {
        self.search.refresh();
    }

    /// Whether the spec can be met from `state`, if the outputs have a free choice of letter at its instant.
    ///
    /// ```
    /// use stl_transducer::{
    ///     Alphabet, Game, Inputs, Instant, Letter, Lookahead, Operators, Product, Spec, Time, Winning,
    /// };
    ///
    /// let spec = Spec::parse("eventually[0,5] x >= 1 and always[3,6] x <= 0")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let (high, low) = (Letter::EMPTY.with(0), Letter::EMPTY.with(1));
    /// let game = Game::new(product, Alphabet::new(vec![high, low], vec![]), Time::from_secs(1));
    /// let (mut lookahead, mut state) = (Lookahead::default(), game.product().start());
    /// assert_eq!(lookahead.is_winning(&game, &state, Inputs::Adverse), Winning::Yes);
    ///
    /// // Nothing is violated by 3 s, but from then on `x` may not be high.
    /// game.product().advance(&mut state, low, Instant::at(Time::from_secs(3)), |_, _| unreachable!());
    /// assert_eq!(lookahead.is_winning(&game, &state, Inputs::Adverse), Winning::No);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_winning(&mut self, game: &Game, state: &State, inputs: Inputs) -> Winning {
        self.solve(Question { game, state, inputs })
    }

    /// The continuation that shows the state to be winning, if one is found.
    #[doc(hidden)]
    pub fn continuation_from(&mut self, question: Question<'_>) -> Option<&Continuation> {
        (self.solve(question) == Winning::Yes).then_some(&self.search.continuation)
    }

    /// The continuation that justified the last hold granted. Its first step is that hold.
    #[doc(hidden)]
    pub fn continuation(&self) -> &Continuation {
        &self.continuation
    }

    /// Checks that the spec can still be met after `letter` is released at the state's instant.
    ///
    /// ```
    /// use stl_transducer::{Alphabet, Game, Inputs, Letter, Lookahead, Operators, Product, Rejection, Spec, Time};
    ///
    /// let spec = Spec::parse("always[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let p = Letter::EMPTY.with(0);
    /// let game = Game::new(product, Alphabet::new(vec![p], vec![]), Time::from_secs(1));
    ///
    /// let (mut lookahead, start) = (Lookahead::default(), game.product().start());
    /// assert_eq!(lookahead.admits(&game, &start, p, Inputs::Adverse), Ok(()));
    /// assert_eq!(lookahead.admits(&game, &start, Letter::EMPTY, Inputs::Adverse), Err(Rejection::Demand));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the [`Rejection`] that says why the letter may not be released. A state that does not fit the game's
    /// product gives [`Rejection::Lost`].
    pub fn admits(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<(), Rejection> {
        self.shortest_hold(Held { game, state, letter }, inputs).map(drop)
    }

    /// Like [`admits`](Self::admits), but also returns an instant up to which `letter` may be held.
    ///
    /// The caller must ask again at that instant. In a game without inputs, it is the last planning point at which a
    /// change of letter still saves the spec.
    ///
    /// ```
    /// use stl_transducer::{Alphabet, Game, Inputs, Instant, Letter, Lookahead, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let p = Letter::EMPTY.with(0);
    /// let game = Game::new(product, Alphabet::new(vec![p], vec![]), Time::from_secs(1));
    ///
    /// let (mut lookahead, start) = (Lookahead::default(), game.product().start());
    /// assert_eq!(lookahead.hold(&game, &start, Letter::EMPTY, Inputs::Adverse), Ok(Instant::at(Time::from_secs(5))));
    /// assert_eq!(lookahead.hold(&game, &start, p, Inputs::Adverse), Ok(Instant::FOREVER));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns the [`Rejection`] that says why the letter may not be released, as [`admits`](Self::admits) does.
    pub fn hold(&mut self, game: &Game, state: &State, letter: Letter, inputs: Inputs) -> Result<Instant, Rejection> {
        self.longest_hold(Question { game, state, inputs }, letter).map(|hold| hold.until)
    }

    /// Like [`hold`](Self::hold), but also tells why the hold ends.
    #[doc(hidden)]
    pub fn longest_hold(&mut self, question: Question<'_>, letter: Letter) -> Result<Hold, Rejection> {
        let Question { game, state, inputs } = question;
        let (held, forever) = (Held { game, state, letter }, Instant::FOREVER.0);
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        // Future inputs do not matter if every state is winning, or if the outputs can produce as good a letter without
        // their help.
        let ignores_inputs = game.is_lost_only_when_violated()
            || (inputs.is_adverse() && game.has_dominant_letter(inputs) && !game.is_helped_by_inputs(state, letter));
        let has_inputs = game.alphabet.depends_on_inputs() && !ignores_inputs;
        let lasts = game.can_hold(&mut self.search.pool, state, letter, forever);
        if lasts && !has_inputs {
            return Ok(self.hold_for_ever(letter));
        }
        if !lasts && game.violates_now(&mut self.search.pool, state, letter) {
            return Err(Rejection::Demand);
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let limit =
            if lasts { forever } else { game.forced_change(&mut self.search.pool, state, letter, &changes, forever) };
        let answer = if has_inputs {
            // The present inputs may meet an obligation that later ones would not, so the hold is judged only up to the
            // next change of a guard.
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

    /// The last whole nanosecond up to which `letter` can be held, given that it cannot be held up to `fails_by`.
    #[doc(hidden)]
    pub fn first_violation(&mut self, game: &Game, state: &State, letter: Letter, fails_by: Instant) -> Instant {
        let changes = game.possible_changes(&mut self.search.pool, state);
        let violation = game.first_violation(&mut self.search.pool, state, letter, &changes, fails_by.0);
        self.search.pool.recycle_list(changes);
        Instant(violation)
    }

    /// Grants a hold with no end. The caller has checked that `letter` violates nothing, however long it is held.
    fn hold_for_ever(&mut self, letter: Letter) -> Hold {
        self.continuation.hold_for_ever(letter, true);
        Hold { until: Instant::FOREVER, is_cut_short: false }
    }

    fn hold_without_inputs(
        &mut self,
        held: Held<'_>,
        inputs: Inputs,
        limit: i64,
        changes: &[i64],
    ) -> Result<Hold, Rejection> {
        let mut beyond = if limit > held.state.now { self.justify(held, inputs, limit) } else { Winning::No };
        if beyond == Winning::Yes {
            return Ok(Hold { until: Instant(limit), is_cut_short: false });
        }
        let first = self.shortest_hold(held, inputs)?;
        self.remember(held.letter, first);
        let until = held.game.last_passing(first, limit, changes, |point| {
            let winning = self.justify(held, inputs, point);
            beyond = if winning == Winning::Yes { beyond } else { winning };
            winning == Winning::Yes
        });
        Ok(Hold { until: Instant(until), is_cut_short: beyond == Winning::Unknown && until < limit })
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
        // A hold that counts on help from the inputs must end as soon as the outputs can win without that help.
        let relies_on_inputs =
            inputs == Inputs::Helpful && self.is_winning_after(held, Inputs::Adverse, first) == Winning::No;
        let mut is_cut_short = false;
        let mut stands = |point: i64| {
            if relies_on_inputs && self.is_winning_after(held, Inputs::Adverse, point) == Winning::Yes {
                is_cut_short = false;
                return false;
            }
            let winning = self.justify(held, inputs, point);
            is_cut_short = if winning == Winning::Yes { is_cut_short } else { winning == Winning::Unknown };
            winning == Winning::Yes
        };
        let until = if limit <= first || stands(limit) {
            limit.max(first)
        } else {
            held.game.last_passing(first, limit, changes, stands)
        };
        Ok(Hold { until: Instant(until), is_cut_short })
    }

    /// The first slot at which the letter may change again, provided that the state there is winning. The search then
    /// holds the continuation from that state.
    fn shortest_hold(&mut self, held: Held<'_>, inputs: Inputs) -> Result<i64, Rejection> {
        let Held { game, state, letter } = held;
        if !game.product.fits(state) {
            return Err(Rejection::Lost);
        }
        let Some(next) = game.stepped(&mut self.search.pool, state, letter) else {
            let violates_now = game.violates_now(&mut self.search.pool, state, letter);
            return Err(if violates_now { Rejection::Demand } else { Rejection::Lost });
        };
        let (mut winning, until) = (Winning::Yes, next.now);
        if inputs == Inputs::Adverse && game.is_helped_by_inputs(state, letter) {
            winning = self.is_winning_between_ticks(held, inputs, until);
        }
        if winning == Winning::Yes {
            winning = self.is_winning(game, &next, inputs);
        }
        self.search.pool.recycle(next);
        match winning {
            Winning::Yes => Ok(until),
            Winning::Unknown => Err(Rejection::Unknown),
            Winning::No => Err(Rejection::Lost),
        }
    }

    /// Checks the states before `until` at which a row can come, and returns the first answer that is not `Yes`. This
    /// is needed because a row between two ticks can withdraw the help of the inputs.
    fn is_winning_between_ticks(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Winning {
        let Held { game, state, letter } = held;
        let next_row = game.row_at_or_after(state.now + 1);
        if until <= next_row {
            return Winning::Yes;
        }
        let changes = game.changes(&mut self.search.pool, state, letter);
        let around =
            changes.iter().flat_map(|&change| [game.row_at_or_before(change), game.row_at_or_after(change + 1)]);
        let mut instants = around.chain([next_row]).filter(|&slot| state.now < slot && slot < until).dedup();
        let not_winning =
            instants.find_map(|slot| Some(self.is_winning_after(held, inputs, slot)).filter(|&it| it != Winning::Yes));
        self.search.pool.recycle_list(changes);
        not_winning.unwrap_or(Winning::Yes)
    }

    fn is_winning_after(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Winning {
        let Some(later) = held.game.held(&mut self.search.pool, held.state, held.letter, until) else {
            return Winning::No;
        };
        let winning = self.is_winning(held.game, &later, inputs);
        self.search.pool.recycle(later);
        winning
    }

    /// Like [`is_winning_after`](Self::is_winning_after), but also stores the continuation if there is one.
    fn justify(&mut self, held: Held<'_>, inputs: Inputs, until: i64) -> Winning {
        let winning = self.is_winning_after(held, inputs, until);
        if winning == Winning::Yes {
            self.remember(held.letter, until);
        }
        winning
    }

    /// Stores the continuation that holds `letter` up to `until`, and then follows the one that the search has just
    /// found.
    fn remember(&mut self, letter: Letter, until: i64) {
        self.continuation.clone_from(&self.search.continuation);
        self.continuation.steps.insert(0, (letter, until));
    }
}
