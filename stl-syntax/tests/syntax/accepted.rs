//! What valid text means.

use std::io::Write;

use stl_syntax::{Comparison, Expr, FormulaKind, Predicate, Role, SignalId, Spec, ValueType};

use crate::spec;

/// Compares the rules in normal form, one a line.
#[track_caller]
fn check(source: &str, expected: &str) {
    let spec = spec(source);
    let rules: Vec<_> = spec.rules().iter().map(|rule| rule.formula().display(&spec).to_string()).collect();
    assert_eq!(rules.join("\n"), expected, "{source}");
}

/// Compares the warnings' codes and underlined texts.
#[track_caller]
fn check_warnings(source: &str, expected: &[(&str, &str)]) {
    let spec = spec(source);
    let found: Vec<_> = spec.warnings().iter().map(|it| (it.code(), &source[it.labels()[0].0.range()])).collect();
    assert_eq!(found, expected, "{source}");
}

#[test]
fn operators_bind_in_the_stated_order() {
    let same = |bare: &str, grouped: &str| {
        assert_eq!(spec(bare).rules()[0].formula(), spec(grouped).rules()[0].formula(), "{bare}")
    };
    same("a - b + c > 2", "((a - b) + c) > 2");
    same("a / b * c > a + b * c", "((a / b) * c) > (a + (b * c))");
    same("-a^2 > a^b^c", "(-(a^2)) > (a^(b^c))");
    same("2^-a * b > 0", "((2^(-a)) * b) > 0");
    same("not a > 0 until always b and c", "((not (a > 0)) until (always b)) and c");
    same("always a until b", "(always a) until b");
    same("a or b and c -> d <-> e", "((a or (b and c)) -> d) <-> e");
    same("a <-> b <-> c", "(a <-> b) <-> c");
    same("a before[0, 1] b and c", "(a before[0, 1] b) and c");
}

#[test]
fn negations_sink_into_the_predicates() {
    check("not (x < 1 and always[1, 2] y == 2)", "x >= 1 or eventually[1, 2] y != 2");
    check("not (x < 1 until y < 1)", "(x >= 1) release (y >= 1)");
    check("not once x < 1", "historically x >= 1");
    check("not not (x < 1 since y < 1)", "(x < 1) since (y < 1)");
    check("a -> b", "a == 0 or b != 0");
    check("a <-> b", "(a == 0 or b != 0) and (b == 0 or a != 0)");
    assert!(matches!(spec("not (a since b)").rules()[0].formula().kind(), FormulaKind::Trigger(..)));
}

#[test]
fn junctions_are_flattened_and_nothing_else_is_simplified() {
    check("(a and (1 < x <= 2)) and not (b or c)", "a != 0 and 1 < x and x <= 2 and b == 0 and c == 0");
    check("a and b -> (c -> d)", "a == 0 or b == 0 or c == 0 or d != 0");
    check("true and a and a and 1 < 2", "true and a != 0 and a != 0 and 1 < 2");
}

#[test]
fn constants_are_folded() {
    let exact = Predicate::new(Expr::Signal(SignalId::new(0)), Comparison::Equal, Expr::Constant(-3.0));
    for source in ["x == -3", "const k = 1 + 2\nx == -k", "x == min(4, -sqrt(9), 0)"] {
        assert_eq!(spec(source).rules()[0].formula().kind(), &FormulaKind::Predicate(exact.clone()), "{source}");
    }
    check("x + 1 + 2 < .5e1 * +y", "x + 1 + 2 < 5 * y");
    check("b == true and c == false and true != d", "b != 0 and c == 0 and d == 0");
}

#[test]
fn spellings_from_other_tools() {
    for always in ["G[0,5]", "alw_[0,5]", "alw[0:5]", "globally [0, 5s]", "□[0,5000ms]", "always_[0,5]"] {
        check(&format!("{always} (x[t] ≤ 1)"), "always[0, 5] x <= 1");
    }
    check("F ev ◇ H O x ≥ 1", "eventually eventually eventually historically once x >= 1");
    check("(a U_[0,1] b) R (c S d)", "((a != 0) until[0, 1] (b != 0)) release ((c != 0) since (d != 0))");
    check("!a && ¬b & c ∧ d !== 1", "a == 0 and b == 0 and c != 0 and d != 1");
    check("a || b | c ∨ d", "a != 0 or b != 0 or c != 0 or d != 0");
    for implies in ["=>", "→", "implies"] {
        check(&format!("a {implies} b"), "a == 0 or b != 0");
    }
}

#[test]
fn letters_units_and_roles_stay_usable_as_names() {
    check("alw_[0,1] (F[t] > 0 && s < 2)", "always[0, 1] (F > 0 and s < 2)");
    check("F U G", "(F != 0) until (G != 0)");
    check("G U > 0", "always U > 0");
    check("G S U x", "(always S != 0) until (x != 0)");
    check("F - G[0] > min + min(h, ev)", "F - G[0] > min + min(h, ev)");
    check("always output <= input", "always `output` <= `input`");
    check("input input\noutput output\nrule a: rate < output\nrule b: input > 0", "rate < `output`\n`input` > 0");
    check("release.x > notch + `a ``b```+ größe", "release.x > notch + `a ``b``` + größe");
}

