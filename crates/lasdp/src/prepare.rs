//! From the caller's table to the points that a method sees.

use lasdp_mixture::{CovarianceModel, Mixture, Structure, moments};
use lasdp_numerics::{Context, Error, Monitor, Observations, Points, Result};
use ndarray::Array2;

use crate::job::Job;
use crate::methods::Method;
use crate::model::columns::Columns;
use crate::model::steps::{Fill, Graph, Project, Stage, Standardise, Step};
use crate::normality::looks_right;
use crate::notes::Note;
use crate::settings::{Embed, Settings, Start};
use crate::start::WIDE;
use crate::{gaps, start};

/// Wide data is fitted in at most so many principal components, with at least so many rows for each.
const COMPONENTS: usize = 40;
const ROWS_A_COMPONENT: usize = 5;
/// Columns share a unit if the widest range is under so many times the lower quartile of the ranges.
const SHARED_UNIT: f64 = 50.0;
/// Full covariances of all columns need so many rows for each cluster and column.
const ROWS_A_COLUMN: usize = 2;

/// A table as a method sees it.
pub(crate) struct Prepared {
    pub method: &'static Method,
    pub settings: Settings,
    pub columns: Columns,
    pub stage: Stage,
    pub notes: Vec<Note>,
    covariances: Option<Vec<Array2<f64>>>,
}

/// The principal components in which `auto` fits `k` clusters to a table of this shape. None unless it is wide.
pub fn usual_components((n, p): (usize, usize), k: usize) -> Option<usize> {
    (p > WIDE).then(|| (n / ROWS_A_COMPONENT).max(k).min(COMPONENTS))
}

/// Standardising inflates the noise of pixels and genes, but without it one unit would decide.
fn share_a_unit(points: &Points) -> bool {
    let range = |j: usize| {
        let (low, high) = (0..points.n())
            .step_by((points.n() / 2000) | 1)
            .map(|i| points.get(i, j))
            .fold((0.0, 0.0), |(low, high), x| (x.min(low), x.max(high)));
        high - low
    };
    let mut ranges: Vec<f64> = (0..points.p()).map(range).filter(|&own| own > 0.0).collect();
    ranges.sort_by(f64::total_cmp);
    ranges.last().is_none_or(|widest| *widest <= SHARED_UNIT * ranges[ranges.len() / 4])
}

/// Whether the rows can bear full covariances of all columns, and K-means finds groups in a sample
/// that are Gaussian there. Components would then only lose how the clusters differ in shape.
fn needs_no_components(points: &Points, k: usize, context: &mut Context) -> Result<bool> {
    if points.gaps().is_some()
        || points.n() < ROWS_A_COLUMN * k * points.p()
        || moments::check_size(points, k).is_err()
    {
        return Ok(false);
    }
    let sample = points.select(&context.sample(points.n(), 100 * k.max(5)));
    let (k, once) = (sample.distinct_up_to(k), Settings { restarts: 1, ..Settings::default() });
    let labels = start::fresh(&sample, k, Start::KMeansPlusPlus, &once, context)?;
    let groups = CovarianceModel::new(Structure::Diagonal, 0.0).start(&sample, &labels, k)?;
    Ok(looks_right(&sample, &Mixture::from_centred(&sample, groups))? == Some(true))
}

impl Prepared {
    /// For up to `most` clusters.
    pub fn new(
        data: Observations,
        weights: Option<&[f64]>,
        method: &'static Method,
        settings: Settings,
        most: usize,
        monitor: Monitor,
    ) -> Result<Self> {
        gaps::check(data)?;
        let columns = Columns::new(data, method.cleans_columns);
        let mut points = columns.points(data)?;
        if let Some(weights) = weights {
            points = points.weighted(weights);
        }
        if method.cleans_columns {
            points.allow_for_rounding();
        }
        let covariances = settings
            .covariances
            .as_ref()
            .map(|all| all.iter().map(|own| columns.sorted(own)).collect());
        let mut own = Self {
            method,
            notes: columns.notes(),
            settings,
            columns,
            stage: Stage::new(points),
            covariances,
        };
        own.add_steps(most, monitor)?;
        Ok(own)
    }

