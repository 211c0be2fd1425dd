//! The public entry point, which checks its arguments and makes one projection.

use crate::shape::Shapes;
use crate::space::{Space, Variable};
use crate::workspace::Projector;
use stl_syntax::{Formula, FormulaKind, Letter, Role, SignalId, Spec};

/// The result of [`nearest`]: the row that was found, if any, and whether the search was complete.
///
/// ```
/// use stl_project::{Spec, nearest};
///
/// let spec = Spec::parse("abs(x) >= 2")?;
/// let found = nearest(&spec, spec.rules()[0].formula(), &[-0.5])?;
/// assert_eq!(found.values(), Some(&[-2.0][..]));
/// assert!(found.is_exact());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Nearest {
    values: Option<Vec<f64>>,
    is_exact: bool,
}

impl Nearest {
    /// The row that was found, in the order of [`Spec::signals`], or `None` if there was none. The condition holds on
    /// it exactly as it is written.
    pub fn values(&self) -> Option<&[f64]> {
        self.values.as_deref()
    }

    /// Whether the search was complete. If it was not, a nearer row may exist, or one may exist though none was found.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }
}

/// Why [`nearest`] refused its arguments.
///
/// ```
/// use stl_project::{Error, Spec, nearest};
///
/// let spec = Spec::parse("always x <= 1")?;
/// assert_eq!(nearest(&spec, spec.rules()[0].formula(), &[0.0]), Err(Error::Temporal));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The formula has a temporal operator.
    #[error("the formula has a temporal operator, so one row cannot meet it")]
    Temporal,
    /// The formula was parsed with another spec.
    #[error("the formula reads a signal that the spec does not have")]
    UnknownSignal,
    /// The `abs`, `min` and `max` of a predicate split it into more pieces than can be searched.
    #[error("the `abs`, `min` and `max` of a predicate split it into too many pieces")]
    TooManyPieces,
    /// The row does not have one value for each signal.
    #[error("the row has {found} values, but the spec has {expected} signals")]
    #[non_exhaustive]
    WrongWidth {
        /// The number of signals.
        expected: usize,
        /// The number of values.
        found: usize,
    },
    /// A value is infinite or not a number.
    #[error("value {column} of the row, counted from 0, is not finite")]
    #[non_exhaustive]
    NonFinite {
        /// The index of the value in the row.
        column: usize,
    },
}

/// Finds the row nearest to `row` on which `condition` holds. This is the minimal modification of the paper's
/// Proposition 16.
///
/// Only the outputs that the condition reads may move, and they keep their declared types and ranges. The distance is
/// Euclidean, with each change multiplied by the weight of its signal.
///
/// ```
/// use stl_project::{Spec, nearest};
///
/// let spec = Spec::parse("input gap; output a in [-5, 4]; a <= gap")?;
/// let condition = spec.rules()[0].formula();
/// assert_eq!(nearest(&spec, condition, &[-1.0, 2.0])?.values(), Some(&[-1.0, -1.0][..]));
/// // No value in the range is low enough.
/// assert_eq!(nearest(&spec, condition, &[-6.0, 2.0])?.values(), None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// Returns an [`Error`] if the formula is temporal, splits into too many pieces or reads a signal that `spec` lacks, or
/// if `row` does not have one finite value for each signal. A condition that no row meets is not an error.
pub fn nearest(spec: &Spec, condition: &Formula, row: &[f64]) -> Result<Nearest, Error> {
    let (signals, mut read) = (spec.signals(), condition.signals());
    if !condition.is_condition() {
        return Err(Error::Temporal);
    }
    if read.iter().any(|signal| signal.index() >= signals.len()) {
        return Err(Error::UnknownSignal);
    }
    if row.len() != signals.len() {
        return Err(Error::WrongWidth { expected: signals.len(), found: row.len() });
    }
    if let Some(column) = row.iter().position(|value| !value.is_finite()) {
        return Err(Error::NonFinite { column });
    }
    read.retain(|signal| signals[signal.index()].role() == Role::Output);
    let ranges = read.iter().filter_map(|&output| spec.range_formula(output));
    // A declared range is stored as `always (...)`, so the operand of that `always` is what it asks of a single row.
    let ranges = ranges.filter_map(|always| always.operands().first().map(|&range| range.clone()));
    let whole = Formula::new(FormulaKind::And(ranges.chain([condition.clone()]).collect()), condition.span());
    let variable = |output: SignalId| Variable::new(output, &signals[output.index()]);
    let shapes = Shapes::new(&[whole]).map_err(|_| Error::TooManyPieces)?;
    let (space, mut values) = (Space::new(shapes, read.into_iter().map(variable).collect()), row.to_vec());
    let projected = Projector::default().nearest(&space, &[Letter::EMPTY.with(0)], &mut values);
    Ok(Nearest { values: projected.is_found.then_some(values), is_exact: projected.is_exact })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project(source: &str, row: &[f64]) -> Result<Nearest, Error> {
        let spec = Spec::parse(source).unwrap();
        nearest(&spec, spec.rules()[0].formula(), row)
    }

    #[test]
    fn whole_outputs_stay_whole() {
        assert_eq!(project("output n: int; n >= 2.5", &[0.0]).unwrap().values(), Some(&[3.0][..]));
    }

    #[test]
    fn bad_arguments_are_named() {
        assert_eq!(project("always x < 1", &[0.0]), Err(Error::Temporal));
        assert_eq!(project("x < 1", &[]), Err(Error::WrongWidth { expected: 1, found: 0 }));
        assert_eq!(project("x < y", &[0.0, f64::NAN]), Err(Error::NonFinite { column: 1 }));
        let (narrow, wide) = (Spec::parse("x < 1").unwrap(), Spec::parse("x < y").unwrap());
        assert_eq!(nearest(&narrow, wide.rules()[0].formula(), &[0.0]), Err(Error::UnknownSignal));
    }
}
