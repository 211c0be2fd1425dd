//! What a header line says: the separator, the names, and where the time and each signal are.

mod resolve;
mod rows;

use std::ops::Range;

use itertools::Itertools;

use crate::alignment::Alignment;
use crate::calendar::Moment;
use crate::encoding::cell_text;
use crate::error::Error;
use crate::excerpt::quoted;
use crate::lines::{Line, Splitter};
use crate::names::{Likelihood, Name, columns_named, suggestion};
use crate::numeral::is_number;
use crate::readings::{named_reading_columns, usual_reading_columns};
use crate::settings::{Settings, Timing};
use crate::signal::{CellType, SignalColumn};
use crate::stamps::unit_suffix;

pub(crate) const MAX_COLUMNS: usize = 20_000;

/// The column of a signal that another file has. No row reaches it, so its cell is always empty.
pub(crate) const ABSENT: usize = usize::MAX;

pub(crate) struct Layout {
    pub(crate) splitter: Splitter,
    pub(crate) names: Vec<Name>,
    /// This is `None` unless the cells are separated by runs of spaces.
    pub(crate) alignment: Option<Alignment>,
    /// For each signal, the columns whose names match it.
    matches: Vec<Vec<usize>>,
    /// For each signal, whether it holds text.
    is_text: Vec<bool>,
    may_lack_signals: bool,
    /// In a table with a row for each reading, the column that names the signal.
    pub(crate) name_column: Option<usize>,
    /// The signals that are read from such rows.
    pub(crate) readings: Vec<usize>,
    /// How many of `names` the file has shown. The rest are keys that later lines of JSON may bring.
    pub(crate) listed_names: usize,
    /// The columns that may hold the time, the likeliest first.
    time_columns: Vec<usize>,
    /// How many of `time_columns` have a name that certainly means the time, or that the user gave.
    certain_time_columns: usize,
    is_time_missing: bool,
}

/// What a line below a header looks like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum RowKind {
    Data,
    /// It looks like a row, but has no time or too many cells.
    Faulty,
    /// A line of units or descriptions between the header and the data.
    Subheader,
}

impl Layout {
    /// `None` if `line` cannot be a header.
    pub(crate) fn new(
        line: Line<'_>,
        splitter: Splitter,
        signals: &[SignalColumn],
        settings: &Settings,
    ) -> Option<Layout> {
        let mut cells = (0..line.cells.len()).map(|column| line.cell(column));
        if cells.all(|cell| cell.is_empty() || is_time(cell)) {
            return None;
        }
        let (names, places) = read_names(line, splitter.separator());
        let layout = Layout::from_names(names, splitter, signals, settings);
        Some(Layout { alignment: layout.alignment.as_ref().map(|_| Alignment::new(line, &places)), ..layout })
    }

    pub(crate) fn from_names(
        names: Vec<Name>,
        splitter: Splitter,
        signals: &[SignalColumn],
        settings: &Settings,
    ) -> Layout {
        let wanted: Vec<&str> = signals.iter().map(|signal| signal.column.as_str()).collect();
        let mut matches: Vec<Vec<usize>> = wanted.iter().map(|name| columns_named(name, &names, &wanted)).collect();
        // A table that has a column for some signal is an ordinary one, unless that signal is the time.
        let lacks_signals = matches.iter().any(Vec::is_empty)
            && matches.iter().flatten().all(|&column| names[column].time_likelihood().is_some());
        let reading_columns = match &settings.reading_columns {
            Some(given) => named_reading_columns(&names, given),
            None if settings.is_monitored && settings.timing == Timing::Column && lacks_signals => {
                usual_reading_columns(&names)
            }
            None => None,
        };
        let mut readings = Vec::new();
        if let Some([_, value_column]) = reading_columns {
            readings.extend(matches.iter().positions(Vec::is_empty));
            readings.iter().for_each(|&signal| matches[signal].push(value_column));
        }
        let is_signal = |column: usize| matches.iter().flatten().contains(&column);
        let (time_columns, certain_time_columns) = match &settings.time_column {
            Some(name) => (columns_named(name, &names, &[]).into_iter().take(1).collect(), 1),
            None => {
                let likelihood = |column: usize| Some((names[column].time_likelihood()?, is_signal(column), column));
                let ranked: Vec<_> = (0..names.len()).filter_map(likelihood).sorted().collect();
                let certain = ranked.iter().filter(|(likelihood, ..)| *likelihood == Likelihood::Certain).count();
                let mut columns: Vec<usize> = ranked.iter().map(|&(.., column)| column).collect();
                match (certain, settings.timing) {
                    // The order of JSON's keys means nothing, so the first is no likelier than the others.
                    (0, Timing::Column) => {
                        columns.extend((settings.default_period.is_none() && splitter.keys().is_none()).then_some(0))
                    }
                    // A live trace has its time column overwritten, so a column that is only a guess must not be used.
                    _ => columns.truncate(certain),
                }
                columns.retain(|&column| certain > 0 || !is_signal(column));
                (columns, certain)
            }
        };
        Layout {
            alignment: (splitter.separator() == b' ').then(Alignment::default),
            splitter,
            is_text: signals.iter().map(|signal| signal.cell_type == CellType::Text).collect(),
            is_time_missing: settings.time_column.is_some() && time_columns.is_empty(),
            certain_time_columns: certain_time_columns.min(time_columns.len()),
            may_lack_signals: settings.is_one_of_several,
            name_column: reading_columns.map(|[name_column, _]| name_column),
            readings,
            listed_names: names.len(),
            names,
            matches,
            time_columns,
        }
    }

