//! Converts between the timestamps in a file and the time since its first row.

use itertools::Itertools;
use stl_syntax::Time;

use crate::calendar::Moment;
use crate::encoding::cell_text;
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::layout::{Layout, is_time};
use crate::lines::Line;
use crate::names::{Name, time_unit};
use crate::numeral::{Notation, format_stamp};
use crate::preamble::Preamble;
use crate::settings::{DecimalMark, Settings, Timing};
use crate::stamps::{Dates, Numbers};

/// A guessed time column that has not advanced after this many rows is refused without waiting for the end.
const MOST_ROWS_AT_START: u64 = 10_000;

/// What a trace's stamps count from. Only traces with the same axis can be merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeAxis {
    /// Plain numbers.
    Numbers,
    /// Dates, with or without a time of day.
    Dates,
    /// Times of day with no date.
    TimesOfDay,
}

/// Reads the time of each row, counted from the first row, and formats such a time as the file would write it.
#[derive(Clone)]
pub struct Clock {
    timing: Timing,
    /// `None` if the rows carry no time.
    pub(crate) column: Option<usize>,
    /// The column of the date, if the date and the time of day are in separate columns.
    pub(crate) date_column: Option<usize>,
    stamps: Stamps,
    first_stamp: Vec<u8>,
    /// A buffer for joining the date and the time of day.
    joined: Vec<u8>,
    /// The first row's timestamp, in nanoseconds.
    origin: i128,
    latest: Option<Time>,
    /// A note that names the chosen time column and unit. It is issued, once, only if that choice turns out to be
    /// doubtful.
    pending_note: Option<String>,
    /// While a guessed time column has not advanced, the number of rows so far.
    rows_at_start: Option<u64>,
    /// A table with a row for each reading may list one signal after another, so only each signal's times are in order.
    may_go_back: bool,
}

#[derive(Clone)]
enum Stamps {
    Numbers(Numbers),
    Dates(Dates),
}

impl Clock {
    pub(crate) fn new(
        first_row: Line<'_>,
        layout: &Layout,
        preamble: &Preamble,
        settings: &Settings,
        notes: &mut Vec<String>,
    ) -> Result<Clock, Error> {
        let timing = match (settings.timing, settings.default_period, layout.time_column(first_row)) {
            (Timing::Column, Some(period), None) => {
                notes.push("no column is named like a time, so each row is a tick; see `--time`".to_owned());
                Timing::Period(period)
            }
            (timing, ..) => timing,
        };
        let column = match (timing, layout.time_column(first_row)) {
            (Timing::Column, None) => {
                return Err(Error::new(ErrorKind::Time, "the trace has no time column")
                    .with_help("give the spacing of the rows with `--period`, or name the column with `--time`"));
            }
            (Timing::Period(_), Some(column)) if is_time(first_row.cell(column)) => {
                notes.push(format!("`--period` gives the times, so {} is not read", layout.quoted_name(column)));
                None
            }
            (Timing::Period(_), _) => None,
            (_, column) => column,
        };
        let named = column;
        let columns = named.map(|named| layout.stamp_columns(named, first_row, settings.time_column.is_none()));
        let (column, date_column) = (columns.map(|(time, _)| time), columns.and_then(|(_, date)| date));
        let first_stamp = stamp_in(first_row, column, date_column, &mut Vec::new()).to_vec();
        let unnamed = Name::new("");
        let name = column.map_or(&unnamed, |column| &layout.names[column]);
        let may_be_digits = name.is_date() && settings.time_unit.is_none();
        let moment = if may_be_digits { Moment::parse_in_dates(&first_stamp) } else { Moment::parse(&first_stamp) };
        let (stamps, reading, is_guess) = match moment {
            Some(moment) => {
                let is_guess = moment.is_hour_and_minute();
                let reading = match moment.has_date() {
                    true => "a date",
                    false if is_guess => "hours and minutes",
                    false => "a time of day",
                };
                (Stamps::Dates(Dates::new(&moment, settings.date_order)), reading.to_owned(), is_guess)
            }
            None => {
                let subheader = |place: &std::ops::Range<usize>| {
                    let mut cells = Vec::new();
                    Some(
                        cell_text(layout.splitter.split(&preamble.bytes[place.clone()], &mut cells).cell(column?))
                            .into_owned(),
                    )
                };
                let subheaders: Vec<String> = preamble.subheaders.iter().filter_map(subheader).collect();
                let notation = Notation::new(settings.decimal, layout.splitter.separator());
                let ros_unit = (column == Some(0) && layout.is_ros()).then_some(Time::from_nanos(1));
                let above = column.and_then(|column| preamble.time_unit_above(layout, column));
                let numbers =
                    Numbers::new(&first_stamp, name, &subheaders, above, settings.time_unit.or(ros_unit), notation);
                let numbers = numbers.map_err(|error| layout.error_in_column(column.unwrap_or(0), error))?;
                let is_guess = numbers.is_unit_doubtful;
                let reading = describe_unit(numbers.unit);
                (Stamps::Numbers(numbers), reading, is_guess)
            }
        };
        let describe = |column: usize| match layout.names[column].text.is_empty() {
            true => format!("column {}", column + 1),
            false => layout.quoted_name(column),
        };
        let source = date_column.into_iter().chain(column).map(describe).join(" and ");
        let choice = format!("time is read from {source} as {reading}; see `--time` and `--time-unit`");
        let mut pending_note = (timing == Timing::Column).then_some(choice);
        let is_column_a_guess = column != named || layout.is_time_column_a_guess();
        if is_guess || is_column_a_guess {
            notes.extend(pending_note.take());
        }
        // A clock with no date goes back at midnight, which could not be told from the start of the next signal.
        let may_wrap = matches!(&stamps, Stamps::Dates(dates) if !dates.has_date());
        Ok(Clock {
            rows_at_start: (is_column_a_guess && timing == Timing::Column).then_some(0),
            may_go_back: !layout.readings.is_empty() && !may_wrap,
            timing,
            column,
            date_column,
            stamps,
            first_stamp,
            joined: Vec::new(),
            origin: 0,
            latest: None,
            pending_note,
        })
    }

