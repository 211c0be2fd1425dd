//! Quick proofs that a state is losing. Each gives the outputs more power than they have, and shows that they still
//! lose.

use crate::timing::Pool;
use crate::{Game, Instant, Question, Solver, State, Winning};
use stl_syntax::Letter;

/// The number of moves of the inputs that are tried as the first move of a two-move attack.
const FIRST_MOVES: usize = 8;

/// A solver that shows a state to be losing. It finds attacks in which the inputs make one move for ever, or one move
/// for a tick and then another for ever.
pub(crate) struct Refutation<'a> {
    pub(crate) pool: &'a mut Pool,
}

impl Solver for Refutation<'_> {
    fn solve(&mut self, Question { game, state, inputs }: Question<'_>) -> Winning {
        let (available, pool) = (game.alphabet.available(inputs), &mut *self.pool);
        let wins_after = |pool: &mut Pool, first_move: &Vec<Letter>| {
            let Some(next) = game.stepped(pool, state, union(first_move)) else { return true };
            let wins = available.per_input_move.iter().any(|letters| is_relaxation_lost(game, pool, letters, &next));
            pool.recycle(next);
            wins
        };
        let is_refuted = game.product.is_monotone()
            && (available.per_input_move.iter().take(FIRST_MOVES).any(|first_move| wins_after(pool, first_move))
                || available
                    .per_input_move
                    .iter()
                    .skip(FIRST_MOVES)
                    .any(|letters| is_relaxation_lost(game, pool, letters, state)));
        if is_refuted { Winning::No } else { Winning::Unknown }
    }
}

fn union(letters: &[Letter]) -> Letter {
    letters.iter().fold(Letter::EMPTY, |all, &letter| all | letter)
}

/// Whether the spec is lost even in a relaxed game, in which the outputs get the union of all the `letters` that are
/// not an immediate violation.
///
/// For a monotone product the union is at least as good as each letter, so a loss here is a loss in the real game.
/// `false` proves nothing.
pub(crate) fn is_relaxation_lost(game: &Game, pool: &mut Pool, letters: &[Letter], state: &State) -> bool {
    if !game.product.is_monotone() {
        return false;
    }
    let union = union(letters);
    let allowed = |pool: &mut Pool, state: &State| {
        letters
            .iter()
            .filter(|&&letter| !game.violates_now(pool, state, letter))
            .copied()
            .reduce(|all, letter| all | letter)
    };
    let mut is_lost = !game.can_hold(pool, state, union, Instant::FOREVER.0);
    if is_lost || letters.len() <= 1 {
        return is_lost;
    }
    let mut relaxed = pool.copy(state);
    for _ in 0..8 * game.product.nodes.len() + 32 {
        let Some(mut letter) = allowed(pool, &relaxed).filter(|_| !is_lost) else {
            is_lost = true;
            break;
        };
        let changes = game.changes(pool, &relaxed, letter);
        let next = changes.first().map(|change| (change + 1) & !1);
        pool.recycle_list(changes);
        let next_whole = (relaxed.now | 1) + 1;
        let until = next.unwrap_or(Instant::FOREVER.0);
        // A deadline rules letters out only at its own instant. If the allowed letters differ a nanosecond later,
        // advance only that far.
        if let Some(after) = game.held(pool, &relaxed, letter, next_whole) {
            let is_lasting = allowed(pool, &after) == Some(letter);
            pool.recycle(after);
            if !is_lasting {
                game.product.survives(&mut relaxed, letter, next_whole);
                continue;
            }
        }
        if next.is_none() {
            letter = union;
        }
        is_lost = !game.product.survives(&mut relaxed, letter, until);
        if next.is_none() {
            break;
        }
    }
    pool.recycle(relaxed);
    is_lost
}
