//! Enforcing one sample at a time.

use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString, PyTuple};
use stl_cli::in_memory::{corrected_by, underlined};
use stl_enforce::{Diagnostic, Error, Row, Signal, Time, ValueType};

use crate::policy::Policy;
use crate::source::{Source, TraceError, text_value};
use crate::table::seconds;

/// Corrects one sample at a time. `spec` is a `Policy`, the text of a spec, or a `pathlib.Path`.
#[pyclass(module = "stl_enforce")]
pub(crate) struct Enforcer {
    /// The compiled spec.
    #[pyo3(get)]
    policy: Py<Policy>,
    engine: stl_enforce::Enforcer,
    /// The rows of the last call. They are kept so that their buffers are used again.
    rows: Vec<Row>,
    /// The time of the last row.
    time: Option<Time>,
    sample: Vec<f64>,
}

#[pymethods]
impl Enforcer {
    #[new]
    fn new(spec: &Bound<'_, PyAny>) -> PyResult<Enforcer> {
        let policy = Policy::of(spec)?;
        let engine = stl_enforce::Enforcer::new(&policy.get().compiled);
        Ok(Enforcer { policy, engine, rows: Vec::new(), time: None, sample: Vec::new() })
    }

    /// Takes a sample, and returns the values to release.
    ///
    /// A mapping by name gives a dict, in which other keys are kept. A sequence in the order of `policy.signals` gives an
    /// array. `time` is in seconds; with a period it may be left out, and is then the next tick. If the sample is refused
    /// with a `TraceError`, nothing has changed.
    #[pyo3(signature = (values, time=None))]
    fn step<'py>(&mut self, values: &Bound<'py, PyAny>, time: Option<f64>) -> PyResult<Bound<'py, PyAny>> {
        let (py, time) = (values.py(), time.map_or_else(|| self.next_tick(), seconds)?);
        let by_name = self.read(values)?;
        if self.source().spec.period().is_some() {
            self.release(time)?;
        } else {
            // Without a period, a step may search for a long time.
            py.detach(|| self.release(time))?;
        }
        let released = self.rows.last().map_or(&self.sample[..], Row::values);
        let Some(by_name) = by_name else { return Ok(PyArray1::from_slice(py, released).into_any()) };
        for ((signal, &value), &given) in self.source().spec.signals().iter().zip(released).zip(&self.sample) {
            if value != given && signal.role() == stl_enforce::Role::Output {
                by_name.set_item(signal.name(), typed(py, signal, value)?)?;
            }
        }
        Ok(by_name.into_any())
    }

    /// Lets time pass without a sample. Returns the rows that fall due, each as its time and its values.
    fn advance_to<'py>(&mut self, py: Python<'py>, time: f64) -> PyResult<Vec<TimedRow<'py>>> {
        let (time, source) = (seconds(time)?, &self.policy.get().source);
        self.engine.advance_to(time).map_err(|error| refusal(source, &error))?.clone_into(&mut self.rows);
        self.time = self.rows.last().map(Row::time).or(self.time);
        Ok(self.added(py))
    }

    /// When `advance_to` next has a row to release, if no sample comes first.
    #[getter]
    fn next_wake(&self) -> Option<f64> {
        self.engine.next_wake().map(Time::as_secs_f64)
    }

    /// The rows that fell due before the last sample, each as its time and its values.
    #[getter]
    fn added<'py>(&self, py: Python<'py>) -> Vec<TimedRow<'py>> {
        let added = self.rows.iter().filter(|row| row.is_added());
        added.map(|row| (row.time().as_secs_f64(), PyArray1::from_slice(py, row.values()))).collect()
    }

    /// The names of the rules that corrected the last row.
    #[getter]
    fn corrected_by<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.rows.last().map(|row| corrected_by(&self.source().spec, row)).unwrap_or_default())
    }

    /// The names of the rules, tries and assumptions that the last row misses.
    #[getter]
    fn missed<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let missed = self.rows.last().map_or(&[][..], Row::breached_rules);
        PyTuple::new(py, missed.iter().map(|&rule| self.source().spec.rules()[rule].name()))
    }

    /// Starts again, as a new enforcer would.
    fn reset(&mut self) {
        self.engine.reset();
        self.rows.clear();
        self.time = None;
    }

    /// An enforcer in the same state, which goes its own way from here.
    fn copy(&self, py: Python<'_>) -> Enforcer {
        let (policy, engine) = (self.policy.clone_ref(py), self.engine.clone());
        Enforcer { policy, engine, rows: self.rows.clone(), time: self.time, sample: Vec::new() }
    }

    fn __copy__(&self, py: Python<'_>) -> Enforcer {
        self.copy(py)
    }

    fn __deepcopy__(&self, memo: &Bound<'_, PyAny>) -> Enforcer {
        self.copy(memo.py())
    }

    /// Whether the next tick would release these values as they are. It changes nothing.
    fn _allows(&mut self, values: &Bound<'_, PyAny>) -> PyResult<bool> {
        self.read(values)?;
        let mut engine = self.engine.clone();
        let rows = engine.step(self.next_tick()?, &self.sample).map_err(|error| refusal(self.source(), &error))?;
        Ok(rows.iter().all(|row| !row.is_corrected()))
    }

    /// A tick whose outputs are to be held in 32-bit floats.
    ///
    /// Rounding a corrected value to the nearest of those could put it back across its bound. So the floats on both sides
    /// are offered as requests, and the first that is allowed is released. If none is, the 64-bit values are.
    fn _step_in_32_bits<'py>(&mut self, values: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, time, before) = (values.py(), self.next_tick()?, self.engine.clone());
        self.read(values)?;
        self.release(time)?;
        let exact = self.rows.last().map_or(&self.sample[..], Row::values);
        let is_output = |at: &usize| self.source().spec.signals()[*at].role() == stl_enforce::Role::Output;
        let inexact: Vec<usize> =
            (0..exact.len()).filter(|at| is_output(at) && f64::from(exact[*at] as f32) != exact[*at]).collect();
        let rounded = |sides: u32| {
            let mut row: Vec<f64> =
                (0..exact.len()).map(|at| if is_output(&at) { exact[at] } else { self.sample[at] }).collect();
            for (bit, &at) in inexact.iter().enumerate() {
                // Without its bit, a corrected value is rounded away from the request, which is the safe side of one bound.
                // Any other is rounded to the nearest.
                let nearest = f64::from(exact[at] as f32);
                let is_usual_side_up =
                    if exact[at] == self.sample[at] { nearest > exact[at] } else { exact[at] > self.sample[at] };
                let is_upward = is_usual_side_up == (sides.checked_shr(bit as u32).unwrap_or(0) & 1 == 0);
                row[at] = in_32_bits(exact[at], is_upward);
            }
            let mut engine = before.clone();
            engine
                .step(time, &row)
                .is_ok_and(|rows| rows.iter().all(|row| !row.is_corrected()))
                .then_some((engine, row))
        };
        let choices = if inexact.is_empty() { 0 } else { 1 << inexact.len().min(MOST_ROUNDED_BOTH_WAYS) };
        let Some((engine, row)) = (0..choices).find_map(rounded) else { return Ok(PyArray1::from_slice(py, exact)) };
        self.engine = engine;
        Ok(PyArray1::from_vec(py, row))
    }
}

