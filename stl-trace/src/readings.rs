//! Tables with a row for each reading: a time, the name of a signal, and its value.

use std::collections::{BTreeSet, HashMap};

use stl_syntax::Time;
use unicode_normalization::UnicodeNormalization;

use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::names::{Name, columns_named, suggestion};
use crate::signal::SignalColumn;

/// The usual titles of the two columns, the likeliest first.
const NAME_TITLES: [&str; 13] = [
    "signal",
    "signal_name",
    "name",
    "variable",
    "parameter",
    "field",
    "key",
    "tag",
    "metric",
    "pid",
    "channel",
    "sensor",
    "topic",
];
const VALUE_TITLES: [&str; 3] = ["value", "val", "reading"];

/// How many names of other signals are kept, to suggest one in place of a misspelt name.
const MOST_OTHER_NAMES: usize = 1000;

/// The columns of the names and of the values, if the header has the usual titles for both and one for the time.
pub(crate) fn usual_reading_columns(names: &[Name]) -> Option<[usize; 2]> {
    let find = |titles: &[&str]| titles.iter().find_map(|title| column_titled(title, names));
    let columns = [find(&VALUE_TITLES)?, find(&NAME_TITLES)?];
    names.iter().any(|name| name.time_likelihood().is_some()).then_some([columns[1], columns[0]])
}

pub(crate) fn named_reading_columns(names: &[Name], [name, value]: &[String; 2]) -> Option<[usize; 2]> {
    Some([column_titled(name, names)?, column_titled(value, names)?])
}

fn column_titled(title: &str, names: &[Name]) -> Option<usize> {
    columns_named(title, names, &[]).first().copied()
}

/// Tells which signals each row is a reading of.
pub(crate) struct Readings {
    /// For each name that the spec reads, its signals and the time of its latest reading.
    wanted: HashMap<String, (Vec<usize>, Option<Time>)>,
    others: BTreeSet<String>,
}

impl Readings {
    /// `readings` are the indices of those `signals` that have no column of their own.
    pub(crate) fn new(signals: &[SignalColumn], readings: &[usize]) -> Readings {
        let mut wanted: HashMap<String, (Vec<usize>, Option<Time>)> = HashMap::new();
        for &signal in readings {
            wanted.entry(signals[signal].column.nfc().collect()).or_default().0.push(signal);
        }
        Readings { wanted, others: BTreeSet::new() }
    }

    /// The signals that have a reading of this `name`, which is at `time`.
    pub(crate) fn signals(&mut self, name: &str, time: Time) -> Result<&[usize], Error> {
        let Some((signals, latest)) = self.wanted.get_mut(name) else {
            if self.others.len() < MOST_OTHER_NAMES && !self.others.contains(name) {
                self.others.insert(name.to_owned());
            }
            return Ok(&[]);
        };
        if latest.replace(time).is_some_and(|latest| time < latest) {
            let cause = format!("time runs backwards: this reading of {} is earlier than its last", quoted(name));
            return Err(Error::new(ErrorKind::Time, cause).with_help("sort the rows by their time"));
        }
        Ok(signals)
    }

    /// The error for a signal of which no row was a reading.
    pub(crate) fn missing(&self, name: &str) -> Error {
        let seen = self.wanted.iter().filter(|(_, (_, latest))| latest.is_some()).map(|(name, _)| name);
        let names: BTreeSet<&String> = seen.chain(&self.others).collect();
        let names: Vec<Name> = names.into_iter().filter(|own| *own != name).map(|own| Name::new(own)).collect();
        let error = Error::new(ErrorKind::Column, format!("no row has a value of {}", quoted(name)));
        if names.is_empty() { error } else { error.with_help(suggestion(name, &names, "name")) }
    }
}
