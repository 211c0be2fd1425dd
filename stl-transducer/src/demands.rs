//! From a rejected letter to what any acceptable letter must have.

use crate::instant::NANOSECOND;
use crate::{Game, Inputs, Instant, Lookahead, Rejection, State};
use stl_syntax::Letter;

impl Lookahead {
    /// Adds to `demands` at least one set of conditions, none true in the rejected `letter`, of which every
    /// acceptable letter has one. An empty set means that no letter is acceptable.
    ///
    /// Gives `false` if a set rests on a search that could not try everything, and so may ask for too much.
    #[doc(hidden)]
    pub fn demands(
        &mut self,
        game: &Game,
        state: &State,
        letter: Letter,
        inputs: Inputs,
        demands: &mut Vec<Letter>,
    ) -> bool {
        let (product, known) = (&game.product, demands.len());
        let mut trial = self.search.pool.copy(state);
        for (part, nodes) in product.parts.iter().enumerate().filter(|(_, nodes)| state.is_live(nodes.start)) {
            let mut is_fatal = |letter: Letter| {
                trial.runs[nodes.clone()].clone_from_slice(&state.runs[nodes.clone()]);
                product.advance_part(&mut trial, part, letter, (state.now | 1) + 1).is_some()
            };
            if is_fatal(letter) {
                demands.push(wanted(product.read_by(state, part), letter, product.rigid, is_fatal));
            }
        }
        self.search.pool.recycle(trial);
        let mut is_exact = true;
        if demands.len() == known {
            demands.push(wanted(product.read(state), letter, product.rigid, |letter| {
                let answer = self.admits(game, state, letter, inputs);
                is_exact &= answer != Err(Rejection::Unknown);
                answer.is_err()
            }));
        }
        is_exact
    }

    /// An instant, at most `limit`, up to which a letter with none of a demand's conditions stays a violation on the
    /// spot while `held` is released. It is the state's own instant if that is not so for each of `demands`.
    #[doc(hidden)]
    pub fn demands_last(
        &mut self,
        game: &Game,
        state: &State,
        held: Letter,
        demands: &[Letter],
        limit: Instant,
    ) -> Instant {
        let pool = &mut self.search.pool;
        if game.product.rigid != Letter::EMPTY || state.runs.len() != game.product.nodes.len() {
            return state.now();
        }
        let changes = game.changes(pool, state, held);
        let until =
            changes.iter().map(|change| change & !1).find(|&change| change > state.now).unwrap_or(limit.0).min(limit.0);
        pool.recycle_list(changes);
        let read = game.product.read(state);
        let last = until.min(Instant::at(Instant::LATEST).0) - NANOSECOND;
        let stands = [state.now + NANOSECOND, last].into_iter().all(|instant| {
            let Some(later) = game.held(pool, state, held, instant) else { return false };
            let mut trial = pool.copy(&later);
            let stands = demands.iter().all(|&demand| {
                let readers = game.product.parts.iter().enumerate();
                readers.filter(|(_, nodes)| demand.is_subset(&game.product.nodes[nodes.start].reads)).any(
                    |(part, nodes)| {
                        trial.runs[nodes.clone()].clone_from_slice(&later.runs[nodes.clone()]);
                        game.product.advance_part(&mut trial, part, read - demand, later.now + NANOSECOND).is_some()
                    },
                )
            });
            pool.recycle(trial);
            pool.recycle(later);
            stands
        });
        Instant(if stands { until } else { state.now })
    }
}

/// The conditions that stay false when `letter` is made as good as it can be while it is still rejected.
fn wanted(read: Letter, mut letter: Letter, rigid: Letter, mut is_rejected: impl FnMut(Letter) -> bool) -> Letter {
    let missing = read - letter - rigid;
    if missing.iter().nth(2).is_some() && is_rejected(letter | missing) {
        return read - letter - missing;
    }
    for condition in missing.iter() {
        if is_rejected(letter.with(condition)) {
            letter = letter.with(condition);
        }
    }
    read - letter
}
