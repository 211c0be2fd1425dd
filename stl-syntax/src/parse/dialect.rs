//! Tells which tool a file was written for, and where that tool's statements start.

use std::collections::HashSet;

use itertools::Itertools;

use super::grammar::Syntax;
use super::token::Token;
use crate::tree::Dialect;

/// RTAMT's types of numbers.
pub(super) const NUMBER_TYPES: [&str; 6] = ["float", "real", "int", "long", "bool", "complex"];

/// A statement of another tool.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    /// `signal x, y`, perhaps after `input` or `output`
    Signals,
    /// `param a = 1, b = 2`
    Parameters,
    /// `name := formula`, or RTAMT's `name = formula`
    Assignment,
    /// `float x`, perhaps after `input` or `output`
    Variable,
    /// `const float a = 1`
    Constant,
    /// `specification`, `from ... import` and `@topic`, which have no bearing on a verdict
    Ignored,
    /// `test name: ...`, which runs a simulator
    Test,
}

/// Finds the statements of one dialect.
pub(super) struct Forms<'a> {
    pub(super) dialect: Dialect,
    /// The types that an RTAMT file imports.
    imported: HashSet<&'a str>,
}

impl<'a> Forms<'a> {
    pub(super) fn new(dialect: Dialect, code: &[Token<'a>]) -> Forms<'a> {
        let imports = code.iter().tuple_windows().filter(|(keyword, _)| keyword.text == "import");
        Forms { dialect, imported: imports.map(|(_, name)| name.text).collect() }
    }

    /// The statement of this dialect that starts at `code[index]`, if one does.
    pub(super) fn at(&self, code: &[Token], index: usize) -> Option<Form> {
        let is_at_line_start = starts_line(code, index);
        match self.dialect {
            Dialect::Breach if code.get(index + 1).is_some_and(|next| next.syntax == Syntax::assign) => {
                Some(Form::Assignment)
            }
            Dialect::Breach if is_at_line_start => breach_form(line_from(code, index)),
            Dialect::Rtamt if is_at_line_start => self.rtamt_form(line_from(code, index)),
            _ => None,
        }
    }

    fn rtamt_form(&self, line: &[Token]) -> Option<Form> {
        let is_type = |token: &Token| NUMBER_TYPES.contains(&token.text) || self.imported.contains(token.text);
        match line {
            [first, name] if first.text == "specification" && name.is_name() => Some(Form::Ignored),
            [first, _, third, _] if (first.text, third.text) == ("from", "import") => Some(Form::Ignored),
            [first, second, ..] if (first.text, second.text) == ("@", "topic") => Some(Form::Ignored),
            [first, kind, name, ..] if first.text == "const" && is_type(kind) && name.is_name() => Some(Form::Constant),
            [name, equals, ..] if name.is_name() && equals.syntax == Syntax::equals => Some(Form::Assignment),
            _ => match without_role(line) {
                [kind, name, rest @ ..] if is_type(kind) && name.is_name() => {
                    rest.first().is_none_or(|next| next.syntax == Syntax::equals).then_some(Form::Variable)
                }
                _ => None,
            },
        }
    }
}

/// The dialect that the tokens suggest. They may still be a spec of our own, with signals named like those keywords.
pub(super) fn guess(code: &[Token]) -> Dialect {
    let (breach, rtamt) = (Forms::new(Dialect::Breach, code), Forms::new(Dialect::Rtamt, code));
    let has = |texts: &[&str]| code.iter().any(|token| texts.contains(&token.text));
    let has_rules = has(&["rule"]);
    let is_rtamt = |index| match rtamt.at(code, index) {
        Some(Form::Assignment) => !has_rules && is_surely_formula(&line_from(code, index)[2..]),
        other => other.is_some(),
    };
    match () {
        _ if (0..code.len()).any(|index| breach.at(code, index).is_some()) => Dialect::Breach,
        _ if (0..code.len()).any(is_rtamt) => Dialect::Rtamt,
        _ if has(&["{"]) => Dialect::Reelay,
        _ if has(&["[]", "[]_", "<>", "<>_", "/\\", "\\/"]) => Dialect::Taliro,
        _ => Dialect::Own,
    }
}

fn breach_form(line: &[Token]) -> Option<Form> {
    match (line, without_role(line)) {
        ([first, name, equals, ..], _) if (first.text, equals.text) == ("param", "=") && name.is_name() => {
            Some(Form::Parameters)
        }
        ([first, name, colon, ..], _) if (first.text, colon.text) == ("test", ":") && name.is_name() => {
            Some(Form::Test)
        }
        (_, [first, name, rest @ ..]) if first.text == "signal" && name.is_name() => {
            rest.first().is_none_or(|next| next.syntax == Syntax::comma).then_some(Form::Signals)
        }
        _ => None,
    }
}

/// Whether the text after `name =` is a formula. In `x = y and z > 0` the `=` is more likely a slip for `==`.
fn is_surely_formula(value: &[Token]) -> bool {
    use Syntax::*;
    let before_connective = value.iter().take_while(|token| !matches!(token.syntax, and | or | implies | iff));
    value.first().is_some_and(|first| first.syntax != comparator)
        && before_connective.tuple_windows().any(|(token, next)| {
            matches!(token.syntax, comparator | reserved_prefix) || token.syntax == soft_prefix && next.is_opening()
        })
}

fn starts_line(code: &[Token], index: usize) -> bool {
    index == 0 || code[index].line_breaks > 0 || code[index - 1].syntax == Syntax::semicolon
}

/// The tokens from `code[index]` to the end of its line, or to a semicolon.
fn line_from<'a, 'b>(code: &'b [Token<'a>], index: usize) -> &'b [Token<'a>] {
    let rest = code[index + 1..].iter().take_while(|token| token.line_breaks == 0 && token.syntax != Syntax::semicolon);
    &code[index..=index + rest.count()]
}

fn without_role<'a, 'b>(line: &'b [Token<'a>]) -> &'b [Token<'a>] {
    &line[usize::from(line[0].syntax == Syntax::role)..]
}
