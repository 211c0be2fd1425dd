//! Which letters the search tries next, and for how long it holds them.

use crate::alphabet::AvailableLetters;
use crate::timing::Pool;
use crate::{Game, Instant, State};
use stl_syntax::Letter;

/// Up to this many ticks before a change, each is tried.
const CLOSE_TICKS: i64 = 8;

/// A nested product has too many continuations to try, so each attempt looks for one kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    /// Answers every obligation at once, which soon closes a loop. In a flat product this misses nothing.
    Eager,
    /// Changes the letter only so many more times, for when a quick answer breeds new obligations.
    FewSwitches { switches: usize },
    /// Takes the letters in turn, each for one beat.
    RoundRobin { dwell: i64 },
}

/// How the search came to a state.
#[derive(Clone, Copy)]
pub(crate) struct MoveOrder {
    strategy: Strategy,
    /// The letter held so far, and its place in the offer.
    last: Option<(Letter, usize)>,
    /// One-tick moves left before time must move on. In a nested product each makes a new state.
    one_tick_moves: usize,
}

impl MoveOrder {
    pub(crate) fn first(strategy: Strategy, available: &AvailableLetters) -> MoveOrder {
        MoveOrder { strategy, last: None, one_tick_moves: one_tick_moves(available) }
    }

    pub(crate) fn after(
        self,
        available: &AvailableLetters,
        index: usize,
        letter: Letter,
        is_one_tick: bool,
    ) -> MoveOrder {
        let strategy = match self.strategy {
            Strategy::FewSwitches { switches } if !self.continues(letter) && self.last.is_some() => {
                Strategy::FewSwitches { switches: switches - 1 }
            }
            strategy => strategy,
        };
        let one_tick_moves =
            if is_one_tick { self.one_tick_moves.saturating_sub(1) } else { one_tick_moves(available) };
        MoveOrder { strategy, last: Some((letter, index)), one_tick_moves }
    }

    /// All that limits the moves from here, so that an answer is reused only where it still applies.
    pub(crate) fn allowance(self) -> impl std::hash::Hash {
        (
            self.strategy,
            self.one_tick_moves,
            self.last.filter(|_| matches!(self.strategy, Strategy::FewSwitches { .. })),
        )
    }

    /// The letters in rotation, which serves recurring obligations in turn.
    pub(crate) fn order(self, letters: &[Letter]) -> impl Iterator<Item = usize> {
        let first = self
            .last
            .map_or(0, |(_, index)| index + usize::from(!matches!(self.strategy, Strategy::FewSwitches { .. })));
        (0..letters.len()).map(move |index| (index + first) % letters.len())
    }

    pub(crate) fn allows(self, letter: Letter) -> bool {
        self.strategy != Strategy::FewSwitches { switches: 0 } || self.continues(letter)
    }

    fn continues(self, letter: Letter) -> bool {
        self.last.is_some_and(|(last, _)| last == letter)
    }

    /// The instants up to which it is worth holding `letter`, and whether they stand for all others.
    ///
    /// `next` is the state after the shortest hold.
    pub(crate) fn ends(
        self,
        game: &Game,
        pool: &mut Pool,
        available: &AvailableLetters,
        state: &State,
        next: &State,
        letter: Letter,
    ) -> (Vec<i64>, bool) {
        let mut ends = pool.list();
        // A flat product is the same at every tick between two bounds, so only moves that change it need a tick.
        if game.is_flat && next.runs != state.runs {
            ends.push(next.now);
            return (ends, true);
        }
        if let Strategy::RoundRobin { dwell } = self.strategy {
            ends.extend([(state.now - state.now % dwell + dwell).max(next.now), next.now]);
            ends.truncate(if self.one_tick_moves > 0 && ends[0] > next.now && state.now % dwell != 0 { 2 } else { 1 });
            return (ends, false);
        }
        let changes = game.changes(pool, state, letter);
        let lead = match (game.is_flat, available.per_input_move.len()) {
            (true, 1) => 0,
            (true, _) => state.size() as i64 + 1,
            (false, _) if self.strategy != Strategy::Eager => 0,
            (false, _) => one_tick_moves(available) as i64,
        };
        let mut stop = game.next_stop(state.now, &changes, lead).unwrap_or(Instant::FOREVER.0).max(next.now);
        if !game.can_hold(pool, next, letter, stop) {
            stop = game.forced_change(pool, next, letter, &changes, stop).max(next.now);
        } else if stop == Instant::FOREVER.0 {
            // Nothing is pending, so a time longer than any window stands for all.
            stop = game.after(next.now + 2 * game.lengths.last().unwrap_or(&0));
        }
        let close = if game.is_flat { lead } else { lead.max(CLOSE_TICKS) };
        let is_close = stop - state.now <= close.saturating_mul(game.tick) || stop == next.now;
        if self.strategy != Strategy::Eager {
            ends.push(stop);
            ends.extend((stop > next.now && !self.continues(letter)).then_some(next.now));
        } else if is_close {
            ends.push(next.now);
        } else if game.is_flat {
            ends.push(stop);
        } else {
            ends.extend((self.one_tick_moves > 0).then_some(next.now));
            ends.push(stop);
            // A hold that must end before a later change has to start a window's length earlier.
            let starts = itertools::iproduct!(&changes, &game.lengths).map(|(change, length)| change - length);
            for start in starts.flat_map(|start| [game.floor(start), game.floor(start - 1)]) {
                if next.now < start && start < stop && !ends.contains(&start) {
                    ends.push(start);
                }
            }
        }
        pool.recycle_list(changes);
        (ends, game.is_flat || stop == next.now || (is_close && self.strategy == Strategy::Eager))
    }
}

/// Enough one-tick moves to use every letter of an offer.
pub(crate) fn one_tick_moves(available: &AvailableLetters) -> usize {
    available.per_input_move.iter().map(Vec::len).max().unwrap_or(0)
}
