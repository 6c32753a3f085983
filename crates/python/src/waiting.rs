//! Running the library while Python goes on, and turning what goes wrong into exceptions.

use lasdp::{Monitor, Spelling};
use lasdp_analysis::{Error, Progress, attended};
use pyo3::exceptions::{PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;

pub fn invalid(message: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

/// With the names that Python's users know.
pub fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = error.spelled(Spelling::Parameters);
    match error {
        Error::Key { is_of_type: true, .. } => PyTypeError::new_err(message),
        Error::Internal(_) => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

/// Runs `work` without the GIL on `threads` threads, or on all cores for zero. Meanwhile this
/// thread heeds Ctrl-C, and calls `progress` with the stage and the steps so far.
pub fn wait_for<T: Send>(
    py: Python,
    threads: usize,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce(Monitor) -> lasdp_analysis::Result<T> + Send,
) -> PyResult<T> {
    let show = |py: Python, Progress { stage, steps, .. }| {
        py.check_signals()?;
        progress.map_or(Ok(()), |function| function.call1(py, (stage, steps)).map(drop))
    };
    let mut raised = None;
    let attend = |state| {
        raised = Python::attach(|py| show(py, state)).err();
        raised.is_none()
    };
    let ended = py.detach(|| attended(threads, attend, work));
    raised.map_or_else(|| ended.map_err(exception), Err)
}
