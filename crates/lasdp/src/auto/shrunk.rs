//! The model for clusters that are not Gaussian. There likelihood rewards fitting ties and thin
//! directions, so nothing is left for it to choose but the start: one model with shrunk covariances.

use std::sync::Arc;

use lasdp_mixture::EmSettings;
use lasdp_numerics::{Context, Points, Result};

use super::Competition;
use super::candidate::CandidateFit;
use super::race::race;
use super::sample::Sample;
use super::starts::{self, KMEANS, SPECTRAL, STANDARDISED_KMEANS};
use crate::agreement::{self, Agreement, Peers};
use crate::job::{Job, optional};
use crate::settings::Part;
use crate::start::{Partition, is_earned};

/// Unless `shrinkage` is given: for a table's own columns, and for Gaussian or derived ones.
const SHRINKAGE: f64 = 0.3;
pub(super) const LIGHT_SHRINKAGE: f64 = 0.1;
/// The most that a row with a known label counts.
const MOST_KNOWN_WEIGHT: f64 = 10.0;

/// The fits of the shrunk model for one K, and how the best agrees with its peers.
pub(super) struct Shrunk {
    pub competition: Competition,
    pub agreement: Agreement,
}

/// The settings of `job`, with this `shrinkage` unless the user has decided on that.
pub(super) fn model(job: Job, shrinkage: f64) -> EmSettings {
    let mut settings = job.em_settings();
    if !job.settings.is_given("shrinkage") && job.wants(Part::Shrinkage) {
        settings.model.shrinkage = shrinkage;
    }
    settings
}

/// The unlabelled rows pull toward the clusters that likelihood prefers, and here it is a poor
/// judge. So the labelled rows are weighted up toward half of the total.
fn known_weight(points: &Points) -> f64 {
    let known: f64 = points.known_masses().iter().sum();
    if known == 0.0 {
        return 1.0;
    }
    ((points.mass() - known) / known).clamp(1.0, MOST_KNOWN_WEIGHT)
}

/// The peers of the fits of `sample`, which see its numbers alone.
pub(super) fn peers(
    job: Job,
    sample: &Sample,
    rows: &[usize],
    context: &mut Context,
) -> Result<Peers> {
    let space = agreement::numeric_space(Job { points: sample.points(), ..job })?;
    Peers::new(job, &space, rows, context)
}

/// The fits of `job.k` clusters. They start from K-means, from spectral clustering, and from any
/// `earlier` fit, which can find groups that lie in one column of many.
pub(super) fn fit(
    job: Job,
    sample: &Arc<Sample>,
    peers: &Peers,
    earlier: Option<&CandidateFit>,
    context: &mut Context,
) -> Result<Shrunk> {
    let peer_labels = peers.labels(job.k, context)?;
    let kmeans = if job.derived { KMEANS } else { STANDARDISED_KMEANS };
    let mut starts = vec![Partition { name: kmeans, labels: peer_labels.kmeans.clone() }];
    // On a graph's eigenvectors, K-means is the spectral start.
    if job.wants(Part::Spectral) && job.settings.embed.is_none() {
        starts.push(Partition { name: SPECTRAL, labels: peer_labels.spectral.clone() });
    }
    starts.extend(earlier.filter(|_| job.wants(Part::GaussianStart)).map(CandidateFit::partition));
    let named_starts = starts::of_names(sample.points(), job.k, context)?;

    let mut settings = model(job, if job.derived { LIGHT_SHRINKAGE } else { SHRINKAGE });
    if job.wants(Part::KnownWeight) {
        settings.known_weight = known_weight(job.points);
    }
    let models = [job.form.map_or(settings, |form| form.em.clone())];
    let mut competition = race(sample, job.k, &models, &starts, context)?;
    if !named_starts.is_empty() {
        let fits = optional(
            race(sample, job.k, &models, &named_starts, context)
                .map(|competition| competition.candidates),
        )?;
        competition.add(fits.into_iter().filter(|fit| {
            is_earned(fit.partition().name, fit.points(), job.settings, fit.uses_categories())
        }));
    }
    let agreement = peers.judge(&competition.leader().labels, job.k, &peer_labels)?;
    Ok(Shrunk { competition, agreement })
}
