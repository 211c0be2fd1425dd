//! The product of a formula's transducers.

use crate::interval_set::{IntervalSet, RelativeWindow};
use crate::{Instant, State, Transducer};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use stl_syntax::{Formula, Letter};

/// The and-product of some formulas, its *parts*, each a tree of products over transducers.
///
/// Locations of the product are never listed: a [`State`] holds only the runs that are alive. A temporal operator
/// around another starts a run of the inner transducer at every instant of its window.
#[derive(Clone, Debug)]
pub struct Product {
    /// Each node stands before its operands.
    pub(crate) nodes: Vec<Node>,
    pub(crate) parts: Vec<Range<usize>>,
    pub(crate) conditions: Vec<Formula>,
    /// Conditions whose truth may hurt. Each comes with its negation, so that no letter outranks another in them.
    pub(crate) non_monotone: Letter,
    /// A hash of how many locations each node has, which tells its states from those of most other products.
    pub(crate) shape: u64,
    /// Whether a run is kept though an older one has a nearer deadline for the same thing.
    pub(crate) keeps_every_deadline: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: NodeKind,
    /// The conditions read here and below.
    pub(crate) reads: Letter,
    /// How long after a start of this node a guard below it can change, in slots.
    pub(crate) offsets: Vec<i64>,
    /// The same for the guards beside it too: what becomes of one operand decides whether the others are needed.
    pub(crate) context_offsets: Vec<i64>,
    /// Whether it starts only once, at the first row.
    pub(crate) starts_once: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum NodeKind {
    Leaf(Leaf),
    /// `and` and `or` reach no further than their own start; `always` and `eventually` have one operand.
    Composite(Composite),
}

#[derive(Clone, Debug)]
pub(crate) struct Leaf {
    pub(crate) transducer: Transducer,
    pub(crate) operands: Vec<Operand>,
}

/// How a product joins the runs of its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    /// The and-product, Definition 13 of the paper: every run must pass. It serves `and`, `always` and `historically`.
    And,
    /// The or-product, Definition 14 of the paper: one run must pass. It serves `or`, `eventually` and `once`.
    ///
    /// Unlike in the paper, a run that has failed stays dead, so that the sides cannot take turns at failing.
    Or,
}

/// A product of the runs that its operands start within a window.
#[derive(Clone, Debug)]
pub(crate) struct Composite {
    pub(crate) connective: Connective,
    pub(crate) window: RelativeWindow,
    pub(crate) operands: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Operand {
    Constant(bool),
    Condition(usize),
}

impl Product {
    /// The formulas free of temporal operators that the transducers read. A letter has a bit for each.
    pub fn conditions(&self) -> &[Formula] {
        &self.conditions
    }

    /// Whether every transducer runs once, from the first row.
    pub fn is_flat(&self) -> bool {
        self.nodes.iter().all(|node| node.starts_once)
    }

    /// Whether a condition that becomes true can never hurt.
    #[doc(hidden)]
    pub fn is_monotone(&self) -> bool {
        self.non_monotone == Letter::EMPTY
    }

    /// The product of one part alone. Its conditions keep their places in a letter, but are not listed.
    pub(crate) fn part(&self, part: usize) -> Product {
        let own = self.parts[part].clone();
        let mut nodes = self.nodes[own.clone()].to_vec();
        for node in &mut nodes {
            if let NodeKind::Composite(composite) = &mut node.kind {
                composite.operands.iter_mut().for_each(|operand| *operand -= own.start);
            }
        }
        let parts = std::iter::once(0..nodes.len()).collect();
        Product { parts, shape: shape_of(&nodes), nodes, conditions: Vec::new(), ..*self }
    }

    /// Whether `state` can be read without leaving any table. All states of this product can.
    #[inline]
    pub(crate) fn fits(&self, state: &State) -> bool {
        state.shape == self.shape && state.runs.len() == self.nodes.len()
    }

