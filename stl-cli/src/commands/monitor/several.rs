//! Reads several files, each with some of the signals.

use std::path::Path;

use itertools::Itertools;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::Spec;
use stl_trace::{Clock, MismatchKind, Settings, SignalColumn, TimeAxis, excerpt};

use super::merge::{Channel, channels, merge_whole};
use crate::commands::loading::Table;
use crate::failure::{Failure, Result};
use crate::input::Input;
use crate::signal_columns::signal_columns;
use crate::terminal;

pub(super) fn load<'a>(
    inputs: impl Iterator<Item = (Option<&'a Path>, Input)>,
    spec: &Spec,
    settings: &Settings,
    between: Interpolation,
) -> Result<(Trace, Clock)> {
    let (settings, mut tables) = (settings.clone().one_of_several(), Vec::new());
    for (path, input) in inputs {
        let (signals, columns): (Vec<usize>, Vec<SignalColumn>) = columns_to_find(spec, path).into_iter().unzip();
        tables.extend(read(input, &columns, &settings)?.map(|table| (signals, table)));
    }
    let mut found: Vec<Vec<Channel<'_>>> = spec.signals().iter().map(|_| Vec::new()).collect();
    for (signals, table) in &tables {
        let sampled = signals.iter().zip(channels(table)).filter(|(_, channel)| !channel.samples.is_empty());
        sampled.for_each(|(&signal, channel)| found[signal].push(channel));
    }
    let channels = found.into_iter().zip(spec.signals()).map(|(found, signal)| only_one(found, signal.column()));
    let channels = channels.collect::<Result<Vec<_>>>()?;
    let axes = channels.iter().map(|channel| (channel.table.clock.origin().0, &channel.table.name));
    if let Some((one, other)) = axes.dedup_by(|one, other| one.0 == other.0).next_tuple() {
        let describe = |(axis, name)| match axis {
            TimeAxis::Numbers => format!("those of {name} are numbers"),
            TimeAxis::Dates => format!("those of {name} are dates"),
            TimeAxis::TimesOfDay => format!("those of {name} are times of day"),
        };
        return Err(Failure::new(format!("the stamps cannot be compared: {}, but {}", describe(one), describe(other))));
    }
    merge_whole(&channels, spec, between)
}

/// The columns to look for in the file at `path`, each with its signal. `imu.x` may be the column `x` of `imu.csv`.
fn columns_to_find(spec: &Spec, path: Option<&Path>) -> Vec<(usize, SignalColumn)> {
    let prefix = path.and_then(Path::file_stem).map(|stem| format!("{}.", stem.to_string_lossy()));
    let mut columns = Vec::new();
    for (signal, column) in signal_columns(spec).into_iter().enumerate() {
        // Nothing is corrected, so two signals may share a column.
        let column = SignalColumn { is_output: false, ..column };
        let short = prefix.as_ref().and_then(|prefix| column.column.strip_prefix(prefix));
        columns.extend(short.map(|short| (signal, SignalColumn { column: short.to_owned(), ..column.clone() })));
        columns.push((signal, column));
    }
    columns
}

/// `None` if the file has none of the `columns`. Each message names the file.
fn read(mut input: Input, columns: &[SignalColumn], settings: &Settings) -> Result<Option<Table>> {
    let name = input.name().to_owned();
    let parser = match input.find_columns(columns, settings, |_| Ok(()))? {
        Ok(parser) => parser,
        Err(error) if error.mismatches().first().is_some_and(|first| matches!(first.kind, MismatchKind::Missing)) => {
            terminal::note(format!("{name} has none of the signals, and is not read"));
            return Ok(None);
        }
        Err(error) => return Err(Failure::in_trace(&name, &error)),
    };
    let mut table = Table::new(&name, &parser, columns.len(), true);
    for batch in input.batches(parser) {
        table.add(&batch);
        batch.notes.iter().for_each(|note| terminal::note(format!("{name}: {note}")));
        let warnings = batch.ending.transpose().map_err(|error| Failure::in_trace(&name, &error))?;
        warnings.iter().flatten().for_each(|warning| terminal::warn(format!("{name}: {warning}")));
    }
    Ok(Some(table))
}

fn only_one<'a>(found: Vec<Channel<'a>>, column: &str) -> Result<Channel<'a>> {
    let column = excerpt(column, 48);
    found.into_iter().exactly_one().map_err(|found| match found.map(|channel| &channel.table.name).next_tuple() {
        Some((one, other)) => {
            let stem = Path::new(other).file_stem().unwrap_or_default().to_string_lossy();
            Failure::with_help(
                format!("both {one} and {other} have values of `{column}`"),
                format!("put the file's name in front, as in `{stem}.{column}`"),
            )
        }
        None => Failure::new(format!("none of the traces has a value of `{column}`")),
    })
}
