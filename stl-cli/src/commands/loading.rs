//! Reading a whole trace, for the commands that need all of it at once.

use std::fmt::Display;

use ndarray::Array2;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::{Diagnostic, Span, Spec};
use stl_trace::{Batch, Clock, Entry, Parser, Source};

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
    let name = input.name().to_owned();
    let (mut times, mut values, mut clock) = (Vec::new(), Vec::new(), parser.clock().clone());
    for batch in input.batches(parser) {
        for entry in batch.entries().filter(|entry| entry.time.is_some()) {
            times.extend(entry.time);
            match spec.period() {
                Some(_) if times.len() > 1 && between == Interpolation::Hold => values.extend(samples(&entry)),
                _ => values.extend_from_slice(entry.values),
            }
        }
        print_messages(&batch, &name)?;
        clock.clone_from(batch.clock());
        keep(batch);
    }
    let values = Array2::from_shape_vec((times.len(), spec.signals().len()), values).map_err(Failure::new)?;
    let has_gaps = values.iter().any(|value| value.is_nan());
    let trace = if has_gaps { Trace::from_samples(times, values) } else { Trace::new(times, values, between) };
    Ok((trace.map_err(|error| Failure::new(format!("{name}: {error}")))?, clock))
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
