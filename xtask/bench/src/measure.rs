//! Timing, and driving the enforcer.

use crate::workloads::Rows;
use anyhow::Result;
use std::hint::black_box;
use std::time::Instant;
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

pub fn header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
