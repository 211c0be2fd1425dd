//! Enforces the requirements of the ARCH-COMP benchmarks on noisy traces, and checks the output with the monitor.

use proptest::prelude::RngExt;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::io::Write;
use stl_enforce::{Enforcer, Interpolation, Options, Policy, Spec, Time, Trace};
use stl_semantics::{Verdict, monitor};
use stl_syntax::Expr;

/// Generates a trace that lasts for `seconds`. Each signal jumps among the constants that it is compared with, plus
/// noise, so that the predicates change often.
fn noisy(spec: &Spec, seconds: i64, random: &mut TestRng) -> Vec<(Time, Vec<f64>)> {
    let mut levels = vec![vec![0.0]; spec.signals().len()];
    for (predicate, _) in spec.rules()[0].formula().predicates() {
        for (side, other) in [(predicate.left(), predicate.right()), (predicate.right(), predicate.left())] {
            let level = if let Expr::Constant(level) = other { *level } else { 1.0 };
            side.for_each_signal(&mut |signal| levels[signal.index()].push(level));
        }
    }
    let mut value = |levels: &Vec<f64>| {
        levels[random.random_range(0..levels.len())]
            * if random.random_bool(0.3) { 1.0 } else { random.random_range(0.5..1.5) }
    };
    (0..1_300)
        .map(|row| (Time::from_millis(row * seconds * 1_000 / 1_299), levels.iter().map(&mut value).collect()))
        .collect()
}

#[test]
fn every_requirement_is_enforced() {
    let Ok(table) = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/arch-comp.tsv"))
    else {
        return std::io::stderr().write_all(b"skipped: ../shared/data is absent\n").unwrap();
    };
    let requirements: Vec<_> = table.lines().filter_map(|line| line.split_once('\t')).collect();
    assert_eq!(requirements.len(), 28);
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    for (name, source) in requirements {
        let spec = Spec::parse(source).unwrap();
        let policy = match Policy::new(&spec, &Options::default().tick(Time::from_millis(1))) {
            Err(refusal) if !cfg!(feature = "highs") && refusal[0].code() == "needs-highs" => continue,
            policy => policy.unwrap(),
        };
        let samples = noisy(&spec, if name.starts_with("WT") { 650 } else { 130 }, &mut random);
        let mut enforcer = Enforcer::new(&policy);
        let rows: Vec<_> =
            samples.iter().flat_map(|(time, values)| enforcer.step(*time, values).unwrap().to_vec()).collect();
        assert!(rows.iter().all(|row| row.is_nearest()), "{name}");
        let output =
            Trace::from_rows(rows.iter().map(|row| (row.time(), row.values().to_vec())), Interpolation::Hold).unwrap();
        assert_eq!(monitor(&spec, &output).unwrap().verdict(), Verdict::Satisfied, "{name}");
    }
}
