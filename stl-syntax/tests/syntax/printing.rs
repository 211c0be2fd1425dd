//! Printed specs read back to the same.

use proptest::prelude::*;
use stl_syntax::{Signal, Spec};

use crate::{generate, parse, spec};

/// Everything that a spec means. `Debug` tells 0 from -0, which `==` does not.
pub(crate) fn meaning(spec: &Spec) -> impl PartialEq + std::fmt::Debug + use<> {
    let declared = |it: &Signal| {
        format!(
            "{:?}",
            (it.name(), it.column(), it.role(), it.value_type(), it.range(), it.rate(), it.weight(), it.texts())
        )
    };
    let rules = spec.rules().iter().map(|rule| {
        let predicates: Vec<_> =
            rule.formula().predicates().iter().map(|(predicate, _)| format!("{predicate:?}")).collect();
        (rule.name().to_owned(), rule.formula().clone(), predicates)
    });
    (spec.signals().iter().map(declared).collect::<Vec<_>>(), rules.collect::<Vec<_>>())
}

pub(crate) fn check_round_trip(source: &str) {
    let original = spec(source);
    assert_eq!(meaning(&spec(&original.to_string())), meaning(&original), "{source}\n{original}");
}

#[test]
fn a_spec_prints_its_declarations_and_rules() {
    let printed = spec("input m\noutput v = `km/h` in [-inf, 1e20] rate 5\nm == \"A\" -> v < w").to_string();
    let expected =
        "input m: text\noutput v = `km/h` in [-inf, 1e20] rate 5\noutput w\nrule main: m != \"A\" or v < w\n";
    assert_eq!(printed, expected);
}

#[test]
fn names_that_look_like_keywords_read_back() {
    for name in ["F", "U", "ev", "in", "rate", "weight", "s", "min", "before", "next", "`rule`", "`x[t]`", "`inf`"] {
        check_round_trip(&format!("output {name}\noutput y\nrule {name}: G ({name}) - 1 > ({name})\nrule b: y"));
    }
}

proptest! {
    #![proptest_config(generate::config(1000))]

    #[test]
    fn printing_and_parsing_round_trip(source in generate::valid_spec()) {
        check_round_trip(&source);
    }
}

proptest! {
    #![proptest_config(generate::config(20_000))]

    #[test]
    fn any_text_is_a_spec_or_gets_errors_that_point_into_it(source in generate::token_soup()) {
        match parse(&source) {
            Ok(_) => check_round_trip(&source),
            Err(errors) => for error in errors.iter() {
                prop_assert!(!error.labels().is_empty() && error.help().is_some(), "{error:?}");
                prop_assert!(error.labels().iter().all(|(span, _)| source.get(span.range()).is_some()), "{error:?}");
            },
        }
    }
}
