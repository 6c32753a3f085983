//! The E-steps of one run of EM: which are full, and which keep to [`Shortlists`].

use std::sync::Arc;

use lasdp_numerics::{Arranged, Points, Result, Shortlists, simd};

use crate::e_step::{Rules, Statistics, gather};
use crate::em::EmSettings;
use crate::moments;
use crate::parameters::Parameters;

/// A row leaves out a cluster whose density there is under this share of its highest, or under the
/// tolerance if that is less. So a tolerance of zero gives the plain iteration.
const LARGEST_LEFT_OUT: f64 = 1e-6;

/// What the passes so far leave for the next.
#[derive(Clone, Debug, Default)]
pub(crate) struct Progress {
    count: usize,
    /// Those of the last full pass, if the run keeps any.
    pub shortlists: Option<Arc<Shortlists>>,
}

pub(crate) struct Passes<'a> {
    points: &'a Points,
    k: usize,
    rules: Rules,
    rows: Arranged,
    pub progress: Progress,
    /// Whether the last pass measured every row against every cluster.
    pub was_full: bool,
}

impl<'a> Passes<'a> {
    pub fn new(points: &'a Points, k: usize, settings: &EmSettings, progress: Progress) -> Self {
        let diagonal = settings.model.structure.is_diagonal();
        let mut rules = Rules { diagonal, hard: settings.hard, least_weight: 0.0 };
        if Shortlists::pay(points, k, diagonal) {
            rules.least_weight = LARGEST_LEFT_OUT.min(settings.tolerance);
        }
        Self { points, k, rules, rows: Arranged::as_given(points), progress, was_full: true }
    }

    /// Puts the rows in the order of `labels` that are like the run's own, so that even its first pass
    /// finds most tiles far from most clusters. A wide scatter picks its rows one by one anyway.
    pub fn expect(&mut self, labels: &[usize]) {
        if self.keeps_shortlists() && self.adds_whole_tiles() {
            self.rows = Arranged::by_labels(self.points, labels);
        }
    }

    fn adds_whole_tiles(&self) -> bool {
        self.rules.diagonal || self.points.p() < moments::WIDE
    }

    fn keeps_shortlists(&self) -> bool {
        self.rules.least_weight > 0.0
    }

    /// The next E-step. It is a full one if that is due, or if it `may_be_last`.
    pub fn next(&mut self, parameters: &Parameters, may_be_last: bool) -> Result<Statistics> {
        self.progress.count += 1;
        if !self.keeps_shortlists() {
            self.progress.shortlists = None;
            return gather(self.points, parameters, self.rules, &mut []);
        }
        let shortlists = self.progress.shortlists.as_ref().filter(|lists| lists.are_short());
        let is_full =
            may_be_last || Shortlists::are_due(self.progress.count) || shortlists.is_none();
        let needs_order = match is_full {
            true => self.rows.is_as_given() && self.adds_whole_tiles(),
            false => self.was_full,
        };
        if let Some(shortlists) = shortlists.filter(|_| needs_order) {
            // The old copy of the rows goes before the new one is made.
            self.rows = Arranged::as_given(self.points);
            self.rows = shortlists.arrange(self.points);
        }
        self.was_full = is_full;
        if !is_full {
            return gather(&self.rows.points, parameters, self.rules, &mut []);
        }
        let mut strips = simd::zeros(self.points.tiles() * Shortlists::strips(self.k));
        let all = self.rows.points.without_shortlists();
        let statistics = gather(&all, parameters, self.rules, &mut strips)?;
        let found = Shortlists::from_strips(&strips, self.k, &self.rows);
        self.progress.shortlists = Some(Arc::new(found));
        Ok(statistics)
    }
}
