//! Constructs of other tools that have no counterpart here. Each is refused by name, with the nearest equivalent.

use super::dialect::Form;
use super::split::StatementTokens;
use super::token::Token;
use crate::Diagnostic;
use crate::tree::Dialect;

/// The first such construct in a statement that does not parse.
pub(super) fn unsupported(statement: &StatementTokens) -> Option<Diagnostic> {
    let tokens = statement.tokens();
    (0..tokens.len()).find_map(|index| {
        let (what, help) = construct(statement, &tokens[index..], index == 0)?;
        let error = Diagnostic::error("unsupported", format!("{what} is not supported"));
        Some(error.with_label(tokens[index].span, "here").with_help(help))
    })
}

/// The name of the construct that starts at `tokens[0]`, and what to write in its place.
fn construct(statement: &StatementTokens, tokens: &[Token], is_first: bool) -> Option<(&'static str, &'static str)> {
    use Dialect::*;
    let texts: [&str; 4] = std::array::from_fn(|index| tokens.get(index).map_or("", |token| token.text));
    let is_name = tokens[0].is_name();
    Some(match (statement.dialect(), statement.form(), texts) {
        (_, Some(Form::Test), _) if is_first => {
            ("a `test` of a simulator", "remove it, and run `stl monitor` on the simulator's trace")
        }
        (_, Some(Form::Variable), ["complex", ..]) => {
            ("RTAMT's type `complex`", "declare a `float` for each of its two parts")
        }
        (_, Some(Form::Variable), ["=", ..]) => (
            "a value in the declaration of a variable",
            "write `const float a = 1` for a constant, or give the variable its formula on a line of its own",
        ),
        (Rtamt, _, [_, "s" | "ms" | "us" | "ns", "]" | "," | ":", _]) if is_name => {
            ("a unit after a constant's name", "multiply by the unit, as in `[0, T * 1ms]`")
        }
        (Breach, _, ["|", _, "=", _]) => {
            ("a parameter after `|`", "declare it on a line before, as in `param limit = 3`")
        }
        (Breach, _, ["ddt" | "d", "{", ..]) => {
            ("Breach's derivative", "write a difference, as in `(x[t + dt] - x[t]) / dt`, or with a period `der(x)`")
        }
        (Breach, _, [".", "*" | "/" | "^", ..]) => {
            ("MATLAB's element-wise operator", "leave out the dot: a formula is worked out at each instant anyway")
        }
        (Breach, _, [name, "[", ..]) if is_name && !name.ends_with('_') && is_other_time(&tokens[2..]) => (
            "a signal at a time other than `t`, `t + d` or `t - d`",
            "to test it at a fixed time, write a window of one instant, as in `alw_[5, 5] (x[t] > 0)`",
        ),
        (Reelay, _, ["exists" | "forall" | "E" | "A", "[", _, "]" | ","]) | (Reelay, _, [":", "*", ..]) => (
            "Reelay's quantification over values",
            "write a rule for each value, with a `def` for what they have in common",
        ),
        (Reelay, _, [":", ":", ..]) => ("Reelay's path with `::`", "write the path with dots, as in `{pose.x > 0}`"),
        (Reelay, _, ["$", ..]) => (
            "Reelay's `$`",
            "write an element as `q[0]`; for a predicate in code, write a comparison, or give it a column",
        ),
        (_, _, [operator, "{", "[", _]) if operator.ends_with('_') => {
            ("a window in braces", "leave the braces out, as in `G_[0, 5]`")
        }
        _ => return None,
    })
}

/// Whether the tokens after a `[` are one time, which is not `t` with something added or taken away.
fn is_other_time(inside: &[Token]) -> bool {
    let is_near_now = matches!(inside, [time, sign, ..] if time.text == "t" && matches!(sign.text, "+" | "-" | "]"));
    let end = inside.iter().find(|token| matches!(token.text, "[" | "]" | "," | ":"));
    !is_near_now && end.is_some_and(|token| token.text == "]")
}
