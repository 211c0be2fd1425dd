//! Comparisons as programs for a stack machine.
//!
//! A program does the same operations in the same order as the predicate was written with. So it rounds as the monitor
//! does, and the two never disagree on a value at the edge of a bound.

use crate::exact_sum::{DIGITS, ExactSum};

/// An inexact equality, a `der` and a rate hold within this fraction of their largest term.
pub(crate) const TOLERANCE: f64 = 1e-9;

/// One instruction. Each operation takes its operands from the top of the stack, and leaves its result there.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Op {
    Constant(f64),
    /// The value of the signal with this index.
    Signal(u32),
    Neg,
    Abs,
    /// `x * abs(x)`
    SignedSquare,
    /// Adds the exact sum with this index to its one operand, and rounds once.
    AddToSum(u32),
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Function(Function),
}

/// A function whose last digit depends on the math library. All but `Pow` have one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Function {
    Sqrt,
    Exp,
    Ln,
    Sin,
    Cos,
    Tan,
    Pow,
}

/// How the two sides that a program leaves on the stack must compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    /// `left < right`
    Below,
    /// `left <= right`
    AtMost,
    /// `left <= right` within the tolerance. The program leaves a third value, the size of the largest term.
    NearlyAtMost,
}

impl Relation {
    /// Whether it holds of the values that [`run`] left on `stack`. It fails where a side is undefined.
    #[inline]
    pub(crate) fn holds(self, stack: &[f64]) -> bool {
        let (left, right) = (stack[0], stack[1]);
        match self {
            Relation::Below => left < right,
            Relation::NearlyAtMost if left.is_finite() && right.is_finite() => left - right <= TOLERANCE * stack[2],
            _ => left <= right,
        }
    }
}

/// Runs a program, whose results are then at the bottom of `stack`.
#[inline]
pub(crate) fn run(
    code: &[Op],
    stack: &mut [f64],
    sums: &mut [ExactSum],
    signal: impl Fn(usize) -> f64,
    function: impl Fn(Function, f64, f64) -> f64,
) {
    let mut height = 0;
    for &op in code {
        let (taken, result) = match op {
            Op::Constant(value) => (0, value),
            Op::Signal(index) => (0, signal(index as usize)),
            Op::Neg => (1, -stack[height - 1]),
            Op::Abs => (1, stack[height - 1].abs()),
            Op::SignedSquare => (1, stack[height - 1] * stack[height - 1].abs()),
            Op::AddToSum(index) => (1, sums[index as usize].rounded_with(stack[height - 1])),
            Op::Function(name) if name != Function::Pow => (1, function(name, stack[height - 1], 0.0)),
            _ => {
                let (a, b) = (stack[height - 2], stack[height - 1]);
                let result = match op {
                    Op::Add => a + b,
                    Op::Sub => a - b,
                    Op::Mul => a * b,
                    _ if a.is_nan() || b.is_nan() => f64::NAN,
                    Op::Div if b == 0.0 => f64::NAN,
                    Op::Div => a / b,
                    Op::Min => a.min(b),
                    Op::Max => a.max(b),
                    _ if b == 2.0 => a * a,
                    _ => function(Function::Pow, a, b),
                };
                (2, result)
            }
        };
        height -= taken;
        stack[height] = result;
        height += 1;
    }
}

/// The most operations that a program takes.
pub(crate) fn work(code: &[Op]) -> usize {
    code.iter().map(|op| if matches!(op, Op::AddToSum(_)) { DIGITS } else { 1 }).sum()
}
