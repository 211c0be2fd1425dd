//! Recorded signals.

use std::ops::Range;

use ndarray::{Array2, Axis};
use stl_syntax::{Predicate, Spec, Time};

use crate::Error;

/// Rows of values, none of them NaN, at times that never run backwards. A formula's time 0 is the first row.
///
/// Of rows that share a time, the last is the value from then on, and the first is the left limit of a linear signal.
///
/// ```
/// use stl_semantics::{Interpolation, Time, Trace};
///
/// let rows = [(Time::ZERO, vec![1.0, 2.0]), (Time::from_secs(1), vec![3.0, 4.0])];
/// let trace = Trace::from_rows(rows, Interpolation::Hold)?;
///
/// assert_eq!(trace.times(), [Time::ZERO, Time::from_secs(1)]);
/// assert_eq!(trace.values()[[1, 0]], 3.0);
/// assert_eq!(trace.rows().next(), Some((Time::ZERO, &[1.0, 2.0][..])));
/// assert_eq!(trace.interpolation(), Interpolation::Hold);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    times: Vec<Time>,
    values: Array2<f64>,
    /// The same values, with NaN where a row has no sample. `None` if every row has all of them.
    samples: Option<Array2<f64>>,
    interpolation: Interpolation,
    has_infinity: bool,
    /// For how long the last row is known to hold: a period for a trace of ticks, and otherwise only its own instant.
    period: Option<Time>,
    /// When each signal has its first sample, if it ever does. It is empty if all have one at the first time.
    first_samples: Vec<Option<Time>>,
}

/// What a real signal does between rows. Whole-number, Boolean and text signals always hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Interpolation {
    /// It keeps its value until the next row.
    #[default]
    Hold,
    /// It moves to its next value in a straight line. It holds instead if either value is infinite.
    Linear,
}

/// The rows that share one time.
#[derive(Clone, Copy)]
pub(crate) struct Stamp<'a> {
    pub(crate) time: Time,
    pub(crate) first: &'a [f64],
    pub(crate) last: &'a [f64],
}

impl Trace {
    /// The trace with a row of `values` for each time, and columns in the order of [`Spec::signals`].
    ///
    /// # Errors
    ///
    /// - [`Error::WrongLength`] if the numbers of times and of rows differ.
    /// - [`Error::Empty`] if there are no rows.
    /// - [`Error::TimeBackwards`] if a time is earlier than the one before it.
    /// - [`Error::NonFinite`] if a value is NaN. Infinite values are allowed.
    ///
    /// ```
    /// use stl_semantics::{Error, Interpolation, Time, Trace, ndarray::array};
    ///
    /// let times = vec![Time::ZERO, Time::from_secs(1)];
    /// assert!(Trace::new(times.clone(), array![[1.0], [2.0]], Interpolation::Hold).is_ok());
    /// let too_short = Trace::new(times, array![[1.0]], Interpolation::Hold);
    /// assert_eq!(too_short, Err(Error::WrongLength { times: 2, rows: 1 }));
    /// ```
    pub fn new(times: Vec<Time>, values: Array2<f64>, interpolation: Interpolation) -> Result<Trace, Error> {
        if times.len() != values.nrows() {
            return Err(Error::WrongLength { times: times.len(), rows: values.nrows() });
        }
        if times.is_empty() {
            return Err(Error::Empty);
        }
        if let Some(pair) = times.windows(2).find(|pair| pair[1] < pair[0]) {
            return Err(Error::TimeBackwards { previous: pair[0], time: pair[1] });
        }
        let values = if values.is_standard_layout() { values } else { values.as_standard_layout().into_owned() };
        if let Some(index) = values.iter().position(|value| value.is_nan()) {
            return Err(Error::NonFinite { time: times[index / values.ncols()], column: index % values.ncols() });
        }
        Ok(Trace {
            times,
            has_infinity: values.iter().any(|value| value.is_infinite()),
            values,
            interpolation,
            samples: None,
            period: None,
            first_samples: Vec::new(),
        })
    }

