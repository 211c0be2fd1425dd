//! The transition function of a product: every live run reads one letter that is held for an interval of time.
//!
//! A step walks down the tree of a part. On the way down it works out which starts are *required*, meaning that their
//! failure violates the whole part. On the way up it reports which starts were met and which failed.

use crate::interval_set::{IntervalSet, RelativeWindow};
use crate::product::{Composite, Leaf, NodeKind};
use crate::state::Runs;
use crate::{Product, State};
use stl_syntax::Letter;

impl Product {
    /// Advances the runs of one part to `until`, without changing `state.now`. Returns the demanded conditions if the
    /// part is violated.
    pub(crate) fn advance_part(&self, state: &mut State, part: usize, letter: Letter, until: i64) -> Option<Letter> {
        let nodes = self.parts[part].clone();
        if !state.is_live(nodes.start) {
            return None;
        }
        let mut step = Step { product: self, state, letter, until, is_violated: false, demanded: Letter::EMPTY };
        step.node(nodes.start, &mut IntervalSet::of(0, 1), &mut Decided::default());
        let demanded = step.is_violated.then_some(step.demanded);
        nodes.for_each(|node| self.forget_unneeded(state, node));
        demanded
    }

    /// Drops the runs of the operands of `node` that lie in the window of none of its live starts.
    #[inline]
    pub(crate) fn forget_unneeded(&self, state: &mut State, node: usize) {
        let NodeKind::Composite(composite) = &self.nodes[node].kind else { return };
        let mut needed = state.spare.take();
        needed.add_dilated(&state.runs[node].starts, composite.window);
        for &operand in &composite.operands {
            let runs = &mut state.runs[operand];
            runs.starts.keep(&needed);
            if runs.starts.is_empty() {
                runs.clear();
            }
        }
        state.spare.give(&mut needed);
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

/// The starts of a node whose runs ended in this step.
#[derive(Default)]
struct Decided {
    met: IntervalSet,
    failed: IntervalSet,
}

impl Step<'_> {
    /// Advances `node`, and fills `decided`, which must be empty. The failure of a start in `required` violates the
    /// whole part.
    fn node(&mut self, node: usize, required: &mut IntervalSet, decided: &mut Decided) {
        if required.len() > 1 {
            self.product.implied_starts(self.state, node, required, &mut decided.met);
            self.state.runs[node].starts.remove(&decided.met);
            required.remove(&decided.met);
        }
        match &self.product.nodes[node].kind {
            NodeKind::Leaf(leaf) => self.leaf(node, leaf, required, decided),
            NodeKind::Composite(composite) => self.composite(node, composite, required, decided),
        }
        if !decided.failed.is_empty() {
            // A required start that fails is reported and then counted as met, so that the rest of the part stays in
            // force after a violation.
            required.keep(&decided.failed);
            self.is_violated |= !required.is_empty();
            decided.failed.remove(required);
            decided.met.add(required);
        }
    }

    #[inline]
    fn leaf(&mut self, node: usize, leaf: &Leaf, required: &IntervalSet, decided: &mut Decided) {
        let (transducer, truth) = (&leaf.transducer, leaf.truth(&self.letter));
        let (now, until, after) = (self.state.now, self.until, &mut self.state.runs[node]);
        let (mut before, mut demanded) = (Runs { starts: self.state.spare.take(), ..Runs::default() }, 0);
        before.clone_from(after);
        after.clear();
        for &(mut from, end) in before.starts.iter() {
            while from < end {
                let (same_location, mut location) = before.location_of(from);
                let mut to = end.min(same_location);
                let mut is_failed = false;
                if from < until {
                    // Starts whose clocks cross the same regions in this step take the same edges, so one run through
                    // the table serves them all.
                    let (first, last) = (transducer.region_of(now - from), transducer.region_of(until - 1 - from));
                    to = to.min(until - transducer.regions[last]);
                    if first > 0 {
                        to = to.min(now - transducer.regions[first] + 1);
                    }
                    let run = transducer.run(location, first, last, truth);
                    location = run.location;
                    if let Some(operands) = run.demand {
                        is_failed = !required.covers(from, to);
                        self.is_violated |= !is_failed;
                        demanded |= operands;
                    }
                }
                if is_failed {
                    decided.failed.push(from, to);
                } else if transducer.is_done(location) {
                    decided.met.insert(from, to);
                } else {
                    after.starts.push(from, to);
                    after.locate(to, location);
                }
                from = to;
            }
        }
        self.state.spare.give(&mut before.starts);
        if demanded != 0 {
            self.demanded = self.demanded | leaf.conditions(demanded);
        }
    }

    #[inline]
    fn composite(&mut self, node: usize, composite: &Composite, required: &IntervalSet, decided: &mut Decided) {
        let spare = &mut self.state.spare;
        let (mut passed_on, mut decisive, mut open) = (spare.take(), spare.take(), spare.take());
        self.require_of_operands(composite, required, &mut passed_on);
        let back = composite.window.reversed();
        for &operand in &composite.operands {
            if self.state.is_live(operand) {
                let spare = &mut self.state.spare;
                let (mut required, mut below) = (spare.take(), Decided { met: spare.take(), failed: spare.take() });
                required.add_intersection(&passed_on, &self.state.runs[operand].starts);
                self.node(operand, &mut required, &mut below);
                decisive.add_dilated(if composite.is_and() { &below.failed } else { &below.met }, back);
                open.add_dilated(&self.state.runs[operand].starts, back);
                self.give([&mut below.failed, &mut below.met, &mut required]);
            }
        }
        let (settled, exhausted) = match composite.is_and() {
            true => (&mut decided.failed, &mut decided.met),
            false => (&mut decided.met, &mut decided.failed),
        };
        let starts = &mut self.state.runs[node].starts;
        settled.add_intersection(starts, &decisive);
        starts.remove(&decisive);
        decisive.clone_from(starts);
        decisive.remove(&open);
        starts.remove(&decisive);
        exhausted.add(&decisive);
        self.give([&mut open, &mut decisive, &mut passed_on]);
    }

    #[inline]
    fn give<const N: usize>(&mut self, sets: [&mut IntervalSet; N]) {
        sets.into_iter().for_each(|set| self.state.spare.give(set));
    }

    /// Works out which starts of the operands are required. An `and` passes the requirement to all of them, but an `or`
    /// passes it to a side only where no other side is still live.
    #[inline]
    fn require_of_operands(&mut self, composite: &Composite, required: &IntervalSet, passed_on: &mut IntervalSet) {
        if composite.is_and() {
            passed_on.add_dilated(required, composite.window);
        } else if composite.window == RelativeWindow::SAME_INSTANT && !required.is_empty() {
            let (mut seen, mut shared) = (self.state.spare.take(), self.state.spare.take());
            for &operand in &composite.operands {
                shared.add_intersection(&seen, &self.state.runs[operand].starts);
                seen.add(&self.state.runs[operand].starts);
            }
            passed_on.add(required);
            passed_on.remove(&shared);
            self.give([&mut shared, &mut seen]);
        }
    }
}
