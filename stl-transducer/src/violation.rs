//! Support for parts that can no longer be met: what they still ask for, and how their runs go on after a violation.

use crate::instant::NANOSECOND;
use crate::product::NodeKind;
use crate::{Game, Inputs, Instant, Lookahead, Product, Rejection, State};
use stl_syntax::Letter;

#[doc(hidden)]
impl Product {
    /// The conditions that `part` asks for throughout an interval, as `always` does, and not merely by a deadline.
    pub fn guarded_by(&self, part: usize) -> Letter {
        let nodes = self.parts.get(part).map_or(&[][..], |nodes| &self.nodes[nodes.clone()]);
        nodes.iter().fold(Letter::EMPTY, |guarded, node| match &node.kind {
            NodeKind::Leaf(leaf) => guarded | leaf.conditions(leaf.transducer.guarded_operands()),
            NodeKind::Composite(_) => guarded,
        })
    }

    /// Copies the runs of `part` from the state `from` to the state `to`. Both must stand at the same instant.
    pub fn copy_part(&self, from: &State, to: &mut State, part: usize) {
        if let Some(nodes) = self.parts.get(part).filter(|_| self.fits(from) && self.fits(to)) {
            to.runs[nodes.clone()].clone_from_slice(&from.runs[nodes.clone()]);
        }
    }

    /// Like [`advance`](Product::advance), but a violated part goes on as if the `forgiven` conditions among those it
    /// [guards](Product::guarded_by) had held.
    ///
    /// A disjunction such as `always p or always q` then stays in force after its last side has failed.
    pub fn advance_forgiving(
        &self,
        state: &mut State,
        letter: Letter,
        forgiven: Letter,
        until: Instant,
        mut on_violation: impl FnMut(usize),
    ) {
        if until.0 <= state.now || !self.fits(state) {
            return;
        }
        for (part, nodes) in self.parts.iter().enumerate() {
            let before = state.runs[nodes.clone()].to_vec();
            if self.advance_part(state, part, letter, until.0).is_some() {
                on_violation(part);
                state.runs[nodes.clone()].clone_from_slice(&before);
                self.advance_part(state, part, letter | (self.guarded_by(part) & forgiven), until.0);
            }
        }
        state.now = until.0;
    }
}

#[doc(hidden)]
impl Lookahead {
    /// Whether `letter` violates `part` at the state's instant.
    pub fn violates(&mut self, game: &Game, state: &State, part: usize, letter: Letter) -> bool {
        game.violates_part_now(&mut self.search.pool, state, part, letter)
    }

    /// The conditions of which one must become true for `letter` not to violate `part` at the state's instant.
    pub fn asked_by(&mut self, game: &Game, state: &State, part: usize, letter: Letter) -> Letter {
        self.wanted_by(game, state, part, letter, Inputs::Helpful, Rejection::Demand)
    }

    /// The state of `part` alone at the first instant at which holding `letter` violates it, if it ever does.
    pub fn at_first_violation(&mut self, game: &Game, state: &State, part: usize, letter: Letter) -> Option<State> {
        let pool = &mut self.search.pool;
        let mut alone = pool.copy_of_part(&game.product, state, part);
        if game.can_hold(pool, &alone, letter, Instant::FOREVER.0) {
            pool.recycle(alone);
            return None;
        }
        let violation = self.first_violation(game, &alone, letter, Instant::FOREVER);
        game.product.survives(&mut alone, letter, violation.0);
        // Return a clone, so that the pool keeps its buffer however many of these states the caller asks for.
        let found = alone.clone();
        self.search.pool.recycle(alone);
        Some(found)
    }

    /// The first whole nanosecond after the state's own at which a guard of `part` changes while `letter` is held.
    pub fn next_bound(&mut self, game: &Game, state: &State, part: usize, letter: Letter) -> Option<Instant> {
        let alone = self.search.pool.copy_of_part(&game.product, state, part);
        let changes = game.changes(&mut self.search.pool, &alone, letter);
        self.search.pool.recycle(alone);
        let next = changes.iter().map(|change| change - change % NANOSECOND).find(|&change| change > state.now);
        self.search.pool.recycle_list(changes);
        next.map(Instant)
    }
}
