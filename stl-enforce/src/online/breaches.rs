//! The record of which rules were lost, and of when each was violated.

use crate::{Breach, BreachSpan};
use stl_syntax::Time;

/// A part that a decision could not keep possible.
#[derive(Clone, Copy, Debug)]
pub(super) struct LostPart {
    pub(super) part: usize,
    /// `false` if a search found no way to keep it, but could not try them all.
    pub(super) is_certain: bool,
    pub(super) violation: Violation,
}

/// What the released values do to a lost part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Violation {
    NotYet,
    /// They violate it at the instant of the decision only.
    Instant,
    /// They violate it until the next decision.
    Lasting,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Breaches {
    /// The first loss of each rule.
    first: Vec<Breach>,
    /// The violations that have not ended.
    open: Vec<BreachSpan>,
    /// The starts and ends that the caller has yet to hear of.
    news: Vec<BreachSpan>,
    /// The time of the last decision, while a row with the same stamp can still undo it.
    pending_since: Option<Time>,
    /// The rules that it lost for certain, or violated.
    pending: Vec<(usize, Violation)>,
}

impl Breaches {
    pub(super) fn restart(&mut self) {
        *self = Breaches::default();
    }

    pub(super) fn first(&self) -> &[Breach] {
        &self.first
    }

    pub(super) fn news(&self) -> &[BreachSpan] {
        &self.news
    }

    #[inline]
    pub(super) fn clear_news(&mut self) {
        self.news.clear();
    }

    /// Whether there is nothing to confirm, end or tell, so that rows can pass without it.
    #[inline]
    pub(super) fn is_idle(&self) -> bool {
        self.pending_since.is_none() && self.open.is_empty() && self.news.is_empty()
    }

    /// Notes a decision at `time`, in place of any earlier one at that time.
    pub(super) fn note(&mut self, time: Time, lost: impl Iterator<Item = (usize, Violation)>) {
        self.confirm_before(time);
        self.pending.clear();
        self.pending.extend(lost);
        self.pending_since = (!self.pending.is_empty() || !self.open.is_empty()).then_some(time);
    }

    /// Notes a violation from `time` on that no row can undo. The next decision ends it, or finds that it lasts.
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

    /// Ends every violation at `time`, the end of the trace.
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
            self.news.push(span);
        }
    }

    fn end(&mut self, time: Time, has_ended: impl Fn(usize) -> bool) {
        for span in self.open.extract_if(.., |span| has_ended(span.rule)) {
            self.news.retain(|told| *told != span);
            self.news.push(BreachSpan { end: Some(time), ..span });
        }
    }
}
