//! Reading a whole trace, for the commands that need all of it at once.

use std::fmt::Display;

use ndarray::Array2;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::{Diagnostic, Span, Spec, Time};
use stl_trace::{Batch, Clock, Entry, HeaderSearch, Parser, Settings, SignalColumn, Source};

use crate::failure::{Failure, Result};
use crate::input::{Input, print_messages};
use crate::spec_file::SpecFile;

/// Reads a whole trace, with times that count from the first row. Each batch is passed to `keep` afterwards.
pub(super) fn load(
    input: Input,
    parser: Parser,
    spec: &Spec,
    between: Interpolation,
    mut keep: impl FnMut(Batch),
) -> Result<(Trace, Clock)> {
    let mut table = Table::new(input.name(), &parser, spec.signals().len(), spec.period().is_some());
    for batch in input.batches(parser) {
        table.add(&batch);
        print_messages(&batch, &table.name)?;
        keep(batch);
    }
    table.into_trace(spec, between)
}

/// The rows of one file, as far as they have been read.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) name: String,
    pub(super) clock: Clock,
    pub(super) times: Vec<Time>,
    /// `width` values for each row. A signal is NaN before its first sample.
    pub(super) values: Vec<f64>,
    pub(super) width: usize,
    /// Whether a cell with no sample is NaN, and does not repeat the value before it.
    keeps_gaps: bool,
}

impl Table {
    pub(super) fn new(name: &str, parser: &Parser, width: usize, keeps_gaps: bool) -> Table {
        Table { keeps_gaps, ..Table::empty(name, parser.clock().clone(), width) }
    }

    pub(super) fn empty(name: &str, clock: Clock, width: usize) -> Table {
        Table { name: name.to_owned(), clock, times: Vec::new(), values: Vec::new(), width, keeps_gaps: false }
    }

    pub(super) fn add(&mut self, batch: &Batch) {
        for entry in batch.entries().filter(|entry| entry.time.is_some()) {
            self.times.extend(entry.time);
            match self.keeps_gaps {
                true => self.values.extend(samples(&entry)),
                false => self.values.extend_from_slice(entry.values),
            }
        }
        self.clock.clone_from(batch.clock());
    }

    pub(super) fn into_trace(self, spec: &Spec, between: Interpolation) -> Result<(Trace, Clock)> {
        let values = Array2::from_shape_vec((self.times.len(), self.width), self.values).map_err(Failure::new)?;
        let trace = match spec.period().is_some() && values.iter().any(|value| value.is_nan()) {
            true => Trace::from_samples(self.times, values),
            false => Trace::with_late_signals(self.times, values, between),
        };
        Ok((trace.map_err(|error| Failure::new(format!("{}: {error}", self.name)))?, self.clock))
    }
}

/// The values of a row, with NaN where it has no sample. That is how a spec with a period takes them.
pub(super) fn samples(entry: &Entry<'_>) -> impl Iterator<Item = f64> {
    entry
        .values
        .iter()
        .zip(entry.sources)
        .map(|(&value, &source)| if source == Source::Sample { value } else { f64::NAN })
}

/// Turns a library's error at `place` in the trace into a failure, which underlines `span` in the spec if there is one.
pub(super) fn run_failure(
    file: &SpecFile,
    clock: &Clock,
    place: &str,
    error: impl Display,
    span: Option<Span>,
) -> Failure {
    let text = format!("{place}: {error}");
    let help = clock.start().map(|start| format!("this time is in seconds from the first row, which is at {start}"));
    match span {
        Some(span) => {
            let diagnostic = Diagnostic::error("trace", text).with_label(span, "here");
            file.refusal(&[help.into_iter().fold(diagnostic, Diagnostic::with_help)])
        }
        None => Failure::Message { text, help },
    }
}

/// The clock of a trace that comes from no file: plain seconds from 0.
pub(super) fn clock_in_seconds() -> Result<Clock> {
    let parser = HeaderSearch::new(&[SignalColumn::output("x")], &Settings::default()).push(b"time,x\n0,0\n");
    Ok(parser.ok().flatten().ok_or(Failure::new("cannot count time in seconds"))?.clock().clone())
}
