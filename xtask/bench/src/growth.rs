//! How cost grows with rows, windows and ticks.

use crate::measure::{feed, header, least_seconds, policy, seconds, step_cost};
use crate::workloads::{Rows, TOO_FAST, WORKLOADS, standard};
use anyhow::Result;
use stl_enforce::{Enforcer, Interpolation, Options, Policy, Spec, Time, repair};

pub fn run() -> Result<()> {
    for table in [memory, windows, rows] {
        table()?;
        println!();
    }
    Ok(())
}

fn memory() -> Result<()> {
    header(&["workload", "peak bytes, 100,000 rows", "1,000,000 rows", "allocations in the last 900,000"]);
    let rows = Rows::standard(1_000_000, TOO_FAST);
    for workload in &WORKLOADS {
        let policy = policy(&workload.endless_spec("output"))?;
        let counted = |count: usize| {
            let mut outcome = Ok(0);
            let counts =
                allocation_counter::measure(|| outcome = feed(&mut Enforcer::new(&policy), rows.iter().take(count)));
            outcome.map(|_| counts)
        };
        let (short, long) = (counted(100_000)?, counted(1_000_000)?);
        println!(
            "| {} | {} | {} | {} |",
            workload.name,
            short.bytes_max,
            long.bytes_max,
            long.count_total - short.count_total
        );
    }
    Ok(())
}

fn windows() -> Result<()> {
    header(&["window, trigger on every row at 1 kHz", "ns a row, tick 1 ns", "tick 1 µs", "tick 1 ms"]);
    let rows = Rows::new(1_000_000, Time::from_millis(1), |t| standard(t, [10.0, 0.0]));
    for window in [1, 10, 100, 1_000] {
        let spec =
            Spec::parse(&format!("always (x > 20 -> eventually[0,{window}] y < -5 and always[0,{window}] y < 8)"))?;
        let cost = |tick: i64| {
            Ok(format!(
                "{:.0}",
                step_cost(&Policy::new(&spec, &Options::default().tick(Time::from_nanos(tick)))?, &rows)?.0
            ))
        };
        println!(
            "| {window} s | {} |",
            [1, 1_000, 1_000_000].map(cost).into_iter().collect::<Result<Vec<_>>>()?.join(" | ")
        );
    }
    Ok(())
}

fn rows() -> Result<()> {
    header(&["rows", "monitor C, s", "repair, s"]);
    let spec = Spec::parse(&WORKLOADS[2].endless_spec("output"))?;
    for count in [10_000, 100_000, 1_000_000] {
        let trace = Rows::standard(count, TOO_FAST).trace(Interpolation::Hold)?;
        // The deadline is at the trace's end, so the choice of a witness stays open throughout.
        let policy = policy(&format!("always x <= 30 and eventually[0,{}] y <= -2", count / 100 - 1))?;
        let monitoring = least_seconds(|| Ok(stl_semantics::monitor(&spec, &trace)?))?;
        println!("| {count} | {monitoring:.3} | {:.2} |", seconds(|| Ok(repair(&policy, &trace)?))?);
    }
    Ok(())
}
