//! The values of earlier-tick terms, such as `prev(x)` and `sum[0, 5](x)`, on a whole trace.

use std::iter::repeat_n;

use ndarray::Array2;
use stl_runtime::internal::ExactSum;
use stl_syntax::{Column, Columns, SignalId, Time};

use crate::truth::Evaluator;
use crate::{Error, Interpolation, Trace};

/// The most values, ticks times columns, that are worked out.
pub(crate) const MAX_VALUES: u64 = 400_000_000;

/// The trace with a row on every tick, and with the `columns` after its signals. `ticks` is `trace` as the spec reads it.
///
/// Where the state of a plant has no sample, it has the value that its model predicts.
pub(crate) fn filled(columns: &Columns, period: Time, trace: &Trace, ticks: &Trace) -> Result<Trace, Error> {
    let tick_of =
        |time: Time| Time::from_nanos(time.as_nanos() - trace.start().as_nanos()).nearest_tick(period) as usize;
    let (count, width) = (tick_of(ticks.end()) + 1, columns.spec().signals().len());
    if (count as u64).saturating_mul(width as u64 + 1) > MAX_VALUES {
        return Err(Error::TooManyTicks { ticks: count as u64 });
    }
    let time_of = |tick: usize| Time::from_nanos(trace.start().as_nanos() + tick as i64 * period.as_nanos());
    let (times, mut values) = ((0..count).map(time_of).collect::<Vec<_>>(), Array2::zeros((count, width)));
    let ends = ticks.times()[1..].iter().map(|&time| tick_of(time)).chain([count]);
    let held = ticks.rows().zip(ends).flat_map(|((time, row), end)| repeat_n(row, end - tick_of(time)));
    for (mut own, row) in values.outer_iter_mut().zip(held) {
        own.iter_mut().zip(row).for_each(|(cell, value)| *cell = *value);
    }
    let models = columns.spec().models();
    let sample_ages: Vec<_> = models.iter().map(|model| ages(trace, model.state, tick_of, count, period)).collect();
    for tick in (1..count).filter(|_| !models.is_empty()) {
        for (model, _) in models.iter().zip(&sample_ages).filter(|(_, ages)| ages[tick] > 0.0) {
            let predicted = model.next(values.row(tick - 1).to_slice().unwrap_or_default());
            let state = model.state.index();
            values[[tick, state]] = if predicted.is_nan() { values[[tick - 1, state]] } else { predicted };
        }
    }
    let finished = |values| Ok(Trace::new(times.clone(), values, Interpolation::Hold)?.lasting(period));
    for (id, column) in columns.iter() {
        let cells: Vec<f64> = match column {
            Column::Earlier { source, ticks, start } => {
                let source = values.column(source.index());
                let before = repeat_n(start.unwrap_or(source[0]), (*ticks).min(count as u64) as usize);
                before.chain(source.iter().copied()).take(count).collect()
            }
            Column::Sum { operand, ticks } => {
                let terms = values.outer_iter().map(|row| operand.evaluate(row.to_slice().unwrap_or_default()));
                window_sums(&terms.collect::<Vec<_>>(), *ticks)
            }
            Column::Ticks(most) => (1..=count as u64).map(|ticks| ticks.min(most.unwrap_or(ticks)) as f64).collect(),
            Column::Truth(formula) => {
                let truth = Evaluator { spec: columns.spec(), trace: &finished(values.clone())? }.truth(formula)?;
                times.iter().map(|&time| f64::from(truth.certain.contains(time))).collect()
            }
            Column::Age(signal) => ages(trace, *signal, tick_of, count, period),
        };
        if let Some(tick) = cells.iter().position(|cell| cell.is_nan()) {
            return Err(Error::Undefined { time: times[tick], span: columns.spec().signals()[id.index()].span() });
        }
        values.column_mut(id.index()).iter_mut().zip(cells).for_each(|(cell, value)| *cell = value);
    }
    finished(values)
}

fn window_sums(terms: &[f64], ticks: Option<u64>) -> Vec<f64> {
    let mut sum = ExactSum::default();
    let next = |(tick, &term): (usize, &f64)| {
        sum.add(term);
        if let Some(oldest) = ticks.and_then(|ticks| (tick as u64).checked_sub(ticks)) {
            sum.remove(terms[oldest as usize]);
        }
        sum.rounded()
    };
    terms.iter().enumerate().map(next).collect()
}

fn ages(trace: &Trace, signal: SignalId, tick_of: impl Fn(Time) -> usize, count: usize, period: Time) -> Vec<f64> {
    let (mut is_sampled, mut last_tick) = (vec![false; count + 1], None);
    for (time, samples) in trace.samples() {
        // A further row in one tick counts from the next.
        let is_further = last_tick.replace(tick_of(time)) == Some(tick_of(time));
        is_sampled[tick_of(time) + usize::from(is_further)] |= !samples[signal.index()].is_nan();
    }
    let age = |nanos: &mut i64, &is_sampled: &bool| {
        *nanos = if is_sampled { 0 } else { *nanos + period.as_nanos() };
        Some(*nanos as f64 / 1e9)
    };
    is_sampled[..count].iter().scan(0, age).collect()
}
