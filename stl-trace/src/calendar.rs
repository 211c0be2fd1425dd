//! Parses dates and times of day. The position of each field is kept, so that another instant can be written in the
//! same format.

use std::ops::Range;

use jiff::civil::Date;
use jiff::{Timestamp, tz::Offset};

use crate::settings::DateOrder;

const SECOND: i128 = 1_000_000_000;
const HOUR: i128 = 3600 * SECOND;
const DAY: i128 = 24 * HOUR;
const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// A date, a time of day, or both, as found in a cell.
#[derive(Default)]
pub(crate) struct Moment {
    /// The three fields of the date, in the order in which they are written.
    date: Option<[Field; 3]>,
    /// A count of days, as in `2 days 10:00:00`.
    days: Option<Field>,
    hour: Option<Field>,
    minute: Option<Field>,
    second: Option<Field>,
    /// The fraction of a second, in nanoseconds. Its range includes the decimal mark, and is empty if there is no
    /// fraction.
    fraction: Field,
    /// 0 for AM and 12 for PM.
    half_day: Option<Field>,
    zone_offset: i128,
    has_dotted_date: bool,
}

#[derive(Clone, Default)]
struct Field {
    value: i128,
    place: Range<usize>,
    is_word: bool,
}

impl Moment {
    pub(crate) fn parse(text: &[u8]) -> Option<Moment> {
        if text.iter().all(u8::is_ascii_digit) { None } else { Moment::parse_in_dates(text) }
    }

    /// Parses a cell of a column that is known to hold dates, where `20240131` is a date and not a number.
    pub(crate) fn parse_in_dates(text: &[u8]) -> Option<Moment> {
        let mut scanner = Scanner { text, at: 0 };
        let date = scanner.attempt(Scanner::date).or_else(|| scanner.attempt(Scanner::compact_date));
        let mut moment = Moment { date, ..Moment::default() };
        match &moment.date {
            Some([first, ..]) => moment.has_dotted_date = text[first.place.end] == b'.',
            None => moment.days = scanner.attempt(Scanner::days),
        }
        moment.fraction.place = scanner.at..scanner.at;
        if moment.date.is_some() && scanner.at == text.len() {
            return Some(moment);
        }
        scanner.skip(b" Tt_,");
        let (first, next, third) = match moment.date.as_ref().and_then(|_| scanner.attempt(Scanner::compact_clock)) {
            Some(fields) => fields,
            None => (scanner.number(9)?, scanner.minutes_or_seconds()?, scanner.attempt(Scanner::minutes_or_seconds)),
        };
        moment.fraction = scanner.fraction(third.is_some());
        // Spreadsheets shorten a time to `mm:ss.0`.
        let lacks_hour = third.is_none() && moment.date.is_none() && !moment.fraction.place.is_empty();
        (moment.hour, moment.minute, moment.second) =
            if lacks_hour { (None, Some(first), Some(next)) } else { (Some(first), Some(next), third) };
        scanner.skip(b" ");
        moment.half_day = scanner.word(&["AM", "PM"]).map(|field| Field { value: field.value * 12, ..field });
        scanner.skip(b" ");
        scanner.word(&["Z", "UTC", "GMT"]);
        moment.zone_offset = scanner.attempt(Scanner::zone_offset).unwrap_or(0);
        let has_stray_fraction = moment.second.is_none() && !moment.fraction.place.is_empty();
        (scanner.at == text.len() && moment.is_clock_in_range() && !has_stray_fraction).then_some(moment)
    }

    /// A clock with no date may count the hours of a long run, and `mm:ss.0` its minutes. `24:00` ends a day.
    fn is_clock_in_range(&self) -> bool {
        let (hour, minute) = (value(&self.hour), value(&self.minute));
        let is_end_of_day = (hour, minute, value(&self.second), self.fraction.value) == (24, 0, 0, 0);
        let has_day = self.date.is_some() || self.days.is_some();
        let is_hour_in_range =
            if self.half_day.is_some() { hour <= 12 } else { !has_day || hour < 24 || is_end_of_day };
        is_hour_in_range && (minute < 60 || self.hour.is_none())
    }

