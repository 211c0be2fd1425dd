//! Finds where each statement starts. It uses only the tokens, so that it also works on text with syntax errors.

use super::grammar::Syntax;
use super::token::{Token, defines, unquoted};
use crate::Span;
use crate::tree::Name;
use crate::vocabulary::{Class, History, Keyword};

/// Groups tokens into statements, leaving out comments and semicolons.
///
/// A statement starts after a `;`, at its keyword, or at a line that cannot continue the statement before.
pub(crate) fn split<'a>(tokens: &[Token<'a>], operators: &[(&str, usize)]) -> Vec<StatementTokens<'a>> {
    let code = code_tokens(tokens, operators);
    let mut statements: Vec<StatementTokens> = Vec::new();
    let mut after_semicolon = false;
    for (index, &token) in code.iter().enumerate() {
        if token.syntax == Syntax::semicolon {
            after_semicolon = true;
            continue;
        }
        let next = code.get(index + 1);
        let current = statements.last_mut().filter(|_| !after_semicolon);
        let is_keyword = starts_declaration(current.as_deref(), &token, next)
            || starts_soft_rule(&code[index..])
            || starts_model(&code[index..]);
        match current {
            Some(current) if !is_keyword && current.continues_with(&token, next) => current.push(token),
            _ => statements.push(StatementTokens::starting_with(token, is_keyword || starts_period(&code[index..]))),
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

    /// Each `next` that is followed by an operand without parentheses. Before one with them, it is read as a call.
    pub(crate) fn next_operators(&self) -> impl Iterator<Item = &Token<'a>> {
        let is_infix_at = |index: usize| {
            self.tokens[index].syntax == Syntax::soft_infix
                && self.tokens.get(index + 1).is_some_and(|after| after.is_opening() || starts_operand(after))
        };
        (1..self.tokens.len()).filter_map(move |index| {
            let (token, operand) = (&self.tokens[index - 1], &self.tokens[index]);
            let is_operator = token.text == "next" && token.syntax == Syntax::name && !self.declares_signal();
            (is_operator && starts_operand(operand) && !operand.is_opening() && !is_infix_at(index)).then_some(token)
        })
    }

    /// Each `sum`, `mean`, `integral` or `count` that is followed by a window and by parentheses.
    pub(crate) fn totals(&self) -> impl Iterator<Item = &Token<'a>> {
        let is_total = |&index: &usize| {
            let (token, rest) = (&self.tokens[index], &self.tokens[index + 1..]);
            let mut depth = 0;
            let is_in_window = |part: &&Token| {
                let was_inside = depth > 0;
                depth += i32::from(part.is_opening()) - i32::from(part.is_closing());
                was_inside || part.syntax == Syntax::open_square
            };
            matches!(History::spelt(token.text), Some(History::Total(_) | History::Count))
                && !token.is_registered
                && rest.first().is_some_and(|after| after.syntax == Syntax::open_square)
                && rest.iter().skip_while(is_in_window).take(1).any(|after| after.syntax == Syntax::open_round)
        };
        (0..self.tokens.len()).filter(is_total).map(|index| &self.tokens[index])
    }

    /// Whether the last tokens are an open delay, as in `x[t - 1s`.
    fn is_in_delay(&self) -> bool {
        let is_outside = |token: &Token| matches!(token.text, "[" | "]" | "," | ":");
        let inside = self.tokens.iter().rposition(is_outside).map_or(&[][..], |start| &self.tokens[start..]);
        matches!(inside, [open, time, minus, ..] if (open.text, time.text, minus.text) == ("[", "t", "-"))
    }

    pub(crate) fn declared_name(&self) -> Option<Name> {
        let declares = self.keyword().is_some_and(|keyword| !matches!(keyword, "period" | "model"));
        let token = self.tokens.get(1).filter(|token| declares && token.is_name())?;
        Some(Name { text: unquoted(token.text), span: token.span })
    }

    pub(crate) fn span(&self) -> Span {
        self.tokens[0].span.through(self.tokens[self.tokens.len() - 1].span)
    }

    fn starting_with(token: Token<'a>, has_keyword: bool) -> StatementTokens<'a> {
        let mut statement = StatementTokens { tokens: Vec::new(), has_keyword, open_brackets: 0, awaits_operand: true };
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
            name | role | quantity | text | truth | infinity | close_round | stray | unclosed_quote => false,
            _ => true,
        };
        self.open_brackets =
            (self.open_brackets + usize::from(token.is_opening())).saturating_sub(token.is_closing().into());
        self.tokens.push(token);
    }

    fn continues_with(&self, token: &Token, next: Option<&Token>) -> bool {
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

/// The tokens without comments. `unless` and custom operators of two operands are marked as infix, so that a line that starts with
/// one continues the statement before it.
fn code_tokens<'a>(tokens: &[Token<'a>], operators: &[(&str, usize)]) -> Vec<Token<'a>> {
    let mut code = Vec::new();
    let mut line_breaks = 0;
    let has_own_unless = defines(tokens, "unless");
    for token in tokens {
        line_breaks += token.line_breaks;
        if token.syntax == Syntax::comment {
            line_breaks += usize::from(token.text.contains(['\n', '\r']));
        } else {
            let is_infix = operators.contains(&(token.text, 2)) || token.text == "unless" && !has_own_unless;
            let syntax = if is_infix { Syntax::soft_infix } else { token.syntax };
            code.push(Token { syntax, line_breaks: std::mem::take(&mut line_breaks), ..*token });
        }
    }
    code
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

fn starts_operand(token: &Token) -> bool {
    use Syntax::*;
    token.is_name() || matches!(token.syntax, quantity | text | truth | not | reserved_prefix | open_round)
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
