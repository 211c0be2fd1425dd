//! The instants at which something can happen while a letter is held.

use crate::instant::NANOSECOND;
use crate::interval_set::INFINITY;
use crate::state::Runs;
use crate::{Game, Instant, Product, State};
use std::ops::Range;
use stl_syntax::Letter;

/// Buffers that are used again, so that a step in the steady state allocates nothing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pool {
    states: Vec<State>,
    lists: Vec<Vec<i64>>,
    /// The size of every state copied so far, which measures the work done.
    pub(crate) work: usize,
}

impl Pool {
    pub(crate) fn copy(&mut self, state: &State) -> State {
        self.work = self.work.wrapping_add(state.runs.len().max(state.size()));
        let mut copy = self.states.pop().unwrap_or_default();
        copy.clone_from(state);
        copy
    }

    /// A copy in which every other part is satisfied.
    pub(crate) fn copy_of_part(&mut self, product: &Product, state: &State, part: usize) -> State {
        let own = product.parts[part].clone();
        let mut copy = self.copy_of_nodes(state, own.clone());
        copy.runs[..own.start].iter_mut().for_each(Runs::clear);
        copy.runs[own.end..].iter_mut().for_each(Runs::clear);
        copy
    }

    /// The other nodes hold whatever the buffer did.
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
    /// The state after holding `letter` up to `until`, unless that meets a demand.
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

    /// The sorted instants after the state's own at which a guard changes for the first or last of a stretch of runs.
    pub(crate) fn changes(&self, pool: &mut Pool, state: &State, letter: Letter) -> Vec<i64> {
        if self.is_flat {
            return self.possible_changes(pool, state);
        }
        let mut changes = pool.list();
        // While a letter is held, some stretches only slide along with time. Their ends mark nothing.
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

    /// An end stands still if it is also there a nanosecond earlier or later. It may be about to slide, or have stopped.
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

    /// The instant at which `letter` must have changed, given that it cannot be held up to `fails_by`.
    ///
    /// That is a window's bound, or the planning point before a deadline that has no last instant, which may be past.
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

    /// The state at the first instant at which `letter` may change again: the next planning point, or a deadline of
    /// its own before that. `None` if it cannot be held that long.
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

    /// Whether `letter` is a violation before the next whole nanosecond.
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

    /// The last planning point in `good..bad` that passes a test which `good` passes and `bad` fails.
    ///
    /// It tries `hint` first, and then takes few tests if the answer is there or shortly before.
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

    /// The first planning point after `now` that is at a change, next to one, or `lead` ticks before one.
    pub(crate) fn next_stop(&self, now: i64, changes: &[i64], lead: i64) -> Option<i64> {
        let stops = changes.iter().flat_map(|&change| {
            let early = self.floor(change.saturating_sub(lead.saturating_mul(self.tick)).max(0));
            [early, self.floor(change - 1), self.floor(change), self.after(change - 1)]
        });
        stops.filter(|&stop| stop > now).min()
    }
}

/// A set of instants to search through.
struct Points<'a> {
    floor: &'a dyn Fn(i64) -> i64,
    after: &'a dyn Fn(i64) -> i64,
    spacing: i64,
}

impl Points<'_> {
    /// The last point in `good..bad` that passes a test which `good` passes, `bad` fails, and which changes once.
    ///
    /// The answer is nearly always at a hint or a few points before one, and then costs the same for any spacing.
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
