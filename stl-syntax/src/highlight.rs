//! How an editor should colour a text that may be half typed.

use crate::limits::MAX_SOURCE_BYTES;
use crate::parse::{self, StatementTokens, Syntax};
use crate::{Outline, Span, SymbolKind};

/// What a stretch of text is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Highlight {
    Comment,
    Number,
    Text,
    Word(SymbolKind),
}

/// The comments, values, words and operators of `source`, in its order. A text too long to be a spec has none.
pub fn highlights(source: &str) -> Vec<(Span, Highlight)> {
    let source = if source.len() > MAX_SOURCE_BYTES { "" } else { source };
    let (outline, tokens) = (Outline::new(source), parse::tokenize(source, &[]));
    let comments = tokens.iter().filter(|token| matches!(token.syntax, Syntax::comment | Syntax::unclosed_comment));
    let mut highlights: Vec<_> = comments.map(|token| (token.span, Highlight::Comment)).collect();
    for statement in parse::statements(source, &tokens, &[]).1 {
        for (index, token) in statement.tokens().iter().enumerate() {
            let symbol = outline.symbol_at(token.span.range().start).filter(|(span, _)| *span == token.span);
            let highlight = symbol.map(|(_, symbol)| Highlight::Word(symbol.kind()));
            highlights.extend(highlight.or_else(|| without_symbol(&statement, index)).map(|it| (token.span, it)));
        }
    }
    highlights.sort_by_key(|(span, _)| span.range().start);
    highlights
}

/// The highlight of a token that the outline does not list.
fn without_symbol(statement: &StatementTokens, index: usize) -> Option<Highlight> {
    use Syntax::*;
    let (before, token) = (&statement.tokens()[..index], &statement.tokens()[index]);
    let is_column = statement.declares_signal() && before.last().is_some_and(|last| last.syntax == equals);
    let is_part_of_statement = match statement.keyword() {
        Some("model") => token.text == "error",
        _ => statement.declares_signal() || statement.is_in_heading(index),
    };
    Some(match token.syntax {
        quantity => Highlight::Number,
        text | unclosed_quote => Highlight::Text,
        comparator | additive | multiplicative | power => Highlight::Word(SymbolKind::Operator),
        _ if token.is_name() && is_column => Highlight::Text,
        _ if token.is_word() && is_part_of_statement => Highlight::Word(SymbolKind::Keyword),
        _ => return None,
    })
}
