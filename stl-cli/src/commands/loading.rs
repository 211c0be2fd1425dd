//! Reading a whole trace, for the commands that need all of it at once.

use std::fmt::Display;

use ndarray::Array2;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::{Diagnostic, Span, Spec};
use stl_trace::{Batch, Clock, Parser};

use crate::failure::{Failure, Result};
use crate::input::{Input, tell};
use crate::spec_file::SpecFile;

/// The rows of a whole trace, with times that count from the first. Each batch goes on to `keep`.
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
            values.extend_from_slice(entry.values);
        }
        tell(&batch, &name)?;
        clock.clone_from(batch.clock());
        keep(batch);
    }
    let values = Array2::from_shape_vec((times.len(), spec.signals().len()), values).map_err(Failure::new)?;
    let trace = Trace::new(times, values, between).map_err(|error| Failure::new(format!("{name}: {error}")))?;
    Ok((trace, clock))
}

/// What a library found wrong at `place` in the trace, underlined if a part of the spec is involved.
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
