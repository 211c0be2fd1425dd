//! The pilots of all groups, deciding rows together.

use super::pilot::Pilot;
use crate::compile::Compiled;
use crate::{Breach, Error, Row};
use itertools::izip;
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

#[derive(Clone, Debug)]
pub(super) struct Crew {
    pub(super) pilots: Vec<Pilot>,
    letters: Vec<Letter>,
    /// The earliest instant at which a pilot must decide again.
    until: Instant,
    /// Before this instant no pilot is due, and no rate, breach or linear segment needs looking after.
    repeats_until: Instant,
    breaches: Vec<Breach>,
    /// Breaches of the row in force, which a row with the same stamp can still undo.
    pending: Vec<Breach>,
    scratch: Row,
}

impl Crew {
    pub(super) fn new(policy: &Compiled) -> Crew {
        Crew {
            pilots: policy.groups.iter().map(|group| Pilot::new(group, &policy.options)).collect(),
            letters: vec![Letter::EMPTY; policy.groups.len()],
            until: Instant::FOREVER,
            repeats_until: Instant::at(Time::ZERO),
            breaches: Vec::new(),
            pending: Vec::new(),
            scratch: Row::default(),
        }
    }

    pub(super) fn restart(&mut self, policy: &Compiled) {
        self.pilots.iter_mut().zip(&policy.groups).for_each(|(pilot, group)| pilot.restart(group));
        (self.until, self.repeats_until) = (Instant::FOREVER, Instant::at(Time::ZERO));
        self.breaches.clear();
        self.pending.clear();
    }

    /// Whether [`repeat`](Self::repeat) may stand for [`decide`](Self::decide).
    #[inline]
    pub(super) fn is_repeating(&self, now: Instant) -> bool {
        now < self.repeats_until
    }

    /// Passes the row if every pilot is known to, and otherwise decides it.
    #[inline]
    pub(super) fn repeat(&mut self, policy: &Compiled, now: Instant, row: &mut Row) {
        for (index, (pilot, letter, group)) in izip!(&mut self.pilots, &self.letters, &policy.groups).enumerate() {
            if !pilot.follow(group, now, letter, row) {
                return self.decide_from(Some(index), policy, now, row);
            }
        }
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.until
    }

    /// Up to when a sample in the cell of the last one gets its answer.
    #[inline]
    pub(super) fn same_answer_until(&self) -> Instant {
        let untils = self.pilots.iter().zip(&self.letters).map(|(pilot, letter)| pilot.same_answer_until(letter));
        untils.fold(self.repeats_until, Instant::min)
    }

    pub(super) fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    /// Reads a row for the next [`decide`](Self::decide). Nothing lasting changes, so an error costs nothing.
    #[inline]
    pub(super) fn encode(&mut self, policy: &Compiled, time: Time, values: &[f64]) -> Result<(), Error> {
        for (letter, group) in self.letters.iter_mut().zip(&policy.groups) {
            *letter = group.letter(time, values)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn decide(&mut self, policy: &Compiled, now: Instant, row: &mut Row) {
        if !self.pending.is_empty() {
            self.confirm_breaches_before(row.time);
            self.pending.clear();
        }
        self.decide_from(None, policy, now, row);
    }

    /// `stuck` is a pilot that cannot follow its last decision, though all before it have.
    #[inline(never)]
    fn decide_from(&mut self, stuck: Option<usize>, policy: &Compiled, now: Instant, row: &mut Row) {
        let pilots = izip!(&mut self.pilots, &policy.groups, &self.letters).enumerate();
        for (index, (pilot, group, letter)) in pilots.skip(stuck.unwrap_or(0)) {
            if stuck == Some(index) || !(policy.options.fast_path && pilot.follow(group, now, letter, row)) {
                pilot.decide(group, now, letter, row);
                self.pending.extend(pilot.breaches(group, row.time));
            }
        }
        self.note_holds(policy, now);
    }

    #[inline]
    fn note_holds(&mut self, policy: &Compiled, now: Instant) {
        self.until = self.pilots.iter().map(Pilot::until).min().unwrap_or(Instant::FOREVER);
        let is_plain = policy.options.fast_path && self.pending.is_empty() && !(policy.has_rates || policy.is_linear());
        self.repeats_until = if is_plain { self.until } else { now };
    }

    /// Rate limits count from the rows that were really released.
    pub(super) fn note_release(&mut self, policy: &Compiled, now: Instant, values: &[f64]) {
        if policy.has_rates {
            self.pilots
                .iter_mut()
                .zip(&policy.groups)
                .for_each(|(pilot, group)| pilot.planner.note_release(group, now, values));
        }
    }

    /// Asks the pilots that are due whether the `released` values may stand on.
    pub(super) fn can_go_on(&mut self, policy: &Compiled, now: Instant, time: Time, released: &[f64]) -> bool {
        self.confirm_breaches_before(time);
        self.scratch.reset(time, released, true);
        for (pilot, group) in self.pilots.iter_mut().zip(&policy.groups) {
            if pilot.until() <= now {
                pilot.decide(group, now, &pilot.held(), &mut self.scratch);
                self.pending.extend(pilot.breaches(group, time));
            }
        }
        self.note_holds(policy, now);
        !self.scratch.is_corrected()
    }

    pub(super) fn confirm_breaches_before(&mut self, time: Time) {
        if self.pending.iter().any(|breach| breach.time < time) {
            self.confirm_breaches();
        }
    }

    pub(super) fn confirm_breaches(&mut self) {
        while !self.pending.is_empty() {
            let breach = self.pending.remove(0);
            self.confirm(breach);
        }
    }

    pub(super) fn confirm(&mut self, breach: Breach) {
        if self.breaches.iter().all(|known| known.rule != breach.rule) {
            self.breaches.push(breach);
        }
    }
}
