//! Can the spec still be met from a state? A depth-first search for a continuation.

use crate::alphabet::Offers;
use crate::refutation::{is_defeated, is_hopeless};
use crate::timing::Pool;
use crate::{Game, Instant, State};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use stl_syntax::Letter;

/// Steps of single transducers that one attempt may take, in a small product.
const BUDGET: usize = 100_000;
const MAX_SETBACKS: u32 = 5;
/// Changes of letter in one continuation. The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 1_000;
/// Earlier states that a state is compared with, to close a loop.
const LOOP_LENGTH: usize = 64;
/// Up to this many ticks before a change, each is tried.
const CLOSE_TICKS: i64 = 8;

/// Whether a spec can still be met.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Prospect {
    /// No continuation meets it.
    Lost,
    /// The search found no continuation, but could not try them all.
    Unknown,
    /// A continuation was found.
    Open,
}

/// A continuation that meets the spec.
#[derive(Clone, Debug, Default)]
pub(crate) struct Plan {
    /// Each letter with the instant at which it ends.
    pub(crate) steps: Vec<(Letter, i64)>,
    /// The instant from which the steps repeat, if they do.
    pub(crate) loops_from: Option<i64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Search {
    pub(crate) pool: Pool,
    /// After an `Open` answer, the continuation found; against a choice of offers, its answer to the last of them.
    pub(crate) plan: Plan,
    path: Vec<State>,
    known: FxHashMap<u64, Prospect>,
    budget: usize,
    /// The length of each move, in an attempt that takes the letters in turn at a steady beat.
    beat: Option<i64>,
    /// How often the search ran out of budget lately. Each time halves it, so that a decision's cost stays bounded.
    /// The second count is for searches against a choice of offers, which tend to fail again at the next decision.
    pub(crate) setbacks: [u32; 2],
}

/// How the search came to a state.
#[derive(Clone, Copy)]
struct Turn {
    /// Letters are tried in rotation, which serves recurring obligations in turn and soon closes a loop.
    first_letter: usize,
    /// One-tick moves left before time must move on. In a nested product each makes a new state.
    quick_moves: usize,
}

impl Search {
    pub(crate) fn prospect(&mut self, game: &Game, offers: &Offers, state: &State) -> Prospect {
        let is_contested = usize::from(offers.each.len() > 1);
        let budget = BUDGET.max(2_000 * game.product.nodes.len().pow(2).min(10_000)) >> self.setbacks[is_contested];
        // Answering every obligation at once closes most loops. Where it only breeds new ones, a steady beat does.
        let (beat, mut prospect) = (game.beat(quick_moves(offers)), Prospect::Unknown);
        let attempts = [(None, budget / 16), (Some(beat), budget), (None, budget)];
        for &(beat, budget) in &attempts[if game.is_flat { 2 } else { 0 }..] {
            if prospect == Prospect::Unknown {
                prospect = self.attempt(game, offers, state, beat, budget);
            }
        }
        let is_setback = prospect == Prospect::Unknown && !self.has_budget();
        let setbacks = &mut self.setbacks[is_contested];
        *setbacks = if prospect == Prospect::Open && is_contested == 1 {
            0
        } else {
            (*setbacks + u32::from(is_setback)).min(MAX_SETBACKS)
        };
        prospect
    }

    /// Gives the searches of a new decision their whole budget.
    pub(crate) fn refresh(&mut self) {
        self.setbacks[0] = 0;
    }

    fn has_budget(&self) -> bool {
        self.pool.work < self.budget
    }

    fn attempt(&mut self, game: &Game, offers: &Offers, state: &State, beat: Option<i64>, budget: usize) -> Prospect {
        self.plan.steps.clear();
        self.plan.loops_from = None;
        self.known.clear();
        (self.beat, self.budget, self.pool.work) = (beat, budget, 0);
        self.visit(game, offers, state, Turn { first_letter: 0, quick_moves: quick_moves(offers) })
    }

    fn visit(&mut self, game: &Game, offers: &Offers, state: &State, turn: Turn) -> Prospect {
        let is_monotone = game.product.rigid == Letter::EMPTY;
        let sure = if is_monotone || offers.each.len() == 1 { &offers.sure[..] } else { &[] };
        if let Some(&letter) =
            sure.iter().find(|&&letter| game.can_hold(&mut self.pool, state, letter, Instant::FOREVER.0))
        {
            self.plan.steps.push((letter, Instant::FOREVER.0));
            return Prospect::Open;
        }
        if is_monotone && matches!(&offers.each[..], [only] if only.len() <= 1) {
            return Prospect::Lost;
        }
        if self.path.is_empty() && offers.each.len() > 1 && is_defeated(game, &mut self.pool, offers, state) {
            return Prospect::Lost;
        }
        if let Some(earlier) =
            self.path.iter().rev().take(LOOP_LENGTH).find(|earlier| game.product.implies(earlier, state))
        {
            self.plan.loops_from = Some(earlier.now);
            return Prospect::Open;
        }
        let key = fingerprint(state, if game.is_flat { 0 } else { turn.quick_moves });
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        if !self.has_budget() || self.path.len() >= MAX_DEPTH {
            return Prospect::Unknown;
        }
        self.path.push(self.pool.copy(state));
        let (planned, mut prospect) = (self.plan.steps.len(), Prospect::Open);
        for offer in &offers.each {
            self.plan.steps.truncate(planned);
            prospect = prospect.min(self.answer(game, offers, offer, state, turn));
            if prospect != Prospect::Open {
                break;
            }
        }
        if let Some(left) = self.path.pop() {
            self.pool.recycle(left);
        }
        self.known.insert(key, prospect);
        prospect
    }