    /// R's `write.table` starts each row with a quoted number, for which the header has no name.
    pub(crate) fn allow_for_row_names(&mut self, first_row: Line<'_>) {
        let is_bare = |place: &Range<usize>| !first_row.bytes[place.clone()].contains(&b'"');
        if first_row.bytes.starts_with(b"\"1\"")
            && first_row.width() == self.names.len() + 1
            && first_row.cells[..first_row.width()].iter().any(is_bare)
        {
            self.names.insert(0, Name::new(""));
            self.alignment = self.alignment.take().map(|_| Alignment::new(first_row, &[]));
            let columns = self.matches.iter_mut().flatten().chain(&mut self.time_columns).chain(&mut self.name_column);
            columns.for_each(|column| *column += 1);
            self.listed_names += 1;
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        let needed = if self.may_lack_signals { self.matches.len().min(1) } else { self.matches.len() };
        self.found_count() >= needed && !self.is_time_missing
    }

    pub(crate) fn missing<'a>(&self, signals: &'a [SignalColumn]) -> impl Iterator<Item = &'a SignalColumn> {
        self.matches.iter().positions(Vec::is_empty).map(|signal| &signals[signal])
    }

    pub(crate) fn may_have_time(&self) -> bool {
        !self.time_columns.is_empty()
    }

    pub(crate) fn found_count(&self) -> usize {
        self.matches.iter().filter(|columns| !columns.is_empty()).count()
    }

    pub(crate) fn names_time(&self) -> bool {
        self.certain_time_columns > 0
    }

    pub(crate) fn is_time_column_a_guess(&self) -> bool {
        self.certain_time_columns != 1
    }

    /// Returns the most likely time column that holds a time in the first row, or else the most likely one of all.
    pub(crate) fn time_column(&self, first_row: Line<'_>) -> Option<usize> {
        let holds_time = |column: &&usize| is_time(first_row.cell(**column));
        self.time_columns.iter().find(holds_time).or(self.time_columns.first()).copied()
    }

    /// Returns the column of the time, and that of the date if it is separate. If `may_move` is true, the cells of the
    /// first row may overrule `named`, the column that was chosen by its name.
    pub(crate) fn stamp_columns(&self, named: usize, first_row: Line<'_>, may_move: bool) -> (usize, Option<usize>) {
        let moment = |column: usize| Moment::parse(first_row.cell(column));
        let join = |date: usize, clock: usize| {
            let stamp = [first_row.cell(date), first_row.cell(clock)].join(&b' ');
            moment(date).is_some() && moment(clock).is_some() && Moment::parse(&stamp).is_some_and(|m| m.has_date())
        };
        let mut column = named;
        if may_move && self.names[column].is_row_number() && moment(column).is_none() {
            column = (0..self.names.len()).find(|&other| moment(other).is_some()).unwrap_or(column);
        }
        if may_move && self.splitter.keys().is_none() && column + 1 < self.names.len() && join(column, column + 1) {
            return (column + 1, Some(column));
        }
        let dates = self.names.iter().positions(Name::is_date);
        (
            column,
            dates
                .chain(column.checked_sub(1).filter(|_| self.splitter.keys().is_none()))
                .find(|&date| join(date, column)),
        )
    }

    /// Whether this is the header of `rostopic echo -p`, whose stamps are nanoseconds however small they are.
    pub(crate) fn is_ros(&self) -> bool {
        matches!(&self.names[..], [time, next, ..] if time.text == "%time" && next.text.starts_with("field"))
    }

    fn noun(&self) -> &'static str {
        if self.splitter.keys().is_some() { "key" } else { "column" }
    }

    pub(crate) fn quoted_name(&self, column: usize) -> String {
        quoted(&self.names[column].text)
    }

    /// Adds the number and the name of `column` to `error`.
    pub(crate) fn error_in_column(&self, column: usize, error: Error) -> Error {
        error.in_column(self.splitter.keys().is_none().then_some(column + 1), self.quoted_name(column))
    }

    pub(crate) fn suggestion(&self, wanted: &str) -> String {
        suggestion(wanted, &self.names[..self.listed_names], self.noun())
    }
}

/// Returns the column names and their byte ranges in the line.
fn read_names(line: Line<'_>, separator: u8) -> (Vec<Name>, Vec<Range<usize>>) {
    let mut places: Vec<Range<usize>> = Vec::new();
    let mut texts: Vec<String> = Vec::new();
    for (column, place) in line.cells.iter().enumerate() {
        let cell = cell_text(line.cell(column));
        let is_unclosed = |text: &str| text.matches(['(', '[']).count() > text.matches([')', ']']).count();
        match texts.last_mut() {
            None if separator == b' ' && matches!(&*cell, "#" | "%" | "//") => {}
            // Between spaces, `Time (s)` is one name.
            Some(last)
                if separator == b' ' && last.len() < 200 && (cell.starts_with(['(', '[']) || is_unclosed(last)) =>
            {
                *last += &format!(" {cell}");
                places[texts.len() - 1].end = place.end;
            }
            _ => {
                texts.push(cell.into_owned());
                places.push(place.clone());
            }
        }
    }
    (texts.iter().map(|text| Name::new(text)).collect(), places)
}

pub(crate) fn is_time(cell: &[u8]) -> bool {
    is_number(cell) || Moment::parse(cell).is_some() || unit_suffix(cell).is_some()
}
