//! Memoryless strategies: for each move of the inputs, one letter that the outputs can hold for ever.

use crate::interval_set::RelativeWindow;
use crate::product::NodeKind;
use crate::timing::Pool;
use crate::{Alphabet, Continuation, Inputs, Instant, Product, Question, Solver, Winning};
use stl_syntax::Letter;

/// A solver that shows a state to be winning without a search, and leaves the evidence in `continuation`.
pub(crate) struct Recovery<'a> {
    pub(crate) pool: &'a mut Pool,
    pub(crate) continuation: &'a mut Continuation,
}

impl Solver for Recovery<'_> {
    fn solve(&mut self, Question { game, state, inputs }: Question<'_>) -> Winning {
        let mut lasts = |letter: &&Letter| game.can_hold(self.pool, state, **letter, Instant::FOREVER.0);
        let guaranteed =
            game.alphabet.available(inputs).guaranteed.iter().filter(|_| game.product.is_monotone()).find(&mut lasts);
        let strategy = || game.recovery.as_ref().filter(|letters| letters.iter().all(|letter| lasts(&letter)))?.first();
        let Some(&letter) = guaranteed.or_else(strategy) else { return Winning::Unknown };
        self.continuation.hold_for_ever(letter, guaranteed.is_some());
        Winning::Yes
    }
}

impl Product {
    /// For each move of the inputs, a letter on which no run demands a correction, whatever its location and clock.
    ///
    /// If there are such letters, every state is winning, because the outputs can answer each move with its letter. For
    /// `always (p -> eventually[0,5] q)` with an output `q`, any letter with `q` will do.
    pub(crate) fn recovery(&self, alphabet: &Alphabet) -> Option<Vec<Letter>> {
        let recovers = |letter: &Letter| self.parts.iter().all(|part| self.is_met_by(part.start, letter));
        let available = self.is_monotone().then(|| &alphabet.available(Inputs::Adverse).per_input_move)?;
        available.iter().map(|letters| letters.iter().copied().find(recovers)).collect()
    }

    /// Whether holding `letter` from now on meets every start of `node` that is live or yet to come.
    fn is_met_by(&self, node: usize, letter: &Letter) -> bool {
        match &self.nodes[node].kind {
            NodeKind::Leaf(leaf) => leaf.transducer.never_demands_on(leaf.truth(letter)),
            NodeKind::Composite(composite) => {
                let mut operands = composite.operands.iter().copied();
                let is_met = |operand: usize| self.is_met_by(operand, letter);
                match (composite.is_and(), composite.window) {
                    (true, reach) => reach.low >= 0 && operands.all(is_met),
                    // One side that the letter meets is not enough, since that side may have failed already. Every side
                    // that outlasts its start must be met, because it may be the only one left.
                    (false, RelativeWindow::SAME_INSTANT) => {
                        let (met, unmet): (Vec<usize>, Vec<usize>) = operands.partition(|&operand| is_met(operand));
                        !met.is_empty() && unmet.into_iter().all(|operand| self.is_decided_at_start(operand))
                    }
                    (false, reach) => reach.high >= 0 && operands.all(is_met),
                }
            }
        }
    }

    fn is_decided_at_start(&self, node: usize) -> bool {
        match &self.nodes[node].kind {
            NodeKind::Leaf(leaf) => leaf.transducer.is_instant(),
            NodeKind::Composite(composite) => {
                composite.window.high <= 0
                    && composite.operands.iter().all(|&operand| self.is_decided_at_start(operand))
            }
        }
    }
}
