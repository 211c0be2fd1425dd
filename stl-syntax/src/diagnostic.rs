//! Errors and warnings that point into a spec's text.

/// A range of bytes in a spec's text.
///
/// ```
/// let text = "always speed <= 30";
/// assert_eq!(&text[stl_syntax::Span::new(7, 12).range()], "speed");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    start: usize,
    end: usize,
}

impl Span {
    /// The bytes from `start` up to, but not including, `end`.
    pub fn new(start: usize, end: usize) -> Span {
        Span { start, end: end.max(start) }
    }

    /// The bytes as a range, to slice the text with.
    pub fn range(self) -> std::ops::Range<usize> {
        self.start..self.end
    }

    /// From the start of this span to the end of `last`.
    pub(crate) fn through(self, last: Span) -> Span {
        Span::new(self.start, last.end)
    }
}

/// Whether a [`Diagnostic`] makes the spec unusable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The spec cannot be used.
    Error,
    /// The spec works, but may not say what was meant.
    Warning,
}

/// The kinds of [`Diagnostic`] that a program may want to handle differently from the rest.
///
/// Most diagnostics are only shown to a person. They have a [code](Diagnostic::code) but no kind.
///
/// ```
/// use stl_syntax::{Diagnostic, DiagnosticKind, Spec};
///
/// let spec = Spec::parse("always (door_open -> speed <= 0)")?;
/// assert_eq!(spec.warnings()[0].kind(), Some(DiagnosticKind::OutputAsTrigger));
///
/// let error = Diagnostic::error(DiagnosticKind::Unsatisfiable.code(), "no signal satisfies this formula");
/// assert_eq!((error.kind(), error.code()), (Some(DiagnosticKind::Unsatisfiable), "unsatisfiable"));
/// # Ok::<(), stl_syntax::Diagnostics>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// An output appears only as a trigger, so it was probably meant to be an input.
    OutputAsTrigger,
    /// The spec exceeds a limit on its size.
    TooLarge,
    /// No signal satisfies the rules.
    Unsatisfiable,
    /// The rules can be satisfied, but no plan does so that changes the outputs only on ticks.
    TickTooCoarse,
    /// The search found no way to satisfy the rules, but did not prove that there is none.
    NoPlan,
    /// The rate limit of an output cannot be enforced in this setting.
    UnsupportedRate,
    /// The spec couples several outputs, which needs the HiGHS solver, and this build lacks it.
    NeedsHighs,
    /// The spec has a period, and no proof was found that its rules hold whatever the inputs do.
    Unproven,
}

impl DiagnosticKind {
    /// A new variant must be listed here, or [`Diagnostic::kind`] will never return it.
    const ALL: &[DiagnosticKind] = &[
        DiagnosticKind::OutputAsTrigger,
        DiagnosticKind::TooLarge,
        DiagnosticKind::Unsatisfiable,
        DiagnosticKind::TickTooCoarse,
        DiagnosticKind::NoPlan,
        DiagnosticKind::UnsupportedRate,
        DiagnosticKind::NeedsHighs,
        DiagnosticKind::Unproven,
    ];

    /// The code of this kind. Pass it to [`Diagnostic::error`] or [`Diagnostic::warning`] to create such a diagnostic.
    pub const fn code(self) -> &'static str {
        match self {
            DiagnosticKind::OutputAsTrigger => "output-as-trigger",
            DiagnosticKind::TooLarge => "too-large",
            DiagnosticKind::Unsatisfiable => "unsatisfiable",
            DiagnosticKind::TickTooCoarse => "tick-too-coarse",
            DiagnosticKind::NoPlan => "no-plan",
            DiagnosticKind::UnsupportedRate => "unsupported-rate",
            DiagnosticKind::NeedsHighs => "needs-highs",
            DiagnosticKind::Unproven => "unproven",
        }
    }
}

/// One error or warning: a message, the parts of the spec's text that it is about, and advice on how to fix it.
///
/// ```
/// use stl_syntax::{Diagnostic, Severity, Span};
///
/// let warning = Diagnostic::warning("high-limit", "this limit is unusually high")
///     .with_label(Span::new(16, 19), "more than 200")
///     .with_help("check the unit");
///
/// assert_eq!((warning.severity(), warning.code()), (Severity::Warning, "high-limit"));
/// assert_eq!(warning.message(), "this limit is unusually high");
/// assert_eq!(warning.labels()[0].0.range(), 16..19);
/// assert_eq!(warning.help(), Some("check the unit"));
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    severity: Severity,
    code: &'static str,
    message: String,
    labels: Vec<(Span, String)>,
    help: Option<String>,
}

impl Diagnostic {
    /// An error with the given code, such as `no-deadline`.
    pub fn error(code: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Error, code, message: message.into(), labels: Vec::new(), help: None }
    }

    /// A warning with the given code.
    pub fn warning(code: &'static str, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, message) }
    }

    /// Underlines `span`. The first label is the main one.
    #[must_use]
    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push((span, text.into()));
        self
    }

    /// Adds advice on how to fix the problem.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// A short name for the problem, such as `no-deadline`. It stays the same when the message is reworded.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// The kind that its code stands for, if there is one. Programs should branch on this rather than on the code.
    pub fn kind(&self) -> Option<DiagnosticKind> {
        DiagnosticKind::ALL.iter().copied().find(|kind| kind.code() == self.code)
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The underlined places, each with its remark.
    pub fn labels(&self) -> &[(Span, String)] {
        &self.labels
    }

    /// Advice on how to fix the problem, if there is any.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

/// A diagnostic does not hold the spec's text. To render it, attach that text with
/// [`miette::Report::with_source_code`].
impl miette::Diagnostic for Diagnostic {
    fn code(&self) -> Option<Box<dyn std::fmt::Display + '_>> {
        Some(Box::new(self.code))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help(&self) -> Option<Box<dyn std::fmt::Display + '_>> {
        Some(Box::new(self.help.as_ref()?))
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        Some(Box::new(self.labels.iter().enumerate().map(|(index, (span, text))| {
            let text = (!text.is_empty()).then(|| text.clone());
            match index {
                0 => miette::LabeledSpan::new_primary_with_span(text, span.range()),
                _ => miette::LabeledSpan::new_with_span(text, span.range()),
            }
        })))
    }
}

/// All the errors found in a spec. It dereferences to a slice of [`Diagnostic`].
///
/// ```
/// let errors = stl_syntax::Spec::parse("rule a: x = 1; rule b: always[2, 1] x > 0").unwrap_err();
/// let codes: Vec<_> = errors.iter().map(|error| error.code()).collect();
/// assert_eq!(codes, ["unknown-operator", "reversed-window"]);
/// ```
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}", itertools::join(.0, "\n"))]
pub struct Diagnostics(Vec<Diagnostic>);

impl From<Vec<Diagnostic>> for Diagnostics {
    fn from(diagnostics: Vec<Diagnostic>) -> Diagnostics {
        Diagnostics(diagnostics)
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(diagnostic: Diagnostic) -> Diagnostics {
        Diagnostics(vec![diagnostic])
    }
}

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];
    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}
