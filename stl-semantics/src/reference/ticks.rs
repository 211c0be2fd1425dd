//! The values that a spec with a period sees at its ticks.
//!
//! They are held from each tick to the next. Every window has its ends on ticks, so a formula then has one truth for the
//! whole of each period, and that is its truth in discrete time.

use std::borrow::Cow;
use std::collections::BTreeMap;

use stl_syntax::{Spec, Time};

use crate::{Error, Interpolation, Trace};

pub(super) fn as_read_by<'a>(spec: &Spec, trace: &'a Trace) -> Result<Cow<'a, Trace>, Error> {
    trace.check_width(spec)?;
    let Some(period) = spec.period().map(|period| i128::from(period.as_nanos())) else {
        return Ok(Cow::Borrowed(trace));
    };
    if trace.interpolation() == Interpolation::Linear {
        return Err(Error::LinearWithPeriod);
    }
    if let Some(column) = trace.late_column() {
        return Err(Error::NonFinite { time: trace.start(), column });
    }
    let origin = i128::from(trace.start().as_nanos());
    let nearest = |time: Time| (2 * (i128::from(time.as_nanos()) - origin) + period - 1) / (2 * period);
    // A tick has the values of its first row. If it has no row, it has those of the last row before it.
    let mut own = BTreeMap::new();
    let mut ticks = BTreeMap::new();
    for (time, values) in trace.rows() {
        own.entry(nearest(time)).or_insert(values);
        ticks.insert(nearest(time) + 1, values);
    }
    ticks.pop_last();
    ticks.extend(own);
    let row = |(tick, values): (i128, &[f64])| {
        let time = i64::try_from(origin + tick * period).map_err(|_| Error::TooLate { time: trace.end() })?;
        Ok((Time::from_nanos(time), values.to_vec()))
    };
    Trace::from_rows(ticks.into_iter().map(row).collect::<Result<Vec<_>, _>>()?, Interpolation::Hold).map(Cow::Owned)
}
