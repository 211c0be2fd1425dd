//! A whole trace, tick by tick.

use crate::Trace;
use stl_syntax::Time;

/// One tick of a trace.
pub(super) struct Tick<'a> {
    /// The stamp of its first row, or else its own time.
    pub(super) time: Time,
    /// The values that it runs on.
    pub(super) values: &'a [f64],
    /// The indices of the rows that belong to it.
    pub(super) rows: std::ops::Range<usize>,
}

/// Every tick up to that of the last row. The trace must be one that an enforcer accepts.
pub(super) fn ticks(trace: &Trace, period: Time) -> impl Iterator<Item = Tick<'_>> {
    let rows: Vec<(Time, &[f64])> = trace.rows().collect();
    let (origin, mut next_row) = (rows[0].0.as_nanos(), 0);
    (0..).map_while(move |tick: i64| {
        let is_own =
            |(time, _): &&(Time, &[f64])| Time::from_nanos(time.as_nanos() - origin).nearest_tick(period) == tick;
        let own = next_row
            ..next_row + rows.get(next_row..).filter(|rest| !rest.is_empty())?.iter().take_while(is_own).count();
        next_row = own.end;
        let held = || (Time::from_nanos(origin + tick * period.as_nanos()), rows[own.start - 1].1);
        let (time, values) = if own.is_empty() { held() } else { rows[own.start] };
        Some(Tick { time, values, rows: own })
    })
}
