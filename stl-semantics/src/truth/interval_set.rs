//! Sets of instants, with open and closed ends told apart.

use stl_syntax::{Time, Window};

use crate::crossing::Instant;

/// An end of an interval: the place just before an instant or just after it. Open and closed ends then need no separate
/// cases, since `[a, b)` runs from just before `a` to just before `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Boundary {
    pub(crate) instant: Instant,
    is_after: bool,
}

impl Boundary {
    pub(crate) const FIRST: Boundary = Boundary { instant: Instant::whole(i128::MIN), is_after: false };
    pub(crate) const LAST: Boundary = Boundary { instant: Instant::whole(i128::MAX), is_after: true };

    pub(crate) fn before(instant: impl Into<Instant>) -> Boundary {
        Boundary { instant: instant.into(), is_after: false }
    }

    pub(crate) fn after(instant: impl Into<Instant>) -> Boundary {
        Boundary { instant: instant.into(), is_after: true }
    }

    /// This boundary `duration` later, or earlier if `backwards`. `None` is an infinite duration.
    pub(crate) fn moved(self, duration: Option<Time>, backwards: bool) -> Boundary {
        match duration.map(|duration| i128::from(duration.as_nanos())) {
            None if backwards => Boundary::FIRST,
            None => Boundary::LAST,
            Some(_) if self == Boundary::FIRST || self == Boundary::LAST => self,
            Some(nanos) => Boundary { instant: self.instant.shifted(if backwards { -nanos } else { nanos }), ..self },
        }
    }
}

/// A set of instants, stored as sorted intervals. None is empty, and no two touch.
#[derive(Clone, Debug, Default)]
pub(crate) struct IntervalSet(Vec<(Boundary, Boundary)>);

impl IntervalSet {
    pub(crate) fn all() -> IntervalSet {
        IntervalSet::between(Boundary::FIRST, Boundary::LAST)
    }

    pub(crate) fn between(start: Boundary, end: Boundary) -> IntervalSet {
        let mut instants = IntervalSet::default();
        instants.push(start, end);
        instants
    }

    pub(crate) fn spans(&self) -> &[(Boundary, Boundary)] {
        &self.0
    }

    /// Adds a span that starts no earlier than any other.
    pub(crate) fn push(&mut self, start: Boundary, end: Boundary) {
        match self.0.last_mut() {
            _ if start >= end => {}
            Some(last) if start <= last.1 => last.1 = last.1.max(end),
            _ => self.0.push((start, end)),
        }
    }

    /// Adds the spans of `later`, which start no earlier than any here.
    pub(crate) fn append(&mut self, later: &IntervalSet) {
        later.0.iter().for_each(|&(start, end)| self.push(start, end));
    }

    pub(crate) fn contains(&self, time: Time) -> bool {
        let next = self.0.partition_point(|&(_, end)| end < Boundary::after(time));
        self.0.get(next).is_some_and(|&(start, _)| start <= Boundary::before(time))
    }

    pub(crate) fn complement(&self) -> IntervalSet {
        let (mut gaps, mut start) = (IntervalSet::default(), Boundary::FIRST);
        for span in &self.0 {
            gaps.push(start, span.0);
            start = span.1;
        }
        gaps.push(start, Boundary::LAST);
        gaps
    }

    pub(crate) fn and(&self, other: &IntervalSet) -> IntervalSet {
        self.map_overlaps(other, |_, overlap| overlap)
    }

    pub(crate) fn or(&self, other: &IntervalSet) -> IntervalSet {
        self.complement().and(&other.complement()).complement()
    }

    /// Where `self until[window] right` holds, or `since` if `past`.
    pub(crate) fn until(&self, right: &IntervalSet, window: Window, past: bool) -> IntervalSet {
        let (near, far) = (Some(window.start()), window.end());
        self.map_overlaps(right, |left, witnesses| {
            let (to_start, to_end) = if past { (near, far) } else { (far, near) };
            (witnesses.0.moved(to_start, !past).max(left.0), witnesses.1.moved(to_end, !past).min(left.1))
        })
    }

    /// The union of what `convert` makes of each span of `self` and each of its overlaps with `other`.
    fn map_overlaps(
        &self,
        other: &IntervalSet,
        convert: impl Fn((Boundary, Boundary), (Boundary, Boundary)) -> (Boundary, Boundary),
    ) -> IntervalSet {
        let (mut result, mut lefts, mut rights) = (IntervalSet::default(), self.spans(), other.spans());
        while let (Some(&left), Some(&right)) = (lefts.first(), rights.first()) {
            let overlap = (left.0.max(right.0), left.1.min(right.1));
            if overlap.0 < overlap.1 {
                let (start, end) = convert(left, overlap);
                result.push(start, end);
            }
            let ended = if left.1 < right.1 { &mut lefts } else { &mut rights };
            *ended = &ended[1..];
        }
        result
    }
}
