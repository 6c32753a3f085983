//! The methods, ranked and tested over data sets or grid points.

use super::rows::Row;
use crate::config::Config;
use crate::config::measures::Measure;
use crate::stats::{Mean, TIE, ranks};
use crate::text::{distinct, grouped};

/// The level of every test.
pub const LEVEL: f64 = 0.05;

/// One method at one point.
pub struct Entry {
    pub mean: Option<Mean>,
    pub marks: String,
    /// From 1. Ties share their ranks, and a method without a result comes last.
    pub rank: f64,
}

pub struct Ranks<'a> {
    pub measure: Measure,
    pub methods: Vec<&'a String>,
    /// The keys of each point's first row, and an entry for each method.
    pub points: Vec<(&'a [String], Vec<Entry>)>,
    /// What the points are.
    pub unit: &'static str,
}

/// Two methods, on the points where both have a result.
pub struct Pair {
    pub methods: [usize; 2],
    /// The wins, ties and losses of the first.
    pub counts: [usize; 3],
    /// The first minus the second.
    pub difference: Option<Mean>,
    /// Wilcoxon's, and the same after Holm's correction.
    pub p: f64,
    pub adjusted: f64,
}

impl<'a> Ranks<'a> {
    /// At each grid point.
    pub fn new(config: &Config, rows: &[&'a Row], measure: Measure) -> Self {
        let points = grouped(rows.iter().copied(), |row| &row.keys[..row.keys.len() - 1]);
        let unit = match data_sets(config, rows) {
            Some(sets) if sets.len() == points.len() => "data sets",
            _ => "grid points",
        };
        Self::of_points(rows, points.into_iter().map(|own| own.1).collect(), measure, unit)
    }

    /// On each data set, since its grid points are not independent.
    pub fn of_units(config: &Config, rows: &[&'a Row], measure: Measure) -> Self {
        match data_sets(config, rows) {
            Some(sets) => Self::of_points(rows, sets, measure, "data sets"),
            None => Self::new(config, rows, measure),
        }
    }

    fn of_points(
        rows: &[&'a Row],
        points: Vec<Vec<&'a Row>>,
        measure: Measure,
        unit: &'static str,
    ) -> Self {
        let methods = distinct(rows.iter().filter_map(|row| row.keys.last()));
        let sign = if measure.is_better_high() { -1.0 } else { 1.0 };
        let point = |rows: Vec<&'a Row>| {
            let own = |method: &&String| {
                rows.iter().copied().filter(|row| row.keys.last() == Some(method)).collect()
            };
            let own: Vec<Vec<&Row>> = methods.iter().map(own).collect();
            let cost =
                |rows: &Vec<&Row>| measure.mean(rows).map_or(f64::MAX, |mean| sign * mean.value);
            let entry = |(rows, rank): (&Vec<&Row>, f64)| Entry {
                mean: measure.mean(rows),
                marks: super::summary::marks(rows),
                rank,
            };
            let ranks = ranks::ranks(&own.iter().map(cost).collect::<Vec<_>>());
            (&rows[0].keys[..rows[0].keys.len() - 1], own.iter().zip(ranks).map(entry).collect())
        };
        Self { measure, points: points.into_iter().map(point).collect(), methods, unit }
    }

    /// The rank of the method at `index`, at each point.
    pub fn of(&self, index: usize) -> Vec<f64> {
        self.points.iter().map(|(_, entries)| entries[index].rank).collect()
    }

    pub fn mean_rank(&self, index: usize) -> f64 {
        self.of(index).iter().sum::<f64>() / self.points.len() as f64
    }

    /// The methods by mean rank, the best first.
    pub fn order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.methods.len()).collect();
        order.sort_by(|&a, &b| self.mean_rank(a).total_cmp(&self.mean_rank(b)));
        order
    }

    /// Whether some method has no result at some point.
    pub fn has_holes(&self) -> bool {
        self.points.iter().flat_map(|point| &point.1).any(|entry| entry.mean.is_none())
    }