    fn add_steps(&mut self, most: usize, monitor: Monitor) -> Result<()> {
        let (settings, raw) = (self.settings.clone(), self.stage.points.clone());
        let context = &mut start::stream(&settings, &Context::monitored(0, monitor)).fork();
        let (n, p, most) = (raw.n(), raw.p(), raw.distinct_up_to(most));
        let free =
            settings.pca.is_none() && (self.method.cleans_columns || settings.embed.is_some());
        let mut usual =
            usual_components((n, p), most).filter(|_| free && raw.distinct_up_to(2) == 2);
        if usual.is_some()
            && settings.embed.is_none()
            && settings.standardise != Some(true)
            && needs_no_components(&raw, most, &mut context.clone())?
        {
            usual = None;
        }
        let (chosen, count) = (usual.is_some(), usual.or(settings.pca).unwrap_or(0));
        Error::require(
            count <= n.min(self.columns.sources.len()),
            "pca",
            format!(
                "must be at most {}, the number of rows or of columns",
                n.min(self.columns.sources.len())
            ),
        )?;
        let standardise = settings.standardise.unwrap_or_else(|| chosen && !share_a_unit(&raw));
        let derived = count > 0 || settings.embed.is_some();
        Error::require(
            self.covariances.is_none() || !(derived || standardise),
            "covariances",
            "are of the data's own columns, so they cannot go with `standardise`, `pca` or `embed`; leave one out",
        )?;
        let add = |stage: &mut Stage, step: Step, context: &Context| {
            stage.clone().through(&[step], context).map(|next| *stage = next)
        };
        if settings.fill_means || (derived && raw.gaps().is_some()) {
            add(&mut self.stage, Step::Fill(Fill::fitted(&raw)), context)?;
            self.notes.extend((!settings.fill_means).then(|| Note::Step("filled each missing value with its column's mean, since a projection or a graph needs whole rows".into())));
        }
        if standardise {
            let step = Step::Standardise(Standardise::fitted(&self.stage.points));
            add(&mut self.stage, step, context)?;
        }
        if count > 0 {
            let step = Step::Project(Project::fitted(&self.stage.points, count, context)?);
            add(&mut self.stage, step, context)?;
            let (found, how) =
                (self.stage.points.p(), if standardise { "standardised" } else { "raw" });
            let why = if settings.standardise.is_some() {
                ""
            } else if standardise {
                ", whose ranges differ too much for one unit"
            } else {
                ", which seem to share a unit"
            };
            self.notes.extend(match chosen {
                true => Some(Note::Step(format!("fitted in {found} principal components of the {p} {how} columns{why}; the settings `pca` and `standardise` overrule that"))),
                false => (found < count).then(|| Note::Step(format!("the rows span only {found} principal components"))),
            });
        }
        if let Some(Embed::Graph) = settings.embed {
            Error::require(
                settings.neighbours + 1 < n,
                "neighbours",
                format!("would join all {n} rows to each other; lower it, or leave out `embed`"),
            )?;
            let (step, points) =
                Graph::fitted(&self.stage.points, most, settings.neighbours, context)?;
            self.stage = self.stage.clone().then(Step::Graph(step), points);
        }
        Ok(())
    }

    pub fn job(&self, k: usize) -> Job<'_> {
        let derived = self.stage.steps.iter().any(|step| step.space().is_some());
        Job {
            points: &self.stage.points,
            k,
            settings: &self.settings,
            covariances: self.covariances.as_deref(),
            regularisation: 0.0,
            derived,
        }
    }

    /// Runs `work` on the job for `k` clusters, with stand-ins in any gaps.
    pub fn with_job<T>(
        &self,
        k: usize,
        monitor: Monitor,
        work: impl FnOnce(Job, &mut Context) -> Result<T>,
    ) -> Result<T> {
        let (job, context) = (self.job(k), &mut Context::monitored(self.settings.seed, monitor));
        job.points.check_clusters(k)?;
        if job.points.gaps().is_none() {
            return work(job, context);
        }
        let points = &gaps::drawn(job, &mut start::stream(job.settings, context).fork())?;
        work(Job { points, ..job }, context)
    }
}
