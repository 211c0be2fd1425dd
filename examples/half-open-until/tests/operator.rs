use half_open_until::{NAME, meaning, transducer};
use stl_enforce::{Enforcer, Operators, Options, Policy, Spec, Time};
use stl_transducer::Transducer;
use stl_verify::{Operator, verify_operator};

#[test]
fn it_is_enforced_beside_the_built_in_operators() {
    // With `until` this could never hold, since its left side must hold at the witness too.
    let source = "(h < 1) hu[2,3] (h >= 1) and always h <= 5";
    let spec = Spec::parse_with_operators(source, &[(NAME, 2)]).unwrap();
    let options = Options::default().operators(Operators::default().with(NAME, transducer));
    let mut enforcer = Enforcer::new(&Policy::new(&spec, &options).unwrap());

    let released = [(0, 0.0), (1, 2.0), (2, 0.0), (3, 0.0), (4, 9.0)]
        .map(|(second, h)| enforcer.step(Time::from_secs(second), &[h]).unwrap()[0].values()[0]);
    assert_eq!(released, [0.0, 0.999999999, 0.0, 1.0, 5.0]);
}

#[test]
fn every_property_holds() {
    let report = verify_operator(Operator::new(NAME, 2, meaning, transducer));
    assert!(report.passed(), "{report}");
}

#[test]
fn the_transducer_of_the_closed_until_yields_a_counterexample() {
    let suite = stl_verify::Suite::default().operator(Operator::new(NAME, 2, meaning, Transducer::until));
    let report = suite.only("transducers/operator").run(|_, _| {});
    let counterexample = report.outcomes()[0].counterexample().unwrap();
    assert!(counterexample.starts_with("the transducers demand a correction, but the trace"), "{report}");
}

#[test]
fn it_is_proved_in_a_spec_with_a_period() {
    let spec = Spec::parse_with_operators("period 1s; (h < 1) hu[2,3] (h >= 1)", &[(NAME, 2)]).unwrap();
    let options = Options::default().operators(Operators::default().with(NAME, transducer));
    let mut enforcer = Enforcer::new(&Policy::new(&spec, &options).unwrap());

    let released = [0, 1, 2, 3, 4].map(|second| enforcer.step(Time::from_secs(second), &[0.0]).unwrap()[0].values()[0]);
    assert_eq!(released, [0.0, 0.0, 0.0, 1.0, 0.0]);
}
