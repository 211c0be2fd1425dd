//! The pilots of all groups, deciding rows together.

use super::breaches::Breaches;
use super::pilot::Pilot;
use crate::compile::Compiled;
use crate::{Error, Row};
use itertools::izip;
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

#[derive(Clone, Debug)]
pub(super) struct Crew {
    pub(super) pilots: Vec<Pilot>,
    letters: Vec<Letter>,
    /// The earliest instant at which a pilot must decide again.
    until: Instant,
    pub(super) breaches: Breaches,
    scratch: Row,
}

impl Crew {
    pub(super) fn new(policy: &Compiled) -> Crew {
        Crew {
            pilots: policy.groups.iter().map(|group| Pilot::new(group, &policy.options)).collect(),
            letters: vec![Letter::EMPTY; policy.groups.len()],
            until: Instant::FOREVER,
            breaches: Breaches::default(),
            scratch: Row::default(),
        }
    }

    pub(super) fn restart(&mut self, policy: &Compiled) {
        self.pilots.iter_mut().zip(&policy.groups).for_each(|(pilot, group)| pilot.restart(group));
        self.until = Instant::FOREVER;
        self.breaches.restart();
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.until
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
        let (mut until, mut same_answer_until) = (Instant::FOREVER, Instant::FOREVER);
        let mut is_eventful = !self.breaches.is_idle();
        for (pilot, group, letter) in izip!(&mut self.pilots, &policy.groups, &self.letters) {
            if !(policy.options.fast_path && pilot.follow(group, now, letter, row)) {
                pilot.decide(group, now, letter, row);
                is_eventful |= !(pilot.planner.lost.is_empty() && pilot.planner.unforeseen.is_empty());
            }
            until = until.min(pilot.until());
            same_answer_until = same_answer_until.min(pilot.same_answer_until(letter));
        }
        self.until = until;
        if is_eventful {
            self.note_breaches(policy, now, row.time);
            return now;
        }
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
        self.scratch.reset(time, released, true);
        for (pilot, group) in self.pilots.iter_mut().zip(&policy.groups) {
            if pilot.until() <= now {
                pilot.decide(group, now, &pilot.held(), &mut self.scratch);
            }
        }
        self.until = self.pilots.iter().map(Pilot::until).min().unwrap_or(Instant::FOREVER);
        self.note_breaches(policy, now, time);
        !self.scratch.is_corrected()
    }

    #[inline(never)]
    fn note_breaches(&mut self, policy: &Compiled, now: Instant, time: Time) {
        self.breaches.confirm_before(time);
        for (pilot, group) in self.pilots.iter_mut().zip(&policy.groups) {
            let rules = pilot.planner.unforeseen.drain(..).filter_map(|part| group.parts[part].rule);
            rules.for_each(|rule| self.breaches.note_violation(rule, time));
        }
        let pilots = self.pilots.iter().zip(&policy.groups);
        self.breaches.note(time, pilots.flat_map(|(pilot, group)| pilot.lost_rules(group, now)));
    }
}
