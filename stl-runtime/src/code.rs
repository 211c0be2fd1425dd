//! Comparisons as programs for a stack machine.
//!
//! A program does the same operations in the same order as the predicate was written with. So it rounds as the monitor
//! does, and the two never disagree on a value at the edge of a bound.

use crate::exact_sum::{DIGITS, ExactSum};

/// An inexact equality, a `der` and a rate hold within this fraction of their largest term.
pub(crate) const TOLERANCE: f64 = 1e-9;

/// One instruction. The value in hand is the top of the stack.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    /// Pushes a number.
    Constant(f64),
    /// Pushes the value of the column with this index.
    Signal(u32),
    /// Changes the sign of the value in hand.
    Neg,
    /// Drops its sign.
    Abs,
    /// Multiplies it by its own size.
    SignedSquare,
    /// Adds the exact sum with this index to it, and rounds once.
    AddToSum(u32),
    /// Applies a function of one argument to it.
    Function(Function),
    /// Pops it, and joins the value below with it.
    Join(Operator),
    /// Joins it with a number.
    JoinConstant(Operator, f64),
    /// Joins it with the value of a column.
    JoinSignal(Operator, u32),
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Operator {
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Pow,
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
    /// Whether it holds of the values that [`run`] gave. It fails where a side is undefined.
    #[inline]
    pub(crate) fn holds(self, [left, right, largest]: [f64; 3]) -> bool {
        match self {
            Relation::Below => left < right,
            Relation::NearlyAtMost if left.is_finite() && right.is_finite() => left - right <= TOLERANCE * largest,
            _ => left <= right,
        }
    }
}

/// Runs a program, and gives the one, two or three values that it leaves.
#[inline(always)]
pub(crate) fn run(
    code: &[Op],
    stack: &mut [f64],
    sums: &mut [ExactSum],
    signal: impl Fn(usize) -> f64,
    function: impl Fn(Function, f64, f64) -> f64,
) -> [f64; 3] {
    let join = |operator, a: f64, b: f64| match operator {
        Operator::Add => a + b,
        Operator::Sub => a - b,
        Operator::Mul => a * b,
        _ if a.is_nan() || b.is_nan() => f64::NAN,
        Operator::Div if b == 0.0 => f64::NAN,
        Operator::Div => a / b,
        Operator::Min => a.min(b),
        Operator::Max => a.max(b),
        Operator::Pow if b == 2.0 => a * a,
        Operator::Pow => function(Function::Pow, a, b),
    };
    // The value in hand stays in a register. The first push stores a meaningless one at the bottom.
    let (mut top, mut height) = (0.0, 0);
    for op in code {
        top = match *op {
            Op::Constant(value) => {
                (stack[height], height) = (top, height + 1);
                value
            }
            Op::Signal(index) => {
                (stack[height], height) = (top, height + 1);
                signal(index as usize)
            }
            Op::Neg => -top,
            Op::Abs => top.abs(),
            Op::SignedSquare => top * top.abs(),
            Op::AddToSum(index) => sums[index as usize].rounded_with(top),
            Op::Function(name) => function(name, top, 0.0),
            Op::Join(operator) => {
                height -= 1;
                join(operator, stack[height], top)
            }
            Op::JoinConstant(operator, value) => join(operator, top, value),
            Op::JoinSignal(operator, index) => join(operator, top, signal(index as usize)),
        };
    }
    match height {
        2 => [stack[1], top, 0.0],
        3 => [stack[1], stack[2], top],
        _ => [top, 0.0, 0.0],
    }
}

/// The most operations that a program takes.
#[inline]
pub fn work(code: &[Op]) -> usize {
    code.iter().map(|op| if matches!(op, Op::AddToSum(_)) { DIGITS } else { 1 }).sum()
}
