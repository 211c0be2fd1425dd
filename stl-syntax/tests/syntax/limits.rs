//! Large specs pass, and larger ones are refused, all on the stack of an ordinary thread.

use itertools::Itertools;
use stl_syntax::Outline;

use crate::parse;

/// Runs every pass over `source`. `refusal` is the code of its first error.
#[track_caller]
fn check(source: String, refusal: Option<&'static str>) {
    let start: String = source.chars().take(60).collect();
    let passes = move || {
        Outline::new(&source);
        let formatted = stl_syntax::format(&source);
        let spec = parse(&source).map_err(|errors| {
            assert!(errors.len() <= 51 && errors.iter().all(|error| error.message().len() < 200));
            errors[0].code()
        })?;
        assert!(formatted.is_ok());
        for rule in spec.rules() {
            assert_eq!(rule.formula().negated().negated(), *rule.formula());
            assert!(!rule.formula().signals().is_empty());
        }
        assert!(spec.to_string().contains("rule"));
        Ok(())
    };
    let outcome = std::thread::Builder::new().stack_size(2 << 20).spawn(passes).unwrap().join().unwrap();
    assert_eq!(outcome.err(), refusal, "{start}");
}

fn nested(before: &str, core: &str, after: &str, levels: usize) -> String {
    format!("{}{core}{}", before.repeat(levels), after.repeat(levels))
}

#[test]
fn nesting() {
    let formulas = [
        ("(", ")"),
        ("not ", ""),
        ("G ", ""),
        ("G[0, 1] (", ")"),
        ("x U (", ")"),
        ("!(x S ", ")"),
        ("x -> (", ")"),
        ("next[0, 1](", ")"),
        ("f(", ")"),
    ];
    for (before, after) in formulas {
        let source = |levels| format!("def f(p) = G p\n{}", nested(before, "x", after, levels));
        check(source(if before.starts_with('!') { 127 } else { 254 }), None);
        check(source(257), Some("too-deep"));
        check(source(5000), Some("too-deep"));
    }
    for (before, after) in [("-", ""), ("x + ", ""), ("x ^ ", ""), ("abs(", ")"), ("min(x, ", ")"), ("x * (", ")")] {
        let source = |levels| nested(before, "x", after, levels) + " > 0";
        check(source(254), None);
        check(source(257), Some("too-deep"));
        check(source(5000), Some("too-deep"));
    }
    check(nested("G[0, ", "1", "] x", 255), Some("not-a-number"));
    check(nested("a <-> b -> c or d and e U not f < g + h * -(", "x", ")", 255), Some("too-deep"));
    check(nested("not a < b + c * ", "x", "", 255), Some("too-deep"));
}

#[test]
fn expansion() {
    let chain = |body: &str, length: usize| {
        let link = |index: usize| format!("let a{} = {}\n", index + 1, body.replace('@', &format!("a{index}")));
        (0..length).map(link).join("") + &format!("a{length}")
    };
    check(chain("@ and @", 12), None);
    check(chain("@ and @", 60), Some("too-large"));
    check(chain("G @", 300), Some("too-deep"));
    check(chain("@", 30_000), Some("too-deep"));
    check(format!("def twice(p) = p or p\n{}", nested("twice(", "x", ")", 60)), Some("too-large"));
    check(nested("x <-> ", "x", "", 60), Some("too-large"));
    check(format!("def f({}) = x\nx", (0..300).map(|index| format!("p{index}")).join(", ")), Some("too-large"));
}

#[test]
fn breadth_is_ordinary() {
    check((0..10_000).map(|index| format!("x{index} <= {index}")).join(" and "), None);
    check((0..10_000).map(|index| format!("rule r{index}: G[0, {index}] x{index} > 0")).join("\n"), None);
    check(format!("max({}) < 1", (0..10_000).map(|index| format!("x{index}")).join(", ")), None);
}

#[test]
fn length() {
    check(format!("x{}", " ".repeat(1 << 20)), Some("too-long"));
    check("x".repeat(2000), Some("too-long"));
    check(format!("{}(x)", "f".repeat(1000)), Some("unknown-function"));
    check("rule a: x = 1\n".repeat(10_000), Some("unknown-operator"));
    check(nested("f(x) and ", "x", "", 10_000), Some("unknown-function"));
}
