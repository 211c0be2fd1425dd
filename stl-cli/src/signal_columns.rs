//! Connects a spec to `stl-trace`, which knows columns but no formulas.

use stl_syntax::{Diagnostic, Role, Signal, Spec, ValueType};
use stl_trace::{CellType, Mismatch, MismatchKind, SignalColumn};

/// Returns the column to read for each signal of `spec`, in the order of the signals.
pub(crate) fn signal_columns(spec: &Spec) -> Vec<SignalColumn> {
    let column = |signal: &Signal| SignalColumn {
        name: signal.name().to_owned(),
        column: signal.column().to_owned(),
        is_output: signal.role() == Role::Output,
        cell_type: match signal.value_type() {
            ValueType::Text => CellType::Text,
            ValueType::Int => CellType::Integer,
            _ => CellType::Number,
        },
        texts: signal.texts().to_vec(),
    };
    spec.signals().iter().map(column).collect()
}

/// Returns a diagnostic for each signal that has no column of its own, which underlines that signal in the spec.
pub(crate) fn mismatch_diagnostics(spec: &Spec, mismatches: &[Mismatch]) -> Vec<Diagnostic> {
    let diagnostic = |Mismatch { signal, kind, message, help, line }: &Mismatch| {
        let error = |code| Diagnostic::error(code, message).with_help(help);
        let span = spec.signals()[*signal].span();
        match *kind {
            MismatchKind::Missing => {
                error("unknown-column").with_label(span, format!("not among the names on line {line}"))
            }
            MismatchKind::SharedWith(other) => error("shared-column")
                .with_label(span, "this signal")
                .with_label(spec.signals()[other].span(), "and this one"),
            MismatchKind::Ambiguous => {
                error("ambiguous-column").with_label(span, format!("fits several columns on line {line}"))
            }
        }
    };
    mismatches.iter().map(diagnostic).collect()
}