    /// Returns the time of the row in `line`. For a live row the caller replaces this with the time of arrival.
    #[inline]
    pub(crate) fn read(&mut self, line: Line<'_>, notes: &mut Vec<String>) -> Result<Time, Error> {
        let time = match (self.timing, self.latest) {
            (Timing::Column, _) => self.read_column(line, notes)?,
            (Timing::Period(period), Some(latest)) => {
                Time::from_nanos(latest.as_nanos().checked_add(period.as_nanos()).ok_or_else(too_long)?)
            }
            (Timing::Live, None) if is_time(&self.first_stamp) => self.read_column(line, notes)?,
            _ => Time::ZERO,
        };
        self.latest = Some(time);
        Ok(time)
    }

    #[inline]
    fn read_column(&mut self, line: Line<'_>, notes: &mut Vec<String>) -> Result<Time, Error> {
        let before = self.latest.unwrap_or_default();
        let cell = stamp_in(line, self.column, self.date_column, &mut self.joined);
        let nanos = match &mut self.stamps {
            Stamps::Numbers(numbers) => numbers.read(cell)?,
            Stamps::Dates(dates) => {
                let nanos = dates.read(cell, before, notes)?;
                self.origin = dates.origin();
                nanos
            }
        };
        if self.latest.is_none() {
            self.origin = nanos;
        }
        let time = Time::from_nanos((nanos - self.origin).try_into().map_err(|_| too_long())?);
        if time < before && !self.may_go_back {
            let stamp = quoted(cell);
            return Err(Error::new(
                ErrorKind::Time,
                format!("time runs backwards: {stamp} comes after `{}`", self.format_time(before)),
            )
            .with_help("sort the rows, or name another time column with `--time`"));
        }
        if before == Time::ZERO {
            if let Stamps::Numbers(numbers) = &self.stamps
                && numbers.check_first_step(cell, self.origin, time)?
            {
                notes.extend(self.pending_note.take());
            }
            self.rows_at_start = self.rows_at_start.filter(|_| time == Time::ZERO).map(|rows| rows + 1);
            self.refuse_standstill(MOST_ROWS_AT_START)?;
        }
        Ok(time)
    }

    /// Judges the guesses once more, now that all the `rows` have been read.
    pub(crate) fn finish(&mut self, rows: u64, notes: &mut Vec<String>) -> Result<(), Error> {
        if let (Stamps::Numbers(numbers), Some(length)) = (&self.stamps, self.latest)
            && numbers.are_far_apart(rows.saturating_sub(1), length)
        {
            notes.extend(self.pending_note.take());
        }
        self.refuse_standstill(1)
    }

