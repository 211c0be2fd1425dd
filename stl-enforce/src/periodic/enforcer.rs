//! Rows in, rows out, with a shield's ticks in between.

use super::breaches::Breaches;
use super::definedness::Definedness;
use crate::compile::Origin;
use crate::{Breach, BreachSpan, Error, Policy, Role, Row};
use stl_shield::{Machine, Shield};
use stl_syntax::Time;

#[derive(Clone, Debug)]
pub(crate) struct TickEnforcer {
    policy: Policy,
    period: Time,
    machine: Machine,
    definedness: Definedness,
    /// The time of the first row, and the latest time that the caller has given.
    clock: Option<(Origin, Time)>,
    /// The number of the first tick that has not run.
    next_tick: i64,
    /// The samples of rows that came after their tick had run, with NaN for none. They count from the next tick.
    waiting: Vec<f64>,
    has_waiting: bool,
    /// The first `released` rows are the result of the present call. The rest are kept for their buffers.
    rows: Vec<Row>,
    released: usize,
    /// The monitor state and the row before a tick without a sample.
    before: (Vec<u32>, Vec<f64>),
    /// For how many such ticks these must stay the same before every later one will. `None` if that cannot be known.
    settling_ticks: Option<usize>,
    breaches: Breaches,
}

impl TickEnforcer {
    pub(crate) fn new(policy: &Policy, shield: &Shield, period: Time) -> TickEnforcer {
        let (machine, signals, rules) =
            (Machine::new(shield), policy.spec().signals().len(), policy.spec().rules().len());
        let row = Row {
            rules: Vec::with_capacity(rules),
            breached: Vec::with_capacity(rules),
            ..Row::unchanged(Time::ZERO, &vec![0.0; signals], false)
        };
        TickEnforcer {
            policy: policy.clone(),
            period,
            definedness: Definedness::new(policy.spec()),
            clock: None,
            next_tick: 0,
            waiting: vec![f64::NAN; signals],
            has_waiting: false,
            rows: vec![row],
            released: 0,
            before: (machine.words().to_vec(), vec![0.0; signals]),
            settling_ticks: shield.settling_ticks(),
            breaches: Breaches::new(rules),
            machine,
        }
    }

    pub(crate) fn reset(&mut self) {
        (self.clock, self.next_tick, self.has_waiting) = (None, 0, false);
        self.waiting.fill(f64::NAN);
        self.machine.reset();
        self.breaches.clear();
    }

    #[inline]
    pub(crate) fn step(&mut self, time: Time, values: &[f64]) -> Result<&[Row], Error> {
        self.check_sample(time, values)?;
        let (origin, elapsed) = self.elapsed(time)?;
        self.breaches.updates.clear();
        (self.clock, self.released) = (Some((origin, time)), 0);
        // A row mostly belongs to the next tick, which a multiplication shows more quickly than a division.
        let period = self.period.as_nanos();
        let is_next = (elapsed.as_nanos() - self.next_tick * period).abs() < period - period / 2;
        let tick = if is_next { self.next_tick } else { elapsed.nearest_tick(self.period) };
        if tick < self.next_tick {
            self.answer_further_row(time, values);
        } else {
            if tick > self.next_tick {
                self.run_without_rows(origin, tick);
            }
            self.run_tick(time, Some(values));
            self.released += 1;
        }
        Ok(&self.rows[..self.released])
    }

    #[inline]
    pub(crate) fn check_sample(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        self.policy.0.check_values(time, values)?;
        if self.definedness.is_sure(values) { Ok(()) } else { self.check_definedness(time, values) }
    }

    pub(crate) fn advance_to(&mut self, time: Time) -> Result<&[Row], Error> {
        let (origin, elapsed) = self.elapsed(time)?;
        self.breaches.updates.clear();
        self.released = 0;
        if self.clock.is_some() {
            self.clock = Some((origin, time));
            self.run_without_rows(origin, elapsed.as_nanos() / self.period.as_nanos() + 1);
        }
        Ok(&self.rows[..self.released])
    }

    pub(crate) fn next_wake(&self) -> Option<Time> {
        let elapsed = self.next_tick.checked_mul(self.period.as_nanos())?;
        self.clock?.0.0.as_nanos().checked_add(elapsed).map(Time::from_nanos)
    }

    pub(crate) fn finish(&mut self) {
        self.breaches.updates.clear();
        if let Some((_, latest)) = self.clock {
            self.breaches.end(latest, |_| true);
        }
    }

    pub(crate) fn breaches(&self) -> &[Breach] {
        &self.breaches.first
    }

    pub(crate) fn breach_spans(&self) -> &[BreachSpan] {
        &self.breaches.updates
    }

