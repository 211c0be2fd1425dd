//! The space that a projection searches: the signals that may move, and the conditions on them.

use crate::shape::Shapes;
use stl_syntax::{Formula, Signal, SignalId, ValueType};

/// How far inside a strict bound a corrected value is put, since `x < 10` has no nearest point. The gap is multiplied
/// by the size of the bound if that exceeds 1.
pub const STRICT_GAP: f64 = 1e-9;

/// Some conditions, and the signals that may move to meet them. All other signals keep their values.
#[derive(Clone, Debug)]
pub struct Space {
    /// The sets of values on which the conditions hold.
    pub shapes: Shapes,
    /// The signals that may move, sorted by signal.
    pub variables: Vec<Variable>,
    /// The indices of the shapes that must hold whatever is demanded.
    pub required: Vec<usize>,
}

/// A signal that a projection may move, with its weight in the distance, its range, and whether it takes only whole
/// values.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// The signal, whose index is its column in a row.
    pub signal: SignalId,
    pub(crate) weight: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_whole: bool,
}

/// Whether a projection found a point, and whether its search was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Projected {
    /// Whether a point that meets the demands was found.
    pub is_found: bool,
    /// Whether the search was complete. If not, a nearer point may exist, or one may exist though none was found.
    pub is_exact: bool,
}

impl Variable {
    /// The variable for `signal`, which may take any value of the signal's type.
    pub fn new(id: SignalId, signal: &Signal) -> Variable {
        let (low, high) = match signal.value_type() {
            ValueType::Bool => (0.0, 1.0),
            ValueType::Text => (0.0, signal.texts().len() as f64),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        Variable { signal: id, weight: signal.weight(), low, high, is_whole: signal.value_type() != ValueType::Real }
    }

    /// The same variable, restricted to the range from `low` to `high`.
    pub fn within(self, low: f64, high: f64) -> Variable {
        let (low, high) = if self.is_whole { (low.ceil(), high.floor()) } else { (low, high) };
        Variable { low: self.low.max(low), high: self.high.min(high), ..self }
    }
}

impl Space {
    /// A space in which no shape is required yet. The `variables` must be sorted by signal.
    pub fn new(shapes: Shapes, variables: Vec<Variable>) -> Space {
        Space { shapes, variables, required: Vec::new() }
    }

    /// The same space, restricted to where `condition` holds. Returns `None` if the condition splits into too many
    /// pieces.
    pub fn requiring(&self, condition: &Formula) -> Option<Space> {
        let mut narrowed = self.clone();
        narrowed.required.push(narrowed.shapes.formula(condition).ok()?);
        Some(narrowed)
    }

    /// Whether every required shape holds on `row`.
    pub fn allows(&self, row: &[f64]) -> bool {
        self.required.iter().all(|&shape| self.shapes.holds(shape, row))
    }

    /// Whether any of `signals` is a variable.
    pub fn moves_any(&self, signals: &[SignalId]) -> bool {
        signals.iter().any(|&signal| self.slot(signal).is_some())
    }

    /// The sum of the squared, weighted changes between two rows.
    pub fn squared_change(&self, from: &[f64], to: &[f64]) -> f64 {
        let change =
            |variable: &Variable| variable.weight * (to[variable.signal.index()] - from[variable.signal.index()]);
        self.variables.iter().map(|variable| change(variable).powi(2)).sum()
    }

    /// The index of `signal` among the variables, or `None` if it may not move.
    #[inline]
    pub(crate) fn slot(&self, signal: SignalId) -> Option<usize> {
        self.variables.binary_search_by_key(&signal, |variable| variable.signal).ok()
    }

    /// The values that `row` gives the variables, in the order of the variables.
    #[inline]
    pub fn read(&self, row: &[f64]) -> impl Iterator<Item = f64> {
        self.variables.iter().map(|variable| row[variable.signal.index()])
    }

    /// Writes `point`, which has one value for each variable, into the variables' columns of `row`.
    #[inline]
    pub fn write(&self, point: &[f64], row: &mut [f64]) {
        self.variables.iter().zip(point).for_each(|(variable, &value)| row[variable.signal.index()] = value);
    }

    /// The weighted Euclidean distance between two points.
    #[inline]
    pub(crate) fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let changes =
            itertools::izip!(&self.variables, from, to).map(|(variable, from, to)| variable.weight * (to - from));
        norm(changes)
    }
}

/// The Euclidean norm. It falls back on the slower `hypot` where the squares overflow or underflow.
#[inline]
pub(crate) fn norm(parts: impl Iterator<Item = f64> + Clone) -> f64 {
    let squares: f64 = parts.clone().map(|part| part * part).sum();
    if squares.is_normal() { squares.sqrt() } else { parts.fold(0.0, f64::hypot) }
}
