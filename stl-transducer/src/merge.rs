//! Dropping the runs that another run implies, which keeps the monitor state small.
//!
//! In `always (p -> eventually[0,9] q)`, every instant at which `p` holds starts a run that waits for `q`. A `q` that
//! meets the oldest deadline meets all the others, so only the oldest run is kept.

use crate::interval_set::{INFINITY, IntervalSet, RelativeWindow, shift};
use crate::product::{Node, NodeKind};
use crate::transducer::Location;
use crate::{Merge, Product, State};

impl Product {
    /// Whether some run of this product can be dropped in favour of an older one with a nearer deadline.
    pub(crate) fn drops_deadlines(&self) -> bool {
        let drops_deadlines = |node: &Node| match &node.kind {
            NodeKind::Leaf(leaf) => leaf.transducer.locations.iter().any(Location::is_deadline),
            NodeKind::Composite(composite) => composite.is_deadline(),
        };
        self.nodes.iter().filter(|node| !node.starts_once).any(drops_deadlines)
    }

    /// Fills `implied`, which must be empty, with the intervals of required starts of `node` that a start in a
    /// neighbouring interval implies.
    pub(crate) fn implied_starts(&self, state: &State, node: usize, required: &IntervalSet, implied: &mut IntervalSet) {
        let mut begun = required.iter().map(|&(from, to)| (from, to.min(state.now))).filter(|(from, to)| from < to);
        let Some(mut kept) = begun.next() else { return };
        for next in begun {
            if self.start_implies(state, node, kept.0, next) {
                implied.push(next.0, next.1);
                continue;
            }
            if self.start_implies(state, node, next.1 - 1, kept) {
                implied.insert(kept.0, kept.1);
            }
            kept = next;
        }
    }

    /// Whether satisfying the live start `strong` of `node` also satisfies each of its live starts in `from..to`.
    fn start_implies(&self, state: &State, node: usize, strong: i64, (from, to): (i64, i64)) -> bool {
        let is_older = strong < from;
        let starts = |node: usize| &state.runs[node].starts;
        match &self.nodes[node].kind {
            NodeKind::Leaf(leaf) => {
                let (_, location) = state.runs[node].location_of(strong);
                let (same_until, other) = state.runs[node].location_of(from);
                let is_past_every_guard = state.now - strong.max(to - 1) >= leaf.transducer.last_region();
                let keeps = if is_older { Merge::KeepOldest } else { Merge::KeepYoungest };
                other == location
                    && !(self.keeps_every_deadline && leaf.transducer.locations[location].is_deadline())
                    && to <= same_until
                    && (is_past_every_guard || leaf.transducer.locations[location].merge == Some(keeps))
            }
            NodeKind::Composite(composite) if composite.window == RelativeWindow::SAME_INSTANT => {
                composite.operands.iter().all(|&operand| {
                    let is_live_in_strong = starts(operand).covers(strong, strong + 1);
                    let follows = || self.start_implies(state, operand, strong, (from, to));
                    match composite.is_and() {
                        true => !starts(operand).meets(from, to) || (is_live_in_strong && follows()),
                        false => !is_live_in_strong || (starts(operand).covers(from, to) && follows()),
                    }
                })
            }
            NodeKind::Composite(composite) if self.keeps_every_deadline && composite.is_deadline() => false,
            NodeKind::Composite(composite) => {
                // The two windows overlap, except for a head that only the older start sees and a tail that only the
                // younger sees. Under `and`, the piece that only the weaker start sees must hold no live run. Under
                // `or`, the piece that only the stronger start sees must hold none.
                let (oldest, youngest) = if is_older { (strong, to - 1) } else { (from, strong) };
                let edge =
                    if is_older == composite.is_and() { shift(composite.window.high, 1) } else { composite.window.low };
                edge.abs() == INFINITY
                    || composite.operands.iter().all(|&operand| !starts(operand).meets(oldest + edge, youngest + edge))
            }
        }
    }
}
