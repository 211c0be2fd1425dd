//! Whether one monitor state asks at least as much of the future as another. The search uses this to close a loop.

use crate::interval_set::{IntervalSet, RelativeWindow, shift};
use crate::product::NodeKind;
use crate::{Merge, Product, State};

impl Product {
    /// Whether every continuation that satisfies `strong` also satisfies `weak`, when each reads it from its own
    /// instant.
    ///
    /// The answer is `false` if `weak` stands earlier than `strong`. The test can miss an implication, but never claims
    /// a false one.
    ///
    /// ```
    /// use stl_transducer::{Instant, Letter, Operators, Product, Spec, Time};
    ///
    /// let spec = Spec::parse("always[0,5] p")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let held_until = |seconds| {
    ///     let mut state = product.start();
    ///     product.advance(&mut state, Letter::EMPTY.with(0), Instant::at(Time::from_secs(seconds)), |_, _| {});
    ///     state
    /// };
    /// // Four more seconds of `p` include three more.
    /// assert!(product.implies(&held_until(1), &held_until(2)));
    /// assert!(!product.implies(&held_until(2), &held_until(1)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn implies(&self, strong: &State, weak: &State) -> bool {
        let pair = Pair { product: self, strong, weak, lag: weak.now - strong.now };
        pair.lag >= 0
            && [strong, weak].iter().all(|state| self.fits(state))
            && self.parts.iter().all(|part| !weak.is_live(part.start) || pair.started_once(part.start))
    }
}

struct Pair<'a> {
    product: &'a Product,
    strong: &'a State,
    weak: &'a State,
    lag: i64,
}

impl Pair<'_> {
    /// Whether the implication holds at a node that started at the first row, whose clock is therefore `lag` larger in
    /// the weak state.
    fn started_once(&self, node: usize) -> bool {
        if !(self.strong.is_live(node) && self.weak.is_live(node)) {
            return false;
        }
        match &self.product.nodes[node].kind {
            NodeKind::Leaf(leaf) => {
                let (_, location) = self.strong.runs[node].location_of(0);
                location == self.weak.runs[node].location_of(0).1
                    && (self.lag == 0
                        || self.strong.now >= leaf.transducer.last_region()
                        || leaf.transducer.locations[location].merge == Some(Merge::KeepYoungest))
            }
            NodeKind::Composite(composite) => composite.operands.iter().all(|&operand| {
                let judged = if composite.is_and() { self.weak } else { self.strong };
                match composite.window {
                    RelativeWindow::SAME_INSTANT => !judged.is_live(operand) || self.started_once(operand),
                    _ => self.aligned(operand, &self.starts(judged, operand)),
                }
            }),
        }
    }

    /// Whether the implication holds for the given `starts` of a node. Each start of the weak state is compared with
    /// the start `lag` earlier in the strong state, whose clock has the same value.
    fn aligned(&self, node: usize, starts: &IntervalSet) -> bool {
        if !(starts.is_subset(&self.starts(self.strong, node)) && starts.is_subset(&self.weak.runs[node].starts)) {
            return false;
        }
        match &self.product.nodes[node].kind {
            NodeKind::Leaf(_) => starts.iter().all(|&(from, to)| self.share_locations(node, from, to)),
            NodeKind::Composite(composite) => composite.operands.iter().all(|&operand| {
                let judged = if composite.is_and() { self.weak } else { self.strong };
                self.aligned(operand, &self.starts(judged, operand).intersection(&starts.dilate(composite.window)))
            }),
        }
    }

    fn share_locations(&self, node: usize, mut from: i64, to: i64) -> bool {
        while from < to {
            let (strong_end, strong) = self.strong.runs[node].location_of(from - self.lag);
            let (weak_end, weak) = self.weak.runs[node].location_of(from);
            if strong != weak {
                return false;
            }
            from = weak_end.min(shift(strong_end, self.lag));
        }
        true
    }

    fn starts(&self, state: &State, node: usize) -> IntervalSet {
        state.runs[node].starts.shifted(self.weak.now - state.now)
    }
}
