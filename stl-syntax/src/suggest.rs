//! "Did you mean" hints.

/// The known name of which `wanted` is most likely a misspelling, if any is near enough.
///
/// Letter case is ignored, and up to a third of the letters may be wrong, missing or swapped. Of equally near names
/// the first wins.
///
/// ```
/// assert_eq!(stl_syntax::closest_name("sped", ["time", "Speed"]), Some("Speed"));
/// assert_eq!(stl_syntax::closest_name("x", ["time", "y"]), None);
/// ```
pub fn closest_name<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The distance takes quadratic time, and nobody types a name this long by hand.
    const LONGEST_COMPARED: usize = 100;
    let wanted = wanted.to_lowercase();
    let wanted_length = wanted.chars().count();
    let distance_to = |name: &str| {
        let name = name.to_lowercase();
        let length = name.chars().count();
        let longer = length.max(wanted_length);
        if longer > LONGEST_COMPARED || length.abs_diff(wanted_length) > longer / 3 {
            return (name == wanted).then_some(0);
        }
        Some(strsim::osa_distance(&wanted, &name)).filter(|&distance| distance <= longer / 3)
    };
    let near = known.into_iter().filter_map(|name| Some((distance_to(name)?, name)));
    near.min_by_key(|&(distance, _)| distance).map(|(_, name)| name)
}

/// The help line that proposes the nearest of `known`, or else `fallback`.
pub(crate) fn did_you_mean<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>, fallback: &str) -> String {
    closest_name(wanted, known).map_or_else(|| fallback.to_owned(), |name| format!("did you mean {}?", cited(name)))
}

/// A user's text in backticks, cut short and with control characters spelt out, for a message.
pub(crate) fn cited(text: &str) -> String {
    const LONGEST_CITED: usize = 40;
    let mut shown = String::new();
    for (index, character) in text.chars().take(LONGEST_CITED + 1).enumerate() {
        match character {
            _ if index == LONGEST_CITED => shown.push('…'),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    format!("`{shown}`")
}
