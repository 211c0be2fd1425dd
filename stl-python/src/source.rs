//! A spec with its text, and the errors that underline it.

use std::ffi::CString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::create_exception;
use pyo3::exceptions::{PyUserWarning, PyValueError};
use pyo3::prelude::*;
use stl_cli::in_memory::{SpecFile, underlined};
use stl_enforce::{Diagnostic, Role, Signal, Spec, ValueType};

use crate::worker;

create_exception!(
    stl_enforce,
    SpecError,
    PyValueError,
    "A spec is faulty, or cannot be enforced. The message underlines why."
);
create_exception!(stl_enforce, TraceError, PyValueError, "A table or a sample does not fit the spec.");
create_exception!(stl_enforce, SpecWarning, PyUserWarning, "A spec may not mean what was intended.");

/// Reads a spec that is given as text, or as the path of a file.
pub(crate) fn read(spec: &Bound<'_, PyAny>) -> PyResult<SpecFile> {
    if let Ok(text) = spec.extract::<String>() {
        if text.ends_with(".stl") && !text.contains(['\n', '#']) {
            return Err(SpecError::new_err(format!("a string is the text of a spec; for a file, pass Path({text:?})")));
        }
        return Ok(SpecFile::inline(&text));
    }
    let path: PathBuf = spec.extract()?;
    let bytes = spec.py().import("pathlib")?.call_method1("Path", (spec,))?.call_method0("read_bytes")?;
    Ok(SpecFile::decode(path.display().to_string(), bytes.extract()?))
}

/// A spec that has been parsed.
#[pyclass(frozen, module = "stl_enforce._native")]
#[derive(Clone)]
pub(crate) struct Source {
    pub(crate) file: Arc<SpecFile>,
    pub(crate) spec: Spec,
}

#[pymethods]
impl Source {
    #[new]
    pub(crate) fn new(spec: &Bound<'_, PyAny>) -> PyResult<Source> {
        let file = Arc::new(read(spec)?);
        let own = Arc::clone(&file);
        match worker::run(spec.py(), move |_| Spec::parse(&own.text))? {
            Ok(spec) => Ok(Source { file, spec }),
            Err(errors) => Err(SpecError::new_err(underlined(&file, &errors))),
        }
    }

    /// Each signal's name, whether it is an output, whether it is whole, and its range.
    #[getter]
    fn signals(&self) -> Vec<(&str, bool, bool, (f64, f64))> {
        let describe =
            |it| (Signal::name(it), it.role() == Role::Output, it.value_type() != ValueType::Real, range(it));
        self.spec.signals().iter().map(describe).collect()
    }

    /// The name of each signal's column.
    #[getter]
    fn column_names(&self) -> Vec<&str> {
        self.spec.signals().iter().map(Signal::column).collect()
    }

    /// For each signal, which of the `names` is its column, and whether it holds text.
    fn columns(&self, names: Vec<String>) -> PyResult<Vec<(usize, bool)>> {
        let column = |signal: &Signal| match names
            .iter()
            .enumerate()
            .filter(|it| it.1 == signal.column())
            .collect::<Vec<_>>()[..]
        {
            [(position, _)] => Ok((position, signal.value_type() == ValueType::Text)),
            [] => {
                let distance = |name: &&String| {
                    let (name, wanted) = (name.to_lowercase(), signal.column().to_lowercase());
                    (!name.contains(&wanted), strsim::levenshtein(&name, &wanted))
                };
                let nearest = names.iter().min_by_key(distance);
                let error =
                    Diagnostic::error("unknown-column", format!("the table has no column `{}`", signal.column()));
                Err(nearest
                    .into_iter()
                    .fold(error, |error, name| error.with_help(format!("the most alike is `{name}`"))))
            }
            _ => Err(Diagnostic::error(
                "ambiguous-column",
                format!("the table has several columns `{}`", signal.column()),
            )),
        };
        let columns =
            self.spec.signals().iter().map(|it| column(it).map_err(|error| error.with_label(it.span(), "this signal")));
        columns.collect::<Result<_, _>>().map_err(|error| TraceError::new_err(underlined(&self.file, &[error])))
    }

    /// The period in nanoseconds, if the spec has one.
    #[getter]
    fn period(&self) -> Option<i64> {
        self.spec.period().map(|period| period.as_nanos())
    }
}

impl Source {
    pub(crate) fn warn<'a>(&self, py: Python<'_>, warnings: impl IntoIterator<Item = &'a Diagnostic>) -> PyResult<()> {
        warnings
            .into_iter()
            .try_for_each(|it| warn::<SpecWarning>(py, &underlined(&self.file, std::slice::from_ref(it))))
    }
}

pub(crate) fn warn<Category: pyo3::PyTypeInfo>(py: Python<'_>, text: &str) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<Category>(), &CString::new(text.replace('\0', "?"))?, 1)
}

fn range(signal: &Signal) -> (f64, f64) {
    let whole = if signal.value_type() == ValueType::Bool { (0.0, 1.0) } else { (f64::NEG_INFINITY, f64::INFINITY) };
    signal.range().unwrap_or(whole)
}

/// The number that stands for `text` in a text input. A text that nearly matches one of the spec gets a warning.
pub(crate) fn text_value(py: Python<'_>, signal: &Signal, text: &str) -> PyResult<f64> {
    let (known, text) = (signal.texts(), text.trim());
    if let Some(position) = known.iter().position(|known| known == text) {
        return Ok(position as f64);
    }
    if let Some(alike) = known.iter().find(|known| known.eq_ignore_ascii_case(text)) {
        warn::<PyUserWarning>(
            py,
            &format!("`{}` is {text:?}, which does not match the spec's {alike:?}", signal.name()),
        )?;
    }
    Ok(if text.is_empty() { f64::NAN } else { known.len() as f64 })
}
