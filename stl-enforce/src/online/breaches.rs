//! Records which rules became impossible, and when each was violated.
//!
//! A row can be replaced by another with the same time. So the findings of a decision are pending at first, and are
//! confirmed when time moves on.

use crate::{Breach, BreachSpan};
use stl_syntax::Time;

/// A part for which a decision found no value that keeps it possible.
#[derive(Clone, Copy, Debug)]
pub(super) struct LostPart {
    pub(super) part: usize,
    /// Whether that is proved. It is `false` if the search could not try everything.
    pub(super) is_certain: bool,
    pub(super) violation: Violation,
}

/// Whether the released values violate a lost part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Violation {
    /// The part cannot be met in the end, but these values do not violate it.
    NotYet,
    /// They violate it at the instant of the decision only.
    Instant,
    /// They violate it until the next decision.
    Lasting,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Breaches {
    /// For each rule that has become impossible, the first time at which it did.
    first: Vec<Breach>,
    /// The violations that have not ended.
    open: Vec<BreachSpan>,
    /// The violations that started or ended during the caller's current call.
    updates: Vec<BreachSpan>,
    /// The time of the last decision, as long as a row with the same time can still undo its findings.
    pending_since: Option<Time>,
    /// The rules that the last decision proved impossible or violated.
    pending: Vec<(usize, Violation)>,
}

impl Breaches {
    pub(super) fn restart(&mut self) {
        *self = Breaches::default();
    }

    pub(super) fn first(&self) -> &[Breach] {
        &self.first
    }

    pub(super) fn updates(&self) -> &[BreachSpan] {
        &self.updates
    }

    #[inline]
    pub(super) fn clear_updates(&mut self) {
        self.updates.clear();
    }

    /// Whether there is nothing to confirm, end or report. Only then may a row skip this record.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.pending_since.is_none() && self.open.is_empty() && self.updates.is_empty()
    }

    /// Records the findings of a decision at `time`. They replace those of any earlier decision at the same time.
    pub(super) fn note(&mut self, time: Time, lost: impl Iterator<Item = (usize, Violation)>) {
        self.confirm_before(time);
        self.pending.clear();
        self.pending.extend(lost);
        self.pending_since = (!self.pending.is_empty() || !self.open.is_empty()).then_some(time);
    }

    /// Records a violation that starts at `time` and that no row can undo. The next decision either ends it or finds
    /// that it continues.
    pub(super) fn note_violation(&mut self, rule: usize, time: Time) {
        self.confirm();
        self.lose(rule, time);
        self.start(rule, time);
    }

    pub(super) fn confirm_before(&mut self, time: Time) {
        if self.pending_since.is_some_and(|since| since < time) {
            self.confirm();
        }
    }

    /// Makes the pending findings final, and ends each violation that they do not continue.
    pub(super) fn confirm(&mut self) {
        let Some(time) = self.pending_since.take() else { return };
        let pending = std::mem::take(&mut self.pending);
        for &(rule, violation) in &pending {
            self.lose(rule, time);
            if violation != Violation::NotYet {
                self.start(rule, time);
            }
        }
        self.end(time, |rule| !pending.contains(&(rule, Violation::Lasting)));
    }

    /// Ends every violation at `time`, which is the end of the trace.
    pub(super) fn finish(&mut self, time: Time) {
        self.confirm();
        self.end(time, |_| true);
    }

    fn lose(&mut self, rule: usize, time: Time) {
        if self.first.iter().all(|known| known.rule != rule) {
            self.first.push(Breach { rule, time });
        }
    }

    fn start(&mut self, rule: usize, start: Time) {
        if self.open.iter().all(|span| span.rule != rule) {
            let span = BreachSpan { rule, start, end: None };
            self.open.push(span);
            self.updates.push(span);
        }
    }

    fn end(&mut self, time: Time, has_ended: impl Fn(usize) -> bool) {
        for span in self.open.extract_if(.., |span| has_ended(span.rule)) {
            self.updates.retain(|told| *told != span);
            self.updates.push(BreachSpan { end: Some(time), ..span });
        }
    }
}
