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
            breaches: Vec::new(),
            pending: Vec::new(),
            scratch: Row::default(),
        }
    }

    pub(super) fn restart(&mut self, policy: &Compiled) {
        self.pilots.iter_mut().zip(&policy.groups).for_each(|(pilot, group)| pilot.restart(group));
        self.until = Instant::FOREVER;
        self.breaches.clear();
        self.pending.clear();
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.until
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

    /// Corrects the row that was encoded last. Gives the instant up to which a sample in its cell gets the same answer.
    #[inline]
    pub(super) fn decide(&mut self, policy: &Compiled, now: Instant, row: &mut Row) -> Instant {
        if !self.pending.is_empty() {
            self.confirm_breaches_before(row.time);
            self.pending.clear();
        }
        let (mut until, mut same_answer_until) = (Instant::FOREVER, Instant::FOREVER);
        for (pilot, group, letter) in izip!(&mut self.pilots, &policy.groups, &self.letters) {
            if !(policy.options.fast_path && pilot.follow(group, now, letter, row)) {
                pilot.decide(group, now, letter, row);
                pilot.breaches(group, row.time).for_each(|breach| self.pending.push(breach));
            }
            until = until.min(pilot.until());
            same_answer_until = same_answer_until.min(pilot.same_answer_until(letter));
        }
        self.until = until;
        same_answer_until
    }

    /// Rate limits count from the rows that were really released.
    #[inline]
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
        self.until = self.pilots.iter().map(Pilot::until).min().unwrap_or(Instant::FOREVER);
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
