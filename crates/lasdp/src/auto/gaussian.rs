//! The search for the Gaussian or Student-t mixture of lowest BIC.

use lasdp_baselines::{Linkage, Tree};
use lasdp_core::{Initial, SdpSettings, ila_sdp};
use lasdp_mixture::{Components, CovarianceModel, EmSettings, Structure};
use lasdp_numerics::{Context, Error, Points, Result};
use rayon::prelude::*;

use super::budgets::{BUDGETS, is_cheap};
use super::entry::{Arena, Entry, Named, Soundness, attempts, optional, sort};
use super::{moves, same_fit};
use crate::job::Job;
use crate::normality::looks_right;
use crate::settings::{Part, Settings, Start};
use crate::start;

/// iLA-SDP runs for the first three. The last needs a decomposition for each cluster, so it runs
/// only where fits are cheap.
const MODELS: [Structure; 7] = [
    Structure::Full,
    Structure::Tied,
    Structure::Diagonal,
    Structure::Spherical,
    Structure::TiedDiagonal,
    Structure::TiedSpherical,
    Structure::Vev,
];
/// A tie is credited to the earliest.
pub(super) const STARTS: [&str; 7] =
    ["kmeans++", "standardised kmeans++", "ward", "hc", "spectral", "split and merge", "ila-sdp"];
/// Past this many columns, HC is slow and splits off single rows.
const HC_COLUMNS: usize = 40;

/// What the starts of every K share.
pub(super) struct Search<'a> {
    job: Job<'a>,
    arena: &'a Arena,
    /// The rows that the starts see, as they are and standardised.
    rows: &'a [usize],
    points: [Points; 2],
    trees: Vec<Tree>,
}

impl<'a> Search<'a> {
    /// For up to `job.k` clusters.
    pub fn new(
        job: Job<'a>,
        arena: &'a Arena,
        rows: &'a [usize],
        context: &mut Context,
    ) -> Result<Self> {
        let points = arena.points().select(rows);
        let narrow = points.p() <= HC_COLUMNS;
        let usual = if narrow { BUDGETS.start_rows } else { BUDGETS.start_rows / 2 };
        let size = if job.settings.is_given("tree_rows") { job.settings.tree_rows } else { usual };
        let linkages =
            [Linkage::Ward, Linkage::ModelBased].into_iter().take(1 + usize::from(narrow));
        let runs: Vec<_> =
            linkages.filter(|_| job.k > 1).map(|own| (own, context.fork())).collect();
        let tree =
            |(linkage, mut context)| Tree::new(&points, linkage, size.max(job.k), &mut context);
        let trees = runs.into_par_iter().map(tree).collect::<Result<_>>()?;
        Ok(Self { job, arena, rows, points: [points.clone(), start::standardised(&points)], trees })
    }

    fn starts(&self, k: usize, context: &mut Context) -> Result<Vec<Named>> {
        let restarts =
            if is_cheap(self.arena.points(), k) { 10 } else { (BUDGETS.seeds / k).clamp(1, 10) };
        let settings = Settings { restarts, ..Settings::default() };
        let kmeans = |(points, mut context)| {
            start::fresh(points, k, Start::KMeansPlusPlus, &settings, &mut context)
        };
        let runs: Vec<_> =
            self.points.iter().take(k).map(|points| (points, context.fork())).collect();
        let mut all: Vec<Vec<usize>> = runs.into_par_iter().map(kmeans).collect::<Result<_>>()?;
        all.extend(self.trees.iter().filter(|_| k > 1).map(|tree| tree.cut(k)));
        let placed =
            all.iter().map(|labels| start::placed(self.arena.points().n(), self.rows, labels));
        Ok(STARTS.into_iter().zip(placed).collect())
    }

    /// The models that the rows can determine.
    fn models(&self, k: usize) -> Result<Vec<EmSettings>> {
        let model = |&structure: &Structure| {
            let mut settings = self.job.em_settings();
            settings.model.structure = structure;
            settings.model.check(self.arena.points(), k).map(|()| settings)
        };
        let all = MODELS[..MODELS.len() - usize::from(!is_cheap(self.arena.points(), k))].iter();
        match &self.job.settings.structure {
            Some(given) => Ok(vec![model(given)?]),
            None => all.map(model).filter(|own| !matches!(own, Err(Error::Data(_)))).collect(),
        }
    }

