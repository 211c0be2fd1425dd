//! The signals that may move, and the conditions on them.

use crate::shape::Shapes;
use stl_syntax::{Formula, Signal, SignalId, ValueType};

/// A strict bound is met this far inside, times the larger of 1 and the bound's size.
pub const STRICT_GAP: f64 = 1e-9;

/// Conditions, and the signals that may move to meet them.
#[derive(Clone, Debug)]
pub struct Space {
    pub shapes: Shapes,
    pub variables: Vec<Variable>,
    /// Shapes that must hold whatever is demanded.
    pub required: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub signal: SignalId,
    pub(crate) weight: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) is_whole: bool,
}

/// What a projection found, and whether its search was complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Projected {
    pub is_found: bool,
    pub is_exact: bool,
}

impl Variable {
    pub fn new(id: SignalId, signal: &Signal) -> Variable {
        let (low, high) = match signal.value_type() {
            ValueType::Bool => (0.0, 1.0),
            ValueType::Text => (0.0, signal.texts().len() as f64),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        Variable { signal: id, weight: signal.weight(), low, high, is_whole: signal.value_type() != ValueType::Real }
    }

    /// The same variable, kept from `low` to `high`.
    pub fn within(self, low: f64, high: f64) -> Variable {
        let (low, high) = if self.is_whole { (low.ceil(), high.floor()) } else { (low, high) };
        Variable { low: self.low.max(low), high: self.high.min(high), ..self }
    }
}

impl Space {
    pub fn new(shapes: Shapes, variables: Vec<Variable>) -> Space {
        Space { shapes, variables, required: Vec::new() }
    }

    /// The same space, narrowed to where `condition` holds. `None` if it has too many pieces.
    pub fn requiring(&self, condition: &Formula) -> Option<Space> {
        let mut narrowed = self.clone();
        narrowed.required.push(narrowed.shapes.formula(condition).ok()?);
        Some(narrowed)
    }

    /// Whether all that is required holds on `row`.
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

    #[inline]
    pub(crate) fn slot(&self, signal: SignalId) -> Option<usize> {
        self.variables.binary_search_by_key(&signal, |variable| variable.signal).ok()
    }

    /// The variables' values in `row`, in their order.
    #[inline]
    pub fn read(&self, row: &[f64]) -> impl Iterator<Item = f64> {
        self.variables.iter().map(|variable| row[variable.signal.index()])
    }

    /// Sets the variables in `row` to `point`, which has their values in their order.
    #[inline]
    pub fn write(&self, point: &[f64], row: &mut [f64]) {
        self.variables.iter().zip(point).for_each(|(variable, &value)| row[variable.signal.index()] = value);
    }

    /// The weighted distance, which does not overflow for large values.
    #[inline]
    pub(crate) fn distance(&self, from: &[f64], to: &[f64]) -> f64 {
        let changes =
            itertools::izip!(&self.variables, from, to).map(|(variable, from, to)| variable.weight * (to - from));
        norm(changes)
    }
}

#[inline]
pub(crate) fn norm(parts: impl Iterator<Item = f64> + Clone) -> f64 {
    let squares: f64 = parts.clone().map(|part| part * part).sum();
    if squares.is_normal() { squares.sqrt() } else { parts.fold(0.0, f64::hypot) }
}