/// Values beyond the signals are counted for the error, but an iterator may never end.
const MOST_EXCESS_COUNTED: usize = 100_000;
const MOST_ROUNDED_BOTH_WAYS: usize = 6;

type TimedRow<'py> = (f64, Bound<'py, PyArray1<f64>>);

impl Enforcer {
    fn source(&self) -> &Source {
        &self.policy.get().source
    }

    fn next_tick(&self) -> PyResult<Time> {
        self.source()
            .spec
            .period()
            .ok_or_else(|| TraceError::new_err("the spec has no period, so a step needs its `time`"))?;
        Ok(self.engine.next_wake().or(self.time).unwrap_or(Time::ZERO))
    }

    /// Puts the values into `sample`. If they come by name, it gives a copy of their mapping.
    fn read<'py>(&mut self, values: &Bound<'py, PyAny>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let signals = self.policy.get().source.spec.signals();
        self.sample.clear();
        if let Ok(array) = values.cast::<PyArray1<f64>>() {
            self.sample.extend(array.try_readonly()?.as_array());
            return Ok(None);
        }
        let by_name = match values.cast::<PyDict>() {
            Ok(dict) => dict.copy()?,
            // This takes any mapping, and a row of a data frame.
            Err(_) if !values.is_instance_of::<PyList>() && values.hasattr("keys")? => {
                values.py().get_type::<PyDict>().call1((values,))?.cast_into()?
            }
            Err(_) => {
                for (index, value) in values.try_iter()?.take(signals.len() + MOST_EXCESS_COUNTED).enumerate() {
                    self.sample.push(signals.get(index).map_or(Ok(f64::NAN), |signal| number(signal, &value?))?);
                }
                return Ok(None);
            }
        };
        for signal in signals {
            let missing =
                || TraceError::new_err(format!("the sample has no `{}`; give None for no value", signal.name()));
            self.sample.push(number(signal, &by_name.get_item(signal.name())?.ok_or_else(missing)?)?);
        }
        Ok(Some(by_name))
    }

    fn release(&mut self, time: Time) -> PyResult<()> {
        let rows = self.engine.step(time, &self.sample).map_err(|error| refusal(&self.policy.get().source, &error))?;
        rows.clone_into(&mut self.rows);
        self.time = Some(time);
        Ok(())
    }
}

/// The nearest 32-bit float above or below `value`.
fn in_32_bits(value: f64, is_upward: bool) -> f64 {
    let nearest = value as f32;
    f64::from(match (f64::from(nearest) > value, is_upward) {
        (false, true) => nearest.next_up(),
        (true, false) => nearest.next_down(),
        _ => nearest,
    })
}

fn number(signal: &Signal, value: &Bound<'_, PyAny>) -> PyResult<f64> {
    match value.cast::<PyString>() {
        _ if value.is_none() => Ok(f64::NAN),
        Ok(text) if signal.value_type() == ValueType::Text => text_value(value.py(), signal, &text.to_cow()?),
        _ => value
            .extract()
            .map_err(|_| TraceError::new_err(format!("`{}` is {value:?}, which is no number", signal.name()))),
    }
}

fn typed<'py>(py: Python<'py>, signal: &Signal, value: f64) -> PyResult<Bound<'py, PyAny>> {
    use pyo3::IntoPyObjectExt;
    match signal.value_type() {
        ValueType::Bool => (value != 0.0).into_bound_py_any(py),
        ValueType::Int if value.abs() < 1e18 => (value as i64).into_bound_py_any(py),
        _ => value.into_bound_py_any(py),
    }
}

fn refusal(source: &Source, error: &Error) -> PyErr {
    TraceError::new_err(match error.span() {
        Some(span) => {
            underlined(&source.file, &[Diagnostic::error("trace", error.to_string()).with_label(span, "here")])
        }
        None => error.to_string(),
    })
}
