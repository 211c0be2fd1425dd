//! The grammar cannot tell a window in round brackets from a group, or `next` and `sum` from a name, without
//! backtracking. The tokens can. So the grammar reads a copy in which they are respelt, each with its own length.

use itertools::Itertools;

use super::grammar::Syntax;
use super::split::{StatementTokens, starts_operand};
use super::token::Token;
use crate::tree::Dialect;
use crate::vocabulary::{Derived, History};

/// The text of `statement` for the grammar. Without `has_soft_words`, the [`soft_words`] stay names.
pub(super) fn respelt(source: &str, statement: &StatementTokens, has_soft_words: bool) -> String {
    let (range, tokens) = (statement.span().range(), statement.tokens());
    let mut text = source[range.clone()].to_owned();
    let mut overwrite = |offset: usize, spelling: &str| {
        text.replace_range(offset - range.start..offset - range.start + spelling.len(), spelling);
    };
    let fixed = tokens.iter().filter_map(|token| Some((token, spelling_of(token, statement.dialect())?)));
    for (token, spelling) in fixed.chain(soft_words(statement).filter(|_| has_soft_words)) {
        overwrite(token.span.range().start, spelling);
    }
    // Breach and STLRom allow `[0 5]`.
    let is_bound = |token: &Token| matches!(token.syntax, Syntax::quantity | Syntax::name | Syntax::infinity);
    for (open, start, end, close) in tokens.iter().filter(|_| statement.dialect() == Dialect::Breach).tuple_windows() {
        let gap = start.span.range().end;
        if (open.text, close.text) == ("[", "]") && is_bound(start) && is_bound(end) && source[gap..].starts_with(' ') {
            overwrite(gap, ",");
        }
    }
    text
}

/// The names that are probably operators, each with the mark that replaces its first letter.
pub(super) fn soft_words<'a, 'b>(
    statement: &'b StatementTokens<'a>,
) -> impl Iterator<Item = (&'b Token<'a>, &'static str)> {
    let tokens = statement.tokens();
    let has_formula = !statement.declares_signal() && statement.keyword() != Some("model");
    (0..tokens.len()).filter_map(move |index| match &tokens[index..] {
        rest if has_formula && is_prefix_operator(rest) => Some((&tokens[index], "?")),
        rest if is_total(rest) => Some((&tokens[index], "$")),
        _ => None,
    })
}

fn spelling_of(token: &Token, dialect: Dialect) -> Option<&'static str> {
    Some(match (token.syntax, token.text, dialect) {
        (Syntax::open_square, "(", _) => "[",
        (Syntax::close_square, ")", _) => "]",
        // A registered operator binds like `until`, whatever its name.
        (_, "xor" | "iff", _) if token.is_registered => "_",
        (_, "Inf", Dialect::Breach) => "inf",
        (_, "TRUE", Dialect::Rtamt) => "true",
        (_, "FALSE", Dialect::Rtamt) => "false",
        _ => return None,
    })
}

/// Whether the tokens start with a word such as `next` or `hist`, and an operand without parentheses. Before one with
/// them, the word is read as a call.
fn is_prefix_operator(tokens: &[Token]) -> bool {
    let [word, operand, rest @ ..] = tokens else { return false };
    let is_infix = operand.syntax == Syntax::soft_infix
        && rest.first().is_some_and(|after| after.is_opening() || starts_operand(after));
    word.syntax == Syntax::name
        && matches!(Derived::spelt(word.text), Some(Derived::Next | Derived::Prev | Derived::Past(_)))
        && starts_operand(operand)
        && operand.syntax != Syntax::open_round
        && !is_infix
}

/// Whether the tokens start with `sum`, `mean`, `integral` or `count`, a window and parentheses.
fn is_total(tokens: &[Token]) -> bool {
    let (word, rest) = (&tokens[0], &tokens[1..]);
    let mut depth = 0;
    let is_in_window = |part: &&Token| {
        let was_inside = depth > 0;
        depth += i32::from(part.is_opening()) - i32::from(part.is_closing());
        was_inside || part.syntax == Syntax::open_square
    };
    rest.first().is_some_and(|after| after.syntax == Syntax::open_square)
        && matches!(History::spelt(word.text), Some(History::Total(_) | History::Count))
        && !word.is_registered
        && rest.iter().skip_while(is_in_window).take(1).any(|after| after.syntax == Syntax::open_round)
}
