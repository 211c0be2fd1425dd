//! Finds where each statement starts. It uses only the tokens, so that it also works on text with syntax errors.

use itertools::Itertools;

use super::dialect::{Form, Forms};
use super::grammar::Syntax;
use super::token::{Token, unquoted};
use crate::Span;
use crate::tree::{Dialect, Name};
use crate::vocabulary::{Class, Keyword};

/// Groups the [`code_tokens`] into statements, leaving out semicolons.
///
/// A statement starts after a `;`, at its keyword, or at a line that cannot continue the statement before.
pub(super) fn split<'a>(code: &[Token<'a>], dialect: Dialect) -> Vec<StatementTokens<'a>> {
    let forms = Forms::new(dialect, code);
    let mut statements: Vec<StatementTokens> = Vec::new();
    let mut after_semicolon = false;
    for (index, &token) in code.iter().enumerate() {
        if token.syntax == Syntax::semicolon {
            after_semicolon = true;
            continue;
        }
        let (next, form) = (code.get(index + 1), forms.at(code, index));
        let current = statements.last_mut().filter(|_| !after_semicolon && form.is_none());
        let is_keyword = starts_declaration(current.as_deref(), &token, next)
            || starts_soft_rule(&code[index..])
            || starts_model(&code[index..]);
        match current {
            Some(current) if current.is_one_line() && token.line_breaks == 0 => current.push(token),
            Some(current) if !is_keyword && current.continues_with(&token, next) => current.push(token),
            _ => {
                let has_keyword = form.is_none() && (is_keyword || starts_period(&code[index..]));
                statements.push(StatementTokens::starting_with(token, has_keyword, dialect, form));
            }
        }
        after_semicolon = false;
    }
    statements
}

/// The tokens of one statement. There is at least one.
#[derive(Debug)]
pub(crate) struct StatementTokens<'a> {
    tokens: Vec<Token<'a>>,
    has_keyword: bool,
    dialect: Dialect,
    /// Which statement of another tool it is. Such a one has no keyword.
    form: Option<Form>,
    open_brackets: usize,
    awaits_operand: bool,
}

impl<'a> StatementTokens<'a> {
    pub(crate) fn tokens(&self) -> &[Token<'a>] {
        &self.tokens
    }

    /// The word that opens it, unless it is a bare formula.
    pub(crate) fn keyword(&self) -> Option<&'a str> {
        self.tokens.first().filter(|_| self.has_keyword).map(|token| token.text)
    }

    pub(crate) fn declares_signal(&self) -> bool {
        matches!(self.keyword(), Some("input" | "output"))
    }

    pub(crate) fn declares_rule(&self) -> bool {
        matches!(self.keyword(), Some("rule" | "assume" | "try"))
    }

    pub(crate) fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(crate) fn form(&self) -> Option<Form> {
        self.form
    }

    /// Whether the token at `index` is one of the words, such as `input float`, that open another tool's statement.
    pub(crate) fn is_in_heading(&self, index: usize) -> bool {
        self.form.is_some() && index < self.first_name()
    }

    /// Whether the last tokens are an open delay, as in `x[t - 1s`.
    fn is_in_delay(&self) -> bool {
        let is_outside = |token: &Token| matches!(token.text, "[" | "]" | "," | ":");
        let inside = self.tokens.iter().rposition(is_outside).map_or(&[][..], |start| &self.tokens[start..]);
        matches!(inside, [open, time, sign, ..] if (open.text, time.text) == ("[", "t") && sign.syntax == Syntax::additive)
    }

    pub(crate) fn declared_names(&self) -> Vec<Name> {
        let declares = match self.form {
            Some(form) => !matches!(form, Form::Ignored | Form::Test),
            None => self.keyword().is_some_and(|keyword| !matches!(keyword, "period" | "model")),
        };
        let further = self.tokens.iter().tuple_windows().filter_map(|(comma, name, after)| {
            let is_parameter = self.form == Some(Form::Parameters) && after.syntax == Syntax::equals;
            (comma.syntax == Syntax::comma && is_parameter).then_some(name)
        });
        let count = if self.form == Some(Form::Signals) { usize::MAX } else { usize::from(declares) };
        let names = self.tokens.iter().skip(self.first_name()).take(count).chain(further);
        names
            .filter(|token| token.is_name())
            .map(|token| Name { text: unquoted(token.text), span: token.span })
            .collect()
    }

    pub(crate) fn span(&self) -> Span {
        self.tokens[0].span.through(self.tokens[self.tokens.len() - 1].span)
    }

    /// The index of the first name that it declares.
    fn first_name(&self) -> usize {
        match self.form {
            Some(Form::Assignment) => 0,
            Some(Form::Constant) => 2,
            Some(Form::Signals | Form::Variable) if self.tokens[0].syntax == Syntax::role => 2,
            _ => 1,
        }
    }

    /// Other tools' declarations end with their line, unless that ends in a comma.
    fn is_one_line(&self) -> bool {
        self.form.is_some_and(|form| !matches!(form, Form::Assignment | Form::Test))
    }

    fn starting_with(token: Token<'a>, has_keyword: bool, dialect: Dialect, form: Option<Form>) -> StatementTokens<'a> {
        let mut statement =
            StatementTokens { tokens: Vec::new(), has_keyword, dialect, form, open_brackets: 0, awaits_operand: true };
        statement.push(token);
        statement.awaits_operand |= has_keyword;
        statement
    }

    fn push(&mut self, token: Token<'a>) {
        use Syntax::*;
        let in_arithmetic = self.tokens.last().is_some_and(|last| is_arithmetic(last.syntax));
        self.awaits_operand = match token.syntax {
            soft_prefix => !self.declares_signal() && !in_arithmetic,
            soft_infix => !self.awaits_operand,
            name if self.declares_signal() && is_attribute(&token) => !self.awaits_operand,
            close_square => !self.declares_signal() && !self.is_in_delay(),
            name | role | quantity | text | truth | infinity | close_round | close_curly | stray | unclosed_quote => {
                false
            }
            _ => true,
        };
        self.open_brackets =
            (self.open_brackets + usize::from(token.is_opening())).saturating_sub(token.is_closing().into());
        self.tokens.push(token);
    }

    fn continues_with(&self, token: &Token, next: Option<&Token>) -> bool {
        if self.is_one_line() {
            return self.tokens.last().is_some_and(|last| last.syntax == Syntax::comma);
        }
        let awaits_parameters = self.keyword() == Some("def") && self.tokens.len() == 2;
        if token.line_breaks == 0 || self.open_brackets > 0 || self.awaits_operand || awaits_parameters {
            return true;
        }
        let acts_as_operator = next.is_some_and(|next| next.is_opening() || starts_operand(next));
        if self.declares_signal() {
            return is_attribute(token) && acts_as_operator || matches!(token.syntax, Syntax::colon | Syntax::equals);
        }
        if self.keyword() == Some("model") && token.text == "error" {
            return next.is_some_and(|next| next.line_breaks == 0 && starts_operand(next));
        }
        !starts_operand(token) || token.syntax == Syntax::soft_infix && acts_as_operator
    }
}

