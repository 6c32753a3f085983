//! The partitions that `auto`'s competing fits start from.

use lasdp_baselines::{KMeansSettings, Linkage, Tree, kmeans};
use lasdp_core::{Initial, SdpSettings, ila_sdp};
use lasdp_mixture::CovarianceModel;
use lasdp_numerics::{Context, Points, Result, groups};
use rayon::prelude::*;

use super::budgets::{BUDGETS, is_cheap};
use crate::job::Job;
use crate::settings::{Part, Start};
use crate::start::{self, Partition};

pub(super) const KMEANS: &str = Start::KMeansPlusPlus.name();
pub(super) const STANDARDISED_KMEANS: &str = "standardised kmeans++";
pub(super) const SPECTRAL: &str = Start::Spectral.name();
pub(super) const MOVES: &str = "split and merge";
pub(super) const WHITENED_KMEANS: &str = "whitened kmeans++";
pub(super) const WORST_ROWS: &str = "worst rows";
pub(super) const SDP: &str = "ila-sdp";
/// When several starts reach the same fit, the earliest of these is credited.
pub(super) const PLAINEST_FIRST: [&str; 12] = [
    KMEANS,
    STANDARDISED_KMEANS,
    Start::Ward.name(),
    Start::Hc.name(),
    WHITENED_KMEANS,
    SPECTRAL,
    start::KNOWN_LABELS,
    start::INDICATORS,
    start::RANDOM_CLASSES,
    MOVES,
    WORST_ROWS,
    SDP,
];

/// Past this many columns, HC is slow and splits off single rows.
const HC_COLUMNS: usize = 40;

/// What the starts of every K share.
pub(super) struct Starts {
    /// The sample, and those of its rows that a start sees.
    points: Points,
    rows: Vec<usize>,
    /// Those rows, as they are and standardised.
    raw: Points,
    standardised: Points,
    trees: Vec<(Start, Tree)>,
}

impl Starts {
    /// For up to `job.k` clusters of these `rows` of `points`. It has no hierarchy yet.
    pub fn new(job: Job, points: &Points, rows: &[usize]) -> Result<Self> {
        let raw = start::geometry(&points.select(rows), job.k)?;
        Ok(Self {
            points: points.clone(),
            rows: rows.to_vec(),
            standardised: raw.standardised(),
            raw,
            trees: Vec::new(),
        })
    }

    /// Builds Ward's hierarchy, and on narrow data HC's.
    pub fn add_trees(&mut self, job: Job, context: &mut Context) -> Result<()> {
        if job.k == 1 || !job.wants(Part::Hierarchies) {
            return Ok(());
        }
        let mut kinds = vec![(Start::Ward, Linkage::Ward, context.fork())];
        let mut size = BUDGETS.start_rows / 2;
        if self.raw.p() <= HC_COLUMNS {
            kinds.push((Start::Hc, Linkage::ModelBased, context.fork()));
            size = BUDGETS.start_rows;
        }
        if job.settings.is_given("tree_rows") {
            size = job.settings.tree_rows;
        }
        let build = |(kind, linkage, mut context)| {
            Ok((kind, Tree::new(&self.raw, linkage, size.max(job.k), &mut context)?))
        };
        self.trees = kinds.into_par_iter().map(build).collect::<Result<_>>()?;
        Ok(())
    }

    /// K-means on the raw and the standardised columns, and a cut of each hierarchy.
    pub fn of_numbers(&self, k: usize, context: &mut Context) -> Result<Vec<Partition>> {
        let seeds = BUDGETS.seeds * start::WIDE / self.points.p().max(start::WIDE);
        let restarts = if is_cheap(&self.points, k) { 10 } else { (seeds / k).clamp(1, 10) };
        self.with_restarts(k, restarts, context)
    }

    /// [`of_numbers`](Self::of_numbers) with so many `restarts` of K-means.
    pub fn with_restarts(
        &self,
        k: usize,
        restarts: usize,
        context: &mut Context,
    ) -> Result<Vec<Partition>> {
        let mut spaces = vec![(KMEANS, &self.raw, context.fork())];
        if k > 1 {
            spaces.push((STANDARDISED_KMEANS, &self.standardised, context.fork()));
        }
        let mut settings = KMeansSettings::default();
        settings.restarts = restarts;
        if self.raw.p() > start::WIDE {
            settings.tolerance = BUDGETS.wide_kmeans_tolerance;
        }
        let kmeans = |(name, points, mut context): (_, &Points, _)| {
            Ok(self.placed(name, &kmeans(points, k, None, &settings, &mut context)?.labels))
        };
        let mut starts: Vec<Partition> =
            spaces.into_par_iter().map(kmeans).collect::<Result<_>>()?;
        if k > 1 {
            starts.extend(
                self.trees.iter().map(|(kind, tree)| self.placed(kind.name(), &tree.cut(k))),
            );
        }
        Ok(starts)
    }

    /// K-means in whitened columns, where thin parallel clusters lie apart. None on wide data, whose
    /// whitened noise would drown them.
    pub fn whitened(&self, k: usize, context: &mut Context) -> Result<Option<Partition>> {
        let p = self.standardised.p();
        if k == 1 || !(2..=HC_COLUMNS).contains(&p) || !self.points.has_numbers() {
            return Ok(None);
        }
        let rows = context.sample(self.rows.len(), BUDGETS.start_rows);
        let Some(points) = start::whitened(&self.standardised.select(&rows), k) else {
            return Ok(None);
        };
        let restarts = (BUDGETS.seeds / k).clamp(1, 10);
        let labels = start::kmeans_labels(&points, k, restarts, context)?;
        Ok(Some(self.placed(WHITENED_KMEANS, &groups::placed(self.rows.len(), &rows, &labels))))
    }

    fn placed(&self, name: &'static str, labels: &[usize]) -> Partition {
        Partition { name, labels: groups::placed(self.points.n(), &self.rows, labels) }
    }
}

/// The starts that any known labels and categories of `points` give.
pub(super) fn of_names(points: &Points, k: usize, context: &mut Context) -> Result<Vec<Partition>> {
    start::from_names(points, k, BUDGETS.random_classes, context)
}

/// iLA-SDP's partition of the numbers, from `labels`. EM finishes the work, so a rough solution is enough.
/// It has no size term: beside the moves, that costs time and finds no better fit.
pub(super) fn of_sdp(
    job: Job,
    points: &Points,
    mut model: CovarianceModel,
    labels: &[usize],
    context: &mut Context,
) -> Result<Partition> {
    let numbers = points.plain();
    let mut rows = context.sample(points.n(), BUDGETS.start_rows.max(2 * points.p()));
    if numbers.select(&rows).check_clusters(job.k).is_err() {
        rows = (0..points.n()).collect();
    }
    if model.structure.is_coupled() {
        model.structure = model.structure.unconstrained();
    }
    let mut settings = SdpSettings::default();
    settings.solver = job.settings.solver;
    settings.model = model;
    settings.tolerance = 0.03;
    settings.max_iterations = 15;
    let start = groups::gathered(labels, &rows);
    let fit = ila_sdp(&numbers.select(&rows), job.k, Initial::Labels(&start), &settings, context)?;
    Ok(Partition { name: SDP, labels: groups::placed(points.n(), &rows, &fit.labels) })
}
