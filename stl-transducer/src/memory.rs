//! A bound on the number of runs that a product holds at once, known before it runs.

use crate::interval_set::RelativeWindow;
use crate::product::NodeKind;
use crate::transducer::Location;
use crate::{Instant, Merge, Product};
use stl_syntax::Time;

/// The two quantities that bound the memory of a running [`Product`].
///
/// See [`Product::memory`] for an example.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MemoryBound {
    transducers: usize,
    history: Time,
}

impl MemoryBound {
    /// The number of transducers. Each keeps a fixed number of runs, besides those that started within the
    /// [`history`](Self::history).
    pub fn transducers(self) -> usize {
        self.transducers
    }

    /// The age below which runs cannot be merged. Each change of a condition within this time may cost one more run in
    /// each transducer.
    pub fn history(self) -> Time {
        self.history
    }
}

impl std::ops::Add for MemoryBound {
    type Output = MemoryBound;
    fn add(self, other: MemoryBound) -> MemoryBound {
        MemoryBound { transducers: self.transducers + other.transducers, history: self.history.max(other.history) }
    }
}

impl Product {
    /// The memory bound of one part, which does not depend on the length of the trace. It is zero if there is no such
    /// part.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("always (p -> eventually[2,9] q)")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let bound = product.memory(0);
    /// assert_eq!(bound.transducers(), 2);
    /// // Runs merge only once their window has opened.
    /// assert_eq!(bound.history(), Time::from_secs(2));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn memory(&self, part: usize) -> MemoryBound {
        let Some(nodes) = self.parts.get(part).cloned() else { return MemoryBound::default() };
        MemoryBound {
            history: self.history(nodes.start),
            transducers: self.nodes[nodes].iter().filter(|node| matches!(node.kind, NodeKind::Leaf(_))).count(),
        }
    }

    /// The history of a node, assuming that all its starts are required, so that they merge wherever its transducer
    /// allows.
    fn history(&self, index: usize) -> Time {
        let node = &self.nodes[index];
        let longest = Instant(node.offsets.iter().map(|offset| offset.abs()).max().unwrap_or(0)).time();
        match &node.kind {
            NodeKind::Leaf(_) if node.starts_once => Time::ZERO,
            NodeKind::Leaf(leaf)
                if self.keeps_every_deadline && leaf.transducer.locations.iter().any(Location::is_deadline) =>
            {
                longest
            }
            NodeKind::Leaf(leaf) => leaf.transducer.unmerged_for(),
            NodeKind::Composite(composite) => {
                let is_here = composite.window == RelativeWindow::SAME_INSTANT;
                let keep = |merge: Merge| composite.operands.iter().all(|&operand| self.only_keeps(operand, merge));
                let lasting = composite.operands.iter().filter(|&&operand| !self.is_instant(operand)).count();
                let merges = match composite.is_and() {
                    true => is_here || node.starts_once,
                    false => {
                        is_here
                            && (node.starts_once
                                || lasting <= 1
                                || keep(Merge::KeepOldest)
                                || keep(Merge::KeepYoungest))
                    }
                };
                let below = composite.operands.iter().map(|&operand| self.history(operand)).max();
                if merges { below.unwrap_or_default() } else { longest }
            }
        }
    }

    /// Whether `node` is a transducer whose runs end at the instant at which they start.
    pub(crate) fn is_instant(&self, node: usize) -> bool {
        matches!(&self.nodes[node].kind, NodeKind::Leaf(leaf) if leaf.transducer.is_instant())
    }

    fn only_keeps(&self, node: usize, merge: Merge) -> bool {
        matches!(&self.nodes[node].kind, NodeKind::Leaf(leaf)
            if leaf.transducer.locations.iter().all(|location| location.merge.is_none_or(|kept| kept == merge)))
    }
}
