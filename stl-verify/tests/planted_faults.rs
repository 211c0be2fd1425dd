//! Each fault of the printed method, and two of a careless one, must be caught. All come in through the public API.

use std::ops::Bound::{Excluded, Included, Unbounded};
use stl_enforce::{Diagnostics, Error, Options, Policy, Spec, Time, Trace};
use stl_semantics::Verdict;
use stl_semantics::reference::Stretch;
use stl_syntax::{Formula, FormulaKind, Window};
use stl_transducer::{BuildError, Duty, Transducer};
use stl_verify::{Operator, Released, Sample, Subject, Suite};

#[track_caller]
fn check_caught(suite: Suite, property: &str) {
    let report = suite.only(property).run(|_, _| {});
    let counterexample = report.outcomes().iter().find_map(|outcome| outcome.counterexample());
    let counterexample = counterexample.unwrap_or_else(|| panic!("not caught:\n{report}"));
    assert!(
        counterexample.contains("| stl ") && !counterexample.contains("refused") && !counterexample.contains("panics"),
        "{report}"
    );
    assert!(!report.passed());
}

#[derive(Clone, Copy, PartialEq)]
enum Fault {
    None,
    FirstEventOnlyLeaves,
    PointDeadlineUnchecked,
    DemandsAtRelease,
    OpensOneTickLate,
}

fn release_meaning(stretches: &[Stretch]) -> Verdict {
    let (mut kept, mut released) = (Verdict::Satisfied, Verdict::Violated);
    for stretch in stretches {
        released = released | stretch.operand(0);
        kept = kept & (Verdict::from(!stretch.in_window()) | stretch.operand(1) | released);
    }
    kept
}

fn release(window: Window, fault: Fault) -> Result<Transducer, BuildError> {
    let end = window.end().unwrap();
    let start = Time::from_nanos(window.start().as_nanos() + i64::from(fault == Fault::OpensOneTickLate));
    let mut builder = Transducer::builder("release", 2);
    let first = builder.location("first", Duty::Guards);
    let [guarding, idle] = ["guarding", "idle"].map(|name| builder.location(name, Duty::Guards));
    let done = builder.location("done", Duty::Done);
    builder.edge(idle, ..end, idle);
    builder.edge(idle, end.., done);
    if fault == Fault::FirstEventOnlyLeaves {
        builder.edge(first, .., if start == Time::ZERO { idle } else { guarding });
    }
    for from in [guarding, first].into_iter().take(if fault == Fault::FirstEventOnlyLeaves { 1 } else { 2 }) {
        builder.edge(from, ..start, done).when(0, true);
        builder.edge(from, ..start, guarding).when(0, false);
        builder.edge(from, start.., done).when(0, true).when(1, true);
        let releasing = builder.edge(from, start.., done).when(0, true).when(1, false);
        if fault == Fault::DemandsAtRelease {
            releasing.demand(1);
        }
        for (guard, to) in [((Included(start), Excluded(end)), guarding), ((Included(start.max(end)), Unbounded), done)]
        {
            builder.edge(from, guard, to).when(0, false).when(1, true);
            builder.edge(from, guard, to).when(0, false).when(1, false).demand(1);
        }
    }
    builder.build()
}

fn with_release(fault: Fault) -> Suite {
    Suite::default().operator(Operator::new("guard", 2, release_meaning, move |window| release(window, fault)))
}

fn with_eventually(fault: Fault) -> Suite {
    let meaning = |stretches: &[Stretch]| {
        stretches.iter().filter(|s| s.in_window()).fold(Verdict::Violated, |met, s| met | s.operand(0))
    };
    let transducer = move |window: Window| {
        let (start, end) = (window.start(), window.end().unwrap());
        let mut builder = Transducer::builder("soon", 1);
        let waiting = builder.location("waiting", Duty::Awaits);
        let done = builder.location("done", Duty::Done);
        builder.edge(waiting, ..start, waiting);
        builder.edge(waiting, start..=end, done).when(0, true);
        builder.edge(waiting, start..end, waiting).when(0, false);
        let last = builder.edge(waiting, end..=end, done).when(0, false);
        if !(fault == Fault::PointDeadlineUnchecked && start == end) {
            last.demand(0);
        }
        builder.build()
    };
    Suite::default().operator(Operator::new("soon", 1, meaning, transducer))
}

