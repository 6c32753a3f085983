//! A time limit.

use std::time::Instant;

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    started: Instant,
    /// In seconds.
    limit: Option<f64>,
}

impl Clock {
    pub fn new(limit: Option<f64>) -> Self {
        Self { started: Instant::now(), limit }
    }

    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// The seconds that are left, if there is a limit.
    pub fn left(&self) -> Option<f64> {
        self.limit.map(|limit| (limit - self.elapsed()).max(0.0))
    }

    pub fn is_late(&self) -> bool {
        self.left() == Some(0.0)
    }
}
