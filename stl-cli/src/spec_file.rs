//! Reads the text of a spec, and renders diagnostics against it.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use miette::{GraphicalReportHandler, GraphicalTheme, NamedSource, Report};
use stl_syntax::{Diagnostic, Severity, Span, Spec};
use stl_trace::{decode_text, excerpt};

use crate::failure::{Failure, Result};
use crate::terminal;

/// This is above the parser's own limit, so that the parser reports an oversized spec. It exists to stop reading an
/// endless source such as `/dev/zero`.
const MOST_BYTES_READ: u64 = 8 << 20;
const MOST_DIAGNOSTICS_DRAWN: usize = 8;
const LONGEST_LINE_DRAWN: usize = 240;
const MOST_LINES_DRAWN: usize = 16;

/// The text of a spec.
pub struct SpecFile {
    /// What messages call it.
    pub name: String,
    /// The whole text.
    pub text: String,
}

impl SpecFile {
    /// Reads standard input if `path` is `-`.
    pub(crate) fn read(path: &Path) -> Result<SpecFile> {
        let is_standard_input = path == Path::new("-");
        let name = if is_standard_input { "<stdin>".to_owned() } else { excerpt(&path.to_string_lossy(), 200) };
        let mut bytes = Vec::new();
        let outcome = match is_standard_input {
            true => io::stdin().take(MOST_BYTES_READ).read_to_end(&mut bytes),
            false => File::open(path).and_then(|file| file.take(MOST_BYTES_READ).read_to_end(&mut bytes)),
        };
        match outcome {
            Ok(_) => Ok(SpecFile::decode(name, &bytes)),
            Err(error) if name.contains(['<', '>', '=']) => {
                Err(Failure::with_help(format!("cannot read {name}: {error}"), "a formula is given after `-e`"))
            }
            Err(error) => Err(Failure::reading(name, error)),
        }
    }

    /// The spec in a file with these bytes.
    pub fn decode(name: String, bytes: &[u8]) -> SpecFile {
        SpecFile { name, text: decode_text(bytes).into_owned() }
    }

    /// A spec that comes from no file.
    pub fn inline(text: &str) -> SpecFile {
        SpecFile { name: "<formula>".to_owned(), text: text.to_owned() }
    }

    pub(crate) fn parse(&self) -> Result<Spec> {
        Spec::parse(&self.text).map_err(|errors| self.refusal(&errors))
    }

    pub(crate) fn refusal(&self, diagnostics: &[Diagnostic]) -> Failure {
        Failure::Underlined(self.draw(diagnostics))
    }

    /// Shows `diagnostics` on standard error.
    pub(crate) fn show(&self, diagnostics: &[Diagnostic]) {
        if !diagnostics.is_empty() {
            terminal::say(self.draw(diagnostics).trim_end());
        }
    }

    /// `file:line:column: severity: message [code]`
    pub(crate) fn one_line(&self, diagnostic: &Diagnostic) -> String {
        let (line, column) = self.position(main_span(diagnostic).range().start);
        let message = excerpt(diagnostic.message(), 400);
        format!("{}:{line}:{column}: {}: {message} [{}]", self.name, severity_name(diagnostic), diagnostic.code())
    }

    /// The line and the character in it, both counted from 1.
    pub(crate) fn position(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let (line, start) =
            line_starts(&self.text).take_while(|&start| start <= offset).enumerate().last().unwrap_or_default();
        (line + 1, self.text[start..offset].chars().count() + 1)
    }

    fn draw(&self, diagnostics: &[Diagnostic]) -> String {
        let theme = match terminal::uses_colour(&io::stderr()) {
            true => GraphicalTheme::unicode(),
            false => GraphicalTheme::unicode_nocolor(),
        };
        let handler = GraphicalReportHandler::new_themed(theme).with_width(120).with_context_lines(1).with_links(false);
        // Each control character is replaced by exactly one byte, so that the spans stay valid.
        let printable = self.text.replace(|letter: char| letter.is_ascii_control() && !letter.is_whitespace(), "?");
        let mut drawn = String::new();
        for diagnostic in diagnostics.iter().take(MOST_DIAGNOSTICS_DRAWN) {
            let source = NamedSource::new(&self.name, printable.clone());
            let report = Report::new(diagnostic.clone()).with_source_code(source);
            drawn += &format!("{}: ", severity_name(diagnostic));
            let start = drawn.len();
            if !self.is_drawable(diagnostic) || handler.render_report(&mut drawn, report.as_ref()).is_err() {
                drawn.truncate(start);
                drawn += &self.draw_briefly(diagnostic);
            }
            drawn.push('\n');
        }
        match diagnostics.len().saturating_sub(MOST_DIAGNOSTICS_DRAWN) {
            0 => drawn,
            more => format!("{drawn}and {more} more; `stl check --format short` lists them all\n"),
        }
    }

    /// Whether the lines that it underlines, and their neighbours, are few and short enough to print.
    fn is_drawable(&self, diagnostic: &Diagnostic) -> bool {
        let lines = diagnostic.labels().iter().flat_map(|(span, _)| {
            let [start, end] = [span.range().start, span.range().end].map(|at| self.text.floor_char_boundary(at));
            let start = self.text[..start].rmatch_indices('\n').nth(1).map_or(0, |(newline, _)| newline + 1);
            let end = self.text[end..].match_indices('\n').nth(1).map_or(self.text.len(), |(newline, _)| end + newline);
            self.text[start..end].split('\n')
        });
        lines.enumerate().all(|(count, line)| count < MOST_LINES_DRAWN && line.len() <= LONGEST_LINE_DRAWN)
    }

    fn draw_briefly(&self, diagnostic: &Diagnostic) -> String {
        let start = self.text.floor_char_boundary(main_span(diagnostic).range().start);
        let (line, column) = self.position(start);
        let source_line = excerpt(self.text[start..].lines().next().unwrap_or_default(), 80);
        let help = diagnostic.help().map(|help| format!("  help: {}\n", excerpt(help, 400))).unwrap_or_default();
        let message = excerpt(diagnostic.message(), 400);
        format!("{}\n\n  × {message}\n  at {}:{line}:{column}: {source_line}\n{help}", diagnostic.code(), self.name)
    }
}

pub(crate) fn main_span(diagnostic: &Diagnostic) -> Span {
    diagnostic.labels().first().map(|(span, _)| *span).unwrap_or_default()
}

pub(crate) fn severity_name(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.severity() == Severity::Error { "error" } else { "warning" }
}

/// Where each line starts. A line ends at LF, CRLF or CR.
pub(crate) fn line_starts(text: &str) -> impl Iterator<Item = usize> {
    let ends = text.match_indices(['\n', '\r']).filter(|&(at, _)| !text[at..].starts_with("\r\n"));
    std::iter::once(0).chain(ends.map(|(at, _)| at + 1))
}
