//! What a header line says: the separator, the names, and where the time and each signal are.

use std::ops::Range;

use itertools::Itertools;

use crate::alignment::Alignment;
use crate::calendar::Moment;
use crate::encoding::cell_text;
use crate::error::{Error, ErrorKind, Mismatch, MismatchKind};
use crate::excerpt::quoted;
use crate::lines::{Line, Splitter};
use crate::names::{Likelihood, Name, closest, columns_named, time_unit};
use crate::numeral::is_number;
use crate::settings::{Settings, Timing};
use crate::signal::{CellType, SignalColumn};
use crate::stamps::unit_suffix;
use crate::value::{infinity, is_missing, is_value};

const MAX_COLUMNS: usize = 20_000;

pub(crate) struct Layout {
    pub(crate) splitter: Splitter,
    pub(crate) names: Vec<Name>,
    /// This is `None` unless the cells are separated by runs of spaces.
    pub(crate) alignment: Option<Alignment>,
    /// For each signal, the columns whose names match it.
    matches: Vec<Vec<usize>>,
    has_numeric_signal: bool,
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
        if line.cells.len() > MAX_COLUMNS || cells.all(|cell| cell.is_empty() || is_time(cell)) {
            return None;
        }
        let (names, places) = read_names(line, splitter.separator());
        let wanted: Vec<&str> = signals.iter().map(|signal| signal.column.as_str()).collect();
        let matches: Vec<Vec<usize>> = wanted.iter().map(|name| columns_named(name, &names, &wanted)).collect();
        let is_signal = |column: usize| matches.iter().flatten().contains(&column);
        let (time_columns, certain_time_columns) = match &settings.time_column {
            Some(name) => (columns_named(name, &names, &[]).into_iter().take(1).collect(), 1),
            None => {
                let likelihood = |column: usize| Some((names[column].time_likelihood()?, is_signal(column), column));
                let ranked: Vec<_> = (0..names.len()).filter_map(likelihood).sorted().collect();
                let certain = ranked.iter().filter(|(likelihood, ..)| *likelihood == Likelihood::Certain).count();
                let mut columns: Vec<usize> = ranked.iter().map(|&(.., column)| column).collect();
                match (certain, settings.timing) {
                    (0, Timing::Column) => columns.extend(settings.default_period.is_none().then_some(0)),
                    // A live trace has its time column overwritten, so a column that is only a guess must not be used.
                    _ => columns.truncate(certain),
                }
                columns.retain(|&column| certain > 0 || !is_signal(column));
                (columns, certain)
            }
        };
        Some(Layout {
            alignment: (splitter.separator() == b' ').then(|| Alignment::new(line, &places)),
            splitter,
            has_numeric_signal: signals.iter().any(|signal| signal.cell_type != CellType::Text),
            is_time_missing: settings.time_column.is_some() && time_columns.is_empty(),
            certain_time_columns: certain_time_columns.min(time_columns.len()),
            names,
            matches,
            time_columns,
        })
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
            self.matches.iter_mut().flatten().chain(&mut self.time_columns).for_each(|column| *column += 1);
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.found_count() == self.matches.len() && !self.is_time_missing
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
        if may_move && column + 1 < self.names.len() && join(column, column + 1) {
            return (column + 1, Some(column));
        }
        let dates = self.names.iter().positions(Name::is_date);
        (column, dates.chain(column.checked_sub(1)).find(|&date| join(date, column)))
    }

    /// Whether this is the header of `rostopic echo -p`, whose stamps are nanoseconds however small they are.
    pub(crate) fn is_ros(&self) -> bool {
        matches!(&self.names[..], [time, next, ..] if time.text == "%time" && next.text.starts_with("field"))
    }

    pub(crate) fn lacks_only_time(&self, line: Line<'_>) -> bool {
        (2..=self.names.len()).contains(&line.width())
            && self.time_column(line).is_some_and(|column| column < line.cells.len() && line.cell(column).is_empty())
    }

    /// Whether `line` is empty or a comment. A row may start with `#12` if that column is not read.
    pub(crate) fn is_blank_or_comment(&self, line: Line<'_>) -> bool {
        let is_numbered_row = || {
            matches!(line.bytes, [b'#', b'0'..=b'9' | b'A'..=b'z', ..])
                && line.cells.len() == self.names.len()
                && self.time_column(line).is_some_and(|column| column > 0 && is_time(line.cell(column)))
                && !self.matches.iter().flatten().contains(&0)
        };
        line.width() == 0 || (line.starts_like_comment() && !is_numbered_row())
    }

    pub(crate) fn classify(&self, line: Line<'_>, settings: &Settings) -> RowKind {
        let time = self.time_column(line).map(|column| line.cell(column));
        let is_sample = |column: usize| {
            let cell = line.cell(column);
            is_value(cell) || cell.eq_ignore_ascii_case(b"nan") || infinity(cell).is_some()
        };
        let has_value = match self.is_complete() && !self.matches.is_empty() {
            true => self.matches.iter().flatten().copied().any(is_sample),
            false => (0..line.cells.len()).any(is_sample),
        };
        let is_row = match time {
            Some(time) if is_time(time) => true,
            // A signal without a dimension has the unit `1`.
            Some(time) if time_unit(&cell_text(time)).is_some() => return RowKind::Subheader,
            Some(_) if settings.timing == Timing::Column => false,
            _ => has_value || !self.has_numeric_signal,
        };
        match is_row && !self.is_too_wide(line) {
            true => RowKind::Data,
            false if is_row || has_value => RowKind::Faulty,
            false => RowKind::Subheader,
        }
    }

    /// Whether `row` has more after its last column than a comment.
    #[inline]
    pub(crate) fn is_too_wide(&self, row: Line<'_>) -> bool {
        let first_extra = (self.names.len()..row.cells.len()).map(|at| row.cell(at)).find(|cell| !cell.is_empty());
        first_extra.is_some_and(|cell| !cell.starts_with(b"#") || is_missing(cell))
    }

    /// Returns the column of each signal, or an error that lists the signals that have no column of their own.
    pub(crate) fn resolve(
        &self,
        signals: &[SignalColumn],
        settings: &Settings,
        line: u64,
    ) -> Result<Vec<usize>, Error> {
        if let Some(name) = settings.time_column.as_ref().filter(|_| self.is_time_missing) {
            let cause = format!("`--time` names the column {}, but there is none", quoted(name));
            return Err(Error::new(ErrorKind::Column, cause).with_help(self.suggestion(name)).on_line(line));
        }
        let mut mismatches = Vec::new();
        for (position, (signal, columns)) in signals.iter().zip(&self.matches).enumerate() {
            let conflicts =
                |&other: &usize| self.matches[other] == *columns && (signals[other].is_output || signal.is_output);
            let name = quoted(&signal.column);
            let (kind, message, help) = match (&columns[..], (0..position).find(conflicts)) {
                ([], _) => {
                    (MismatchKind::Missing, format!("the trace has no column {name}"), self.suggestion(&signal.column))
                }
                ([_], None) => continue,
                ([column], Some(other)) => {
                    let (first, second) = (quoted(&signals[other].name), quoted(&signal.name));
                    let message = format!("{first} and {second} are both the column {}", self.quoted_name(*column));
                    (
                        MismatchKind::SharedWith(other),
                        message,
                        "give the column one name throughout the spec".to_owned(),
                    )
                }
                (several, _) => {
                    let choices =
                        several.iter().take(4).map(|&at| format!("{} (column {})", self.quoted_name(at), at + 1));
                    let help = "write the whole name in backticks; columns of one name must be renamed";
                    (MismatchKind::Ambiguous, format!("{name} may be {}", { choices }.join(" or ")), help.to_owned())
                }
            };
            mismatches.push(Mismatch { signal: position, kind, message, help, line });
        }
        Error::from_mismatches(mismatches).map_or_else(|| Ok(self.matches.concat()), Err)
    }

    pub(crate) fn quoted_name(&self, column: usize) -> String {
        quoted(&self.names[column].text)
    }

    /// Adds the number and the name of `column` to `error`.
    pub(crate) fn error_in_column(&self, column: usize, error: Error) -> Error {
        error.in_column(column + 1, self.quoted_name(column))
    }

    fn suggestion(&self, wanted: &str) -> String {
        const SHOWN: usize = 12;
        if let Some(name) = closest(wanted, &self.names) {
            return format!("did you mean {}?", quoted(&name.text));
        }
        let listed = self.names.iter().take(SHOWN).map(|name| quoted(&name.text)).join(", ");
        match self.names.len().saturating_sub(SHOWN) {
            0 => format!("the columns are {listed}"),
            more => format!("the columns are {listed} and {more} more"),
        }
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
