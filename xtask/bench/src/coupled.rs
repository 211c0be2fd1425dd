//! Coupled constraints that need a correction on every row, beside a call to HiGHS for each.

use crate::measure::{header, least_seconds, policy, step_cost, step_latencies};
use crate::workloads::Rows;
use anyhow::{Result, anyhow, ensure};
use highs::{HessianFormat, RowProblem, Sense};
use stl_enforce::{Enforcer, Time};

const CONSTRAINTS: [([f64; 3], f64); 5] = [
    ([1.0, 1.0, 1.0], 1.0),
    ([1.0, -1.0, 0.0], 0.5),
    ([0.0, 1.0, -2.0], 0.7),
    ([-1.0, 0.0, 0.0], 0.0),
    ([0.0, 0.0, -1.0], 0.2),
];
const ROWS_BY_HIGHS: usize = 1_000;

pub fn run() -> Result<()> {
    let text = CONSTRAINTS.map(|([x, y, z], bound)| format!("{x} * x + {y} * y + {z} * z <= {bound}")).join(" and ");
    let policy = policy(&format!("always ({text})"))?;
    let rows = Rows::new(200_000, Time::from_millis(10), |t| {
        vec![2.0 + 1.5 * (0.7 * t).sin(), 2.0 + 1.5 * (1.3 * t).cos(), 1.5 + (0.4 * t).sin()]
    });
    let mut enforcer = Enforcer::new(&policy);
    for (time, values) in rows.iter().take(ROWS_BY_HIGHS) {
        let (ours, theirs) = (enforcer.step(time, values)?[0].values(), by_highs(values)?);
        ensure!(
            ours.iter().zip(&theirs).all(|(a, b)| (a - b).abs() < 1e-5),
            "at {time} we give {ours:?}, HiGHS {theirs:?}"
        );
    }
    let (ours, corrected) = step_cost(&policy, &rows)?;
    let theirs = least_seconds(|| rows.iter().take(ROWS_BY_HIGHS).try_for_each(|row| by_highs(row.1).map(drop)))? * 1e9
        / ROWS_BY_HIGHS as f64;
    header(&["corrected", "ours, ns", "HiGHS, ns", "ratio", "ours: median / p99.9 / worst"]);
    println!(
        "| {:.0}% | {ours:.0} | {theirs:.0} | {:.0}x | {} |",
        100.0 * corrected,
        theirs / ours,
        step_latencies(&policy, &rows)?
    );
    Ok(())
}

fn by_highs(values: &[f64]) -> Result<Vec<f64>> {
    let mut problem = RowProblem::default();
    let columns: Vec<_> = values.iter().map(|value| problem.add_column::<f64, _>(-value, ..)).collect();
    for (factors, bound) in CONSTRAINTS {
        problem
            .add_row(..=bound, columns.iter().copied().zip(factors).filter(|term| term.1 != 0.0).collect::<Vec<_>>());
    }
    let mut model = problem.optimise(Sense::Minimise);
    model.set_option("threads", 1);
    model.try_pass_hessian(HessianFormat::Triangular, (0..values.len()).map(|column| [(column, 1.0)]))?;
    Ok(model.try_solve().map_err(|status| anyhow!("HiGHS: {status:?}"))?.get_solution().columns().to_vec())
}
