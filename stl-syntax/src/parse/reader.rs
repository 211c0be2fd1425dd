//! Reads names, spans and parts out of pest's parse tree.

use super::grammar::{Pair, Syntax};
use super::token::unquoted;
use crate::Span;
use crate::tree::Name;

/// Builds the tree of one statement, which starts `offset` bytes into the source.
pub(super) struct Reader<'a> {
    pub(super) source: &'a str,
    pub(super) offset: usize,
}

impl Reader<'_> {
    pub(super) fn name(&self, pair: &Pair) -> Name {
        let span = self.span(pair);
        Name { text: unquoted(&self.source[span.range()]), span }
    }

    pub(super) fn span(&self, pair: &Pair) -> Span {
        Span::new(self.offset + pair.as_span().start(), self.offset + pair.as_span().end())
    }
}

/// The parts of a rule other than punctuation.
pub(super) fn parts(pair: Pair<'_>) -> impl Iterator<Item = Pair<'_>> {
    use Syntax::*;
    pair.into_inner().filter(|part| {
        !matches!(part.as_rule(), open_round | close_round | open_square | close_square | open_curly | close_curly)
            && !matches!(part.as_rule(), comma | colon | equals)
    })
}

pub(super) fn next<T>(parts: &mut impl Iterator<Item = T>) -> T {
    parts.next().expect("the grammar demands this part")
}
