//! Outputs that can change only so fast.
//!
//! A row may come at any instant and restart the limit, so the look-ahead plans a value that moves continuously.

mod line;
mod reach;

pub(crate) use line::RateLimit;

use crate::Row;
use crate::compile::Group;
use crate::projection::tidied;
use line::Stretch;
use reach::{Reach, later};
use stl_syntax::Letter;
use stl_transducer::{Inputs, Instant, Lookahead, Prospect, State};

/// The share by which a change may exceed its rate. The monitor allows 1e-9; plans use less, so that rounding never
/// puts the next step of a plan out of reach.
const SLACK: f64 = 5e-10;
const PLANNED_SLACK: f64 = 1e-10;
/// Window bounds ahead that are tried as the end of a hold.
const MAX_STOPS: usize = 64;

/// The last released values of a rate-limited output.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ramp {
    latest: Option<(Instant, f64)>,
    /// The last one with an earlier stamp than `latest`.
    earlier: Option<(Instant, f64)>,
}

impl Ramp {
    pub(crate) fn note(&mut self, now: Instant, value: f64) {
        self.earlier = self.before(now);
        self.latest = Some((now, value));
    }

    fn before(&self, now: Instant) -> Option<(Instant, f64)> {
        self.latest.filter(|&(instant, _)| instant < now).or(self.earlier)
    }
}

impl RateLimit {
    /// Whether the spec can be met from `state`, starting at any value.
    pub(crate) fn prospect(&self, group: &Group, lookahead: &mut Lookahead, state: &State, inputs: Inputs) -> Prospect {
        let mut reach = Reach::new(self, group, lookahead, inputs);
        match (reach.wins(state, Stretch::ALL), reach.is_exact()) {
            (true, _) => Prospect::Open,
            (false, true) => Prospect::Lost,
            (false, false) => Prospect::Unknown,
        }
    }

    /// Moves the output in `row` to the nearest value within its rate that keeps the spec possible. Gives its letter,
    /// and the instant up to which it may be held.
    pub(crate) fn settle(
        &self,
        group: &Group,
        lookahead: &mut Lookahead,
        state: &State,
        inputs: Inputs,
        ramp: &Ramp,
        row: &mut Row,
    ) -> Option<(Letter, Instant)> {
        let wanted = row.original[self.signal.index()];
        let window = |slack: f64| match ramp.before(state.now()) {
            Some((then, value)) => {
                let room = self.per_second * (state.now().time().as_nanos() - then.time().as_nanos()) as f64 / 1e9;
                Stretch::point(value)
                    .widened(room + slack * room + if slack > 0.0 { 2.0 * f64::EPSILON * value.abs() } else { 0.0 })
            }
            None => Stretch::ALL,
        };
        let (nominal, allowed) = (window(0.0), window(SLACK));
        let mut search = Search {
            limit: self,
            group,
            state,
            values: row.values.clone(),
            reach: Reach::new(self, group, lookahead, inputs),
        };
        let limited = if window(1.99 * SLACK).contains(wanted) {
            wanted
        } else {
            let edge = nominal.clamp(wanted);
            Some(tidied(edge, edge, 14)).filter(|&short| allowed.contains(short)).unwrap_or(edge)
        };
        let value = if search.accepts(Stretch::point(limited)) {
            limited
        } else {
            let find =
                |search: &mut Search<'_>| search.nearest(wanted, allowed).or_else(|| search.nearly_accepted(allowed));
            // No continuation is kept to fall back on, so a search may not give up just for being long.
            find(&mut search).or_else(|| search.reach.lift_budget().then(|| find(&mut search))?)?
        };
        let (letter, next) = search.after_one_step(value)?;
        let until = search.hold(&next, letter, value);
        row.is_doubtful |= !search.reach.is_exact();
        if value != limited {
            search.blame(limited, row);
        }
        row.values[self.signal.index()] = value;
        Some((letter, until))
    }
}

struct Search<'a> {
    limit: &'a RateLimit,
    group: &'a Group,
    state: &'a State,
    /// The row, to try values of the output in.
    values: Vec<f64>,
    reach: Reach<'a>,
}

