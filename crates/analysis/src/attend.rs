//! Running work for an interpreter, whose own thread must stay free to hear of Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Mutex, mpsc};
use std::time::Duration;

use lasdp::Monitor;

use crate::error::{Error, Result};

/// How often the calling thread is given the progress.
const PAUSE: Duration = Duration::from_millis(50);

const MOST_THREADS: usize = 1024;

/// How far some work has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, such as `EM`.
    pub stage: &'static str,
    /// The steps so far, of all stages.
    pub steps: u64,
}

/// The threads to use if so many were `asked` for. For zero, `RAYON_NUM_THREADS` decides, and after it
/// `OMP_NUM_THREADS`, which joblib and most clusters set. Without either it is zero: all cores.
pub fn threads_for(asked: usize) -> usize {
    let from_environment = |name: &str| {
        // OpenMP takes a list, whose first count is that of the outermost level.
        let count = std::env::var(name).ok()?.split(',').next()?.trim().parse().ok();
        count.filter(|&count: &usize| count > 0).map(|count| count.min(MOST_THREADS))
    };
    if asked > 0 {
        return asked;
    }
    ["RAYON_NUM_THREADS", "OMP_NUM_THREADS"].into_iter().find_map(from_environment).unwrap_or(0)
}

/// Runs `work` on the [threads](threads_for) that are asked for. Meanwhile this thread calls `attend`,
/// which stops the work by returning `false`. A panic becomes an error.
///
/// Every call has its own pool. A global one would have no threads in a forked child.
pub fn attended<T: Send>(
    threads: usize,
    mut attend: impl FnMut(Progress) -> bool,
    work: impl FnOnce(Monitor) -> Result<T> + Send,
) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads_for(threads)).build();
    let pool = pool.map_err(|error| Error::Internal(error.to_string()))?;
    let is_stopped = AtomicBool::new(false);
    let steps = AtomicU64::new(0);
    let stage = Mutex::new("");
    let monitor = |name| {
        if let Ok(mut stage) = stage.try_lock() {
            *stage = name;
        }
        steps.fetch_add(1, Ordering::Relaxed);
        !is_stopped.load(Ordering::Relaxed)
    };
    pool.in_place_scope(|scope| {
        let (sender, receiver) = mpsc::channel();
        let monitor = &monitor;
        scope.spawn(move |_| drop(sender.send(catch_unwind(AssertUnwindSafe(|| work(monitor))))));
        loop {
            if let Ok(ended) = receiver.recv_timeout(PAUSE) {
                return ended.unwrap_or_else(|_| Err(Error::Internal("a panic".into())));
            }
            let stage = stage.lock().map_or("", |stage| *stage);
            if !attend(Progress { stage, steps: steps.load(Ordering::Relaxed) }) {
                is_stopped.store(true, Ordering::Relaxed);
                return Err(lasdp::Error::Interrupted.into());
            }
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_error_and_an_attendant_can_stop_the_work() {
        let panics = attended(1, |_| true, |_| -> Result<()> { panic!("on purpose") });
        assert!(matches!(panics, Err(Error::Internal(_))));
        let endless = |monitor: Monitor| {
            while monitor("waiting") {}
            Ok(())
        };
        let stopped = attended(1, |progress| progress.stage != "waiting", endless);
        assert!(matches!(stopped, Err(Error::Fit(lasdp::Error::Interrupted))));
    }
}
