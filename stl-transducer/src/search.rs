//! Can the spec still be met from a state? A depth-first search for a continuation.

use crate::alphabet::AvailableLetters;
use crate::moves::{MoveOrder, Strategy, one_tick_moves};
use crate::recovery::Recovery;
use crate::refutation::{Refutation, is_relaxation_lost};
use crate::timing::Pool;
use crate::{Continuation, Game, Instant, Question, Solver, State, Winning};
use rustc_hash::FxHashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use stl_syntax::Letter;

/// Steps of single transducers that one attempt may take, in a small product.
const BUDGET: usize = 100_000;
const MAX_BUDGET_HALVINGS: u32 = 5;
/// Changes of letter in one continuation. The search recurses, so this bounds its stack.
const MAX_DEPTH: usize = 1_000;
/// Earlier states that a state is compared with, to close a loop.
const LOOP_LENGTH: usize = 64;
/// Changes of letter that the sparing attempts allow, at most.
const MAX_SWITCHES: usize = 6;

#[derive(Clone, Debug, Default)]
pub(crate) struct ContinuationSearch {
    pub(crate) pool: Pool,
    /// After an `Open` answer, the continuation found; against a choice of offers, its answer to the first of them.
    pub(crate) plan: Continuation,
    path: Vec<State>,
    /// The fingerprints of states from which no continuation was found. A collision can only hide one.
    failed: FxHashMap<u64, Winning>,
    /// States found to be winning against a choice of offers. Such a finding may close a loop with a state on the path,
    /// and so is withdrawn unless every state on the path turns out winning too.
    won: Vec<(u64, State)>,
    budget: usize,
    /// The attempt that last found a continuation. The next question is mostly like the last, so it goes first.
    last_successful: Option<(Strategy, usize)>,
    /// How often the search ran out of budget lately. Each time halves it, so that a decision's cost stays bounded.
    /// The second count is for searches against a choice of offers, which tend to fail again at the next decision.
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
            answer = Recovery { pool: &mut self.pool, continuation: &mut self.plan }
                .solve(question)
                .or_else(|| self.open_loop(question, budget / 2))
                .or_else(|| Refutation { pool: &mut self.pool }.solve(question));
        }
        if answer == Winning::Unknown {
            answer = self.attempts(game, available, state, budget);
            self.plan.is_open_loop = !inputs_have_choice && (inputs.is_adverse() || !game.alphabet.depends_on_inputs());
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
    /// Looks for a continuation that ignores the inputs, which is far easier to find than a strategy that answers them.
    /// That there is none proves nothing.
    fn open_loop(&mut self, Question { game, state, inputs }: Question<'_>, budget: usize) -> Winning {
        let open_loop = game.alphabet.available(inputs).open_loop.as_deref();
        let Some(open_loop) = open_loop.filter(|_| !game.is_flat && game.product.is_monotone()) else {
            return Winning::Unknown;
        };
        self.plan.is_open_loop = true;
        self.attempts(game, open_loop, state, budget).max(Winning::Unknown)
    }

    /// Tries each style of move, the cheap ones first, until one settles the question.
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
            if winning == Winning::Yes && self.plan.steps.len() > 1 {
                self.last_successful = Some((strategy, budget));
            }
            if winning != Winning::Unknown {
                return winning;
            }
        }
        Winning::Unknown
    }

    /// Gives the searches of a new decision their whole budget.
    pub(crate) fn refresh(&mut self) {
        self.budget_halvings[0] = 0;
    }

    /// Drops what earlier questions have taught it.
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
        self.plan.clear();
        self.failed.clear();
        self.withdraw_wins_after(0);
        (self.budget, self.pool.work) = (budget, 0);
        self.visit(game, available, state, MoveOrder::first(strategy, available))
    }

    fn withdraw_wins_after(&mut self, count: usize) {
        self.won.drain(count..).for_each(|(_, state)| self.pool.recycle(state));
    }

    fn visit(&mut self, game: &Game, available: &AvailableLetters, state: &State, order: MoveOrder) -> Winning {
        let is_monotone = game.product.is_monotone();
        let guaranteed =
            if is_monotone || available.per_input_move.len() == 1 { &available.guaranteed[..] } else { &[] };
        if let Some(&letter) =
            guaranteed.iter().find(|&&letter| game.can_hold(&mut self.pool, state, letter, Instant::FOREVER.0))
        {
            self.plan.steps.push((letter, Instant::FOREVER.0));
            return Winning::Yes;
        }
        if is_monotone && matches!(&available.per_input_move[..], [only] if only.len() <= 1) {
            return Winning::No;
        }
        if let Some(earlier) =
            self.path.iter().rev().take(LOOP_LENGTH).find(|earlier| game.product.implies(earlier, state))
        {
            self.plan.loops_from = Some(earlier.now);
            return Winning::Yes;
        }
        let key = fingerprint(state, (!game.is_flat).then_some(order.allowance()));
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
        // Only the answer to the first offer is sure to be written out in full, so that one stays in the plan.
        let (planned, loops_from) = (self.plan.steps.len(), self.plan.loops_from);
        for letters in &available.per_input_move[1..] {
            if winning == Winning::Yes {
                winning = self.answer(game, available, letters, state, order);
                self.plan.steps.truncate(planned);
                self.plan.loops_from = loops_from;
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

    /// The best that the outputs can do when the inputs make `offer`.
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
                let planned = self.plan.steps.len();
                self.plan.steps.push((letter, end));
                best = best.max(self.visit(game, available, &later, order));
                self.pool.recycle(later);
                if best == Winning::Yes || !self.has_budget() {
                    break;
                }
                self.plan.steps.truncate(planned);
                self.plan.loops_from = None;
                // Before trying every order of the other letters, ask whether the cause lies further back.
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

fn fingerprint(state: &State, allowance: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    (state, allowance).hash(&mut hasher);
    hasher.finish()
}
