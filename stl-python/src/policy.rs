//! Compiling and checking a spec.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use stl_cli::in_memory::{self, underlined};
use stl_enforce::{Interpolation, Options, Role, Time};

use crate::source::{Source, SpecError, read};
use crate::table::seconds;
use crate::worker::{self, Cancel};

/// A compiled spec. Compile once, and give it to any number of calls, enforcers and environments.
///
/// `spec` is its text, or a `pathlib.Path`. The options are the flags of `stl enforce`, with times in seconds.
#[pyclass(frozen, module = "stl_enforce")]
pub(crate) struct Policy {
    #[pyo3(get, name = "_source")]
    pub(crate) source: Source,
    pub(crate) compiled: stl_enforce::Policy,
    pub(crate) settings: Settings,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) tick: Option<Time>,
    margin: f64,
    lead: Time,
    pub(crate) between: Interpolation,
}

impl Settings {
    fn new(tick: Option<f64>, margin: f64, lead: f64, interpolation: &str) -> PyResult<Settings> {
        let (tick, lead) = (tick.map(seconds).transpose()?, seconds(lead)?);
        if tick.is_some_and(|tick| tick <= Time::ZERO) || lead < Time::ZERO || !(0.0..f64::INFINITY).contains(&margin) {
            return Err(PyValueError::new_err(
                "`tick` must be at least 1 ns, and `margin` and `lead` finite and at least 0",
            ));
        }
        Ok(Settings { tick, margin, lead, between: between(interpolation)? })
    }

    fn options(self, cancel: Cancel) -> Options {
        let options = Options::default().margin(self.margin).lead(self.lead).interpolation(self.between);
        self.tick.into_iter().fold(options, Options::tick).progress(move |_| !cancel.is_set())
    }
}

pub(crate) fn between(interpolation: &str) -> PyResult<Interpolation> {
    match interpolation {
        "hold" => Ok(Interpolation::Hold),
        "linear" => Ok(Interpolation::Linear),
        other => Err(PyValueError::new_err(format!("`interpolation` is \"hold\" or \"linear\", not {other:?}"))),
    }
}

#[pymethods]
impl Policy {
    #[new]
    #[pyo3(signature = (spec, *, tick=None, margin=0.0, lead=0.0, interpolation="hold"))]
    pub(crate) fn new(
        spec: &Bound<'_, PyAny>,
        tick: Option<f64>,
        margin: f64,
        lead: f64,
        interpolation: &str,
    ) -> PyResult<Policy> {
        let (settings, source) = (Settings::new(tick, margin, lead, interpolation)?, Source::new(spec)?);
        let own = source.spec.clone();
        let compiled = worker::run(spec.py(), move |cancel| stl_enforce::Policy::new(&own, &settings.options(cancel)))?;
        let compiled = compiled.map_err(|errors| SpecError::new_err(underlined(&source.file, &errors)))?;
        source.warn(spec.py(), source.spec.warnings().iter().chain(&compiled.warnings()))?;
        Ok(Policy { source, compiled, settings })
    }

    /// The names of the signals, in the order that arrays have them.
    #[getter]
    fn signals<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.names(py, |_| true)
    }

    /// The names of the signals that are only read.
    #[getter]
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.names(py, |role| role != Role::Output)
    }

    /// The names of the signals that may be corrected.
    #[getter]
    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        self.names(py, |role| role == Role::Output)
    }

    /// The period in seconds, if the spec has one.
    #[getter]
    fn period(&self) -> Option<f64> {
        self.source.spec.period().map(Time::as_secs_f64)
    }

    /// What the signals do between rows.
    #[getter]
    fn interpolation(&self) -> &'static str {
        if self.settings.between == Interpolation::Linear { "linear" } else { "hold" }
    }

    /// A pickle holds the text and the options, and is compiled anew.
    fn __getnewargs_ex__<'py>(&self, py: Python<'py>) -> PyResult<((&str,), Bound<'py, PyDict>)> {
        let (options, Settings { tick, margin, lead, .. }) = (PyDict::new(py), self.settings);
        options.set_item("tick", tick.map(Time::as_secs_f64))?;
        options.set_item("margin", margin)?;
        options.set_item("lead", lead.as_secs_f64())?;
        options.set_item("interpolation", self.interpolation())?;
        Ok(((&self.source.file.text,), options))
    }

    /// It never changes, so a copy is the same object, and needs no compile.
    fn __copy__(this: Py<Self>) -> Py<Self> {
        this
    }

    fn __deepcopy__(this: Py<Self>, _memo: &Bound<'_, PyAny>) -> Py<Self> {
        this
    }
}

impl Policy {
    /// `spec` if it is compiled already, or else its compile with the default options.
    pub(crate) fn of(spec: &Bound<'_, PyAny>) -> PyResult<Py<Policy>> {
        match spec.cast::<Policy>() {
            Ok(policy) => Ok(policy.clone().unbind()),
            Err(_) => Py::new(spec.py(), Policy::new(spec, None, 0.0, 0.0, "hold")?),
        }
    }

    fn names<'py>(&self, py: Python<'py>, is_wanted: fn(Role) -> bool) -> PyResult<Bound<'py, PyTuple>> {
        let wanted = self.source.spec.signals().iter().filter(|signal| is_wanted(signal.role()));
        PyTuple::new(py, wanted.map(|signal| signal.name()).collect::<Vec<_>>())
    }
}

/// What `stl check` gives, as JSON and as text.
#[pyfunction]
pub(crate) fn check(
    spec: &Bound<'_, PyAny>,
    tick: Option<f64>,
    margin: f64,
    lead: f64,
    interpolation: &str,
) -> PyResult<(String, String)> {
    let (settings, file) = (Settings::new(tick, margin, lead, interpolation)?, read(spec)?);
    worker::run(spec.py(), move |cancel| in_memory::check(&file, &settings.options(cancel)))
}
