//! Trial runs of a held letter, and the instants at which the outcome of holding it can change.

use crate::instant::NANOSECOND;
use crate::interval_set::INFINITY;
use crate::state::Runs;
use crate::{Game, Instant, Product, State};
use std::ops::Range;
use stl_syntax::Letter;

/// Spare states and lists, which are reused so that a step allocates nothing once the buffers have grown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    states: Vec<State>,
    lists: Vec<Vec<i64>>,
    /// The total size of the states copied so far. The search uses it as a measure of the work done.
    pub(crate) work: usize,
}

impl Pool {
    pub(crate) fn copy(&mut self, state: &State) -> State {
        self.work = self.work.wrapping_add(state.runs.len().max(state.size()));
        let mut copy = self.states.pop().unwrap_or_default();
        copy.clone_from(state);
        copy
    }

    /// A copy of `state` in which every part except `part` counts as satisfied.
    pub(crate) fn copy_of_part(&mut self, product: &Product, state: &State, part: usize) -> State {
        let own = product.parts[part].clone();
        let mut copy = self.copy_of_nodes(state, own.clone());
        copy.runs[..own.start].iter_mut().for_each(Runs::clear);
        copy.runs[own.end..].iter_mut().for_each(Runs::clear);
        copy
    }

    /// A copy of the runs of `nodes` only. The other nodes keep whatever the reused buffer held, and must not be read.
    fn copy_of_nodes(&mut self, state: &State, nodes: Range<usize>) -> State {
        let mut copy = self.states.pop().unwrap_or_default();
        (copy.now, copy.shape) = (state.now, state.shape);
        copy.runs.resize_with(state.runs.len(), Runs::default);
        copy.runs[nodes.clone()].clone_from_slice(&state.runs[nodes]);
        copy
    }

    pub(crate) fn recycle(&mut self, state: State) {
        self.states.push(state);
    }

    pub(crate) fn list(&mut self) -> Vec<i64> {
        self.lists.pop().unwrap_or_default()
    }

    pub(crate) fn recycle_list(&mut self, mut list: Vec<i64>) {
        list.clear();
        self.lists.push(list);
    }
}

impl Game {
    /// The state after holding `letter` up to `until`, or `None` if a transducer demands a correction on the way.
    pub(crate) fn held(&self, pool: &mut Pool, state: &State, letter: Letter, until: i64) -> Option<State> {
        let mut next = pool.copy(state);
        if self.product.survives(&mut next, letter, until) {
            return Some(next);
        }
        pool.recycle(next);
        None
    }

    pub(crate) fn can_hold(&self, pool: &mut Pool, state: &State, letter: Letter, until: i64) -> bool {
        self.held(pool, state, letter, until).map(|next| pool.recycle(next)).is_some()
    }

