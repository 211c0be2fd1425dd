//! How cost grows with the number of rules.

use crate::measure::{header, least_seconds, policy, step_cost};
use crate::workloads::{Rows, TOO_FAST, standard};
use anyhow::{Context, Result, ensure};
use stl_enforce::{Enforcer, Policy, Time};

/// 200 s at 100 Hz.
const ROWS: usize = 20_000;
/// The window of each `until`, in seconds. The request never falls to 10, so the enforcer must take it there.
const OPENS: i64 = 100;
const CLOSES: i64 = 150;
/// From here to the end of that window, the rule in conflict keeps the output at 28 or more.
const CONFLICT: i64 = 148;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    OutputEach,
    OneOutput,
    Conflict,
}

pub fn run() -> Result<()> {
    let columns = ["an output each: compile, ms", "one output: compile, ms", "and one in conflict: compile, ms"];
    header(
        &["rules"].into_iter().chain(columns.into_iter().flat_map(|column| [column, "ns a row"])).collect::<Vec<_>>(),
    );
    for count in [5, 10, 25, 50] {
        let cells = [Shape::OutputEach, Shape::OneOutput, Shape::Conflict].map(|shape| cells(count, shape));
        println!("| {count} | {} |", cells.into_iter().collect::<Result<Vec<_>>>()?.join(" | "));
    }
    Ok(())
}

fn cells(count: usize, shape: Shape) -> Result<String> {
    let outputs = if shape == Shape::OutputEach { count } else { 1 };
    let rule = |index: usize| {
        let (x, step) = (format!("x{}", index % outputs), index as f64 / count as f64);
        let formula = match index % 3 {
            0 => format!("always {x} <= {}", 30.0 + 5.0 * step),
            1 => format!("always ({x} > {} -> eventually[0,{}] {x} < 22)", 25.0 + 4.0 * step, 3.0 + step),
            _ => format!("({x} >= {}) until[{OPENS},{CLOSES}] ({x} <= 10)", 5.0 * step),
        };
        format!("rule r{index}: {formula}\n")
    };
    let mut source: String = (0..count).map(rule).collect();
    if shape == Shape::Conflict {
        source += &format!("rule high: always[{CONFLICT},{CLOSES}] x0 >= 28");
    }
    let rows = Rows::new(ROWS, Time::from_millis(10), |t| vec![standard(t, TOO_FAST)[0]; outputs]);
    let compiled = policy(&source)?;
    check_deadline(&compiled, &rows, shape)?;
    Ok(format!("{:.1} | {:.0}", 1e3 * least_seconds(|| policy(&source))?, step_cost(&compiled, &rows)?.0))
}

/// Checks that the `until` rules force a correction within the trace: at their deadline, or before the conflict.
fn check_deadline(policy: &Policy, rows: &Rows, shape: Shape) -> Result<()> {
    let (mut enforcer, mut forced) = (Enforcer::new(policy), None);
    for (time, values) in rows.iter() {
        for row in enforcer.step(time, values)? {
            if row.time() >= Time::from_secs(OPENS) && row.is_corrected() && row.values().iter().any(|x| *x <= 10.0) {
                forced.get_or_insert(row.time());
            }
        }
    }
    let forced = forced.context("no `until` rule forced a correction")?;
    let is_in_time = match shape {
        Shape::Conflict => forced < Time::from_secs(CONFLICT),
        Shape::OutputEach | Shape::OneOutput => forced == Time::from_secs(CLOSES),
    };
    ensure!(is_in_time, "the `until` rules forced their correction at {forced}");
    Ok(())
}
