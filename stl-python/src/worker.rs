//! Long work that neither holds the GIL nor keeps Ctrl-C waiting.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

/// What the main thread of the command has on Linux.
const STACK_BYTES: usize = 8 << 20;

/// Whether the caller has stopped waiting for the result.
#[derive(Clone, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub(crate) fn is_set(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// Runs `work` on another thread, since only the calling one can run Python's signal handlers.
///
/// On Ctrl-C this returns at once. Work that never asks its [`Cancel`] runs on to its end, and its result is dropped.
pub(crate) fn run<T: Send + 'static>(py: Python<'_>, work: impl FnOnce(Cancel) -> T + Send + 'static) -> PyResult<T> {
    let ((sender, receiver), cancel) = (channel(), Cancel::default());
    let own = cancel.clone();
    std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work(own))))?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Disconnected) => return Err(PyRuntimeError::new_err("stl-enforce has crashed")),
                Err(RecvTimeoutError::Timeout) => {
                    Python::attach(|py| py.check_signals()).inspect_err(|_| cancel.0.store(true, Ordering::Relaxed))?
                }
            }
        }
    })
}
