//! What `stl check` says of the set that a plant must start in.

use itertools::Itertools;
use serde_json::{Value, json};
use stl_enforce::SafeSet;

use crate::terminal::count;

/// A set with more facets than this is given by the range of each state.
const MOST_FACETS_LISTED: usize = 6;

pub(super) fn describe(set: &SafeSet) -> String {
    // Fewer digits could show a state as safe that is not.
    let rounded = |value: f64| format!("{value:.8e}").parse().unwrap_or(value) + 0.0;
    let range = |(name, [low, high]): &(String, [f64; 2])| format!("{name} in [{}, {}]", rounded(*low), rounded(*high));
    let mut lines = match set.facets.len() {
        0 => vec!["any state".to_owned()],
        1..=MOST_FACETS_LISTED => set.inequalities().collect_vec(),
        facets => {
            let inside = format!("inside {}, which `stl explain` lists", count(facets as u64, "facet"));
            set.ranges.iter().map(range).chain([inside]).collect()
        }
    };
    if set.tolerance > 0.0 {
        lines.push(format!("to leave room for rounding, it keeps up to {:.0e} inside the bounds", set.tolerance));
    }
    if !set.has_room {
        lines.push(
            "the plant can rest on a bound but not back away, so the proof leaves no room for rounding".to_owned(),
        );
    }
    if set.ranges.iter().any(|(_, ends)| ends.iter().any(|end| end.is_infinite())) {
        lines.push(format!("the proof covers states up to a size of {:e}", set.reach));
    }
    let states = set.ranges.iter().map(|(name, _)| name).join(", ");
    format!("the safe set of {states}, which the plant must start in:\n  {}\n", lines.join("\n  "))
}

/// An end that is infinite is `null`.
pub(super) fn json(set: &SafeSet) -> Value {
    json!({
        "states": set.ranges.iter().map(|(name, _)| name).collect_vec(),
        "ranges": set.ranges.iter().map(|(_, ends)| ends).collect_vec(),
        "facets": set.facets.iter().map(|(factors, bound)| json!({ "factors": factors, "bound": bound })).collect_vec(),
        "tolerance": set.tolerance,
    })
}
