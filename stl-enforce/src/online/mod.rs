//! The online enforcer for dense time, which corrects each sample before it sees the next.
//!
//! A sample passes through these layers, and stops at the first that can answer it:
//!
//! 1. `box_cache` repeats the last answer if no predicate can have changed its truth.
//! 2. `groups` encodes the sample as one letter for each group of rules that share outputs.
//! 3. `group_enforcer` reuses its group's last decision if that covers the letter.
//! 4. `strategy` and `corrector` search for the nearest value after which the monitor state is winning.
//! 5. `fail_safe` chooses a value if there is no such value.
//!
//! For a linear signal, `linear` also builds the output between two samples.

mod box_cache;
mod breaches;
mod corrector;
mod fail_safe;
mod group_enforcer;
mod groups;
mod linear;
mod non_finite;
mod obligations;
mod segment;
mod strategy;

pub(crate) use segment::{approach, pass};

use crate::compile::Origin;
use crate::{Breach, BreachSpan, Error, Policy, Role, Row};
use box_cache::BoxCache;
use groups::GroupEnforcers;
use stl_syntax::Time;
use stl_transducer::Instant;

/// The engine for dense time. [`Enforcer`](crate::Enforcer) documents its methods.
#[derive(Clone, Debug)]
pub(crate) struct DenseEnforcer {
    policy: Policy,
    enforcers: GroupEnforcers,
    /// The samples that get the same answer as `rows[0]`.
    box_cache: BoxCache,
    /// The time of the first row, and the latest time that the caller has given. It is `None` before the first row.
    clock: Option<(Origin, Time)>,
    /// The first `released` rows are the result of the current call. The rest are kept so that their buffers can be
    /// reused.
    rows: Vec<Row>,
    released: usize,
    /// The index in `rows` of the row that was released last, whose values hold until the next.
    in_force: usize,
    /// A copy of that row, for code that reads it while overwriting `rows`.
    latest: Row,
}

impl DenseEnforcer {
    pub(crate) fn new(policy: &Policy) -> DenseEnforcer {
        let enforcers = GroupEnforcers::new(&policy.0);
        DenseEnforcer {
            policy: policy.clone(),
            enforcers,
            box_cache: BoxCache::new(policy.spec().signals().len()),
            clock: None,
            rows: Vec::new(),
            released: 0,
            in_force: 0,
            latest: Row::default(),
        }
    }

    pub(crate) fn reset(&mut self) {
        self.clock = None;
        self.box_cache.forget();
        self.enforcers.restart(&self.policy.0);
    }

    #[inline]
    pub(crate) fn step(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        if let (Some(row), Some((_, latest))) = (self.rows.first_mut(), &mut self.clock)
            && self.box_cache.answer(time, values, row)
        {
            *latest = time;
            return Ok(&self.rows[..1]);
        }
        self.encode_and_answer(time, values)
    }

    /// Does the work of [`step`](Self::step) for a sample that the box cache cannot answer.
    fn encode_and_answer(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        self.policy.0.check_values(time, values)?;
        if self.policy.0.has_non_finite_request(values) {
            let answer = self.answer_to_non_finite(time, values)?;
            self.answer(time, &answer.values)?;
            self.box_cache.forget();
            self.rows[self.in_force].set_request(values, &answer);
        } else {
            self.answer(time, values)?;
        }
        Ok(&self.rows[..self.released])
    }

    /// Releases the rows up to and including the answer to a sample whose requests are all finite.
    #[inline]
    fn answer(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        let (origin, now) = self.instant(time)?;
        self.enforcers.encode(&self.policy.0, time, values)?;
        self.box_cache.forget();
        self.enforcers.breaches.clear_updates();
        self.released = 0;
        if self.policy.0.is_linear() {
            self.follow_segment(origin, time, values, false)?;
        } else {
            if self.enforcers.until() < now {
                self.wake_until(origin, now, false);
                self.enforcers.encode(&self.policy.0, time, values)?;
            }
            let same_answer_until = self.release(now, time, values, false);
            self.fill_box_cache(origin, now, same_answer_until);
        }
        self.clock = Some((origin, time));
        Ok(())
    }

    pub(crate) fn advance_to(&mut self, time: Time) -> Result<&[Row], Error> {
        let (origin, now) = self.instant(time)?;
        self.released = 0;
        self.box_cache.forget();
        self.enforcers.breaches.clear_updates();
        if self.clock.is_none() {
            return Ok(&[]);
        }
        if !self.policy.0.is_linear() {
            self.wake_until(origin, now, true);
        }
        // A linear signal has no slope until its next sample arrives, so it is taken to stay constant.
        while let Some(wake) = self.next_wake().filter(|&wake| wake <= time) {
            self.copy_latest();
            let values = self.latest.original.clone();
            self.enforcers.encode(&self.policy.0, wake, &values)?;
            self.follow_segment(origin, wake, &values, true)?;
        }
        self.enforcers.breaches.confirm_before(time);
        self.clock = Some((origin, time));
        Ok(&self.rows[..self.released])
    }

