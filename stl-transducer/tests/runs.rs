//! Tests of the transducers on letters alone. `stl-verify` checks them against the semantics.

use stl_syntax::{Letter, Spec, Time, Window};
use stl_transducer::{Builder, Duty, Instant, LocationId, Operators, Product, Transducer};

fn product(source: &str) -> Product {
    Product::new(&[Spec::parse(source).unwrap().rules()[0].formula().clone()], &Operators::default()).unwrap()
}

/// The largest size of the state while the first condition flips every millisecond and the others keep the value
/// `rest`.
fn peak_size(source: &str, rest: bool, millis: i64) -> usize {
    let product = product(source);
    let (mut state, others): (_, Letter) = (product.start(), (1..4).filter(|_| rest).collect());
    let sizes = (1..=millis).map(|milli| {
        let letter = if milli % 2 == 0 { others.with(0) } else { others };
        product.advance(&mut state, letter, Instant::at(Time::from_millis(milli)), |_, _| panic!("violated"));
        state.size()
    });
    sizes.max().unwrap()
}

#[test]
fn runs_that_a_flickering_trigger_starts_are_merged() {
    for (source, rest) in [
        ("always (p -> eventually[0,9] q)", false),
        ("always (p -> always[0,9] q)", true),
        ("always (p -> always q)", true),
        ("always (p -> eventually[0,9] q or eventually[0,8] r)", false),
        ("always (p -> eventually[0,9] always[0,1] q)", false),
        ("always (p -> always eventually[0,9] q)", false),
        ("always (p -> always q or always r)", true),
    ] {
        assert_eq!(peak_size(source, rest, 5_000), peak_size(source, rest, 50), "{source}");
    }
}

#[test]
fn runs_before_their_window_are_kept_for_the_stated_history() {
    let source = "always (p -> always[0.1,9] q)";
    assert_eq!(product(source).memory(0).history(), Time::from_millis(100));
    assert_eq!(peak_size(source, true, 5_000), peak_size(source, true, 500));
    assert_eq!(product("always (p -> eventually[0,9] q)").memory(0).history(), Time::ZERO);
}

#[track_caller]
fn check_rejected(describe: impl Fn(&mut Builder, LocationId, LocationId), problem: &str) {
    let mut builder = Transducer::builder("odd", 1);
    let (first, second) = (builder.location("first", Duty::Guards), builder.location("second", Duty::Guards));
    describe(&mut builder, first, second);
    assert_eq!(builder.build().unwrap_err().to_string(), format!("the transducer `odd` {problem}"));
}

#[test]
fn the_builder_names_what_is_wrong() {
    check_rejected(
        |builder, first, _| _ = builder.edge(first, .., first).when(0, true),
        "has no edge from `first` for !operand 0 at c = 0",
    );
    check_rejected(|builder, first, _| _ = builder.edge(first, .., first).when(3, true), "has no operand 3");
    let both_ways = |builder: &mut Builder, first, second| {
        builder.edge(first, .., second);
        builder.edge(second, .., first);
    };
    check_rejected(both_ways, "keeps moving on an unchanged letter from `second` for !operand 0 at 0 < c");
    let forked = |builder: &mut Builder, first, second| {
        builder.edge(first, .., second);
        builder.edge(first, .., first);
    };
    check_rejected(forked, "has two different edges from `first` for !operand 0 at c = 0");
}

#[test]
fn until_and_release_build_for_every_kind_of_window() {
    let [zero, one] = [0, 1].map(Time::from_nanos);
    for (start, end) in
        [(zero, Some(zero)), (zero, Some(one)), (one, Some(one)), (one, None), (zero, Some(Window::MAX_BOUND))]
    {
        let window = Window::new(start, end).unwrap();
        assert!(Transducer::until(window).is_ok() && Transducer::release(window).is_ok(), "{window}");
    }
}

#[test]
fn a_name_stays_text_in_dot() {
    let dot = product("always p").to_dot(&["a\"]; b\\".to_owned()]);
    assert!(dot.contains(r#"a\"]; b\\"#) && !dot.contains("a\"]"), "{dot}");
}

#[test]
fn the_state_of_another_product_is_left_alone() {
    let (larger, smaller) = (product("p until[1,5] q"), product("p"));
    let mut state = larger.start();
    larger.advance(&mut state, Letter::EMPTY.with(0), Instant::at(Time::from_secs(2)), |_, _| {});
    let before = state.clone();
    smaller.advance(&mut state, Letter::EMPTY, Instant::FOREVER, |_, _| {});
    assert_eq!(state, before);
    assert_eq!(smaller.locations(&state), [None]);
    assert!(!smaller.implies(&state, &state));
}
