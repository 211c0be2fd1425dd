//! Reads and formats the two kinds of timestamp, numbers and dates, as nanoseconds on the file's own time axis.

use itertools::Itertools;
use stl_syntax::Time;

use crate::calendar::Moment;
use crate::error::{Error, ErrorKind};
use crate::excerpt::quoted;
use crate::leap_seconds::LeapSeconds;
use crate::names::{Name, is_too_fine, time_unit};
use crate::numeral::{Notation, decimals_of, format_stamp, is_number};
use crate::settings::{DateOrder, DecimalMark};
use crate::value::ambiguous;

const SECOND: Time = Time::from_secs(1);

/// The years from 1982 to 2064, as spreadsheets number their days.
const SPREADSHEET_DAYS: std::ops::Range<f64> = 3e4..6e4;

/// A time column of numbers.
#[derive(Clone)]
pub(crate) struct Numbers {
    pub(crate) unit: Time,
    pub(crate) notation: Notation,
    /// The number of decimal places in the first row. Later timestamps may have rounding noise that should not be
    /// copied.
    decimals: usize,
    /// Whether nothing names the unit, so that seconds are assumed.
    is_unit_assumed: bool,
    /// Whether the user should be told which unit was taken.
    pub(crate) is_unit_doubtful: bool,
    is_counter: bool,
    /// What follows each number, as in `0.5 sec`.
    suffix: Vec<u8>,
}

impl Numbers {
    /// Determines the unit. `stated` is the user's unit, `subheaders` are the cells below the column's name, and
    /// `above` is the unit that the metadata gives.
    pub(crate) fn new(
        first: &[u8],
        name: &Name,
        subheaders: &[String],
        above: Option<Time>,
        stated: Option<Time>,
        notation: Notation,
    ) -> Result<Numbers, Error> {
        let below = || subheaders.iter().find_map(|cell| time_unit(cell));
        let (suffix, own_unit) = unit_suffix(first).unzip();
        let named = stated.or(own_unit).or_else(|| name.time_unit()).or_else(below);
        let mut numbers = Numbers {
            unit: named.unwrap_or(SECOND),
            notation,
            decimals: decimals_of(first),
            is_unit_assumed: named.is_none(),
            // What stands below the name may be a unit that is not known here.
            is_unit_doubtful: named.is_none() && subheaders.iter().any(|cell| !cell.is_empty()),
            is_counter: name.is_counter(),
            suffix: suffix.unwrap_or_default().to_vec(),
        };
        if named.is_some() {
            return Ok(numbers);
        }
        // Rigol's oscilloscopes number the samples, and give their spacing elsewhere.
        if subheaders.iter().any(|cell| cell.eq_ignore_ascii_case("sequence")) {
            return Err(Error::new(ErrorKind::Time, "this column numbers the samples, and holds no times")
                .with_help("give their spacing, which the file may call `Increment`, with `--period`"));
        }
        let is_epoch =
            |unit: &&String| ["utc", "gmt", "unix", "epoch"].iter().any(|word| unit.to_lowercase().contains(word));
        let below_nanos = subheaders.iter().find(|cell| is_too_fine(cell)).cloned().or_else(|| name.too_fine_unit());
        if let Some(unit) = name.unit.as_ref().filter(|unit| !is_epoch(unit)).or(below_nanos.as_ref()) {
            return Err(Error::new(ErrorKind::Time, format!("{} is not a known unit of time", quoted(unit)))
                .with_help("name the unit with `--time-unit` (1 ns at the finest), or another column with `--time`"));
        }
        if let Some(unit) = above {
            return Ok(Numbers { unit, is_unit_assumed: false, is_unit_doubtful: unit != SECOND, ..numbers });
        }
        let size = fast_float2::parse_partial::<f64, _>(first).map_or(0.0, |(value, _)| value.abs());
        let is_whole = first.iter().all(u8::is_ascii_digit);
        match size {
            // No other unit puts such a stamp within centuries of 1970.
            1e17.. => (numbers.unit, numbers.is_unit_doubtful) = (Time::from_nanos(1), true),
            1e14.. => return Err(ask_for_unit(first, "us")),
            1e11.. => return Err(ask_for_unit(first, "ms")),
            // Seconds since 1970, or since 1904.
            9e8..4.2e9 => {}
            1e6.. if is_whole => return Err(ask_for_unit(first, "us")),
            _ if name.is_date() && SPREADSHEET_DAYS.contains(&size) => return Err(ask_for_unit(first, "d")),
            _ => {}
        }
        Ok(numbers)
    }

