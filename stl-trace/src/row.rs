//! One row of a trace, as it passes from a reader to a writer.

use std::fmt;
use std::sync::Arc;

use stl_syntax::Time;

use crate::batch::{Batch, Entry};

/// One row of a trace: its time, and a value for each column that was asked for.
///
/// A row also keeps its original text, and the comments and blank lines before it, for the [`Writer`](crate::Writer).
///
/// ```
/// use stl_trace::{Reader, Settings, Time};
///
/// let mut reader = Reader::new("time,x\n0,5\n".as_bytes(), &["x"], &Settings::default())?;
/// let row = reader.read_row()?.unwrap();
/// assert_eq!((row.time(), row.values()), (Time::ZERO, &[5.0][..]));
/// # Ok::<(), stl_trace::Error>(())
/// ```
#[derive(Clone)]
pub struct Row {
    pub(crate) trace: TraceId,
    pub(crate) batch: Arc<Batch>,
    pub(crate) index: usize,
    pub(crate) time: Time,
    /// The lines between the previous row and this one.
    pub(crate) lines_before: Vec<u8>,
}

impl Row {
    /// Returns the time since the first row. It never decreases from one row to the next.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings, Time};
    /// let mut reader = Reader::new("time,x\n10:00:00,5\n10:01:30,6\n".as_bytes(), &["x"], &Settings::default())?;
    /// assert_eq!(reader.nth(1).unwrap()?.time(), Time::from_secs(90));
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn time(&self) -> Time {
        self.time
    }

    /// Returns the values, in the order of the names that the reader was given.
    ///
    /// A value may be infinite, but is never NaN: a cell that is empty, or says `nan` or `N/A`, holds the value of the
    /// row before. Truth values such as `off` and `TRUE` are read as 0 and 1.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let mut reader = Reader::new("time,x,y\n0,5,off\n1,,on\n".as_bytes(), &["y", "x"], &Settings::default())?;
    /// assert_eq!(reader.nth(1).unwrap()?.values(), [1.0, 5.0]);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn values(&self) -> &[f64] {
        self.entry().values
    }

    /// Returns the line on which the row starts, counted from 1.
    ///
    /// ```
    /// # use stl_trace::{Reader, Settings};
    /// let mut reader = Reader::new("time,x\n# start\n0,5\n".as_bytes(), &["x"], &Settings::default())?;
    /// assert_eq!(reader.read_row()?.unwrap().line(), 3);
    /// # Ok::<(), stl_trace::Error>(())
    /// ```
    pub fn line(&self) -> u64 {
        self.entry().number
    }

    pub(crate) fn entry(&self) -> Entry<'_> {
        self.batch.entry(self.index)
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut row = formatter.debug_struct("Row");
        row.field("line", &self.line()).field("time", &self.time).field("values", &self.values()).finish()
    }
}

/// Identifies one reader, so that a writer can refuse the rows of another, whose columns may differ.
#[derive(Clone, Default)]
pub(crate) struct TraceId(Arc<()>);

impl PartialEq for TraceId {
    fn eq(&self, other: &TraceId) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
