//! Terms that read earlier ticks, each worked out anew at every tick from its definition.

use std::borrow::Cow;

use num_rational::BigRational;
use num_traits::ToPrimitive;
use stl_syntax::{Column, Columns, Formula, SignalId, Spec, Time};

use super::model::Model;
use super::question::Question;
use super::timeline::Moment;
use super::{Operators, ticks};
use crate::{Error, Interpolation, Trace, Verdict};

/// The most ticks that are worked out. The time grows with their square.
const MAX_TICKS: i64 = 1_000_000;

/// The formula with a further column in place of each term, and the trace as the spec reads it, with those columns.
pub(super) fn worked_out<'a>(
    spec: &Spec,
    formula: &'a Formula,
    trace: &'a Trace,
) -> Result<(Cow<'a, Formula>, Cow<'a, Trace>), Error> {
    let read = ticks::as_read_by(spec, trace)?;
    let Some(period) = spec.period().filter(|_| formula.has_term() || !spec.models().is_empty()).map(Time::as_nanos)
    else {
        return Ok((Cow::Borrowed(formula), read));
    };
    let mut columns = Columns::new(spec);
    let (flat, origin) = (columns.flatten(formula), read.start().as_nanos());
    let last = (read.end().as_nanos() - origin) / period;
    if last >= MAX_TICKS {
        return Err(Error::TooManyTicks { ticks: last.unsigned_abs() + 1 });
    }
    let held = |time: Time| (time, read.values().row(read.times().partition_point(|&it| it <= time) - 1).to_vec());
    let mut rows: Vec<(Time, Vec<f64>)> =
        (0..=last).map(|tick| held(Time::from_nanos(origin + tick * period))).collect();
    for tick in 1..rows.len() {
        for model in spec.models().iter().filter(|model| age(trace, model.state, tick as i64, period) > 0.0) {
            let (before, state) = (&rows[tick - 1].1, model.state.index());
            rows[tick].1[state] = Some(model.next(before)).filter(|it| !it.is_nan()).unwrap_or(before[state]);
        }
    }
    for (id, column) in columns.iter() {
        let so_far = Trace::from_rows(rows.clone(), Interpolation::Hold)?;
        let model = Model { spec, trace: &so_far, operators: &Operators::default() };
        let truths =
            if let Column::Truth(it) = column { Some(model.timeline(it, Question::Holds, false)?) } else { None };
        for tick in 0..rows.len() {
            let window =
                |ticks: &Option<u64>| rows[..=tick].iter().rev().take(ticks.map_or(usize::MAX, |it| it as usize));
            let value = match column {
                Column::Earlier { source, ticks, start } => match tick.checked_sub(*ticks as usize) {
                    Some(earlier) => rows[earlier].1[source.index()],
                    None => start.unwrap_or(rows[0].1[source.index()]),
                },
                Column::Sum { operand, ticks } => {
                    exact_sum(window(ticks).map(|(_, row)| operand.evaluate(row)).collect())
                }
                Column::Ticks(most) => window(most).count() as f64,
                Column::Truth(_) => {
                    f64::from(truths.iter().any(|it| it.at(&Moment::at(rows[tick].0)) == Verdict::Satisfied))
                }
                Column::Age(signal) => age(trace, *signal, tick as i64, period),
            };
            if value.is_nan() {
                return Err(Error::Undefined { time: rows[tick].0, span: columns.spec().signals()[id.index()].span() });
            }
            rows[tick].1.push(value);
        }
    }
    Ok((Cow::Owned(flat), Cow::Owned(Trace::from_rows(rows, Interpolation::Hold)?)))
}

fn exact_sum(terms: Vec<f64>) -> f64 {
    match terms.iter().map(|&term| BigRational::from_float(term)).sum::<Option<BigRational>>() {
        Some(sum) => sum.to_f64().unwrap_or(f64::NAN),
        None => terms.iter().filter(|term| !term.is_finite()).sum(),
    }
}

fn age(trace: &Trace, signal: SignalId, tick: i64, period: i64) -> f64 {
    let nearest = |time: Time| {
        Time::from_nanos(time.as_nanos() - trace.start().as_nanos()).nearest_tick(Time::from_nanos(period))
    };
    let sampled = trace.samples().enumerate().filter(|(_, (_, samples))| !samples[signal.index()].is_nan());
    let counts_from = sampled
        .map(|(row, (time, _))| nearest(time) + i64::from(row > 0 && nearest(trace.times()[row - 1]) == nearest(time)));
    ((tick - counts_from.filter(|&from| from <= tick).max().unwrap_or(0)) * period) as f64 / 1e9
}
