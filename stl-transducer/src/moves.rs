//! The moves of the depth-first search: which letters it tries next, and for how long it holds each.

use crate::alphabet::AvailableLetters;
use crate::timing::Pool;
use crate::{Game, Instant, State};
use stl_syntax::Letter;

/// When a nested product is within this many ticks of the next instant of interest, the eager strategy tries every
/// tick.
const CLOSE_TICKS: i64 = 8;

/// The kind of continuation that one attempt looks for. A nested product has too many continuations to try them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    /// Meets every obligation as early as it can, which soon leads to a repeated state. In a flat product this strategy
    /// is exhaustive.
    Eager,
    /// Changes the letter at most `switches` more times. This suits specs in which meeting one obligation early starts
    /// new ones.
    FewSwitches { switches: usize },
    /// Takes the letters in turn, and holds each for `dwell` slots.
    RoundRobin { dwell: i64 },
}

/// What the search remembers of the moves that led to a state, which decides the moves that it tries from there.
#[derive(Clone, Copy)]
pub(crate) struct MoveOrder {
    strategy: Strategy,
    /// The letter held last, and its index among the available letters.
    last: Option<(Letter, usize)>,
    /// How many more one-tick moves may come in a row. They are limited because each makes a new state of a nested
    /// product, so the search would never get far in time.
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

    /// Everything that restricts the moves from here. It is part of a state's fingerprint, so that a failure is reused
    /// only under the same restrictions.
    pub(crate) fn restrictions(self) -> impl std::hash::Hash {
        (
            self.strategy,
            self.one_tick_moves,
            self.last.filter(|_| matches!(self.strategy, Strategy::FewSwitches { .. })),
        )
    }

    /// The indices of `letters` in the order to try them. The order rotates from the letter held last, so that
    /// recurring obligations are served in turn.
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

    /// The slots up to which it is worth holding `letter`, and whether trying only those is as good as trying all.
    ///
    /// `next` is the state after the shortest possible hold.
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
        // Between two window bounds, one tick is as good as another for a flat product. So a letter that changes the
        // runs is held as briefly as possible, and any other skips ahead.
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
            // No deadline is pending, so one hold that outlasts every window stands for all longer holds.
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
            // If some letter must be held for a whole window before a later guard changes, the switch to it has to come
            // a window's length before that change.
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

/// The number of one-tick moves that it takes to use every letter that a move of the inputs leaves.
pub(crate) fn one_tick_moves(available: &AvailableLetters) -> usize {
    available.per_input_move.iter().map(Vec::len).max().unwrap_or(0)
}
