//! The instants at which a formula's demands change.

use std::collections::BTreeSet;

use stl_syntax::{Formula, FormulaKind, Time};

/// Each level of nesting can triple the number of sums, so their number is capped.
const MOST_SUMS: usize = 1024;

/// The relevant points of `formula`, counted from the first row, in order.
///
/// They are 0 if it has a predicate, each finite bound of each window, and the sums of bounds along nested windows.
/// Only the earliest 1024 sums are kept.
///
/// This is Definition 9 of the paper, with the sums added: a nested window is measured from the instants of the window
/// around it, so its bounds also matter at those offsets.
///
/// ```
/// use stl_encode::{Spec, Time, relevant_points};
///
/// let spec = Spec::parse("always[0, 10] eventually[0, 3] x > 0")?;
/// assert_eq!(relevant_points(spec.rules()[0].formula()), [0, 3, 10, 13].map(Time::from_secs));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn relevant_points(formula: &Formula) -> Vec<Time> {
    let mut points = BTreeSet::new();
    let sums = sums(formula, &mut points);
    points.extend(sums);
    points.into_iter().collect()
}

/// The earliest sums of bounds. Also adds each bound to `written`.
fn sums(formula: &Formula, written: &mut BTreeSet<Time>) -> BTreeSet<Time> {
    let inner: BTreeSet<Time> = formula.operands().into_iter().flat_map(|operand| sums(operand, written)).collect();
    let bounds = match formula.kind() {
        FormulaKind::Predicate(_) => vec![Time::ZERO],
        _ => formula.window().into_iter().flat_map(|window| window.end().into_iter().chain([window.start()])).collect(),
    };
    let mut all = inner.clone();
    for bound in bounds {
        written.insert(bound);
        all.insert(bound);
        all.extend(
            inner.iter().filter_map(|point| point.as_nanos().checked_add(bound.as_nanos())).map(Time::from_nanos),
        );
    }
    all.into_iter().take(MOST_SUMS).collect()
}
