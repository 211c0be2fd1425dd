//! What the caller states about a trace, where the file leaves it open.

use stl_syntax::Time;

/// Facts about a trace that the file leaves open. By default, everything is detected from the file.
///
/// Errors and warnings refer to a setting by the matching flag of the `stl` command, which each method names.
///
/// ```
/// use stl_trace::{Reader, Settings, Time};
///
/// let settings = Settings::default().time_column("uptime").time_unit(Time::from_millis(1));
/// let mut reader = Reader::new("x,uptime\n5,1000\n6,1250\n".as_bytes(), &["x"], &settings)?;
/// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_millis(250));
/// # Ok::<(), stl_trace::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Settings {
    pub(crate) time_column: Option<String>,
    pub(crate) time_unit: Option<Time>,
    pub(crate) timing: Timing,
    /// The spacing of the rows if no column is named like a time.
    pub(crate) default_period: Option<Time>,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) column_names: Option<Vec<String>>,
    pub(crate) is_monitored: bool,
    pub(crate) is_one_of_several: bool,
    /// The columns of the names and of the values, in a table with a row for each reading.
    pub(crate) reading_columns: Option<[String; 2]>,
}

impl Settings {
    /// Names the time column (`--time`). By default it is recognised by its name, or else it is the first column.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Time};
    /// let settings = Settings::default().time_column("gps");
    /// let mut reader = Reader::new("time,gps,x\n0,10,5\n1,12,6\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_secs(2));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn time_column(self, name: impl Into<String>) -> Settings {
        Settings { time_column: Some(name.into()), ..self }
    }

    /// Sets the unit of a numeric time column (`--time-unit`), which must be positive. By default it is the unit that
    /// the file names, or else seconds.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Time};
    /// let settings = Settings::default().time_unit(Time::from_secs(60));
    /// let mut reader = Reader::new("time,x\n0,5\n2,6\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_secs(120));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn time_unit(self, unit: Time) -> Settings {
        Settings { time_unit: Some(unit), ..self }
    }

    /// Sets the spacing of the rows (`--period`), which must be positive. No time column is then read.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Time};
    /// let settings = Settings::default().period(Time::from_millis(10));
    /// let mut reader = Reader::new("x\n5\n6\n7\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.nth(2).unwrap()?.time(), Time::from_millis(20));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn period(self, period: Time) -> Settings {
        Settings { timing: Timing::Period(period), ..self }
    }

    /// Sets the decimal mark (`--decimal`). The other mark is then taken to group thousands.
    ///
    /// ```
    /// # use stl_trace::{DecimalMark, Reader, Settings};
    /// let settings = Settings::default().decimal_mark(DecimalMark::Comma);
    /// let mut reader = Reader::new("time;x\n0;1.250\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.read_row()?.unwrap().values(), [1250.0]);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn decimal_mark(self, mark: DecimalMark) -> Settings {
        Settings { decimal: Some(mark), ..self }
    }

    /// Sets the order of day, month and year in a date such as `01/02/2024` (`--date-order`).
    ///
    /// ```
    /// # use stl_trace::{DateOrder, Reader, Settings, Time};
    /// let settings = Settings::default().date_order(DateOrder::Dmy);
    /// let mut reader = Reader::new("time,x\n01/01/2024,5\n01/02/2024,6\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_secs(31 * 86_400));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn date_order(self, order: DateOrder) -> Settings {
        Settings { date_order: Some(order), ..self }
    }

    /// Names the columns of a table that has no header (`--columns`).
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let settings = Settings::default().column_names(["time", "x"]);
    /// let mut reader = Reader::new("0,5\n1,6\n".as_bytes(), &["x"], &settings)?;
    /// assert_eq!(reader.read_row()?.unwrap().values(), [5.0]);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn column_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Settings {
        Settings { column_names: Some(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Says that the trace is only judged, and not written back. A signal may then start late, and is NaN until it
    /// does. The table may also have a row for each reading.
    #[doc(hidden)]
    pub fn monitored(self) -> Settings {
        Settings { is_monitored: true, ..self }
    }

    /// Says that other files may have some of the signals. One that this file lacks is NaN throughout.
    #[doc(hidden)]
    pub fn one_of_several(self) -> Settings {
        Settings { is_one_of_several: true, ..self.monitored() }
    }

    /// Names the columns of a table with a row for each reading (`--readings`).
    #[doc(hidden)]
    pub fn reading_columns(self, name: &str, value: &str) -> Settings {
        Settings { reading_columns: Some([name.to_owned(), value.to_owned()]), ..self.monitored() }
    }

    /// Sets the spacing of the rows for a trace in which no column is named like a time. Its first column is then not
    /// taken for one.
    #[doc(hidden)]
    pub fn default_period(self, period: Time) -> Settings {
        Settings { default_period: Some(period), ..self }
    }

    /// Marks the trace as live: the caller gives each row its time of arrival, and a bad row does not end the trace.
    /// This is for a `Parser`; a `Reader` refuses it.
    #[doc(hidden)]
    pub fn live(self) -> Settings {
        Settings { timing: Timing::Live, ..self }
    }
}

/// Where the time of a row comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Timing {
    #[default]
    Column,
    Period(Time),
    Live,
}

/// The character between the whole part of a number and its fraction.
///
/// ```
/// # use stl_trace::{DecimalMark, Reader, Settings};
/// let settings = Settings::default().decimal_mark(DecimalMark::Point);
/// let mut reader = Reader::new("time;x\n0;1,250\n".as_bytes(), &["x"], &settings)?;
/// assert_eq!(reader.read_row()?.unwrap().values(), [1250.0]);
/// # Ok::<(), stl_trace::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// A point, as in `1,234.5`.
    Point,
    /// A comma, as in `1.234,5`.
    Comma,
}

/// The order of the fields in a date such as `01/02/2024`.
///
/// ```
/// # use stl_trace::{DateOrder, Reader, Settings, Time};
/// let settings = Settings::default().date_order(DateOrder::Mdy);
/// let mut reader = Reader::new("time,x\n01/01/2024,5\n01/02/2024,6\n".as_bytes(), &["x"], &settings)?;
/// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_secs(86_400));
/// # Ok::<(), stl_trace::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day. This needs stating only if the year has two digits.
    Ymd,
}
