//! The online enforcer.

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

/// Corrects a signal as it arrives, as little as it can, so that it never violates the spec.
///
/// It reads no clock. Give it samples with [`step`](Self::step); if samples may stop coming, also call
/// [`advance_to`](Self::advance_to) at [`next_wake`](Self::next_wake).
#[derive(Clone, Debug)]
pub struct Enforcer {
    policy: Policy,
    enforcers: GroupEnforcers,
    /// Of the first of the `rows`.
    box_cache: BoxCache,
    /// The time of the first row, and the latest time heard of.
    clock: Option<(Origin, Time)>,
    /// The first `released` are the answer to the current call; the rest are kept for their buffers.
    rows: Vec<Row>,
    released: usize,
    /// Which of the rows is in force.
    in_force: usize,
    /// A copy of that row, for the steps that need it while they write others.
    latest: Row,
}

impl Enforcer {
    /// An enforcer that has seen no row.
    pub fn new(policy: &Policy) -> Enforcer {
        let enforcers = GroupEnforcers::new(&policy.0);
        Enforcer {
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

    /// Forgets every row, so that the next one is the first.
    pub fn reset(&mut self) {
        self.clock = None;
        self.box_cache.forget();
        self.enforcers.restart(&self.policy.0);
    }

    /// Takes a sample, in the order of [`Spec::signals`](crate::Spec::signals), and gives the rows to release.
    ///
    /// The last row answers the sample. Any before it were added, where going on unchanged would have been fatal.
    ///
    /// An input may be infinite. An infinite request is corrected to the nearest allowed value. If nothing bounds it,
    /// or it is NaN, the value released last is requested in its place.
    ///
    /// # Errors
    ///
    /// The row is refused, and the enforcer stays as it was, if its time runs backwards, an input is NaN, a value does
    /// not fit its type, a predicate is undefined on it, or a request must be replaced before any value was released.
    #[inline]
    pub fn step(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        if let (Some(row), Some((_, latest))) = (self.rows.first_mut(), &mut self.clock)
            && self.box_cache.answer(time, values, row)
        {
            *latest = time;
            return Ok(&self.rows[..1]);
        }
        self.encode_and_answer(time, values)
    }

    fn encode_and_answer(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        self.policy.0.check_values(time, values)?;
        if self.policy.0.has_non_finite_request(values) {
            let answer = self.answer_to_non_finite(time, values)?;
            self.answer(time, &answer.values)?;
            self.box_cache.forget();
            self.rows[self.in_force].stand_for(values, &answer);
        } else {
            self.answer(time, values)?;
        }
        Ok(&self.rows[..self.released])
    }

    /// Releases the rows up to a sample whose requests are finite.
    #[inline]
    fn answer(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        let (origin, now) = self.instant(time)?;
        self.enforcers.encode(&self.policy.0, time, values)?;
        self.box_cache.forget();
        self.enforcers.breaches.clear_news();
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

    /// Tells it that `time` has come with no new sample, and gives the rows that it must add up to then.
    pub fn advance_to(&mut self, time: Time) -> Result<&[Row], Error> {
        let (origin, now) = self.instant(time)?;
        self.released = 0;
        self.box_cache.forget();
        self.enforcers.breaches.clear_news();
        if self.clock.is_none() {
            return Ok(&[]);
        }
        if !self.policy.0.is_linear() {
            self.wake_until(origin, now, true);
        }
        // A linear signal with no next row can only be taken to stand still.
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

    /// When [`advance_to`](Self::advance_to) must be called if no sample comes first. It may then add nothing.
    pub fn next_wake(&self) -> Option<Time> {
        self.clock.and_then(|(origin, _)| origin.time(self.enforcers.until()))
    }

    /// Tells it that the trace has ended. That completes [`breaches`](Self::breaches), and ends every breach's span.
    pub fn finish(&mut self) {
        self.enforcers.breaches.clear_news();
        self.box_cache.forget();
        if let Some((_, latest)) = self.clock {
            self.enforcers.breaches.finish(latest);
        }
    }

    /// The rules that inputs have made impossible, each once. One shows when time has moved past its row.
    pub fn breaches(&self) -> &[Breach] {
        self.enforcers.breaches.first()
    }

    /// The violations that the last call of [`step`](Self::step), [`advance_to`](Self::advance_to) or
    /// [`finish`](Self::finish) found to have started or ended. Each shows once with its end, and before that without.
    ///
    /// A row with the same stamp can undo a violation, so it shows here when time has moved on.
    /// [`Row::breached_rules`] tells of it at once.
    pub fn breach_spans(&self) -> &[BreachSpan] {
        self.enforcers.breaches.news()
    }

    #[inline]
    fn instant(&self, time: Time) -> Result<(Origin, Instant), Error> {
        let (origin, previous) = self.clock.unwrap_or((Origin(time), time));
        if time < previous {
            return Err(stl_semantics::Error::TimeBackwards { previous, time }.into());
        }
        Ok((origin, origin.instant(time)?))
    }

    #[inline]
    fn fill_box_cache(&mut self, origin: Origin, now: Instant, until: Instant) {
        let until = until.min(Instant::at(Instant::LATEST));
        if let (Some(thresholds), [row]) = (&self.policy.0.thresholds, &self.rows[..self.released])
            && let Some(until) = origin.time(until).filter(|_| now < until)
        {
            self.box_cache.surround(thresholds, row, until);
        }
    }

    fn copy_latest(&mut self) {
        if let Some(row) = self.rows.get(self.in_force) {
            self.latest.reset(row.time, &row.original, false);
            self.latest.values.copy_from_slice(&row.values);
            // Until the next sample, a request that was not finite counts as the value that it got.
            for (signal, request, &value) in
                itertools::izip!(self.policy.spec().signals(), &mut self.latest.original, &row.values)
            {
                if !request.is_finite() && signal.role() == Role::Output {
                    *request = value;
                }
            }
        }
    }

    /// Decides the row whose letters the crew has just encoded, and gives what [`GroupEnforcers::decide`] does.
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

    /// Adds a row at each instant up to `now` at which the values in force can no longer stand.
    #[inline(never)]
    fn wake_until(&mut self, origin: Origin, now: Instant, is_inclusive: bool) {
        loop {
            let wake = self.enforcers.until();
            let Some(time) = origin.time(wake).filter(|_| wake < now || (is_inclusive && wake == now)) else { return };
            self.copy_latest();
            // Both sets of values were encoded before, so neither can be undefined now.
            if !self.enforcers.can_go_on(&self.policy.0, wake, time, &self.latest.values) {
                let original = std::mem::take(&mut self.latest.original);
                if self.enforcers.encode(&self.policy.0, time, &original).is_ok() {
                    self.release(wake, time, &original, true);
                }
                self.latest.original = original;
            }
        }
    }

    /// Releases the rows of a linear signal from the row in force up to a new one.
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