    /// The held trace in which a NaN is no sample, so that the value before it holds. Only `age` can tell the difference.
    ///
    /// # Errors
    ///
    /// Those of [`Trace::new`]. [`Error::NonFinite`] is for a NaN in the first row.
    ///
    /// ```
    /// use stl_semantics::{Spec, Time, Trace, Verdict, monitor, ndarray::array};
    ///
    /// let trace = Trace::from_samples(vec![Time::ZERO, Time::from_secs(1)], array![[5.0], [f64::NAN]])?;
    /// assert_eq!(trace.values()[[1, 0]], 5.0);
    /// assert_eq!(monitor(&Spec::parse("period 1s; always age(x) < 1")?, &trace)?.verdict(), Verdict::Violated);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from_samples(times: Vec<Time>, samples: Array2<f64>) -> Result<Trace, Error> {
        let samples = samples.as_standard_layout().into_owned();
        let mut values = samples.clone();
        values.accumulate_axis_inplace(Axis(0), |&before, value| *value = if value.is_nan() { before } else { *value });
        Ok(Trace { samples: Some(samples), ..Trace::new(times, values, Interpolation::Hold)? })
    }

    /// Like [`Trace::new`], but a column may begin with NaN. That signal is then unknown until its first sample, as
    /// every signal is after the last row.
    ///
    /// Only the monitor and the reference take account of this, and only for a spec without a period. In
    /// [`values`](Trace::values), the first sample stands in for the unknown ones.
    #[doc(hidden)]
    pub fn with_late_signals(
        times: Vec<Time>,
        mut values: Array2<f64>,
        interpolation: Interpolation,
    ) -> Result<Trace, Error> {
        let mut first_samples = Vec::new();
        for mut column in values.columns_mut() {
            let first = column.iter().position(|value| !value.is_nan());
            let stand_in = first.map_or(0.0, |row| column[row]);
            column.iter_mut().take(first.unwrap_or(usize::MAX)).for_each(|value| *value = stand_in);
            first_samples.push(first.and_then(|row| times.get(row).copied()));
        }
        if first_samples.iter().all(|first| first.as_ref() == times.first()) {
            first_samples.clear();
        }
        Ok(Trace { first_samples, ..Trace::new(times, values, interpolation)? })
    }

    /// When the signal in `column` has its first sample, if it ever does.
    #[doc(hidden)]
    pub fn first_sample(&self, column: usize) -> Option<Time> {
        self.first_samples.get(column).copied().unwrap_or(Some(self.start()))
    }

    /// The time from which every signal of `predicate` is known, if there is one.
    pub(crate) fn known_from(&self, predicate: &Predicate) -> Option<Time> {
        let mut from = Some(self.start());
        for side in [predicate.left(), predicate.right()] {
            side.for_each_signal(&mut |signal| {
                from = from.zip(self.first_sample(signal.index())).map(|(from, first)| from.max(first));
            });
        }
        from
    }

    /// The first column whose signal starts late.
    pub(crate) fn late_column(&self) -> Option<usize> {
        self.first_samples.iter().position(|&first| first != Some(self.start()))
    }

    /// Each row with its time, and with NaN where it has no sample.
    #[doc(hidden)]
    pub fn samples(&self) -> impl Iterator<Item = (Time, &[f64])> {
        let rows = self.samples.as_ref().unwrap_or(&self.values).outer_iter();
        self.times.iter().copied().zip(rows.map(|row| row.to_slice().unwrap_or_default()))
    }

    /// The trace of these rows, which must all be as wide as the first.
    ///
    /// # Errors
    ///
    /// [`Error::WrongWidth`] if the rows differ in width, and otherwise the errors of [`Trace::new`].
    ///
    /// ```
    /// use stl_semantics::{Error, Interpolation, Time, Trace};
    ///
    /// let rows = [(Time::ZERO, vec![1.0, 2.0]), (Time::from_secs(1), vec![3.0])];
    /// assert_eq!(Trace::from_rows(rows, Interpolation::Hold), Err(Error::WrongWidth { expected: 2, found: 1 }));
    /// ```
    pub fn from_rows(
        rows: impl IntoIterator<Item = (Time, Vec<f64>)>,
        interpolation: Interpolation,
    ) -> Result<Trace, Error> {
        let (mut times, mut cells, mut width) = (Vec::new(), Vec::new(), None);
        for (time, row) in rows {
            let expected = *width.get_or_insert(row.len());
            if row.len() != expected {
                return Err(Error::WrongWidth { expected, found: row.len() });
            }
            times.push(time);
            cells.extend(row);
        }
        let shape = (times.len(), width.ok_or(Error::Empty)?);
        Trace::new(times, Array2::from_shape_vec(shape, cells).expect("every row has the width"), interpolation)
    }

    /// The time of each row.
    pub fn times(&self) -> &[Time] {
        &self.times
    }

    /// The values, a row for each time.
    pub fn values(&self) -> &Array2<f64> {
        &self.values
    }

    /// Each row with its time.
    pub fn rows(&self) -> impl Iterator<Item = (Time, &[f64])> {
        self.times.iter().copied().zip((0..self.times.len()).map(self.row_reader()))
    }

    /// What the signals do between rows.
    pub fn interpolation(&self) -> Interpolation {
        self.interpolation
    }

    pub(crate) fn has_infinity(&self) -> bool {
        self.has_infinity
    }

    pub(crate) fn lasting(self, period: Time) -> Trace {
        Trace { period: Some(period), ..self }
    }

    /// The period, if this is a trace of ticks.
    pub(crate) fn period(&self) -> Option<Time> {
        self.period
    }

    pub(crate) fn start(&self) -> Time {
        self.times[0]
    }

    pub(crate) fn end(&self) -> Time {
        self.times[self.times.len() - 1]
    }

    pub(crate) fn check_width(&self, spec: &Spec) -> Result<(), Error> {
        let (expected, found) = (spec.signals().len(), self.values.ncols());
        if expected == found { Ok(()) } else { Err(Error::WrongWidth { expected, found }) }
    }

    fn row_reader<'a>(&'a self) -> impl Fn(usize) -> &'a [f64] {
        let (cells, width) = (self.values.as_slice().expect("the layout is standard"), self.values.ncols());
        move |index| &cells[index * width..][..width]
    }

    /// Every distinct time with its rows.
    pub(crate) fn stamps(&self) -> impl Iterator<Item = Stamp<'_>> {
        self.stamps_of(0..self.times.len())
    }

    pub(crate) fn stamps_of(&self, rows: Range<usize>) -> impl Iterator<Item = Stamp<'_>> {
        let row = self.row_reader();
        let mut next = rows.start;
        self.times[rows].chunk_by(Time::eq).map(move |shared| {
            let first = row(next);
            next += shared.len();
            Stamp { time: shared[0], first, last: row(next - 1) }
        })
    }
}
