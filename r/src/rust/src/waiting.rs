//! Running the library while R can be interrupted, and turning what goes wrong into R's errors.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lasdp::{Monitor, Spelling};
use lasdp_analysis::{Error, Progress, attended};
use savvy::{FunctionArgs, Sexp};

use crate::input::Call;
use crate::output::Output;

/// With the names that R's users know.
pub fn refusal(error: impl Into<Error>) -> savvy::Error {
    savvy::Error::new(error.into().spelled(Spelling::Arguments))
}

/// What `work` gives, as a value of R's. A panic is an error, and never reaches R.
pub fn guarded(work: impl FnOnce() -> savvy::Result<Output>) -> savvy::Result<Sexp> {
    unpanicked(|| work()?.into_r())
}

pub fn unpanicked<T>(work: impl FnOnce() -> savvy::Result<T>) -> savvy::Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(refusal(Error::Internal("a panic".into()))))
}

impl Call {
    /// Runs `work` on other threads, while this one calls R's `attend`. If R jumps out of that, as it
    /// does for Ctrl-C, the work is stopped and the jump goes on.
    pub fn run<T: Send>(
        &self,
        work: impl FnOnce(Monitor) -> lasdp_analysis::Result<T> + Send,
    ) -> savvy::Result<T> {
        let tell = |progress: Progress| {
            let mut arguments = FunctionArgs::new();
            arguments.add("stage", progress.stage)?;
            arguments.add("steps", progress.steps as f64)?;
            self.attend.call(arguments).map(drop)
        };
        let mut told = Ok(());
        let attend = |progress| {
            told = tell(progress);
            told.is_ok()
        };
        let ended = attended(self.threads, attend, work);
        told.and_then(|()| ended.map_err(refusal))
    }
}
