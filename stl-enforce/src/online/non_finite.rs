//! Answers requests that are infinite or NaN.
//!
//! Every value is equally far from an infinite request, so it cannot be projected. It is replaced by large finite
//! requests instead. Under `always v <= 2`, doubling a large request leaves the answer at 2, so 2 is released. If the
//! answer grows with the request, nothing bounds the output.

use super::DenseEnforcer;
use crate::{Error, Row};
use stl_syntax::{Expr, Role, Spec, Time, ValueType};

/// An infinite request is tried as these multiples of the largest number in the spec, the request and the row in force.
/// The first lies beyond nearly every bound, yet is small enough not to cost the other outputs their precision.
const FAR: [f64; 4] = [1e7, 1e15, 1e40, 1e80];
/// Smaller multiples, for when a predicate overflows at the first of [`FAR`].
const NEARER: [f64; 2] = [64.0, 4.0];

impl DenseEnforcer {
    /// Computes the row that answers `values`, in which some outputs are not finite. The enforcer does not change.
    ///
    /// An infinite request gets the value that all sufficiently large requests of its sign get. If there is no such
    /// value, or if the request is NaN, the value in force is requested instead.
    pub(super) fn answer_to_non_finite(&self, time: Time, values: &[f64]) -> Result<Row, Error> {
        let signals = self.policy.spec().signals();
        let in_force = self.clock.and(self.rows.get(self.in_force)).map(Row::values);
        let hold =
            |column: usize| in_force.map(|row| row[column]).ok_or(stl_semantics::Error::NonFinite { time, column });
        let (mut request, mut infinite) = (values.to_vec(), Vec::new());
        for (column, signal) in signals.iter().enumerate().filter(|(_, signal)| signal.role() == Role::Output) {
            match values[column] {
                value if value.is_nan() => request[column] = hold(column)?,
                value if value.is_finite() => {}
                value if signal.value_type() == ValueType::Bool => request[column] = value.clamp(0.0, 1.0),
                _ => infinite.push(column),
            }
        }
        // Rows with the same time replace each other, so one copy of the enforcer serves for all attempts.
        let mut trial = self.clone();
        if let Some(row) = in_force {
            let mut standing = request.clone();
            infinite.iter().for_each(|&column| standing[column] = row[column]);
            _ = trial.answer(time, &standing);
        }
        loop {
            let (row, unbounded) = trial.limit_of_far_requests(time, &request, &infinite)?;
            if unbounded.is_empty() {
                return Ok(row);
            }
            for column in unbounded {
                request[column] = hold(column)?;
                infinite.retain(|&other| other != column);
            }
        }
    }

    /// Answers `request` with very large values in its `infinite` columns. Also returns the columns that are unbounded,
    /// because their answer grows with the request.
    fn limit_of_far_requests(
        &mut self,
        time: Time,
        request: &[f64],
        infinite: &[usize],
    ) -> Result<(Row, Vec<usize>), Error> {
        let in_force = self.clock.and(self.rows.get(self.in_force)).map_or(&[][..], Row::values);
        let finite = request.iter().chain(in_force).filter(|value| value.is_finite());
        let scale = finite.fold(largest_constant(self.policy.spec()), |largest, value| largest.max(value.abs()));
        let mut try_at = |distance: f64| -> Result<(Row, Vec<usize>), Error> {
            let [near, far] = [distance, 2.0 * distance].map(|distance| {
                let mut row = request.to_vec();
                infinite
                    .iter()
                    .for_each(|&column| row[column] = (distance * scale).ceil().min(f64::MAX).copysign(row[column]));
                self.answer(time, &row).map(|()| self.rows[self.in_force].clone())
            });
            let (near, far) = (near?, far?);
            let follows = |&column: &usize| {
                let (near, far) = (near.values[column], far.values[column]);
                (far - near).abs() > 1e-6 * near.abs().max(1.0) || far.abs() == f64::MAX
            };
            let unbounded = infinite.iter().copied().filter(follows).collect();
            Ok((far, unbounded))
        };
        let mut found =
            NEARER.into_iter().fold(try_at(FAR[0]), |found, distance| found.or_else(|_| try_at(distance)))?;
        for distance in &FAR[1..] {
            if found.1.is_empty() {
                break;
            }
            // At this distance the other outputs lose precision, so the result is used only if it reveals a new bound.
            found = try_at(*distance).ok().filter(|further| further.1.len() < found.1.len()).unwrap_or(found);
        }
        // A smaller request that reaches the same bounds is preferred, because it distinguishes more precisely between
        // candidates that differ only in the other outputs.
        let goes_as_far =
            |(row, _): &(Row, Vec<usize>)| infinite.iter().all(|&at| row.values[at] == found.0.values[at]);
        Ok(try_at(NEARER[0])
            .ok()
            .filter(|nearer| found.1.is_empty() && nearer.1.is_empty())
            .filter(goes_as_far)
            .unwrap_or(found))
    }
}

/// The largest magnitude of any finite constant in the spec's rules and ranges, but at least 1.
fn largest_constant(spec: &Spec) -> f64 {
    fn largest(expr: &Expr) -> f64 {
        match expr {
            Expr::Constant(value) => value.abs(),
            Expr::Unary(_, operand) => largest(operand),
            Expr::Binary(_, left, right) => largest(left).max(largest(right)),
            _ => 0.0,
        }
    }
    let predicates = spec.rules().iter().flat_map(|rule| rule.formula().predicates());
    let constants = predicates.flat_map(|(predicate, _)| [predicate.left(), predicate.right()]).map(largest);
    let ranges =
        spec.signals().iter().filter_map(|signal| signal.range()).flat_map(|(low, high)| [low.abs(), high.abs()]);
    constants.chain(ranges).filter(|constant| constant.is_finite()).fold(1.0, f64::max)
}