    /// The state before the first row.
    pub fn start(&self) -> State {
        let mut state = State::empty(self.nodes.len(), self.shape);
        for part in &self.parts {
            state.runs[part.start].starts = IntervalSet::of(0, 1);
        }
        for (index, node) in self.nodes.iter().enumerate() {
            let starts = state.runs[index].starts.clone();
            match &node.kind {
                NodeKind::Leaf(_) => starts.iter().for_each(|&(_, to)| state.runs[index].locate(to, 0)),
                NodeKind::Composite(composite) => {
                    for &operand in &composite.operands {
                        state.runs[operand].starts = starts.dilate(composite.window);
                    }
                }
            }
        }
        state
    }

    /// The conditions that `part` can still be affected by; none once it is satisfied.
    pub fn read_by(&self, state: &State, part: usize) -> Letter {
        self.read_in(state, self.parts.get(part).cloned().unwrap_or_default())
    }

    /// The conditions that any part can still be affected by.
    pub fn read(&self, state: &State) -> Letter {
        self.read_in(state, 0..self.nodes.len())
    }

    fn read_in(&self, state: &State, nodes: Range<usize>) -> Letter {
        let live = nodes.filter(|&node| matches!(self.nodes[node].kind, NodeKind::Leaf(_)) && state.is_live(node));
        live.fold(Letter::EMPTY, |read, node| read | self.nodes[node].reads)
    }

    /// Stops asking for `part` in this state.
    pub fn abandon(&self, state: &mut State, part: usize) {
        for runs in self.parts.get(part).and_then(|nodes| state.runs.get_mut(nodes.clone())).into_iter().flatten() {
            runs.clear();
        }
    }

    /// Reads `letter` from the state's instant up to, but not including, `until`.
    ///
    /// `on_demand` hears of each part that this violates, with the conditions it wanted. The part then goes on as if
    /// it had been corrected. The cost does not depend on the length of the stretch.
    pub fn advance(&self, state: &mut State, letter: Letter, until: Instant, mut on_demand: impl FnMut(usize, Letter)) {
        if until.0 <= state.now || !self.fits(state) {
            return;
        }
        for part in 0..self.parts.len() {
            if let Some(demanded) = self.advance_part(state, part, letter, until.0) {
                on_demand(part, demanded);
            }
        }
        state.now = until.0;
    }

    /// Reads a letter that lasts for less than a nanosecond, in the open stretch where the state stands.
    ///
    /// Only a [flat](Product::is_flat) product can tell such letters apart exactly.
    pub fn glimpse(&self, state: &mut State, letter: Letter, on_demand: impl FnMut(usize, Letter)) {
        let now = state.now;
        self.advance(state, letter, Instant(now + 1), on_demand);
        state.now = now;
    }

    /// Like [`advance`](Product::advance), but gives up at the first demand, leaving the state unusable.
    pub(crate) fn survives(&self, state: &mut State, letter: Letter, until: i64) -> bool {
        let survives = until <= state.now
            || (0..self.parts.len()).all(|part| self.advance_part(state, part, letter, until).is_none());
        state.now = state.now.max(until);
        survives
    }
}

pub(crate) fn shape_of(nodes: &[Node]) -> u64 {
    let mut hasher = DefaultHasher::new();
    for node in nodes {
        match &node.kind {
            NodeKind::Leaf(leaf) => leaf.transducer.locations.len().hash(&mut hasher),
            NodeKind::Composite(_) => 0usize.hash(&mut hasher),
        }
    }
    hasher.finish()
}

impl Composite {
    #[inline]
    pub(crate) fn is_and(&self) -> bool {
        self.connective == Connective::And
    }

    /// Whether it is an `eventually`.
    pub(crate) fn is_deadline(&self) -> bool {
        !self.is_and() && self.window.high > 0
    }
}

impl Leaf {
    #[inline]
    pub(crate) fn truth(&self, letter: &Letter) -> u8 {
        self.operands.iter().enumerate().fold(0, |truth, (index, operand)| {
            let holds = match *operand {
                Operand::Constant(holds) => holds,
                Operand::Condition(condition) => letter.contains(condition),
            };
            truth | u8::from(holds) << index
        })
    }

    pub(crate) fn conditions(&self, operands: u8) -> Letter {
        let chosen = self.operands.iter().enumerate().filter(|(index, _)| operands >> index & 1 == 1);
        chosen
            .filter_map(|(_, operand)| match *operand {
                Operand::Condition(condition) => Some(condition),
                Operand::Constant(_) => None,
            })
            .collect()
    }
}
