//! Lists the values that are worth releasing in place of a row.
//!
//! The transducers see only letters. So among all values that make some set of conditions true, only the nearest can be
//! part of an optimal repair.

use crate::compile::{Group, each_of};
use rustc_hash::FxHashSet;
use stl_project::internal::Projector;
use stl_syntax::Letter;

/// The most projections that are computed for one row.
const MAX_PROJECTIONS: usize = 2_048;

pub(super) struct Candidate {
    pub(super) letter: Letter,
    pub(super) squared_change: f64,
    /// The corrected row, or `None` if the row is unchanged.
    pub(super) values: Option<Vec<f64>>,
    /// The conditions that the row was projected onto.
    pub(super) wanted: Letter,
}

/// For each subset of the `read` conditions, finds the nearest value at which they all hold. Also returns whether the
/// list is complete.
pub(super) fn candidates(
    group: &Group,
    projector: &mut Projector,
    original: &[f64],
    letter: Letter,
    read: Letter,
) -> (Vec<Candidate>, bool) {
    let mut found = vec![Candidate { letter, squared_change: 0.0, values: None, wanted: Letter::EMPTY }];
    let (mut tried, mut impossible, mut is_complete) = (FxHashSet::default(), Vec::<Letter>::new(), true);
    let mut next = 0;
    while let Some(&Candidate { letter, wanted, .. }) = found.get(next) {
        next += 1;
        for wanted in (read - letter).iter().map(|condition| wanted.with(condition)) {
            // If the nearest value for a subset of these conditions already satisfies them all, it is the nearest value
            // for them too.
            let is_known = found.iter().any(|known| known.wanted.is_subset(&wanted) && wanted.is_subset(&known.letter));
            if is_known || impossible.iter().any(|fewer| fewer.is_subset(&wanted)) || !tried.insert(wanted) {
                continue;
            }
            if tried.len() > MAX_PROJECTIONS {
                return (found, false);
            }
            let mut values = original.to_vec();
            let projected = projector.nearest(&group.outputs, &each_of(wanted), &mut values);
            is_complete &= projected.is_exact;
            match group.conditions.letter(&values).ok().filter(|_| projected.is_found) {
                Some(letter) => {
                    let squared_change = group.outputs.squared_change(original, &values);
                    found.push(Candidate { letter, squared_change, values: Some(values), wanted });
                }
                None => impossible.push(wanted),
            }
        }
    }
    found.sort_by(|a, b| a.squared_change.total_cmp(&b.squared_change));
    (found, is_complete)
}