#[test]
fn the_transducers_pass_without_their_faults() {
    for suite in [with_release(Fault::None), with_eventually(Fault::None)] {
        let report = suite.only("transducers/operator").run(|_, _| {});
        assert!(report.passed(), "{report}");
    }
}

#[test]
fn erratum_1_a_window_that_opens_at_zero_is_never_entered() {
    check_caught(with_release(Fault::FirstEventOnlyLeaves), "soundness/flat");
}

#[test]
fn erratum_2_a_point_window_has_no_deadline() {
    check_caught(with_eventually(Fault::PointDeadlineUnchecked), "soundness/flat");
}

#[test]
fn erratum_3_release_demands_at_the_releasing_instant() {
    check_caught(with_release(Fault::DemandsAtRelease), "transducers/operator");
}

#[test]
fn a_guard_is_off_by_one_tick() {
    check_caught(with_release(Fault::OpensOneTickLate), "soundness/flat");
}

/// The spec with each rule's formula replaced, over the same signals in the same order.
fn rewritten(spec: &Spec, rewrite: impl Fn(usize, &Formula) -> String) -> Spec {
    let printed = spec.to_string();
    let declarations =
        printed.lines().filter(|line| line.starts_with("input") || line.starts_with("output")).map(str::to_owned);
    let rules = spec
        .rules()
        .iter()
        .enumerate()
        .map(|(index, rule)| format!("rule r{index}: {}", rewrite(index, rule.formula())));
    let other = Spec::parse(&declarations.chain(rules).collect::<Vec<_>>().join("\n")).unwrap();
    assert!(other.signals().iter().map(|s| s.name()).eq(spec.signals().iter().map(|s| s.name())));
    other
}

#[test]
fn erratum_4_an_or_is_content_with_either_side_at_each_event() {
    struct ForgetfulOr;
    impl Subject for ForgetfulOr {
        fn compile(&self, spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
            let forgetful = |_, formula: &Formula| match (
                formula.kind(),
                &formula.operands().iter().map(|side| side.kind()).collect::<Vec<_>>()[..],
            ) {
                (FormulaKind::Or(_), [FormulaKind::Always(a, p), FormulaKind::Always(b, q)]) => {
                    let both = Window::new(a.start().max(b.start()), a.end().into_iter().chain(b.end()).min());
                    both.map_or("true".into(), |both| {
                        format!("always{both} (({}) or ({}))", p.display(spec), q.display(spec))
                    })
                }
                _ => formula.display(spec).to_string(),
            };
            Policy::new(&rewritten(spec, forgetful), options)
        }
    }
    check_caught(Suite::default().subject(ForgetfulOr), "soundness/flat");
}

#[test]
fn erratum_5_each_rule_waits_for_its_own_deadline() {
    struct NoLookahead;
    impl Subject for NoLookahead {
        fn enforce(&self, policy: &Policy, samples: &[Sample]) -> Result<Released, Error> {
            let (spec, mut together) = (policy.spec(), Released::by_enforcer(policy, samples)?);
            let mut rows = samples.to_vec();
            for kept in 0..spec.rules().len() {
                let alone =
                    rewritten(
                        spec,
                        |index, formula| if index == kept { formula.display(spec).to_string() } else { "true".into() },
                    );
                rows = Released::by_enforcer(&Policy::new(&alone, &Options::default()).unwrap(), &rows)?
                    .rows_mut()
                    .to_vec();
            }
            if rows.len() == samples.len() && together.rows_mut().len() == samples.len() {
                together.rows_mut().clone_from_slice(&rows);
            }
            Ok(together)
        }
    }
    check_caught(Suite::default().subject(NoLookahead), "soundness/flat");
}

/// Changes each corrected row, given the spec, the uncorrected values, and those of the row before.
struct Altered(Alteration);

type Alteration = fn(&Spec, &mut Vec<f64>, &[f64], Option<&[f64]>);

impl Subject for Altered {
    fn enforce(&self, policy: &Policy, samples: &[Sample]) -> Result<Released, Error> {
        let mut released = Released::by_enforcer(policy, samples)?;
        if released.rows_mut().len() == samples.len() {
            for (index, row) in
                released.rows_mut().iter_mut().enumerate().filter(|(index, row)| **row != samples[*index])
            {
                (self.0)(
                    policy.spec(),
                    &mut row.1,
                    &samples[index].1,
                    index.checked_sub(1).map(|before| &samples[before].1[..]),
                );
            }
        }
        Ok(released)
    }
}

