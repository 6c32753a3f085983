//! Fitting one resample, from where the fit itself ended.

use lasdp_mixture::{Fit, Status, run_em};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups, matching};
use ndarray::{Array2, Axis};
use ndarray_rand::rand_distr::Poisson;
use rand::Rng;

use crate::job::Job;
use crate::methods::ability::Ability;
use crate::model::{self, Model};
use crate::prepare::Fitted;
use crate::rows::Rows;
use crate::settings::{Settings, WeightsAre};

/// A refit ends when a step gains less log-likelihood than this. A resample moves the maximum by
/// about as much whatever the number of rows, so a limit for each row would cut large ones short.
const SETTLED: f64 = 1e-4;
const MOST_STEPS: usize = 1000;

/// All that gets an interval.
pub(super) struct Estimates {
    pub shares: Vec<f64>,
    pub noise: Option<f64>,
    /// A row for each cluster, as in each of `categories`.
    pub means: Array2<f64>,
    pub categories: Vec<Array2<f64>>,
}

impl Estimates {
    /// Of `model`, whose `fit` was to `points`.
    fn new(model: &Model, fit: &Fit, points: &Points) -> Self {
        let shares_of_rows = || {
            let (masses, _) = groups::means(points, &fit.labels, model.k());
            masses.iter().map(|mass| mass / points.mass()).collect()
        };
        Self {
            shares: if fit.log_likelihood.is_some() { model.weights() } else { shares_of_rows() },
            noise: model.noise_weight(),
            means: model.means(),
            categories: model.categories().iter().map(|column| column.shares.clone()).collect(),
        }
    }

    /// With cluster `order[k]` as cluster k.
    fn reordered(self, order: &[usize]) -> Self {
        Self {
            shares: order.iter().map(|&cluster| self.shares[cluster]).collect(),
            noise: self.noise,
            means: self.means.select(Axis(0), order),
            categories: self.categories.iter().map(|table| table.select(Axis(0), order)).collect(),
        }
    }

    /// All of them in one list, field after field and cluster after cluster.
    pub fn in_order(&self) -> Vec<f64> {
        let shares = self.shares.iter().chain(&self.noise);
        shares.chain(&self.means).chain(self.categories.iter().flatten()).copied().collect()
    }
}

/// The rows of one resample, with repeats, and their new weights if those were drawn.
struct Resample {
    rows: Vec<usize>,
    weights: Option<Vec<f64>>,
}

impl Resample {
    fn of(&self, points: &Points) -> Points {
        let selected = points.select(&self.rows);
        self.weights.as_ref().map_or(selected.clone(), |weights| selected.weighted(weights))
    }
}

pub(super) struct Refit<'a> {
    fitted: &'a Fitted,
    model: &'a Model,
    /// Whether the rows have counts that were too large to become repeated rows.
    has_counts: bool,
}

impl<'a> Refit<'a> {
    pub fn new(rows: &Rows, fitted: &'a Fitted, model: &'a Model) -> Self {
        let are_counts = rows.weighting.is_some_and(|weights| weights.kind == WeightsAre::Counts);
        Self { fitted, model, has_counts: are_counts && rows.observations().weights().is_some() }
    }

    pub fn own_estimates(&self) -> Estimates {
        Estimates::new(self.model, &self.fitted.outcome.fit, self.fitted.points())
    }

    /// The estimates of one resample, with the clusters in the fit's order.
    pub fn of_resample(&self, mut context: Context) -> Result<Estimates> {
        context.tick("intervals")?;
        let Fitted { k, stage, outcome, request, .. } = self.fitted;
        let resample = self.draw(&mut context);
        let points = resample.of(self.fitted.points());
        points.check_clusters(*k)?;
        let labels = groups::gathered(&outcome.fit.labels, &resample.rows);

        let is_mixture = request.method().can(Ability::Families);
        let fit = if is_mixture {
            self.by_em(&points, &context)?
        } else {
            self.by_method(&points, &labels, &mut context)?
        };
        if fit.status == Status::Collapsed && outcome.fit.status != Status::Collapsed {
            return Err(Error::Numerical("a cluster collapsed".into()));
        }

        let of_groups = |points: &Points| model::gaussians_of_groups(points, &fit.labels, *k);
        let mixture = fit.mixture.clone().map_or_else(|| of_groups(&points), Ok)?;
        let groups = stage.last_undoable.as_ref().map(|source| of_groups(&resample.of(source)));
        let model = self.model.with_mixture(mixture, groups.transpose()?);
        let estimates = Estimates::new(&model, &fit, &points);
        if is_mixture {
            return Ok(estimates);
        }
        Ok(estimates.reordered(&partners(&labels, &fit.labels, *k)))
    }

    fn draw(&self, context: &mut Context) -> Resample {
        let points = self.fitted.points();
        let n = points.n();
        if !self.has_counts {
            let rows = (0..n).map(|_| context.rng().random_range(0..n)).collect();
            return Resample { rows, weights: None };
        }
        // Drawing so many units with replacement gives each row nearly a Poisson count.
        let mut count = |row: usize| {
            let mean = points.weight(row);
            Poisson::new(mean).map_or(mean, |counts| context.rng().sample(counts))
        };
        Resample { rows: (0..n).collect(), weights: Some((0..n).map(&mut count).collect()) }
    }

    /// EM from the fit's own parameters, so that no cluster takes another's place.
    fn by_em(&self, points: &Points, context: &Context) -> Result<Fit> {
        let mut settings = self.fitted.form.em.stopping_at(SETTLED / points.mass(), MOST_STEPS);
        settings.ties_categories = false;
        let start = self.model.mixture.centred_parameters(points)?;
        run_em(points, start, &settings, context)?.into_fit(points)
    }

    /// The method itself, from the fit's `labels` if it takes a start.
    fn by_method(&self, points: &Points, labels: &[usize], context: &mut Context) -> Result<Fit> {
        let Fitted { request, covariances, .. } = self.fitted;
        let method = request.method();
        let mut settings: Settings = request.settings().clone();
        for key in Ability::Starts.keys().iter().filter(|_| method.can(Ability::Starts)) {
            settings.reset(key);
        }
        settings.start_labels = method.can(Ability::Starts).then(|| labels.to_vec());
        settings.warm_start = None;
        settings.keep_blocks = false;
        let covariances = covariances.as_deref().filter(|_| method.is_oracle());
        let job = Job { points, settings: &settings, covariances, ..self.fitted.job() };
        Ok((method.run)(job, context)?.fit)
    }
}

/// For each of the `k` clusters of `labels`, the one of `others` that it shares its rows with.
fn partners(labels: &[usize], others: &[usize], k: usize) -> Vec<usize> {
    let mut costs = Array2::zeros((k, k));
    for (&label, &other) in labels.iter().zip(others) {
        if label != UNLABELLED && other != UNLABELLED {
            costs[[label, other]] -= 1.0;
        }
    }
    matching::cheapest(&costs)
}
