//! Finds the first row of JSON Lines, which is the first object that has one of the signals. Its keys name the columns.

use std::collections::HashSet;

use super::keys::Keys;
use super::walk::{Path, walk};
use crate::buffer::{Cursor, Lines};
use crate::error::{Error, ErrorKind};
use crate::layout::{Layout, MAX_COLUMNS};
use crate::lines::Splitter;
use crate::names::Name;
use crate::parser::Parser;
use crate::preamble::{Preamble, is_past_preamble_limit};
use crate::settings::{DecimalMark, Settings, Timing};
use crate::signal::SignalColumn;

#[derive(Default)]
pub(crate) struct JsonSearch {
    /// Where the first object starts.
    first: Option<Cursor>,
    /// Whether that object has a signal but no time. It may be metadata above a table, so the next line decides.
    is_first_in_doubt: bool,
}

pub(crate) enum Finding {
    Waiting,
    Rows(Box<Parser>),
    /// The text is not JSON Lines. If it is no table either, this is the error to give.
    Other(Option<Error>),
}

impl JsonSearch {
    pub(crate) fn go_on(
        &mut self,
        lines: &mut Lines,
        signals: &[SignalColumn],
        settings: &Settings,
    ) -> Result<Finding, Error> {
        let splitter = Splitter::for_json(Keys::default());
        loop {
            let start = lines.cursor;
            match lines.text()[start.offset..].trim_ascii_start() {
                [] | [b'{', ..] => {}
                [b'[', rest @ ..] if rest.trim_ascii_start().starts_with(b"{") => {
                    let error = Error::new(ErrorKind::Header, "the file is a JSON array, and not JSON Lines");
                    return Ok(Finding::Other(Some(error.with_help("pipe it in through `jq -c '.[]'`"))));
                }
                _ => return Ok(Finding::Other(None)),
            }
            if is_past_preamble_limit(lines) || !lines.advance(&splitter)? {
                return match self.first {
                    _ if !(lines.has_ended() || is_past_preamble_limit(lines)) => Ok(Finding::Waiting),
                    Some(first) => open(lines, first, signals, settings),
                    None => Ok(Finding::Other(None)),
                };
            }
            if lines.line().width() == 0 {
                continue;
            }
            let layout = match leaves(lines.line().content(), signals) {
                Ok(paths) => layout_of(paths, signals, settings),
                Err(error) => {
                    let help = "JSON Lines has one whole object on each line, as `jq -c` writes it";
                    // A title such as `{Run 7}` was never meant as JSON.
                    let inside = lines.line().content().trim_ascii().get(1..).unwrap_or_default().trim_ascii();
                    let is_meant = matches!(inside, [] | [b'"' | b'\'', ..]);
                    return Ok(Finding::Other(is_meant.then(|| error.with_help(help).on_line(lines.number()))));
                }
            };
            let is_first = self.first.is_none();
            let first = *self.first.get_or_insert(start);
            let needs_time = settings.timing == Timing::Column && settings.default_period.is_none();
            if self.is_first_in_doubt {
                return open(lines, first, signals, settings);
            } else if layout.found_count() > 0 || signals.is_empty() {
                self.is_first_in_doubt = is_first && needs_time && !layout.may_have_time();
                if !self.is_first_in_doubt {
                    return open(lines, start, signals, settings);
                }
            }
        }
    }
}

fn open(lines: &mut Lines, start: Cursor, signals: &[SignalColumn], settings: &Settings) -> Result<Finding, Error> {
    lines.cursor = start;
    lines.advance(&Splitter::for_json(Keys::default()))?;
    let mut paths = leaves(lines.line().content(), signals)?;
    let mut layout = layout_of(paths.clone(), signals, settings);
    // Where a signal may start late, a later line may bring its key.
    if layout.found_count() > 0 && (settings.is_monitored || settings.timing == Timing::Live) {
        for signal in layout.missing(signals) {
            if paths.iter().all(|path| path.name != signal.column) {
                let parents = signal.column.match_indices('.').map(|(length, _)| length).collect();
                paths.push(Path { name: signal.column.clone(), parents });
            }
        }
        let own_count = layout.names.len();
        layout = layout_of(paths.clone(), signals, settings);
        layout.listed_names = own_count;
    }
    let columns = layout.resolve(signals, settings, lines.number())?;
    // The time column is chosen by what the cells hold, so all of them are needed here. The parser looks for a repeated
    // key when it reads the line, among those that it uses.
    let keys = Keys::new(paths, 0..layout.names.len());
    drop(lines.locate(&keys));
    layout.splitter = Splitter::for_json(keys);
    let preamble = Preamble::without_header(&lines.text()[..start.offset]);
    let settings = settings.clone().decimal_mark(DecimalMark::Point);
    lines.cursor = start;
    let parser = Parser::new(std::mem::take(lines), layout, preamble, &columns, signals, &settings)?;
    Ok(Finding::Rows(Box::new(parser)))
}

fn layout_of(paths: Vec<Path>, signals: &[SignalColumn], settings: &Settings) -> Layout {
    let names = paths.iter().map(|path| Name::new(&path.name)).collect();
    Layout::from_names(names, Splitter::for_json(Keys::default()), signals, settings)
}

/// The members that are neither objects nor arrays. Of a long array, only the first elements and those that a signal
/// names are listed, so that a scan or an image leaves room for the keys after it.
fn leaves(line: &[u8], signals: &[SignalColumn]) -> Result<Vec<Path>, Error> {
    let (mut paths, mut seen) = (Vec::new(), HashSet::new());
    walk(line, &mut |path, place| {
        let room = if path.name.contains('[') { MAX_COLUMNS / 20 } else { MAX_COLUMNS };
        let is_listed = paths.len() < room || signals.iter().any(|signal| signal.column == path.name);
        if is_listed && !matches!(line[place.start], b'{' | b'[') && seen.insert(path.name.clone()) {
            paths.push(path.clone());
        }
        true
    })?;
    Ok(paths)
}
