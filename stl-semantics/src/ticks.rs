//! How a spec with a period sees a trace.

use std::borrow::Cow;

use stl_syntax::{Spec, Time};

use crate::{Error, Interpolation, Trace};

impl Trace {
    /// The trace as `spec` reads it: at its ticks if it has a period, and otherwise as it is.
    pub(crate) fn as_read_by(&self, spec: &Spec) -> Result<Cow<'_, Trace>, Error> {
        self.check_width(spec)?;
        spec.period().map_or(Ok(Cow::Borrowed(self)), |period| self.on_ticks(period).map(Cow::Owned))
    }

    /// The held trace that has this one's values at each tick, with rows on the ticks only.
    ///
    /// A row belongs to the tick nearest to it. A further row in the same tick counts from the next tick on.
    ///
    /// # Errors
    ///
    /// [`Error::LinearWithPeriod`] for a linear trace, and [`Error::TooLate`] if the last tick does not fit a [`Time`].
    fn on_ticks(&self, period: Time) -> Result<Trace, Error> {
        if self.interpolation() == Interpolation::Linear {
            return Err(Error::LinearWithPeriod);
        }
        if let Some(column) = self.late_column() {
            return Err(Error::NonFinite { time: self.start(), column });
        }
        let origin = self.start().as_nanos();
        let mut ticks: Vec<(i64, &[f64])> = Vec::new();
        let mut further_row = None;
        for (time, values) in self.rows() {
            let elapsed = time.as_nanos().checked_sub(origin).ok_or(Error::TooLate { time })?;
            let tick = Time::from_nanos(elapsed).nearest_tick(period);
            match ticks.last() {
                Some(&(last, _)) if last == tick => further_row = Some((tick + 1, values)),
                _ => {
                    ticks.extend(further_row.take().filter(|&(due, _)| due < tick).into_iter().chain([(tick, values)]))
                }
            }
        }
        let time = |tick: i64| Some(Time::from_nanos(tick.checked_mul(period.as_nanos())?.checked_add(origin)?));
        let rows = ticks.into_iter().map(|(tick, values)| Some((time(tick)?, values.to_vec())));
        let rows = rows.collect::<Option<Vec<_>>>().ok_or(Error::TooLate { time: self.end() })?;
        Ok(Trace::from_rows(rows, Interpolation::Hold)?.lasting(period))
    }
}
