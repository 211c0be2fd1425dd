//! The example specs with a period, on a million rows of random requests.

use crate::measure::{RUNS, feed, header, policy, seconds, step_cost};
use crate::workloads::Rows;
use anyhow::{Context, Result, ensure};
use std::cell::RefCell;
use std::process::Command;
use std::time::{Duration, Instant};
use stl_enforce::{Enforcer, Interpolation, Policy, Time, Trace, ValueType};
use stl_semantics::{Verdict, monitor};

pub const ROWS: usize = 1_000_000;
/// Instructions are counted on so many rows, at the steps among them that take longest.
const COUNTED_ROWS: usize = 100_000;
const COUNTED_STEPS: usize = 1_000;

/// A name, its spec, and the interval that each signal is drawn from.
type Example = (&'static str, &'static str, &'static [(f64, f64)]);

macro_rules! example {
    ($name:literal, $($interval:expr),+) => {
        ($name, include_str!(concat!("../../../examples/", $name, ".stl")), &[$($interval),+])
    };
}

/// A `bool` is true where its draw is above 0.5, so a short interval makes it rare.
pub const EXAMPLES: [Example; 6] = [
    example!("traffic_light", (0.0, 1.0), (0.0, 1.0), (-0.5, 2.49), (-0.5, 2.49)),
    example!("pacemaker", (0.0, 0.6), (0.0, 0.6), (0.0, 1.0), (0.0, 1.0)),
    example!("charger", (3.6, 4.27), (0.0, 55.5), (40.0, 130.0)),
    example!("compressor", (0.0, 0.52), (0.0, 1.0), (0.0, 2.0)),
    example!("mobile_robot", (0.0, 3.0), (-0.6, 0.6), (-3.0, 3.0)),
    example!("steering", (0.4, 1.4), (-300.0, 300.0), (-450.0, 450.0)),
];

pub fn run() -> Result<()> {
    header(&["spec", "compile, s", "new values", "corrected", "ns a step", "most instructions", "allocations"]);
    let mut measured = Vec::new();
    for (index, &(name, source, _)) in EXAMPLES.iter().enumerate() {
        let (compile, policy) = (seconds(|| policy(source))?, policy(source)?);
        for (lasting, label) in [(50, "every 50 ticks"), (1, "every tick")] {
            let rows = requests(&policy, index, lasting, ROWS)?;
            let (nanos, corrected) = step_cost(&policy, &rows)?;
            let mut enforcer = Enforcer::new(&policy);
            let allocations = allocation_counter::measure(|| _ = feed(&mut enforcer, rows.iter())).count_total;
            ensure!(verdict(&policy, &rows)? != Verdict::Violated, "the output of {name} is violated");
            let cells = format!("`{name}` | {compile:.2} | {label} | {:.0}% | {nanos:.0}", 100.0 * corrected);
            measured.push((cells, policy.clone(), index, lasting, allocations));
        }
    }
    for (cells, policy, index, lasting, allocations) in measured {
        println!("| {cells} | {} | {allocations} |", most_instructions(&policy, index, lasting)?);
    }
    Ok(())
}

/// Each signal takes a new random value once in so many ticks, on average.
pub fn requests(policy: &Policy, example: usize, lasting: u32, count: usize) -> Result<Rows> {
    let (signals, intervals) = (policy.spec().signals(), EXAMPLES[example].2);
    let state = RefCell::new((fastrand::Rng::with_seed(1), vec![f64::NAN; signals.len()]));
    Ok(Rows::new(count, policy.spec().period().context("the spec has no period")?, |_| {
        let (random, row) = &mut *state.borrow_mut();
        for ((value, signal), &(low, high)) in row.iter_mut().zip(signals).zip(intervals) {
            if value.is_nan() || random.u32(..lasting) == 0 {
                let drawn = low + (high - low) * random.f64();
                *value = match signal.value_type() {
                    ValueType::Bool => f64::from(drawn > 0.5),
                    ValueType::Int => drawn.round(),
                    _ => drawn,
                };
            }
        }
        row.clone()
    }))
}

fn verdict(policy: &Policy, rows: &Rows) -> Result<Verdict> {
    let (mut enforcer, mut released) = (Enforcer::new(policy), Vec::new());
    for (time, values) in rows.iter() {
        released.extend(enforcer.step(time, values)?.iter().map(|row| (row.time(), row.values().to_vec())));
    }
    Ok(monitor(policy.spec(), &Trace::from_rows(released, Interpolation::Hold)?)?.verdict())
}

/// Finds the slowest steps by the clock, and has Valgrind count their instructions in another run of this program.
fn most_instructions(policy: &Policy, example: usize, lasting: u32) -> Result<String> {
    if Command::new("valgrind").arg("--version").output().is_err() {
        return Ok("Valgrind is not installed".to_owned());
    }
    let (rows, mut least) = (requests(policy, example, lasting, COUNTED_ROWS)?, vec![Duration::MAX; COUNTED_ROWS]);
    for _ in 0..RUNS {
        let mut enforcer = Enforcer::new(policy);
        for (least, (time, values)) in least.iter_mut().zip(rows.iter()) {
            let before = Instant::now();
            enforcer.step(time, values)?;
            *least = before.elapsed().min(*least);
        }
    }
    let mut slowest: Vec<usize> = (0..COUNTED_ROWS).collect();
    slowest.sort_by_key(|&row| std::cmp::Reverse(least[row]));
    let counts = tempfile::NamedTempFile::new()?;
    let mut command = Command::new("valgrind");
    command.args(["--tool=callgrind", "--combine-dumps=yes", "--dump-line=no"]);
    command.args(["--toggle-collect", "--dump-after"].map(|flag| format!("{flag}=stl_bench::shields::counted_step")));
    command.arg(format!("--callgrind-out-file={}", counts.path().display())).arg(std::env::current_exe()?).arg(COUNT);
    let numbers = [example, lasting as usize].into_iter().chain(slowest.into_iter().take(COUNTED_STEPS));
    ensure!(command.args(numbers.map(|number| number.to_string())).output()?.status.success(), "Valgrind failed");
    let text = std::fs::read_to_string(counts.path())?;
    let totals: Vec<u64> = text.lines().filter_map(|line| line.strip_prefix("summary: ")?.parse().ok()).collect();
    ensure!(totals.iter().filter(|&&total| total > 0).count() == COUNTED_STEPS, "Valgrind did not see every step");
    Ok(totals.iter().max().map(u64::to_string).unwrap_or_default())
}

/// The first argument of the run under Valgrind.
pub const COUNT: &str = "--count-instructions";

/// That run. Its arguments are the example, how long its values last, and the rows to count.
pub fn count(arguments: &[String]) -> Result<()> {
    let numbers: Vec<usize> = arguments.iter().map(|text| text.parse()).collect::<Result<_, _>>()?;
    let [example, lasting, counted @ ..] = &numbers[..] else { anyhow::bail!("too few arguments") };
    let (policy, counted) = (policy(EXAMPLES[*example].1)?, counted.iter().collect::<std::collections::BTreeSet<_>>());
    let mut enforcer = Enforcer::new(&policy);
    for (row, (time, values)) in requests(&policy, *example, *lasting as u32, COUNTED_ROWS)?.iter().enumerate() {
        let is_done = if counted.contains(&row) {
            counted_step(&mut enforcer, time, values)
        } else {
            enforcer.step(time, values).is_ok()
        };
        ensure!(is_done, "row {row} was refused");
    }
    Ok(())
}

#[inline(never)]
fn counted_step(enforcer: &mut Enforcer, time: Time, values: &[f64]) -> bool {
    std::hint::black_box(enforcer.step(time, values)).is_ok()
}
