//! Gaussian clustering by likelihood adjusted semidefinite programming (Zhuang, Chen and Yang,
//! ICML 2023), with the usual baselines behind the same call.
//!
//! ```
//! use lasdp::{Settings, cluster, ndarray::array};
//!
//! let data = array![[0.0, 0.2], [0.3, 0.0], [0.1, 0.4], [9.0, 9.3], [9.4, 9.0], [9.1, 9.1]];
//! let fit = cluster(data.view(), 2, &Settings::default())?;
//! let new = fit.model.as_ref().unwrap().predict(array![[8.0, 8.0]].view())?;
//! assert_eq!(new[0], fit.labels[5]);
//! assert_eq!(lasdp::metrics::error(&fit.labels, &[0, 0, 0, 1, 1, 1])?, 0.0);
//! # Ok::<(), lasdp::Error>(())
//! ```
//!
//! [`Settings::new`] takes any name in [`METHODS`]. The same data, settings and seed give the
//! same result at any number of threads, and in any order of the columns.

mod agreement;
mod auto;
mod choose;
mod clustering;
mod describe;
mod gaps;
mod job;
mod joint;
mod methods;
pub mod metrics;
mod model;
mod normality;
mod notes;
mod prepare;
mod proof;
mod regularise;
mod settings;
mod stability;
mod start;
mod subset;
mod weights;

pub use choose::Score;
pub use clustering::{
    Choice, Clustering, choose, choose_among, choose_k, cluster, cluster_monitored, fit,
    prepared_rows,
};
pub use describe::{Contrast, describe};
pub use job::Candidate;
pub use lasdp_core::{
    CERTIFICATE_TOLERANCE, Certificate, DENSE_LIMIT, Error, Monitor, Result, Solver, Status,
    Structure, TraceConstraint, UNLABELLED,
};
pub use lasdp_mixture::Components;
pub use lasdp_numerics::{Category, Observations};
pub use methods::{METHODS, Method};
pub use model::{Applied, Frequencies, MODEL_FORMAT, Model};
pub use ndarray;
pub use notes::Note;
pub use prepare::usual_components;
pub use settings::{Criterion, Embed, Part, Reduce, Settings, Start, WeightsAre};
pub use stability::{RESAMPLES, stability};
