//! Obligations whose window has not opened yet, kept out of the monitor state until it does.
//!
//! In `always (p -> eventually[5,10] q)`, every interval of the last 5 s in which `p` held is an obligation of its own.
//! There can be hundreds, and each step of the look-ahead would copy and advance them all. Yet nothing that happens
//! before its window opens can affect one. So they wait in a queue, and a row costs the same however many there are.

use crate::interval_set::{IntervalSet, RelativeWindow};
use crate::product::{Leaf, NodeKind};
use crate::{Game, Product, State};
use std::collections::VecDeque;
use stl_syntax::Letter;

/// The index of the node below the outer `always`, which is the `or` of the negated trigger and the response.
const BODY: usize = 1;

#[derive(Clone, Debug)]
pub(super) struct DelayLine {
    /// For how many slots after its start a response is unaffected by the signal. It is 0 if no obligation can be
    /// queued.
    delay: i64,
    /// The starts `from..to` that were taken out of the state, the oldest first.
    waiting: VecDeque<(i64, i64)>,
}

impl DelayLine {
    /// Creates an empty queue for `game`, which must have one part.
    ///
    /// A queued obligation is hidden from the look-ahead, so it must not affect which letters are allowed. That is
    /// certain only if every state is winning, and in any other game nothing is queued.
    pub(super) fn new(game: &Game) -> DelayLine {
        let delay = response_delay(&game.product).filter(|_| game.is_lost_only_when_violated());
        DelayLine { delay: delay.unwrap_or(0), waiting: VecDeque::new() }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        self.waiting.clear();
    }

    /// The planning point at which the oldest obligation must be back in the state. No hold may last beyond it.
    #[inline]
    pub(super) fn next_due(&self, game: &Game) -> i64 {
        self.waiting.front().map_or(i64::MAX, |&(from, _)| game.floor(from + self.delay))
    }

    /// Moves the obligations that began at `since` or later from `state` to the queue, and returns whether there were
    /// any.
    pub(super) fn withhold(&mut self, game: &Game, state: &mut State, since: i64) -> bool {
        if self.delay == 0 || game.floor(since + self.delay) <= state.now {
            return false;
        }
        let begun = state.runs[BODY].starts.intersection(&IntervalSet::of(since, state.now));
        for &(from, to) in begun.iter() {
            match self.waiting.back_mut() {
                Some(last) if last.1 == from => last.1 = to,
                _ => self.waiting.push_back((from, to)),
            }
        }
        state.runs[BODY].starts.remove(&begun);
        (BODY..state.runs.len()).for_each(|node| game.product.forget_unneeded(state, node));
        !begun.is_empty()
    }

    /// Puts the obligations that are due by `instant` back into `state`. The state must not yet have entered the window
    /// of any of them.
    pub(super) fn restore(&mut self, game: &Game, state: &mut State, instant: i64) {
        while self.next_due(game) <= instant
            && let Some((from, to)) = self.waiting.pop_front()
        {
            // An outer `always` with an upper bound may have been counted as met while its obligations were queued, so
            // it is made live again.
            state.runs[0].starts.insert(0, 1);
            state.runs[BODY].starts.insert(from, to);
            for response in responses(&game.product) {
                add_starts(&game.product, state, response, (from, to), true);
            }
        }
    }
}

/// The delay of the response, if the part has the form `always (condition or response)` and no past operator.
fn response_delay(product: &Product) -> Option<i64> {
    let (NodeKind::Composite(always), NodeKind::Composite(body)) =
        (&product.nodes[0].kind, &product.nodes.get(BODY)?.kind)
    else {
        return None;
    };
    let looks_back =
        product.nodes.iter().any(|node| matches!(&node.kind, NodeKind::Composite(it) if it.window.low < 0));
    let has_form = always.is_and()
        && always.window != RelativeWindow::SAME_INSTANT
        && !body.is_and()
        && body.window == RelativeWindow::SAME_INSTANT;
    responses(product).map(|response| delay_of(product, response)).min().filter(|_| has_form && !looks_back)
}

/// The operands of the body that outlast the instant at which they start.
fn responses(product: &Product) -> impl Iterator<Item = usize> {
    let operands = if let NodeKind::Composite(body) = &product.nodes[BODY].kind { &body.operands[..] } else { &[] };
    operands.iter().copied().filter(|&operand| !product.is_instant(operand))
}

/// For how long after a start of `node` no letter makes a difference to it.
fn delay_of(product: &Product, node: usize) -> i64 {
    match &product.nodes[node].kind {
        NodeKind::Leaf(leaf) => {
            let (transducer, idle) = (&leaf.transducer, idle_location(leaf));
            let (least, most) = (leaf.truth(&Letter::EMPTY), leaf.truth(&product.nodes[node].reads));
            let stays_idle = |region: usize| {
                (least..=most).filter(|truth| truth & least == least && truth & most == *truth).all(|truth| {
                    let step = transducer.run(if region == 0 { 0 } else { idle }, region, region, truth);
                    step.location == idle && step.demand.is_none() && !transducer.is_done(idle)
                })
            };
            (0..transducer.regions.len())
                .find(|&region| !stays_idle(region))
                .map_or(0, |first| transducer.regions[first])
        }
        NodeKind::Composite(composite) if composite.window == RelativeWindow::SAME_INSTANT => {
            composite.operands.iter().map(|&operand| delay_of(product, operand)).min().unwrap_or(0)
        }
        NodeKind::Composite(composite) => composite.window.low,
    }
}

/// The location in which a run waits for its window to open.
fn idle_location(leaf: &Leaf) -> usize {
    leaf.transducer.run(0, 0, 0, leaf.truth(&Letter::EMPTY)).location
}

/// Adds the starts `from..to` to `node`, and the starts that they imply to the nodes below it. Runs below a temporal
/// operator have not begun, since its window has not opened.
fn add_starts(product: &Product, state: &mut State, node: usize, (from, to): (i64, i64), has_begun: bool) {
    match &product.nodes[node].kind {
        NodeKind::Leaf(leaf) => state.runs[node].insert(from, to, if has_begun { idle_location(leaf) } else { 0 }),
        NodeKind::Composite(composite) => {
            state.runs[node].starts.insert(from, to);
            let below = IntervalSet::of(from, to).dilate(composite.window);
            for (&operand, &starts) in itertools::iproduct!(&composite.operands, below.iter()) {
                add_starts(
                    product,
                    state,
                    operand,
                    starts,
                    has_begun && composite.window == RelativeWindow::SAME_INSTANT,
                );
            }
        }
    }
}
