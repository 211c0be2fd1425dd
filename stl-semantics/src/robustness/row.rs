//! The robustness of one predicate on one row.

use stl_syntax::{Comparison, Predicate};

/// The robustness of `predicate` on a row, or `None` where it is undefined.
pub(super) fn margin(predicate: &Predicate, values: &[f64]) -> Option<f64> {
    predicate.sides(values).map(|(left, right)| margin_of_sides(left, predicate.comparison(), right))
}

#[inline]
pub(super) fn margin_of_sides(left: f64, comparison: Comparison, right: f64) -> f64 {
    // Curves do arithmetic on their values, so an infinite robustness is carried as the largest finite one.
    let difference = if left == right { 0.0 } else { (left - right).clamp(f64::MIN, f64::MAX) };
    match comparison {
        Comparison::Greater | Comparison::GreaterOrEqual => difference,
        Comparison::Less | Comparison::LessOrEqual => -difference,
        Comparison::Equal => -difference.abs(),
        Comparison::NotEqual => difference.abs(),
    }
}
