//! Games in which one letter of the outputs recovers from every state that has not met a violation.

use crate::product::NodeKind;
use crate::stretches::Reach;
use crate::{Game, Inputs, Product};
use stl_syntax::Letter;

impl Game {
    /// Whether no letter is ever rejected for what may follow it. The test is sufficient, not necessary.
    #[doc(hidden)]
    pub fn is_lost_only_when_violated(&self) -> bool {
        let sure = &self.alphabet.offers(Inputs::Adverse).sure;
        let recovers =
            |letter: &Letter| self.product.parts.iter().all(|part| self.product.is_met_by(part.start, letter));
        self.product.is_monotone() && sure.iter().any(recovers)
    }
}

impl Product {
    /// Whether holding `letter` from now on meets every start of `node` that is live or yet to come.
    fn is_met_by(&self, node: usize, letter: &Letter) -> bool {
        match &self.nodes[node].kind {
            NodeKind::Run(leaf) => leaf.transducer.never_demands_on(leaf.truth(letter)),
            NodeKind::Junction(junction) => {
                let mut operands = junction.operands.iter().copied();
                let is_met = |operand: usize| self.is_met_by(operand, letter);
                match (junction.needs_all, junction.reach) {
                    (true, reach) => reach.low >= 0 && operands.all(is_met),
                    // An option that is decided at its start is never all that a live start has left.
                    (false, Reach::HERE) => {
                        operands.clone().any(is_met) && operands.all(|it| is_met(it) || self.is_decided_at_start(it))
                    }
                    (false, reach) => reach.high >= 0 && operands.all(is_met),
                }
            }
        }
    }

    fn is_decided_at_start(&self, node: usize) -> bool {
        match &self.nodes[node].kind {
            NodeKind::Run(leaf) => leaf.transducer.is_instant(),
            NodeKind::Junction(junction) => {
                junction.reach.high <= 0 && junction.operands.iter().all(|&operand| self.is_decided_at_start(operand))
            }
        }
    }
}
