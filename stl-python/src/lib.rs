//! The module `stl_enforce._native`. It converts values, and leaves every decision to the other crates.

mod enforcer;
mod policy;
mod results;
mod source;
mod table;
mod worker;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use super::*;

    #[pymodule_export]
    use super::{
        enforcer::Enforcer,
        policy::{Policy, check},
        results::{Monitored, correct, monitor},
        source::{Source, SpecError, SpecWarning, TraceError},
    };

    /// Runs the `stl` command, and gives its exit code.
    #[pyfunction]
    fn run(py: Python<'_>, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| stl_cli::run(arguments))
    }
}
