//! Interprets column names: which signal a name matches, whether it means the time, and which unit it gives.

use itertools::Itertools;
use stl_syntax::Time;
use unicode_normalization::UnicodeNormalization;

use crate::excerpt::quoted;

const SECONDS: [&str; 8] = ["s", "sec", "secs", "second", "seconds", "sek", "sekunden", "secondes"];

/// A column's name, with the normalised forms that are used to match it.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    /// The name without its unit.
    base: String,
    pub(crate) unit: Option<String>,
    folded_text: String,
    folded_base: String,
}

impl Name {
    pub(crate) fn new(text: &str) -> Name {
        let text = text.trim();
        // NumPy and gnuplot write the header as a comment, and ROS starts it with `%`.
        let bare = text.trim_start_matches(['#', '%', ' ']).trim_matches('\'');
        let (base, unit) = split_unit(bare).map_or((bare, None), |(base, unit)| (base, Some(unit.to_owned())));
        Name { text: text.to_owned(), base: base.to_owned(), unit, folded_text: fold(text), folded_base: fold(base) }
    }

    /// The unit of time that the name gives, as in `Time (ms)`, `time_ms` or `TimeUS`.
    pub(crate) fn time_unit(&self) -> Option<Time> {
        if let Some(unit) = &self.unit {
            return time_unit(unit);
        }
        let words = words(&self.base);
        // In the middle of a name, only units shorter than a second count. A longer one is more often an ordinary word,
        // as in `min_time` or `Day Time`.
        let inner = || {
            let units = words.iter().filter_map(|word| time_unit(word.strip_prefix("time").unwrap_or(word)));
            units.min().filter(|&unit| unit < Time::from_secs(1))
        };
        let last = |count: usize| time_unit(&words[words.len().checked_sub(count)?..].join(" "));
        last(2).or_else(|| last(1)).or_else(inner)
    }

    /// Returns the unit at the end of the name if it is finer than a nanosecond, as in `time_ps`.
    pub(crate) fn too_fine_unit(&self) -> Option<String> {
        words(&self.base).pop().filter(|word| is_too_fine(word))
    }

    /// Returns how likely it is that this names the time column, or `None` if it does not.
    pub(crate) fn time_likelihood(&self) -> Option<Likelihood> {
        let all_words = words(&self.base);
        let words: Vec<&str> = all_words.iter().map(String::as_str).filter(|word| time_unit(word).is_none()).collect();
        let has_any = |list: &[&str]| words.iter().any(|word| list.contains(word));
        let is_whole_run = has_any(&["test", "elapsed", "total", "run", "relative", "rel", "sim", "cyc", "clock"]);
        let is_other_span = has_any(&["step", "lap", "rise", "fall", "delta", "diff", "dt", "zone", "out", "since"]);
        match words.concat().as_str() {
            // A capital T is as often a temperature.
            "t" if self.base == "T" && self.time_unit().is_none() => {
                self.unit.is_none().then_some(Likelihood::Possible)
            }
            "time" | "t" | "timestamp" | "datetime" | "zeit" | "temps" | "tiempo" | "tijd" => Some(Likelihood::Certain),
            "xaxis" | "xvalue" | "date" | "datum" | "stamp" | "ts" | "epoch" | "elapsed" => Some(Likelihood::Likely),
            "" if matches!(self.folded_base.as_str(), "sec" | "ms") => Some(Likelihood::Likely),
            // A unit alone, such as `seconds`, names the time. Short ones such as `s`, `h` or `min` could mean
            // anything.
            "" if self.time_unit().is_some() && self.base.len() > 3 => Some(Likelihood::Likely),
            _ if is_other_span => None,
            _ if is_whole_run && (has_any(&["time"]) || self.time_unit().is_some()) => Some(Likelihood::Likely),
            joined if has_any(&["time", "stamp"]) || joined.contains("timestamp") => Some(Likelihood::Possible),
            _ => None,
        }
    }

    pub(crate) fn is_date(&self) -> bool {
        matches!(self.folded_base.as_str(), "date" | "datum" | "datetime")
    }

    /// Whether such a column usually numbers the rows, as pandas and R do without a name.
    pub(crate) fn is_row_number(&self) -> bool {
        let names = ["", "unnamed:0", "index", "id", "n", "no", "nr", "n°", "row", "record", "sample"];
        names.contains(&self.folded_base.trim_end_matches('.'))
    }

