//! The files and the spellings of Breach, STLRom, RTAMT, S-TaLiRo and Reelay.

use stl_syntax::{Outline, Role, Spec, ValueType, format};

use crate::printing::meaning;

const BREACH: &str = "\
# A tank
input signal inflow, demand
signal level,
  valve
param top = 3, wait=2*top
high := level[t] > top
drains := alw (high and inflow[t] > 0)
  or ev_[0 wait] (valve[t] >= demand[t])
param top = 3
settles := alw_[1, Inf] hist_[0, 1] (not high)
";

const RTAMT: &str = "\
specification Tank
from plant.msg import Gauge
input Gauge tank
output Gauge out
output float valve
long count
bool high
const float top = 3
@ topic(tank, plant/tank)

high = pow(tank.level, 2) > top;
out.value = always(high implies eventually[0:500ms](valve > count));
";

#[track_caller]
fn spec(source: &str) -> Spec {
    Spec::parse(source).unwrap_or_else(|errors| panic!("{source}\n{errors:#?}"))
}

/// The text has the rules of `own`, before and after it is formatted.
#[track_caller]
fn check(source: &str, own: &str) {
    let rules = |spec: Spec| -> Vec<String> {
        spec.rules().iter().map(|rule| format!("{}: {}", rule.name(), rule.formula().display(&spec))).collect()
    };
    assert_eq!(rules(spec(source)), rules(spec(own)), "{source}");
    let formatted = format(source).unwrap();
    assert_eq!((meaning(&spec(&formatted)), format(&formatted).unwrap()), (meaning(&spec(source)), formatted));
}

/// Compares what the warnings of other meanings underline.
#[track_caller]
fn check_warned(source: &str, expected: &[&str]) {
    let spec = spec(source);
    let warnings = spec.warnings().iter().filter(|warning| warning.code() == "other-meaning");
    assert_eq!(warnings.map(|it| &source[it.labels()[0].0.range()]).collect::<Vec<_>>(), expected, "{source}");
}

#[track_caller]
fn check_refused(source: &str, code: &str, advice: &str) {
    let errors = Spec::parse(source).expect_err(source);
    let is_expected = errors[0].code() == code && errors[0].help().is_some_and(|help| help.contains(advice));
    assert!(errors.len() == 1 && is_expected, "{source}\n{errors:#?}");
}

fn signals(spec: &Spec) -> Vec<(&str, Role, ValueType)> {
    spec.signals().iter().map(|signal| (signal.name(), signal.role(), signal.value_type())).collect()
}

#[test]
fn a_breach_formula_that_no_other_uses_is_a_rule() {
    check(
        BREACH,
        "rule drains: G (level > 3 and inflow > 0) or F[0, 6] valve >= demand; rule settles: G[1, inf] H[0, 1] level <= 3",
    );
    let roles: Vec<_> = signals(&spec(BREACH)).into_iter().map(|(_, role, _)| role).collect();
    assert_eq!(roles, [Role::Input, Role::Input, Role::Output, Role::Output]);
    assert_eq!(spec(BREACH).warnings(), []);
    check("rise := log(x[t]) > 0 F := alw rise", "rule F: always ln(x) > 0");
}

#[test]
fn a_parameter_may_be_repeated_only_where_its_value_is_clear() {
    check("param p = 1\nparam p = 2\nphi := x[t] > p", "rule phi: x > 2");
    check_refused("param p = 1\na := x[t] > p\nparam p = 2\nb := x[t] < p", "duplicate-name", "rename");
    check_refused("a := x[t] > 0\na := x[t] < 1", "duplicate-name", "rename");
    check_refused("param a = 1, b = (\nphi := ev_[a, b] x[t] > 0", "unmatched-bracket", "`)`");
}

