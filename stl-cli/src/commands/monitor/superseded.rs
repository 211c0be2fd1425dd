//! Warns of rows that have no part in the verdict, because a later row takes their place before any time has passed.

use std::ops::Range;

use itertools::Itertools;
use ndarray::Array2;
use stl_semantics::{Report, Trace};
use stl_syntax::{Spec, Time};
use stl_trace::Clock;

use crate::terminal::{self, count, titled};

pub(super) fn warn(spec: &Spec, trace: &Trace, report: &Report, clock: &Clock) {
    if let Some(period) = spec.period() {
        return warn_of_unseen_rows(trace, period, clock);
    }
    let hidden: Vec<usize> =
        groups(trace.times(), |time| time.as_nanos()).flat_map(|it| hidden_rows(trace, it)).collect();
    if hidden.is_empty() {
        return;
    }
    // A predicate may be undefined on a hidden row. That is no fault of the trace as it counts.
    let Some(Ok(with_hidden)) = stretched(trace, &hidden).map(|trace| stl_semantics::monitor(spec, &trace)) else {
        return;
    };
    // Any change breaks a rate if it takes only a nanosecond.
    let rates: Vec<String> = spec.signals().iter().map(|signal| signal.rate_rule_name()).collect();
    let times = trace.times();
    let row_at = |time: Time| times[times.partition_point(|&own| own <= time).saturating_sub(1)];
    for rule in with_hidden.rules().iter().filter(|rule| !rates.iter().any(|rate| rate == rule.name())) {
        let known = report.rules().iter().find(|own| own.name() == rule.name()).map_or(&[][..], |own| own.violations());
        let slack = hidden.len() as i64;
        let is_known = |time: Time| {
            let next = known.partition_point(|(_, to)| to.as_nanos().saturating_add(slack) < time.as_nanos());
            known.get(next).is_some_and(|(from, _)| from.as_nanos() <= time.as_nanos().saturating_add(slack))
        };
        if let Some(&(from, _)) = rule.violations().iter().find(|&&(from, _)| !is_known(from)) {
            let (name, time) = (titled(rule.kind(), &format!("`{}`", rule.name())), clock.format_time(row_at(from)));
            terminal::warn(format!(
                "{name} would be violated at time {time}, but of the rows with one stamp only the last counts"
            ));
            terminal::help("if the stamps are too coarse, name a finer column with `--time`, or give `--period`");
        }
    }
}

/// A tick sees its first row, and the next tick sees the last of the others only if it has no row of its own.
fn warn_of_unseen_rows(trace: &Trace, period: Time, clock: &Clock) {
    let (times, tick) = (trace.times(), |time: Time| time.nearest_tick(period));
    let unseen = groups(times, tick).flat_map(|Range { start, end }| {
        let is_next_tick_free = times.get(end).is_some_and(|&next| tick(next) > tick(times[start]) + 1);
        let next_seen = if is_next_tick_free { end - 1 } else { end };
        let is_lost = move |&row: &usize| {
            let value = |row: usize, column: usize| trace.values().get((row, column));
            let differs = |column: usize| [start, next_seen].iter().all(|&it| value(it, column) != value(row, column));
            (0..trace.values().ncols()).any(differs)
        };
        (start + 1..next_seen).filter(is_lost)
    });
    let mut unseen = unseen.peekable();
    if let Some(&first) = unseen.peek() {
        let (rows, time) = (count(unseen.count() as u64, "row"), clock.format_time(times[first]));
        terminal::warn(format!("no tick sees the values of {rows}, first at time {time}: a tick reads only one row"));
    }
}

/// The runs of two or more rows whose times have the same `key`.
fn groups(times: &[Time], key: impl Fn(Time) -> i64) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    let runs = times.chunk_by(move |&one, &other| key(one) == key(other)).map(move |run| {
        end += run.len();
        end - run.len()..end
    });
    runs.filter(|run| run.len() > 1)
}

/// The rows of a group with one stamp that have a value which holds neither before that stamp nor after it. So a jump
/// that is written as two rows, or merged topics that fill their cells one by one, hide nothing.
fn hidden_rows(trace: &Trace, group: Range<usize>) -> impl Iterator<Item = usize> {
    let (before, last) = (group.start.checked_sub(1), group.end - 1);
    let is_hidden = move |row: usize, column: usize| {
        let own = known_value(trace, row, column);
        own != known_value(trace, last, column) && own != before.and_then(|before| known_value(trace, before, column))
    };
    (group.start..last).filter(move |&row| (0..trace.values().ncols()).any(|column| is_hidden(row, column)))
}

fn known_value(trace: &Trace, row: usize, column: usize) -> Option<f64> {
    trace.first_sample(column).filter(|&first| first <= trace.times()[row]).map(|_| trace.values()[[row, column]])
}

/// The trace in which each of the `hidden` rows lasts a nanosecond, if there is room before the next stamp.
fn stretched(trace: &Trace, hidden: &[usize]) -> Option<Trace> {
    let (mut times, mut values, width) = (Vec::new(), Vec::new(), trace.values().ncols());
    let mut hidden = hidden.iter().peekable();
    let mut groups = trace.times().iter().dedup_with_count().peekable();
    let mut start = 0;
    while let Some((length, stamp)) = groups.next() {
        let (mut now, limit) = (stamp.as_nanos(), groups.peek().map_or(i64::MAX, |(_, next)| next.as_nanos()) - 1);
        for row in start..start + length {
            let lasts = hidden.next_if_eq(&&row).is_some() && now < limit;
            // The row is written at both ends of its nanosecond, so that a linear signal holds for it too.
            for time in now..=now + i64::from(lasts) {
                times.push(Time::from_nanos(time));
                values.extend((0..width).map(|column| known_value(trace, row, column).unwrap_or(f64::NAN)));
            }
            now += i64::from(lasts);
        }
        start += length;
    }
    let values = Array2::from_shape_vec((times.len(), width), values).ok()?;
    Trace::with_late_signals(times, values, trace.interpolation()).ok()
}
