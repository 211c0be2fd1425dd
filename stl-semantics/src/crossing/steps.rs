//! Step functions over the inside of a segment.

use super::instant::Instant;

/// A value just after the segment's start, and its changes. Instants count from that start.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Steps<V> {
    pub(super) first: V,
    pub(super) rest: Vec<Step<V>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Step<V> {
    pub(super) instant: Instant,
    pub(super) at: V,
    pub(super) after: V,
    /// A bound on the error of `instant`, in nanoseconds. It is 0 for a root that was found exactly.
    pub(super) slack: f64,
}

impl<V: Copy + PartialEq> Steps<V> {
    pub(super) fn constant(first: V) -> Steps<V> {
        Steps { first, rest: Vec::new() }
    }

    pub(super) fn push_exact(&mut self, instant: Instant, at: V, after: V) {
        self.push(Step { instant, at, after, slack: 0.0 });
    }

    /// Appends `step` if it changes anything. At the segment's start, it sets the first value.
    pub(super) fn push(&mut self, step: Step<V>) {
        let before = self.rest.last().map_or(self.first, |last| last.after);
        match self.rest.last_mut() {
            Some(last) if step.instant <= last.instant => last.after = step.after,
            None if step.instant == Instant::whole(0) => self.first = step.after,
            _ if step.at == before && step.after == before => {}
            _ => self.rest.push(step),
        }
    }

    /// The values at `instant` and just after it.
    pub(super) fn around(&self, instant: Instant) -> (V, V) {
        match self.rest.iter().rfind(|step| step.instant <= instant) {
            Some(step) => (if step.instant == instant { step.at } else { step.after }, step.after),
            None => (self.first, self.first),
        }
    }

    /// The steps strictly between two instants.
    pub(super) fn inside(&self, start: Instant, end: Instant) -> impl Iterator<Item = Step<V>> {
        self.rest.iter().copied().filter(move |step| start < step.instant && step.instant < end)
    }

    pub(super) fn takes(&self, value: V) -> bool {
        self.first == value || self.rest.iter().any(|step| step.at == value || step.after == value)
    }

    pub(super) fn map<W: Copy + PartialEq>(&self, convert: impl Fn(V) -> W) -> Steps<W> {
        let mut mapped = Steps::constant(convert(self.first));
        for &Step { instant, at, after, slack } in &self.rest {
            mapped.push(Step { instant, at: convert(at), after: convert(after), slack });
        }
        mapped
    }

    /// Combines the values at each instant.
    ///
    /// Steps that are within each other's slack are treated as simultaneous. That way `x > 0` guards `ln(x)` right up
    /// to the crossing, although the edge of the logarithm's domain is located only approximately.
    pub(super) fn zip(&self, other: &Steps<V>, combine: impl Fn(V, V) -> V) -> Steps<V> {
        let mut zipped = Steps::constant(combine(self.first, other.first));
        let (mut lefts, mut rights) = (self.rest.iter().peekable(), other.rest.iter().peekable());
        let (mut left, mut right) = (self.first, other.first);
        loop {
            let (takes_left, takes_right) = match (lefts.peek(), rights.peek()) {
                (Some(a), Some(b)) if a.instant.distance(b.instant) < a.slack + b.slack => (true, true),
                (Some(a), Some(b)) => (a.instant <= b.instant, b.instant <= a.instant),
                _ => (true, true),
            };
            let (a, b) = (lefts.next_if(|_| takes_left), rights.next_if(|_| takes_right));
            let Some(surest) = a.into_iter().chain(b).min_by(|a, b| a.slack.total_cmp(&b.slack)) else {
                return zipped;
            };
            let at = combine(a.map_or(left, |step| step.at), b.map_or(right, |step| step.at));
            (left, right) = (a.map_or(left, |step| step.after), b.map_or(right, |step| step.after));
            zipped.push(Step { at, after: combine(left, right), ..*surest });
        }
    }
}
