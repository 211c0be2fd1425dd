//! Outputs that can change only so fast.
//!
//! A row may come at any instant and restart the limit, so the look-ahead plans a value that moves continuously.

mod frozen;
mod line;
mod reach;

pub(crate) use frozen::Freeze;
pub(crate) use line::{RateLimit, Stretch};

use crate::Row;
use crate::compile::Group;
use crate::projection::tidied;
use reach::{Reach, later};
use stl_syntax::Letter;
use stl_transducer::{Game, Inputs, Instant, Lookahead, Prospect, State};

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

/// A value that was settled on.
pub(crate) struct Ramped {
    pub(crate) letter: Letter,
    /// The instant up to which it may be held.
    pub(crate) until: Instant,
    pub(crate) is_exact: bool,
    /// The parts that rule out a nearer value.
    pub(crate) ruled_out_by: Vec<usize>,
}

impl RateLimit {
    /// Whether the spec can be met from `state`, starting at any value.
    pub(crate) fn prospect(&self, game: &Game, lookahead: &mut Lookahead, state: &State, inputs: Inputs) -> Prospect {
        let mut reach = Reach::new(self, game, lookahead, inputs);
        match (reach.wins(state, Stretch::ALL), reach.is_exact()) {
            (true, _) => Prospect::Open,
            (false, true) => Prospect::Lost,
            (false, false) => Prospect::Unknown,
        }
    }

    /// Moves the output in `row` to the nearest value, within its rate and among the `allowed` values, from which
    /// each state of the `questions` can be won. The error tells whether there is certainly none.
    ///
    /// With two questions, only the nearest value for each is tried against the other.
    pub(crate) fn settle(
        &self,
        group: &Group,
        lookahead: &mut Lookahead,
        questions: &[(&State, Inputs)],
        (ramp, allowed): (&Ramp, &[Stretch]),
        row: &mut Row,
    ) -> Result<Ramped, bool> {
        let mut settle = |(state, inputs): (&State, Inputs), allowed: &[Stretch]| {
            let reach = Reach::new(self, &group.game, lookahead, inputs);
            Search { limit: self, group, state, values: row.original.clone(), reach }.settle(ramp, allowed)
        };
        let mut outcome = Err(false);
        for (index, &question) in questions.iter().enumerate() {
            let (value, found) = settle(question, allowed)?;
            let mut others = questions.iter().enumerate().filter(|(other, _)| *other != index);
            outcome = others.try_fold((value, found), |(value, found), (_, &other)| {
                let (_, also) = settle(other, &[Stretch::point(value)]).map_err(|_| false)?;
                Ok((value, Ramped { until: found.until.min(also.until), ..found }))
            });
            if outcome.is_ok() {
                break;
            }
        }
        let (value, found) = outcome?;
        row.values[self.signal.index()] = value;
        Ok(found)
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
    fn settle(mut self, ramp: &Ramp, allowed: &[Stretch]) -> Result<(f64, Ramped), bool> {
        let (wanted, now) = (self.values[self.limit.signal.index()], self.state.now());
        let window = |slack: f64| match ramp.before(now) {
            Some((then, value)) => {
                let room = self.limit.per_second * (now.time().as_nanos() - then.time().as_nanos()) as f64 / 1e9;
                Stretch::point(value)
                    .widened(room + slack * room + if slack > 0.0 { 2.0 * f64::EPSILON * value.abs() } else { 0.0 })
            }
            None => Stretch::ALL,
        };
        let (nominal, in_rate) = (window(0.0), window(SLACK));
        let limited = if window(1.99 * SLACK).contains(wanted) {
            wanted
        } else {
            let edge = nominal.clamp(wanted);
            Some(tidied(edge, edge, 14)).filter(|&short| in_rate.contains(short)).unwrap_or(edge)
        };
        let is_allowed = allowed.iter().any(|allowed| allowed.contains(limited));
        let is_accepted = self.accepts(Stretch::point(limited));
        let value = if is_allowed && is_accepted {
            limited
        } else {
            let allowed = Stretch::intersection(allowed, &[in_rate]);
            let find = |search: &mut Search<'_>| {
                let found = allowed.iter().filter_map(|&allowed| {
                    search.nearest(limited, allowed).or_else(|| search.nearly_accepted(allowed))
                });
                found.min_by(|a, b| (a - limited).abs().total_cmp(&(b - limited).abs()))
            };
            // No continuation is kept to fall back on, so a search may not give up just for being long.
            let found = find(&mut self).or_else(|| self.reach.lift_budget().then(|| find(&mut self))?);
            found.ok_or(self.reach.is_exact())?
        };
        let (letter, next) = self.after_one_step(value).ok_or(false)?;
        let until = self.hold(&next, letter, value);
        let is_exact = self.reach.is_exact();
        let ruled_out_by = if is_accepted { Vec::new() } else { self.parts_against(limited) };
        Ok((value, Ramped { letter, until, is_exact, ruled_out_by }))
    }

    fn after_one_step(&mut self, value: f64) -> Option<(Letter, State)> {
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).ok()?;
        Some((letter, self.reach.held(self.state, letter, later(self.state.now(), self.reach.step))?))
    }

    /// Whether some of `values`, which all have one letter, keep the spec possible.
    fn accepts(&mut self, values: Stretch) -> bool {
        self.after_one_step(values.clamp(0.0))
            .is_some_and(|(_, next)| self.reach.wins(&next, values.widened(self.limit.travel(self.reach.step))))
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

    /// Where the output can be a step after `value`. It is a little more, so that a value on the very edge of
    /// what is accepted stays so when the same distances are added up in another order.
    fn leeway(&self, value: f64) -> Stretch {
        let bounds = self.limit.cells.iter().map(|cell| cell.low.abs()).filter(|bound| bound.is_finite());
        Stretch::point(value)
            .widened(self.limit.travel(self.reach.step) + 16.0 * f64::EPSILON * bounds.fold(value.abs(), f64::max))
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
        // Rows that keep to a spacing leave no room for one in between.
        if self.reach.step > 1 {
            return next.now();
        }
        let start = self.leeway(value);
        if self.reach.can_wait(next, start, letter, Instant::FOREVER) {
            return Instant::FOREVER;
        }
        let until = self.last_passing(next, letter, |reach, until| reach.can_wait(next, start, letter, until));
        if until > next.now() || !self.group.has_inputs() {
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
                let mut last = |game: &Game| game.last_point(good, stop, |until| passes(&mut self.reach, until));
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

    /// The parts that each rule out `value`, or else all that are live.
    fn parts_against(&mut self, value: f64) -> Vec<usize> {
        let (product, parts) = (self.group.product(), &self.group.parts);
        let live: Vec<usize> =
            (0..parts.len()).filter(|&part| product.read_by(self.state, part) != Letter::EMPTY).collect();
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).unwrap_or_default();
        let mut rules_out = |part: &usize| {
            let mut alone = self.state.clone();
            live.iter().filter(|&other| other != part).for_each(|&other| product.abandon(&mut alone, other));
            let next = self.reach.held(&alone, letter, later(alone.now(), self.reach.step));
            !next.is_some_and(|next| {
                self.reach.wins(&next, Stretch::point(value).widened(self.limit.travel(self.reach.step)))
            })
        };
        let guilty: Vec<usize> = live.iter().copied().filter(|part| live.len() == 1 || rules_out(part)).collect();
        if guilty.is_empty() { live } else { guilty }
    }
}
