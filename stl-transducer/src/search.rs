//! A depth-first search for a continuation that meets the spec from a monitor state.
//!
//! A branch succeeds when some letter can be held for ever, or when it reaches a state that an earlier state on the
//! path implies, so that the moves between the two can repeat for ever.

use crate::alphabet::AvailableLetters;
use crate::moves::{MoveOrder, Strategy, one_tick_moves};
use crate::recovery::Recovery;
use crate::refutation::{Refutation, is_relaxation_lost};
use crate::timing::Pool;
use crate::{Continuation, Game, Instant, Question, Solver, State, Winning};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use stl_syntax::Letter;

/// The work that a search of a small product may do, in the units of [`Pool::work`]. Larger products get more.
const BUDGET: usize = 100_000;
const MAX_BUDGET_HALVINGS: u32 = 5;
/// The most steps in one continuation. The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 1_000;
/// The number of earlier states on the path that a state is compared with, in order to close a loop.
const LOOP_LENGTH: usize = 64;
/// The most changes of letter that an attempt with [`Strategy::FewSwitches`] allows.
const MAX_SWITCHES: usize = 6;

#[derive(Clone, Debug, Default)]
pub(crate) struct ContinuationSearch {
    pub(crate) pool: Pool,
    /// The continuation found, after the answer [`Winning::Yes`]. If the inputs have several moves, it is the reply to
    /// the first of them.
    pub(crate) continuation: Continuation,
    path: Vec<State>,
    /// The fingerprints of the states from which no continuation was found. A hash collision can hide a continuation,
    /// but cannot invent one.
    failed: FxHashMap<u64, Winning>,
    /// The states found to be winning where the inputs have several moves. Such a result may rest on a loop back to a
    /// state on the path, so it is withdrawn unless every state on the path turns out to be winning too.
    won: Vec<(u64, State)>,
    budget: usize,
    /// The strategy and budget that last found a continuation. They are tried first, because a question is usually much
    /// like the one before.
    last_successful: Option<(Strategy, usize)>,
    /// How often the search has run out of budget lately. Each time halves the budget, so that the cost of one decision
    /// stays bounded.
    ///
    /// The second count is for games in which the inputs have several moves. It carries over to the next decision,
    /// where such a search tends to fail again.
    budget_halvings: [u32; 2],
}

impl Solver for ContinuationSearch {
    fn solve(&mut self, question: Question<'_>) -> Winning {
        let Question { game, state, inputs } = question;
        let available = game.alphabet.available(inputs);
        let inputs_have_choice = available.per_input_move.len() > 1;
        let budget_halvings = self.budget_halvings[usize::from(inputs_have_choice)];
        let budget = BUDGET.max(2_000 * game.product.nodes.len().pow(2).min(10_000)) >> budget_halvings;
        let mut answer = Winning::Unknown;
        if inputs_have_choice {
            answer = Recovery { pool: &mut self.pool, continuation: &mut self.continuation }
                .solve(question)
                .or_else(|| self.open_loop(question, budget / 2))
                .or_else(|| Refutation { pool: &mut self.pool }.solve(question));
        }
        if answer == Winning::Unknown {
            answer = self.attempts(game, available, state, budget);
            self.continuation.is_open_loop =
                !inputs_have_choice && (inputs.is_adverse() || !game.alphabet.depends_on_inputs());
        }
        self.budget_halvings[usize::from(inputs_have_choice)] = match answer {
            Winning::Yes if inputs_have_choice => 0,
            Winning::Unknown if !self.has_budget() => (budget_halvings + 1).min(MAX_BUDGET_HALVINGS),
            _ => budget_halvings,
        };
        answer
    }
}

impl ContinuationSearch {
    /// Looks for a continuation that uses only guaranteed letters, which is far easier to find than a strategy that
    /// reacts to the inputs. Finding none proves nothing, so the answer is never `No`.
    fn open_loop(&mut self, Question { game, state, inputs }: Question<'_>, budget: usize) -> Winning {
        let open_loop = game.alphabet.available(inputs).open_loop.as_deref();
        let Some(open_loop) = open_loop.filter(|_| !game.is_flat && game.product.is_monotone()) else {
            return Winning::Unknown;
        };
        self.continuation.is_open_loop = true;
        self.attempts(game, open_loop, state, budget).max(Winning::Unknown)
    }

    /// Tries each [`Strategy`], the cheap ones first, until one settles the question.
    fn attempts(&mut self, game: &Game, available: &AvailableLetters, state: &State, budget: usize) -> Winning {
        if game.is_flat {
            return self.attempt(game, available, state, Strategy::Eager, budget);
        }
        let few_switches = |switches: usize| (Strategy::FewSwitches { switches }, budget / MAX_SWITCHES);
        let first =
            [few_switches(1), (Strategy::Eager, budget / 16)].into_iter().chain((2..=MAX_SWITCHES).map(few_switches));
        let strategies = first.chain([
            (Strategy::RoundRobin { dwell: game.dwell(one_tick_moves(available)) }, budget / 2),
            (Strategy::Eager, budget / 2),
        ]);
        let last_successful = self.last_successful;
        for (strategy, budget) in last_successful.into_iter().chain(strategies.filter(|&(strategy, _)| {
            last_successful.is_none_or(|(tried, _)| tried != strategy || strategy == Strategy::Eager)
        })) {
            let winning = self.attempt(game, available, state, strategy, budget);
            if winning == Winning::Yes && self.continuation.steps.len() > 1 {
                self.last_successful = Some((strategy, budget));
            }
            if winning != Winning::Unknown {
                return winning;
            }
        }
        Winning::Unknown
    }