    #[inline]
    pub(crate) fn read(&mut self, cell: &[u8]) -> Result<i128, Error> {
        let unit = self.unit;
        let parse = |text: &[u8]| Time::parse(str::from_utf8(text).ok()?, unit).ok();
        let time = match parse(cell) {
            Some(time) if self.notation.accepts_plain(cell) => Some(time),
            _ => {
                let number = cell.strip_suffix(&self.suffix[..]).unwrap_or(cell);
                parse(self.notation.plain(number).map_err(|_| ambiguous(cell))?)
            }
        };
        time.map(|time| time.as_nanos().into()).ok_or_else(|| match is_number(cell) {
            true => Error::new(ErrorKind::Time, format!("the time {} is more than 292 years from zero", quoted(cell)))
                .with_help("if the stamps are not in seconds, name their unit with `--time-unit`"),
            false => not_a_time(cell),
        })
    }

    /// Checks an assumed unit against the first step in time, which ended at `cell`. Returns true if the unit is
    /// doubtful, and an error if it is implausible.
    pub(crate) fn check_first_step(&self, cell: &[u8], origin: i128, step: Time) -> Result<bool, Error> {
        let seconds = step.as_nanos() / SECOND.as_nanos();
        if !self.is_unit_assumed || self.unit != SECOND {
            return Ok(false);
        }
        if SPREADSHEET_DAYS.contains(&(origin as f64 / 1e9)) {
            // A step that is not a round number, but is a whole number of seconds when read as days, suggests
            // spreadsheet dates.
            let seconds_if_days = step.as_secs_f64() * 86_400.0;
            let is_days = step.as_nanos() % 1000 != 0 && (seconds_if_days - seconds_if_days.round()).abs() < 1e-3;
            return if is_days && seconds_if_days > 0.5 { Err(ask_for_unit(cell, "d")) } else { Ok(true) };
        }
        if !cell.iter().all(u8::is_ascii_digit) {
            return Ok(false);
        }
        let is_usual_interval = seconds % 3600 == 0 || (seconds < 3600 && seconds % 300 == 0);
        let is_far_from_zero = origin >= 100_000 * i128::from(SECOND.as_nanos());
        if seconds >= 1000 && !is_usual_interval && (self.is_counter || is_far_from_zero) {
            return Err(ask_for_unit(cell, if is_far_from_zero { "us" } else { "ms" }));
        }
        Ok(seconds >= if self.is_counter { 4 } else { 10 })
    }

    /// Whether the stamps of a whole trace, with so many steps over this `length`, may well be in a finer unit than the
    /// seconds that are assumed.
    pub(crate) fn are_far_apart(&self, steps: u64, length: Time) -> bool {
        let mean_step = length.as_secs_f64() / steps.max(1) as f64;
        let are_whole_seconds = self.is_unit_assumed && self.unit == SECOND && self.notation.mark().is_none();
        are_whole_seconds && mean_step >= if steps >= 100 { 2.0 } else { 10.0 }
    }

    /// Makes the first step's `stamp` acceptable to [`check_first_step`](Self::check_first_step), by giving it a
    /// decimal place. An added row may make that step shorter, and the corrected trace must still be readable.
    pub(crate) fn mark_as_seconds(&self, stamp: &mut Vec<u8>, origin: i128, step: Time, usual_mark: DecimalMark) {
        if stamp.iter().all(u8::is_ascii_digit) && self.check_first_step(stamp, origin, step).is_err() {
            stamp.extend([self.notation.mark().unwrap_or(usual_mark).byte(), b'0']);
        }
    }

    pub(crate) fn format(&self, nanos: i128, template: &[u8], usual_mark: DecimalMark) -> Vec<u8> {
        let template = template.strip_suffix(&self.suffix[..]).unwrap_or(template);
        let decimals = self.decimals.min(decimals_of(template));
        let mut text = format_stamp(nanos, self.unit, &String::from_utf8_lossy(template), decimals).into_bytes();
        self.notation.mark().unwrap_or(usual_mark).apply(&mut text);
        text.extend_from_slice(&self.suffix);
        text
    }
}

/// The end of a stamp such as MATLAB's `0.5 sec`, and the unit that it names.
pub(crate) fn unit_suffix(stamp: &[u8]) -> Option<(&[u8], Time)> {
    let (number, suffix) = stamp.split_at(stamp.iter().rposition(u8::is_ascii_digit)? + 1);
    let unit = time_unit(str::from_utf8(suffix).ok()?)?;
    is_number(number).then_some((suffix, unit))
}

/// A time column of dates or times of day.
#[derive(Clone)]
pub(crate) struct Dates {
    /// This is `None` while every row has had the same ambiguous date, because the order makes no difference until the
    /// date changes.
    order: Option<DateOrder>,
    /// The first row's timestamp under each of `ORDERS`, or `None` where that order gives no valid date.
    origins: [Option<i128>; 3],
    has_date: bool,
    /// The period after which a time without a date wraps around to zero.
    cycle: Option<i128>,
    /// The nanoseconds to add for the times that the clock has wrapped around, as at midnight.
    carried: i128,
    leap_seconds: LeapSeconds,
}

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