    fn refuse_standstill(&self, most_rows: u64) -> Result<(), Error> {
        let Some(rows) = self.rows_at_start.filter(|&rows| rows > most_rows) else { return Ok(()) };
        let stamp = quoted(&self.first_stamp);
        Err(Error::new(
            ErrorKind::Time,
            format!("this column was taken for the time, but is {stamp} in all {rows} rows"),
        )
        .with_help("name the time column with `--time`, or give the spacing of the rows with `--period`"))
    }

    pub(crate) fn has_rows(&self) -> bool {
        self.latest.is_some()
    }

    /// Returns the kind of the stamps, and the first row's stamp in nanoseconds.
    pub fn origin(&self) -> (TimeAxis, i128) {
        let axis = match &self.stamps {
            Stamps::Numbers(_) => TimeAxis::Numbers,
            Stamps::Dates(dates) if dates.has_date() => TimeAxis::Dates,
            Stamps::Dates(_) => TimeAxis::TimesOfDay,
        };
        (axis, self.origin)
    }

    /// Returns a clock that formats times which count from `origin`, in nanoseconds on the file's own axis.
    #[must_use]
    pub fn counting_from(&self, origin: i128) -> Clock {
        Clock { origin, ..self.clone() }
    }

    pub(crate) fn timing(&self) -> Timing {
        self.timing
    }

    pub(crate) fn first_stamp_length(&self) -> usize {
        self.first_stamp.len()
    }

    pub(crate) fn decimal_mark(&self) -> Option<DecimalMark> {
        match &self.stamps {
            Stamps::Numbers(numbers) => numbers.notation.mark(),
            Stamps::Dates(_) => None,
        }
    }

    /// Formats `time` like the timestamp of the row `template`. If the date has its own column, it comes first,
    /// followed by a space.
    pub(crate) fn format(&self, time: Time, template: Line<'_>, usual_mark: DecimalMark) -> Vec<u8> {
        let mut joined = Vec::new();
        let template = stamp_in(template, self.column, self.date_column, &mut joined);
        if self.timing == Timing::Live {
            return self.format_like(time, &self.first_stamp, usual_mark);
        }
        let mut stamp = self.format_like(time, template, usual_mark);
        if let Stamps::Numbers(numbers) = &self.stamps
            && numbers.clone().read(template).is_ok_and(|nanos| nanos == self.origin)
        {
            numbers.mark_as_seconds(&mut stamp, self.origin, time, usual_mark);
        }
        stamp
    }

    fn format_like(&self, time: Time, template: &[u8], usual_mark: DecimalMark) -> Vec<u8> {
        let nanos = self.origin + i128::from(time.as_nanos());
        match &self.stamps {
            Stamps::Numbers(numbers) => numbers.format(nanos, template, usual_mark),
            Stamps::Dates(dates) => dates.format(nanos, template).unwrap_or_else(|| self.seconds(time).into_bytes()),
        }
    }

    /// Formats `time` like the file's first timestamp, for use in a message.
    pub fn format_time(&self, time: Time) -> String {
        cell_text(&self.format_like(time, &self.first_stamp, DecimalMark::Point)).into_owned()
    }

    /// Formats `time` as exact seconds on the file's own time axis. If the file has dates, the seconds count from the
    /// first row, because the time zone is seldom known.
    pub fn seconds(&self, time: Time) -> String {
        let origin = if matches!(self.stamps, Stamps::Numbers(_)) { self.origin } else { 0 };
        format_stamp(origin + i128::from(time.as_nanos()), Time::from_secs(1), "", 0)
    }

    /// Returns the first row's timestamp, unless it is zero.
    pub fn start(&self) -> Option<String> {
        (self.origin != 0).then(|| self.format_time(Time::ZERO))
    }
}

#[inline]
fn stamp_in<'a>(line: Line<'a>, column: Option<usize>, date: Option<usize>, joined: &'a mut Vec<u8>) -> &'a [u8] {
    let cell = column.map_or(&[][..], |column| line.cell(column));
    let Some(date) = date else { return cell };
    line.cell(date).clone_into(joined);
    joined.push(b' ');
    joined.extend_from_slice(cell);
    joined
}

fn describe_unit(unit: Time) -> String {
    let names = ["nanoseconds", "microseconds", "milliseconds", "seconds", "minutes", "hours", "days"];
    let name = names.into_iter().find(|name| time_unit(name) == Some(unit));
    name.map_or_else(|| format!("steps of {unit} s"), str::to_owned)
}

fn too_long() -> Error {
    Error::new(ErrorKind::Time, "the trace spans more than 292 years")
}
