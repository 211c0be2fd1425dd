//! Asking the HiGHS solver for the active set of a projection.
//!
//! The point that HiGHS returns can lie slightly outside the polytope, and with its default settings it is often wrong.
//! So the problem is scaled first, and only the active set is used. The caller computes the point from that.

use crate::problem::{Outcome, Problem};
use crate::space::norm;
use highs::{HessianFormat, HighsModelStatus, RowProblem, Sense};

/// The iteration limit for each constraint. HiGHS has no limit by default, and can cycle even with two variables.
const ITERATIONS_PER_CONSTRAINT: usize = 100;

/// Writes the active set that HiGHS finds to `active`.
///
/// The unknown is the displacement from the origin. Each constraint is scaled to a unit normal, and the whole problem
/// so that the largest violation is `worst_violation`.
pub(crate) fn active_constraints(problem: Problem<'_>, worst_violation: f64, active: &mut Vec<usize>) -> Outcome {
    let polytope = problem.polytope;
    let rows: Vec<(usize, f64, f64)> = (0..polytope.constraints())
        .filter(|&constraint| polytope.limit(constraint) != f64::INFINITY)
        .map(|constraint| {
            let length = norm(problem.normal(constraint));
            (constraint, length, -polytope.excess(constraint, problem.origin).0 / length)
        })
        .collect();
    let violation =
        |&(constraint, _, room): &(usize, f64, f64)| if polytope.is_equality(constraint) { room.abs() } else { -room };
    let scale = worst_violation / rows.iter().map(violation).fold(0.0, f64::max);
    // HiGHS reports a problem that contains a NaN as solved, so such a problem must not reach it.
    if !rows.iter().all(|&(_, length, room)| length.is_finite() && (scale * room).is_finite()) {
        return Outcome::Failed;
    }
    let mut program = RowProblem::default();
    let columns: Vec<_> = problem.origin.iter().map(|_| program.add_column::<f64, _>(0.0, ..)).collect();
    for &(constraint, length, room) in &rows {
        let factors = columns.iter().copied().zip(problem.normal(constraint).map(|factor| factor / length));
        let least = if polytope.is_equality(constraint) { scale * room } else { f64::NEG_INFINITY };
        program.add_row(least..=scale * room, factors.filter(|&(_, factor)| factor != 0.0).collect::<Vec<_>>());
    }
    let solve = || {
        let mut model = program.try_optimise(Sense::Minimise).ok()?;
        model.try_set_option("threads", 1).ok()?;
        model.try_set_option("qp_regularization_value", 0.0).ok()?;
        let iterations = i32::try_from(ITERATIONS_PER_CONSTRAINT * (rows.len() + 10)).unwrap_or(i32::MAX);
        model.try_set_option("qp_iteration_limit", iterations).ok()?;
        model.try_pass_hessian(HessianFormat::Triangular, (0..columns.len()).map(|column| [(column, 1.0)])).ok()?;
        model.try_solve().ok()
    };
    match solve() {
        Some(solved) if solved.status() == HighsModelStatus::Optimal => {
            let solution = solved.get_solution();
            let touched = rows.iter().zip(solution.dual_rows()).filter(|(_, dual)| dual.abs() > 1e-9);
            active.clear();
            active.extend(touched.map(|(row, _)| row.0));
            Outcome::Found
        }
        Some(solved) if solved.status() == HighsModelStatus::Infeasible => Outcome::Empty,
        _ => Outcome::Failed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::active_set::ActiveSet;
    use crate::polytope::Polytope;
    use crate::space::Variable;
    use proptest::prelude::{Rng, RngExt};
    use proptest::test_runner::{RngAlgorithm, TestRng};
    use stl_syntax::SignalId;

    /// A random problem whose nearest point is known, because the origin is that point plus a positive combination of
    /// the active normals.
    fn planted(random: &mut impl Rng, scale: f64) -> (Vec<Variable>, Polytope, Vec<f64>, Vec<f64>) {
        let width = random.random_range(2..6);
        let free = |index| Variable {
            signal: SignalId::new(index),
            weight: 1.0,
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            is_whole: false,
        };
        let variables: Vec<Variable> = (0..width).map(free).collect();
        let nearest: Vec<f64> = (0..width).map(|_| scale * random.random_range(-1.0..1.0)).collect();
        let (mut polytope, mut origin) = (Polytope::default(), nearest.clone());
        polytope.reset(&variables);
        let active = random.random_range(1..=width);
        for row in 0..active + 4 {
            let normal: Vec<f64> = (0..width).map(|_| random.random_range(-1.0..1.0)).collect();
            let row_scale = 10f64.powi(random.random_range(-6..=6));
            let (room, push) =
                if row < active { (0.0, scale * random.random_range(0.1..2.0)) } else { (scale * 0.3, 0.0) };
            let limit = normal.iter().zip(&nearest).map(|(a, b)| a * b).sum::<f64>() + room;
            let factors = polytope.add_row(row_scale * limit, row == 0 && random.random_bool(0.3));
            for (index, factor) in normal.iter().enumerate() {
                factors[index] = row_scale * factor;
                origin[index] += push * factor;
            }
        }
        (variables, polytope, origin, nearest)
    }

    #[test]
    fn highs_and_the_exchanges_find_planted_points_at_every_scale() {
        let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        for case in 0..570 {
            let scale = 10f64.powi(case % 19 - 9);
            let (variables, polytope, origin, nearest) = planted(&mut random, scale);
            let problem = Problem { polytope: &polytope, variables: &variables, origin: &origin };
            for solve in [ActiveSet::nearest_by_highs, ActiveSet::nearest] {
                let mut point = origin.clone();
                assert_eq!(solve(&mut ActiveSet::default(), problem, &mut point), Outcome::Found, "case {case}");
                assert!(point.iter().zip(&nearest).all(|(a, b)| (a - b).abs() < 1e-9 * scale), "case {case}");
            }
        }
    }

    #[test]
    fn highs_tells_an_empty_polytope() {
        let (variables, mut polytope, origin, _) = planted(&mut TestRng::deterministic_rng(RngAlgorithm::ChaCha), 1.0);
        polytope.add_row(-1.0, false).fill(1.0);
        polytope.add_row(-1.0, false).fill(-1.0);
        let problem = Problem { polytope: &polytope, variables: &variables, origin: &origin };
        assert_eq!(ActiveSet::default().nearest_by_highs(problem, &mut origin.clone()), Outcome::Empty);
    }
}
