//! `format` changes blanks and nothing else.

use proptest::prelude::*;
use stl_syntax::format;

use crate::printing::meaning;
use crate::{generate, parse};

#[track_caller]
fn check(source: &str, expected: &str) {
    assert_eq!(format(source).unwrap(), expected);
    check_properties(source);
}

fn check_properties(source: &str) {
    let formatted = format(source).unwrap();
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted), "not idempotent");
    let ink = |text: &str| text.replace(char::is_whitespace, "");
    assert_eq!(ink(&formatted), ink(source));
    for comment in ["# a (note", "// é;", "/* b */", "/* c\n d */"] {
        assert_eq!(formatted.matches(comment).count(), source.matches(comment).count(), "{formatted}");
    }
    let read = |text| parse(text).ok().map(|spec| meaning(&spec));
    assert_eq!(read(&formatted), read(source), "{formatted}");
}

#[test]
fn spacing() {
    check("output v:int=`a  b`in[-1,1]rate 5", "output v: int = `a  b` in [-1, 1] rate 5\n");
    check("def f (a,b)=G [ 0 : a ](! b&&not(b))", "def f(a, b) = G[0:a] (!b && not (b))\n");
    check("x ^ - 2-- abs ( y )<=2 min/1s", "x^-2 - -abs(y) <= 2 min / 1s\n");
    check("most[0,1] (a,b,c)", "most[0, 1](a, b, c)\n");
}

#[test]
fn lines() {
    check("\n\n  input a;input b input c\n\n\n\n  a", "input a;\ninput b\ninput c\n\na\n");
    check(
        "rule a:\nalways (\nx or (y\nand z)\n        # why\n   )\n  # next\nrule b: x#low  ",
        "rule a:\n    always (\n        x or (y\n            and z)\n        # why\n    )\n# next\nrule b: x  #low\n",
    );
    check("\u{FEFF}input a\r\n\r\na", "\u{FEFF}input a\r\n\r\na\r\n");
    check(" \n", "");
}

#[test]
fn only_a_syntax_error_is_refused() {
    assert_eq!(format("x = 1").unwrap_err(), parse("x = 1").unwrap_err());
    check("G[2,1] x", "G[2, 1] x\n");
}

proptest! {
    #![proptest_config(generate::config(500))]

    #[test]
    fn valid_specs_keep_their_comments_and_meaning(source in generate::valid_spec()) {
        check_properties(&source);
    }
}

proptest! {
    #![proptest_config(generate::config(20_000))]

    #[test]
    fn any_text_keeps_its_meaning_or_is_refused(source in generate::token_soup()) {
        match format(&source) {
            Ok(_) => check_properties(&source),
            Err(_) => prop_assert!(stl_syntax::Spec::parse(&source).is_err()),
        }
    }
}
