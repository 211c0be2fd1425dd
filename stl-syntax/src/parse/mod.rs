//! Text to the faithful tree. Each statement is parsed apart, so that one error does not hide the next.

mod explain;
mod formula;
mod screen;
mod split;
mod token;

use pest::Parser;

use crate::limits::{self, MAX_DIAGNOSTICS, MAX_SOURCE_BYTES};
use crate::tree::{Attribute, Definition, Name, SignalDeclaration, Statement};
use crate::{Diagnostic, Role, Span};
use grammar::Grammar;
pub(crate) use grammar::Rule as Syntax;
pub(crate) use split::{StatementTokens, split};
pub(crate) use token::{Token, is_plain_name, tokenize, unquoted};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "parse/grammar.pest"]
    pub(crate) struct Grammar;
}

type Pair<'a> = pest::iterators::Pair<'a, Syntax>;
/// The error is boxed to keep the frames of recursive calls small.
type Parsed<T> = Result<T, Box<Diagnostic>>;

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

/// Builds the tree of one statement, which starts `offset` bytes into the source.
struct Reader {
    offset: usize,
}

impl Reader {
    fn statement(&self, pair: Pair) -> Parsed<Statement> {
        let syntax = pair.as_rule();
        if syntax == Syntax::formula {
            return Ok(Statement::Rule(None, self.formula(pair)?));
        }
        let mut parts = parts(pair);
        if syntax == Syntax::signal {
            let role = if next(&mut parts).as_str() == "input" { Role::Input } else { Role::Output };
            let name = self.name(&next(&mut parts));
            let attributes = parts.map(|part| self.attribute(part)).collect::<Parsed<_>>()?;
            return Ok(Statement::Signal(SignalDeclaration { role, name, attributes }));
        }
        let name = self.name(&next(&mut parts));
        let parameters = (syntax == Syntax::function).then(|| self.names(next(&mut parts)));
        let body = self.formula(next(&mut parts))?;
        Ok(match syntax {
            Syntax::named_rule => Statement::Rule(Some(name), body),
            _ => Statement::Definition(Definition { name, parameters, body }),
        })
    }

    fn attribute(&self, pair: Pair) -> Parsed<(Attribute, Span)> {
        let (syntax, whole) = (pair.as_rule(), self.span(&pair));
        let value = next(&mut parts(pair));
        let attribute = match syntax {
            Syntax::value_type => Attribute::Type(self.name(&value)),
            Syntax::column => Attribute::Column(self.name(&value)),
            Syntax::range => Attribute::Range(self.brackets(value)?),
            Syntax::rate => Attribute::Rate(self.formula(value)?),
            _ => Attribute::Weight(self.formula(value)?),
        };
        // A rule that ends in a repetition takes in the blanks and comments after it.
        let end = attribute.value().map_or(whole, |node| node.span);
        Ok((attribute, whole.through(end)))
    }

    fn names(&self, pair: Pair) -> Vec<Name> {
        parts(pair).map(|part| self.name(&part)).collect()
    }

    fn name(&self, pair: &Pair) -> Name {
        Name { text: unquoted(pair.as_str()), span: self.span(pair) }
    }

    fn span(&self, pair: &Pair) -> Span {
        Span::new(self.offset + pair.as_span().start(), self.offset + pair.as_span().end())
    }
}

/// The parts of a rule other than punctuation.
fn parts(pair: Pair<'_>) -> impl Iterator<Item = Pair<'_>> {
    use Syntax::*;
    pair.into_inner().filter(|part| {
        !matches!(part.as_rule(), open_round | close_round | open_square | close_square | comma | colon | equals)
    })
}

fn next<T>(parts: &mut impl Iterator<Item = T>) -> T {
    parts.next().expect("the grammar demands this part")
}
