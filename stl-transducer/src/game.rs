//! What the look-ahead plans over: a product, its letters, and the instants at which they may change.

use crate::instant::{NANOSECOND, slots};
use crate::{Alphabet, Inputs, Instant, Product, State};
use stl_syntax::{Letter, Time};

/// A product with the letters that exist and the grid on which corrections are planned.
#[derive(Clone, Debug)]
pub struct Game {
    pub(crate) product: Product,
    pub(crate) alphabet: Alphabet,
    pub(crate) tick: i64,
    /// Rows, and so changes of the inputs, come only at multiples of this.
    pub(crate) row_spacing: i64,
    pub(crate) is_flat: bool,
    /// The window bounds that are known from the start and lie between ticks. They are planning points too.
    pub(crate) bounds: Vec<i64>,
    /// The lengths that windows have, singly and nested.
    pub(crate) lengths: Vec<i64>,
    /// See [`Product::recovery`].
    pub(crate) recovery: Option<Vec<Letter>>,
}

impl Game {
    /// A tick below 1 ns is taken as 1 ns.
    pub fn new(product: Product, alphabet: Alphabet, tick: Time) -> Game {
        let positive = |offsets: &mut dyn Iterator<Item = &i64>| {
            let mut offsets: Vec<i64> = offsets.copied().filter(|&offset| offset > 0).collect();
            offsets.sort_unstable();
            offsets.dedup();
            offsets
        };
        let tick = slots(tick).clamp(NANOSECOND, crate::instant::MAX_REACH);
        let bounds = product.parts.iter().flat_map(|part| &product.nodes[part.start].offsets);
        Game {
            bounds: positive(&mut bounds.filter(|&bound| bound % tick != 0)),
            lengths: positive(
                &mut product.nodes.iter().filter(|node| !node.starts_once).flat_map(|node| &node.offsets),
            ),
            tick,
            row_spacing: NANOSECOND,
            is_flat: product.is_flat(),
            recovery: product.recovery(&alphabet),
            product,
            alphabet,
        }
    }

    /// The same game, for rows that come only at multiples of `spacing`. The tick must be such a multiple.
    #[doc(hidden)]
    #[must_use]
    pub fn with_row_spacing(self, spacing: Time) -> Game {
        Game { row_spacing: slots(spacing).clamp(NANOSECOND, self.tick), ..self }
    }

    /// The spacing of the planning points.
    #[doc(hidden)]
    pub fn tick(&self) -> Time {
        Instant(self.tick).time()
    }

    /// The least time from one row to the next.
    #[doc(hidden)]
    pub fn row_spacing(&self) -> Time {
        Instant(self.row_spacing).time()
    }

    /// The same game, but one that never drops a deadline for a nearer one. The nearer one implies it only if it is
    /// met, so this is what must run where a deadline can be missed. `None` if this game drops none anyway.
    #[doc(hidden)]
    pub fn keeping_every_deadline(&self) -> Option<Game> {
        let keeping =
            || Game { product: Product { keeps_every_deadline: true, ..self.product.clone() }, ..self.clone() };
        self.product.drops_deadlines().then(keeping)
    }

    /// Whether a strategy against the inputs may be found that is no proof: see [`Inputs::Adverse`].
    #[doc(hidden)]
    pub fn samples_input_changes(&self) -> bool {
        !self.is_flat && self.alphabet.available(Inputs::Adverse).per_input_move.len() > 1
    }

    /// Whether no letter is ever rejected for what may follow it. The test is sufficient, not necessary.
    #[doc(hidden)]
    pub fn is_lost_only_when_violated(&self) -> bool {
        self.recovery.is_some()
    }

    /// The first planning point after `instant`.
    #[doc(hidden)]
    pub fn point_after(&self, instant: Instant) -> Instant {
        Instant(self.after(instant.0))
    }

    /// The first instant, from `instant` on, at which a row can come.
    #[doc(hidden)]
    pub fn row_from(&self, instant: Instant) -> Instant {
        Instant(self.row_at_or_after(instant.0)).min(Instant::FOREVER)
    }

    /// The transducers.
    pub fn product(&self) -> &Product {
        &self.product
    }

    /// The game of one part alone, with the same conditions and planning points.
    pub(crate) fn part(&self, part: usize) -> Game {
        let alone = Game::new(self.product.part(part), self.alphabet.clone(), Instant(self.tick).time());
        Game { bounds: self.bounds.clone(), row_spacing: self.row_spacing, ..alone }
    }

    /// Whether one letter is the best for every part, so that holding it for ever is the only continuation to try.
    pub(crate) fn has_dominant_letter(&self, inputs: Inputs) -> bool {
        self.product.is_monotone()
            && matches!(&self.alphabet.available(inputs).per_input_move[..], [only] if only.len() == 1)
    }

    /// Whether the inputs could take something from `letter` that the outputs cannot make up for.
    pub(crate) fn is_helped_by_inputs(&self, state: &State, letter: Letter) -> bool {
        let is_matched = |guaranteed: &Letter| {
            self.product.is_monotone() && (letter & self.product.read(state)).is_subset(guaranteed)
        };
        self.alphabet.depends_on_inputs() && !self.alphabet.available(Inputs::Adverse).guaranteed.iter().any(is_matched)
    }

    /// A whole number of ticks, such that `letters` moves of that length fit into the shortest window.
    pub(crate) fn dwell(&self, letters: usize) -> i64 {
        let gaps = self.lengths.iter().scan(0, |last, &length| Some(length - std::mem::replace(last, length)));
        (gaps.min().unwrap_or(0) / letters.max(1) as i64 / self.tick).max(1) * self.tick
    }

    pub(crate) fn row_at_or_before(&self, slot: i64) -> i64 {
        slot - slot.rem_euclid(self.row_spacing)
    }

    pub(crate) fn row_at_or_after(&self, slot: i64) -> i64 {
        self.row_at_or_before(slot.saturating_add(self.row_spacing - 1))
    }

    pub(crate) fn after(&self, slot: i64) -> i64 {
        let tick = (slot - slot.rem_euclid(self.tick)).saturating_add(self.tick);
        let bound = self.bounds.get(self.bounds.partition_point(|&bound| bound <= slot));
        bound.map_or(tick, |&bound| bound.min(tick))
    }

    /// The last tick or window bound at or before `slot`.
    pub(crate) fn floor(&self, slot: i64) -> i64 {
        let tick = slot - slot.rem_euclid(self.tick);
        let passed = &self.bounds[..self.bounds.partition_point(|&bound| bound <= slot)];
        passed.last().map_or(tick, |&bound| bound.max(tick))
    }
}