    /// Restores the full budget for a new decision, in games where the inputs have a single move.
    pub(crate) fn refresh(&mut self) {
        self.budget_halvings[0] = 0;
    }

    /// Forgets the budgets and the preferred strategy that earlier questions have left.
    pub(crate) fn forget(&mut self) {
        (self.budget_halvings, self.last_successful) = ([0; 2], None);
    }

    fn has_budget(&self) -> bool {
        self.pool.work < self.budget
    }

    fn attempt(
        &mut self,
        game: &Game,
        available: &AvailableLetters,
        state: &State,
        strategy: Strategy,
        budget: usize,
    ) -> Winning {
        self.continuation.clear();
        self.failed.clear();
        self.withdraw_wins_after(0);
        (self.budget, self.pool.work) = (budget, 0);
        self.visit(game, available, state, MoveOrder::first(strategy, available))
    }

    fn withdraw_wins_after(&mut self, count: usize) {
        self.won.drain(count..).for_each(|(_, state)| self.pool.recycle(state));
    }

    /// Whether `state` is winning, which needs the outputs to have a reply to every move of the inputs.
    fn visit(&mut self, game: &Game, available: &AvailableLetters, state: &State, order: MoveOrder) -> Winning {
        let is_monotone = game.product.is_monotone();
        let guaranteed =
            if is_monotone || available.per_input_move.len() == 1 { &available.guaranteed[..] } else { &[] };
        if let Some(&letter) =
            guaranteed.iter().find(|&&letter| game.can_hold(&mut self.pool, state, letter, Instant::FOREVER.0))
        {
            self.continuation.steps.push((letter, Instant::FOREVER.0));
            return Winning::Yes;
        }
        if is_monotone && matches!(&available.per_input_move[..], [only] if only.len() <= 1) {
            return Winning::No;
        }
        if let Some(earlier) =
            self.path.iter().rev().take(LOOP_LENGTH).find(|earlier| game.product.implies(earlier, state))
        {
            self.continuation.loops_from = Some(earlier.now);
            return Winning::Yes;
        }
        let key = fingerprint(state, (!game.is_flat).then_some(order.restrictions()));
        if let Some(&known) = self.failed.get(&key) {
            return known;
        }
        if self.won.iter().any(|(fingerprint, won)| *fingerprint == key && won == state) {
            return Winning::Yes;
        }
        if !self.has_budget() || self.path.len() >= MAX_DEPTH {
            return Winning::Unknown;
        }
        self.path.push(self.pool.copy(state));
        let earlier_wins = self.won.len();
        let mut winning = self.answer(game, available, &available.per_input_move[0], state, order);
        // Only the reply to the first move of the inputs is sure to be written out in full, so that is the one kept as
        // the continuation.
        let (step_count, loops_from) = (self.continuation.steps.len(), self.continuation.loops_from);
        for letters in &available.per_input_move[1..] {
            if winning == Winning::Yes {
                winning = self.answer(game, available, letters, state, order);
                self.continuation.steps.truncate(step_count);
                self.continuation.loops_from = loops_from;
            }
        }
        if let Some(left) = self.path.pop() {
            match winning == Winning::Yes && available.per_input_move.len() > 1 {
                true => self.won.push((key, left)),
                false => self.pool.recycle(left),
            }
        }
        if winning != Winning::Yes {
            self.withdraw_wins_after(earlier_wins);
            self.failed.insert(key, winning);
        }
        winning
    }

    /// The best result that the outputs can reach when the move of the inputs leaves them `letters`.
    fn answer(
        &mut self,
        game: &Game,
        available: &AvailableLetters,
        letters: &[Letter],
        state: &State,
        order: MoveOrder,
    ) -> Winning {
        let (mut best, mut has_tried_relaxation) = (Winning::No, false);
        for index in order.order(letters) {
            let letter = letters[index];
            if !order.allows(letter) {
                best = best.max(Winning::Unknown);
                continue;
            }
            let Some(next) = game.stepped(&mut self.pool, state, letter) else { continue };
            let (ends, is_exhaustive) = order.ends(game, &mut self.pool, available, state, &next, letter);
            if !is_exhaustive {
                best = best.max(Winning::Unknown);
            }
            for &end in &ends {
                let Some(later) = game.held(&mut self.pool, &next, letter, end) else { continue };
                let order = order.after(available, index, letter, end == next.now && ends.len() > 1);
                let step_count = self.continuation.steps.len();
                self.continuation.steps.push((letter, end));
                best = best.max(self.visit(game, available, &later, order));
                self.pool.recycle(later);
                if best == Winning::Yes || !self.has_budget() {
                    break;
                }
                self.continuation.steps.truncate(step_count);
                self.continuation.loops_from = None;
                // The state may be lost whatever comes next. The relaxed game can show that cheaply, before every order
                // of the other letters is tried.
                if !std::mem::replace(&mut has_tried_relaxation, true)
                    && is_relaxation_lost(game, &mut self.pool, letters, state)
                {
                    best = Winning::No;
                    self.pool.recycle(next);
                    self.pool.recycle_list(ends);
                    return best;
                }
            }
            self.pool.recycle(next);
            self.pool.recycle_list(ends);
            if best == Winning::Yes {
                return best;
            }
            if !self.has_budget() {
                break;
            }
        }
        if self.has_budget() {
            best
        } else if is_relaxation_lost(game, &mut self.pool, letters, state) {
            Winning::No
        } else {
            Winning::Unknown
        }
    }
}

fn fingerprint(state: &State, restrictions: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    (state, restrictions).hash(&mut hasher);
    hasher.finish()
}
