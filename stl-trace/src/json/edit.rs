//! Changes the values in a line of JSON, and leaves every other byte as it is.

use std::ops::Range;

use serde_json::Value;

use super::keys::Keys;
use super::walk::{Path, walk};

/// Sets `column` to `text` in the line that runs from `start` to the end of `output`. `None` is the key `time`, which a
/// live trace gains.
pub(crate) fn set_cell(output: &mut Vec<u8>, start: usize, keys: &Keys, column: Option<usize>, text: &[u8]) {
    let time = Path { name: "time".to_owned(), parents: Vec::new() };
    let text = String::from_utf8_lossy(text);
    set(output, start, column.map_or(&time, |column| &keys.paths[column]), |old| match &*text {
        "" => "null".to_owned(),
        _ if old.starts_with(b"\"") => string(&text),
        "inf" | "-inf" => text.replace("inf", "Infinity"),
        _ if serde_json::from_str::<Value>(&text).is_ok() => text.to_string(),
        _ => string(&text),
    });
}

/// Sets `key` to the string `text` in the line that runs from `start` to the end of `output`.
pub(crate) fn set_text(output: &mut Vec<u8>, start: usize, key: &str, text: &str) {
    set(output, start, &Path { name: key.to_owned(), parents: Vec::new() }, |_| string(text));
}

/// `value` makes the new value from the old one. If the line lacks the member, that is empty, and the member is added
/// to the innermost of its objects that the line has.
fn set(output: &mut Vec<u8>, start: usize, path: &Path, value: impl Fn(&[u8]) -> String) {
    let (line, name) = (&output[start..], path.name.as_str());
    let mut found: Vec<(usize, Range<usize>)> = Vec::new();
    // The parser has accepted this line already.
    drop(walk(line, &mut |member, place| {
        let leads_there = name.starts_with(&member.name);
        found.extend(leads_there.then_some((member.name.len(), place)));
        leads_there
    }));
    let place_of = |length: usize| found.iter().find(|(own, _)| *own == length).map(|(_, place)| place.clone());
    let whole = line.len() - line.trim_ascii_start().len()..line.trim_ascii_end().len();
    let (place, text) = if let Some(place) = place_of(name.len()) {
        (place.clone(), value(&line[place]))
    } else {
        let innermost = path.parents.iter().rev().find_map(|&length| Some((length + 1, place_of(length)?)));
        let (from, place) = innermost.unwrap_or((0, whole.clone()));
        let member = nested(path, from, &value(b""));
        match &line[place.clone()] {
            b"null" => (place, format!("{{{member}}}")),
            [b'{', ..] => added(line, place, member),
            // The name belongs to something that has no members, so the whole path becomes one key.
            _ => added(line, whole, format!("{}:{}", string(name), value(b""))),
        }
    };
    output.splice(start + place.start..start + place.end, text.into_bytes());
}

/// The member that holds `value` under the part of `path` that starts at byte `from`.
fn nested(path: &Path, from: usize, value: &str) -> String {
    match path.parents.iter().find(|&&length| length >= from) {
        Some(&length) => format!("{}:{{{}}}", string(&path.name[from..length]), nested(path, length + 1, value)),
        None => format!("{}:{value}", string(&path.name[from..])),
    }
}

/// The edit that adds `member` at the end of the object at `place`.
fn added(line: &[u8], place: Range<usize>, member: String) -> (Range<usize>, String) {
    let end = line[..place.end.saturating_sub(1)].trim_ascii_end().len();
    (end..end, if end > place.start + 1 { format!(",{member}") } else { member })
}

fn string(text: &str) -> String {
    Value::from(text).to_string()
}
