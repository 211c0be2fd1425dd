//! Explaining a rejected letter as demands: sets of conditions of which an acceptable letter must make one true.

use crate::instant::NANOSECOND;
use crate::{Game, Inputs, Instant, Lookahead, Question, Rejection, State, Winning};
use stl_syntax::Letter;

/// A set of conditions of which every acceptable letter makes at least one true. If the set is empty, no letter is
/// acceptable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Demand {
    /// The conditions to choose from. None of them is true in the rejected letter.
    pub conditions: Letter,
    /// The part that makes this demand, or `None` if it was found only by judging the parts together.
    pub part: Option<usize>,
    /// Why a letter with none of the conditions is rejected.
    pub rejection: Rejection,
}

impl Lookahead {
    /// Adds to `demands` at least one demand that the rejected `letter` does not meet.
    #[doc(hidden)]
    pub fn demands(&mut self, question: Question<'_>, letter: Letter, demands: &mut Vec<Demand>) {
        let Question { game, state, inputs } = question;
        let known = demands.len();
        for rejection in [Rejection::Demand, Rejection::Lost] {
            if demands.len() > known || (rejection == Rejection::Lost && !game.has_dominant_letter(inputs)) {
                break;
            }
            for part in 0..game.product.parts.len() {
                if self.is_rejected_by(game, state, part, letter, inputs, rejection) {
                    let conditions = self.wanted_by(game, state, part, letter, inputs, rejection);
                    demands.push(Demand { conditions, part: Some(part), rejection });
                }
            }
        }
        if demands.len() == known {
            let mut rejection = Rejection::Lost;
            let conditions = wanted(game.product.read(state), letter, game.product.non_monotone, |letter| {
                let answer = self.admits(game, state, letter, inputs);
                if answer == Err(Rejection::Unknown) {
                    rejection = Rejection::Unknown;
                }
                answer.is_err()
            });
            demands.push(Demand { conditions, part: None, rejection });
        }
    }

    /// The conditions that `part` demands, given that this part alone rejects `letter` for the reason `rejection`.
    pub(crate) fn wanted_by(
        &mut self,
        game: &Game,
        state: &State,
        part: usize,
        letter: Letter,
        inputs: Inputs,
        rejection: Rejection,
    ) -> Letter {
        wanted(game.product.read_by(state, part), letter, game.product.non_monotone, |letter| {
            self.is_rejected_by(game, state, part, letter, inputs, rejection)
        })
    }

    fn is_rejected_by(
        &mut self,
        game: &Game,
        state: &State,
        part: usize,
        letter: Letter,
        inputs: Inputs,
        rejection: Rejection,
    ) -> bool {
        if rejection == Rejection::Demand {
            return game.violates_part_now(&mut self.search.pool, state, part, letter);
        }
        let alone = self.search.pool.copy_of_part(&game.product, state, part);
        let is_rejected = self.admits(game, &alone, letter, inputs).is_err();
        self.search.pool.recycle(alone);
        is_rejected
    }

    /// An instant, at most `limit`, up to which `demands` stay the same while the letter `held` is released, against
    /// adverse inputs. It is the state's own instant if no later one can be shown.
    #[doc(hidden)]
    pub fn demands_valid_until(
        &mut self,
        game: &Game,
        state: &State,
        held: Letter,
        demands: &[Demand],
        limit: Instant,
    ) -> Instant {
        let needs_no_search = |demand: &Demand| {
            demand.part.is_some()
                && (demand.rejection == Rejection::Demand || game.has_dominant_letter(Inputs::Adverse))
        };
        let is_fit = game.product.is_monotone() && game.product.fits(state);
        if !(is_fit && demands.iter().all(needs_no_search)) {
            return state.now();
        }
        let changes = game.changes(&mut self.search.pool, state, held);
        let until =
            changes.iter().map(|change| change & !1).find(|&change| change > state.now).unwrap_or(limit.0).min(limit.0);
        self.search.pool.recycle_list(changes);
        let last = until.min(Instant::at(Instant::LATEST).0) - NANOSECOND;
        let stands = [state.now + NANOSECOND, last].into_iter().all(|instant| {
            let Some(later) = game.held(&mut self.search.pool, state, held, instant) else { return false };
            let stands = demands.iter().all(|demand| self.stands(game, &later, demand));
            self.search.pool.recycle(later);
            stands
        });
        Instant(if stands { until } else { state.now })
    }

    /// Whether `demand` applies in `state`: the best letter without its conditions, held for a nanosecond, is rejected
    /// for the same reason.
    fn stands(&mut self, game: &Game, state: &State, demand: &Demand) -> bool {
        let Some(part) = demand.part else { return false };
        let letter = game.product.read_by(state, part) - demand.conditions;
        if demand.rejection == Rejection::Demand {
            return game.violates_part_now(&mut self.search.pool, state, part, letter);
        }
        let mut alone = self.search.pool.copy_of_part(&game.product, state, part);
        let stands = game.product.survives(&mut alone, letter, state.now + NANOSECOND)
            && self.is_winning(game, &alone, Inputs::Adverse) == Winning::No;
        self.search.pool.recycle(alone);
        stands
    }
}

/// Makes as many conditions of `letter` true as it can while the letter stays rejected, and returns those that are
/// still false.
///
/// A letter with none of those is no better than a rejected one, so every acceptable letter has one of them.
fn wanted(
    read: Letter,
    mut letter: Letter,
    non_monotone: Letter,
    mut is_rejected: impl FnMut(Letter) -> bool,
) -> Letter {
    let missing = read - letter - non_monotone;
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
