//! The two fits of one table in the test of K.
//!
//! The statistic is a difference of two maxima, so a missed maximum of the smaller model inflates it.
//! The searches are therefore nested: K + 1 starts from each way to split one cluster of the fit of K.

use lasdp_baselines::{Linkage, Tree};
use lasdp_mixture::{EmRun, EmSettings, Status, em_from_labels, run_em};
use lasdp_numerics::{Context, Error, Points, Result, groups, linalg};
use ndarray::{Array2, Axis};

use crate::job::{optional, survivors};
use crate::settings::Settings;
use crate::start;

/// Each start gets so many steps, and the best of its kind then goes on to the end.
const FIRST_STEPS: usize = 12;
/// The few starts: Ward's hierarchy of so many rows, K-means with so many restarts, and for a table
/// with categories so many random classes.
const TREE_ROWS: usize = 200;
const RESTARTS: usize = 2;
const RANDOM_CLASSES: usize = 3;

/// One table, and how mixtures are fitted to it.
pub(super) struct Nested<'a> {
    points: &'a Points,
    em: &'a EmSettings,
    settings: &'a Settings,
    /// The standardised columns, in which the starts are made.
    space: Points,
    /// None if the user has named a start, which is then the only usual one.
    tree: Option<Tree>,
}

impl<'a> Nested<'a> {
    /// For `k` clusters and one more.
    pub fn new(
        points: &'a Points,
        k: usize,
        em: &'a EmSettings,
        settings: &'a Settings,
        context: &mut Context,
    ) -> Result<Self> {
        points.check_clusters(k + 1)?;
        em.model.check(points, k + 1)?;
        let space = start::geometry(points, k + 1)?.standardised();
        let build = || Tree::new(&space, Linkage::Ward, TREE_ROWS.max(10 * k), context);
        let tree = settings.start.is_none().then(build).transpose()?;
        Ok(Self { points, em, settings, space, tree })
    }

    /// The best sound fit of K clusters: from those that are `known`, and from the few starts.
    pub fn null(&self, k: usize, known: Vec<EmRun>, context: &mut Context) -> Result<EmRun> {
        let starts = if k > 1 { self.few_starts(k, context)? } else { Vec::new() };
        let mut runs = optional(self.race(k, &starts, context))?;
        runs.extend(known);
        self.best_sound(runs).ok_or_else(|| {
            Error::Numerical("a cluster has collapsed, so the likelihood means little".into())
        })
    }

    /// The best sound fit with one more cluster than `null`, if there is any.
    pub fn larger(&self, null: &EmRun, context: &mut Context) -> Result<Option<EmRun>> {
        let k = null.parameters.k();
        let splits = self.splits(&null.mixture(self.points).predict(self.points)?, k)?;
        let mut runs = optional(self.race(k + 1, &splits, context))?;
        runs.extend(optional(self.race(k + 1, &self.few_starts(k + 1, context)?, context))?);
        Ok(self.best_sound(runs))
    }

    fn few_starts(&self, k: usize, context: &mut Context) -> Result<Vec<Vec<usize>>> {
        let Some(tree) = &self.tree else {
            let kind = self.settings.start;
            return Ok(vec![start::labels(self.points, k, kind, self.settings, context)?]);
        };
        let mut starts =
            vec![tree.cut(k), start::kmeans_labels(&self.space, k, RESTARTS, context)?];
        let named = start::from_names(self.points, k, RANDOM_CLASSES, context)?;
        starts.extend(named.into_iter().map(|start| start.labels));
        Ok(starts)
    }

    /// `labels` with one cluster cut across its longest axis, for each of the `k` clusters. Lengths are
    /// in units of the deviations within the clusters.
    fn splits(&self, labels: &[usize], k: usize) -> Result<Vec<Vec<usize>>> {
        let (_, means) = groups::means(&self.space, labels, k);
        let mut residuals: Array2<f64> = self.space.to_array();
        for (mut row, &label) in residuals.rows_mut().into_iter().zip(labels) {
            // A row of noise belongs to no cluster.
            if label < k { row -= &means.row(label) } else { row.fill(0.0) }
        }
        residuals /= &residuals.pow2().sum_axis(Axis(0)).mapv(|squares| squares.sqrt().max(1e-100));
        let split = |cluster: usize| {
            let rows: Vec<usize> = (0..labels.len()).filter(|&i| labels[i] == cluster).collect();
            let members = residuals.select(Axis(0), &rows);
            let (_, axes) = linalg::eigen(members.t().dot(&members).view())?;
            let mut split = labels.to_vec();
            for (&row, along) in rows.iter().zip(members.dot(&axes.column(0))) {
                split[row] = if along > 0.0 { k } else { cluster };
            }
            Ok(split)
        };
        (0..k).map(split).collect()
    }

    /// A few steps from each start, and then the rest from the best.
    fn race(&self, k: usize, starts: &[Vec<usize>], context: &Context) -> Result<Vec<EmRun>> {
        let brief = self.em.stopping_at(self.em.tolerance, FIRST_STEPS.min(self.em.max_iterations));
        let begin = |labels: &Vec<usize>| em_from_labels(self.points, k, labels, &brief, context);
        let mut runs = survivors(starts.iter().map(begin).collect())?;
        runs.retain(|run| self.is_sound(run));
        runs.sort_by(|a, b| b.objective().total_cmp(&a.objective()));
        runs.truncate(1);
        let finish = |run: EmRun| run_em(self.points, run.parameters, self.em, context);
        survivors(runs.into_iter().map(finish).collect())
    }

    fn is_sound(&self, run: &EmRun) -> bool {
        let least_rows = self.em.model.least_rows(self.points.p());
        run.status != Status::Collapsed && run.groups.iter().all(|group| group.mass >= least_rows)
    }

    fn best_sound(&self, runs: Vec<EmRun>) -> Option<EmRun> {
        let sound = runs.into_iter().filter(|run| self.is_sound(run));
        sound.max_by(|a, b| a.objective().total_cmp(&b.objective()))
    }
}

/// Twice the gain in log-likelihood.
pub(super) fn statistic(null: &EmRun, larger: Option<&EmRun>) -> f64 {
    larger.map_or(0.0, |larger| 2.0 * (larger.objective() - null.objective()).max(0.0))
}