    #[inline]
    fn elapsed(&self, time: Time) -> Result<(Origin, Time), Error> {
        let (origin, previous) = self.clock.unwrap_or((Origin(time), time));
        if time < previous {
            return Err(stl_semantics::Error::TimeBackwards { previous, time }.into());
        }
        Ok((origin, origin.instant(time)?.time()))
    }

    /// Refuses a first row that lacks a sample, and a row on which a predicate is undefined.
    #[inline(never)]
    fn check_definedness(&mut self, time: Time, values: &[f64]) -> Result<(), Error> {
        let row = &mut self.before.1;
        for (column, signal) in self.policy.spec().signals().iter().enumerate() {
            let samples = [values[column], self.waiting[column], self.machine.samples()[column]];
            let sample = samples.into_iter().find(|sample| !sample.is_nan());
            let sample = sample.ok_or(stl_semantics::Error::NonFinite { time, column })?;
            // An infinite request is never released, so it is not what the predicates will see.
            let is_replaced = sample.is_infinite() && signal.role() == Role::Output;
            row[column] = if is_replaced {
                Some(self.machine.released()[column]).filter(|it| !it.is_nan()).unwrap_or(0.0)
            } else {
                sample
            };
        }
        Ok(Definedness::check(self.policy.spec(), row)
            .map_err(|span| stl_semantics::Error::Undefined { time, span })?)
    }

    /// Runs the next tick, and leaves its row after those that are released.
    #[inline]
    fn run_tick(&mut self, time: Time, values: Option<&[f64]>) {
        if self.released == self.rows.len() {
            self.rows.push(Row::default());
        }
        let row = &mut self.rows[self.released];
        row.reset(time, values.unwrap_or(&self.waiting), values.is_none());
        if std::mem::take(&mut self.has_waiting) {
            for (value, waiting) in row.values.iter_mut().zip(&mut self.waiting) {
                let waiting = std::mem::replace(waiting, f64::NAN);
                *value = if value.is_nan() { waiting } else { *value };
            }
        }
        let statuses = self.machine.step(&mut row.values).unwrap_or_default();
        let mut has_loss = false;
        for (rule, status) in statuses.iter().enumerate().filter(|(_, status)| status.has_corrected | status.is_lost) {
            row.rules.extend(status.has_corrected.then_some(rule));
            row.breached.extend(status.is_violated.then_some(rule));
            has_loss |= status.is_lost;
        }
        if has_loss || self.breaches.has_open() {
            self.breaches.note(time, statuses, self.policy.spec().rules());
        }
        row.original.iter_mut().zip(self.machine.samples()).for_each(|(original, &sample)| *original = sample);
        row.may_not_be_nearest = !self.machine.was_nearest();
        self.next_tick += 1;
    }

    /// Runs the ticks before `end` on the held samples, and adds a row wherever an output changes.
    #[inline(never)]
    fn run_without_rows(&mut self, origin: Origin, end: i64) {
        let mut quiet_ticks = 0;
        while self.next_tick < end {
            self.before.0.copy_from_slice(self.machine.words());
            self.before.1.copy_from_slice(self.machine.released());
            let has_new_samples = self.has_waiting;
            self.run_tick(
                Time::from_nanos(origin.0.as_nanos().saturating_add(self.next_tick * self.period.as_nanos())),
                None,
            );
            let outputs = self.policy.spec().signals().iter().map(|signal| signal.role() == Role::Output);
            let mut changes = itertools::izip!(outputs, &self.before.1, self.machine.released());
            let has_changed = changes.any(|(is_output, before, now)| is_output && before != now);
            self.released += usize::from(has_changed);
            let is_quiet = !has_changed && !has_new_samples && self.before.0 == self.machine.words();
            quiet_ticks = if is_quiet { quiet_ticks + 1 } else { 0 };
            if self.settling_ticks.is_some_and(|ticks| quiet_ticks > ticks) {
                self.next_tick = end;
            }
        }
    }

    /// A row whose tick has run already gets that tick's outputs.
    #[inline(never)]
    fn answer_further_row(&mut self, time: Time, values: &[f64]) {
        let row = &mut self.rows[0];
        row.reset(time, values, false);
        for (column, signal) in self.policy.spec().signals().iter().enumerate() {
            let waiting = &mut self.waiting[column];
            *waiting = if values[column].is_nan() { *waiting } else { values[column] };
            row.original[column] = if waiting.is_nan() { self.machine.samples()[column] } else { *waiting };
            row.values[column] =
                if signal.role() == Role::Output { self.machine.released()[column] } else { row.original[column] };
        }
        (row.shares_tick, self.has_waiting, self.released) = (true, true, 1);
    }
}
