//! What invalid text is told.

use miette::Diagnostic as _;

use crate::parse;

/// There is one error, of this code, that underlines `guilty` and whose help holds `advice`.
#[track_caller]
fn check(source: &str, code: &str, guilty: &str, advice: &str) {
    let errors = parse(source).expect_err(source);
    let [error] = &errors[..] else { panic!("{source}\n{errors:#?}") };
    assert_eq!((error.code(), &source[error.labels()[0].0.range()]), (code, guilty), "{source}\n{error:#?}");
    assert!(error.help().is_some_and(|help| help.contains(advice)), "{source}\n{error:#?}");
}

#[test]
fn mistyped_operators() {
    check("always x = 3", "unknown-operator", "=", "`==`");
    check("G (x =< 3)", "unknown-operator", "=<", "`<=`");
    check("x <> 3", "unknown-operator", "<>", "`!=`");
    check("x ** 2 < 3", "unknown-operator", "**", "`^`");
    check("x => 3", "not-a-formula", "3", "`>=`");
    check("x ~= 3", "stray-character", "~", "`!=`");
    check("m == 'A'", "stray-character", "'", "double quotes");
}

#[test]
fn windows() {
    for window in ["[0, 5)", "(0, 5]"] {
        check(&format!("output x in {window}"), "open-window", window, "`[a, b]`");
    }
    check("G[5, 500ms] x", "reversed-window", "[5, 500ms]", "earlier bound first");
    check("G[inf, inf] x", "reversed-window", "[inf, inf]", "earlier bound first");
    check("G[-1, 0] x", "bound-out-of-range", "-1", "`once`");
    check("G[0, 1e9] x", "bound-out-of-range", "1e9", "`inf`");
    check("G[0, 1e30 h] x", "bound-out-of-range", "1e30 h", "`inf`");
    check("G[0, T] x", "not-constant", "T", "`const`");
    check("G[0, 5sec] x", "unknown-unit", "sec", "`ms`");
    check("G[0, 5 days] x", "unknown-unit", "days", "`ms`");
    check("G[5] x > 0", "syntax", "G[5]", "`[0, 5]`");
    check("always[5] x > 0", "syntax", "]", "two bounds");
    check("def within(d, p) = F[0, d] p\nwithin(-2, x)", "bound-out-of-range", "-2", "`once`");
}

#[test]
fn chains() {
    check("a -> b => c", "ambiguous-chain", "=>", "`(p -> q) -> r`");
    check("a until b release[0, 1] c", "ambiguous-chain", "release", "`p until (q release r)`");
}

#[test]
fn misspelt_words() {
    for source in ["alwys x > 0", "inptu x", "rul a: x > 0", "cosnt k = 3"] {
        check(source, "misspelt-keyword", source.split(' ').next().unwrap(), "did you mean");
    }
    check("alwys[0, 1] x", "unknown-operator", "alwys", "`always`");
    check("alwys (x > 0)", "unknown-function", "alwys", "`always`");
    check("x > 0 adn y > 0", "unknown-operator", "adn", "`and`");
    check("x > 0 AND y > 0", "unknown-operator", "AND", "`and`");
    check("a befor[0, 1] b", "unknown-operator", "befor", "`before`");
    check("sine(x) > 0", "unknown-function", "sine", "`sin`");
    check("log(x) > 0", "unknown-function", "log", "`ln`");
    check("output v rat 5", "misspelt-keyword", "rat", "`rate`");
    check("output v rate 5 wieght 2", "unknown-operator", "wieght", "`weight`");
    check("input g: boolean\ng", "unknown-type", "boolean", "`bool`");
}

#[test]
fn unfinished_text() {
    check("# nothing\n", "no-rule", "", "`rule name: formula`");
    check("input x", "no-rule", "", "`rule name: formula`");
    check("x >", "syntax", ">", "operands");
    check("x > 0 y > 0", "syntax", "y", "`and`");
    check("G (x > (0)", "unmatched-bracket", "(", "`)`");
    check("x > 0)", "unmatched-bracket", ")", "remove");
    check("x /* y", "unclosed", "/*", "`*/`");
    check("`x > 0", "unclosed", "`", "same line");
    check("rule a x > 0", "syntax", "x", "`rule name: formula`");
    check("input a, b", "syntax", ",", "one input a line");
    check("release > 3", "syntax", "release", "backticks");
}