impl Dates {
    pub(crate) fn new(first: &Moment, stated: Option<DateOrder>) -> Dates {
        let is_allowed = |order| order != DateOrder::Ymd || stated == Some(order) || first.may_start_with_short_year();
        let origins = ORDERS.map(|order| first.nanos(order).filter(|_| is_allowed(order)));
        let forced = ORDERS.into_iter().filter(|&order| origins[order as usize].is_some()).exactly_one().ok();
        Dates {
            order: stated.or(forced).or(first.evident_order()),
            origins,
            has_date: first.has_date(),
            cycle: first.cycle(),
            carried: 0,
            leap_seconds: LeapSeconds::default(),
        }
    }

    /// The first row's time, which may move once the order of day and month is known.
    pub(crate) fn origin(&self) -> i128 {
        self.origins[self.order() as usize].unwrap_or(0)
    }

    fn order(&self) -> DateOrder {
        self.order.unwrap_or(DateOrder::Dmy)
    }

    /// Returns the timestamp in `cell`. `before` is the time of the previous row since the first. Guesses are added to
    /// `notes`.
    pub(crate) fn read(&mut self, cell: &[u8], before: Time, notes: &mut Vec<String>) -> Result<i128, Error> {
        let moment = Moment::parse_in_dates(cell).filter(|moment| moment.has_date() == self.has_date);
        let moment = moment.ok_or_else(|| not_a_time(cell))?;
        if self.order.is_none() {
            // After `14-01-31`, a date in another form cannot show which field was the year.
            if self.origins[DateOrder::Ymd as usize].is_some() && moment.starts_with_long_year() {
                return Err(not_a_time(cell));
            }
            self.settle_order(&moment, before, notes);
        }
        let nanos = moment.nanos(self.order()).ok_or_else(|| {
            Error::new(ErrorKind::Time, format!("there is no such date as {}", quoted(cell)))
                .with_help("if day and month are mistaken for each other, give `--date-order dmy`, `mdy` or `ymd`")
        })?;
        let (previous, _) = self.leap_seconds.calendar(self.origin() + i128::from(before.as_nanos()));
        let fall = previous - (nanos + self.carried);
        if let Some(cycle) = self.cycle.filter(|&cycle| cycle / 2 < fall && fall + nanos < cycle) {
            if self.carried == 0 {
                notes.push(format!("the clock starts again at {}, which is read as later", quoted(cell)));
            }
            self.carried += cycle;
        }
        Ok(self.leap_seconds.elapsed(nanos + self.carried, moment.time_in_leap_second(), notes))
    }

    pub(crate) fn has_date(&self) -> bool {
        self.has_date
    }

    /// When the date changes, the order that makes the shorter step forward is the likely one.
    fn settle_order(&mut self, moment: &Moment, before: Time, notes: &mut Vec<String>) {
        let step = |order: DateOrder| {
            let origin = self.origins[order as usize]?;
            Some((moment.nanos(order)? - origin, order)).filter(|&(nanos, _)| nanos >= before.as_nanos().into())
        };
        let mut steps = ORDERS.into_iter().filter_map(step).sorted_by_key(|&(nanos, _)| nanos);
        self.order = match (steps.next(), steps.next()) {
            (Some((_, order)), None) => Some(order),
            (Some((shorter, order)), Some((longer, other))) if shorter != longer => {
                let (name, other) = (["day", "month", "year"][order as usize], ["dmy", "mdy", "ymd"][other as usize]);
                notes.push(format!(
                    "dates are read with the {name} first; if that is wrong, give `--date-order {other}`"
                ));
                Some(order)
            }
            _ => None,
        };
    }

    pub(crate) fn format(&self, nanos: i128, template: &[u8]) -> Option<Vec<u8>> {
        let moment = Moment::parse_in_dates(template)?;
        let (nanos, is_leap_second) = self.leap_seconds.calendar(nanos);
        let shown = match self.cycle {
            Some(cycle) if self.carried > 0 => nanos.rem_euclid(cycle),
            _ => nanos,
        };
        Some(moment.reformat(template, shown, is_leap_second, self.order()))
    }
}

fn not_a_time(cell: &[u8]) -> Error {
    match cell {
        [] | b"null" => Error::new(ErrorKind::Time, "the row has no time")
            .with_help("if the rows are evenly spaced, give `--period`"),
        _ => Error::new(ErrorKind::Time, format!("{} is not a time like those this column should hold", quoted(cell)))
            .with_help("name the time column with `--time`, or start a line that is no row with `#`"),
    }
}

fn ask_for_unit(stamp: &[u8], likely: &str) -> Error {
    Error::new(ErrorKind::Time, format!("the stamp {} names no unit, and does not look like seconds", quoted(stamp)))
        .with_help(format!("give `--time-unit {likely}`, or whichever unit is right"))
}
