//! Visits the members of a JSON object, with the place of each value in the line.

use std::fmt::{self, Write};
use std::ops::Range;

use serde::Deserializer as _;
use serde::de::{Error as _, MapAccess, SeqAccess, Visitor};
use serde_json::Deserializer;
use serde_json::value::RawValue;

use crate::error::{Error, ErrorKind};

/// A member with a longer name is not visited, which also bounds the depth of the recursion.
const MAX_NAME_BYTES: usize = 256;

/// The name of a member at any depth, such as `pose.position.x` or `joints[2]`.
#[derive(Clone, Default)]
pub(crate) struct Path {
    pub(crate) name: String,
    /// The length of the name of each object around it. A key may itself contain dots, so the name does not tell.
    pub(crate) parents: Vec<usize>,
}

/// It is given a member and the place of its value, and returns whether to visit the members inside that value.
type Visit<'a> = &'a mut dyn FnMut(&Path, Range<usize>) -> bool;

pub(super) fn walk(line: &[u8], visit: Visit<'_>) -> Result<(), Error> {
    let masked = with_numbers_for_non_finite(line);
    let text = masked.as_deref().unwrap_or(line);
    let mut walker = Walker { start: text.as_ptr().addr(), path: Path::default(), is_inside: false, visit };
    let mut deserializer = Deserializer::from_slice(text);
    deserializer.deserialize_map(&mut walker).and_then(|()| deserializer.end()).map_err(|error| {
        let message = error.to_string();
        let reason = if error.is_data() { "expected `{`" } else { message.split(" at line ").next().unwrap_or("") };
        Error::new(ErrorKind::Row, format!("the line is not a JSON object: {reason} at byte {}", error.column().max(1)))
            .cut_off(error.is_eof() || error.column() >= text.len() && !text.ends_with(b"}"))
    })
}

/// Python writes `NaN` and `Infinity`, which JSON does not have. If the line has any, this returns a copy with a number
/// of the same length for each, so that every value keeps its place.
fn with_numbers_for_non_finite(line: &[u8]) -> Option<Vec<u8>> {
    let (mut copy, mut is_in_string, mut at) = (None, false, 0);
    while at < line.len() {
        match &line[at..] {
            [b'\\', ..] => at += 1,
            [b'"', ..] => is_in_string = !is_in_string,
            rest @ [b'N' | b'I', ..] if !is_in_string => {
                if let Some(word) = [&b"NaN"[..], b"Infinity"].into_iter().find(|word| rest.starts_with(word)) {
                    copy.get_or_insert_with(|| line.to_vec())[at..at + word.len()].fill(b'1');
                }
            }
            _ => {}
        }
        at += 1;
    }
    copy
}

struct Walker<'a> {
    /// The address of the line's first byte.
    start: usize,
    path: Path,
    is_inside: bool,
    visit: Visit<'a>,
}

impl Walker<'_> {
    fn member(&mut self, value: &RawValue) -> serde_json::Result<()> {
        let text = value.get();
        let start = text.as_ptr().addr() - self.start;
        let is_wanted = self.path.name.len() <= MAX_NAME_BYTES && (self.visit)(&self.path, start..start + text.len());
        if is_wanted && text.starts_with(['{', '[']) {
            Deserializer::from_str(text).deserialize_any(self)
        } else {
            Ok(())
        }
    }
}

impl<'de> Visitor<'de> for &mut Walker<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        let (length, is_nested) = (self.path.name.len(), std::mem::replace(&mut self.is_inside, true));
        self.path.parents.extend(is_nested.then_some(length));
        while let Some((key, value)) = map.next_entry::<String, &RawValue>()? {
            self.path.name.extend([if is_nested { "." } else { "" }, &key]);
            self.member(value).map_err(A::Error::custom)?;
            self.path.name.truncate(length);
        }
        self.path.parents.pop();
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        let (length, mut index) = (self.path.name.len(), 0);
        while let Some(value) = elements.next_element::<&RawValue>()? {
            write!(self.path.name, "[{index}]").map_err(A::Error::custom)?;
            self.member(value).map_err(A::Error::custom)?;
            self.path.name.truncate(length);
            index += 1;
        }
        Ok(())
    }
}
