//! A cache of the monitor states that one part has been in, and of the look-ahead's answers about them.

use super::phases::{Phase, Phases};
use crate::interval_set::INFINITY;
use crate::{Game, Rejection, State};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;
use stl_syntax::Letter;

/// The number of entries in a table, which is what a hash table of 128 buckets holds without growing.
const ENTRIES: usize = 112;
/// The number of words reserved for stored states, for each node of the part.
const WORDS_A_NODE: usize = 384;
const MAX_WORDS: usize = 8_192;
/// A state is not stored if it takes more than the reserved words divided by this.
const LARGEST_SHARE: usize = 8;

/// Names a stored state by its index into the cache's words.
///
/// A state is stored with its phase, and with nearby times relative to the present. States that differ only by a shift
/// in time within one phase therefore share an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StateId(u32);

/// The truth values of the part's own conditions, one bit for each.
pub(super) type Truth = u32;

#[derive(Clone, Copy, Debug)]
pub(super) enum Answer<Until> {
    Held(Until),
    Rejected(Rejection, Letter),
}

/// An instant in a form that stays right whenever its state recurs: `In` is a delay from the present, and `At` is a
/// fixed slot.
#[derive(Clone, Copy, Debug)]
pub(super) enum CachedInstant {
    In(i64),
    At(i64),
}

impl CachedInstant {
    #[inline]
    pub(super) fn resolve(self, now: i64) -> i64 {
        match self {
            CachedInstant::In(delay) => now + delay,
            CachedInstant::At(instant) => instant,
        }
    }
}

/// The stored states, with the moves and answers known for them. Its size is fixed, so it never allocates. When it is
/// full, it is cleared.
#[derive(Clone, Debug)]
pub(super) struct Cache {
    words: Box<[i64]>,
    used: usize,
    ids: FxHashMap<u64, StateId>,
    /// The state that holding a letter leads to. The last part of the key is the duration of the hold, or for a flat
    /// part the start of the phase in which the hold ends.
    pub(super) moves: FxHashMap<(StateId, Truth, i64), StateId>,
    pub(super) answers: FxHashMap<(StateId, Truth), Answer<CachedInstant>>,
    /// Up to when a demand applies, keyed by the state, the letter held and the conditions demanded.
    pub(super) demands: FxHashMap<(StateId, Truth, Truth), CachedInstant>,
}

impl Cache {
    pub(super) fn new(game: &Game) -> Cache {
        Cache {
            words: vec![0; (WORDS_A_NODE * game.product.nodes.len()).min(MAX_WORDS)].into(),
            used: 0,
            ids: FxHashMap::with_capacity_and_hasher(ENTRIES, FxBuildHasher),
            moves: FxHashMap::with_capacity_and_hasher(2 * ENTRIES, FxBuildHasher),
            answers: FxHashMap::with_capacity_and_hasher(ENTRIES, FxBuildHasher),
            demands: FxHashMap::with_capacity_and_hasher(ENTRIES / 2, FxBuildHasher),
        }
    }

    /// Whether some table may have no room for one more entry.
    pub(super) fn is_full(&self) -> bool {
        self.used + self.words.len() / LARGEST_SHARE > self.words.len()
            || self.ids.len() >= ENTRIES
            || self.moves.len() >= 2 * ENTRIES
            || self.answers.len() >= ENTRIES
            || self.demands.len() >= ENTRIES / 2
    }

    pub(super) fn clear(&mut self) {
        self.used = 0;
        self.ids.clear();
        self.moves.clear();
        self.answers.clear();
        self.demands.clear();
    }

    /// The id of `state`, which stands in `phase`. A new state is stored first. Returns `None` if the state is too
    /// large, cannot be shifted in time, or has the hash of another.
    pub(super) fn state_id(&mut self, game: &Game, phases: &Phases, phase: Phase, state: &State) -> Option<StateId> {
        let (start, room) = (self.used, self.words.len() / LARGEST_SHARE);
        let length =
            2 + state.runs.iter().map(|runs| 2 + 2 * (runs.starts.len() + runs.locations.len())).sum::<usize>();
        let words = self.words.get_mut(start..start + length).filter(|_| length <= room)?;
        let (mut pairs, mut can_shift) = (words.chunks_exact_mut(2), true);
        let mut write = |pair: [i64; 2]| pairs.next().into_iter().for_each(|words| words.copy_from_slice(&pair));
        // Within a phase, the position between two ticks makes no difference to a flat part.
        write([phase.start, if game.is_flat { 0 } else { state.now % game.tick }]);
        for (node, runs) in game.product.nodes.iter().zip(&state.runs) {
            let mut stored = |slot: i64| match slot {
                _ if node.starts_once || slot == INFINITY => slot,
                _ if slot - state.now <= phases.horizon => slot - state.now,
                _ => {
                    can_shift &= phase.is_instant() || slot - phase.end >= phases.clearance();
                    slot
                }
            };
            write([runs.starts.len() as i64, runs.locations.len() as i64]);
            runs.starts.iter().for_each(|&(from, to)| write([stored(from), stored(to)]));
            runs.locations.iter().for_each(|&(end, location)| write([stored(end), location as i64]));
        }
        if !can_shift {
            return None;
        }
        let (words, fresh) = (&self.words[start..start + length], StateId(start as u32));
        let known = *self.ids.entry(FxBuildHasher.hash_one(words)).or_insert(fresh);
        if known == fresh {
            self.used += length;
        }
        self.words[known.0 as usize..].starts_with(words).then_some(known)
    }

    /// Overwrites `state` with the stored state `state_id`, shifted so that it stands at `now`.
    pub(super) fn restore(&self, game: &Game, phases: &Phases, state_id: StateId, now: i64, state: &mut State) {
        let mut pairs = self.words[state_id.0 as usize..].chunks_exact(2).map(|pair| (pair[0], pair[1])).skip(1);
        state.now = now;
        for (node, runs) in game.product.nodes.iter().zip(&mut state.runs) {
            let slot = |stored: i64| if node.starts_once || stored > phases.horizon { stored } else { stored + now };
            let (starts, locations) = pairs.next().unwrap_or_default();
            runs.clear();
            pairs.by_ref().take(starts as usize).for_each(|(from, to)| runs.starts.push(slot(from), slot(to)));
            runs.locations.extend(pairs.by_ref().take(locations as usize).map(|(end, at)| (slot(end), at as usize)));
        }
    }
}
