//! How an output with a rate limit moves through the regions of its values, and which letters it produces on the way.

use super::limit::{RateLimit, Regions};
use super::range::ValueRange;
use smallvec::SmallVec;
use stl_syntax::{Letter, Time};
use stl_transducer::Instant;

pub(super) fn later(instant: Instant, nanos: i64) -> Instant {
    Instant::at(Time::from_nanos(instant.time().as_nanos().saturating_add(nanos)))
}

/// A period without a new row, during which the letter `held` is released. The next row may make up for the wait with a
/// larger step.
#[derive(Clone, Copy)]
pub(super) struct Waiting {
    pub(super) held: Letter,
    pub(super) until: Instant,
}

impl Waiting {
    pub(super) fn end(self) -> Option<Instant> {
        Some(self.until).filter(|&until| until < Instant::FOREVER)
    }
}

/// The timed word of an output that heads for its goal at the full rate, and then stays there for ever.
///
/// If no condition becomes false on the way, no other continuation can do better. Replaying this one then replaces a
/// search.
pub(super) struct Ramp(SmallVec<[Leg; 3]>);

/// An interval of a ramp during which the letter is constant.
#[derive(Clone, Copy)]
pub(super) struct Leg {
    pub(super) letter: Letter,
    pub(super) until: Instant,
    /// The value that the output is heading for, at which another condition becomes true.
    pub(super) target: Option<f64>,
}

impl Ramp {
    pub(super) fn legs(&self) -> &[Leg] {
        &self.0
    }

    /// Whether, at every instant, this ramp satisfies every condition that `other` does. Both must start at the same
    /// instant.
    pub(super) fn is_nowhere_worse_than(&self, other: &Ramp) -> bool {
        let (mut own, mut theirs) = (self.legs(), other.legs());
        while let (Some(a), Some(b)) = (own.first(), theirs.first()) {
            if !b.letter.is_subset(&a.letter) {
                return false;
            }
            (own, theirs) = (&own[usize::from(a.until <= b.until)..], &theirs[usize::from(b.until <= a.until)..]);
        }
        true
    }
}

/// The movements of an output with a rate limit, under one assumption about the inputs.
#[derive(Clone, Copy)]
pub(super) struct Motion<'a> {
    pub(super) limit: &'a RateLimit,
    pub(super) regions: &'a Regions,
    /// The least time from one row to the next, in nanoseconds.
    pub(super) step: i64,
}

impl Motion<'_> {
    /// The ramp that starts at `now` from the best of `values`. The regions must have one goal.
    pub(super) fn ramp(self, mut now: Instant, mut values: ValueRange, waiting: Option<Waiting>) -> Option<Ramp> {
        let (mut legs, mut seen) = (SmallVec::new(), values);
        loop {
            // The regions are sorted with the most conditions first, so the first match is the best.
            let (region, letter, start) =
                self.regions.each.iter().find_map(|&(region, letter)| Some((region, letter, values.meet(region)?)))?;
            let waiting = waiting.filter(|waiting| now < waiting.until);
            let (arrival, target) = self.arrivals(now, start, (region, letter), seen).next().unzip();
            let end = arrival.into_iter().chain(waiting.and_then(Waiting::end)).min();
            let letter = waiting.map_or(letter, |waiting| letter & waiting.held);
            legs.push(Leg { letter, until: end.unwrap_or(Instant::FOREVER), target });
            let Some(end) = end else { return Some(Ramp(legs)) };
            values = self.spread(start, region, now, end);
            (now, seen) = (end, seen.hull(values));
        }
    }

    /// The values that the output can reach from `start` by `until`, if it stays in `region` before then. It can end
    /// one step outside the region, since no row comes during the last step.
    pub(super) fn spread(self, start: ValueRange, region: ValueRange, now: Instant, until: Instant) -> ValueRange {
        let nanos = until.time().as_nanos() - now.time().as_nanos();
        let beyond = region.widened(self.limit.travel(self.step));
        start.widened(self.limit.travel(nanos)).meet(beyond).unwrap_or(start)
    }

    /// The instant and the value at which the output, moving from `start` within `region`, first touches a region
    /// outside `seen`. There is at most one result below `start` and one above.
    pub(super) fn arrivals(
        self,
        now: Instant,
        start: ValueRange,
        (region, letter): (ValueRange, Letter),
        seen: ValueRange,
    ) -> impl Iterator<Item = (Instant, f64)> {
        let within = region.widened(self.limit.travel(self.step));
        let new = self.regions.each.iter().filter(|(other, own)| {
            other.meet(seen).is_none()
                && other.meet(within).is_some()
                && (!self.regions.has_one_goal || letter.is_subset(own))
        });
        let below = new.clone().map(|(other, _)| other.high).filter(|&edge| edge < start.low).reduce(f64::max);
        let above = new.map(|(other, _)| other.low).filter(|&edge| edge > start.high).reduce(f64::min);
        below.into_iter().chain(above).filter_map(move |edge| {
            let guess = ((edge - start.clamp(edge)).abs() / self.limit.travel(self.step)) as i64;
            // Rounding may leave the guess too small, and by far if one step is below the precision of the values. So
            // the number of extra steps is doubled until the edge is reached.
            let steps = std::iter::successors(Some(0i64), |&extra| extra.checked_mul(2).map(|extra| extra.max(1)));
            steps
                .map(|extra| guess.saturating_add(extra).clamp(1, Instant::LATEST.as_nanos() / self.step) * self.step)
                .find(|&nanos| start.widened(self.limit.travel(nanos)).contains(edge))
                .map(|nanos| (later(now, nanos), edge))
                .filter(|&(arrival, _)| arrival > now)
        })
    }
}