    pub(crate) fn next_wake(&self) -> Option<Time> {
        self.clock.and_then(|(origin, _)| origin.time(self.enforcers.until()))
    }

    pub(crate) fn finish(&mut self) {
        self.enforcers.breaches.clear_updates();
        self.box_cache.forget();
        if let Some((_, latest)) = self.clock {
            self.enforcers.breaches.finish(latest);
        }
    }

    pub(crate) fn breaches(&self) -> &[Breach] {
        self.enforcers.breaches.first()
    }

    pub(crate) fn breach_spans(&self) -> &[BreachSpan] {
        self.enforcers.breaches.updates()
    }

    /// Converts `time` to an instant counted from the first row, and checks that it does not run backwards.
    #[inline]
    fn instant(&self, time: Time) -> Result<(Origin, Instant), Error> {
        let (origin, previous) = self.clock.unwrap_or((Origin(time), time));
        if time < previous {
            return Err(stl_semantics::Error::TimeBackwards { previous, time }.into());
        }
        Ok((origin, origin.instant(time)?))
    }

    /// Lets samples near the last one reuse its answer before `until`. The cache rewrites `rows[0]`, so it is filled
    /// only if that was the only row released.
    #[inline]
    fn fill_box_cache(&mut self, origin: Origin, now: Instant, until: Instant) {
        let until = until.min(Instant::at(Instant::LATEST));
        if let (Some(thresholds), [row]) = (&self.policy.0.thresholds, &self.rows[..self.released])
            && let Some(until) = origin.time(until).filter(|_| now < until)
        {
            self.box_cache.fill(thresholds, row, until);
        }
    }

    /// Copies the row in force to `self.latest`.
    fn copy_latest(&mut self) {
        if let Some(row) = self.rows.get(self.in_force) {
            self.latest.reset(row.time, &row.original, false);
            self.latest.values.copy_from_slice(&row.values);
            // Until the next sample, the value released for a request that was not finite takes the request's place.
            for (signal, request, &value) in
                itertools::izip!(self.policy.spec().signals(), &mut self.latest.original, &row.values)
            {
                if !request.is_finite() && signal.role() == Role::Output {
                    *request = value;
                }
            }
        }
    }

    /// Corrects and releases the row that was encoded last. Returns the same instant as [`GroupEnforcers::decide`].
    #[inline(always)]
    fn release(&mut self, now: Instant, time: Time, values: &[f64], is_added: bool) -> Instant {
        if self.released == self.rows.len() {
            self.rows.push(Row::default());
        }
        let row = &mut self.rows[self.released];
        row.reset(time, values, is_added);
        let same_answer_until = self.enforcers.decide(&self.policy.0, now, row);
        self.enforcers.note_release(&self.policy.0, now, &row.values);
        self.in_force = self.released;
        self.released += 1;
        same_answer_until
    }

    /// Adds a row at each instant before `now` at which the values in force can no longer be held. With `is_inclusive`,
    /// it does so at `now` too.
    #[inline(never)]
    fn wake_until(&mut self, origin: Origin, now: Instant, is_inclusive: bool) {
        loop {
            let wake = self.enforcers.until();
            let Some(time) = origin.time(wake).filter(|_| wake < now || (is_inclusive && wake == now)) else { return };
            self.copy_latest();
            // The released and the original values have both been encoded before, so no predicate is undefined on them.
            if !self.enforcers.can_go_on(&self.policy.0, wake, time, &self.latest.values) {
                let original = std::mem::take(&mut self.latest.original);
                if self.enforcers.encode(&self.policy.0, time, &original).is_ok() {
                    self.release(wake, time, &original, true);
                }
                self.latest.original = original;
            }
        }
    }

    /// Releases the rows of a linear signal, from the row in force up to a new sample.
    #[inline(never)]
    fn follow_segment(&mut self, origin: Origin, time: Time, values: &[f64], is_added: bool) -> Result<(), Error> {
        let now = origin.instant(time)?;
        let mut between = Vec::new();
        self.copy_latest();
        if self.clock.is_some() && self.latest.time < time {
            let segment = segment::Segment::new(
                &self.policy.0,
                origin,
                (self.latest.time, &self.latest.original),
                (time, values),
            );
            between = linear::follow(&mut self.enforcers, &segment, &self.latest.values)?;
            self.enforcers.encode(&self.policy.0, time, values)?;
        }
        let first = self.released;
        self.release(now, time, values, is_added);
        between.pop_if(|left_limit| left_limit.values == self.rows[first].values);
        self.released += between.len();
        self.in_force = self.released - 1;
        self.rows.truncate(first + 1);
        self.rows.splice(first..first, between);
        Ok(())
    }
}
