//! Can the spec still be met from a state? A depth-first search for a continuation.

use crate::alphabet::Offers;
use crate::moves::{Style, Turn, quick_moves};
use crate::refutation::{is_defeated, is_hopeless};
use crate::timing::Pool;
use crate::{Continuation, Game, Inputs, Instant, State};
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
/// Changes of letter that the sparing attempts allow, at most.
const MAX_SWITCHES: usize = 6;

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

#[derive(Clone, Debug, Default)]
pub(crate) struct Search {
    pub(crate) pool: Pool,
    /// After an `Open` answer, the continuation found; against a choice of offers, its answer to the first of them.
    pub(crate) plan: Continuation,
    path: Vec<State>,
    /// The fingerprints of states from which no continuation was found. A collision can only hide one.
    failed: FxHashMap<u64, Prospect>,
    /// States found to be winning against a choice of offers. Such a finding may close a loop with a state on the path,
    /// and so is withdrawn unless every state on the path turns out winning too.
    won: Vec<(u64, State)>,
    budget: usize,
    /// The attempt that last found a continuation. The next question is mostly like the last, so it goes first.
    favourite: Option<(Style, usize)>,
    /// How often the search ran out of budget lately. Each time halves it, so that a decision's cost stays bounded.
    /// The second count is for searches against a choice of offers, which tend to fail again at the next decision.
    setbacks: [u32; 2],
}

impl Search {
    pub(crate) fn prospect(&mut self, game: &Game, inputs: Inputs, state: &State) -> Prospect {
        let offers = game.alphabet.offers(inputs);
        let is_contested = usize::from(offers.each.len() > 1);
        let budget = BUDGET.max(2_000 * game.product.nodes.len().pow(2).min(10_000)) >> self.setbacks[is_contested];
        let mut prospect = Prospect::Unknown;
        // A plan that ignores the inputs is far easier to find than a strategy that answers them.
        if let Some(blind) = offers.blind.as_deref().filter(|_| !game.is_flat && game.product.is_monotone()) {
            prospect = self.attempts(game, blind, state, budget / 2).max(Prospect::Unknown);
        }
        self.plan.is_sure = true;
        if prospect == Prospect::Unknown {
            prospect = self.attempts(game, offers, state, budget);
            self.plan.is_sure = is_contested == 0 && (inputs.is_adverse() || !game.alphabet.depends_on_inputs());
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

    /// Tries each style of move, the cheap ones first, until one settles the question.
    fn attempts(&mut self, game: &Game, offers: &Offers, state: &State, budget: usize) -> Prospect {
        if game.is_flat {
            return self.attempt(game, offers, state, Style::Eager, budget);
        }
        let sparing = |switches: usize| (Style::Sparing { switches }, budget / MAX_SWITCHES);
        let first = [sparing(1), (Style::Eager, budget / 16)].into_iter().chain((2..=MAX_SWITCHES).map(sparing));
        let styles = first
            .chain([(Style::Steady { beat: game.beat(quick_moves(offers)) }, budget / 2), (Style::Eager, budget / 2)]);
        let favourite = self.favourite;
        for (style, budget) in favourite.into_iter().chain(
            styles.filter(|&(style, _)| favourite.is_none_or(|(tried, _)| tried != style || style == Style::Eager)),
        ) {
            let prospect = self.attempt(game, offers, state, style, budget);
            if prospect == Prospect::Open && self.plan.steps.len() > 1 {
                self.favourite = Some((style, budget));
            }
            if prospect != Prospect::Unknown {
                return prospect;
            }
        }
        Prospect::Unknown
    }

    /// Gives the searches of a new decision their whole budget.
    pub(crate) fn refresh(&mut self) {
        self.setbacks[0] = 0;
    }

    /// Drops what earlier questions have taught it.
    pub(crate) fn forget(&mut self) {
        (self.setbacks, self.favourite) = ([0; 2], None);
    }

    fn has_budget(&self) -> bool {
        self.pool.work < self.budget
    }

    fn attempt(&mut self, game: &Game, offers: &Offers, state: &State, style: Style, budget: usize) -> Prospect {
        self.plan.clear();
        self.failed.clear();
        self.withdraw_wins_after(0);
        (self.budget, self.pool.work) = (budget, 0);
        self.visit(game, offers, state, Turn::first(style, offers))
    }

    fn withdraw_wins_after(&mut self, count: usize) {
        self.won.drain(count..).for_each(|(_, state)| self.pool.recycle(state));
    }

    fn visit(&mut self, game: &Game, offers: &Offers, state: &State, turn: Turn) -> Prospect {
        let is_monotone = game.product.is_monotone();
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
        let key = fingerprint(state, (!game.is_flat).then_some(turn.allowance()));
        if let Some(&known) = self.failed.get(&key) {
            return known;
        }
        if self.won.iter().any(|(fingerprint, won)| *fingerprint == key && won == state) {
            return Prospect::Open;
        }
        if !self.has_budget() || self.path.len() >= MAX_DEPTH {
            return Prospect::Unknown;
        }
        self.path.push(self.pool.copy(state));
        let earlier_wins = self.won.len();
        let mut prospect = self.answer(game, offers, &offers.each[0], state, turn);
        // Only the answer to the first offer is sure to be written out in full, so that one stays in the plan.
        let (planned, loops_from) = (self.plan.steps.len(), self.plan.loops_from);
        for offer in &offers.each[1..] {
            if prospect == Prospect::Open {
                prospect = self.answer(game, offers, offer, state, turn);
                self.plan.steps.truncate(planned);
                self.plan.loops_from = loops_from;
            }
        }
        if let Some(left) = self.path.pop() {
            match prospect == Prospect::Open && offers.each.len() > 1 {
                true => self.won.push((key, left)),
                false => self.pool.recycle(left),
            }
        }
        if prospect != Prospect::Open {
            self.withdraw_wins_after(earlier_wins);
            self.failed.insert(key, prospect);
        }
        prospect
    }

    /// The best that the outputs can do when the inputs make `offer`.
    fn answer(&mut self, game: &Game, offers: &Offers, offer: &[Letter], state: &State, turn: Turn) -> Prospect {
        let (mut best, mut is_doubted) = (Prospect::Lost, false);
        for index in turn.order(offer) {
            let letter = offer[index];
            if !turn.allows(letter) {
                best = best.max(Prospect::Unknown);
                continue;
            }
            let Some(next) = game.stepped(&mut self.pool, state, letter) else { continue };
            let (ends, is_exhaustive) = turn.ends(game, &mut self.pool, offers, state, &next, letter);
            if !is_exhaustive {
                best = best.max(Prospect::Unknown);
            }
            for &end in &ends {
                let Some(later) = game.held(&mut self.pool, &next, letter, end) else { continue };
                let turn = turn.after(offers, index, letter, end == next.now && ends.len() > 1);
                let planned = self.plan.steps.len();
                self.plan.steps.push((letter, end));
                best = best.max(self.visit(game, offers, &later, turn));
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
}

fn fingerprint(state: &State, allowance: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    (state, allowance).hash(&mut hasher);
    hasher.finish()
}
