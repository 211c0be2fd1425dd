//! How large a spec may be. The limits keep every recursive pass within a 2 MiB stack, and every refusal within seconds.

use crate::{Diagnostic, DiagnosticKind, Span};

/// The length of a spec's text, in bytes.
pub(crate) const MAX_SOURCE_BYTES: usize = 1 << 20;
/// The length of one name, number or text, in bytes.
pub(crate) const MAX_TOKEN_BYTES: usize = 1024;
/// Levels of operators, of brackets, and of definitions that use one another.
pub(crate) const MAX_DEPTH: usize = 256;
/// Parameters of one `def`.
pub(crate) const MAX_PARAMETERS: usize = 256;
/// Names, numbers and operators once every definition and `<->` is written out.
pub(crate) const MAX_SIZE: usize = 1_000_000;
/// The states, outputs and inputs that one state of a plant depends on, itself included.
pub(crate) const MAX_MODEL_SIGNALS: usize = 24;
/// Errors, or warnings, reported for one spec.
pub(crate) const MAX_DIAGNOSTICS: usize = 50;
/// Names of the spec that are searched for one "did you mean".
pub(crate) const MAX_CANDIDATES: usize = 500;

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error("too-deep", format!("this nests more than {MAX_DEPTH} levels deep"))
        .with_label(span, "the limit is passed here")
        .with_help("split it into several rules; each term of a long sum is a level, so group the terms in parentheses")
}

pub(crate) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(
        DiagnosticKind::TooLarge.code(),
        format!("written out in full, the spec has more than {MAX_SIZE} parts"),
    )
    .with_label(span, "the limit is passed here")
    .with_help("each use of a definition is a copy of it, and `<->` copies both of its sides")
}

pub(crate) fn too_long(what: &str, limit: usize, start: Span) -> Diagnostic {
    Diagnostic::error("too-long", format!("{what} is longer than {limit} bytes")).with_label(start, "it starts here")
}
