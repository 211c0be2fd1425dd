//! The stretches of time within which a game treats all instants alike.

use crate::instant::NANOSECOND;
use crate::product::NodeKind;
use crate::{Game, Instant};

/// Cuts time at the window bounds that count from the first row.
///
/// Well away from those, runs that stand alike relative to the present have the same future, shifted.
#[derive(Debug)]
pub(super) struct Calendar {
    pub(super) cuts: Vec<i64>,
    /// No run that a row starts, and no answer that depends on the present, reaches this far ahead.
    pub(super) horizon: i64,
}

/// The instants `start..end`. One at a cut or close before it is like no other, and is an era of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Era {
    pub(super) start: i64,
    pub(super) end: i64,
}

impl Era {
    pub(super) fn only(instant: i64) -> Era {
        Era { start: instant, end: instant + 1 }
    }

    pub(super) fn is_instant(self) -> bool {
        self.end == self.start + 1
    }
}

impl Calendar {
    /// `game` has one part.
    pub(super) fn new(game: &Game) -> Calendar {
        let offsets = game.product.nodes.iter().filter(|node| node.is_anchored).flat_map(|node| &node.offsets);
        let mut cuts: Vec<i64> = offsets.chain(&game.bounds).copied().filter(|&cut| cut > 0).chain([0]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        // A row can affect starts as far ahead as a window looks back, and those have windows of their own.
        Calendar { cuts, horizon: 2 * (reach(game, 0) + game.tick + NANOSECOND) }
    }

    #[inline]
    pub(super) fn era(&self, now: i64) -> Era {
        let next = self.cuts.partition_point(|&cut| cut < now);
        let start = self.cuts[next.saturating_sub(1)] + NANOSECOND;
        let end = self.cuts.get(next).map_or(Instant::FOREVER.0, |cut| cut.saturating_sub(self.clearance()));
        if (start..end).contains(&now) { Era { start, end } } else { Era::only(now) }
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
        NodeKind::Run(leaf) => (leaf.transducer.last_region(), 0),
        NodeKind::Junction(junction) => {
            let [low, high] = junction.reach.finite_ends().map(i64::abs);
            let below = junction.operands.iter().map(|&operand| reach(game, operand));
            (low.max(high), below.max().unwrap_or(0))
        }
    };
    below + if node.is_anchored { 0 } else { own }
}
