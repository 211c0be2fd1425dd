//! Coupled constraints that need a correction on every row, beside two solvers: HiGHS with a new model for each row, and
//! OSQP, which keeps its factorisation and starts from its last answer.

use crate::measure::{header, latencies, least_seconds, policy, step_cost, step_latencies};
use crate::workloads::Rows;
use anyhow::{Context, Result, anyhow, ensure};
use highs::{HessianFormat, RowProblem, Sense};
use osqp::{CscMatrix, Problem, Settings};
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
    let rows = Rows::new(100_000, Time::from_millis(10), |t| {
        vec![2.0 + 1.5 * (0.7 * t).sin(), 2.0 + 1.5 * (1.3 * t).cos(), 1.5 + (0.4 * t).sin()]
    });
    let (mut enforcer, mut warm) = (Enforcer::new(&policy), warm_problem()?);
    for (index, (time, values)) in rows.iter().enumerate() {
        let ours = enforcer.step(time, values)?[0].values();
        let agree = |solver: &str, theirs: &[f64], tolerance: f64| {
            let is_close = ours.iter().zip(theirs).all(|(a, b)| (a - b).abs() < tolerance);
            ensure!(is_close, "at {time} we give {ours:?}, {solver} {theirs:?}");
            Ok(())
        };
        agree("OSQP", by_osqp(&mut warm, values)?, 1e-4)?;
        if index < ROWS_BY_HIGHS {
            agree("HiGHS", &by_highs(values)?, 1e-5)?;
        }
    }
    let (ours, corrected) = step_cost(&policy, &rows)?;
    ensure!(corrected == 1.0, "some rows need no correction");
    let cost = |count: usize, solve: &mut dyn FnMut(&[f64]) -> Result<()>| {
        least_seconds(|| rows.iter().take(count).try_for_each(|row| solve(row.1))).map(|all| all * 1e9 / count as f64)
    };
    let osqp = cost(rows.len(), &mut |values| by_osqp(&mut warm, values).map(drop))?;
    let highs = cost(ROWS_BY_HIGHS, &mut |values| by_highs(values).map(drop))?;
    let osqp_spread = latencies(&rows, warm_problem, |problem, _, values| by_osqp(problem, values).map(drop))?;
    header(&["solver", "ns a row", "ratio to ours", "median / p99.9 / worst"]);
    println!("| ours | {ours:.0} | | {} |", step_latencies(&policy, &rows)?);
    println!("| OSQP, warm, to 1e-6 | {osqp:.0} | {:.1}x | {osqp_spread} |", osqp / ours);
    println!("| HiGHS, a new model for each row | {highs:.0} | {:.0}x | |", highs / ours);
    Ok(())
}

fn warm_problem() -> Result<Problem> {
    let identity = CscMatrix::from(&[[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]);
    let (factors, upper) = (CONSTRAINTS.map(|row| row.0), CONSTRAINTS.map(|row| row.1));
    // By default it tests for convergence every 25 iterations, which wastes much of a warm start.
    let settings = Settings::default().verbose(false).eps_abs(1e-6).eps_rel(1e-6).check_termination(Some(5));
    Ok(Problem::new(identity, &[0.0; 3], &factors, &upper.map(|_| f64::NEG_INFINITY), &upper, &settings)?)
}

fn by_osqp<'a>(problem: &'a mut Problem, values: &[f64]) -> Result<&'a [f64]> {
    problem.update_lin_cost(&[-values[0], -values[1], -values[2]]);
    problem.solve().x().context("OSQP found no solution")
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
