//! How far K-means and spectral clustering agree with a partition, and how well it separates the rows.

use lasdp_baselines::{Embedding, Silhouettes};
use lasdp_mixture::{CovarianceModel, EmSettings, Structure, em_from_labels, score};
use lasdp_numerics::metrics::adjusted_rand;
use lasdp_numerics::{Category, Context, Points, Result, groups};

use crate::job::Job;
use crate::start;

/// The graph is that of so many random rows, or of 20 a cluster.
const GRAPH_ROWS: usize = 3000;
/// The residual at which an eigenvector is good enough to cluster.
const TOLERANCE: f64 = 1e-3;
const KMEANS_RESTARTS: usize = 10;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Agreement {
    /// The mean adjusted Rand index of the three pairs of partitions.
    pub index: f64,
    pub silhouette: f64,
}

impl Agreement {
    /// Higher is better.
    pub fn score(self) -> f64 {
        self.index.max(0.0) * self.silhouette
    }
}

/// What the other two methods make of one K. Some rows may have no label.
pub(crate) struct PeerLabels {
    pub kmeans: Vec<usize>,
    pub spectral: Vec<usize>,
}

/// The work that serves every K.
pub(crate) struct Peers {
    /// The number of all rows, and those of them that are judged.
    n: usize,
    rows: Vec<usize>,
    sample: Points,
    embedding: Embedding,
    silhouettes: Silhouettes,
}

/// The space in which the peers see the points of `job`: standardised columns, unless those are derived.
pub(crate) fn numeric_space(job: Job) -> Result<Points> {
    let points = start::geometry(job.points, job.k)?;
    Ok(if job.derived || !job.points.has_numbers() { points } else { points.standardised() })
}

/// [`numeric_space`], with the indicators of those categories that differ between the clusters of a rough fit.
pub(crate) fn whole_space(job: Job, context: &Context) -> Result<Points> {
    let numbers = numeric_space(job)?;
    if job.points.categories().is_empty() || numbers.p() > job.points.p() {
        return Ok(numbers);
    }
    numbers.with_indicators(&relevant_categories(job, &numbers, &mut context.clone())?)
}

fn relevant_categories(job: Job, numbers: &Points, context: &mut Context) -> Result<Vec<Category>> {
    let rows = context.sample(job.points.n(), GRAPH_ROWS.max(20 * job.k));
    let sample = &job.points.select(&rows).with_known_labels(None);
    let numbers = numbers.select(&rows);
    let k = numbers.distinct_up_to(job.k);
    let mut starts = vec![start::kmeans_labels(&numbers, k, 1, context)?];
    starts.extend(start::from_names(sample, k, 0, context)?.into_iter().map(|start| start.labels));

    let rough = EmSettings::default()
        .with_model(CovarianceModel::new(Structure::Diagonal, 0.3))
        .stopping_at(1e-4, 50);
    let mut least_bic = f64::INFINITY;
    let mut relevant = Vec::new();
    for labels in starts {
        let run = em_from_labels(sample, k, &labels, &rough, context)?;
        let bic = score::bic(
            run.objective(),
            rough.count_parameters(sample, &run.parameters),
            sample.mass(),
        );
        if bic < least_bic {
            least_bic = bic;
            let columns = job.points.categories().iter().zip(&run.parameters.categories);
            relevant = columns
                .filter(|(_, fitted)| !fitted.shared)
                .map(|(column, _)| column.clone())
                .collect();
        }
    }
    Ok(relevant)
}

impl Peers {
    /// For up to `job.k` clusters among the `eligible` rows of `space`.
    pub fn new(
        job: Job,
        space: &Points,
        eligible: &[usize],
        context: &mut Context,
    ) -> Result<Self> {
        let drawn = context.sample(eligible.len(), GRAPH_ROWS.max(20 * job.k));
        let mut rows = groups::gathered(eligible, &drawn);
        if space.select(&rows).check_clusters(job.k).is_err() {
            rows = eligible.to_vec();
        }
        let sample = space.select(&rows);
        let most = sample.distinct_up_to(job.k);
        let embedding = Embedding::new(
            &sample.plain(),
            most,
            most,
            job.settings.neighbours,
            TOLERANCE,
            context,
        )?;
        Ok(Self { n: space.n(), rows, silhouettes: Silhouettes::new(&sample), sample, embedding })
    }

    pub fn labels(&self, k: usize, context: &mut Context) -> Result<PeerLabels> {
        let k = self.sample.distinct_up_to(k);
        let kmeans = start::kmeans_labels(&self.sample, k, KMEANS_RESTARTS, context)?;
        let spectral = self.embedding.labels(k, context)?;
        Ok(PeerLabels {
            kmeans: groups::placed(self.n, &self.rows, &kmeans),
            spectral: groups::placed(self.n, &self.rows, &spectral),
        })
    }

    /// `labels`, of `k` clusters, beside those of the `peers`.
    pub fn judge(&self, labels: &[usize], k: usize, peers: &PeerLabels) -> Result<Agreement> {
        let judged = groups::gathered(labels, &self.rows);
        let kmeans = groups::gathered(&peers.kmeans, &self.rows);
        let spectral = groups::gathered(&peers.spectral, &self.rows);
        let total = adjusted_rand(&judged, &kmeans)?
            + adjusted_rand(&judged, &spectral)?
            + adjusted_rand(&kmeans, &spectral)?;
        Ok(Agreement { index: total / 3.0, silhouette: self.silhouettes.mean(&judged, k) })
    }
}