impl Search<'_> {
    fn after_one_step(&mut self, value: f64) -> Option<(Letter, State)> {
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).ok()?;
        Some((letter, self.reach.held(self.state, letter, later(self.state.now(), 1))?))
    }

    /// Whether some of `values`, which all have one letter, keep the spec possible.
    fn accepts(&mut self, values: Stretch) -> bool {
        self.after_one_step(values.clamp(0.0))
            .is_some_and(|(_, next)| self.reach.wins(&next, values.widened(self.limit.travel(1))))
    }

    fn nearest(&mut self, wanted: f64, allowed: Stretch) -> Option<f64> {
        let mut cells: Vec<Stretch> = self.limit.cells.iter().filter_map(|cell| cell.meet(allowed)).collect();
        cells.sort_by(|a, b| (a.clamp(wanted) - wanted).abs().total_cmp(&(b.clamp(wanted) - wanted).abs()));
        let mut best: Option<f64> = None;
        for cell in cells {
            let near = cell.clamp(wanted);
            for far in [cell.low.max(f64::MIN), cell.high.min(f64::MAX)] {
                let is_nearer = |value: f64| best.is_none_or(|best| (value - wanted).abs() < (best - wanted).abs());
                if is_nearer(near) && self.accepts(Stretch::between(near, far)) {
                    let edge = self.edge(near, far);
                    let value = self.shortened(edge, allowed);
                    best = if is_nearer(value) { Some(value) } else { best };
                }
            }
        }
        best
    }

    /// The first value from `near` towards `far` that is accepted.
    fn edge(&mut self, near: f64, far: f64) -> f64 {
        if self.accepts(Stretch::point(near)) {
            return near;
        }
        // Floats are ordered as these integers are, so halving ends within 64 steps at any scale.
        let flip = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
        let (mut bad, mut good) = (flip(near.to_bits() as i64), flip(far.to_bits() as i64));
        while bad.abs_diff(good) > 1 {
            let middle = bad.midpoint(good);
            *(if self.accepts(Stretch::between(near, f64::from_bits(flip(middle) as u64))) {
                &mut good
            } else {
                &mut bad
            }) = middle;
        }
        f64::from_bits(flip(good) as u64)
    }

    /// The value without the digits that only the slack put there.
    fn shortened(&mut self, value: f64, allowed: Stretch) -> f64 {
        let scale = value.abs().max(self.limit.per_second.min(1.0));
        if self.limit.cells.iter().any(|cell| cell.low == value || cell.high == value) {
            return value;
        }
        let mut short = (8..=12).map(|digits| tidied(value, scale, digits));
        short
            .find(|&short| {
                (short - value).abs() <= 2e-9 * scale && allowed.contains(short) && self.accepts(Stretch::point(short))
            })
            .unwrap_or(value)
    }

    /// Where the output can be a nanosecond after `value`. It is a little more, so that a value on the very edge of
    /// what is accepted stays so when the same distances are added up in another order.
    fn leeway(&self, value: f64) -> Stretch {
        let bounds = self.limit.cells.iter().map(|cell| cell.low.abs()).filter(|bound| bound.is_finite());
        Stretch::point(value).widened(self.limit.travel(1) + 16.0 * f64::EPSILON * bounds.fold(value.abs(), f64::max))
    }

    /// An end of the `allowed` stretch that misses being accepted only by rounding.
    fn nearly_accepted(&mut self, allowed: Stretch) -> Option<f64> {
        [allowed.low, allowed.high].into_iter().filter(|end| end.is_finite()).find(|&end| {
            let leeway = self.leeway(end);
            self.after_one_step(end).is_some_and(|(_, next)| self.reach.wins(&next, leeway))
        })
    }

    /// The last instant at which a row can still save the spec, if `value` is held from the row before `next`.
    fn hold(&mut self, next: &State, letter: Letter, value: f64) -> Instant {
        let start = self.leeway(value);
        if self.reach.can_wait(next, start, letter, Instant::FOREVER) {
            return Instant::FOREVER;
        }
        let until = self.last_passing(next, letter, |reach, until| reach.can_wait(next, start, letter, until));
        if until > next.now() || !self.group.has_inputs {
            return until;
        }
        // The plans assume other inputs than those in force, and these stand until a row comes.
        self.last_passing(next, letter, |reach, until| reach.can_rest(next, start, letter, until))
    }

    /// The last instant that `passes`, going from one window bound to the next.
    fn last_passing(
        &mut self,
        next: &State,
        letter: Letter,
        passes: impl Fn(&mut Reach<'_>, Instant) -> bool,
    ) -> Instant {
        let group = self.group;
        let (mut good, mut ahead) = (next.now(), next.clone());
        for _ in 0..MAX_STOPS {
            let stop =
                self.reach.next_change(&ahead, letter).unwrap_or(Instant::at(Instant::LATEST)).max(later(good, 1));
            if !passes(&mut self.reach, stop) {
                let mut last =
                    |game: &stl_transducer::Game| game.last_point(good, stop, |until| passes(&mut self.reach, until));
                return Some(last(&group.game))
                    .filter(|&point| point > next.now())
                    .unwrap_or_else(|| last(&group.fine_game));
            }
            if stop == Instant::at(Instant::LATEST) {
                return Instant::FOREVER;
            }
            group.product().advance(&mut ahead, letter, stop, |_, _| {});
            good = stop;
        }
        good
    }

    /// Names the rules that each rule out `value`, or else all that are live.
    fn blame(&mut self, value: f64, row: &mut Row) {
        let (product, parts) = (self.group.product(), &self.group.parts);
        let live: Vec<usize> =
            (0..parts.len()).filter(|&part| product.read_by(self.state, part) != Letter::EMPTY).collect();
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).unwrap_or_default();
        let mut rules_out = |part: &usize| {
            let mut alone = self.state.clone();
            live.iter().filter(|&other| other != part).for_each(|&other| product.abandon(&mut alone, other));
            let next = self.reach.held(&alone, letter, later(alone.now(), 1));
            !next.is_some_and(|next| self.reach.wins(&next, Stretch::point(value).widened(self.limit.travel(1))))
        };
        let guilty: Vec<usize> = live.iter().copied().filter(|part| live.len() == 1 || rules_out(part)).collect();
        (if guilty.is_empty() { live } else { guilty })
            .into_iter()
            .filter_map(|part| parts[part].rule)
            .for_each(|rule| row.blame(rule));
    }
}
