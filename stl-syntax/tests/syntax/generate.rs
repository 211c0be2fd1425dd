//! Random specs, as text.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..Config::default() }
}

/// Valid specs, with any blanks and comments between their tokens.
pub(crate) fn valid_spec() -> impl Strategy<Value = String> {
    let declarations = [
        "input~mode~;",
        "input~mode~=~`Flight mode`~:~text",
        "input mode input~F~:~bool",
        "input~mode\noutput~x~:~int~=~`a``b`~in~[~-~inf~,~1e300~]~rate~0.1~weight~2",
    ];
    let definitions = "const~T~=~2 min\ndef~within~(~d~,~p~)~=~F~[~0~,~d~]~p~;\n";
    let rules =
        prop_oneof![formula(), (formula(), formula()).prop_map(|(a, b)| format!("rule~a~:~{a}~;~rule~`b c`~:~{b}"))];
    let gap = prop_oneof![
        12 => Just(" "),
        1 => select(&["  ", "\t", "\n", "\r\n", "\n\n\n  ", " # a (note \n", " // é;\r\n", " /* b */ ", " /* c\n d */ "][..]),
    ];
    (select(declarations.to_vec()), rules, prop::collection::vec(gap, 64)).prop_map(
        move |(declarations, rules, gaps)| {
            // A `~` marks a gap between tokens.
            let text = format!("~{declarations}\n{definitions}{rules}~");
            let mut gaps = gaps.iter().cycle();
            text.split('~').map(|piece| format!("{piece}{}", gaps.next().unwrap())).collect()
        },
    )
}

/// Tokens in any order, which seldom make a spec.
pub(crate) fn token_soup() -> impl Strategy<Value = String> {
    let words = "x x x y F G U S in rate weight input output const let def rule always until not ! and -> <-> < == = + - * ^ \
                 ( ) ( ) [ ] [0,1] , : ; 1 2s .5 inf true \"a\" `é` ` \" # /* */ min abs before next □ 𝛼 [t] _ . \
                 [] <> { } := xor X hist signal param float [t+1]";
    let token = (select(words.split(' ').collect::<Vec<_>>()), select(&["", " ", " ", " ", "\n", "\r"][..]));
    prop::collection::vec(token, 0..12)
        .prop_map(|tokens| tokens.into_iter().flat_map(|(word, gap)| [word, gap]).collect())
}

fn formula() -> impl Strategy<Value = String> {
    let comparison = select(&["<", "<=", ">", "≥", "==", "!="][..]);
    let leaf = prop_oneof![
        6 => (expression(), comparison, expression()).prop_map(|(left, op, right)| format!("{left}~{op}~{right}")),
        1 => select(&["true", "false", "y", "0~<~x~<=~1", "mode~==~\"A\"", "\"b\"\" #\"~!=~mode"][..]).prop_map(String::from),
    ];
    let tree = leaf.prop_recursive(4, 16, 3, |inner| {
        let prefix = select(&["always", "G", "ev", "□", "historically", "once"][..]);
        let temporal = select(&["until", "U", "release", "since", "before"][..]);
        let connective = select(&["and", "&&", "or", "->", "<->"][..]);
        prop_oneof![
            (select(&["not", "!"][..]), inner.clone()).prop_map(|(not, p)| format!("{not}~{p}")),
            (prefix, window(), inner.clone()).prop_map(|(op, window, p)| format!("{op}{window}~(~{p}~)")),
            (inner.clone(), temporal, window(), inner.clone())
                .prop_map(|(p, op, window, q)| format!("(~({p})~{op}{window}~({q})~)")),
            (inner.clone(), connective, inner.clone()).prop_map(|(p, op, q)| format!("(~{p}~{op}~{q}~)")),
            inner.clone().prop_map(|p| format!("within~(~T~,~{p}~)")),
            inner.prop_map(|p| format!("(most[0,1]~(~{p}~,~y~,~next[1,1]~y~))")),
        ]
    });
    tree.prop_map(|formula| format!("(~{formula}~)"))
}

fn window() -> impl Strategy<Value = String> {
    prop_oneof![
        select(&["", "~[~0~:~T~]", "[1ms,inf]"][..]).prop_map(String::from),
        (0..1i64 << 57, 0..1i64 << 57).prop_map(|(start, length)| format!("~[~{start}ns~,~{} ns~]", start + length)),
    ]
}

/// No part is constant but a literal, since folding could overflow.
fn expression() -> impl Strategy<Value = String> {
    let name =
        select(&["x", "y[t]", "(F)", "s", "q[0].z", "`two words`", "`not`", "`input`"][..]).prop_map(String::from);
    let literal = || {
        use prop::num::f64::*;
        prop_oneof![(POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO), -9.0..9.0f64]
            .prop_map(|value| format!("({value:?})"))
    };
    name.prop_recursive(3, 8, 2, move |inner| {
        let op = || select(&["+", "-", "*", "/", "^"][..]);
        prop_oneof![
            (inner.clone(), op(), inner.clone()).prop_map(|(left, op, right)| format!("{left}~{op}~{right}")),
            (inner.clone(), op(), literal()).prop_map(|(left, op, right)| format!("(~{left}~{op}~{right}~)")),
            (literal(), op(), inner.clone()).prop_map(|(left, op, right)| format!("({left}~{op}~{right})")),
            (select(&["-", "+", "abs", "ln", "tan"][..]), inner.clone()).prop_map(|(op, x)| format!("({op}~(~{x}~))")),
            (inner, literal()).prop_map(|(x, y)| format!("max~(~{x}~,~{y}~,~x~)")),
        ]
    })
}