    /// If the clock shows second 60 at the end of an hour, returns how far into that second it is.
    pub(crate) fn time_in_leap_second(&self) -> Option<i128> {
        let minute = (value(&self.minute) - self.zone_offset / SECOND / 60).rem_euclid(60);
        (self.hour.is_some() && minute == 59 && value(&self.second) == 60).then_some(self.fraction.value)
    }

    pub(crate) fn has_date(&self) -> bool {
        self.date.is_some()
    }

    /// Whether it is like `10:30`, which may also be minutes and seconds.
    pub(crate) fn is_hour_and_minute(&self) -> bool {
        self.date.is_none() && self.second.is_none() && self.half_day.is_none()
    }

    /// For a time without a date, returns the period after which it wraps around to zero: a day or an hour.
    pub(crate) fn cycle(&self) -> Option<i128> {
        (self.date.is_none() && self.days.is_none()).then_some(if self.hour.is_some() { DAY } else { HOUR })
    }

    /// Whether it is like `24-01-31`. A first field of 12 or less could be a month, and then the year is far more
    /// likely to be last.
    pub(crate) fn may_start_with_short_year(&self) -> bool {
        matches!(&self.date, Some([first, second, third])
            if first.value > 12 && first.place.len() == 2 && !second.is_word && third.place.len() == 2)
    }

    pub(crate) fn starts_with_long_year(&self) -> bool {
        matches!(&self.date, Some([first, ..]) if first.place.len() == 4 && !first.is_word)
    }

    /// Returns the order if the format settles it: either every order gives the same date, or the date has dots, which
    /// by convention put the day first.
    pub(crate) fn evident_order(&self) -> Option<DateOrder> {
        let is_ambiguous =
            self.date.is_some() && self.date_positions(DateOrder::Dmy) != self.date_positions(DateOrder::Mdy);
        (!is_ambiguous || self.has_dotted_date).then_some(DateOrder::Dmy)
    }

    /// Nanoseconds since 1970, or since midnight if there is no date. `None` if there is no such date.
    pub(crate) fn nanos(&self, order: DateOrder) -> Option<i128> {
        let days = match &self.date {
            Some(fields) => {
                let [year, month, day] = self.date_positions(order).map(|position| &fields[position]);
                let century = match (year.place.len(), year.value) {
                    (2, 69..) => 1900,
                    (2, _) => 2000,
                    _ => 0,
                };
                let (month, day) = (month.value.try_into().ok()?, day.value.try_into().ok()?);
                let date = Date::new((century + year.value).try_into().ok()?, month, day).ok()?;
                date.duration_since(Date::constant(1970, 1, 1)).as_nanos()
            }
            None => value(&self.days) * DAY,
        };
        let hour = self.half_day.as_ref().map_or(value(&self.hour), |half| value(&self.hour) % 12 + half.value);
        let seconds = value(&self.minute) * 60 + value(&self.second);
        Some(days + hour * HOUR + seconds * SECOND + self.fraction.value - self.zone_offset)
    }

    /// Returns the indices of the year, the month and the day among the fields of the date.
    fn date_positions(&self, order: DateOrder) -> [usize; 3] {
        match &self.date {
            Some([first, ..]) if first.is_word => [2, 0, 1],
            Some([first, ..]) if first.place.len() == 4 => [0, 1, 2],
            Some([.., third]) if order == DateOrder::Ymd && third.place.len() == 2 => [0, 1, 2],
            Some([_, second, _]) if !second.is_word && order == DateOrder::Mdy => [2, 0, 1],
            _ => [2, 1, 0],
        }
    }

