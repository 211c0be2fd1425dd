//! Reading a whole trace, for the commands that need all of it at once.

use std::fmt::Display;

use ndarray::Array2;
use stl_semantics::{Interpolation, Trace};
use stl_syntax::{Diagnostic, Span, Spec};

use crate::failure::{Failure, Result};
use crate::input::Source;
use crate::spec_file::SpecFile;
use crate::terminal;
use crate::trace::{Clock, Item, Reader};

/// The rows that `reader` has yet to read, with times that count from the first.
pub(super) fn load(
    source: &mut impl Source,
    reader: &mut Reader,
    spec: &Spec,
    between: Interpolation,
) -> Result<Trace> {
    let (mut times, mut values) = (Vec::new(), Vec::new());
    let outcome = source.for_each_line(reader, |reader, item| {
        if item == Item::Row {
            times.push(reader.time());
            values.extend_from_slice(reader.values());
        }
        Ok(())
    });
    reader.take_notes().into_iter().for_each(terminal::note);
    outcome?;
    reader.warnings().into_iter().for_each(terminal::warn);
    let values = Array2::from_shape_vec((times.len(), spec.signals().len()), values).map_err(Failure::new)?;
    Trace::new(times, values, between).map_err(|error| Failure::new(format!("{}: {error}", source.name())))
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
