//! Numbers and programs as C expressions.

use stl_runtime::internal::{Function, Op, Operator};

/// Text that reads back as the same double.
pub(super) fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "INFINITE".to_owned(),
        f64::NEG_INFINITY => "-INFINITE".to_owned(),
        f64::MAX => "DBL_MAX".to_owned(),
        f64::MIN => "-DBL_MAX".to_owned(),
        _ if value.is_nan() => "NO_NUMBER".to_owned(),
        _ => format!("{value:?}"),
    }
}

/// The values that a program leaves. Each does the same operations on the same operands, so it rounds alike.
pub(super) fn expressions(code: &[Op], column: impl Fn(u32) -> String) -> Vec<String> {
    let mut stack: Vec<String> = Vec::new();
    for &op in code {
        let mut pop = || stack.pop().unwrap_or_default();
        let text = match op {
            Op::Constant(value) => number(value),
            Op::Signal(index) => column(index),
            Op::Neg => format!("-({})", pop()),
            Op::Abs => format!("fabs({})", pop()),
            Op::SignedSquare => format!("signed_square({})", pop()),
            Op::AddToSum(sum) => format!("rounded_with(&state->sums[{sum}], {})", pop()),
            Op::Function(function) => format!("{}({})", function_name(function), pop()),
            Op::JoinConstant(Operator::Pow, 2.0) => format!("square({})", pop()),
            Op::JoinConstant(operator, value) => joined(operator, &pop(), &number(value)),
            Op::JoinSignal(operator, index) => joined(operator, &pop(), &column(index)),
            Op::Join(operator) => {
                let right = pop();
                joined(operator, &pop(), &right)
            }
        };
        stack.push(text);
    }
    stack
}

fn joined(operator: Operator, left: &str, right: &str) -> String {
    match operator {
        Operator::Add => format!("({left} + {right})"),
        Operator::Sub => format!("({left} - {right})"),
        Operator::Mul => format!("({left} * {right})"),
        Operator::Div => format!("divided({left}, {right})"),
        Operator::Min => format!("minimum({left}, {right})"),
        Operator::Max => format!("maximum({left}, {right})"),
        Operator::Pow => format!("power_of({left}, {right})"),
    }
}

fn function_name(function: Function) -> &'static str {
    match function {
        Function::Sqrt => "sqrt",
        Function::Exp => "exp",
        Function::Ln => "logarithm",
        Function::Sin => "sin",
        Function::Cos => "cos",
        Function::Tan => "tan",
        Function::Pow => "power_of",
    }
}
