//! The shield in C, beside the step in Rust.

use super::properties::compiled;
use super::{generate, limiters, plants};
use crate::case::{Case, Held, Judged, Trial, require};
use itertools::Itertools;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use std::fs;
use std::process::Command;
use stl_enforce::{CSource, Role, RuleKind, Spec, ValueType};
use stl_shield::{Machine, RuleStatus};

const ROWS: usize = 1_500;
const FLAGS: &str = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=address,undefined,float-cast-overflow \
                     -fno-sanitize-recover=all driver.c -o driver -lm";

/// Timers, limiters, plants, and the `coupled` bounds given a period.
pub(crate) fn cases(coupled: BoxedStrategy<Case>) -> BoxedStrategy<Case> {
    prop_oneof![
        2 => generate::cases(true, true, 20..40),
        4 => limiters::cases(true, 20..40),
        3 => plants::cases(),
        1 => coupled.prop_map(generate::with_period),
    ]
    .boxed()
}

/// The C compiles without a warning, and runs without a fault under the sanitizers. At every tick it gives the same bits
/// and statuses as the Rust step, by the same number of operations.
pub(crate) fn c_gives_the_same_bits(trial: &Trial<'_>) -> Judged {
    let Ok(policy) = compiled(trial)? else { return Ok(Held::Vacuously) };
    let (Ok(source), Ok(shield), spec) = (policy.to_c("shield"), policy.shield(), &trial.spec) else {
        return Ok(Held::Vacuously);
    };
    if spec.signals().is_empty() {
        return Ok(Held::Vacuously);
    }
    let (mut machine, mut random) = (Machine::new(shield), TestRng::from_seed(RngAlgorithm::ChaCha, &[1; 32]));
    let (mut given, mut expected, mut released) = (Vec::<Vec<f64>>::new(), Vec::new(), vec![0.0; spec.signals().len()]);
    for tick in 0..ROWS {
        let own = trial.samples.get(tick).map(|(_, row)| row.clone());
        let row = own.unwrap_or_else(|| drawn(spec, given.last(), &released, &mut random));
        let mut operations = 0;
        released.clone_from(&row);
        let (has_run, statuses) = machine.step_as_firmware(&mut released, |count| operations += count);
        let own = statuses.iter().map(bits).collect_vec();
        let status = if has_run { whole_status(spec, &own) | u8::from(released != machine.samples()) } else { 32 };
        expected.push(
            [released.clone(), vec![status.into(), operations as f64], own.into_iter().map(f64::from).collect()]
                .concat(),
        );
        given.push(row);
    }
    let found = run(&source, &given.concat()).map_err(|error| error.to_string())?;
    require!(found.len() == expected.concat().len(), "the C program stopped early");
    for (tick, (found, expected)) in found.chunks(expected[0].len()).zip(&expected).enumerate() {
        let is_same = found.iter().zip(expected).all(|(a, b)| a.to_bits() == b.to_bits() || a.is_nan() && b.is_nan());
        require!(is_same, "on {:?} at tick {tick}, C gives {found:?} and Rust {expected:?}", given[tick]);
    }
    Ok(Held::non_vacuous_if(expected.iter().any(|row| row[released.len()] % 2.0 == 1.0)))
}

/// A row that mostly repeats the last, and in which a plant mostly follows its model. Now and then a value is extreme.
fn drawn(spec: &Spec, last: Option<&Vec<f64>>, released: &[f64], random: &mut TestRng) -> Vec<f64> {
    const RARE: [f64; 8] = [f64::NAN, f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e300, -3e7, 5e-324, -0.0];
    let mut row = last.cloned().unwrap_or(vec![0.0; released.len()]);
    for (index, (value, signal)) in row.iter_mut().zip(spec.signals()).enumerate() {
        let predicted = spec.model(stl_syntax::SignalId::new(index)).map(|model| model.next(released));
        *value = match (random.random_range(0..200), predicted.filter(|it| it.abs() < 20.0)) {
            (0, _) => RARE[random.random_range(0..RARE.len())],
            (3.., Some(predicted)) => predicted,
            (50.., _) if value.abs() < 20.0 => *value,
            (..25, _) => f64::from(random.random_range(-4..8)) / 2.0,
            _ => random.random_range(-3.0..4.0),
        };
        *value = match (signal.role(), signal.value_type()) {
            (Role::Input, ValueType::Bool) if !value.is_nan() => f64::from(*value >= 1.0),
            (Role::Input, ValueType::Int) => value.round(),
            _ => *value,
        };
    }
    row
}

fn bits(status: &RuleStatus) -> u8 {
    u8::from(status.has_corrected) + 2 * u8::from(status.is_lost) + 4 * u8::from(status.is_violated)
}

fn whole_status(spec: &Spec, own: &[u8]) -> u8 {
    spec.rules().iter().zip(own).fold(0, |all, (rule, own)| match rule.kind() {
        RuleKind::Try => all | ((own & 4) * 2),
        RuleKind::Assume => all | ((own & 4) * 4),
        _ => all | (own & 6),
    })
}

fn run(source: &CSource, values: &[f64]) -> std::io::Result<Vec<f64>> {
    let folder = tempfile::tempdir()?;
    let bytes = values.iter().flat_map(|value| value.to_ne_bytes()).collect_vec();
    let texts = [("shield.h", source.header()), ("shield.c", source.source()), ("driver.c", include_str!("driver.c"))];
    for (name, content) in texts.map(|(name, text)| (name, text.as_bytes())).into_iter().chain([("rows", &bytes[..])]) {
        fs::write(folder.path().join(name), content)?;
    }
    let output_of = |command: &mut Command| {
        let output = command
            .current_dir(folder.path())
            .output()
            .map_err(|error| std::io::Error::other(format!("{command:?}: {error}")))?;
        if output.status.success() {
            Ok(output.stdout)
        } else {
            Err(std::io::Error::other(String::from_utf8_lossy(&output.stderr)))
        }
    };
    output_of(Command::new(std::env::var_os("CC").unwrap_or("cc".into())).args(FLAGS.split_whitespace()))?;
    let mut driver = Command::new(folder.path().join("driver"));
    // It has no heap to leak, and the search for leaks fails in some containers.
    let written =
        output_of(driver.env("ASAN_OPTIONS", "detect_leaks=0").stdin(fs::File::open(folder.path().join("rows"))?))?;
    Ok(written.as_chunks().0.iter().map(|bytes| f64::from_ne_bytes(*bytes)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::subject::Unmodified;

    #[track_caller]
    fn check_same(declarations: &str, formula: &str) {
        let case = Case::new(vec![formula.to_owned()], Vec::new());
        let case = Case { declarations: declarations.to_owned(), tick: stl_syntax::Time::from_nanos(1), ..case };
        assert_eq!(c_gives_the_same_bits(&Trial::new(&case, &Unmodified, None).unwrap()), Ok(Held::NonVacuously));
    }

    #[test]
    fn an_output_that_cancels_out_rounds_alike() {
        check_same("period 1s; output x: int in [-1, 3]; output z in [-1, 2] initial 0; ", "always der(x + z) <= 0.5");
    }

    #[test]
    fn whole_batches_of_facets_are_skipped_alike() {
        check_same(
            "period 20ms; input x; input v; output a in [-1, 1]; model der(x) = v; model der(v) = a; ",
            "always (abs(x) <= 4 and abs(v) <= 3)",
        );
    }
}