    /// The fits of `k` clusters, sorted, and whether the first describes its clusters.
    pub fn run(&self, k: usize, context: &mut Context) -> Result<(Vec<Entry<'a>>, bool)> {
        let (models, starts) = (self.models(k)?, self.starts(k, context)?);
        let mut entries = self.arena.race(k, &models, &starts, context)?;
        let cheap = is_cheap(self.arena.points(), k);
        // Where fits are dear, a longer search is for Gaussian clusters on which the starts disagree.
        let agreed = entries[1..].iter().any(|other| same_fit(&entries[0], other));
        let mut adequate = describes(&entries[0])?;
        if k > 1 && (cheap || (adequate && !agreed)) {
            let models = if cheap { models } else { vec![entries[0].settings.clone()] };
            self.improve(&mut entries, &models, &starts[starts.len() - 1].1, context)?;
            adequate = describes(&entries[0])?;
        }
        let may_be_t = self.job.settings.components.is_none() && self.arena.stage.steps.is_empty();
        if !adequate && may_be_t && self.job.wants(Part::T) {
            let mut heavy = entries[0].settings.clone();
            heavy.components = Components::T;
            let starts =
                [&[(entries[0].start, entries[0].labels.clone())], &starts[..starts.len().min(2)]]
                    .concat();
            entries.extend(optional(self.arena.race(k, &[heavy], &starts, context))?);
            sort(&mut entries);
            adequate = describes(&entries[0])?;
        }
        Ok((entries, adequate))
    }

    /// Adds the fits of `models` from iLA-SDP, and those that moves reach from the leading ones.
    fn improve(
        &self,
        entries: &mut Vec<Entry<'a>>,
        models: &[EmSettings],
        labels: &[usize],
        context: &mut Context,
    ) -> Result<()> {
        let k = entries[0].k();
        let relaxed = models.iter().filter(|own| {
            self.job.wants(Part::Sdp)
                && k <= BUDGETS.sdp_clusters
                && (models.len() == 1 || MODELS[..3].contains(&own.model.structure))
        });
        let runs = relaxed.map(|model| (model, context.fork())).collect();
        entries.extend(optional(attempts(runs, |(model, mut context)| {
            let start = (STARTS[6], self.relaxed(k, model.model, labels, &mut context)?);
            self.arena.start(k, &start, &self.arena.rough(k, model), &context)
        }))?);
        sort(entries);
        let rival = entries.iter().find(|own| {
            models.len() > 1
                && own.model() != entries[0].model()
                && own.soundness == entries[0].soundness
        });
        let leaders =
            [&entries[0]].into_iter().chain(rival).filter(|_| self.job.wants(Part::Moves));
        let improved: Vec<_> =
            leaders.map(|leader| moves::improve(leader, context)).collect::<Result<_>>()?;
        entries.extend(improved.into_iter().flatten());
        sort(entries);
        Ok(())
    }

    /// iLA-SDP's partition, from `labels`. EM finishes the work, so a rough solution is enough.
    fn relaxed(
        &self,
        k: usize,
        mut model: CovarianceModel,
        labels: &[usize],
        context: &mut Context,
    ) -> Result<Vec<usize>> {
        let (points, mut settings) = (self.arena.points(), SdpSettings::default());
        let mut rows = context.sample(points.n(), BUDGETS.start_rows.max(2 * points.p()));
        if points.select(&rows).check_clusters(k).is_err() {
            rows = (0..points.n()).collect();
        }
        if model.structure.is_coupled() {
            model.structure =
                if model.structure.is_diagonal() { Structure::Diagonal } else { Structure::Full };
        }
        (settings.solver, settings.model, settings.tolerance, settings.max_iterations) =
            (self.job.settings.solver, model, 0.03, 15);
        let start: Vec<usize> = rows.iter().map(|&row| labels[row]).collect();
        let fit =
            ila_sdp(&points.select(&rows).plain(), k, Initial::Labels(&start), &settings, context)?;
        Ok(start::placed(labels.len(), &rows, &fit.labels))
    }
}

pub(super) fn describes(entry: &Entry) -> Result<bool> {
    let points = entry.arena.points();
    Ok(entry.soundness == Soundness::Sound
        && looks_right(points, &entry.estimate.mixture(points))? == Some(true))
}
