//! The values worth releasing in place of a row.

use crate::compile::{Group, each_of};
use rustc_hash::FxHashSet;
use stl_project::internal::Projector;
use stl_syntax::Letter;

/// Projections that one row may take.
const MAX_PROJECTIONS: usize = 2_048;

pub(super) struct Candidate {
    pub(super) letter: Letter,
    pub(super) squared_change: f64,
    /// `None` for the row as it is.
    pub(super) values: Option<Vec<f64>>,
    /// The conditions that it was moved for.
    pub(super) wanted: Letter,
}

/// For each set of the `read` conditions, the nearest value that has them; and whether that list is complete.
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
            // A value that is nearest for fewer conditions and has these too is nearest for these.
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
