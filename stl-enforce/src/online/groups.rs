//! Runs one enforcer for each group of rules, and combines their decisions into one row.

use super::breaches::Breaches;
use super::group_enforcer::GroupEnforcer;
use crate::compile::Compiled;
use crate::{Error, Row};
use itertools::izip;
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

/// The enforcers of all groups. Groups share no output, so each can correct its own columns of a row independently.
#[derive(Clone, Debug)]
pub(super) struct GroupEnforcers {
    pub(super) per_group: Vec<GroupEnforcer>,
    /// Each group's letter for the row that was encoded last.
    letters: Vec<Letter>,
    /// The earliest instant at which some group must decide again, even if no sample comes.
    until: Instant,
    pub(super) breaches: Breaches,
    scratch: Row,
}

impl GroupEnforcers {
    pub(super) fn new(policy: &Compiled) -> GroupEnforcers {
        GroupEnforcers {
            per_group: policy.groups.iter().map(|group| GroupEnforcer::new(group, &policy.options)).collect(),
            letters: vec![Letter::EMPTY; policy.groups.len()],
            until: Instant::FOREVER,
            breaches: Breaches::default(),
            scratch: Row::default(),
        }
    }

    pub(super) fn restart(&mut self, policy: &Compiled) {
        self.per_group.iter_mut().zip(&policy.groups).for_each(|(enforcer, group)| enforcer.restart(group));
        self.until = Instant::FOREVER;
        self.breaches.restart();
    }

    #[inline]
    pub(super) fn until(&self) -> Instant {
        self.until
    }

    /// Computes the letters of a row for the next [`decide`](Self::decide). No monitor state changes, so after an error
    /// there is nothing to undo.
    #[inline]
    pub(super) fn encode(&mut self, policy: &Compiled, time: Time, values: &[f64]) -> Result<(), Error> {
        for (letter, group) in self.letters.iter_mut().zip(&policy.groups) {
            *letter = group.letter(time, values)?;
        }
        Ok(())
    }

    /// Corrects the row that was encoded last.
    ///
    /// Returns the instant before which a sample gets the same answer, provided that every predicate keeps its truth.
    #[inline]
    pub(super) fn decide(&mut self, policy: &Compiled, now: Instant, row: &mut Row) -> Instant {
        let (mut until, mut same_answer_until) = (Instant::FOREVER, Instant::FOREVER);
        let mut has_breaches_to_note = !self.breaches.is_idle();
        for (enforcer, group, letter) in izip!(&mut self.per_group, &policy.groups, &self.letters) {
            if !(policy.options.fast_path && enforcer.follow(group, now, letter, row)) {
                enforcer.decide(group, now, letter, row);
                has_breaches_to_note |= !(enforcer.strategy.lost.is_empty() && enforcer.strategy.unforeseen.is_empty());
            }
            until = until.min(enforcer.until());
            same_answer_until = same_answer_until.min(enforcer.same_answer_until(letter));
        }
        self.until = until;
        if has_breaches_to_note {
            self.note_breaches(policy, now, row.time);
            return now;
        }
        same_answer_until
    }

    /// Records a row that was really released. A rate limit counts from those, and not from rows that were only tried.
    #[inline]
    pub(super) fn note_release(&mut self, policy: &Compiled, now: Instant, values: &[f64]) {
        if policy.has_rates {
            self.per_group
                .iter_mut()
                .zip(&policy.groups)
                .for_each(|(enforcer, group)| enforcer.strategy.note_release(group, now, values));
        }
    }

    /// Whether the `released` values can be held past `now`. Each group whose last decision has expired decides again.
    pub(super) fn can_go_on(&mut self, policy: &Compiled, now: Instant, time: Time, released: &[f64]) -> bool {
        self.scratch.reset(time, released, true);
        for (enforcer, group) in self.per_group.iter_mut().zip(&policy.groups) {
            if enforcer.until() <= now {
                enforcer.decide(group, now, &enforcer.held(), &mut self.scratch);
            }
        }
        self.until = self.per_group.iter().map(GroupEnforcer::until).min().unwrap_or(Instant::FOREVER);
        self.note_breaches(policy, now, time);
        !self.scratch.is_corrected()
    }

    /// Copies the groups' lost and violated rules to the record of breaches.
    #[inline(never)]
    fn note_breaches(&mut self, policy: &Compiled, now: Instant, time: Time) {
        self.breaches.confirm_before(time);
        for (enforcer, group) in self.per_group.iter_mut().zip(&policy.groups) {
            let rules = enforcer.strategy.unforeseen.drain(..).filter_map(|part| group.parts[part].rule);
            rules.for_each(|rule| self.breaches.note_violation(rule, time));
        }
        let per_group = self.per_group.iter().zip(&policy.groups);
        self.breaches.note(time, per_group.flat_map(|(enforcer, group)| enforcer.lost_rules(group, now)));
    }
}
