//! Phases: the intervals of time within which a monitor state can be shifted without changing its future.

use crate::instant::NANOSECOND;
use crate::product::NodeKind;
use crate::{Game, Instant};

/// Divides time at the *breakpoints*, which are the window bounds that count from the first row.
///
/// In `always[0,100] (p -> eventually[0,2] q)` they include 0 and 100 s. Far from both, an obligation that is 1 s old
/// has the same future at 20 s as at 50 s, so one cached answer serves for both.
#[derive(Debug)]
pub(super) struct Phases {
    pub(super) breakpoints: Vec<i64>,
    /// A number of slots that is longer than the reach of any run that a row starts, and of any answer that is relative
    /// to the present.
    pub(super) horizon: i64,
}

/// The slots `start..end`. A slot at a breakpoint or shortly before one behaves like no other, so it is a phase of its
/// own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Phase {
    pub(super) start: i64,
    pub(super) end: i64,
}

impl Phase {
    pub(super) fn only(instant: i64) -> Phase {
        Phase { start: instant, end: instant + 1 }
    }

    pub(super) fn is_instant(self) -> bool {
        self.end == self.start + 1
    }
}

impl Phases {
    /// Finds the phases of `game`, which must have one part.
    pub(super) fn new(game: &Game) -> Phases {
        let offsets = game.product.nodes.iter().filter(|node| node.starts_once).flat_map(|node| &node.offsets);
        let mut breakpoints: Vec<i64> =
            offsets.chain(&game.bounds).copied().filter(|&breakpoint| breakpoint > 0).chain([0]).collect();
        breakpoints.sort_unstable();
        breakpoints.dedup();
        // The reach is doubled because a row can affect starts as far ahead as a window looks back, and those starts
        // have windows of their own.
        Phases { breakpoints, horizon: 2 * (reach(game, 0) + game.tick + NANOSECOND) }
    }

    #[inline]
    pub(super) fn phase(&self, now: i64) -> Phase {
        let next = self.breakpoints.partition_point(|&breakpoint| breakpoint < now);
        let start = self.breakpoints[next.saturating_sub(1)] + NANOSECOND;
        let end = self
            .breakpoints
            .get(next)
            .map_or(Instant::FOREVER.0, |breakpoint| breakpoint.saturating_sub(self.clearance()));
        if (start..end).contains(&now) { Phase { start, end } } else { Phase::only(now) }
    }

    /// How long before a breakpoint a phase ends. With this margin, a time that counts back from the breakpoint stays
    /// beyond the horizon throughout the phase.
    pub(super) fn clearance(&self) -> i64 {
        self.horizon.saturating_mul(2)
    }
}

/// How far the nested windows at and below `node` reach, leaving out those that count from the first row.
fn reach(game: &Game, node: usize) -> i64 {
    let node = &game.product.nodes[node];
    let (own, below) = match &node.kind {
        NodeKind::Leaf(leaf) => (leaf.transducer.last_region(), 0),
        NodeKind::Composite(composite) => {
            let [low, high] = composite.window.finite_ends().map(i64::abs);
            let below = composite.operands.iter().map(|&operand| reach(game, operand));
            (low.max(high), below.max().unwrap_or(0))
        }
    };
    below + if node.starts_once { 0 } else { own }
}
