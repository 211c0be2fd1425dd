//! What the reference asks of a predicate: whether it holds, or whether its robustness reaches a level.

use stl_syntax::{Comparison, Formula, Predicate};

use crate::Trace;

/// What is asked of each predicate.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Holds,
    /// Whether its robustness is at least this.
    AtLeast(f64),
    /// Whether its robustness is more than this.
    Above(f64),
}

impl Question {
    /// The question to which `p` says no exactly when `not p` says yes to this one.
    pub(super) fn under_not(self) -> Question {
        match self {
            Question::Holds => Question::Holds,
            Question::AtLeast(level) => Question::Above(-level),
            Question::Above(level) => Question::AtLeast(-level),
        }
    }

    /// The answer on a row, or `None` if there is none. An undefined predicate has a robustness of 0.
    pub(super) fn on_row(self, predicate: &Predicate, row: &[f64]) -> Option<bool> {
        match self {
            Question::Holds => predicate.holds(row),
            Question::AtLeast(level) => Some(row_margin(predicate, row) >= level),
            Question::Above(level) => Some(row_margin(predicate, row) > level),
        }
    }
}

/// The robustness of a comparison whose left side is `difference` above its right.
pub(super) fn margin<N: num_traits::Signed>(comparison: Comparison, difference: N) -> N {
    match comparison {
        Comparison::Equal => -difference.abs(),
        Comparison::NotEqual => difference.abs(),
        _ if comparison.holds(1.0, 0.0) => difference,
        _ => -difference,
    }
}

fn row_margin(predicate: &Predicate, row: &[f64]) -> f64 {
    let (left, right) = (predicate.left().evaluate(row), predicate.right().evaluate(row));
    let difference = if left == right { 0.0 } else { left - right };
    predicate.holds(row).map_or(0.0, |_| margin(predicate.comparison(), difference))
}

/// The robustness of each predicate and of its negation on each row, where it is finite.
pub(super) fn row_margins(formula: &Formula, trace: &Trace) -> Vec<f64> {
    let predicates = formula.predicates();
    let margins = trace.stamps().flat_map(|stamp| predicates.iter().map(move |(p, _)| row_margin(p, stamp.last)));
    margins.filter(|margin| margin.is_finite()).flat_map(|margin| [margin, -margin]).collect()
}
