//! One competing fit, and its score.

use lasdp_mixture::{EmSettings, Estimate, Gaussian, Mixture, Status, Structure, em_from};
use lasdp_numerics::{Context, Error, Result};
use rayon::prelude::*;
use serde::Serialize;

use crate::methods::Job;

/// One fit that competed in `auto`.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Candidate {
    /// Where EM started: `ila-sdp`, the name of a start, or `split and merge`.
    pub start: &'static str,
    /// The covariance structure.
    pub structure: Structure,
    /// The mixture log-likelihood.
    pub log_likelihood: f64,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// Whether a cluster is empty, flat, or too small for its covariance. Such a fit wins only
    /// if all are like it.
    pub collapsed: bool,
}

/// Best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Soundness {
    Sound,
    Collapsed,
    /// Some component is the most probable one of no row.
    Unused,
}

pub(super) struct Entry {
    pub soundness: Soundness,
    pub candidate: Candidate,
    pub settings: EmSettings,
    pub estimate: Estimate,
}

impl Entry {
    /// EM from `components`. `job` holds the rows to fit.
    pub fn run(
        job: Job,
        start: &'static str,
        components: Vec<Gaussian>,
        settings: EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let estimate = em_from(job.points, components, &settings, context)?;
        let (model, log_likelihood) = (settings.model, estimate.log_likelihood());
        let mut used = vec![false; job.k];
        Mixture::from_centred(job.points, estimate.components.clone())
            .predict(job.points)?
            .into_iter()
            .for_each(|label| used[label] = true);
        let small =
            estimate.groups.iter().any(|group| group.mass < model.least_rows(job.points.p()));
        let soundness = match estimate.status {
            _ if used.contains(&false) => Soundness::Unused,
            status if small || status == Status::Collapsed => Soundness::Collapsed,
            _ => Soundness::Sound,
        };
        let bic = settings.bic(job.points, job.k, log_likelihood);
        let candidate = Candidate {
            start,
            structure: model.structure,
            log_likelihood,
            bic,
            collapsed: soundness != Soundness::Sound,
        };
        Ok(Self { candidate, soundness, settings, estimate })
    }

    pub fn resumed(&self, job: Job, settings: EmSettings, context: &Context) -> Result<Self> {
        Self::run(job, self.candidate.start, self.estimate.components.clone(), settings, context)
    }

    /// Lower is better. Fits that differ only by where EM stopped rank alike.
    pub fn rank(&self) -> (Soundness, i64) {
        (self.soundness, self.candidate.bic.round() as i64)
    }
}

/// Runs `each` on all threads and returns the entries in order. A fit that breaks down drops out.
pub(super) fn attempts<T: Send>(
    runs: Vec<T>,
    each: impl Fn(T) -> Result<Entry> + Send + Sync,
) -> Result<Vec<Entry>> {
    let results: Vec<Result<Entry>> = runs.into_par_iter().with_max_len(1).map(each).collect();
    results.into_iter().filter(|result| !matches!(result, Err(Error::Numerical(_)))).collect()
}
