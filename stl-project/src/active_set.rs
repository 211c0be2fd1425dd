//! The nearest point of a polytope, found by an active-set method.
//!
//! The *active set* is the set of constraints on whose boundary the nearest point lies. A guess at it is solved
//! exactly, and checked against the optimality (KKT) conditions. The guesses are, in turn: only the bounds of the box,
//! the active set of the last projection, a few exchanges of one constraint from there, and the active set that HiGHS
//! finds.

use crate::problem::{Outcome, Problem};
use crate::space::norm;

/// An excess below this fraction of the size of a constraint's terms is put down to rounding.
const ROUNDING: f64 = 1e-14;
/// A unit normal this close to the span of the others counts as linearly dependent on them.
const DEPENDENT: f64 = 1e-11;
/// The number of exchanges tried before HiGHS is asked. One call of HiGHS takes as long as thousands of them.
const EXCHANGES: usize = 24;

#[derive(Clone, Debug, Default)]
pub(crate) struct ActiveSet {
    active: Vec<usize>,
    /// The orthonormal rows of a factorisation: the active normals, weighted and scaled to unit length, are the
    /// triangular matrix `lower` times `basis`.
    basis: Vec<f64>,
    lower: Vec<f64>,
    lengths: Vec<f64>,
    multipliers: Vec<f64>,
    work: Vec<f64>,
    /// Constraints that follow from the active ones, and seem violated only because of rounding.
    implied: Vec<usize>,
}

impl ActiveSet {
    /// Solves `problem`, and writes the nearest point to `point` if it is found.
    pub(crate) fn nearest(&mut self, problem: Problem<'_>, point: &mut [f64]) -> Outcome {
        match self.nearest_unaided(problem, point) {
            // A HiGHS that is too old to limit its iterations is not run, and then fails on every problem.
            #[cfg(feature = "highs")]
            Outcome::Failed => match self.nearest_by_highs(problem, point) {
                Outcome::Failed => self.exchange(problem, point, 40 * EXCHANGES),
                outcome => outcome,
            },
            #[cfg(not(feature = "highs"))]
            Outcome::Failed => self.exchange(problem, point, 40 * EXCHANGES),
            outcome => outcome,
        }
    }

    /// Like [`nearest`](Self::nearest), but gives up after a few exchanges, and never calls HiGHS.
    #[inline]
    pub(crate) fn nearest_unaided(&mut self, problem: Problem<'_>, point: &mut [f64]) -> Outcome {
        let polytope = problem.polytope;
        if !polytope
            .low
            .iter()
            .zip(&polytope.high)
            .all(|(low, high)| low <= high && *low < f64::INFINITY && *high > f64::NEG_INFINITY)
        {
            return Outcome::Empty;
        }
        point.copy_from_slice(problem.origin);
        polytope.clamp(point);
        self.multipliers.clear();
        self.implied.clear();
        if polytope.rows() == 0 || self.most_violated(problem, point, polytope.first_row()).is_none() {
            return Outcome::Found;
        }
        self.nearest_from_last_guess(problem, point)
    }

    /// Starts the exchanges from the last active set, without first testing whether the origin is inside within
    /// rounding.
    #[inline]
    pub(crate) fn nearest_from_last_guess(&mut self, problem: Problem<'_>, point: &mut [f64]) -> Outcome {
        let polytope = problem.polytope;
        self.active.retain(|&constraint| constraint < polytope.constraints() && polytope.limit(constraint).is_finite());
        self.exchange(problem, point, EXCHANGES + point.len())
    }

    pub(crate) fn forget(&mut self) {
        self.active.clear();
    }

    /// The Lagrange multiplier of a constraint at the point last found, for the objective of half the squared distance.
    pub(crate) fn multiplier(&self, constraint: usize) -> f64 {
        let mut found = itertools::izip!(&self.active, &self.multipliers, &self.lengths);
        found.find(|(active, ..)| **active == constraint).map_or(0.0, |(_, multiplier, length)| multiplier / length)
    }

    #[cfg(feature = "highs")]
    pub(crate) fn nearest_by_highs(&mut self, problem: Problem<'_>, point: &mut [f64]) -> Outcome {
        // The second scale is for the problems on which the first makes HiGHS cycle.
        for worst_violation in [1e3, 1.0] {
            let outcome = match crate::highs::active_constraints(problem, worst_violation, &mut self.active) {
                Outcome::Found => self.exchange(problem, point, EXCHANGES),
                outcome => outcome,
            };
            if outcome != Outcome::Failed {
                return outcome;
            }
        }
        Outcome::Failed
    }