    /// The best that the outputs can do when the inputs make `offer`.
    fn answer(&mut self, game: &Game, offers: &Offers, offer: &[Letter], state: &State, turn: Turn) -> Prospect {
        let (mut best, mut is_doubted) = (Prospect::Lost, false);
        for index in (0..offer.len()).map(|index| (index + turn.first_letter) % offer.len()) {
            let letter = offer[index];
            let Some(next) = game.stepped(&mut self.pool, state, letter) else { continue };
            let (ends, is_exhaustive) = self.ends(game, offers, state, &next, letter, turn);
            if !is_exhaustive {
                best = best.max(Prospect::Unknown);
            }
            for &end in &ends {
                let Some(later) = game.held(&mut self.pool, &next, letter, end) else { continue };
                let is_quick = end == next.now && ends.len() > 1;
                let quick_moves = if is_quick { turn.quick_moves.saturating_sub(1) } else { quick_moves(offers) };
                let planned = self.plan.steps.len();
                self.plan.steps.push((letter, end));
                best = best.max(self.visit(game, offers, &later, Turn { first_letter: index + 1, quick_moves }));
                self.pool.recycle(later);
                if best == Prospect::Open || !self.has_budget() {
                    break;
                }
                self.plan.steps.truncate(planned);
                self.plan.loops_from = None;
                // Before trying every order of the other letters, ask whether the cause lies further back.
                if !std::mem::replace(&mut is_doubted, true) && is_hopeless(game, &mut self.pool, offer, state) {
                    best = Prospect::Lost;
                    self.pool.recycle(next);
                    self.pool.recycle_list(ends);
                    return best;
                }
            }
            self.pool.recycle(next);
            self.pool.recycle_list(ends);
            if best == Prospect::Open {
                return best;
            }
            if !self.has_budget() {
                break;
            }
        }
        if self.has_budget() {
            best
        } else if is_hopeless(game, &mut self.pool, offer, state) {
            Prospect::Lost
        } else {
            Prospect::Unknown
        }
    }

    /// The instants up to which it is worth holding `letter`, and whether they stand for all others.
    ///
    /// `next` is the state after the shortest hold.
    fn ends(
        &mut self,
        game: &Game,
        offers: &Offers,
        state: &State,
        next: &State,
        letter: Letter,
        turn: Turn,
    ) -> (Vec<i64>, bool) {
        let mut ends = self.pool.list();
        // A flat product is the same at every tick between two bounds, so only moves that change it need a tick.
        if game.is_flat && next.runs != state.runs {
            ends.push(next.now);
            return (ends, true);
        }
        if let Some(beat) = self.beat {
            ends.extend([(state.now - state.now % beat + beat).max(next.now), next.now]);
            ends.truncate(if turn.quick_moves > 0 && ends[0] > next.now && state.now % beat != 0 { 2 } else { 1 });
            return (ends, false);
        }
        let changes = game.changes(&mut self.pool, state, letter);
        let lead = match (game.is_flat, offers.each.len()) {
            (true, 1) => 0,
            (true, _) => state.size() as i64 + 1,
            (false, _) => quick_moves(offers) as i64,
        };
        let mut stop = game.next_stop(state.now, &changes, lead).unwrap_or(Instant::FOREVER.0).max(next.now);
        if !game.can_hold(&mut self.pool, next, letter, stop) {
            stop = game.forced_change(&mut self.pool, next, letter, &changes, stop).max(next.now);
        } else if stop == Instant::FOREVER.0 {
            // Nothing is pending, so a time longer than any window stands for all.
            stop = game.after(next.now + 2 * game.lengths.last().unwrap_or(&0));
        }
        let close = if game.is_flat { lead } else { lead.max(CLOSE_TICKS) };
        let is_close = stop - state.now <= close.saturating_mul(game.tick) || stop == next.now;
        if is_close {
            ends.push(next.now);
        } else if game.is_flat {
            ends.push(stop);
        } else {
            ends.extend((turn.quick_moves > 0).then_some(next.now));
            ends.push(stop);
            // A hold that must end before a later change has to start a window's length earlier.
            let starts = itertools::iproduct!(&changes, &game.lengths).map(|(change, length)| change - length);
            for start in starts.flat_map(|start| [game.floor(start), game.floor(start - 1)]) {
                if next.now < start && start < stop && !ends.contains(&start) {
                    ends.push(start);
                }
            }
        }
        self.pool.recycle_list(changes);
        (ends, is_close || game.is_flat)
    }
}

/// Enough one-tick moves to use every letter of an offer.
fn quick_moves(offers: &Offers) -> usize {
    offers.each.iter().map(Vec::len).max().unwrap_or(0)
}

fn fingerprint(state: &State, quick_moves: usize) -> u64 {
    let mut hasher = DefaultHasher::new();
    (state, quick_moves).hash(&mut hasher);
    hasher.finish()
}
