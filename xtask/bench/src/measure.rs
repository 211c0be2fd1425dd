//! Timing, and driving the enforcer.

use crate::workloads::Rows;
use anyhow::Result;
use std::hint::black_box;
use std::time::{Duration, Instant};
use stl_enforce::{Enforcer, Options, Policy, Spec, Time};

/// Other work on the machine only ever adds time, so the least of several runs is reported.
pub const RUNS: usize = 5;

pub fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    black_box(work()?);
    Ok(start.elapsed().as_secs_f64())
}

pub fn least_seconds<T>(mut work: impl FnMut() -> Result<T>) -> Result<f64> {
    (0..RUNS).try_fold(f64::INFINITY, |least, _| Ok(seconds(&mut work)?.min(least)))
}

pub fn policy(source: &str) -> Result<Policy> {
    Ok(Policy::new(&Spec::parse(source)?, &Options::default())?)
}

/// Feeds the rows, and counts those that come out corrected.
pub fn feed<'a>(enforcer: &mut Enforcer, rows: impl Iterator<Item = (Time, &'a [f64])>) -> Result<usize> {
    let mut corrected = 0;
    for (time, values) in rows {
        corrected += enforcer.step(time, values)?.iter().filter(|row| row.is_corrected()).count();
    }
    Ok(corrected)
}

/// Nanoseconds a row, and the share of rows that are corrected.
pub fn step_cost(policy: &Policy, rows: &Rows) -> Result<(f64, f64)> {
    let mut corrected = 0;
    let seconds = least_seconds(|| feed(&mut Enforcer::new(policy), rows.iter()).map(|count| corrected = count))?;
    Ok((seconds * 1e9 / rows.len() as f64, corrected as f64 / rows.len() as f64))
}

/// The median, the 99.9th percentile and the worst nanoseconds of a step, clock reading included.
///
/// Each step counts with its least time over the runs, which removes interruptions and keeps its own cost.
pub fn latencies<S>(
    rows: &Rows,
    start: impl Fn() -> Result<S>,
    step: impl Fn(&mut S, Time, &[f64]) -> Result<()>,
) -> Result<String> {
    let mut nanos = vec![u128::MAX; rows.len()];
    for _ in 0..RUNS {
        let mut state = start()?;
        for (least, (time, values)) in nanos.iter_mut().zip(rows.iter()) {
            let before = Instant::now();
            step(&mut state, time, values)?;
            *least = before.elapsed().as_nanos().min(*least);
        }
    }
    nanos.sort_unstable();
    Ok([500, 999, 1000].map(|permille| nanos[(nanos.len() - 1) * permille / 1000].to_string()).join(" / "))
}

pub fn step_latencies(policy: &Policy, rows: &Rows) -> Result<String> {
    latencies(
        rows,
        || Ok(Enforcer::new(policy)),
        |enforcer, time, values| Ok(enforcer.step(time, values).map(|rows| _ = black_box(rows))?),
    )
}

/// What the rows of one trace cost. Each counts with its least time over the runs, clock reading included.
pub struct RowCosts {
    /// How many rows were measured, which is fewer than the trace has if the first run ran out of time.
    pub rows: usize,
    pub corrected_share: f64,
    pub mean_micros: f64,
    pub worst_micros: f64,
}

impl RowCosts {
    /// The titles of [`RowCosts::cells`].
    pub const COLUMNS: [&str; 4] = ["rows", "corrected", "mean, µs", "worst row, µs"];
    /// A run ends after this long, and none starts after it, so that a slow spec cannot stall the benchmark.
    const PATIENCE: Duration = Duration::from_secs(4);

    pub fn measure(policy: &Policy, rows: &Rows) -> Result<RowCosts> {
        let (mut least, mut corrected) = (vec![Duration::MAX; rows.len()], 0);
        let start = Instant::now();
        for run in (0..RUNS).take_while(|&run| run == 0 || start.elapsed() < Self::PATIENCE) {
            let mut enforcer = Enforcer::new(policy);
            for (least, (time, values)) in least.iter_mut().zip(rows.iter()) {
                let before = Instant::now();
                let released = enforcer.step(time, values)?;
                *least = before.elapsed().min(*least);
                corrected += usize::from(run == 0 && released.iter().any(|row| row.is_corrected()));
                if run == 0 && before - start > Self::PATIENCE {
                    break;
                }
            }
        }
        least.retain(|time| *time != Duration::MAX);
        let micros = || least.iter().map(|time| time.as_secs_f64() * 1e6);
        Ok(RowCosts {
            rows: least.len(),
            corrected_share: corrected as f64 / least.len() as f64,
            mean_micros: micros().sum::<f64>() / least.len() as f64,
            worst_micros: micros().fold(0.0, f64::max),
        })
    }

    /// The figures, which say so if they cover less than the whole of `rows`.
    pub fn cells(&self, rows: &Rows) -> String {
        let count = if self.rows < rows.len() {
            format!("only {} of {}", self.rows, rows.len())
        } else {
            self.rows.to_string()
        };
        format!("{count} | {:.1}% | {:.2} | {:.1}", 100.0 * self.corrected_share, self.mean_micros, self.worst_micros)
    }
}

pub fn header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