    /// Improves the active set for at most `exchanges` rounds. Each round drops a constraint whose multiplier is
    /// negative, or else adds the most violated one.
    fn exchange(&mut self, problem: Problem<'_>, point: &mut [f64], exchanges: usize) -> Outcome {
        let polytope = problem.polytope;
        self.implied.clear();
        for _ in 0..exchanges {
            self.solve(problem, point);
            if !point.iter().all(|value| value.is_finite()) {
                break;
            }
            let largest_multiplier =
                self.multipliers.iter().fold(0.0, |largest: f64, multiplier| largest.max(multiplier.abs()));
            let bounds = (0..self.active.len()).filter(|&index| !polytope.is_equality(self.active[index]));
            let weakest = bounds.clone().min_by(|&a, &b| self.multipliers[a].total_cmp(&self.multipliers[b]));
            if let Some(index) = weakest.filter(|&index| self.multipliers[index] < -1e-12 * largest_multiplier) {
                self.active.remove(index);
                continue;
            }
            let Some((violated, sign)) = self.most_violated(problem, point, 0) else {
                polytope.clamp(point);
                return Outcome::Found;
            };
            if self.active.contains(&violated) {
                break;
            }
            let count = self.active.len();
            if !self.extend_basis(problem, violated, count) {
                // The new normal is a linear combination of the active ones. One of those must leave the active set,
                // and if none can, the polytope is empty.
                let stride = point.len() + 1;
                self.work.clear();
                self.work.extend(self.lower[count * stride..][..count].iter().map(|share| sign * share));
                back_substitute(&self.lower, stride, &mut self.work);
                let sizes = itertools::izip!(&self.active, &self.work, &self.lengths);
                let noise: f64 =
                    sizes.map(|(&active, share, length)| share.abs() * polytope.excess(active, point).1 / length).sum();
                if polytope.excess(violated, point).0.abs() / self.lengths[count] <= ROUNDING * noise {
                    self.implied.push(violated);
                    continue;
                }
                let ratio = |index: usize| self.multipliers[index] / self.work[index];
                let removable = (0..count)
                    .filter(|&index| !polytope.is_equality(self.active[index]) && self.work[index] > DEPENDENT);
                let Some(index) = removable.min_by(|&a, &b| ratio(a).total_cmp(&ratio(b))) else {
                    return Outcome::Empty;
                };
                self.active.remove(index);
            }
            self.active.push(violated);
            self.implied.clear();
        }
        self.active.clear();
        Outcome::Failed
    }

    /// The most violated constraint among those numbered `first` or higher, and the sign of its excess.
    fn most_violated(&self, problem: Problem<'_>, point: &[f64], first: usize) -> Option<(usize, f64)> {
        let noise = 1e-25 * problem.origin.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let violations = (first..problem.polytope.constraints()).filter_map(|constraint| {
            let (excess, size) = problem.polytope.excess(constraint, point);
            let violation = if problem.polytope.is_equality(constraint) { excess.abs() } else { excess };
            let length = (violation > ROUNDING * size).then(|| norm(problem.normal(constraint)))?;
            (violation > noise * length && !self.implied.contains(&constraint)).then_some((
                violation / length,
                constraint,
                excess.signum(),
            ))
        });
        violations.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, constraint, sign)| (constraint, sign))
    }

    /// Makes `constraint` row `index` of the factorisation. Returns `false` if it depends linearly on the rows before
    /// it.
    fn extend_basis(&mut self, problem: Problem<'_>, constraint: usize, index: usize) -> bool {
        let (width, stride) = (problem.origin.len(), problem.origin.len() + 1);
        let length = norm(problem.normal(constraint));
        self.basis.truncate(index * width);
        self.basis.extend(problem.normal(constraint).map(|factor| if length > 0.0 { factor / length } else { 0.0 }));
        self.lower.truncate(index * stride);
        self.lower.resize((index + 1) * stride, 0.0);
        self.lengths.truncate(index);
        self.lengths.push(length);
        let (earlier, new) = self.basis.split_at_mut(index * width);
        // Two passes are made, since one pass of Gram-Schmidt loses orthogonality between nearly parallel rows.
        for (row, other) in earlier.chunks(width).enumerate().cycle().take(2 * index) {
            let share: f64 = other.iter().zip(&*new).map(|(a, b)| a * b).sum();
            new.iter_mut().zip(other).for_each(|(new, other)| *new -= share * other);
            self.lower[index * stride + row] += share;
        }
        let rest = norm(new.iter().copied());
        new.iter_mut().for_each(|factor| *factor /= rest);
        self.lower[index * stride + index] = rest;
        rest > DEPENDENT && index < width
    }

    /// Computes the nearest point that lies on the boundary of every active constraint, and its multipliers.
    fn solve(&mut self, problem: Problem<'_>, point: &mut [f64]) {
        let (width, stride) = (point.len(), point.len() + 1);
        let mut count = 0;
        while let Some(&constraint) = self.active.get(count) {
            if self.extend_basis(problem, constraint, count) {
                count += 1;
            } else {
                self.active.remove(count);
            }
        }
        point.copy_from_slice(problem.origin);
        self.multipliers.clear();
        self.multipliers.resize(count, 0.0);
        // The later rounds are iterative refinement. They recover the digits that the first loses to cancellation when
        // the origin is far away.
        for round in 0..3 {
            self.work.clear();
            let mut is_exact = round > 0;
            for (index, &constraint) in self.active.iter().enumerate() {
                let (excess, size) = problem.polytope.excess(constraint, point);
                is_exact &= excess.abs() <= f64::EPSILON * size;
                let known: f64 = self.lower[index * stride..].iter().zip(&self.work).map(|(a, b)| a * b).sum();
                self.work.push((excess / self.lengths[index] - known) / self.lower[index * stride + index]);
            }
            if is_exact {
                break;
            }
            for (step, direction, multiplier) in
                itertools::izip!(&self.work, self.basis.chunks(width), &mut self.multipliers)
            {
                *multiplier += step;
                for (value, along, variable) in itertools::izip!(&mut *point, direction, problem.variables) {
                    *value -= step * along / variable.weight;
                }
            }
        }
        back_substitute(&self.lower, stride, &mut self.multipliers);
        for &bound in self.active.iter().filter(|&&constraint| constraint < 2 * width) {
            let variable = bound % width;
            point[variable] =
                if bound < width { problem.polytope.low[variable] } else { problem.polytope.high[variable] };
        }
    }
}

/// Solves `transpose(lower) * x = values` in place.
fn back_substitute(lower: &[f64], stride: usize, values: &mut [f64]) {
    for row in (0..values.len()).rev() {
        let known: f64 = (row + 1..values.len()).map(|later| lower[later * stride + row] * values[later]).sum();
        values[row] = (values[row] - known) / lower[row * stride + row];
    }
}