#[test]
fn bounds_are_exact() {
    check("G[1ns, 2 us] F[3min, 1 h] O[0, inf] x", "always[0.000000001, 0.000002] eventually[180, 3600] once x != 0");
    check("G[0, 300000000.000000001] x", "always[0, 300000000.000000001] x != 0");
    check("const T = 2s\nG[T / 4, 2 * T + 1 - 1ns] x < T / 1ms", "always[0.5, 4.999999999] x < 2000");
    check("const T = 0.1 + 0.2\nconst never = inf\nG[T, never] x", "always[0.3, inf] x != 0");
}

#[test]
fn definitions_stand_for_formulas_numbers_and_durations() {
    check(
        "def within(d, p) = F[0, d] p\nwithin(500ms, within(2, v < 20))",
        "eventually[0, 0.5] eventually[0, 2] v < 20",
    );
    check("def near(x, y) = abs(x - y) < gap\nconst gap = 2\nnear(y, x + 1)", "abs(y - (x + 1)) < 2");
    check("let high = x > 1\ndef both(x) = x and high\nboth(y)", "y != 0 and x > 1");
    check("const max = 3\nmax(x, y) < max", "max(x, y) < 3");
    check("input m\nconst land = \"LAND\"\nm == land", "m == \"LAND\"");
}

#[test]
fn the_use_of_a_definition_is_what_gets_underlined() {
    let source = "let stopped = v == 0\ndef within(d, p) = F[0, d] p\nrule a: stopped or within(2, (v < 20))";
    let spec = spec(source);
    let sides = spec.rules()[0].formula().operands();
    let underlined = [sides[0], sides[1], sides[1].operands()[0]].map(|formula| &source[formula.span().range()]);
    assert_eq!(underlined, ["stopped", "within(2, (v < 20))", "v < 20"]);
}

#[test]
fn statements_need_no_separator() {
    check(
        "\u{FEFF}input a; /* one\r\ntwo */ rule p: a // x\r\n  and b; rule q: c # y\r\n",
        "a != 0 and b != 0\nc != 0",
    );
    check("const G = 2\nlet w = m * G\n(w < 3) or x", "m * 2 < 3 or x != 0");
    check("const T = 2\ns < T", "s < 2");
    check("input V\n-V < 3", "-V < 3");
    check("output v\n  rate 5\nrate < v", "rate < v");
    check("let p = a\n  U[0, 1] b\nG[0, 1]\n  p", "always[0, 1] ((a != 0) until[0, 1] (b != 0))");
    assert_eq!(spec("input V\nV < 3").rules()[0].name(), "main");
}

#[test]
fn declarations() {
    let spec = spec(
        "rule r: w > 0 and mode != \"B\" and mode == \"A\" and mode == \"B\"
         let idle = unseen > 0 and mode == \"C\"
         input mode
         output v = `Speed (km/h)`: int in [-inf, 2 * 65] rate 5 weight 2",
    );
    let [mode, v, w] = spec.signals() else { panic!("{:?}", spec.signals()) };
    assert_eq!((mode.role(), mode.value_type(), mode.texts().join(" ")), (Role::Input, ValueType::Text, "B A".into()));
    assert_eq!((v.column(), v.value_type()), ("Speed (km/h)", ValueType::Int));
    assert_eq!((v.range(), v.rate(), v.weight()), (Some((f64::NEG_INFINITY, 130.0)), Some(5.0), 2.0));
    assert_eq!((w.name(), w.column(), w.role(), w.weight()), ("w", "w", Role::Output, 1.0));
    check("output v in [0, 1]", "");
}

#[test]
fn operators_from_outside() {
    for source in ["a before[0, 1] b", "before[0, 1](a, b)", "a\n  before[0, 1] b"] {
        check(source, "before[0, 1](a != 0, b != 0)");
    }
    check("a before b or before(a, b)", "before[0, inf](a != 0, b != 0) or before[0, inf](a != 0, b != 0)");
    check("next[1, 1] (x + 1) > 0", "next[1, 1](x + 1 > 0)");
    check("not most[0, 2](a, not b, c)", "not most[0, 2](a != 0, b == 0, c != 0)");
    assert_eq!(Spec::parse_with_operators("x", &[("until", 2)]).unwrap_err()[0].code(), "reserved-name");
}

#[test]
fn warnings() {
    check_warnings(
        "input a\nconst b = 1\ndef c(p) = p\noutput d rate 1\nx",
        &[("unused", "a"), ("unused", "b"), ("unused", "c")],
    );
    check_warnings("const a = 1\nlet b = x > a\ny", &[("unused", "b")]);
    check_warnings("G (p until[0, 1] not p)", &[("never-true", "p until[0, 1] not p")]);
    check_warnings("not (h < 1 since h >= 1)", &[("never-true", "h < 1 since h >= 1")]);
    check_warnings("h <= 1 until h >= 1", &[]);
    check_warnings("V == 4.2 release[2, 10] I < 10", &[("output-as-trigger", "V")]);
    check_warnings("def react(p, q) = G (p -> q)\nreact(req, ack)", &[("output-as-trigger", "req")]);
    check_warnings("input req\nG (req and x > 1 -> x < 5)", &[]);
    assert_eq!(spec("const limit = 3\nx < limt").warnings()[0].help(), Some("is `limt` a slip for `limit`?"));
}

#[test]
fn the_arch_comp_requirements_parse() {
    let Ok(table) = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/arch-comp.tsv"))
    else {
        return std::io::stderr().write_all(b"skipped: ../shared/data is absent\n").unwrap();
    };
    let formulas: Vec<_> = table.lines().filter_map(|line| Some(line.split_once('\t')?.1)).collect();
    assert_eq!(formulas.len(), 28);
    formulas.into_iter().for_each(crate::printing::check_round_trip);
}
