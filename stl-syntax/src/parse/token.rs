//! Any text as a list of tokens.

use itertools::Itertools;
use pest::Parser;

use super::grammar::{Grammar, Syntax};
use crate::Span;
use crate::vocabulary::Temporal;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    /// The line ends between the token before and this one.
    pub(crate) line_breaks: usize,
    /// Whether it is the name of an operator from outside.
    pub(crate) is_registered: bool,
}

impl Token<'_> {
    /// Whether it can name a signal.
    pub(crate) fn is_name(&self) -> bool {
        matches!(self.syntax, Syntax::name | Syntax::soft_prefix | Syntax::soft_infix | Syntax::role)
    }

    /// Whether it is spelt with letters and no quotes.
    pub(crate) fn is_word(&self) -> bool {
        self.text.starts_with(char::is_alphabetic)
    }

    pub(crate) fn is_opening(&self) -> bool {
        matches!(self.syntax, Syntax::open_round | Syntax::open_square | Syntax::open_curly)
    }

    pub(crate) fn is_closing(&self) -> bool {
        matches!(self.syntax, Syntax::close_round | Syntax::close_square | Syntax::close_curly)
    }
}

/// Every token of `source`, comments included.
pub(crate) fn tokenize<'a>(source: &'a str, operators: &[(&str, usize)]) -> Vec<Token<'a>> {
    let mut previous_end = 0;
    // This parse cannot fail: the grammar's `tokens` rule matches any text, and does so without recursion.
    let pairs = Grammar::parse(Syntax::tokens, source).into_iter().flatten().flat_map(|all| all.into_inner());
    let mut tokens: Vec<Token> = pairs
        .map(|pair| {
            let (start, end) = (pair.as_span().start(), pair.as_span().end());
            let gap = &source[std::mem::replace(&mut previous_end, end)..start];
            let line_breaks = gap.matches(['\n', '\r']).count() - gap.matches("\r\n").count();
            let (syntax, text) = (pair.as_rule(), pair.as_str());
            let is_registered = operators.iter().any(|&(name, _)| name == text);
            Token { syntax, text, span: Span::new(start, end), line_breaks, is_registered }
        })
        .collect();
    let has_own_unless = defines(&tokens, "unless") || operators.iter().any(|&(name, _)| name == "unless");
    mark_windows(&mut tokens, has_own_unless);
    tokens
}

/// The tokens without comments. Words that are infix operators here, such as `unless` and custom operators of two
/// operands, are marked so, because a line that starts or ends with one joins its neighbour.
pub(super) fn code_tokens<'a>(tokens: &[Token<'a>], operators: &[(&str, usize)]) -> Vec<Token<'a>> {
    let mut code: Vec<Token> = Vec::new();
    let mut line_breaks = 0;
    for token in tokens {
        line_breaks += token.line_breaks;
        if token.syntax == Syntax::comment {
            line_breaks += usize::from(token.text.contains(['\n', '\r']));
        } else {
            code.push(Token { line_breaks: std::mem::take(&mut line_breaks), ..*token });
        }
    }
    let is_free = |word: &&str| !defines(tokens, word) && operators.iter().all(|(name, _)| name != word);
    let borrowed: Vec<&str> = ["xor", "iff", "W"].into_iter().filter(is_free).collect();
    let has_own_unless = defines(tokens, "unless");
    for index in 0..code.len() {
        let token = code[index];
        let is_infix = operators.contains(&(token.text, 2))
            || token.text == "unless" && !has_own_unless
            || borrowed.contains(&token.text) && is_between_operands(&code, index);
        code[index].syntax = if is_infix { Syntax::soft_infix } else { token.syntax };
    }
    code
}

/// Whether the name at `index` has an operand next to it on its own line, where a signal would need an operator.
fn is_between_operands(code: &[Token], index: usize) -> bool {
    use Syntax::*;
    let follows_operand = code[..index].last().is_some_and(|last| {
        code[index].line_breaks == 0
            && matches!(last.syntax, name | quantity | text | truth | close_round | close_curly)
    });
    let is_declared = code[..index].last().is_some_and(|last| matches!(last.text, "period" | "assume" | "try"));
    let precedes_operand = code.get(index + 1).is_some_and(|next| {
        next.line_breaks == 0
            && matches!(next.syntax, name | quantity | truth | not | soft_prefix | reserved_prefix | open_round)
    });
    follows_operand && !is_declared || precedes_operand && code[index].line_breaks > 0
}

/// Gives the round brackets of an open window, as in `always(0, 5]`, the syntax of square ones.
///
/// Brackets around two bounds are a window if one of them is square, or if they follow a temporal operator.
fn mark_windows(tokens: &mut [Token], has_own_unless: bool) {
    // For each open bracket: its index, whether it follows an operator, and the separators directly inside it.
    let mut open: Vec<(usize, bool, usize)> = Vec::new();
    let mut previous = "";
    for index in 0..tokens.len() {
        let token = tokens[index];
        if token.is_opening() {
            open.push((index, Temporal::spelt(previous).is_some() || previous == "unless" && !has_own_unless, 0));
        } else if token.is_closing() {
            if let Some((start, follows_operator, 1)) = open.pop()
                && tokens[start].syntax != Syntax::open_curly
                && token.syntax != Syntax::close_curly
                && (follows_operator || tokens[start].text == "[" || token.text == "]")
            {
                (tokens[start].syntax, tokens[index].syntax) = (Syntax::open_square, Syntax::close_square);
            }
        } else if let (Syntax::comma | Syntax::colon, Some((.., separators))) = (token.syntax, open.last_mut()) {
            *separators += 1;
        }
        previous = if token.syntax == Syntax::comment { previous } else { token.text };
    }
}

/// Whether the text has a `def` of this name.
fn defines(tokens: &[Token], name: &str) -> bool {
    let code = tokens.iter().filter(|token| token.syntax != Syntax::comment);
    code.tuple_windows().any(|(keyword, defined)| keyword.text == "def" && unquoted(defined.text) == name)
}

/// Whether `text` can be written as a name without backticks.
pub(crate) fn is_plain_name(text: &str) -> bool {
    Grammar::parse(Syntax::plain_name, text).is_ok_and(|pairs| pairs.as_str() == text)
}

/// What a name or a text stands for: without `[t]`, without its quotes, and with doubled quotes made single.
pub(crate) fn unquoted(written: &str) -> String {
    let written = written.strip_suffix("[t]").unwrap_or(written);
    for quote in ["`", "\""] {
        if let Some(inner) = written.strip_prefix(quote).and_then(|rest| rest.strip_suffix(quote)) {
            return inner.replace(&quote.repeat(2), quote);
        }
    }
    written.to_owned()
}
