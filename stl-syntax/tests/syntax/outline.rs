//! What an editor is told of the word under its cursor, which `$` marks.

use proptest::prelude::*;
use stl_syntax::{Outline, SymbolKind};

use crate::generate;

fn at_cursor(marked: &str) -> (String, Outline, usize) {
    let source = marked.replace('$', "");
    let outline = Outline::new(&source);
    (source, outline, marked.find('$').unwrap())
}

/// Compares the symbol's kind, its spelling, and the offset of its declared name.
#[track_caller]
fn check(marked: &str, expected: Option<(SymbolKind, &str, Option<usize>)>) {
    let (_, outline, cursor) = at_cursor(marked);
    let found =
        outline.symbol_at(cursor).map(|(_, it)| (it.kind(), it.spelling(), it.span().map(|span| span.range().start)));
    assert_eq!(found, expected, "{marked}");
}

#[track_caller]
fn check_completions(marked: &str, expected: &[&str]) {
    let (_, outline, cursor) = at_cursor(marked);
    let own = outline.completions(cursor).filter(|symbol| symbol.meaning().is_none());
    assert_eq!(own.map(|symbol| symbol.spelling()).collect::<Vec<_>>(), expected, "{marked}");
}

#[test]
fn words_lead_to_their_declarations() {
    use SymbolKind::*;
    check("rule a: x < $k\nconst k = 1", Some((Definition, "k", Some(20))));
    check("input `a b`\nrule r: G (`a $b` >", Some((Signal, "`a b`", Some(6))));
    check("input p\ndef f(p) = G p$", Some((Parameter, "p", Some(14))));
    check("input p\ndef f(p) = G p\nf($p)", Some((Signal, "p", Some(6))));
    check("def f(p) = p\nrule a: $f(", Some((Function, "f", Some(4))));
    check("rule x: x > 0 and $x[t] < 1", Some((Signal, "x", Some(8))));
    check("rule $x: x > 0", Some((Rule, "x", Some(5))));
    check("x # al$ways", None);
    check("input x\nm == \"$x\"", None);
}

#[test]
fn a_letter_is_an_operator_or_a_signal_as_the_parser_reads_it() {
    check("$F F > 0", Some((SymbolKind::Operator, "eventually", None)));
    check("F $F > 0", Some((SymbolKind::Signal, "F", Some(2))));
    check("def f($F) = F", Some((SymbolKind::Parameter, "F", Some(6))));
    check("al$w_[0, 1] (", Some((SymbolKind::Operator, "always", None)));
    check("a $→ b", Some((SymbolKind::Operator, "implies", None)));
}

#[test]
fn completions_are_the_names_in_scope() {
    check_completions("input a\ndef f(p) = p\nrule r: speed > 0 and sp$", &["a", "f", "speed"]);
    check_completions("def f(p) = always $\nrule r: x", &["f", "p", "x"]);
}

proptest! {
    #![proptest_config(generate::config(5000))]

    #[test]
    fn any_text_has_an_outline_that_points_into_it(source in generate::token_soup()) {
        let outline = Outline::new(&source);
        for (word, symbol) in (0..=source.len()).filter_map(|offset| outline.symbol_at(offset)) {
            let spans = [Some(word), symbol.span(), symbol.declaration()];
            prop_assert!(spans.into_iter().flatten().all(|span| source.get(span.range()).is_some()));
        }
    }
}
