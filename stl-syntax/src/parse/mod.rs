//! Parses text into the syntax tree. Each statement is parsed separately, so that one error does not hide the next.

mod explain;
mod formula;
mod grammar;
mod reader;
mod screen;
mod split;
mod statement;
mod token;

use pest::Parser;

use crate::limits::{self, MAX_DIAGNOSTICS, MAX_SOURCE_BYTES};
use crate::tree::Statement;
use crate::{Diagnostic, Span};
pub(crate) use grammar::Syntax;
use grammar::{Grammar, Parsed};
use reader::{Reader, next};
pub(crate) use split::{StatementTokens, split};
pub(crate) use token::{Token, is_plain_name, tokenize, unquoted};

/// The statements of `source` and its syntax errors. `operators` are those defined outside, with their arities.
pub(crate) fn parse(source: &str, operators: &[(&str, usize)]) -> (Vec<Statement>, Vec<Diagnostic>) {
    if source.len() > MAX_SOURCE_BYTES {
        return (Vec::new(), vec![limits::too_long("the spec", MAX_SOURCE_BYTES, Span::default())]);
    }
    let mut errors = Vec::new();
    let mut statements = Vec::new();
    for tokens in split(&tokenize(source, operators), operators) {
        statements.push(parse_statement(source, &tokens).unwrap_or_else(|error| {
            errors.push(*error);
            Statement::Broken(tokens.declared_name().filter(|_| !tokens.declares_rule()))
        }));
        if errors.len() >= MAX_DIAGNOSTICS {
            break;
        }
    }
    (statements, errors)
}

pub(crate) fn parse_statement(source: &str, tokens: &StatementTokens) -> Parsed<Statement> {
    screen::screen(tokens.tokens())?;
    let with_soft_words = parse_text(source, tokens, true);
    // Without the registered operators, as in the formatter, `next before x` may be a signal and an infix operator.
    with_soft_words.or_else(|error| match tokens.next_operators().chain(tokens.totals()).next() {
        Some(_) => parse_text(source, tokens, false).map_err(|_| error),
        None => Err(error),
    })
}

/// The grammar cannot tell a window in round brackets from a group, or `next` and `sum` from a name, without
/// backtracking. The tokens can. So the grammar reads a copy in which they are respelt, each with its own length.
fn parse_text(source: &str, tokens: &StatementTokens, has_soft_words: bool) -> Parsed<Statement> {
    let range = tokens.span().range();
    let mut text = source[range.clone()].to_owned();
    let brackets = tokens.tokens().iter().filter_map(|token| match (token.syntax, token.text) {
        (Syntax::open_square, "(") => Some((token, "[")),
        (Syntax::close_square, ")") => Some((token, "]")),
        _ => None,
    });
    let words = tokens.next_operators().map(|token| (token, "once")).chain(tokens.totals().map(|token| (token, "$")));
    for (token, spelling) in brackets.chain(words.filter(|_| has_soft_words)) {
        let start = token.span.range().start - range.start;
        text.replace_range(start..start + spelling.len(), spelling);
    }
    let reader = Reader { source, offset: range.start };
    let start = if tokens.keyword().is_some() { Syntax::declaration } else { Syntax::bare_formula };
    let pairs = Grammar::parse(start, &text).map_err(|error| explain::explain(&error, tokens))?;
    reader.statement(next(&mut pairs.into_iter()))
}
