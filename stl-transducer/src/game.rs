//! The safety game that the look-ahead solves: a product, its letters, and the instants at which the letter may change.

use crate::instant::{NANOSECOND, slots};
use crate::{Alphabet, Inputs, Instant, Product, State};
use stl_syntax::{Letter, Time};

/// The safety game between the inputs and the outputs: a product, the letters that exist, and a grid of times.
///
/// The look-ahead plans changes of letter at *planning points*. These are the multiples of the tick, and the window
/// bounds that count from the first row. See [`Game::new`] for an example.
#[derive(Clone, Debug)]
pub struct Game {
    pub(crate) product: Product,
    pub(crate) alphabet: Alphabet,
    pub(crate) tick: i64,
    /// Rows, and therefore changes of the inputs, come only at multiples of this many slots.
    pub(crate) row_spacing: i64,
    pub(crate) is_flat: bool,
    /// The window bounds that count from the first row and lie between ticks. They are planning points too.
    pub(crate) bounds: Vec<i64>,
    /// The sorted positive offsets of the nodes that start more than once: the bounds of the inner windows, and their
    /// sums.
    pub(crate) lengths: Vec<i64>,
    /// The letters of a strategy that wins from every state, if one is known. See [`Product::recovery`].
    pub(crate) recovery: Option<Vec<Letter>>,
}

impl Game {
    /// Creates the game in which changes of letter are planned at multiples of `tick`. A tick below 1 ns is taken as 1
    /// ns.
    ///
    /// ```
    /// use stl_transducer::{Alphabet, Game, Letter, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let game = Game::new(product, Alphabet::new(vec![Letter::EMPTY.with(0)], vec![]), Time::from_millis(100));
    /// assert_eq!(game.product().conditions().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// The spacing of the regular planning points.
    #[doc(hidden)]
    pub fn tick(&self) -> Time {
        Instant(self.tick).time()
    }

    /// The least time from one row to the next.
    #[doc(hidden)]
    pub fn row_spacing(&self) -> Time {
        Instant(self.row_spacing).time()
    }

    /// The same game, except that a run is never dropped for one with a nearer deadline. Returns `None` if this game
    /// drops no such run anyway.
    ///
    /// The nearer deadline implies the later one only if it is met, so this variant is needed wherever a deadline can
    /// be missed.
    #[doc(hidden)]
    pub fn keeping_every_deadline(&self) -> Option<Game> {
        let keeping =
            || Game { product: Product { keeps_every_deadline: true, ..self.product.clone() }, ..self.clone() };
        self.product.drops_deadlines().then(keeping)
    }

    /// Whether the search tries changes of the inputs only at some instants, so that a strategy it finds is no proof.
    /// See [`Inputs::Adverse`].
    #[doc(hidden)]
    pub fn samples_input_changes(&self) -> bool {
        !self.is_flat && self.alphabet.available(Inputs::Adverse).per_input_move.len() > 1
    }

    /// Whether every state is known to be winning, so that a letter is rejected only if it is a violation itself. The
    /// test can miss such a game.
    #[doc(hidden)]
    pub fn is_lost_only_when_violated(&self) -> bool {
        self.recovery.is_some()
    }

    /// The first planning point after `instant`.
    #[doc(hidden)]
    pub fn point_after(&self, instant: Instant) -> Instant {
        Instant(self.after(instant.0))
    }

    /// The first instant at or after `instant` at which a row can come.
    #[doc(hidden)]
    pub fn row_from(&self, instant: Instant) -> Instant {
        Instant(self.row_at_or_after(instant.0)).min(Instant::FOREVER)
    }

    /// The product whose runs make up the states of this game.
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

    /// Whether `letter` may owe something to the inputs: no guaranteed letter is known to be as good for the conditions
    /// that `state` still reads.
    pub(crate) fn is_helped_by_inputs(&self, state: &State, letter: Letter) -> bool {
        let is_matched = |guaranteed: &Letter| {
            self.product.is_monotone() && (letter & self.product.read(state)).is_subset(guaranteed)
        };
        self.alphabet.depends_on_inputs() && !self.alphabet.available(Inputs::Adverse).guaranteed.iter().any(is_matched)
    }

    /// How long the round-robin strategy holds each letter, in slots. It is a whole number of ticks, at least one,
    /// chosen so that `letters` such holds fit between any two window bounds.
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

    /// The first planning point after `slot`.
    pub(crate) fn after(&self, slot: i64) -> i64 {
        let tick = (slot - slot.rem_euclid(self.tick)).saturating_add(self.tick);
        let bound = self.bounds.get(self.bounds.partition_point(|&bound| bound <= slot));
        bound.map_or(tick, |&bound| bound.min(tick))
    }

    /// The last planning point at or before `slot`.
    pub(crate) fn floor(&self, slot: i64) -> i64 {
        let tick = slot - slot.rem_euclid(self.tick);
        let passed = &self.bounds[..self.bounds.partition_point(|&bound| bound <= slot)];
        passed.last().map_or(tick, |&bound| bound.max(tick))
    }
}
