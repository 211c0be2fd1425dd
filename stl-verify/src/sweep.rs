//! Every formula and trace of a small scope.

use crate::Operator;
use crate::case::Case;
use itertools::{Itertools, iproduct};
use stl_enforce::Time;

/// The first two conditions exclude each other, and the third is independent of both.
const CONDITIONS: [&str; 3] = ["x <= 0", "x >= 1", "y >= 1"];
const WINDOWS: [&str; 6] = ["[0,0]", "[0,1]", "[0,2]", "[1,1]", "[1,2]", "[2,2]"];

/// Each operator alone and nested once; in the full scope also each pair under `and` and under `or`.
pub(crate) fn formulas(operator: Option<&Operator>, is_full: bool) -> Vec<String> {
    let prefix =
        iproduct!(["always", "eventually"], WINDOWS, CONDITIONS).map(|(word, window, p)| format!("{word}{window} {p}"));
    let infix = iproduct!(["until", "release"], WINDOWS, CONDITIONS, CONDITIONS).filter(|(.., p, q)| p != q);
    let built_in = prefix.chain(infix.map(|(word, window, p, q)| format!("({p}) {word}{window} ({q})"))).collect_vec();
    let singles = operator.map_or(built_in.clone(), |operator| {
        let operands = std::iter::repeat_n(CONDITIONS, operator.arity)
            .multi_cartesian_product()
            .map(|operands| operands.join(", "));
        iproduct!(operands, ["", "not "], WINDOWS)
            .map(|(operands, not, window)| format!("{not}{}{window}({operands})", operator.name))
            .collect()
    });
    let nested = iproduct!(["always[0,1] (", "eventually[0,1] (", "always[0,1] (x >= 1 -> "], &singles)
        .map(|(outer, inner)| format!("{outer}{inner})"));
    let pairs = iproduct!(singles.iter().enumerate(), ["and", "or"], built_in.iter().enumerate());
    let pairs = pairs.filter(|((first, _), _, (second, _))| is_full && (operator.is_some() || first < second));
    singles
        .iter()
        .cloned()
        .chain(nested)
        .chain(pairs.map(|((_, a), join, (_, b))| format!("({a}) {join} ({b})")))
        .collect()
}

/// Every trace with rows at 0, 1 and 2 s, in which the signals that `formula` reads are 0 or 1.
pub(crate) fn cases(formula: &str) -> impl Iterator<Item = Case> {
    let values = |name: &str| if formula.contains(name) { vec![0.0, 1.0] } else { vec![0.0] };
    let rows =
        iproduct!(values("x <").into_iter().chain(values("x >")).unique_by(|value| *value as i32), values("y >"))
            .collect_vec();
    std::iter::repeat_n(rows, 3).multi_cartesian_product().map(move |rows| {
        Case::new(
            vec![formula.to_owned()],
            (0..).zip(rows).map(|(second, (x, y))| (Time::from_secs(second), [x, y, 0.0, 0.0])).collect(),
        )
    })
}
