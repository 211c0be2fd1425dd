//! The product of a formula's transducers, which acts as a monitor for the whole formula.

use crate::interval_set::{IntervalSet, RelativeWindow};
use crate::{Instant, State, Transducer};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use stl_syntax::{Formula, Letter};

/// A monitor for the conjunction of some formulas, its *parts*. Each part is a tree of products over transducers.
///
/// A product demands no correction exactly when the signal satisfies the formulas that it was composed from, which is
/// Proposition 15 of the paper.
///
/// The locations of the product are never enumerated: a [`State`] holds only the runs that are still undecided. A
/// temporal operator around another starts a run of the inner transducer at every instant of its window.
///
/// See [`Product::advance`] for an example.
#[derive(Clone, Debug)]
pub struct Product {
    /// The nodes of all the trees, each before its operands.
    pub(crate) nodes: Vec<Node>,
    pub(crate) parts: Vec<Range<usize>>,
    pub(crate) conditions: Vec<Formula>,
    /// The conditions whose becoming true may cause a violation. The negation of each is a condition too, so that two
    /// letters which differ in one of them are never subsets of each other.
    pub(crate) non_monotone: Letter,
    /// A hash of the number of locations of each node. It tells this product's states from those of most other
    /// products.
    pub(crate) shape: u64,
    /// Whether a run is kept even when an older run waits for the same thing with a nearer deadline.
    pub(crate) keeps_every_deadline: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: NodeKind,
    /// The conditions that this node and the nodes below it read.
    pub(crate) reads: Letter,
    /// The times after a start of this node, in slots, at which a guard below it can change. For `eventually[2,5] p`
    /// they are 0, 2 s and 5 s.
    pub(crate) offsets: Vec<i64>,
    /// The `offsets`, together with those of the siblings of this node and of its ancestors. They count because the
    /// outcome of one operand decides whether the others are still needed.
    pub(crate) context_offsets: Vec<i64>,
    /// Whether the node starts only at the first row, and not at every instant of an enclosing window.
    pub(crate) starts_once: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum NodeKind {
    Leaf(Leaf),
    /// A product of other nodes. For `and` and `or` its window is a single instant, and for a temporal operator it has
    /// one operand.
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
    /// The subformulas without temporal operators that the transducers read. Bit `i` of a [`Letter`] is the truth value
    /// of condition `i`.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("x <= 30 until[5,10] (x == 0 and y == 0)")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// assert_eq!(product.conditions().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn conditions(&self) -> &[Formula] {
        &self.conditions
    }

    /// Whether no temporal operators are nested, so that every transducer runs once, from the first row.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("always (p -> eventually[0,5] q)")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// assert!(!product.is_flat());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_flat(&self) -> bool {
        self.nodes.iter().all(|node| node.starts_once)
    }

    /// Whether making a condition true can never cause a violation.
    #[doc(hidden)]
    pub fn is_monotone(&self) -> bool {
        self.non_monotone == Letter::EMPTY
    }

    /// The product of one part alone. Its conditions keep their bits in a letter, but its list of conditions is empty.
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

    /// Whether `state` has the layout of this product's states, so that using it cannot index out of bounds.
    #[inline]
    pub(crate) fn fits(&self, state: &State) -> bool {
        state.shape == self.shape && state.runs.len() == self.nodes.len()
    }

    /// The monitor state before the first row.
    ///
    /// ```
    /// use stl_transducer::{Instant, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("always p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// assert_eq!(product.start().now(), Instant::at(Time::ZERO));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// The conditions that can still affect `part`. There are none once it is satisfied, or if there is no such part.
    ///
    /// ```
    /// use stl_transducer::{Instant, Letter, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let (mut state, p) = (product.start(), Letter::EMPTY.with(0));
    /// assert_eq!(product.read_by(&state, 0), p);
    ///
    /// product.advance(&mut state, p, Instant::at(Time::from_secs(1)), |_, _| {});
    /// assert_eq!(product.read_by(&state, 0), Letter::EMPTY);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_by(&self, state: &State, part: usize) -> Letter {
        self.read_in(state, self.parts.get(part).cloned().unwrap_or_default())
    }

    /// The conditions that can still affect some part.
    ///
    /// ```
    /// use stl_transducer::{Letter, Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("p until[0,5] q")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// assert_eq!(product.read(&product.start()), Letter::EMPTY.with(0).with(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(&self, state: &State) -> Letter {
        self.read_in(state, 0..self.nodes.len())
    }

    fn read_in(&self, state: &State, nodes: Range<usize>) -> Letter {
        let live = nodes.filter(|&node| matches!(self.nodes[node].kind, NodeKind::Leaf(_)) && state.is_live(node));
        live.fold(Letter::EMPTY, |read, node| read | self.nodes[node].reads)
    }

    /// Drops the runs of `part` from `state`, so that the part counts as satisfied from here on.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("always p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let mut state = product.start();
    /// product.abandon(&mut state, 0);
    /// assert!(state.is_done());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn abandon(&self, state: &mut State, part: usize) {
        for runs in self.parts.get(part).and_then(|nodes| state.runs.get_mut(nodes.clone())).into_iter().flatten() {
            runs.clear();
        }
    }

    /// Reads `letter` from the state's instant up to, but not including, `until`.
    ///
    /// `on_demand` is called with the index of each part that this violates, and the conditions that its transducers
    /// demanded. The part then goes on as if it had been corrected. The cost does not depend on the length of the
    /// interval.
    ///
    /// ```
    /// use stl_transducer::{Instant, Letter, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let (mut state, mut demands) = (product.start(), Vec::new());
    /// let deadline = Time::from_secs(5);
    ///
    /// // `p` may be false before the deadline, but not at the deadline too.
    /// product.advance(&mut state, Letter::EMPTY, Instant::at(deadline), |_, wanted| demands.push(wanted));
    /// assert_eq!(demands, []);
    /// product.advance(&mut state, Letter::EMPTY, Instant::after(deadline), |_, wanted| demands.push(wanted));
    /// assert_eq!(demands, [Letter::EMPTY.with(0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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

    /// Reads a letter that lasts for less than a nanosecond, without moving the state's instant.
    ///
    /// The state should stand between two whole nanoseconds, at an [`Instant::after`]. An interpolated signal can cross
    /// a bound there. Only a [flat](Product::is_flat) product judges such letters exactly.
    ///
    /// ```
    /// use stl_transducer::{Instant, Letter, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("eventually[0,5] x == 1")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let (mut state, between) = (product.start(), Instant::after(Time::from_secs(2)));
    /// product.advance(&mut state, Letter::EMPTY, between, |_, _| {});
    ///
    /// product.glimpse(&mut state, Letter::EMPTY.with(0), |_, _| {});
    /// assert!(state.is_done());
    /// assert_eq!(state.now(), between);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn glimpse(&self, state: &mut State, letter: Letter, on_demand: impl FnMut(usize, Letter)) {
        let now = state.now;
        self.advance(state, letter, Instant(now + 1), on_demand);
        state.now = now;
    }

    /// Like [`advance`](Product::advance), but returns `false` at the first violated part. The state must not be used
    /// after that.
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

    /// Whether this is an `eventually`, which needs its operand to hold by some later instant.
    pub(crate) fn is_deadline(&self) -> bool {
        !self.is_and() && self.window.high > 0
    }
}

impl Leaf {
    /// The truth values of the operands in `letter`, one bit for each operand.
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

    /// The conditions behind the operands in the bit mask `operands`. Constant operands have none.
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
