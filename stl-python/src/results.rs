//! `enforce`, `repair` and `monitor` on a whole table.

use numpy::PyArray1;
use pyo3::exceptions::PyUserWarning;
use pyo3::prelude::*;
use stl_cli::in_memory::{self, Task};
use stl_enforce::Time;

use crate::policy::{Policy, between};
use crate::source::{Source, TraceError, warn};
use crate::table::Arrays;
use crate::worker;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The fields of [`in_memory::Corrected`], with the times in nanoseconds.
#[derive(IntoPyObject)]
pub(crate) struct Corrected<'py>(
    Array<'py, i64>,
    Array<'py, i64>,
    Vec<(Array<'py, i64>, Array<'py, f64>)>,
    String,
    String,
    String,
);

/// Repairs the table if `has_hindsight`, and otherwise enforces it.
#[pyfunction]
pub(crate) fn correct<'py>(
    py: Python<'py>,
    policy: Py<Policy>,
    table: Arrays<'py>,
    has_hindsight: bool,
) -> PyResult<Corrected<'py>> {
    let samples = table.samples(py, &policy.get().source.spec)?;
    let Policy { source, compiled, settings } = policy.get();
    let (source, compiled, between) = (source.clone(), compiled.clone(), settings.between);
    let is_tick_chosen = settings.tick.is_some();
    let corrected = worker::run(py, move |cancel| {
        let task = Task { file: &source.file, spec: &source.spec, between, is_tick_chosen };
        if has_hindsight {
            task.repair(&compiled, &samples)
        } else {
            task.enforce(&compiled, &samples, || cancel.is_set())
        }
    });
    let in_memory::Corrected { times, sources, changes, report, picture, summary } =
        corrected?.map_err(TraceError::new_err)?;
    let rows = |rows: Vec<usize>| PyArray1::from_iter(py, rows.into_iter().map(|row| row as i64));
    let changes = changes.into_iter().map(|(at, values)| (rows(at), PyArray1::from_vec(py, values))).collect();
    let times = PyArray1::from_iter(py, times.into_iter().map(Time::as_nanos));
    Ok(Corrected(times, rows(sources), changes, report, picture, summary))
}

#[pyfunction]
pub(crate) fn monitor(py: Python<'_>, source: &Source, table: Arrays<'_>, interpolation: &str) -> PyResult<Monitored> {
    // Which signals are outputs makes no difference to a verdict.
    source.warn(py, source.spec.warnings().iter().filter(|warning| warning.code() != "output-as-trigger"))?;
    let (samples, source, between) = (table.samples(py, &source.spec)?, source.clone(), between(interpolation)?);
    let origin = samples.origin;
    let monitored = worker::run(py, move |_| {
        Task { file: &source.file, spec: &source.spec, between, is_tick_chosen: false }.monitor(samples)
    });
    let (inner, warnings) = monitored?.map_err(TraceError::new_err)?;
    if !warnings.is_empty() {
        warn::<PyUserWarning>(py, warnings.trim_end())?;
    }
    Ok(Monitored { inner, origin })
}

#[pyclass(frozen, module = "stl_enforce._native")]
pub(crate) struct Monitored {
    inner: in_memory::Monitored,
    origin: i128,
}

/// A name, a verdict, the least and the greatest robustness, and the start and the end of each violation.
type RuleResult<'a> = (&'a str, String, (f64, f64), Vec<(f64, f64)>);

#[pymethods]
impl Monitored {
    fn verdict(&self) -> String {
        self.inner.report.verdict().to_string()
    }

    fn robustness(&self) -> (f64, f64) {
        self.inner.report.robustness()
    }

    fn rules(&self) -> Vec<RuleResult<'_>> {
        let seconds = |time: Time| (self.origin + i128::from(time.as_nanos())) as f64 / 1e9;
        let spans = |spans: &[(Time, Time)]| spans.iter().map(|&(start, end)| (seconds(start), seconds(end))).collect();
        let rules = self.inner.report.rules().iter();
        rules.map(|it| (it.name(), it.verdict().to_string(), it.robustness(), spans(it.violations()))).collect()
    }

    fn text(&self) -> String {
        self.inner.text()
    }

    fn picture(&self, py: Python<'_>) -> String {
        py.detach(|| self.inner.picture())
    }
}
