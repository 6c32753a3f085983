//! Why a fit was refused or abandoned.

use crate::Spelling;

/// The result of anything that can refuse its input.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a fit was refused or abandoned. Each message names the cure.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The data cannot be clustered as asked.
    #[error("{0}")]
    Data(String),
    /// A setting is out of range.
    #[error("`{name}` {problem}")]
    Setting {
        /// The setting's name.
        name: &'static str,
        /// What it must be.
        problem: String,
    },
    /// The problem is past a stated size limit.
    #[error("{0}")]
    TooLarge(String),
    /// A decomposition broke down.
    #[error("{0}")]
    Numerical(String),
    /// The [`Monitor`](crate::Monitor) asked to stop.
    #[error("the fit was stopped before it finished")]
    Interrupted,
}

impl Error {
    /// The message, with the settings under the names that a front end gives them.
    pub fn spelled(&self, spelling: Spelling) -> String {
        match self {
            Self::Setting { name, problem } => {
                format!("{} {}", spelling.name(name), spelling.fill(problem))
            }
            other => spelling.fill(&other.to_string()),
        }
    }

    /// Refuses the setting `name` unless `valid`.
    pub fn require(valid: bool, name: &'static str, problem: impl Into<String>) -> Result<()> {
        if valid {
            return Ok(());
        }
        let problem = problem.into();
        Err(Self::Setting { name, problem })
    }

    /// Refuses a stopping rule that makes no sense.
    pub fn check_limits(tolerance: f64, max_iterations: usize) -> Result<()> {
        Self::require(tolerance >= 0.0, "tolerance", "must not be negative")?;
        Self::require(max_iterations >= 1, "max_iterations", "must be at least 1")
    }
}
