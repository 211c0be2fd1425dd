//! A whole trace, tick by tick.

use crate::Trace;
use stl_syntax::Time;

/// One tick of a trace.
pub(super) struct Tick<'a> {
    /// The stamp of its first row, or else its own time.
    pub(super) time: Time,
    /// The values that it runs on.
    pub(super) values: &'a [f64],
    /// The same, with NaN for each signal that has had no sample since the tick before.
    pub(super) samples: Vec<f64>,
    /// The indices of the rows that belong to it.
    pub(super) rows: std::ops::Range<usize>,
}

/// Every tick up to that of the last row. The trace must be one that an enforcer accepts.
pub(super) fn ticks(trace: &Trace, period: Time) -> impl Iterator<Item = Tick<'_>> {
    let rows: Vec<(Time, &[f64])> = trace.rows().collect();
    let (origin, mut next_row) = (rows[0].0.as_nanos(), 0);
    let (given, mut first_unused) = (trace.samples().map(|(_, samples)| samples).collect::<Vec<_>>(), 0);
    (0..).map_while(move |tick: i64| {
        let is_own =
            |(time, _): &&(Time, &[f64])| Time::from_nanos(time.as_nanos() - origin).nearest_tick(period) == tick;
        let own = next_row
            ..next_row + rows.get(next_row..).filter(|rest| !rest.is_empty())?.iter().take_while(is_own).count();
        next_row = own.end;
        let held = || (Time::from_nanos(origin + tick * period.as_nanos()), rows[own.start - 1].1);
        let (time, values) = if own.is_empty() { held() } else { rows[own.start] };
        let used = std::mem::replace(&mut first_unused, own.start + usize::from(!own.is_empty()))..first_unused;
        let is_sampled = |column: usize| given[used.clone()].iter().any(|row| !row[column].is_nan());
        let samples =
            values.iter().enumerate().map(|(column, &it)| if is_sampled(column) { it } else { f64::NAN }).collect();
        Some(Tick { time, values, samples, rows: own })
    })
}
