//! What a step asks of the program around it.

use crate::code::Function;

/// The services that differ between a computer and a microcontroller.
pub trait Platform {
    /// The function's value, or NaN outside its domain. Only `Pow` uses `exponent`.
    fn function(&self, function: Function, x: f64, exponent: f64) -> f64 {
        match function {
            Function::Sqrt => libm::sqrt(x),
            Function::Exp => libm::exp(x),
            Function::Ln if x == 0.0 => f64::NAN,
            Function::Ln => libm::log(x),
            Function::Sin => libm::sin(x),
            Function::Cos => libm::cos(x),
            Function::Tan => libm::tan(x),
            Function::Pow if x == 0.0 && exponent < 0.0 => f64::NAN,
            Function::Pow => libm::pow(x, exponent),
        }
    }

    /// Moves the `variables` in `row` to the nearest values that meet the `constraints` of the group with this index,
    /// and tells whether there are any. It is asked where a measure is curved, and where a set is so thin that the step
    /// finds no float in it.
    fn project(
        &mut self,
        _group: usize,
        _variables: &mut dyn Iterator<Item = Variable>,
        _constraints: &mut dyn Iterator<Item = Constraint>,
        _row: &mut [f64],
    ) -> bool {
        false
    }

    /// Told of each piece of work, so that a test can compare their sum with the stated bound.
    #[inline(always)]
    fn count(&mut self, _operations: usize) {}
}

/// The platform of firmware: functions from `libm`, and no curved predicates.
#[derive(Clone, Copy, Debug)]
pub struct Bare;

impl Platform for Bare {}

/// An output in a projection.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// Its index in a row.
    pub signal: usize,
    /// The least value that it may get.
    pub low: f64,
    /// The greatest value that it may get.
    pub high: f64,
}

/// One side of one cut of a measure.
#[derive(Clone, Copy, Debug)]
pub struct Constraint {
    /// The index of the measure in its group.
    pub measure: usize,
    /// The index of the cut in its measure. A comparison has only the cut 0.
    pub cut: u32,
    /// Whether the values must lie above the cut.
    pub is_above: bool,
    /// By how much it may be missed, or `None` if it must hold as written.
    pub slack: Option<f64>,
}
