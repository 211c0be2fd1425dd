//! Checks on the tokens, made before parsing. They describe stray characters and unbalanced quotes or brackets more
//! precisely than a failed parse could.

use super::grammar::{Parsed, Syntax};
use super::token::Token;
use crate::limits::{self, MAX_DEPTH, MAX_TOKEN_BYTES};
use crate::suggest::cited;
use crate::{Diagnostic, Span};

/// Checks the characters, quotes and brackets of a statement.
pub(super) fn screen(tokens: &[Token]) -> Parsed<()> {
    tokens.iter().find_map(bad_token).or_else(|| bad_bracket(tokens)).map_or(Ok(()), |error| Err(error.into()))
}

fn bad_token(token: &Token) -> Option<Diagnostic> {
    let start = token.span.range().start;
    let opening = |length| Span::new(start, start + length);
    let unclosed = |what: &str, length, help: String| {
        Diagnostic::error("unclosed", format!("this {what} is never closed"))
            .with_label(opening(length), "it opens here")
            .with_help(help)
    };
    Some(match token.syntax {
        Syntax::unclosed_comment => unclosed("comment", 2, "end it with `*/`".to_owned()),
        Syntax::unclosed_quote => unclosed("quote", 1, format!("end it with {} on the same line", &token.text[..1])),
        Syntax::stray => Diagnostic::error("stray-character", format!("{} has no meaning here", cited(token.text)))
            .with_label(token.span, "not part of the language")
            .with_help(match token.text {
                "'" | "‘" | "’" | "“" | "”" => {
                    "a text goes in straight double quotes, as in `mode == \"LAND\"`"
                }
                "~" => "write `not` for a negation and `!=` for \"differs from\"",
                "−" | "–" | "—" => "write a plain `-`",
                "×" | "·" => "write `*`",
                "%" => "a comment starts with `#`; a column whose name holds this character goes in backticks",
                _ => "a column whose name holds this character goes in backticks",
            }),
        _ if token.text.len() > MAX_TOKEN_BYTES => limits::too_long("this name or value", MAX_TOKEN_BYTES, opening(0)),
        _ if matches!(token.text, "``" | "``[t]") => Diagnostic::error("syntax", "a name cannot be empty")
            .with_label(token.span, "nothing is quoted")
            .with_help("write the column's name between the backticks"),
        _ => return None,
    })
}

fn bad_bracket(tokens: &[Token]) -> Option<Diagnostic> {
    let mut open: Vec<&Token> = Vec::new();
    for token in tokens {
        if token.is_opening() {
            open.push(token);
            if open.len() > MAX_DEPTH {
                return Some(limits::too_deep(token.span));
            }
        } else if token.is_closing() {
            let Some(opening) = open.pop() else {
                let error = Diagnostic::error("unmatched-bracket", format!("this `{}` closes nothing", token.text));
                return Some(error.with_label(token.span, "no bracket is open").with_help("remove it, or open one"));
            };
            if closer_of(opening).0 != token.syntax {
                return Some(unclosed_bracket(opening).with_label(token.span, "this does not match it"));
            }
        }
    }
    open.last().map(|opening| unclosed_bracket(opening))
}

fn closer_of(opening: &Token) -> (Syntax, &'static str) {
    match opening.syntax {
        Syntax::open_round => (Syntax::close_round, ")"),
        Syntax::open_curly => (Syntax::close_curly, "}"),
        _ => (Syntax::close_square, "]"),
    }
}

fn unclosed_bracket(opening: &Token) -> Diagnostic {
    Diagnostic::error("unmatched-bracket", format!("this `{}` is never closed", opening.text))
        .with_label(opening.span, "it opens here")
        .with_help(format!("close it with `{}`", closer_of(opening).1))
}