    /// Rewrites `text`, from which this was parsed, to show the instant `nanos`. Fields are added if the instant needs
    /// them to be exact. For a leap second, `nanos` is in the second before it.
    pub(crate) fn reformat(&self, text: &[u8], nanos: i128, is_leap_second: bool, order: DateOrder) -> Vec<u8> {
        let local = nanos + self.zone_offset;
        let mut edits: Vec<(Range<usize>, String)> = Vec::new();
        let mut set = |field: &Field, value: i128| {
            let width = field.place.len();
            edits.push((field.place.clone(), format!("{value:0width$}")));
        };
        let clock = if self.cycle().is_some() { local } else { local.rem_euclid(DAY) };
        let (hour, minute, second) =
            (clock / HOUR, clock / SECOND / 60, clock / SECOND % 60 + i128::from(is_leap_second));
        let shown_hour = if self.half_day.is_some() { (hour + 11) % 12 + 1 } else { hour };
        let shown_minute = if self.hour.is_some() { minute % 60 } else { minute };
        let clock_fields = [&self.days, &self.hour, &self.minute, &self.second];
        for (field, value) in clock_fields.into_iter().zip([local / DAY, shown_hour, shown_minute, second]) {
            field.iter().for_each(|field| set(field, value));
        }
        let timestamp = i64::try_from(local.div_euclid(SECOND)).ok().and_then(|s| Timestamp::from_second(s).ok());
        if let (Some(fields), Some(timestamp)) = (&self.date, timestamp) {
            let date = Offset::UTC.to_datetime(timestamp);
            let [year, month, day] = self.date_positions(order).map(|position| &fields[position]);
            set(year, i128::from(date.year()) % if year.place.len() == 2 { 100 } else { 10_000 });
            set(day, date.day().into());
            if !month.is_word {
                set(month, date.month().into());
            } else if month.value != date.month().into() {
                edits.push((month.place.clone(), MONTHS[date.month() as usize - 1].to_owned()));
            }
        }
        if let Some(half_day) = self.half_day.as_ref().filter(|half_day| half_day.value != hour % 24 / 12 * 12) {
            edits.push((half_day.place.clone(), if half_day.value == 0 { "PM" } else { "AM" }.to_owned()));
        }
        edits.push((self.fraction.place.clone(), self.format_ending(text, clock, second)));
        edits.sort_by_key(|(place, _)| std::cmp::Reverse(place.start));
        let mut formatted = text.to_vec();
        for (place, replacement) in edits {
            formatted.splice(place, replacement.into_bytes());
        }
        formatted
    }

    /// Formats the fraction of a second, preceded by any needed fields that `text` lacks.
    fn format_ending(&self, text: &[u8], clock: i128, second: i128) -> String {
        let mut ending = String::new();
        if self.minute.is_none() && clock != 0 {
            ending += &format!(" {:02}:{:02}", clock / HOUR, clock / SECOND / 60 % 60);
        }
        if self.second.is_none() && clock % (60 * SECOND) != 0 {
            let is_compact = self.hour.as_ref().is_some_and(|hour| text[hour.place.end] != b':');
            ending += &format!("{}{second:02}", if is_compact { "" } else { ":" });
        }
        let template = &text[self.fraction.place.clone()];
        let width = template.len().saturating_sub(1);
        let digits = format!("{:0<width$}", format!("{:09}", clock.rem_euclid(SECOND)).trim_end_matches('0'));
        if !digits.is_empty() {
            ending.push(template.first().map_or('.', |&mark| char::from(mark)));
        }
        ending + &digits
    }
}

fn value(field: &Option<Field>) -> i128 {
    field.as_ref().map_or(0, |field| field.value)
}

struct Scanner<'a> {
    text: &'a [u8],
    at: usize,
}

