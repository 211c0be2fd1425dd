//! From binary decision diagrams to the step's diagrams, which compare whole words.
//!
//! A function of a counter mostly changes at a few values. A binary search over those takes fewer nodes, and far fewer
//! steps, than testing the counter bit by bit.

use super::layout::{Layout, Word};
use crate::bdd::{Bdd, Finished, Stop, top_variable};
use oxidd::BooleanFunction;
use rustc_hash::FxHashMap;
use stl_runtime::internal::{DECREMENT, Link, Node, leaf};

/// The most intervals that the diagrams of one group may be made of. A node takes 16 bytes.
const MAX_INTERVALS: usize = 8_000_000;

pub(super) struct Diagrams<'a> {
    /// For each variable, its word and that word's index.
    owners: Vec<(usize, &'a Word)>,
    /// A node comes after those that it leads to.
    pub(super) nodes: Vec<Node>,
    links: FxHashMap<Node, Link>,
    known: FxHashMap<Vec<Bdd>, Link>,
    intervals: usize,
}

impl<'a> Diagrams<'a> {
    pub(super) fn new(layout: &'a Layout) -> Diagrams<'a> {
        let mut words: Vec<(usize, &Word)> = layout.words.iter().enumerate().collect();
        words.sort_by_key(|(_, word)| word.first_variable);
        let owners = words.into_iter().flat_map(|owner| std::iter::repeat_n(owner, owner.1.width() as usize)).collect();
        Diagrams { owners, nodes: Vec::new(), links: FxHashMap::default(), known: FxHashMap::default(), intervals: 0 }
    }

    pub(super) fn condition(&mut self, function: &Bdd) -> Finished<Link> {
        self.of(vec![function.clone()])
    }

    /// The diagram of one bit, or of the update of a counter as `Arena::update` gives it.
    pub(super) fn of(&mut self, bits: Vec<Bdd>) -> Finished<Link> {
        let variable = bits.iter().map(top_variable).min().unwrap_or(u32::MAX);
        let Some(&(index, word)) = self.owners.get(variable as usize) else {
            let counts_down = bits.len() > 1 && bits[bits.len() - 1].valid();
            let value = bits.iter().rev().fold(0, |value, bit| value << 1 | u32::from(bit.valid()));
            return Ok(leaf(if counts_down { DECREMENT } else { value }));
        };
        if let Some(&link) = self.known.get(&bits) {
            return Ok(link);
        }
        let word_index = u16::try_from(index).map_err(|_| Stop::TooLarge)?;
        let link = if word.is_line() {
            let [low, high] = cofactors(&bits, variable);
            let (next, shift) = ([self.of(low)?, self.of(high)?], 31 - (variable - word.first_variable) as u8);
            self.node(Node { word: word_index, shift, bound: 1 << 31, next })
        } else {
            let mut intervals = Vec::new();
            self.split(bits.clone(), word, word.width(), 0, &mut intervals)?;
            self.binary_search(word_index, &intervals)
        };
        Ok(*self.known.entry(bits).or_insert(link))
    }

    /// Adds the intervals among the `1 << free_bits` values of `word` from `least` on, each with its start and its link.
    fn split(
        &mut self,
        bits: Vec<Bdd>,
        word: &Word,
        free_bits: u32,
        least: u32,
        intervals: &mut Vec<(u32, Link)>,
    ) -> Finished<()> {
        if bits.iter().all(|bit| top_variable(bit) >= word.first_variable + word.width()) {
            let link = self.of(bits)?;
            intervals.extend(Some((least, link)).filter(|_| intervals.last().is_none_or(|last| last.1 != link)));
            self.intervals += 1;
            return if self.intervals > MAX_INTERVALS { Err(Stop::TooLarge) } else { Ok(()) };
        }
        let ([low, high], middle) = (cofactors(&bits, word.variable(free_bits - 1)), least + (1 << (free_bits - 1)));
        self.split(low, word, free_bits - 1, least, intervals)?;
        if middle <= word.greatest { self.split(high, word, free_bits - 1, middle, intervals) } else { Ok(()) }
    }

    fn binary_search(&mut self, word: u16, intervals: &[(u32, Link)]) -> Link {
        let (low, high) = intervals.split_at(intervals.len() / 2);
        if low.is_empty() {
            return high[0].1;
        }
        let next = [self.binary_search(word, low), self.binary_search(word, high)];
        self.node(Node { word, shift: 0, bound: high[0].0, next })
    }

    fn node(&mut self, node: Node) -> Link {
        *self.links.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Link - 1
        })
    }
}

/// The functions with `variable` false, and with it true. None of them tests an earlier variable.
fn cofactors(bits: &[Bdd], variable: u32) -> [Vec<Bdd>; 2] {
    let both = |bit: &Bdd| {
        bit.cofactors().filter(|_| top_variable(bit) == variable).unwrap_or_else(|| (bit.clone(), bit.clone()))
    };
    let (high, low) = bits.iter().map(both).unzip();
    [low, high]
}