#[test]
fn the_last_formula_of_an_rtamt_file_is_its_rule() {
    check(RTAMT, "rule out.value: always (tank.level^2 > 3 -> eventually[0, 0.5] valve > count)");
    let expected = [
        ("tank.level", Role::Input, ValueType::Real),
        ("valve", Role::Output, ValueType::Real),
        ("count", Role::Output, ValueType::Int),
    ];
    assert_eq!((signals(&spec(RTAMT)), spec(RTAMT).warnings()), (expected.to_vec(), &[][..]));
    assert!(format(RTAMT).unwrap().contains("@ topic(tank, plant/tank)\n"));
    check("float v\nfloat w\nw = v * 2\n(w <= 5) or FALSE", "v * 2 <= 5 or false");
    check("out = G(x > 1)", "rule out: G x > 1");
    assert_eq!(spec("a = x > 1; b = G(x > 2)").warnings()[0].message(), "`a` is never used");
}

#[test]
fn our_own_statements_may_be_added_to_such_a_file() {
    let source = "period 1s\nsignal x, y\ninput x\nphi := alw (y[t] < x[t])\nrule more: G y > 0";
    check(source, "period 1s; rule phi: G y < x; rule more: G y > 0");
    assert_eq!(signals(&spec(source))[1], ("x", Role::Input, ValueType::Real));
}

#[test]
fn s_taliros_and_reelays_spellings() {
    check(r"[]_[0,1] (x < 3 /\ <>_(0,1] !p \/ []<>q)", "G[0, 1] (x < 3 and F(0, 1] not p or G F q)");
    check(r"p U_(0,2) q /\ G []r", "p U(0, 2) q and G G r");
    check("period 1s; X p -> X(q) and Y r and s_prev s", "period 1s; next p -> next q and prev(r) and prev(s)");
    check(
        "H[:5]({door: true, v > 3} -> P[2:]{a: false}) && P{b} since[1:inf] {n: 2}",
        "H[0, 5] (door and v > 3 -> O[2, inf] not a) and O b since[1, inf] n == 2",
    );
    check("{mode: LAND} or {mode: \"go on\"}", "input mode; mode == \"LAND\" or mode == \"go on\"");
    check("p W q", "p unless q");
}

#[test]
fn xor_and_iff_bind_most_loosely() {
    check("a -> b iff c or d", "(a -> b) <-> (c or d)");
    check("a and b xor c > 1", "not ((a and b) <-> c > 1)");
    check("a\n  xor (b) iff\n  c", "(not (a <-> b)) <-> c");
}

#[test]
fn a_files_own_names_win_over_these_words() {
    let names = |source: &str| spec(source).signals().iter().map(|it| it.name()).collect::<Vec<_>>().join(" ");
    assert_eq!(names("G (xor > iff and X U P and W or hist) and Y"), "xor iff X P W hist Y");
    assert_eq!(names("input signal\ninput float\nparam > signal + float"), "signal float param");
    assert_eq!(names("output\nsignal rate\n5\noutput\nv = speed"), "signal v");
    assert_eq!(names("let p = a\nxor U p"), "xor a");
    check(
        "def xor(a, b) = a and b\ndef pow(a, b) = a + b\ndef P(a) = G a\nP(xor(p, pow(x, 2) > 0))",
        "G (p and x + 2 > 0)",
    );
    let registered = Spec::parse_with_operators("a and b xor c", &[("xor", 2)]).unwrap();
    assert_eq!(
        registered.rules()[0].formula().display(&registered).to_string(),
        "a != 0 and xor[0, inf](b != 0, c != 0)"
    );
    // One `=` between names is still a slip.
    check_refused("x = y and z > 0", "unknown-operator", "`==`");
}

#[test]
fn a_later_value_moves_its_comparison_to_that_time() {
    check("G x[t + 1] > y[t+500ms + 0.5]", "G F[1, 1] x > y");
    check("period 1s; x[t + 2] - x[t+1] < y[t - 1] + y", "period 1s; F[2, 2] x - x[t - 1] < y[t - 3] + y[t - 2]");
    check("not p[t + 1] and x[t + 0] > 0", "G[1, 1] not p and x > 0");
    check_refused("period 1s; prev(x[t + 1]) > 0", "unsupported-shape", "`x[t - d]`");
    check_refused("period 1s; x[t + 0.5] > 0", "between-ticks", "multiple");
    check("x[t + 1] > x", "F[1, 1] x > x[t - 1]");
}

