//! The keys that stand for a trace's columns, and where their values are in a line.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

use unicode_normalization::UnicodeNormalization;

use super::walk::{Path, walk};
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;

#[derive(Default)]
pub(crate) struct Keys {
    /// The member for each column.
    pub(super) paths: Vec<Path>,
    /// The column of each name that is looked for.
    columns: HashMap<String, usize>,
    /// The names of the objects and arrays that hold those.
    containers: HashSet<String>,
}

impl Keys {
    /// Looks for the members of the columns that are `wanted`.
    pub(super) fn new(paths: Vec<Path>, wanted: impl IntoIterator<Item = usize>) -> Keys {
        let mut keys = Keys { paths, ..Keys::default() };
        for (column, Path { name, .. }) in wanted.into_iter().filter_map(|at| Some((at, keys.paths.get(at)?))) {
            keys.containers.extend(name.match_indices(['.', '[']).map(|(end, _)| name[..end].to_owned()));
            keys.columns.insert(name.clone(), column);
        }
        keys
    }

    /// The same columns, of which only those that are `wanted` are looked for.
    pub(crate) fn only(&self, wanted: impl IntoIterator<Item = usize>) -> Keys {
        Keys::new(self.paths.clone(), wanted)
    }

    /// Sets `cells` to the place of each column's value in `line`. That of an absent key is empty.
    pub(crate) fn locate(&self, line: &[u8], cells: &mut Vec<Range<usize>>) -> Result<(), Error> {
        cells.clear();
        cells.resize(self.paths.len(), 0..0);
        let mut repeated = None;
        walk(line, &mut |path, place| {
            if let Some(&column) = self.columns.get(&path.name)
                && !std::mem::replace(&mut cells[column], place).is_empty()
            {
                repeated = Some(quoted(&path.name));
            }
            self.containers.contains(&path.name)
        })?;
        // Programs differ in which of the two they take, so a correction of one could go unseen.
        repeated.map_or(Ok(()), |key| Err(Error::new(ErrorKind::Row, format!("the line has the key {key} twice"))))
    }
}

/// The text of a JSON string, given without its quotes, normalised to NFC.
pub(crate) fn unescaped(cell: &[u8]) -> Cow<'_, str> {
    let text = String::from_utf8_lossy(cell);
    if text.is_ascii() && !text.contains('\\') {
        return text;
    }
    serde_json::from_str::<String>(&format!("\"{text}\"")).as_deref().unwrap_or(&text).nfc().collect()
}
