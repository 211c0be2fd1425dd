//! Finds the nearest value of a rate-limited output from which the spec can still be met, and how long that value may
//! be held.

use super::limit::RateLimit;
use super::ramp::later;
use super::range::ValueRange;
use super::search::RateSolver;
use crate::Row;
use crate::compile::Group;
use stl_project::internal::tidied;
use stl_syntax::Letter;
use stl_transducer::{Game, Instant, Lookahead, Question, State};

/// The fraction by which a released change may exceed the rate limit. It is half of the 1e-9 that the monitor
/// tolerates.
const SLACK: f64 = 5e-10;
/// The most window bounds that are examined in finding out how long a value may be held.
const MAX_STOPS: usize = 64;

/// The last released values of a rate-limited output, from which the limit is counted.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct LastReleased {
    latest: Option<(Instant, f64)>,
    /// The last value with an earlier time than `latest`. The limit counts from it if another row replaces `latest`.
    earlier: Option<(Instant, f64)>,
}

impl LastReleased {
    pub(crate) fn note(&mut self, now: Instant, value: f64) {
        self.earlier = self.before(now);
        self.latest = Some((now, value));
    }

    fn before(&self, now: Instant) -> Option<(Instant, f64)> {
        self.latest.filter(|&(instant, _)| instant < now).or(self.earlier)
    }
}

/// What is known about the value that the search chose.
pub(crate) struct RateDecision {
    pub(crate) letter: Letter,
    /// The instant until which the value may be held.
    pub(crate) until: Instant,
    pub(crate) is_exact: bool,
    /// The parts that rule out a nearer value.
    pub(crate) ruled_out_by: Vec<usize>,
}

