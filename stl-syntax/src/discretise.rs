//! From linear differential equations to the step that they make in one period.

use ndarray::{Array1, Array2};

/// The parts of a period over which the effect of the errors is bounded one by one. More make the bound tighter where
/// the plant oscillates.
const PARTS: usize = 64;
/// The terms of the series for `e^m`, where no row of `m` adds up to more than a half. The next is below 1e-22.
const TERMS: u8 = 18;

/// The matrix that takes the signals at one tick to those at the next, if `der(signals) = slopes * signals`.
pub(crate) fn transition(slopes: &Array2<f64>, period: f64) -> Array2<f64> {
    exponential(slopes * period)
}

/// By how much each signal may be off after a period, if its derivative is off by at most its entry in `errors`.
///
/// That is the integral of `|e^(slopes t)| errors` over the period. Within a short part of it, the absolute values are
/// bounded by the exponential of the matrix in which all couplings push the same way.
pub(crate) fn spreads(slopes: &Array2<f64>, errors: &Array1<f64>, period: f64) -> Array1<f64> {
    let (size, part) = (errors.len(), period / PARTS as f64);
    let pushed = Array2::from_shape_fn((size + 1, size + 1), |(row, column)| match slopes.get((row, column)) {
        Some(&own) if row == column => own,
        Some(coupling) => coupling.abs(),
        None => errors.get(row).copied().unwrap_or(0.0),
    });
    let within_a_part = Array1::from_iter(transition(&pushed, part).column(size).iter().copied().take(size));
    let (step, mut since, mut total) = (transition(slopes, part), Array2::eye(size), Array1::zeros(size));
    for _ in 0..PARTS {
        total += &since.abs().dot(&within_a_part);
        since = since.dot(&step);
    }
    total
}

/// By scaling and squaring. The identity is added last, so that the squarings do not round a slow state's change away.
fn exponential(matrix: Array2<f64>) -> Array2<f64> {
    let norm = matrix.rows().into_iter().map(|row| row.abs().sum()).fold(0.0, f64::max);
    let squarings = (norm.log2().ceil() + 1.0).clamp(0.0, 1100.0) as i32;
    let identity = Array2::<f64>::eye(matrix.nrows());
    let scaled = matrix * 0.5_f64.powi(squarings);
    let series = (2..=TERMS).rev().fold(identity.clone(), |rest, term| &identity + scaled.dot(&rest) / f64::from(term));
    let change = (0..squarings).fold(scaled.dot(&series), |change, _| change.dot(&change) + 2.0 * &change);
    identity + change
}
