//! Makes one trace of signals that each have their own stamps.

use itertools::Itertools;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::{Spec, Time, ValueType};
use stl_trace::{Clock, excerpt};

use crate::commands::loading::Table;
use crate::failure::{Failure, Result};
use crate::terminal;

/// The samples of one signal.
pub(super) struct Channel<'a> {
    pub(super) table: &'a Table,
    /// Each value with its stamp, in nanoseconds on the file's own axis. They are in order of time.
    pub(super) samples: Vec<(i128, f64)>,
}

/// A channel for each column of `table`, which must have kept its gaps.
pub(super) fn channels(table: &Table) -> Vec<Channel<'_>> {
    let (_, origin) = table.clock.origin();
    let channel = |column: usize| {
        let stamps = table.times.iter().map(|time| origin + i128::from(time.as_nanos()));
        let values = table.values.iter().copied().skip(column).step_by(table.width);
        let mut samples: Vec<_> = stamps.zip(values).filter(|(_, value)| !value.is_nan()).collect();
        samples.sort_by_key(|&(stamp, _)| stamp);
        Channel { table, samples }
    };
    (0..table.width).map(channel).collect()
}

/// Merges channels that have been read to their end, and warns of one that ends well before the others.
pub(super) fn merge_whole(channels: &[Channel<'_>], spec: &Spec, between: Interpolation) -> Result<(Trace, Clock)> {
    let table = merge(channels, spec, between)?;
    let (_, origin) = table.clock.origin();
    let end = table.times.last().map_or(origin, |time| origin + i128::from(time.as_nanos()));
    for (Channel { samples, .. }, signal) in channels.iter().zip(spec.signals()) {
        let longest_step = samples.windows(2).map(|pair| pair[1].0 - pair[0].0).max().unwrap_or(0);
        if let Some(&(last, _)) = samples.last().filter(|(last, _)| end - last > 2 * longest_step) {
            let [last, end] = [last, end].map(|at| table.clock.format_time(Time::from_nanos((at - origin) as i64)));
            let name = excerpt(signal.name(), 48);
            terminal::warn(format!("`{name}` has no sample after time {last}, so it is held until the end at {end}"));
        }
    }
    if let Some((_, signal)) = table.values.iter().zip(spec.signals()).find(|(value, _)| value.is_nan())
        && spec.period().is_some()
    {
        let (name, time) = (excerpt(signal.name(), 48), table.clock.format_time(Time::ZERO));
        return Err(Failure::with_help(
            format!("{}: `{name}` has no sample at time {time}, where the first tick is", table.name),
            "with a period, every signal needs one there: remove the earlier samples of the others",
        ));
    }
    table.into_trace(spec, between)
}

/// The table with a row at each stamp of any of `channels`, one for each signal. It has several where a channel repeats
/// a stamp.
pub(super) fn merge(channels: &[Channel<'_>], spec: &Spec, between: Interpolation) -> Result<Table> {
    let starts = channels.iter().filter_map(|channel| Some((channel.samples.first()?.0, channel.table)));
    let (origin, earliest) =
        starts.min_by_key(|&(stamp, _)| stamp).ok_or_else(|| Failure::new("no signal has a value"))?;
    let mut table = Table::empty(&earliest.name, earliest.clock.counting_from(origin), channels.len());
    let stamps = channels.iter().map(|channel| channel.samples.iter().map(|&(stamp, _)| stamp)).kmerge().dedup();
    // For each channel, the range of its samples that have the stamp in hand.
    let mut runs = vec![0..0; channels.len()];
    for stamp in stamps {
        let time = (stamp - origin).try_into().map_err(|_| Failure::new("the traces span more than 292 years"))?;
        for (run, channel) in runs.iter_mut().zip(channels) {
            *run = run.end..run.end + channel.samples[run.end..].iter().take_while(|(at, _)| *at == stamp).count();
        }
        for repeat in 0..runs.iter().map(ExactSizeIterator::len).max().unwrap_or(0) {
            table.times.push(Time::from_nanos(time));
            for (run, Channel { samples, .. }, signal) in itertools::izip!(&runs, channels, spec.signals()) {
                let moves = between == Interpolation::Linear && signal.value_type() == ValueType::Real;
                table.values.push(match (samples[..run.end].last(), samples.get(run.end)) {
                    _ if repeat < run.len() => samples[run.start + repeat].1,
                    // A spec with a period tells a held value from a sample, for `age`.
                    _ if spec.period().is_some() => f64::NAN,
                    (Some(&before), Some(&after)) if moves => on_line(before, after, stamp),
                    (Some(&(_, held)), _) => held,
                    (None, _) => f64::NAN,
                });
            }
        }
    }
    Ok(table)
}

/// The value at `stamp` on the straight line between two samples. Next to an infinite value, the signal holds.
fn on_line((start, from): (i128, f64), (end, to): (i128, f64), stamp: i128) -> f64 {
    let share = (stamp - start) as f64 / (end - start) as f64;
    match from.is_finite() && to.is_finite() {
        true => (from * (1.0 - share) + to * share).clamp(from.min(to), from.max(to)),
        false => from,
    }
}