impl Scanner<'_> {
    fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let start = self.at;
        parse(self).or_else(|| {
            self.at = start;
            None
        })
    }

    fn date(&mut self) -> Option<[Field; 3]> {
        let first = self.number(4).or_else(|| self.month())?;
        self.skip(b"-/. ").then_some(())?;
        let second = self.number(2).or_else(|| self.month())?;
        self.skip(b"-/., ").then_some(())?;
        let third = self.number(4)?;
        let year = if first.place.len() == 4 && !first.is_word { &first } else { &third };
        let has_year = matches!(year.place.len(), 2 | 4) && !(first.is_word && second.is_word);
        let gap = |left: &Field, right: &Field| &self.text[left.place.end..right.place.start];
        let is_regular =
            matches!(gap(&first, &second), b"-" | b"/" | b".") && gap(&first, &second) == gap(&second, &third);
        (has_year && (is_regular || first.is_word || second.is_word)).then_some([first, second, third])
    }

    /// Parses a date such as `20240131`, unless a comma follows, which would make it the whole part of a number.
    fn compact_date(&mut self) -> Option<[Field; 3]> {
        let [year, month, day] = self.packed([4, 2, 2])?;
        let is_date = (1..=12).contains(&month.value) && (1..=31).contains(&day.value);
        (is_date && self.text.get(self.at) != Some(&b',')).then_some([year, month, day])
    }

    /// Parses a time of day such as `101500` or `1015`.
    fn compact_clock(&mut self) -> Option<(Field, Field, Option<Field>)> {
        match self.attempt(|scanner| scanner.packed([2, 2, 2])) {
            Some([hour, minute, second]) => (second.value <= 60).then_some((hour, minute, Some(second))),
            None => self.packed([2, 2]).map(|[hour, minute]| (hour, minute, None)),
        }
    }

    /// Splits one run of digits into fields of these widths.
    fn packed<const N: usize>(&mut self, widths: [usize; N]) -> Option<[Field; N]> {
        let mut at = self.at;
        (self.take_while(u8::is_ascii_digit).len() == widths.iter().sum::<usize>()).then(|| {
            widths.map(|width| {
                at += width;
                Field { value: decimal(self.text[at - width..at].iter()), place: at - width..at, is_word: false }
            })
        })
    }

    fn month(&mut self) -> Option<Field> {
        let field = self.word(&MONTHS)?;
        self.take_while(u8::is_ascii_alphabetic);
        Some(Field { value: field.value + 1, place: field.place.start..self.at, is_word: true })
    }

    fn days(&mut self) -> Option<Field> {
        let days = self.number(6)?;
        self.skip(b" ");
        self.word(&["days", "day", "d"]).map(|_| days)
    }

    /// Parses `:mm` or `:ss`. The value 60 is allowed because of leap seconds.
    fn minutes_or_seconds(&mut self) -> Option<Field> {
        self.word(&[":"])?;
        self.number(2).filter(|field| field.value <= 60)
    }

    /// Parses a fraction of a second. Some loggers put a colon before the milliseconds, but two digits after a colon
    /// are refused because they would be a video frame number.
    fn fraction(&mut self, follows_seconds: bool) -> Field {
        let start = self.at;
        let digits = self.attempt(|scanner| {
            let is_colon = scanner.word(&[":", ".", ","])?.value == 0;
            let digits = scanner.take_while(u8::is_ascii_digit);
            (if is_colon { follows_seconds && digits.len() >= 3 } else { !digits.is_empty() }).then_some(digits)
        });
        let digits = digits.unwrap_or_default();
        let tenths_of_nanos = decimal(self.text[digits].iter().chain(std::iter::repeat(&b'0')).take(10));
        Field { value: (tenths_of_nanos + 5) / 10, place: start..self.at, is_word: false }
    }

    fn zone_offset(&mut self) -> Option<i128> {
        let sign = 1 - 2 * self.word(&["+", "-"])?.value;
        let first = self.number(4)?;
        let (hours, minutes) = match first.place.len() {
            ..=2 => (first.value, value(&self.attempt(Scanner::minutes_or_seconds))),
            _ => (first.value / 100, first.value % 100),
        };
        (hours < 24 && minutes < 60).then_some(sign * (hours * 60 + minutes) * 60 * SECOND)
    }

    fn number(&mut self, most_digits: usize) -> Option<Field> {
        self.attempt(|scanner| {
            let place = scanner.take_while(u8::is_ascii_digit);
            let fits = (1..=most_digits).contains(&place.len());
            fits.then(|| Field { value: decimal(scanner.text[place.clone()].iter()), place, is_word: false })
        })
    }

    /// Consumes the first of `words` that matches here, ignoring case. The field's value is its index in the list.
    fn word(&mut self, words: &[&str]) -> Option<Field> {
        let start = self.at;
        let stands_here = |word: &&str| {
            self.text.get(start..start + word.len()).is_some_and(|text| text.eq_ignore_ascii_case(word.as_bytes()))
        };
        let position = words.iter().position(stands_here)?;
        self.at += words[position].len();
        Some(Field { value: position as i128, place: start..self.at, is_word: true })
    }

    fn skip(&mut self, bytes: &[u8]) -> bool {
        !self.take_while(|byte| bytes.contains(byte)).is_empty()
    }

    fn take_while(&mut self, keep: impl Fn(&u8) -> bool) -> Range<usize> {
        let start = self.at;
        self.at += self.text[start..].iter().take_while(|byte| keep(byte)).count();
        start..self.at
    }
}

fn decimal<'a>(digits: impl Iterator<Item = &'a u8>) -> i128 {
    digits.fold(0, |value, digit| value * 10 + i128::from(digit - b'0'))
}
