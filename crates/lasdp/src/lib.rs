//! Gaussian clustering by likelihood adjusted semidefinite programming (Zhuang, Chen and Yang,
//! ICML 2023), with the usual baselines behind the same call.
//!
//! ```
//! use lasdp::{Clusters, Settings, ndarray::array};
//!
//! let data = array![[0.0, 0.2], [0.3, 0.0], [0.1, 0.4], [9.0, 9.3], [9.4, 9.0], [9.1, 9.1]];
//! let fit = lasdp::run(&data, &Clusters::Given(2), &Settings::default(), &|_| true)?.best;
//! let new = fit.model.as_ref().unwrap().predict(array![[8.0, 8.0]].view())?;
//! assert_eq!(new[0], fit.labels[5]);
//! assert_eq!(lasdp::metrics::error(&fit.labels, &[0, 0, 0, 1, 1, 1])?, 0.0);
//! # Ok::<(), lasdp::Error>(())
//! ```
//!
//! [`Settings::new`] takes any name in [`METHODS`]. The same data, settings and seed give the
//! same result at any number of threads, and in any order of the columns.
//!
//! To read the source, begin with `fit.rs`.

mod agreement;
mod assemble;
mod auto;
mod clustering;
mod clusters;
mod columns;
mod competition;
mod describe;
mod doubts;
mod fit;
mod gaps;
mod intervals;
mod job;
mod k_test;
mod methods;
mod model;
mod notes;
mod prepare;
mod proof;
mod regularise;
mod released;
mod report;
mod request;
mod rows;
mod selection;
mod separation;
mod settings;
mod solve;
mod specification;
mod stability;
mod start;
mod steps;
mod survey;
mod wide;

pub use clustering::{Choice, Clustering};
pub use clusters::Clusters;
pub use describe::{Contrast, describe};
pub use fit::{prepared_rows, run};
pub use intervals::{Interval, Intervals};
pub use job::{Candidate, StartCount};
pub use k_test::KTest;
pub use lasdp_core::{
    CERTIFICATE_TOLERANCE, Certificate, DENSE_LIMIT, Duals, EXACT_SECONDS, EXACT_TOLERANCE, Effort,
    Error, Excess, Monitor, Result, Solution, SolveSettings, Solver, Status, Structure,
    SumsOfSquares, Tightness, TraceConstraint, UNLABELLED, are_distances,
};
pub use lasdp_mixture::{Components, Frequencies, Power};
pub use lasdp_numerics::{Category, Observations, Spelling, metrics};
pub use lasdp_numerics::{KeptColumn, KeptPlan, Level};
pub use methods::{METHODS, Method};
pub use model::applied::Applied;
pub use model::stored::MODEL_FORMAT;
pub use model::transformed::Transformed;
pub use model::{Model, Reading};
pub use ndarray;
pub use notes::Note;
pub use proof::Proof;
pub use released::{
    choose, choose_among, choose_k, cluster, cluster_monitored, fit, resample, stability,
};
pub use report::Report;
pub use selection::{Reason, Score};
pub use settings::{Criterion, Embed, Part, Reduce, Settings, Start, WeightsAre};
pub use solve::{Problem, certify, solve};
pub use specification::Specification;
pub use stability::{RESAMPLES, Stability};
pub use wide::usual_components;
