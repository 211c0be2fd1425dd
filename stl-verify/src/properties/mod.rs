//! The claims, each named, with the cases it is tried on.

mod fail_safe;
mod guarantees;
mod language;
mod long_traces;
mod lost_timers;
mod minimality;
mod projection;
mod repair;
mod reuse;
mod transducers;
mod word;

use crate::Operator;
use crate::case::{Case, Judged, Trial};
use crate::generate::{Predicates, Scope, flat_or_nested};
use crate::shield::generate::{cases as periodic, jittered, with_period};
use crate::shield::properties as shield;
use crate::shield::{firmware, limiters, plants};
use proptest::collection::vec;
use proptest::prelude::*;
use stl_enforce::{Interpolation, Time};

#[derive(Clone, Copy)]
pub(crate) struct Property {
    pub(crate) name: &'static str,
    /// The `stl` command that shows a failure.
    pub(crate) verb: &'static str,
    pub(crate) check: fn(&Trial<'_>) -> Judged,
    pub(crate) source: Source,
    /// Whether it says anything about an added operator.
    pub(crate) is_of_operators: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// So many random cases in a quick run.
    Random(u32, fn(Scope<'_>) -> BoxedStrategy<Case>),
    Sweep,
}

pub(crate) fn all(operator: Option<&Operator>) -> Vec<Property> {
    use Source::{Random, Sweep};
    use guarantees::*;
    let general = |name, verb, check, source| Property { name, verb, check, source, is_of_operators: true };
    let built_in = |name, verb, check, source| Property { name, verb, check, source, is_of_operators: false };
    let properties = [
        general("language/round-trip", "check", language::printing_round_trips, Random(1000, language::cases)),
        general("language/normal-form", "monitor", language::normal_form_keeps_meaning, Random(1000, language::cases)),
        built_in("word/held", "explain", word::holds_exactly_the_changes, Random(1000, |scope| scope.cases())),
        built_in(
            "word/linear",
            "explain",
            word::holds_exactly_the_changes,
            Random(500, |scope| scope.linear().cases()),
        ),
        built_in("word/roots", "explain", word::finds_planted_roots, Random(300, |_| word::polynomials())),
        general(
            "transducers/operator",
            "explain",
            transducers::demand_exactly_on_violations,
            Random(2000, |scope| scope.cases_of(vec(scope.operation(true), 1))),
        ),
        general(
            "transducers/products",
            "explain",
            transducers::demand_exactly_on_violations,
            Random(2000, |scope| scope.cases()),
        ),
        general(
            "transducers/nested",
            "explain",
            transducers::demand_exactly_on_violations,
            Random(2000, |scope| scope.nested().cases()),
        ),
        built_in(
            "transducers/linear",
            "explain",
            transducers::demand_exactly_on_violations,
            Random(1000, |scope| scope.linear().cases()),
        ),
        general("transducers/sweep", "explain", transducers::demand_exactly_on_violations, Sweep),
        general(
            "equivalence/duality",
            "explain",
            transducers::negation_is_dual,
            Random(1000, |scope| scope.cases_of(vec(scope.operation(false), 1))),
        ),
        general(
            "equivalence/products",
            "explain",
            transducers::products_commute_and_associate,
            Random(300, |scope| scope.cases_of(vec(scope.operation(true), 3))),
        ),
        built_in(
            "equivalence/derived",
            "explain",
            transducers::derived_operators_equal_expansions,
            Random(500, transducers::derived_cases),
        ),
        general("soundness/flat", "enforce", is_sound, Random(2000, |scope| scope.cases())),
        general("soundness/nested", "enforce", is_sound, Random(1000, |scope| scope.nested().cases())),
        general("soundness/inputs", "enforce", is_sound, Random(1000, |scope| flat_or_nested(scope.with_input()))),
        built_in("soundness/linear", "enforce", is_sound, Random(500, |scope| scope.linear().cases())),
        built_in(
            "soundness/linear-inputs",
            "enforce",
            is_sound,
            Random(300, |scope| scope.linear().with_input().cases()),
        ),
        built_in("soundness/curved", "enforce", is_sound, Random(100, |scope| scope.with(Predicates::Curved).cases())),
        built_in(
            "soundness/curved-linear",
            "enforce",
            is_sound_between_curved_rows,
            Random(40, |scope| {
                scope.with(Predicates::Curved).linear().cases_of(vec(scope.with(Predicates::Curved).operation(true), 1))
            }),
        ),
        built_in(
            "soundness/rate",
            "enforce",
            is_sound,
            Random(500, |scope| {
                prop_oneof![
                    flat_or_nested(scope.with(Predicates::Rated)),
                    flat_or_nested(scope.with(Predicates::Rated).with_input())
                ]
                .boxed()
            }),
        ),
        built_in("soundness/margin-and-lead", "enforce", is_sound, Random(500, proactive)),
        general("soundness/sweep", "enforce", is_sound, Sweep),
        built_in(
            "blame/long-traces",
            "enforce",
            long_traces::blames_inputs_only_for_their_doing,
            Random(100, long_traces::cases),
        ),
        built_in(
            "blame/short-traces",
            "enforce",
            long_traces::blames_inputs_only_for_their_doing,
            Random(500, |scope| flat_or_nested(scope.with_input().with(Predicates::Bounds))),
        ),
        built_in(
            "fail-safe/held",
            "enforce",
            fail_safe::comes_closest,
            Random(1000, |_| fail_safe::cases(Interpolation::Hold)),
        ),
        built_in(
            "fail-safe/linear",
            "enforce",
            fail_safe::comes_closest,
            Random(100, |_| fail_safe::cases(Interpolation::Linear)),
        ),
        built_in(
            "fail-safe/repair",
            "repair",
            fail_safe::repair_comes_closest,
            Random(300, |_| fail_safe::cases(Interpolation::Hold)),
        ),
        built_in("fail-safe/timers", "enforce", lost_timers::obeys_what_is_lost, Random(500, |_| lost_timers::cases())),
        general(
            "transparency/claims",
            "enforce",
            is_transparent_where_claimed,
            Random(2000, |scope| {
                prop_oneof![2 => flat_or_nested(scope.with_input()), 1 => flat_or_nested(scope), 1 => flat_or_nested(Scope { operator: None, ..scope }.with(Predicates::Rated))].boxed()
            }),
        ),
        general("transparency/held", "enforce", is_transparent, Random(2000, flat_or_nested)),
        built_in("transparency/linear", "enforce", is_transparent, Random(1000, |scope| scope.linear().cases())),
        built_in(
            "transparency/rate",
            "enforce",
            is_transparent,
            Random(1000, |scope| scope.with(Predicates::Rated).on_grid().cases()),
        ),
        general(
            "transparency/finest-tick",
            "enforce",
            finest_tick_passes_coarser_output,
            Random(1000, |scope| flat_or_nested(scope.on_grid())),
        ),
        general("transparency/sweep", "enforce", is_transparent, Sweep),
        general(
            "minimality/flat",
            "enforce",
            minimality::no_nearer_value_would_do,
            Random(600, |scope| scope.on_grid().cases()),
        ),
        general(
            "minimality/nested",
            "enforce",
            minimality::no_nearer_value_would_do,
            Random(300, |scope| scope.on_grid().nested().cases()),
        ),
        general(
            "minimality/inputs",
            "enforce",
            minimality::no_nearer_value_would_do,
            Random(200, |scope| flat_or_nested(scope.on_grid().with_input().with(Predicates::Bounds))),
        ),
        built_in(
            "minimality/rate",
            "enforce",
            minimality::no_nearer_value_would_do,
            Random(200, |scope| scope.on_grid().with(Predicates::Rated).cases()),
        ),
        general("minimality/sweep", "enforce", minimality::no_nearer_value_would_do, Sweep),
        general(
            "refusal-is-true",
            "check",
            minimality::refusals_are_true,
            Random(1000, |scope| {
                prop_oneof![
                    flat_or_nested(scope.on_grid()),
                    scope.on_grid().with_input().with(Predicates::Bounds).cases()
                ]
                .boxed()
            }),
        ),
        general("idempotence", "enforce", enforcing_twice_changes_nothing, Random(1000, flat_or_nested)),
        general(
            "causality",
            "enforce",
            prefix_ignores_later_rows,
            Random(500, |scope| {
                prop_oneof![flat_or_nested(scope.with_input()), Scope { operator: None, ..scope }.linear().cases()]
                    .boxed()
            }),
        ),
        general(
            "fast-path/thirds",
            "enforce",
            reuse::fast_path_agrees_with_engine,
            Random(1000, |scope| prop_oneof![flat_or_nested(scope), flat_or_nested(scope.with_input())].boxed()),
        ),
        general("fast-path/laps", "enforce", reuse::remembered_answers_agree_with_engine, Random(1000, reuse::laps)),
        general("wake-ups", "enforce", reuse::wake_ups_give_the_same_rows, Random(500, flat_or_nested)),
        built_in(
            "projection/optimality",
            "enforce",
            projection::meets_optimality_conditions,
            Random(1000, |_| projection::planted()),
        ),
        built_in(
            "projection/flat-sets",
            "enforce",
            projection::meets_optimality_conditions,
            Random(1000, |_| projection::flat_sets()),
        ),
        built_in(
            "projection/dense-search",
            "enforce",
            projection::beats_dense_search,
            Random(100, |_| projection::curved()),
        ),
        general("repair/brute-force", "repair", repair::equals_brute_force, Random(200, repair::cases)),
        general(
            "repair/never-worse",
            "repair",
            repair::is_sound_and_never_worse,
            Random(500, |scope| prop_oneof![flat_or_nested(scope), flat_or_nested(scope.with_input())].boxed()),
        ),
        built_in(
            "shield/game",
            "enforce",
            shield::plays_as_the_explicit_game,
            Random(400, |_| periodic(true, true, 100..300)),
        ),
        built_in(
            "shield/no-inputs",
            "enforce",
            shield::plays_as_the_explicit_game,
            Random(200, |_| periodic(false, true, 100..300)),
        ),
        built_in(
            "shield/stamps",
            "enforce",
            shield::is_sound_and_within_its_bound,
            Random(300, |_| jittered(periodic(true, true, 1..40))),
        ),
        built_in(
            "shield/monitor",
            "monitor",
            shield::monitor_counts_ticks,
            Random(500, |_| jittered(periodic(true, true, 1..12))),
        ),
        built_in(
            "shield/claims",
            "enforce",
            is_transparent_where_claimed,
            Random(500, |_| periodic(true, false, 1..8)),
        ),
        built_in(
            "shield/repair",
            "repair",
            shield::repair_beats_the_grid,
            Random(200, |_| periodic(true, false, 1..9)),
        ),
        // A half-open operator can tell the time between two ticks from the ticks, so the engines may differ on it.
        built_in(
            "shield/engines",
            "enforce",
            shield::agrees_with_dense_time,
            Random(400, |scope| flat_or_nested(scope.on_grid()).prop_map(with_period).boxed()),
        ),
        built_in(
            "shield/fail-safe",
            "enforce",
            shield::tries_come_as_close_as_dense_rules,
            Random(400, |_| fail_safe::cases(Interpolation::Hold).prop_map(with_period).boxed()),
        ),
        built_in(
            "shield/curved",
            "enforce",
            shield::is_sound_and_within_its_bound,
            Random(40, |scope| scope.on_grid().with(Predicates::Curved).cases().prop_map(with_period).boxed()),
        ),
        built_in(
            "shield/projection",
            "enforce",
            projection::meets_optimality_conditions,
            Random(400, |_| prop_oneof![projection::planted(), projection::flat_sets()].prop_map(with_period).boxed()),
        ),
        built_in("limiters/rates", "enforce", shield::plays_as_the_explicit_game, Random(300, |_| limiters::rated())),
        built_in(
            "limiters/monitor",
            "monitor",
            limiters::monitor_equals_reference,
            Random(300, |_| limiters::cases(true, 1..12)),
        ),
        built_in(
            "limiters/long-traces",
            "enforce",
            limiters::is_sound,
            Random(120, |_| limiters::cases(true, 200..1000)),
        ),
        built_in(
            "limiters/brute-force",
            "enforce",
            limiters::is_nearest,
            Random(80, |_| limiters::cases(false, 1..10)),
        ),
        built_in("plants/closed-loop", "simulate", plants::hold_in_closed_loop, Random(80, |_| plants::cases())),
        built_in("plants/grid", "simulate", plants::refuse_no_safe_command, Random(40, |_| plants::small())),
        built_in(
            "firmware/c",
            "enforce",
            firmware::c_gives_the_same_bits,
            Random(30, |_| firmware::cases(projection::planted())),
        ),
    ];
    properties.into_iter().filter(|property| property.is_of_operators || operator.is_none()).collect()
}

fn proactive(scope: Scope<'_>) -> BoxedStrategy<Case> {
    let with = |(case, quarters, units): (Case, u8, i64)| Case {
        margin: f64::from(quarters) / 4.0,
        lead: Time::from_nanos(units * case.unit.as_nanos()),
        ..case
    };
    (flat_or_nested(scope), 0..3u8, 0..3i64).prop_map(with).boxed()
}
