//! Arrays to a trace.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use stl_cli::in_memory::Samples;
use stl_enforce::{Spec, Time};

use crate::source::{TraceError, text_value};

const NANOS_IN_A_SECOND: i64 = 1_000_000_000;
/// Below this many nanoseconds, the product of a stamp and its unit is exact to the nanosecond.
const EXACT_NANOS: f64 = 1e15;

#[derive(FromPyObject)]
enum Stamps<'py> {
    Whole(PyReadonlyArray1<'py, i64>),
    Real(PyReadonlyArray1<'py, f64>),
}

#[derive(FromPyObject)]
enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

/// The stamps, the nanoseconds in their unit, and a column for each signal.
#[derive(FromPyObject)]
pub(crate) struct Arrays<'py>(Stamps<'py>, i64, Vec<Column<'py>>);

impl Arrays<'_> {
    /// A copy, which other threads cannot change while the GIL is released.
    pub(crate) fn samples(&self, py: Python<'_>, spec: &Spec) -> PyResult<Samples> {
        let Arrays(stamps, unit, columns) = self;
        let (origin, times) = match stamps {
            Stamps::Whole(stamps) => times(stamps.as_slice()?, |stamp| Some(i128::from(stamp) * i128::from(*unit)))?,
            Stamps::Real(stamps) => times(stamps.as_slice()?, |stamp| nanos(stamp, *unit))?,
        };
        let mut values = vec![0.0; times.len() * columns.len()];
        for (index, (column, signal)) in columns.iter().zip(spec.signals()).enumerate() {
            let cells = values[index..].iter_mut().step_by(columns.len());
            match column {
                Column::Numbers(numbers) => cells.zip(numbers.as_slice()?).for_each(|(cell, number)| *cell = *number),
                Column::Texts(texts) => {
                    for (cell, text) in cells.zip(texts) {
                        *cell = text_value(py, signal, text)?;
                    }
                }
            }
        }
        Ok(Samples { times, origin, values })
    }
}

/// The first stamp in nanoseconds, and the time of each since then.
fn times<T: Copy>(stamps: &[T], nanos: impl Fn(T) -> Option<i128>) -> PyResult<(i128, Vec<Time>)> {
    let fault = |row: usize, text: &str| TraceError::new_err(format!("row {row} of the table: {text}"));
    let stamp = |row: usize| nanos(stamps[row]).ok_or_else(|| fault(row, "its time is missing, or too large"));
    if stamps.is_empty() {
        return Err(TraceError::new_err("the table has no rows"));
    }
    let (origin, mut times, mut latest) = (stamp(0)?, Vec::with_capacity(stamps.len()), 0);
    for row in 0..stamps.len() {
        let time = i64::try_from(stamp(row)? - origin)
            .map_err(|_| fault(row, "its time is too far from the first; is `time_unit` right?"))?;
        if time < std::mem::replace(&mut latest, time) {
            return Err(fault(row, "time runs backwards; sort the rows"));
        }
        times.push(Time::from_nanos(time));
    }
    Ok((origin, times))
}

/// A large stamp counts as its shortest decimal, as in a CSV file. So 1700000000.01 is not 10 ns early.
#[inline]
fn nanos(stamp: f64, unit: i64) -> Option<i128> {
    let product = stamp * unit as f64;
    if product.abs() < EXACT_NANOS {
        return Some(i128::from((product + 0.5_f64.copysign(product)) as i64));
    }
    let text = Some(stamp).filter(|stamp| stamp.abs() < 1e20)?.to_string();
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let (digits, scale) = (format!("{whole}{fraction}").parse::<i128>().ok()?, 10_i128.pow(fraction.len() as u32));
    Some(digits.checked_mul(unit.into())? / scale)
}

pub(crate) fn seconds(seconds: f64) -> PyResult<Time> {
    let nanos = nanos(seconds, NANOS_IN_A_SECOND).and_then(|nanos| i64::try_from(nanos).ok());
    nanos.map(Time::from_nanos).ok_or_else(|| TraceError::new_err(format!("{seconds} is no usable number of seconds")))
}
