//! The values of `x[t - d]` on a whole trace, for a spec without a period.

use ndarray::Array2;
use stl_syntax::{Column, Columns, Time, ValueType};

use crate::columns::MAX_VALUES;
use crate::{Error, Interpolation, Trace};

/// The trace with the `columns` after its signals, and with a further row wherever a delayed signal has one.
pub(crate) fn with_delays(columns: &Columns, trace: &Trace) -> Result<Trace, Error> {
    let signal = |(index, signal): (usize, &stl_syntax::Signal)| {
        // Without a period, a delay is the only term, and its ticks are nanoseconds.
        let (column, delay) = match columns.get(stl_syntax::SignalId::new(index)) {
            Some(&Column::Earlier { source, ticks, .. }) => (source.index(), ticks as i64),
            _ => (index, 0),
        };
        let is_linear = trace.interpolation() == Interpolation::Linear && signal.value_type() == ValueType::Real;
        Delayed { trace, column, delay, is_linear }
    };
    let signals: Vec<Delayed> = columns.spec().signals().iter().enumerate().map(signal).collect();
    let stamps = stamps(trace, &signals)?;
    let (mut times, mut cells) = (Vec::new(), Vec::new());
    for time in stamps {
        let (before, at): (Vec<f64>, Vec<f64>) = signals.iter().map(|signal| signal.around(time)).unzip();
        // A linear signal jumps by two rows with one stamp.
        if before.iter().zip(&at).any(|(before, at)| before.to_bits() != at.to_bits()) {
            times.push(time);
            cells.extend(before);
        }
        times.push(time);
        cells.extend(at);
    }
    let values = Array2::from_shape_vec((times.len(), signals.len()), cells).expect("every row has the width");
    Trace::with_late_signals(times, values, trace.interpolation())
}

/// Each time up to the end of the trace at which one of the `signals` has a row.
fn stamps(trace: &Trace, signals: &[Delayed]) -> Result<Vec<Time>, Error> {
    let mut delays: Vec<i64> = signals.iter().map(|signal| signal.delay).collect();
    delays.sort_unstable();
    delays.dedup();
    let mut stamps = Vec::new();
    for delay in delays {
        let moved = trace.times().iter().map_while(|time| time.as_nanos().checked_add(delay).map(Time::from_nanos));
        stamps.extend(moved.take_while(|&time| time <= trace.end()));
        stamps.sort();
        stamps.dedup();
        if (stamps.len() as u64).saturating_mul(signals.len() as u64 + 1) > MAX_VALUES {
            return Err(Error::TooManyTicks { ticks: stamps.len() as u64 });
        }
    }
    Ok(stamps)
}

/// One column of a trace, so many nanoseconds later.
struct Delayed<'a> {
    trace: &'a Trace,
    column: usize,
    delay: i64,
    is_linear: bool,
}

impl Delayed<'_> {
    /// The values just before `time` and at it. Before the first row a signal has its first value, and one that starts
    /// late is NaN until it does.
    fn around(&self, time: Time) -> (f64, f64) {
        let (times, value) = (self.trace.times(), |row: usize| self.trace.values()[[row, self.column]]);
        let time = Time::from_nanos(time.as_nanos().saturating_sub(self.delay)).max(self.trace.start());
        let Some(start) = self.trace.first_sample(self.column).filter(|&start| start <= time) else {
            return (f64::NAN, f64::NAN);
        };
        let row = times.partition_point(|&own| own <= time) - 1;
        if !self.is_linear || time == start {
            return (value(row), value(row));
        }
        if times[row] == time {
            return (value(times.partition_point(|&own| own < time)), value(row));
        }
        let since = |time: Time| time.as_nanos().abs_diff(times[row].as_nanos()) as f64;
        let (from, to, share) = (value(row), value(row + 1), since(time) / since(times[row + 1]));
        // No line leads to or from an infinite value. The clamp keeps rounding from moving a level signal.
        let between = match from.is_finite() && to.is_finite() {
            true => (from * (1.0 - share) + to * share).clamp(from.min(to), from.max(to)),
            false => from,
        };
        (between, between)
    }
}
