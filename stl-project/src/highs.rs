//! Asking the HiGHS solver for the active set of a projection.
//!
//! The point that HiGHS returns can lie slightly outside the polytope, and with its default settings it is often wrong.
//! So the problem is scaled first, and only the active set is used. The caller computes the point from that.

use crate::problem::{Outcome, Problem};
use crate::quiet::without_printing;
use crate::space::norm;
use highs::{HessianFormat, HighsModelStatus, RowProblem, Sense, Solution};

/// The iteration limit for each constraint. HiGHS has no limit by default, and can cycle even with two variables.
const ITERATIONS_PER_CONSTRAINT: usize = 100;

/// Regularisation moves the answer a little, so it is turned off. HiGHS has this option from version 1.11.
const REGULARISATION: &str = "qp_regularization_value";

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
    match on_own_thread(move || solve(program, REGULARISATION)) {
        Some((HighsModelStatus::Optimal, solution)) => {
            let touched = rows.iter().zip(solution.dual_rows()).filter(|(_, dual)| dual.abs() > 1e-9);
            active.clear();
            active.extend(touched.map(|(row, _)| row.0));
            Outcome::Found
        }
        Some((HighsModelStatus::Infeasible, _)) => Outcome::Empty,
        _ => Outcome::Failed,
    }
}

/// Finds the shortest vector that meets the constraints of `program`. `regularisation` is the name of that option.
fn solve(program: RowProblem, regularisation: &str) -> Option<(HighsModelStatus, Solution)> {
    let (rows, columns) = (program.num_rows(), program.num_cols());
    let mut model = program.try_optimise(Sense::Minimise).ok()?;
    model.try_set_option("threads", 1).ok()?;
    // An older HiGHS may be the one that the system has. Its active set is a worse guess, but is checked all the same.
    _ = model.try_set_option(regularisation, 0.0);
    let iterations = i32::try_from(ITERATIONS_PER_CONSTRAINT * (rows + 10)).unwrap_or(i32::MAX);
    model.try_set_option("qp_iteration_limit", iterations).ok()?;
    model.try_pass_hessian(HessianFormat::Triangular, (0..columns).map(|column| [(column, 1.0)])).ok()?;
    let solved = without_printing(|| model.try_solve()).ok()?;
    Some((solved.status(), solved.get_solution()))
}

/// HiGHS keeps a scheduler for each thread that calls it, and refuses a model that asks for another number of workers
/// than the first did. On a new thread, neither the host program's models nor ours can make the others fail.
fn on_own_thread<T: Send + 'static>(work: impl FnOnce() -> Option<T> + Send + 'static) -> Option<T> {
    std::thread::Builder::new().spawn(work).ok()?.join().ok()?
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

    /// `x + y >= 2`
    fn half_plane() -> RowProblem {
        let mut program = RowProblem::default();
        let columns = [(); 2].map(|()| (program.add_column::<f64, _>(0.0, ..), 1.0));
        program.add_row(2.0.., columns);
        program
    }

    #[test]
    fn a_highs_without_the_option_for_regularisation_still_answers() {
        let (status, solution) = solve(half_plane(), "an_option_of_a_later_version").unwrap();
        assert_eq!(status, HighsModelStatus::Optimal);
        assert!(solution.columns().iter().all(|value| (value - 1.0).abs() < 1e-5));
    }

    #[test]
    fn the_host_program_may_use_highs_with_more_threads_before_and_after() {
        let (variables, polytope, origin, _) = planted(&mut TestRng::deterministic_rng(RngAlgorithm::ChaCha), 1.0);
        let problem = Problem { polytope: &polytope, variables: &variables, origin: &origin };
        for _ in 0..2 {
            assert_eq!(active_constraints(problem, 1e3, &mut Vec::new()), Outcome::Found);
            let mut hosts = half_plane().optimise(Sense::Minimise);
            hosts.set_option("threads", 2);
            assert_eq!(hosts.try_solve().unwrap().status(), HighsModelStatus::Optimal);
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