#[test]
fn what_means_something_else_there_gets_a_warning() {
    check_warned("float x\nbool b\nout = always(x or b)", &["x"]);
    check_warned("float x\nx > 0 -> eventually[0:1] x > 2", &["x > 0 -> eventually[0:1] x > 2"]);
    check_warned("H {x > 0}", &["H {x > 0}"]);
    check_warned("out = G(a - b + c > a / b * c + (a - b))", &["a - b + c", "a / b * c"]);
    check_warned("out = G(F[1:5000ms] a > 0 and F[0:5ms] a > 0)", &["F[1:5000ms] a > 0"]);
    check_warned("out = G(a > 0 since b > 0)", &["a > 0 since b > 0"]);
    check_warned("out = G(a > 0 unless[1:2] b > 0)", &["a > 0 unless[1:2] b > 0"]);
    check_warned("period 1s\nout = G(prev(a > 0) or s_prev(a > 1))", &["prev(a > 0)"]);
    check_warned("[] (p U q)", &["p U q"]);
    check_warned("phi := x[t] > low and x[0] > y[t] and p[t]", &["low", "x[0]", "p[t]"]);
    for formula in ["a or b => c", "a and b => c", "a => b and c", "a and b or c", "not a => b", "not a until b"] {
        let definitions = "a := x[t] > 0\nb := x[t] > 1\nc := x[t] > 2\n";
        check_warned(&format!("{definitions}phi := {formula}\npsi := (a or b) => c or (not a)"), &[formula]);
    }
    check_warned("G (x or a - b + c > 0) until y", &[]);
}

#[test]
fn what_is_not_supported_is_named_with_its_nearest_equivalent() {
    check_refused("phi := ddt{x}[t] > 0", "unsupported", "x[t + dt]");
    check_refused("phi := x[2*t] > 0", "unsupported", "alw_[5, 5]");
    check_refused("phi := x[t] .* y[t] > 0", "unsupported", "dot");
    check_refused("phi := x[t] > p | p = 3", "unsupported", "`param limit = 3`");
    check_refused("phi := x[t] > 0\ntest run: \"a.env\", 10, false", "unsupported", "stl monitor");
    check_refused("phi := av_ev_[0, 1] (x[t] > 0)", "unknown-operator", "`ev_`");
    check_refused("complex z\nz > 0", "unsupported", "`float`");
    check_refused("float a = 1\na > 0", "unsupported", "`const float");
    check_refused("const int T = 5\nout = G[0:T ms] x > 0", "unsupported", "T * 1ms");
    check_refused("out = G(log(x, 2) > 0)", "unknown-function", "ln(x) / ln(b)");
    check_refused("exists[id]. {user: *id}", "unsupported", "a rule for each value");
    check_refused("pose::{x > 0}", "unsupported", "dots");
    check_refused("${is_ok} and {a}", "unsupported", "a column");
    check_refused("G_{[0, 5]} x > 0", "unsupported", "G_[0, 5]");
    check_refused("output x in [:5]", "not-a-number", "both ends");
}

#[test]
fn an_editor_finds_the_names_of_such_a_file() {
    let declaration = |source: &'static str, word: &str| {
        let outline = Outline::new(source);
        &source[outline.symbol_at(source.rfind(word).unwrap()).unwrap().1.declaration().unwrap().range()]
    };
    assert_eq!(declaration(BREACH, "wait"), "param top = 3, wait=2*top");
    assert_eq!(declaration(BREACH, "demand"), "input signal inflow, demand");
    assert_eq!(declaration(RTAMT, "high"), "high = pow(tank.level, 2) > top");
    assert_eq!(declaration(RTAMT, "top"), "const float top = 3");
}

#[test]
fn every_stage_of_typing_such_a_file_has_highlights_in_order() {
    for source in [BREACH, RTAMT].into_iter().flat_map(|source| (0..source.len()).map(|end| &source[..end])) {
        let spans: Vec<_> = stl_syntax::highlights(source).into_iter().map(|(span, _)| span.range()).collect();
        assert!(spans.is_sorted_by(|a, b| a.end <= b.start), "{source}");
        assert!(format(source).is_ok() || Spec::parse(source).is_err(), "{source}");
    }
}
