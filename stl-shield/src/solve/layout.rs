//! Where each quantity and register lies: in which word of the step, and in which variables of the diagrams.

use crate::circuit::{Circuit, Gate, NEVER, Register, Update, Wire};
use crate::letters::{Quantities, Source};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use stl_runtime::internal::DECREMENT;

/// The most variables in the diagrams of a group. Nearly all of so many would be bits of delay lines.
const MAX_VARIABLES: u64 = 20_000;

/// What a word holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Content {
    /// The cell of the quantity with this index.
    Cell(usize),
    Counter(usize),
    /// Of the delay line with this index, the so-manyth 32 bits.
    Line(usize, u64),
    /// The ticks that are left until the last bound that counts from the first row.
    Clock,
}

/// Who sets a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Owner {
    Inputs,
    Outputs,
    Monitor,
    /// The inputs, but only in the proof.
    Proof,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Word {
    pub(super) content: Content,
    pub(super) owner: Owner,
    /// Its greatest value. In the diagrams, any greater one counts as this.
    pub(super) greatest: u32,
    /// The first of its variables. Those of a line start with its newest bit, and those of a number with its highest.
    pub(super) first_variable: u32,
}

impl Word {
    pub(super) fn width(&self) -> u32 {
        u32::BITS - self.greatest.leading_zeros()
    }

    pub(super) fn is_line(&self) -> bool {
        matches!(self.content, Content::Line(..))
    }

    pub(super) fn initial(&self) -> u32 {
        if self.content == Content::Clock { self.greatest } else { 0 }
    }

    /// The variable of the bit with the value `1 << bit`.
    pub(super) fn variable(&self, bit: u32) -> u32 {
        self.first_variable + if self.is_line() { bit } else { self.width() - 1 - bit }
    }
}

pub(super) struct Layout {
    /// In the order of the step's words, which is by owner.
    pub(super) words: Vec<Word>,
    indices: FxHashMap<Content, usize>,
    /// For each gate, whether anything depends on it.
    pub(super) is_used: Vec<bool>,
    pub(super) variables: u32,
}

impl Layout {
    /// Lays out all that the `roots` depend on. `None` if that is too much.
    pub(super) fn new(circuit: &Circuit, quantities: &Quantities<'_>, roots: Vec<Wire>) -> Option<Layout> {
        let is_used = used_gates(circuit, roots);
        let used = || circuit.gates.iter().zip(&is_used).filter(|(_, is_used)| **is_used).map(|(gate, _)| gate);
        let bounds =
            used().flat_map(|gate| if let Gate::During(from, to) = gate { vec![*from, *to] } else { Vec::new() });
        let clock = bounds.filter(|&bound| bound != NEVER).max().map(|last| (Content::Clock, last));
        let cell = |quantity: usize| (Content::Cell(quantity), quantities.all[quantity].thresholds.len() as u64);
        let registers = used().filter_map(|gate| match gate {
            Gate::AtLeast(register, _) | Gate::Delayed(register, _) => Some(*register),
            _ => None,
        });
        // The letter comes first, so that under each letter the next state is a plain shift of the present one.
        let mut contents = (0..quantities.all.len()).map(cell).chain(clock).collect_vec();
        // Single bits come next. Then come the registers of the later rules, because the rules are solved one more at a
        // time: what lies below the newest register stays the same from round to round, and is worked out only once.
        let is_bit = |register: &usize| matches!(circuit.registers[*register], Register::Line { length: 1, .. });
        for register in registers.unique().sorted_by_key(|register| (!is_bit(register), std::cmp::Reverse(*register))) {
            match &circuit.registers[register] {
                Register::Counter { cases } => {
                    let loaded =
                        cases.iter().map(|(_, update)| if let Update::Set(value) = update { *value } else { 1 });
                    contents.push((Content::Counter(register), loaded.fold(1, u64::max)));
                }
                Register::Line { length: MAX_VARIABLES.., .. } => return None,
                Register::Line { length, .. } => contents.extend(
                    (0..length.div_ceil(32))
                        .map(|part| (Content::Line(register, part), (1 << (length - 32 * part).min(32)) - 1)),
                ),
            }
        }
        let (mut words, mut variables) = (Vec::new(), 0);
        for (content, greatest) in contents {
            let owner = match content {
                Content::Cell(quantity) if quantities.all[quantity].source == Source::Derived => Owner::Proof,
                Content::Cell(quantity) if quantities.reads_output(quantity) => Owner::Outputs,
                Content::Cell(_) => Owner::Inputs,
                _ => Owner::Monitor,
            };
            let word = Word { content, owner, greatest: greatest.try_into().ok()?, first_variable: variables };
            variables += word.width();
            (u64::from(variables) <= MAX_VARIABLES && (word.is_line() || word.greatest < DECREMENT)).then_some(())?;
            words.push(word);
        }
        words.sort_by_key(|word| word.owner);
        let indices = words.iter().enumerate().map(|(index, word)| (word.content, index)).collect();
        Some(Layout { words, indices, is_used, variables })
    }

    pub(super) fn word(&self, content: Content) -> &Word {
        &self.words[self.index(content)]
    }

    pub(super) fn index(&self, content: Content) -> usize {
        self.indices[&content]
    }

    /// The words of one owner, each with its index.
    pub(super) fn owned_by(&self, owner: Owner) -> impl Iterator<Item = (usize, &Word)> {
        self.words.iter().enumerate().filter(move |(_, word)| word.owner == owner)
    }
}

fn used_gates(circuit: &Circuit, mut pending: Vec<Wire>) -> Vec<bool> {
    let (mut is_used, mut is_register_used) = (vec![false; circuit.gates.len()], vec![false; circuit.registers.len()]);
    while let Some(Wire(index)) = pending.pop() {
        match &circuit.gates[index] {
            _ if std::mem::replace(&mut is_used[index], true) => {}
            Gate::Not(input) => pending.push(*input),
            Gate::And(inputs) => pending.extend(inputs),
            Gate::AtLeast(register, _) | Gate::Delayed(register, _) => match &circuit.registers[*register] {
                _ if std::mem::replace(&mut is_register_used[*register], true) => {}
                Register::Counter { cases } => pending.extend(cases.iter().map(|(wire, _)| wire)),
                Register::Line { source, .. } => pending.push(*source),
            },
            _ => {}
        }
    }
    is_used
}
