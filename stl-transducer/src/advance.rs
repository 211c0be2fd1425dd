//! One letter, held for a stretch of time, read by every live run at once.

use crate::product::{Junction, Leaf, NodeKind};
use crate::state::Runs;
use crate::stretches::{Reach, Stretches};
use crate::{Product, State};
use stl_syntax::Letter;

impl Product {
    /// Moves one part to `until`, leaving the state's own instant alone. Gives the demands if the part is violated.
    pub(crate) fn advance_part(&self, state: &mut State, part: usize, letter: Letter, until: i64) -> Option<Letter> {
        let nodes = self.parts[part].clone();
        if !state.is_live(nodes.start) {
            return None;
        }
        let required = state.runs[nodes.start].starts.clone();
        let mut step = Step { product: self, state, letter, until, is_violated: false, demanded: Letter::EMPTY };
        step.node(nodes.start, &required);
        let demanded = step.is_violated.then_some(step.demanded);
        nodes.for_each(|node| self.forget_unneeded(state, node));
        demanded
    }

    /// Ends the runs below `node` that none of its live starts looks at.
    #[inline]
    fn forget_unneeded(&self, state: &mut State, node: usize) {
        let NodeKind::Junction(junction) = &self.nodes[node].kind else { return };
        let needed = state.runs[node].starts.spread(junction.reach);
        for &operand in &junction.operands {
            let runs = &mut state.runs[operand];
            if !runs.starts.is_subset(&needed) {
                runs.starts = runs.starts.intersection(&needed);
                if runs.starts.is_empty() {
                    runs.clear();
                }
            }
        }
    }
}

struct Step<'a> {
    product: &'a Product,
    state: &'a mut State,
    letter: Letter,
    until: i64,
    is_violated: bool,
    demanded: Letter,
}

/// The starts of a node that this step decided.
#[derive(Default)]
struct Decided {
    met: Stretches,
    failed: Stretches,
}

impl Step<'_> {
    /// `required` are the starts whose failure is the failure of the whole part.
    fn node(&mut self, node: usize, required: &Stretches) -> Decided {
        if !self.state.is_live(node) {
            return Decided::default();
        }
        let implied = self.product.implied_starts(self.state, node, required);
        let mut kept;
        let mut required = required;
        if !implied.is_empty() {
            self.state.runs[node].starts.remove(&implied);
            kept = required.clone();
            kept.remove(&implied);
            required = &kept;
        }
        let mut decided = match &self.product.nodes[node].kind {
            NodeKind::Run(leaf) => self.leaf(node, leaf, required),
            NodeKind::Junction(junction) => self.junction(node, junction, required),
        };
        decided.met.add(&implied);
        if !decided.failed.is_empty() {
            // Counted as met, so that the rest of the part stays in force after a violation.
            let fatal = decided.failed.intersection(required);
            self.is_violated |= !fatal.is_empty();
            decided.failed.remove(&fatal);
            decided.met.add(&fatal);
        }
        decided
    }

    fn leaf(&mut self, node: usize, leaf: &Leaf, required: &Stretches) -> Decided {
        let (transducer, truth) = (&leaf.transducer, leaf.truth(&self.letter));
        let (now, until, before) = (self.state.now, self.until, &self.state.runs[node]);
        let (mut after, mut decided) = (Runs::default(), Decided::default());
        for &(mut from, end) in before.starts.iter() {
            while from < end {
                let (same_location, mut location) = before.location_of(from);
                let mut to = end.min(same_location);
                let mut is_failed = false;
                if from < until {
                    // Starts whose clocks cross the same regions in this step make the same run.
                    let (first, last) = (transducer.region_of(now - from), transducer.region_of(until - 1 - from));
                    to = to.min(until - transducer.regions[last]);
                    if first > 0 {
                        to = to.min(now - transducer.regions[first] + 1);
                    }
                    let run = transducer.run(location, first, last, truth);
                    location = run.location;
                    if let Some(operands) = run.demand {
                        self.demanded = self.demanded | leaf.conditions(operands);
                        is_failed = !required.covers(from, to);
                        self.is_violated |= !is_failed;
                    }
                }
                if is_failed {
                    decided.failed.push(from, to);
                } else if transducer.is_done(location) {
                    decided.met.push(from, to);
                } else {
                    after.starts.push(from, to);
                    after.locate(to, location);
                }
                from = to;
            }
        }
        self.state.runs[node] = after;
        decided
    }

    fn junction(&mut self, node: usize, junction: &Junction, required: &Stretches) -> Decided {
        let passed_on = self.required_of_operands(junction, required);
        let (mut decisive, mut open) = (Stretches::default(), Stretches::default());
        for &operand in &junction.operands {
            let required = passed_on.intersection(&self.state.runs[operand].starts);
            let decided = self.node(operand, &required);
            decisive.add(if junction.needs_all { &decided.failed } else { &decided.met });
            open.add(&self.state.runs[operand].starts);
        }
        let starts = &mut self.state.runs[node].starts;
        let decisive = starts.intersection(&decisive.spread(junction.reach.reversed()));
        starts.remove(&decisive);
        let open = starts.intersection(&open.spread(junction.reach.reversed()));
        let mut exhausted = std::mem::replace(starts, open);
        exhausted.remove(starts);
        match junction.needs_all {
            true => Decided { met: exhausted, failed: decisive },
            false => Decided { met: decisive, failed: exhausted },
        }
    }

    /// A side of an `or` is required only where the others are dead.
    fn required_of_operands(&self, junction: &Junction, required: &Stretches) -> Stretches {
        if junction.needs_all {
            return required.spread(junction.reach);
        }
        if junction.reach != Reach::HERE || required.is_empty() {
            return Stretches::default();
        }
        let (mut alone, mut seen) = (required.clone(), Stretches::default());
        for &operand in &junction.operands {
            let starts = &self.state.runs[operand].starts;
            alone.remove(&seen.intersection(starts));
            seen.add(starts);
        }
        alone
    }
}
