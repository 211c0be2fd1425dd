//! Exact time and closed windows.

/// An instant or a duration, in whole nanoseconds.
///
/// ```
/// use stl_syntax::Time;
///
/// let time: Time = "1500ms".parse()?;
/// assert_eq!(time, Time::from_millis(1500));
/// assert!(Time::from_nanos(1) < time && time < Time::from_secs(2));
/// assert_eq!((time.as_nanos(), time.as_secs_f64()), (1_500_000_000, 1.5));
/// assert_eq!(time.to_string(), "1.5");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// No time at all, and the instant of a trace's first row.
    pub const ZERO: Time = Time(0);

    /// The time of `nanos` nanoseconds.
    pub const fn from_nanos(nanos: i64) -> Time {
        Time(nanos)
    }

    /// The time of `millis` milliseconds, saturating at about 292 years.
    pub const fn from_millis(millis: i64) -> Time {
        Time(millis.saturating_mul(1_000_000))
    }

    /// The time of `secs` seconds, saturating at about 292 years.
    pub const fn from_secs(secs: i64) -> Time {
        Time(secs.saturating_mul(1_000_000_000))
    }

    /// The exact number of nanoseconds.
    pub const fn as_nanos(self) -> i64 {
        self.0
    }

    /// The number of the tick nearest to this time, for ticks `period` apart. Halfway between two, it is the earlier.
    #[doc(hidden)]
    #[inline]
    pub const fn nearest_tick(self, period: Time) -> i64 {
        self.0 / period.0 + (self.0 % period.0 > period.0 / 2) as i64
    }

    /// The number of seconds, rounded to a float.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / 1e9
    }
}

/// Seconds as the shortest exact decimal, such as `2.9`.
impl std::fmt::Display for Time {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        let nanos = self.0.unsigned_abs();
        let text = format!("{sign}{}.{:09}", nanos / 1_000_000_000, nanos % 1_000_000_000);
        f.pad(text.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// The closed window `[start, end]` of a temporal operator.
///
/// ```
/// use stl_syntax::{Time, Window};
///
/// let (one, five) = (Time::from_secs(1), Time::from_secs(5));
/// let window = Window::new(one, Some(five)).unwrap();
/// assert_eq!((window.start(), window.end()), (one, Some(five)));
/// assert_eq!(Window::new(five, Some(one)), None);
/// assert_eq!(Window::new(Time::ZERO, None), Some(Window::UNBOUNDED));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    start: Time,
    end: Option<Time>,
}

impl Window {
    /// `[0, inf]`, the window of an operator written without one.
    pub const UNBOUNDED: Window = Window { start: Time::ZERO, end: None };

    /// The largest finite bound: ten years, which keeps sums of bounds far from overflow.
    pub const MAX_BOUND: Time = Time::from_secs(3653 * 24 * 3600);

    /// The window, if `0 <= start <= end <= MAX_BOUND`. An `end` of `None` is infinite.
    pub fn new(start: Time, end: Option<Time>) -> Option<Window> {
        let last = end.unwrap_or(start);
        (Time::ZERO <= start && start <= last && last <= Window::MAX_BOUND).then_some(Window { start, end })
    }

    /// When the window opens.
    pub fn start(self) -> Time {
        self.start
    }

    /// The last instant of the window, or `None` if it never closes.
    pub fn end(self) -> Option<Time> {
        self.end
    }
}

impl std::fmt::Display for Window {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.end {
            Some(end) => write!(f, "[{}, {end}]", self.start),
            None => write!(f, "[{}, inf]", self.start),
        }
    }
}