    /// Each method's mean over the points where all have a result, and how many those are.
    pub fn means(&self) -> (Vec<f64>, usize) {
        let values =
            |entries: &Vec<Entry>| entries.iter().map(|own| Some(own.mean?.value)).collect();
        let whole: Vec<Vec<f64>> = self.points.iter().filter_map(|own| values(&own.1)).collect();
        let mean =
            |index: usize| whole.iter().map(|own| own[index]).sum::<f64>() / whole.len() as f64;
        ((0..self.methods.len()).filter(|_| !whole.is_empty()).map(mean).collect(), whole.len())
    }

    pub fn is_of_one_table(&self) -> bool {
        self.unit == "data sets" && self.points.len() == 1
    }

    /// Friedman's test in a sentence.
    pub fn friedman(&self) -> String {
        let ranks = self.points.iter().map(|point| point.1.iter().map(|own| own.rank).collect());
        match ranks::friedman(&ranks.collect::<Vec<_>>()) {
            Some((statistic, p)) => format!(
                "Friedman's test over {} {}: chi-squared = {statistic:.3} on {} degrees of freedom, p = {}.",
                self.points.len(),
                self.unit,
                self.methods.len() - 1,
                crate::text::p_value(p)
            ),
            None if self.is_of_one_table() => "All rows are of one data set. Its grid points and replicates are not independent units, so there is no test; add other data sets.".into(),
            None => {
                format!("Friedman's test needs two or more {}, and methods that differ.", self.unit)
            }
        }
    }

    /// Says so if no pair could differ at [`LEVEL`], even if one method won at every point.
    pub fn too_few(&self) -> Option<String> {
        let pairs = self.methods.len() * self.methods.len().saturating_sub(1) / 2;
        let least_p = |points: usize| 2.0 * pairs as f64 * 0.5f64.powi(points as i32);
        let needed = (1..).find(|&points| least_p(points) < LEVEL)?;
        (self.points.len() < needed).then(|| {
            format!(
                "{} {} are too few for any difference to show; {} methods need at least {needed}",
                self.points.len(),
                self.unit,
                self.methods.len()
            )
        })
    }

    /// Every pair of methods, with the one of better mean rank first.
    pub fn pairs(&self) -> Vec<Pair> {
        let (order, sign) = (self.order(), if self.measure.is_better_high() { 1.0 } else { -1.0 });
        let pair = |methods @ [a, b]: [usize; 2]| {
            let difference = |own: &[Entry]| Some(own[a].mean?.value - own[b].mean?.value);
            let all: Vec<f64> = self.points.iter().filter_map(|own| difference(&own.1)).collect();
            let [wins, losses] =
                [sign, -sign].map(|sign| all.iter().filter(|&x| sign * x > TIE).count());
            let counts = [wins, all.len() - wins - losses, losses];
            Pair {
                methods,
                counts,
                difference: Mean::of(&all),
                p: ranks::wilcoxon(&all),
                adjusted: 1.0,
            }
        };
        let places = (0..order.len()).flat_map(|a| (a + 1..order.len()).map(move |b| [a, b]));
        let mut pairs: Vec<Pair> = places.map(|own| pair(own.map(|place| order[place]))).collect();
        let adjusted = ranks::holm(&pairs.iter().map(|own| own.p).collect::<Vec<_>>());
        pairs.iter_mut().zip(adjusted).for_each(|(own, adjusted)| own.adjusted = adjusted);
        pairs
    }
}

/// The rows of each data set, unless all are drawn.
fn data_sets<'a>(config: &Config, rows: &[&'a Row]) -> Option<Vec<Vec<&'a Row>>> {
    let groups = config.groups_by_keys();
    let data = |row: &Row| groups.get(&row.keys[..]).map(|group| &group.data);
    let sets = grouped(rows.iter().copied(), |row| data(row).map(|own| own.source()));
    let real = rows.iter().any(|row| data(row).is_some_and(|own| !own.is_drawn()));
    real.then(|| sets.into_iter().map(|own| own.1).collect())
}
