//! Any text as a list of tokens.

use pest::Parser;

use super::grammar::{Grammar, Syntax};
use crate::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token<'a> {
    pub(crate) syntax: Syntax,
    pub(crate) text: &'a str,
    pub(crate) span: Span,
    /// The line ends between the token before and this one.
    pub(crate) line_breaks: usize,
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
        matches!(self.syntax, Syntax::open_round | Syntax::open_square)
    }

    pub(crate) fn is_closing(&self) -> bool {
        matches!(self.syntax, Syntax::close_round | Syntax::close_square)
    }
}

/// Every token of `source`, comments included.
pub(crate) fn tokenize(source: &str) -> Vec<Token<'_>> {
    let mut previous_end = 0;
    // This parse cannot fail: the grammar's `tokens` rule matches any text, and does so without recursion.
    let pairs = Grammar::parse(Syntax::tokens, source).into_iter().flatten().flat_map(|all| all.into_inner());
    pairs
        .map(|pair| {
            let (start, end) = (pair.as_span().start(), pair.as_span().end());
            let gap = &source[std::mem::replace(&mut previous_end, end)..start];
            let line_breaks = gap.matches(['\n', '\r']).count() - gap.matches("\r\n").count();
            Token { syntax: pair.as_rule(), text: pair.as_str(), span: Span::new(start, end), line_breaks }
        })
        .collect()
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
