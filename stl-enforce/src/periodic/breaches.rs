//! The record of which rules were lost, and of when each rule, assumption or try was violated.

use crate::{Breach, BreachSpan};
use stl_shield::RuleStatus;
use stl_syntax::{Rule, RuleKind, Time};

#[derive(Clone, Debug)]
pub(super) struct Breaches {
    pub(super) first: Vec<Breach>,
    /// The violations that started or ended in the present call.
    pub(super) updates: Vec<BreachSpan>,
    /// The violations that have not ended.
    open: Vec<BreachSpan>,
}

impl Breaches {
    /// It takes at once all the memory that a call of one tick can need.
    pub(super) fn new(rules: usize) -> Breaches {
        Breaches {
            first: Vec::with_capacity(rules),
            updates: Vec::with_capacity(rules),
            open: Vec::with_capacity(rules),
        }
    }

    pub(super) fn clear(&mut self) {
        self.first.clear();
        self.updates.clear();
        self.open.clear();
    }

    #[inline]
    pub(super) fn has_open(&self) -> bool {
        !self.open.is_empty()
    }

    #[inline(never)]
    pub(super) fn note(&mut self, time: Time, statuses: &[RuleStatus], rules: &[Rule]) {
        self.end(time, |rule| !statuses[rule].is_violated);
        for (rule, status) in statuses.iter().enumerate().filter(|(_, status)| status.is_lost) {
            if rules[rule].kind() == RuleKind::Rule && self.first.iter().all(|known| known.rule != rule) {
                self.first.push(Breach { rule, time });
            }
            if status.is_violated && self.open.iter().all(|span| span.rule != rule) {
                let span = BreachSpan { rule, start: time, end: None };
                self.open.push(span);
                self.updates.push(span);
            }
        }
    }

    pub(super) fn end(&mut self, time: Time, has_ended: impl Fn(usize) -> bool) {
        for span in self.open.extract_if(.., |span| has_ended(span.rule)) {
            // A span's start is among the last updates if it is there at all.
            if let Some(start) =
                self.updates.iter().rposition(|told| told.rule == span.rule).filter(|&at| self.updates[at] == span)
            {
                self.updates.remove(start);
            }
            self.updates.push(BreachSpan { end: Some(time), ..span });
        }
    }
}
