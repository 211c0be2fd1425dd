//! Parses text into the syntax tree. Each statement is parsed separately, so that one error does not hide the next.

mod dialect;
mod explain;
mod foreign;
mod formula;
mod grammar;
mod reader;
mod respell;
mod screen;
mod split;
mod statement;
mod token;
mod unsupported;

use pest::Parser;

use crate::limits::{self, MAX_DIAGNOSTICS, MAX_SOURCE_BYTES};
use crate::tree::{Dialect, Statement};
use crate::{Diagnostic, Span};
pub(crate) use dialect::Form;
pub(crate) use grammar::Syntax;
use grammar::{Grammar, Parsed};
use reader::{Reader, next};
pub(crate) use split::StatementTokens;
pub(crate) use token::{Token, is_plain_name, tokenize, unquoted};

/// The dialect of `source`, its statements and its syntax errors. `operators` are those defined outside, with their
/// arities.
pub(crate) fn parse(source: &str, operators: &[(&str, usize)]) -> (Dialect, Vec<Statement>, Vec<Diagnostic>) {
    if source.len() > MAX_SOURCE_BYTES {
        return (Dialect::Own, Vec::new(), vec![limits::too_long("the spec", MAX_SOURCE_BYTES, Span::default())]);
    }
    let (dialect, all_tokens) = statements(source, &tokenize(source, operators), operators);
    let (mut statements, mut errors) = (Vec::new(), Vec::new());
    for tokens in all_tokens {
        match parse_statement(source, &tokens) {
            Ok(parsed) => statements.extend(parsed),
            Err(error) => {
                errors.push(unsupported::unsupported(&tokens).unwrap_or(*error));
                let names = tokens.declared_names().into_iter().filter(|_| !tokens.declares_rule());
                statements.extend(names.map(Some).chain([None]).map(Statement::Broken));
            }
        }
        if errors.len() >= MAX_DIAGNOSTICS {
            break;
        }
    }
    (dialect, statements, errors)
}

/// Finds the dialect, and groups the tokens into its statements. A text that parses as our own keeps that parse.
pub(crate) fn statements<'a>(
    source: &str,
    tokens: &[Token<'a>],
    operators: &[(&str, usize)],
) -> (Dialect, Vec<StatementTokens<'a>>) {
    let code = token::code_tokens(tokens, operators);
    let dialect = dialect::guess(&code);
    if matches!(dialect, Dialect::Breach | Dialect::Rtamt) {
        let own = split::split(&code, Dialect::Own);
        if own.iter().all(|statement| parse_statement(source, statement).is_ok()) {
            return (Dialect::Own, own);
        }
    }
    (dialect, split::split(&code, dialect))
}

/// Another tool's statement may stand for several of ours, or for none.
pub(crate) fn parse_statement(source: &str, tokens: &StatementTokens) -> Parsed<Vec<Statement>> {
    if tokens.form() == Some(Form::Ignored) {
        return Ok(Vec::new());
    }
    screen::screen(tokens.tokens())?;
    // Without the registered operators, as in the formatter, `next before x` may be a signal and an infix operator.
    parse_text(source, tokens, true).or_else(|error| match respell::soft_words(tokens).next() {
        Some(_) => parse_text(source, tokens, false).map_err(|_| error),
        None => Err(error),
    })
}

fn parse_text(source: &str, tokens: &StatementTokens, has_soft_words: bool) -> Parsed<Vec<Statement>> {
    let text = respell::respelt(source, tokens, has_soft_words);
    let reader = Reader { source, offset: tokens.span().range().start };
    let start = match (tokens.form(), tokens.keyword()) {
        (Some(Form::Signals), _) => Syntax::signals_form,
        (Some(Form::Parameters), _) => Syntax::parameters_form,
        (Some(Form::Constant), _) => Syntax::constant_form,
        (Some(Form::Variable), _) => Syntax::variable_form,
        (Some(_), _) => Syntax::assignment_form,
        (None, Some(_)) => Syntax::declaration,
        (None, None) => Syntax::bare_formula,
    };
    let pair = next(&mut Grammar::parse(start, &text).map_err(|error| explain::explain(&error, tokens))?);
    if tokens.form().is_some() { reader.foreign_statements(pair) } else { Ok(vec![reader.statement(pair)?]) }
}
