//! Leap seconds, such as `23:59:60`. Each makes the time that has passed one second longer than the calendar says.
//!
//! Some loggers also write second 60 when they round 59.96 up. So it counts as a leap second only where one can be
//! announced, at the end of June or December in UTC, or where the next stamp would otherwise be no later.

use jiff::{Timestamp, tz::Offset};

const SECOND: i128 = 1_000_000_000;

#[derive(Clone, Default)]
pub(crate) struct LeapSeconds {
    /// The elapsed time at which each starts.
    starts: Vec<i128>,
    /// If the previous stamp was in the last of `starts`, its elapsed time. That second is then not yet confirmed.
    inside: Option<i128>,
}

impl LeapSeconds {
    /// Converts the next stamp from calendar time to elapsed time, both in nanoseconds. `within` is how far it is into
    /// a second 60, if it is in one.
    pub(crate) fn elapsed(&mut self, calendar: i128, within: Option<i128>, notes: &mut Vec<String>) -> i128 {
        if let Some(previous) = self.inside.take() {
            let start = self.starts.pop().unwrap_or_default();
            let (earlier, plain) = (self.total(), calendar + self.total());
            let is_same_second = within.is_some_and(|within| plain - within == start);
            if !is_same_second && plain >= start && (plain <= previous || starts_half_year(start - earlier)) {
                self.starts.push(start);
                notes.extend((earlier == 0).then(|| "second 60 is read as a leap second".to_owned()));
            }
        }
        let elapsed = calendar + self.total();
        if let Some(within) = within {
            self.starts.push(elapsed - within);
            self.inside = Some(elapsed);
        }
        elapsed
    }

    /// Converts elapsed time to calendar time. In a leap second, it gives the second before and `true`.
    pub(crate) fn calendar(&self, elapsed: i128) -> (i128, bool) {
        let begun = &self.starts[..self.starts.partition_point(|&start| start <= elapsed)];
        (elapsed - begun.len() as i128 * SECOND, begun.last().is_some_and(|start| elapsed < start + SECOND))
    }

    fn total(&self) -> i128 {
        self.starts.len() as i128 * SECOND
    }
}

/// Whether this is the midnight before 1 January or 1 July, in a year that can have had a leap second.
fn starts_half_year(nanos: i128) -> bool {
    let timestamp = i64::try_from(nanos / SECOND).ok().and_then(|second| Timestamp::from_second(second).ok());
    let time = timestamp.map(|timestamp| Offset::UTC.to_datetime(timestamp));
    time.is_some_and(|time| time.year() >= 1972 && matches!((time.month(), time.day(), time.hour()), (1 | 7, 1, 0)))
}
