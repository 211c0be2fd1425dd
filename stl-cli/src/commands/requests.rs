//! What a simulation is given: the first states, and the requests and inputs at each tick.

use std::io::{self, IsTerminal, Read};
use std::path::Path;

use itertools::Itertools;
use stl_syntax::{SignalId, Spec, Time, ValueType};
use stl_trace::{HeaderSearch, Mismatch, MismatchKind, Parser, SignalColumn};

use super::loading::samples;
use crate::arguments::Reading;
use crate::failure::{Failure, Result};
use crate::input::{Input, print_messages};
use crate::signal_columns::{mismatch_diagnostics, signal_columns};
use crate::spec_file::SpecFile;

/// A name, and the text of its value.
pub(super) type Setting = (String, String);

pub(super) struct Requests {
    /// The first value of each state, and the constant value of each other signal that has no column.
    fixed: Vec<f64>,
    /// The signal of each value in the `rows`.
    read: Vec<usize>,
    /// They have NaN for no sample.
    rows: Vec<(Time, Vec<f64>)>,
    next_row: usize,
}

pub(super) fn parse_setting(text: &str) -> std::result::Result<Setting, String> {
    let (name, value) = text.rsplit_once('=').ok_or("write it as in `speed=20`")?;
    Ok((name.trim().to_owned(), value.trim().to_owned()))
}

impl Requests {
    /// A value comes from the `settings`, or else from the trace. A state may have an `initial` value instead.
    pub(super) fn read(
        file: &SpecFile,
        spec: &Spec,
        settings: &[Setting],
        path: Option<&Path>,
        reading: &Reading,
    ) -> Result<Requests> {
        let mut fixed = vec![f64::NAN; spec.signals().len()];
        for setting in settings {
            let (signal, value) = setting_value(spec, setting)?;
            fixed[signal] = value;
        }
        let is_state = |signal: usize| spec.model(SignalId::new(signal)).is_some();
        let initial = |signal: usize| spec.signals()[signal].initial().filter(|_| is_state(signal));
        let open = fixed.iter().positions(|value| value.is_nan()).collect_vec();
        let mut requests = Requests { fixed, read: Vec::new(), rows: Vec::new(), next_row: 0 };
        if path.is_some() || open.iter().any(|&it| initial(it).is_none()) && !io::stdin().is_terminal() {
            requests.read_trace(file, spec, open.clone(), path, reading)?;
        }
        for signal in open {
            let column = requests.read.iter().position(|&it| it == signal);
            let first = column.zip(requests.rows.first()).map(|(column, (_, row))| row[column]);
            requests.fixed[signal] = first.or(initial(signal)).ok_or_else(|| {
                let name = spec.signals()[signal].name();
                let (what, or_else) =
                    if is_state(signal) { ("first value", "an `initial` value, or ") } else { ("value", "") };
                let help = format!("give it with `--set {name}=0`, or {or_else}a column in a trace of requests");
                Failure::with_help(format!("`{name}` has no {what}"), help)
            })?;
        }
        Ok(requests)
    }

    /// Reads those of the `wanted` signals that the trace has.
    fn read_trace(
        &mut self,
        file: &SpecFile,
        spec: &Spec,
        wanted: Vec<usize>,
        path: Option<&Path>,
        reading: &Reading,
    ) -> Result<()> {
        let mut bytes = Vec::new();
        let name = path.filter(|it| *it != Path::new("-")).map(|it| it.display().to_string());
        let read = match path.filter(|_| name.is_some()) {
            Some(path) => std::fs::File::open(path).and_then(|mut it| it.read_to_end(&mut bytes)),
            None => io::stdin().read_to_end(&mut bytes),
        };
        let name = name.unwrap_or("standard input".to_owned());
        if read.map_err(|error| Failure::reading(&name, error))? == 0 && path.is_none() {
            return Ok(());
        }
        let (all, settings) = (signal_columns(spec), reading.settings(spec));
        let open = |signals: &[usize]| -> std::result::Result<Option<Parser>, stl_trace::Error> {
            let columns: Vec<SignalColumn> = signals.iter().map(|&signal| all[signal].clone()).collect();
            let mut search = HeaderSearch::new(&columns, &settings);
            search.push(&bytes)?.map_or_else(|| search.push(&[]), |parser| Ok(Some(parser)))
        };
        let with_all = open(&wanted).err();
        let mismatches = with_all.as_ref().map_or(&[][..], stl_trace::Error::mismatches);
        let is_absent = |place: usize| {
            let is_missing = mismatches.iter().any(|it| it.signal == place && matches!(it.kind, MismatchKind::Missing));
            is_missing && spec.model(SignalId::new(wanted[place])).is_some()
        };
        self.read = (0..wanted.len()).filter(|&place| !is_absent(place)).map(|place| wanted[place]).collect();
        let parser = open(&self.read).map_err(|error| {
            let in_spec = |it: &Mismatch| {
                let kind = if let MismatchKind::SharedWith(other) = it.kind {
                    MismatchKind::SharedWith(self.read[other])
                } else {
                    it.kind
                };
                Mismatch {
                    signal: self.read[it.signal],
                    kind,
                    message: it.message.clone(),
                    help: it.help.clone(),
                    line: it.line,
                }
            };
            let mismatches = error.mismatches().iter().map(in_spec).collect_vec();
            if mismatches.is_empty() {
                Failure::in_trace(&name, &error)
            } else {
                file.refusal(&mismatch_diagnostics(spec, &mismatches))
            }
        })?;
        for batch in parser.into_iter().flat_map(|parser| Input::new(name.clone(), io::empty()).batches(parser)) {
            self.rows.extend(batch.entries().filter_map(|entry| Some((entry.time?, samples(&entry).collect()))));
            print_messages(&batch, &name)?;
        }
        Ok(())
    }

    /// The time of the last row, if there is more than one.
    pub(super) fn end(&self) -> Option<Time> {
        self.rows.get(1..)?.last().map(|(time, _)| *time)
    }

    pub(super) fn first_row(&self) -> Vec<f64> {
        self.fixed.clone()
    }

    /// Sets the signals of the trace in `row` to their samples for a tick, or to NaN. As under `stl enforce`, a further
    /// row in one tick counts from the next.
    pub(super) fn fill(&mut self, tick: i64, period: Time, row: &mut [f64]) {
        self.read.iter().for_each(|&signal| row[signal] = f64::NAN);
        while let Some((time, values)) = self.rows.get(self.next_row).filter(|it| it.0.nearest_tick(period) <= tick) {
            self.read.iter().zip(values).filter(|it| !it.1.is_nan()).for_each(|(&signal, &value)| row[signal] = value);
            self.next_row += 1;
            if time.nearest_tick(period) == tick {
                break;
            }
        }
    }
}

fn setting_value(spec: &Spec, (name, text): &Setting) -> Result<(usize, f64)> {
    let Some((index, signal)) = spec.signals().iter().find_position(|signal| signal.name() == name) else {
        let names = spec.signals().iter().map(|signal| signal.name()).join(", ");
        return Err(Failure::with_help(
            format!("`--set` names `{name}`, which is no signal"),
            format!("the signals are {names}"),
        ));
    };
    let value = match (signal.value_type(), text.as_str()) {
        (ValueType::Text, text) => Some(signal.text_value(text)),
        (_, "true" | "false") => Some(f64::from(text == "true")),
        _ => text.parse().ok().filter(|value: &f64| !value.is_nan()),
    };
    Ok((index, value.ok_or_else(|| Failure::new(format!("`--set {name}={text}` does not give a number")))?))
}