impl RateLimit {
    /// Moves the output in `row` to the nearest value that keeps to the rate limit, is among the `allowed` values, and
    /// is winning for each of the `questions`.
    ///
    /// If it finds none, the error tells whether it is proved that there is none. With two questions, only the nearest
    /// value for each is tried against the other, so a value that suits both can be missed.
    pub(crate) fn find_value(
        &self,
        group: &Group,
        lookahead: &mut Lookahead,
        questions: &[Question<'_>],
        (last_released, allowed): (&LastReleased, &[ValueRange]),
        row: &mut Row,
    ) -> Result<RateDecision, bool> {
        let mut find_value = |Question { game, state, inputs }: Question<'_>, allowed: &[ValueRange]| {
            let solver = RateSolver::new(self, game, lookahead, inputs);
            NearestValue { limit: self, group, state, values: row.original.clone(), stepped: None, solver }
                .find_value(last_released, allowed)
        };
        let mut outcome = Err(false);
        for (index, &question) in questions.iter().enumerate() {
            let (value, found) = find_value(question, allowed)?;
            let mut others = questions.iter().enumerate().filter(|(other, _)| *other != index);
            outcome = others.try_fold((value, found), |(value, found), (_, &other)| {
                let (_, also) = find_value(other, &[ValueRange::point(value)]).map_err(|_| false)?;
                Ok((value, RateDecision { until: found.until.min(also.until), ..found }))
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

struct NearestValue<'a> {
    limit: &'a RateLimit,
    group: &'a Group,
    state: &'a State,
    /// A copy of the row, in which values of the output are tried.
    values: Vec<f64>,
    /// The letter that was tried last, and the state after holding it for one step. That state is `None` if the letter
    /// violates the spec.
    stepped: Option<(Letter, Option<State>)>,
    solver: RateSolver<'a>,
}

impl<'a> NearestValue<'a> {
    fn find_value(mut self, last_released: &LastReleased, allowed: &[ValueRange]) -> Result<(f64, RateDecision), bool> {
        let (wanted, now) = (self.values[self.limit.signal.index()], self.state.now());
        let window = |slack: f64| match last_released.before(now) {
            Some((then, value)) => {
                let room = self.limit.per_second * (now.time().as_nanos() - then.time().as_nanos()) as f64 / 1e9;
                ValueRange::point(value)
                    .widened(room + slack * room + if slack > 0.0 { 2.0 * f64::EPSILON * value.abs() } else { 0.0 })
            }
            None => ValueRange::ALL,
        };
        let (nominal, in_rate) = (window(0.0), window(SLACK));
        let limited = if window(1.99 * SLACK).contains(wanted) {
            wanted
        } else {
            let edge = nominal.clamp(wanted);
            Some(tidied(edge, edge, 14)).filter(|&short| in_rate.contains(short)).unwrap_or(edge)
        };
        let is_allowed = allowed.iter().any(|allowed| allowed.contains(limited));
        let is_accepted = self.accepts(ValueRange::point(limited));
        let value = if is_allowed && is_accepted {
            limited
        } else {
            let allowed = ValueRange::intersection(allowed, &[in_rate]);
            let find = |search: &mut NearestValue<'_>| {
                let found = allowed.iter().filter_map(|&allowed| {
                    search.nearest(limited, allowed).or_else(|| search.nearly_accepted(allowed))
                });
                found.min_by(|a, b| (a - limited).abs().total_cmp(&(b - limited).abs()))
            };
            // With a rate limit there is no stored continuation to fall back on, so a search that ran out of budget is
            // repeated without one.
            let found = find(&mut self).or_else(|| self.solver.lift_budget().then(|| find(&mut self))?);
            found.ok_or(self.solver.is_exact())?
        };
        let (letter, next) = self.after_one_step(value).map(|(letter, next, _)| (letter, next.clone())).ok_or(false)?;
        let until = self.hold(&next, letter, value);
        let is_exact = self.solver.is_exact();
        let ruled_out_by = if is_accepted { Vec::new() } else { self.parts_against(limited) };
        Ok((value, RateDecision { letter, until, is_exact, ruled_out_by }))
    }

    /// Returns the letter of `value`, the state after holding it for the shortest time that a row can last, and the
    /// solver. Returns `None` if the value violates the spec in that time, or a predicate is undefined on it.
    fn after_one_step(&mut self, value: f64) -> Option<(Letter, &State, &mut RateSolver<'a>)> {
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).ok()?;
        self.stepped.take_if(|(tried, _)| *tried != letter);
        let step = || (letter, self.solver.held(self.state, letter, later(self.state.now(), self.solver.step)));
        let next = self.stepped.get_or_insert_with(step).1.as_ref()?;
        Some((letter, next, &mut self.solver))
    }

    /// Whether at least one of `values` keeps the spec possible. They must all have the same letter.
    fn accepts(&mut self, values: ValueRange) -> bool {
        let reachable = values.widened(self.limit.travel(self.solver.step));
        self.after_one_step(values.clamp(0.0)).is_some_and(|(_, next, solver)| solver.wins(next, reachable))
    }

    fn nearest(&mut self, wanted: f64, allowed: ValueRange) -> Option<f64> {
        let mut cells: Vec<ValueRange> = self.limit.cells.iter().filter_map(|cell| cell.meet(allowed)).collect();
        cells.sort_by(|a, b| (a.clamp(wanted) - wanted).abs().total_cmp(&(b.clamp(wanted) - wanted).abs()));
        let mut best: Option<f64> = None;
        for cell in cells {
            let near = cell.clamp(wanted);
            for far in [cell.low.max(f64::MIN), cell.high.min(f64::MAX)] {
                let is_nearer = |value: f64| best.is_none_or(|best| (value - wanted).abs() < (best - wanted).abs());
                if is_nearer(near) && self.accepts(ValueRange::between(near, far)) {
                    let edge = self.edge(near, far);
                    let value = self.shortened(edge, allowed);
                    best = if is_nearer(value) { Some(value) } else { best };
                }
            }
        }
        best
    }

    /// Finds the first accepted value on the way from `near` to `far`.
    fn edge(&mut self, near: f64, far: f64) -> f64 {
        if self.accepts(ValueRange::point(near)) {
            return near;
        }
        // This maps floats to integers in the same order, so that bisection ends within 64 steps at any scale.
        let flip = |bits: i64| if bits < 0 { i64::MIN - bits } else { bits };
        let (mut bad, mut good) = (flip(near.to_bits() as i64), flip(far.to_bits() as i64));
        // The estimate is usually within a few floats of the answer. The search moves away from it in growing strides
        // until it has passed the answer, and then bisects.
        let reachable = ValueRange::point(near).widened(self.limit.travel(self.solver.step));
        let estimate = self.after_one_step(near).and_then(|(_, next, solver)| solver.estimate_edge(next, reachable));
        let (mut gallop, mut stride) = (estimate.map(|value| flip(value.to_bits() as i64)), 1i64);
        while bad.abs_diff(good) > 1 {
            gallop = gallop.filter(|&point| bad.min(good) < point && point < bad.max(good));
            let point = gallop.unwrap_or(bad.midpoint(good));
            let is_accepted = self.accepts(ValueRange::between(near, f64::from_bits(flip(point) as u64)));
            *(if is_accepted { &mut good } else { &mut bad }) = point;
            gallop = gallop.map(|_| point.saturating_add(if point == bad.min(good) { stride } else { -stride }));
            stride = stride.saturating_mul(4);
        }
        f64::from_bits(flip(good) as u64)
    }

    /// Rounds away the digits that come only from the slack, as in 10.000000001, if the shorter value is also accepted.
    fn shortened(&mut self, value: f64, allowed: ValueRange) -> f64 {
        let scale = value.abs().max(self.limit.per_second.min(1.0));
        if self.limit.cells.iter().any(|cell| cell.low == value || cell.high == value) {
            return value;
        }
        let mut short = (8..=12).map(|digits| tidied(value, scale, digits));
        short
            .find(|&short| {
                (short - value).abs() <= 2e-9 * scale
                    && allowed.contains(short)
                    && self.accepts(ValueRange::point(short))
            })
            .unwrap_or(value)
    }

    /// The values that the output can reach one step after `value`, widened by a few rounding errors.
    ///
    /// A value on the very edge of the winning region then stays inside it when the same distances are added up in
    /// another order.
    fn leeway(&self, value: f64) -> ValueRange {
        let bounds = self.limit.cells.iter().map(|cell| cell.low.abs()).filter(|bound| bound.is_finite());
        ValueRange::point(value)
            .widened(self.limit.travel(self.solver.step) + 16.0 * f64::EPSILON * bounds.fold(value.abs(), f64::max))
    }

    /// An end of the `allowed` interval that is rejected only because of rounding, if there is one.
    fn nearly_accepted(&mut self, allowed: ValueRange) -> Option<f64> {
        [allowed.low, allowed.high].into_iter().filter(|end| end.is_finite()).find(|&end| {
            let leeway = self.leeway(end);
            self.after_one_step(end).is_some_and(|(_, next, solver)| solver.wins(next, leeway))
        })
    }

    /// The last instant at which a new row can still meet the spec, if `value` is held until then. `next` is the state
    /// one step after the value's release.
    fn hold(&mut self, next: &State, letter: Letter, value: f64) -> Instant {
        // If rows come at a fixed spacing, the next decision is simply at the next row.
        if self.solver.step > 1 {
            return next.now();
        }
        let start = self.leeway(value);
        if self.solver.can_wait(next, start, letter, Instant::FOREVER) {
            return Instant::FOREVER;
        }
        let hint = self.solver.estimate_wait(next, start, letter);
        let until = self.last_passing(next, letter, hint, |solver, until| solver.can_wait(next, start, letter, until));
        if until > next.now() || !self.group.has_inputs() {
            return until;
        }
        // The look-ahead assumes inputs that may differ from the present ones, but the present ones cannot change until
        // a row comes. So it is enough that a row at the end of the hold can meet the spec.
        self.last_passing(next, letter, None, |solver, until| solver.can_rest(next, start, letter, until))
    }

    /// The last instant for which `passes` is true. It steps from one window bound to the next, and then searches the
    /// interval in which `passes` first fails.
    fn last_passing(
        &mut self,
        next: &State,
        letter: Letter,
        hint: Option<Instant>,
        passes: impl Fn(&mut RateSolver<'_>, Instant) -> bool,
    ) -> Instant {
        let group = self.group;
        let (mut good, mut ahead) = (next.now(), next.clone());
        for _ in 0..MAX_STOPS {
            let stop =
                self.solver.next_change(&ahead, letter).unwrap_or(Instant::at(Instant::LATEST)).max(later(good, 1));
            if !passes(&mut self.solver, stop) {
                let mut last =
                    |game: &Game| game.last_point([good, stop], hint, |until| passes(&mut self.solver, until));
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

    /// The parts that each rule out `value` on their own. If none does, all parts that are not yet satisfied share the
    /// blame.
    fn parts_against(&mut self, value: f64) -> Vec<usize> {
        let (product, parts) = (self.group.product(), &self.group.parts);
        let live: Vec<usize> =
            (0..parts.len()).filter(|&part| product.read_by(self.state, part) != Letter::EMPTY).collect();
        self.values[self.limit.signal.index()] = value;
        let letter = self.group.conditions.letter(&self.values).unwrap_or_default();
        let mut rules_out = |part: &usize| {
            let mut alone = self.state.clone();
            live.iter().filter(|&other| other != part).for_each(|&other| product.abandon(&mut alone, other));
            let next = self.solver.held(&alone, letter, later(alone.now(), self.solver.step));
            !next.is_some_and(|next| {
                self.solver.wins(&next, ValueRange::point(value).widened(self.limit.travel(self.solver.step)))
            })
        };
        let guilty: Vec<usize> = live.iter().copied().filter(|part| live.len() == 1 || rules_out(part)).collect();
        if guilty.is_empty() { live } else { guilty }
    }
}