    /// The sorted slots after the state's own at which a guard changes for the first or the last run of an interval of
    /// starts. These are the likely places for an answer about `letter` to change.
    pub(crate) fn changes(&self, pool: &mut Pool, state: &State, letter: Letter) -> Vec<i64> {
        if self.is_flat {
            return self.possible_changes(pool, state);
        }
        let mut changes = pool.list();
        // While a letter is held, the ends of some intervals of starts slide along with the present. Such an end marks
        // no fixed instant, so two trial steps of a nanosecond are used to find the ends that stay put.
        let mut soon = pool.copy(state);
        self.product.advance(&mut soon, letter, Instant(state.now + NANOSECOND), |_, _| {});
        let mut later = pool.copy(&soon);
        self.product.advance(&mut later, letter, Instant(soon.now + NANOSECOND), |_, _| {});
        self.gather_changes([state, &soon, &later], &mut changes);
        pool.recycle(soon);
        pool.recycle(later);
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// Like [`changes`](Self::changes), but cheaper, since it keeps the instants at which nothing turns out to happen.
    pub(crate) fn possible_changes(&self, pool: &mut Pool, state: &State) -> Vec<i64> {
        let mut changes = pool.list();
        self.gather_changes([state; 3], &mut changes);
        changes.sort_unstable();
        changes.dedup();
        changes
    }

    /// Adds the changes that follow from each interval end in `soon` that stays put, which means that it is also there
    /// a nanosecond earlier or later. One side is enough, since the end may be about to slide, or may just have
    /// stopped.
    fn gather_changes(&self, [state, soon, later]: [&State; 3], changes: &mut Vec<i64>) {
        let after = state.now;
        for (node, earlier, runs, later) in itertools::izip!(&self.product.nodes, &state.runs, &soon.runs, &later.runs)
        {
            for &(from, to) in runs.starts.iter() {
                for end in [from, to] {
                    let stays = node.starts_once || later.starts.has_end(end) || earlier.starts.has_end(end);
                    if stays && end != INFINITY {
                        changes.extend(
                            node.context_offsets
                                .iter()
                                .map(|&offset| end.saturating_add(offset))
                                .filter(|&change| change > after),
                        );
                    }
                }
            }
        }
    }

    /// The slot at which `letter` must be replaced, given that it cannot be held up to `fails_by`.
    ///
    /// That is the instant of the first violation. If the violation comes just after an instant, there is no last
    /// moment to act, so it is the planning point at or before that instant, which may already be past.
    pub(crate) fn forced_change(
        &self,
        pool: &mut Pool,
        state: &State,
        letter: Letter,
        changes: &[i64],
        fails_by: i64,
    ) -> i64 {
        let forced = self.first_violation(pool, state, letter, changes, fails_by);
        let point = self.floor(forced);
        if point < forced && self.can_hold(pool, state, letter, forced + 1) { point } else { forced }
    }

    /// The last whole nanosecond up to which `letter` can be held, given that it cannot be held up to `fails_by`.
    pub(crate) fn first_violation(
        &self,
        pool: &mut Pool,
        state: &State,
        letter: Letter,
        changes: &[i64],
        fails_by: i64,
    ) -> i64 {
        let whole = |slot: i64| slot - slot.rem_euclid(NANOSECOND);
        let points = Points { floor: &whole, after: &|slot| whole(slot) + NANOSECOND, spacing: NANOSECOND };
        points.last_passing(state.now, fails_by, changes, |until| self.can_hold(pool, state, letter, until))
    }

    /// The state after the shortest hold of `letter`. The hold lasts until the next planning point, or until an earlier
    /// deadline that forces a change. Returns `None` if the letter cannot be held that long.
    pub(crate) fn stepped(&self, pool: &mut Pool, state: &State, letter: Letter) -> Option<State> {
        let point = self.after(state.now);
        if let Some(next) = self.held(pool, state, letter, point) {
            return Some(next);
        }
        if point - state.now <= NANOSECOND || self.violates_now(pool, state, letter) {
            return None;
        }
        let changes = self.changes(pool, state, letter);
        let forced = self.forced_change(pool, state, letter, &changes, point);
        pool.recycle_list(changes);
        if forced > state.now { self.held(pool, state, letter, forced) } else { None }
    }

    /// Whether `letter` causes a violation before the next whole nanosecond.
    pub(crate) fn violates_now(&self, pool: &mut Pool, state: &State, letter: Letter) -> bool {
        !self.can_hold(pool, state, letter, (state.now | 1) + 1)
    }

    /// Like [`violates_now`](Self::violates_now), for one part.
    pub(crate) fn violates_part_now(&self, pool: &mut Pool, state: &State, part: usize, letter: Letter) -> bool {
        let mut trial = pool.copy_of_nodes(state, self.product.parts[part].clone());
        let violates_now = self.product.advance_part(&mut trial, part, letter, (state.now | 1) + 1).is_some();
        pool.recycle(trial);
        violates_now
    }

    /// The last planning point in `good..bad` that passes a test, given that `good` passes it and `bad` fails it.
    ///
    /// It tries `hint` first, and then needs few tests if the answer is there or shortly before.
    #[doc(hidden)]
    pub fn last_point(
        &self,
        [good, bad]: [Instant; 2],
        hint: Option<Instant>,
        mut passes: impl FnMut(Instant) -> bool,
    ) -> Instant {
        Instant(self.last_passing(good.0, bad.0, hint.map(|hint| hint.0).as_slice(), |slot| passes(Instant(slot))))
    }

    pub(crate) fn last_passing(&self, good: i64, bad: i64, hints: &[i64], passes: impl FnMut(i64) -> bool) -> i64 {
        let points = Points { floor: &|slot| self.floor(slot), after: &|slot| self.after(slot), spacing: self.tick };
        points.last_passing(good, bad, hints, passes)
    }

    /// The first planning point after `now` that is at one of the `changes`, next to one, or `lead` ticks before one.
    pub(crate) fn next_stop(&self, now: i64, changes: &[i64], lead: i64) -> Option<i64> {
        let stops = changes.iter().flat_map(|&change| {
            let early = self.floor(change.saturating_sub(lead.saturating_mul(self.tick)).max(0));
            [early, self.floor(change - 1), self.floor(change), self.after(change - 1)]
        });
        stops.filter(|&stop| stop > now).min()
    }
}

/// A grid of slots to search through, given by functions that round down to a point and step to the next one.
struct Points<'a> {
    floor: &'a dyn Fn(i64) -> i64,
    after: &'a dyn Fn(i64) -> i64,
    spacing: i64,
}

impl Points<'_> {
    /// The last point in `good..bad` that passes a test. The test must pass at `good`, fail at `bad`, and change only
    /// once between them.
    ///
    /// It bisects the hints first, and then steps back from the failing side in doubling strides. The answer is nearly
    /// always at a hint or a few points before one, and the cost then does not depend on the spacing.
    fn last_passing(&self, mut good: i64, mut bad: i64, mut hints: &[i64], mut passes: impl FnMut(i64) -> bool) -> i64 {
        let mut probe = |point: i64, good: &mut i64, bad: &mut i64| {
            if *good < point && point < *bad {
                *(if passes(point) { good } else { bad }) = point;
            }
        };
        while let Some(&hint) = hints.get(hints.len().saturating_sub(1) / 2) {
            let (middle, point) = ((hints.len() - 1) / 2, (self.floor)(hint));
            probe(point, &mut good, &mut bad);
            hints = if point <= good { &hints[middle + 1..] } else { &hints[..middle] };
        }
        probe((self.after)(good), &mut good, &mut bad);
        let mut stride = 1;
        while (self.after)(good) < bad {
            let point = (self.floor)(bad - stride.min((bad - good) / 2).max(1)).max((self.after)(good));
            probe(point, &mut good, &mut bad);
            stride = stride.max(self.spacing).saturating_mul(2);
        }
        good
    }
}
