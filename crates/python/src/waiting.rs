//! Running the library while Python goes on, and turning what goes wrong into exceptions.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use lasdp::{Error, Monitor, Spelling};
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

/// How often signals are checked and progress is shown.
const PAUSE: Duration = Duration::from_millis(50);

pub fn invalid(message: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(message.to_string())
}

/// With the names that Python's users know.
fn exception(error: Error) -> PyErr {
    invalid(error.spelled(Spelling::Parameters))
}

/// Runs `work` without the GIL on `threads` threads, or on all cores for zero. Meanwhile this
/// thread heeds Ctrl-C, and calls `progress` with the stage and the steps so far.
///
/// Every call has its own pool. A global one would have no threads in a forked child.
pub fn wait_for<T: Send>(
    py: Python,
    threads: usize,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(Monitor) -> lasdp::Result<T> + Send,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let (stopped, steps, stage) = (AtomicBool::new(false), AtomicU64::new(0), Mutex::new(""));
    let (progress, shown) = (progress.map(|own| own.clone().unbind()), progress.is_some());
    let monitor = |name| {
        if shown && let Ok(mut stage) = stage.try_lock() {
            *stage = name;
            steps.fetch_add(1, Ordering::Relaxed);
        }
        !stopped.load(Ordering::Relaxed)
    };
    let attend = |py: Python| -> PyResult<()> {
        py.check_signals()?;
        let state = (stage.lock().map_or("", |stage| *stage), steps.load(Ordering::Relaxed));
        progress.as_ref().map_or(Ok(()), |own| own.call1(py, state).map(drop))
    };
    let ended = py.detach(|| {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let monitor = &monitor;
            scope.spawn(move |_| {
                drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(monitor)))))
            });
            loop {
                if let Ok(ended) = receiver.recv_timeout(PAUSE) {
                    return Ok(ended);
                }
                Python::attach(attend).inspect_err(|_| stopped.store(true, Ordering::Relaxed))?;
            }
        })
    });
    let ended: PyResult<_> = ended;
    ended?
        .map_err(|_| PyRuntimeError::new_err("lasdp failed inside; please report this input"))?
        .map_err(exception)
}