/// `input` and `output` are common names for signals, so they are keywords only where a signal makes no sense.
fn starts_declaration(current: Option<&StatementTokens>, token: &Token, next: Option<&Token>) -> bool {
    let is_declared_name = current.is_some_and(|current| current.has_keyword && current.tokens.len() == 1);
    match token.syntax {
        Syntax::keyword => !is_declared_name || token.line_breaks > 0,
        Syntax::role if current.is_some_and(|current| current.awaits_operand) => {
            token.line_breaks > 0
                && next.is_some_and(|next| next.is_name() && next.line_breaks == 0 && next.syntax != Syntax::soft_infix)
        }
        Syntax::role => {
            !next.is_some_and(|next| is_infix(next.syntax) || next.is_closing() || next.syntax == Syntax::comma)
        }
        _ => false,
    }
}

/// `assume` and `try` are keywords only before a name and a colon.
fn starts_soft_rule(tokens: &[Token]) -> bool {
    matches!(tokens, [keyword, name, colon, ..]
        if matches!(keyword.text, "assume" | "try") && name.is_name() && name.line_breaks == 0 && colon.text == ":")
}

/// `model` is a keyword before `der(x) =`, and before the `x =` of someone who forgot the `der`. No formula has an `=`.
fn starts_model(tokens: &[Token]) -> bool {
    let texts = || tokens.iter().map(|token| token.text);
    let has_equals_at = |index: usize| tokens.get(index).is_some_and(|token| token.syntax == Syntax::equals);
    texts().take(3).eq(["model", "der", "("]) && has_equals_at(5)
        || tokens[0].text == "model"
            && has_equals_at(2)
            && tokens[1].syntax == Syntax::name
            && tokens[1].line_breaks == 0
}

/// At the start of a statement, `period` is a keyword before a number or a lone name.
fn starts_period(tokens: &[Token]) -> bool {
    let [keyword, value, rest @ ..] = tokens else { return false };
    let has_operand = rest.first().is_some_and(|after| after.line_breaks == 0 && starts_operand(after));
    let is_constant = value.syntax == Syntax::name && !has_operand && !rest.first().is_some_and(Token::is_opening);
    keyword.text == "period" && value.line_breaks == 0 && (value.syntax == Syntax::quantity || is_constant)
}

pub(super) fn starts_operand(token: &Token) -> bool {
    use Syntax::*;
    token.is_name() || matches!(token.syntax, quantity | text | truth | not | reserved_prefix | open_round | open_curly)
}

fn is_attribute(token: &Token) -> bool {
    Keyword::spelt(token.text).is_some_and(|word| word.class == Class::Attribute)
}

fn is_arithmetic(syntax: Syntax) -> bool {
    matches!(syntax, Syntax::comparator | Syntax::additive | Syntax::multiplicative | Syntax::power)
}

fn is_infix(syntax: Syntax) -> bool {
    use Syntax::*;
    is_arithmetic(syntax) || matches!(syntax, and | or | implies | iff | reserved_infix)
}
