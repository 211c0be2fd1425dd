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
    for tokens in split(&tokenize(source), operators) {
        statements.push(parse_statement(source, &tokens).unwrap_or_else(|error| {
            errors.push(*error);
            Statement::Broken(tokens.declared_name().filter(|_| tokens.keyword() != Some("rule")))
        }));
        if errors.len() >= MAX_DIAGNOSTICS {
            break;
        }
    }
    (statements, errors)
}

pub(crate) fn parse_statement(source: &str, tokens: &StatementTokens) -> Parsed<Statement> {
    screen::screen(tokens.tokens())?;
    let range = tokens.span().range();
    let reader = Reader { offset: range.start };
    let start = if tokens.keyword().is_some() { Syntax::declaration } else { Syntax::bare_formula };
    let pairs = Grammar::parse(start, &source[range]).map_err(|error| explain::explain(&error, tokens))?;
    reader.statement(next(&mut pairs.into_iter()))
}