#[test]
fn mixed_up_kinds() {
    check("(x > 0) + 1 > 0", "not-a-number", "x > 0", "parentheses");
    check("let p = x > 0\nabs(p) > 0", "not-a-number", "p", "parentheses");
    check("always x + 1", "not-a-formula", "x + 1", "compare");
    check("def within(d, p) = F[0, d] p\nwithin(1, 5)", "not-a-formula", "5", "compare");
    check("x < 5s", "not-a-number", "5s", "drop the unit");
    for constant in ["1 / 0", "ln(0)", "1e999", "inf", "10^400"] {
        check(&format!("x < {constant}"), "not-finite", constant, "division by 0");
    }
    check("mode == \"LAND\"", "text-output", "mode", "`input mode`");
    check("input m\nm < \"A\"", "not-a-number", "\"A\"", "`==`");
    check("input m\nm == \"A\" or m > 1", "text-as-number", "m", "quoted text");
    check("input m: int\nm == \"A\"", "text-as-number", "int", "quoted text");
}

#[test]
fn declarations() {
    check("input v rate 5 # why\nv", "output-only", "rate 5", "`output`");
    check("input v in [0, 1]\nv", "output-only", "in [0, 1]", "`period 10ms`");
    check("output v weight 0\nv", "not-positive", "0", "change");
    check("output v rate -1", "not-positive", "-1", "change");
    check("output v in [2, 1]", "empty-range", "[2, 1]", "lower end");
    check("output v rate 1 rate 2", "duplicate-attribute", "rate 2", "keep one");
    check("output v = speed\nv < speed", "shared-column", "speed", "`v`");
    check("input a\nlet a = 2\na", "duplicate-name", "a", "rename");
    check("rule a: x\nrule a: y", "duplicate-name", "a", "rename");
    check("rule a: x\ny > 0", "unnamed-rule", "y > 0", "`rule name:`");
}

#[test]
fn definitions() {
    check("let a = b\nlet b = not a\na", "recursive-definition", "a", "another name");
    check("def f(p) = G f(p)\nx", "recursive-definition", "f(p)", "another name");
    check("def f(p, p) = p\nf(x, x)", "duplicate-name", "p", "rename");
    check("def abs(p) = p\nx", "reserved-name", "abs", "another name");
    check("def f(p) = p\nf(x, y)", "argument-count", "f(x, y)", "commas");
    check("min(x) > 0", "argument-count", "min(x)", "commas");
    check("most[0, 1](a, b)", "argument-count", "most", "commas");
    check("def unused(p) = p and sine(x) > 0\nx", "unknown-function", "sine", "`sin`");
    check("def f(p) = G[2, 1] p\nf(x) and f(y)", "reversed-window", "[2, 1]", "earlier");
    // The uses of a broken definition are not blamed as well.
    check("def f(p) = p and\nrule a: f(x)", "syntax", "and", "operands");
}

#[test]
fn several_errors_come_at_once_in_the_order_of_the_text() {
    let errors = parse("rule a: G[2, 1] sine(x) > 0\nrule b: (x >\ninptu y\nrule c: x = 1").unwrap_err();
    let codes: Vec<_> = errors.iter().map(|error| error.code()).collect();
    assert_eq!(codes, ["reversed-window", "unknown-function", "unmatched-bracket", "unknown-operator"]);
}

#[test]
fn miette_sees_the_code_labels_and_help() {
    let error = parse("input a\ninput a").unwrap_err()[0].clone();
    let labels: Vec<_> = miette::Diagnostic::labels(&error).unwrap().map(|it| (it.offset(), it.primary())).collect();
    assert_eq!(labels, [(14, true), (6, false)]);
    assert_eq!(miette::Diagnostic::code(&error).unwrap().to_string(), "duplicate-name");
    assert_eq!(miette::Diagnostic::help(&error).unwrap().to_string(), error.help().unwrap());
    assert_eq!(miette::Diagnostic::severity(&error), Some(miette::Severity::Error));
    assert!(error.source_code().is_none());
}