    /// Whether such a column usually holds a machine's counter, not seconds.
    pub(crate) fn is_counter(&self) -> bool {
        self.text == "%time" || ["stamp", "tick"].iter().any(|word| self.folded_base.contains(word))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likelihood {
    Certain,
    Likely,
    Possible,
}

/// The columns that `wanted` may mean, under the strictest comparison that finds any.
///
/// A column whose name is exactly one of `others` belongs to that signal, so it is left out of the inexact comparisons.
pub(crate) fn columns_named(wanted: &str, names: &[Name], others: &[&str]) -> Vec<usize> {
    let wanted: String = wanted.trim().nfc().collect();
    let folded = fold(&wanted);
    let comparisons: [&dyn Fn(&Name) -> bool; 4] =
        [&|name| name.text == wanted, &|name| name.base == wanted, &|name| name.folded_text == folded, &|name| {
            name.folded_base == folded
        }];
    let is_free = |name: &Name| name.text == wanted || !others.contains(&name.text.as_str());
    let matching = |is_match: &dyn Fn(&Name) -> bool| -> Vec<usize> {
        names.iter().positions(|name| is_match(name) && is_free(name)).collect()
    };
    comparisons.into_iter().map(matching).find(|found| !found.is_empty()).unwrap_or_default()
}

/// Suggests one of `names` in place of `wanted`, or else lists them. `noun` is what one of them is called.
pub(crate) fn suggestion(wanted: &str, names: &[Name], noun: &str) -> String {
    const SHOWN: usize = 12;
    if let Some(name) = closest(wanted, names).filter(|_| !wanted.is_empty()) {
        return format!("did you mean {}?", quoted(&name.text));
    }
    let listed = names.iter().take(SHOWN).map(|name| quoted(&name.text)).join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => format!("the {noun}s are {listed}"),
        more => format!("the {noun}s are {listed} and {more} more"),
    }
}

/// The name nearest in spelling to `wanted`, with or without its unit.
fn closest<'a>(wanted: &str, names: &'a [Name]) -> Option<&'a Name> {
    let spellings = names.iter().flat_map(|name| [name.text.as_str(), name.base.as_str()]);
    let nearest = stl_syntax::closest_name(wanted, spellings);
    let by_word = || names.iter().filter(|name| words(&name.base).contains(&fold(wanted))).exactly_one().ok();
    names.iter().find(|name| nearest == Some(&name.text) || nearest == Some(&name.base)).or_else(by_word)
}

/// The length of a unit such as `ms`, `Seconds` or `[min]`.
pub fn time_unit(text: &str) -> Option<Time> {
    // Simulink writes `Unit: ms`.
    let text = text.strip_prefix("Unit:").unwrap_or(text);
    let text = text.trim_matches([' ', '(', ')', '[', ']', '.']).to_lowercase();
    for (prefix, nanos) in [("milli", 1_000_000), ("micro", 1000), ("mikro", 1000), ("nano", 1)] {
        if text.strip_prefix(prefix).is_some_and(|rest| SECONDS.contains(&rest.trim_start_matches(['-', '_', ' ']))) {
            return Some(Time::from_nanos(nanos));
        }
    }
    Some(match text.as_str() {
        "ns" | "nsec" | "nsecs" => Time::from_nanos(1),
        "us" | "µs" | "μs" | "usec" | "usecs" | "µsec" => Time::from_nanos(1000),
        "ms" | "msec" | "msecs" => Time::from_millis(1),
        word if SECONDS.contains(&word) => Time::from_secs(1),
        "min" | "mins" | "minute" | "minutes" | "minuten" => Time::from_secs(60),
        "h" | "hr" | "hrs" | "hour" | "hours" | "stunden" | "heures" => Time::from_secs(3600),
        "d" | "day" | "days" => Time::from_secs(86_400),
        _ => return None,
    })
}

/// The unit in a line of metadata such as `Time unit: ms`, `Horizontal Units,s` or `# time in ms`.
pub(crate) fn declared_time_unit(line: &str) -> Option<Time> {
    let words = words(line);
    let (axis, rest) = words.split_first()?;
    let links = rest.iter().take_while(|word| ["unit", "units", "is", "are", "in"].contains(&word.as_str())).count();
    let is_time = ["time", "times", "timestamp", "timestamps", "horizontal"].contains(&axis.as_str());
    time_unit(&rest[links..].join(" ")).filter(|_| is_time)
}

pub(crate) fn is_too_fine(unit: &str) -> bool {
    matches!(unit, "ps" | "fs")
}

/// Splits `Speed (km/h)`, `Speed [km/h]`, `Ewe/V`, `Speed, km/h` or `Speed in km/h`.
fn split_unit(name: &str) -> Option<(&str, &str)> {
    let (base, unit) = match name.strip_suffix([')', ']']) {
        Some(inner) => inner.split_once(['(', '['])?,
        None => [", ", " in ", "/"].iter().find_map(|mark| name.split_once(mark))?,
    };
    let (base, unit) = (base.trim_end_matches([' ', '_', '\n', '\r']), unit.trim());
    // `q[0]` is an element, `dV/dt` a derivative, and `Date/Time` one name.
    let is_unit = !unit.bytes().all(|byte| byte.is_ascii_digit()) && unit != "dt" && fold(unit) != "time";
    (is_unit && !base.is_empty()).then_some((base, unit))
}

/// Normalises a name by removing differences of letter case, spaces, underscores and full-width forms.
fn fold(name: &str) -> String {
    name.nfkc().filter(|&letter| !letter.is_whitespace() && letter != '_').flat_map(char::to_lowercase).collect()
}

/// The lower-case words of `test_time` or `cycSecs`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for letter in name.chars() {
        if after_lower_case && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lower_case = letter.is_lowercase();
        spaced.push(if letter.is_alphanumeric() { letter } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}