fn truths(spec: &Spec, values: &[f64]) -> Vec<Option<bool>> {
    spec.rules()
        .iter()
        .flat_map(|rule| rule.formula().predicates())
        .map(|(predicate, _)| predicate.holds(values))
        .collect()
}

#[test]
fn erratum_6_no_other_predicate_may_flip() {
    let frozen = Altered(|spec, values, original, _| {
        if truths(spec, values).iter().zip(truths(spec, original)).filter(|(now, before)| *now != before).count() > 1 {
            *values = original.to_vec();
        }
    });
    check_caught(Suite::default().subject(frozen), "soundness/flat");
}

#[test]
fn erratum_7_an_event_carries_only_the_truth_after_it() {
    struct AfterOnly;
    impl Subject for AfterOnly {
        fn word(&self, mut events: Vec<stl_encode::Event>) -> Vec<stl_encode::Event> {
            events.dedup_by(|event, before| event.after() == before.after() && event.at() != event.after());
            events
        }
    }
    check_caught(Suite::default().subject(AfterOnly), "word/linear");
}

#[test]
fn erratum_8_only_the_instant_of_an_event_is_corrected() {
    let fleeting = Altered(|spec, values, original, before| {
        if before.is_some_and(|before| truths(spec, before) == truths(spec, original)) {
            *values = original.to_vec();
        }
    });
    check_caught(Suite::default().subject(fleeting), "soundness/flat");
}

#[test]
fn erratum_9_a_strict_bound_is_met_on_the_bound() {
    let on_bound = Altered(|_, values, _, _| values.iter_mut().for_each(|value| *value = (*value * 1e6).round() / 1e6));
    check_caught(Suite::default().subject(on_bound), "soundness/flat");
}

#[test]
fn erratum_10_the_online_output_is_called_the_least_overall() {
    struct NoHindsight;
    impl Subject for NoHindsight {
        fn repair(&self, policy: &Policy, trace: &Trace) -> Result<Released, Error> {
            let samples: Vec<Sample> =
                trace.times().iter().zip(trace.values().rows()).map(|(&time, row)| (time, row.to_vec())).collect();
            Released::by_enforcer(policy, &samples)
        }
    }
    check_caught(Suite::default().subject(NoHindsight), "repair/brute-force");
}

#[test]
fn a_projection_overshoots() {
    let overshooting = || {
        Altered(|_, values, original, _| {
            values.iter_mut().zip(original).for_each(|(value, from)| *value += 1e-4 * (*value - from))
        })
    };
    check_caught(Suite::default().subject(overshooting()), "minimality/flat");
    check_caught(Suite::default().subject(overshooting()), "projection/optimality");
}

/// Compiles shields with a fault built in.
struct FaultyShield(stl_shield::internal::Fault);

impl Subject for FaultyShield {
    fn compile(&self, spec: &Spec, options: &Options) -> Result<Policy, Diagnostics> {
        Policy::new(spec, &options.clone().fault(self.0))
    }
}

#[test]
fn faults_in_a_shield_are_caught_by_the_explicit_game() {
    use stl_shield::internal::Fault::{CounterOffByOne, QuantifierSwapped};
    check_caught(Suite::default().subject(FaultyShield(CounterOffByOne)), "shield/game");
    // Outputs that must choose first lose games that can be won, so this fault may show itself as a refusal.
    let report = Suite::default().subject(FaultyShield(QuantifierSwapped)).only("shield/game").run(|_, _| {});
    let counterexample = report.outcomes()[0].counterexample().expect("it is not caught");
    assert!(counterexample.contains("can be won") || counterexample.contains("not as near"), "{report}");
}

#[test]
fn a_fixpoint_that_stops_early_is_caught_by_the_certificate_alone() {
    let source = "period 1s; input call: bool; output busy: bool; output serve: bool
        rule stay: always (rise(busy) -> always[0, 6] busy)
        rule apart: always not (busy and serve)
        rule answer: always (call -> eventually[0, 9] serve)";
    let plant = "period 500ms; input x; input v; output a in [-1, 1]; model der(x) = v; model der(v) = a
        always (x <= 10 and abs(v) <= 5)";
    for spec in [source, plant].map(|source| Spec::parse(source).unwrap()) {
        assert!(Policy::new(&spec, &Options::default()).is_ok());
        let faulty = FaultyShield(stl_shield::internal::Fault::FixpointStoppedEarly);
        assert_eq!(faulty.compile(&spec, &Options::default()).unwrap_err()[0].code(), "bad-certificate");
    }
}
