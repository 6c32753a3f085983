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

/// One data set or grid point.
pub struct Point<'a> {
    /// Those of its first row, without the method.
    pub keys: &'a [String],
    /// One for each method.
    pub entries: Vec<Entry>,
}

impl<'a> Point<'a> {
    fn new(rows: &[&'a Row], methods: &[&String], measure: Measure) -> Self {
        let mut entries = Vec::new();
        for &method in methods {
            let of_method: Vec<&Row> =
                rows.iter().copied().filter(|row| row.keys.last() == Some(method)).collect();
            let marks = super::summary::marks(&of_method);
            entries.push(Entry { mean: measure.mean(&of_method), marks, rank: 0.0 });
        }
        let sign = if measure.is_better_high() { -1.0 } else { 1.0 };
        let cost = |entry: &Entry| entry.mean.map_or(f64::MAX, |mean| sign * mean.value);
        let costs: Vec<f64> = entries.iter().map(cost).collect();
        for (entry, rank) in entries.iter_mut().zip(ranks::ranks(&costs)) {
            entry.rank = rank;
        }
        let keys = &rows[0].keys;
        Self { keys: &keys[..keys.len() - 1], entries }
    }

    /// The mean of the method at `index`, if it has a result here.
    fn value(&self, index: usize) -> Option<f64> {
        self.entries[index].mean.map(|mean| mean.value)
    }

    fn ranks(&self) -> Vec<f64> {
        self.entries.iter().map(|entry| entry.rank).collect()
    }
}

pub struct Ranks<'a> {
    pub measure: Measure,
    pub methods: Vec<&'a String>,
    pub points: Vec<Point<'a>>,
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
        Self::of_points(rows, points.into_iter().map(|(_, rows)| rows).collect(), measure, unit)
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
        let points = points.iter().map(|rows| Point::new(rows, &methods, measure)).collect();
        Self { measure, points, methods, unit }
    }

    /// The rank of the method at `index`, at each point.
    pub fn of(&self, index: usize) -> Vec<f64> {
        self.points.iter().map(|point| point.entries[index].rank).collect()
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
        self.points.iter().flat_map(|point| &point.entries).any(|entry| entry.mean.is_none())
    }

    /// Each method's mean over the points where all have a result, and how many those are.
    pub fn means(&self) -> (Vec<f64>, usize) {
        let values = |point: &Point| (0..self.methods.len()).map(|i| point.value(i)).collect();
        let whole: Vec<Vec<f64>> = self.points.iter().filter_map(values).collect();
        if whole.is_empty() {
            return (Vec::new(), 0);
        }
        let total = |index: usize| whole.iter().map(|values| values[index]).sum::<f64>();
        let means = (0..self.methods.len()).map(|index| total(index) / whole.len() as f64);
        (means.collect(), whole.len())
    }

    pub fn is_of_one_table(&self) -> bool {
        self.unit == "data sets" && self.points.len() == 1
    }

    /// Friedman's test in a sentence.
    pub fn friedman(&self) -> String {
        let ranks: Vec<Vec<f64>> = self.points.iter().map(Point::ranks).collect();
        match ranks::friedman(&ranks) {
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
        let order = self.order();
        let mut pairs = Vec::new();
        for (place, &first) in order.iter().enumerate() {
            pairs.extend(order[place + 1..].iter().map(|&second| self.pair(first, second)));
        }
        let p_values: Vec<f64> = pairs.iter().map(|pair| pair.p).collect();
        for (pair, adjusted) in pairs.iter_mut().zip(ranks::holm(&p_values)) {
            pair.adjusted = adjusted;
        }
        pairs
    }

    /// Before Holm's correction.
    fn pair(&self, first: usize, second: usize) -> Pair {
        let difference = |point: &Point| Some(point.value(first)? - point.value(second)?);
        let differences: Vec<f64> = self.points.iter().filter_map(difference).collect();
        let sign = if self.measure.is_better_high() { 1.0 } else { -1.0 };
        let wins = differences.iter().filter(|&x| sign * x > TIE).count();
        let losses = differences.iter().filter(|&x| sign * x < -TIE).count();
        Pair {
            methods: [first, second],
            counts: [wins, differences.len() - wins - losses, losses],
            difference: Mean::of(&differences),
            p: ranks::wilcoxon(&differences),
            adjusted: 1.0,
        }
    }
}

/// The rows of each data set, unless all are drawn.
fn data_sets<'a>(config: &Config, rows: &[&'a Row]) -> Option<Vec<Vec<&'a Row>>> {
    let groups = config.groups_by_keys();
    let data = |row: &Row| groups.get(&row.keys[..]).map(|group| &group.data);
    let sets = grouped(rows.iter().copied(), |row| data(row).map(|data| data.source()));
    let real = rows.iter().any(|row| data(row).is_some_and(|data| !data.is_drawn()));
    real.then(|| sets.into_iter().map(|(_, rows)| rows).collect())
}
