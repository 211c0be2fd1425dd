//! Quick proofs that the spec is lost. Each gives the outputs more than they can have, and shows that even that fails.

use crate::alphabet::Offers;
use crate::timing::Pool;
use crate::{Game, Instant, State};
use stl_syntax::Letter;

/// Offers that are tried as the opening of an attack by the inputs.
const OPENINGS: usize = 8;

/// Whether the inputs win by making one offer for ever, or one for a tick and then another.
pub(crate) fn is_defeated(game: &Game, pool: &mut Pool, offers: &Offers, state: &State) -> bool {
    let wins_after = |pool: &mut Pool, opening: &Vec<Letter>| {
        let Some(next) = game.stepped(pool, state, union(opening)) else { return true };
        let wins = offers.each.iter().any(|offer| is_hopeless(game, pool, offer, &next));
        pool.recycle(next);
        wins
    };
    game.product.is_monotone()
        && (offers.each.iter().take(OPENINGS).any(|opening| wins_after(pool, opening))
            || offers.each.iter().skip(OPENINGS).any(|offer| is_hopeless(game, pool, offer, state)))
}

fn union(offer: &[Letter]) -> Letter {
    offer.iter().fold(Letter::EMPTY, |all, &letter| all | letter)
}

/// Whether the spec is lost even if, at each instant, all the letters that are allowed could be had at once.
pub(crate) fn is_hopeless(game: &Game, pool: &mut Pool, offer: &[Letter], state: &State) -> bool {
    if !game.product.is_monotone() {
        return false;
    }
    let union = union(offer);
    let allowed = |pool: &mut Pool, state: &State| {
        offer.iter().filter(|&&letter| !game.is_fatal(pool, state, letter)).copied().reduce(|all, letter| all | letter)
    };
    let mut is_hopeless = !game.can_hold(pool, state, union, Instant::FOREVER.0);
    if is_hopeless || offer.len() <= 1 {
        return is_hopeless;
    }
    let mut hopeful = pool.copy(state);
    for _ in 0..8 * game.product.nodes.len() + 32 {
        let Some(mut letter) = allowed(pool, &hopeful).filter(|_| !is_hopeless) else {
            is_hopeless = true;
            break;
        };
        let changes = game.changes(pool, &hopeful, letter);
        let next = changes.first().map(|change| (change + 1) & !1);
        pool.recycle_list(changes);
        let next_whole = (hopeful.now | 1) + 1;
        let until = next.unwrap_or(Instant::FOREVER.0);
        // A deadline rules letters out for its own instant only.
        if let Some(after) = game.held(pool, &hopeful, letter, next_whole) {
            let is_lasting = allowed(pool, &after) == Some(letter);
            pool.recycle(after);
            if !is_lasting {
                game.product.survives(&mut hopeful, letter, next_whole);
                continue;
            }
        }
        if next.is_none() {
            letter = union;
        }
        is_hopeless = !game.product.survives(&mut hopeful, letter, until);
        if next.is_none() {
            break;
        }
    }
    pool.recycle(hopeful);
    is_hopeless
}
