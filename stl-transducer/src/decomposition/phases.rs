//! The stretches of time within which a game treats all instants alike.

use crate::instant::NANOSECOND;
use crate::product::NodeKind;
use crate::{Game, Instant};

/// Cuts time at the window bounds that count from the first row.
///
/// Well away from those, runs that stand alike relative to the present have the same future, shifted.
#[derive(Debug)]
pub(super) struct Phases {
    pub(super) breakpoints: Vec<i64>,
    /// No run that a row starts, and no answer that depends on the present, reaches this far ahead.
    pub(super) horizon: i64,
}

/// The instants `start..end`. One at a cut or close before it is like no other, and is an era of its own.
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
    /// `game` has one part.
    pub(super) fn new(game: &Game) -> Phases {
        let offsets = game.product.nodes.iter().filter(|node| node.starts_once).flat_map(|node| &node.offsets);
        let mut breakpoints: Vec<i64> =
            offsets.chain(&game.bounds).copied().filter(|&breakpoint| breakpoint > 0).chain([0]).collect();
        breakpoints.sort_unstable();
        breakpoints.dedup();
        // A row can affect starts as far ahead as a window looks back, and those have windows of their own.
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

    /// How long before a cut an era ends. What counts back from the cut then stays beyond the horizon.
    pub(super) fn clearance(&self) -> i64 {
        self.horizon.saturating_mul(2)
    }
}

/// How far the windows at and below `node` reach, but for those that count from the first row.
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
