//! A convex polytope, stored as a box and a list of linear constraints called rows.

use crate::space::Variable;

/// The points within the bounds `low..=high` that satisfy every row.
///
/// Constraints are numbered in one sequence: the lower bounds, then the upper bounds, then the rows. Each reads
/// `factors . x <= limit`, or `== limit` for an equality.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polytope {
    pub(crate) low: Vec<f64>,
    pub(crate) high: Vec<f64>,
    /// The factors of all the rows, one row after another.
    factors: Vec<f64>,
    /// For each row, its right-hand side and whether it is an equality.
    limits: Vec<(f64, bool)>,
}

impl Polytope {
    pub(crate) fn reset(&mut self, variables: &[Variable]) {
        self.low.clear();
        self.high.clear();
        self.low.extend(variables.iter().map(|variable| variable.low));
        self.high.extend(variables.iter().map(|variable| variable.high));
        self.truncate(0);
    }

    pub(crate) fn rows(&self) -> usize {
        self.limits.len()
    }

    pub(crate) fn truncate(&mut self, rows: usize) {
        self.limits.truncate(rows);
        self.factors.truncate(rows * self.low.len());
    }

    /// Adds the row `factors . x <= limit`, or `== limit`, and returns its factors, all zero, for the caller to fill
    /// in.
    pub(crate) fn add_row(&mut self, limit: f64, is_equality: bool) -> &mut [f64] {
        let first = self.factors.len();
        self.limits.push((limit, is_equality));
        self.factors.resize(first + self.low.len(), 0.0);
        &mut self.factors[first..]
    }

    pub(crate) fn first_row(&self) -> usize {
        2 * self.low.len()
    }

    pub(crate) fn constraints(&self) -> usize {
        self.first_row() + self.rows()
    }

    #[inline]
    pub(crate) fn factor(&self, constraint: usize, variable: usize) -> f64 {
        let width = self.low.len();
        match constraint.checked_sub(2 * width) {
            Some(row) => self.factors[row * width + variable],
            None if constraint == variable => -1.0,
            None if constraint == variable + width => 1.0,
            None => 0.0,
        }
    }

    #[inline]
    pub(crate) fn limit(&self, constraint: usize) -> f64 {
        let width = self.low.len();
        match constraint.checked_sub(2 * width) {
            Some(row) => self.limits[row].0,
            None if constraint < width => -self.low[constraint],
            None => self.high[constraint - width],
        }
    }

    #[inline]
    pub(crate) fn is_equality(&self, constraint: usize) -> bool {
        constraint.checked_sub(self.first_row()).is_some_and(|row| self.limits[row].1)
    }

    /// By how much `point` exceeds a constraint, and the total size of the terms in that sum, which tells how large its
    /// rounding error can be.
    #[inline]
    pub(crate) fn excess(&self, constraint: usize, point: &[f64]) -> (f64, f64) {
        let limit = self.limit(constraint);
        let terms = point.iter().enumerate().map(|(variable, value)| self.factor(constraint, variable) * value);
        let (sum, size) = terms.fold((0.0, limit.abs()), |(sum, size), term| (sum + term, size + term.abs()));
        (sum - limit, size)
    }

    #[inline]
    pub(crate) fn clamp(&self, point: &mut [f64]) {
        itertools::izip!(point, &self.low, &self.high)
            .for_each(|(value, low, high)| *value = value.max(*low).min(*high));
    }
}
