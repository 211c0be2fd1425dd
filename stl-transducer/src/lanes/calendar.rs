//! The spans of time within which a game treats all instants alike.

use crate::instant::NANOSECOND;
use crate::product::NodeKind;
use crate::stretches::INFINITY;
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

/// The instants `start..end`. One at a cut or close before it is like no other, and is a span of its own.
#[derive(Clone, Copy, Debug)]
pub(super) struct Span {
    pub(super) start: i64,
    pub(super) end: i64,
}

impl Span {
    pub(super) fn only(instant: i64) -> Span {
        Span { start: instant, end: instant + 1 }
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
        Calendar { cuts, horizon: reach(game, 0) + 2 * (game.tick + NANOSECOND) }
    }

    #[inline]
    pub(super) fn span(&self, now: i64) -> Span {
        let next = self.cuts.partition_point(|&cut| cut < now);
        let start = self.cuts[next.saturating_sub(1)] + NANOSECOND;
        let end = self.cuts.get(next).map_or(Instant::FOREVER.0, |cut| cut.saturating_sub(self.margin()));
        if (start..end).contains(&now) { Span { start, end } } else { Span::only(now) }
    }

    /// How long before a cut a span ends. What counts back from the cut then stays beyond the horizon.
    pub(super) fn margin(&self) -> i64 {
        self.horizon.saturating_mul(2)
    }
}

/// How far the windows at and below `node` reach, but for those that count from the first row.
fn reach(game: &Game, node: usize) -> i64 {
    let node = &game.product.nodes[node];
    let (own, below) = match &node.kind {
        NodeKind::Run(leaf) => (leaf.transducer.last_region(), 0),
        NodeKind::Junction(junction) => {
            let ends = [junction.reach.low, junction.reach.high].map(i64::abs);
            let below = junction.operands.iter().map(|&operand| reach(game, operand));
            (ends.into_iter().filter(|&end| end != INFINITY).max().unwrap_or(0), below.max().unwrap_or(0))
        }
    };
    below + if node.is_anchored { 0 } else { own }
}
