//! The layout that `stl fmt` gives a spec.
//!
//! The formatter changes only the whitespace between tokens, and never adds or removes a line break inside a statement.
//! That is why it preserves the comments and the meaning.

use std::collections::HashSet;

use crate::limits::{self, MAX_SOURCE_BYTES};
use crate::parse::{self, Form, Syntax, Token};
use crate::tree::{NodeKind, Statement};
use crate::{Diagnostics, Span};

const INDENT: &str = "    ";
/// Deeper lines are indented no further, which bounds the size of the result.
const MAX_INDENT: usize = 10;

/// Lays a spec out: one statement a line, even spacing, indented continuation lines, single blank lines.
///
/// Comments, spellings, line breaks within a statement and the kind of line end are kept. Formatting twice gives the
/// same text as formatting once.
///
/// ```
/// assert_eq!(stl_syntax::format("rule a:G[0,5](x<=-1) # low")?, "rule a: G[0, 5] (x <= -1)  # low\n");
/// # Ok::<(), stl_syntax::Diagnostics>(())
/// ```
///
/// # Errors
///
/// Fails on syntax errors, and if the text or the result is longer than 1 MiB. Names and types are not checked, so a
/// spec that [`Spec::parse`](crate::Spec::parse) refuses may still be formatted.
pub fn format(source: &str) -> Result<String, Diagnostics> {
    let (_, statements, errors) = parse::parse(source, &[]);
    if !errors.is_empty() {
        return Err(errors.into());
    }
    let tokens = parse::tokenize(source, &[]);
    let (_, grouped) = parse::statements(source, &tokens, &[]);
    let mut spans = grouped.iter().map(|statement| statement.span().range()).peekable();
    let mut layout = Layout::new(source, &statements);
    // In a line such as `@topic(x, car/x)`, the `/` is part of a name.
    for statement in grouped.iter().filter(|statement| statement.form() == Some(Form::Ignored)) {
        let edges = statement.tokens().windows(2).map(|pair| (pair[0].span.range().end, pair[1].span.range().start));
        layout.tight_gaps.extend(edges.filter(|(end, start)| end == start).map(|(end, _)| end));
    }
    for token in tokens {
        let start = token.span.range().start;
        spans.next_if(|span| span.end <= start);
        layout.write(
            token,
            match spans.peek() {
                Some(span) if span.start == start => Place::Start,
                Some(span) if span.start < start => Place::Inside,
                _ => Place::Between,
            },
        );
    }
    let text = layout.finish();
    if text.len() > MAX_SOURCE_BYTES {
        return Err(limits::too_long("the formatted spec", MAX_SOURCE_BYTES, Span::default()).into());
    }
    Ok(text)
}

/// Where a token stands, relative to the statements.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Start,
    Inside,
    Between,
}

struct Layout<'a> {
    text: String,
    line_end: &'static str,
    /// Byte offsets next to which no space is written, such as after a sign or before a call's parenthesis. The tokens
    /// alone do not show these places, so they are collected from the syntax tree.
    tight_gaps: HashSet<usize>,
    previous: Option<Token<'a>>,
    line_has_code: bool,
    indent: usize,
    /// The indent of the line of each open bracket.
    open_brackets: Vec<usize>,
}

impl<'a> Layout<'a> {
    fn new(source: &str, statements: &[Statement]) -> Layout<'a> {
        let is_crlf = source.split_once('\n').is_some_and(|(first_line, _)| first_line.ends_with('\r'));
        Layout {
            text: source.chars().take(1).filter(|&first| first == '\u{FEFF}').collect(),
            line_end: if is_crlf { "\r\n" } else { "\n" },
            tight_gaps: tight_gaps(statements),
            previous: None,
            line_has_code: false,
            indent: 0,
            open_brackets: Vec::new(),
        }
    }

    fn write(&mut self, token: Token<'a>, place: Place) {
        let closed = if token.is_closing() { self.open_brackets.pop() } else { None };
        let line_breaks = token.line_breaks.clamp(usize::from(place == Place::Start && self.line_has_code), 2);
        match self.previous {
            None => {}
            Some(previous) if line_breaks == 0 => self.text.push_str(self.gap(&previous, &token)),
            Some(_) => {
                let continued =
                    self.open_brackets.last().map_or(usize::from(place == Place::Inside), |outer| outer + 1);
                self.indent = closed.unwrap_or(continued).min(MAX_INDENT);
                self.text.push_str(&self.line_end.repeat(line_breaks));
                self.text.push_str(&INDENT.repeat(self.indent));
                self.line_has_code = false;
            }
        }
        if token.is_opening() {
            self.open_brackets.push(self.indent);
        }
        self.text.push_str(token.text.trim_end());
        self.line_has_code |= token.syntax != Syntax::comment;
        self.previous = Some(token);
    }

    fn gap(&self, left: &Token, right: &Token) -> &'static str {
        use Syntax::*;
        let is_tight = match (left.syntax, right.syntax) {
            (_, comment) if !right.text.starts_with("/*") => return "  ",
            (comment, _) | (_, comment) => false,
            (open_round | open_square | open_curly | power, _) => true,
            (_, close_round | close_square | close_curly | comma | colon | semicolon | power) => true,
            (colon, _) => !self.open_brackets.is_empty(),
            (not, _) => !left.is_word(),
            (name, open_round) if left.text == "der" => true,
            (_, open_square) => left.text != "in",
            _ => [left.span.range().end, right.span.range().start].iter().any(|edge| self.tight_gaps.contains(edge)),
        };
        if is_tight { "" } else { " " }
    }

    fn finish(self) -> String {
        self.text + if self.previous.is_some() { self.line_end } else { "" }
    }
}

fn tight_gaps(statements: &[Statement]) -> HashSet<usize> {
    let mut edges = HashSet::new();
    for statement in statements {
        if let Statement::Definition(definition) = statement {
            edges.extend(definition.parameters.as_ref().map(|_| definition.name.span.range().end));
        }
        edges.extend(statement.nodes().filter_map(|node| match (&node.kind, &node.operands[..]) {
            (NodeKind::Sign { .. }, _) => Some(node.span.range().start + 1),
            (NodeKind::Total { window, .. }, _) => Some(window.span.range().end),
            (NodeKind::Call(name), _) => Some(name.span.range().end),
            (NodeKind::Temporal { window: Some(_), .. }, [list])
                if matches!(list.kind, NodeKind::Brackets) && list.operands.len() != 1 =>
            {
                Some(list.span.range().start)
            }
            _ => None,
        }));
    }
    edges
}
