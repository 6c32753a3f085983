//! From data and a method's name to a clustering.

use lasdp_core::Certificate;
use lasdp_mixture::{CovarianceModel, Gaussian};
use lasdp_numerics::{Context, Monitor, Observations, Points, Result};
use ndarray::{Array2, ArrayView2};

use crate::columns::Columns;
use crate::methods::{Job, Outcome, Trees};
use crate::weights::Weighted;
use crate::{Candidate, Method, Model, Note, Settings, gaps, model, notes, start};

lasdp_mixture::result! {
    /// A clustering and what the method knows about it.
    pub struct Clustering {
        /// The number of clusters asked for.
        pub k: usize,
        /// What labels new points, for the methods that fit Gaussians. For the others see
        /// [`Model::from_labels`].
        pub model: Option<Model>,
        /// `auto`: the fits that competed, the winner first.
        pub candidates: Vec<Candidate>,
        /// With [`Settings::certify`]: how far the partition can be from the best one.
        pub certificate: Option<Certificate>,
        /// The start that was used, for the methods that have one.
        pub start: Option<&'static str>,
        /// Its labels, where it is not `auto`'s. Some may be [`UNLABELLED`](crate::UNLABELLED).
        pub start_labels: Option<Vec<usize>>,
        /// With [`Settings::regularise`]: the strength that was chosen, from 0 to 1.
        pub regularisation: Option<f64>,
        /// What the fit left out or doubts.
        pub notes: Vec<Note>,
    }
}

/// Splits the rows of `data` into `k` clusters.
pub fn cluster(data: ArrayView2<f64>, k: usize, settings: &Settings) -> Result<Clustering> {
    cluster_monitored(data, k, settings, &|_| true)
}

/// [`cluster`], reporting to a `monitor` that can also stop it.
pub fn cluster_monitored(
    data: ArrayView2<f64>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    fit(data, k, settings, monitor)
}

/// [`cluster_monitored`] for any [`Observations`], such as an array of `f32`, or rows with weights
/// or gaps. A method that cannot honour those refuses them.
pub fn fit<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    with_prepared(data.into(), settings, |prepared| prepared.fit(k, monitor))
}

/// Checks and prepares `data`, and gives what `run` finds there in terms of `data`.
pub(crate) fn with_prepared(
    data: Observations,
    settings: &Settings,
    run: impl FnOnce(&Prepared) -> Result<Clustering>,
) -> Result<Clustering> {
    let (method, (n, p)) = (Method::named(&settings.method)?, data.dim());
    settings.check()?;
    let gaps = data.allows_gaps() && (0..p).any(|j| data.column(j).any(f64::is_nan));
    method.check(settings, data.weights().is_some(), gaps)?;
    let mut settings = settings.taken_by(method);
    let Some(weights) = data.weights() else {
        return run(&Prepared::new(data, None, method, settings)?);
    };
    // Errors must name the caller's rows.
    Points::with_columns(data, &(0..p).collect::<Vec<_>>())?;
    let weighted = Weighted::new(data, weights)?;
    settings.start_labels =
        settings.start_labels.map(|labels| weighted.labels(&labels, n)).transpose()?;
    let prepared =
        Prepared::new(weighted.observations(data), weighted.weights.as_deref(), method, settings)?;
    weighted.restore(data, run(&prepared)?)
}

/// A table as a method sees it, for any K.
pub(crate) struct Prepared<'a> {
    data: Observations<'a>,
    pub method: &'static Method,
    pub settings: Settings,
    columns: Columns,
    pub points: Points,
    covariances: Option<Vec<Array2<f64>>>,
    trees: Trees,
}

impl<'a> Prepared<'a> {
    fn new(
        data: Observations<'a>,
        weights: Option<&[f64]>,
        method: &'static Method,
        settings: Settings,
    ) -> Result<Self> {
        gaps::check(data)?;
        let columns = Columns::new(data, method.cleans_columns);
        let mut points = Points::with_columns(data, &columns.order)?;
        if let Some(weights) = weights {
            points = points.weighted(weights);
        }
        if method.cleans_columns {
            points.allow_for_rounding();
        }
        if settings.fill_means {
            points = gaps::at_means(&points).complete();
        }
        let covariances = settings
            .covariances
            .as_ref()
            .map(|all| all.iter().map(|own| columns.sorted(own)).collect());
        Ok(Self { data, method, settings, columns, points, covariances, trees: Trees::default() })
    }

    /// Runs `work` on the job for `k` clusters, with stand-ins in any gaps.
    pub fn with_job<T>(
        &self,
        k: usize,
        monitor: Monitor,
        work: impl FnOnce(Job, &mut Context) -> Result<T>,
    ) -> Result<T> {
        self.points.check_clusters(k)?;
        let context = &mut Context::monitored(self.settings.seed, monitor);
        let job = Job {
            points: &self.points,
            k,
            settings: &self.settings,
            covariances: self.covariances.as_deref(),
            regularisation: 0.0,
            trees: &self.trees,
        };
        if self.points.gaps().is_none() {
            return work(job, context);
        }
        let points = &gaps::drawn(job, &mut start::stream(job.settings, context).fork())?;
        work(Job { points, trees: &Trees::default(), ..job }, context)
    }

    pub fn fit(&self, k: usize, monitor: Monitor) -> Result<Clustering> {
        self.with_job(k, monitor, |job, context| {
            let outcome = self.method.fit(job, context)?;
            self.clustering(job, outcome, context)
        })
    }

    fn clustering(&self, job: Job, outcome: Outcome, context: &Context) -> Result<Clustering> {
        let Job { points, k, settings, .. } = job;
        let Outcome { mut fit, candidates, start, regularisation, powers } = outcome;
        if powers.is_some() || fit.mixture.as_ref().is_some_and(|own| own.tails().freedom.is_some())
        {
            let groups = CovarianceModel::default().start(points, &fit.labels, k)?;
            fit.covariances = groups.iter().map(|own| own.covariance().clone()).collect();
        }
        let certify = || {
            let mut covariances = fit.covariances.clone();
            if covariances.is_empty() {
                let mixture = fit
                    .mixture
                    .clone()
                    .map_or_else(|| model::of_labels(points, &fit.labels, k), Ok)?;
                covariances =
                    mixture.components().iter().map(Gaussian::covariance).cloned().collect();
            }
            lasdp_core::certify_within(
                points,
                &fit.labels,
                &covariances,
                settings.certify_seconds,
                context,
            )
        };
        let (name, labels) = start.unzip();
        Ok(Clustering {
            k,
            certificate: settings.certify.then(certify).transpose()?,
            notes: self
                .columns
                .notes()
                .into_iter()
                .chain(notes::coded(self.data, &fit.labels, k))
                .collect(),
            model: fit.mixture.map(|mixture| {
                let mut model = Model::new(mixture, powers, &fit.covariances, self.columns.clone());
                model.parameters = Some(
                    candidates
                        .first()
                        .map_or_else(|| self.method.parameters(job), |winner| winner.parameters),
                );
                model
            }),
            labels: fit.labels,
            memberships: fit.memberships,
            covariances: fit.covariances.iter().map(|own| self.columns.restored(own)).collect(),
            objectives: fit.objectives,
            kept_objective: fit.kept_objective,
            status: fit.status,
            upper_bound: fit.upper_bound,
            log_likelihood: fit.log_likelihood,
            candidates,
            blocks: fit.blocks,
            start: name,
            start_labels: labels.filter(|labels| !labels.is_empty()),
            regularisation,
        })
    }
}
