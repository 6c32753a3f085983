//! The methods, ranked at each data set or grid point.

use super::rows::{Measure, Row};
use crate::stats::Mean;
use crate::text::{distinct, grouped};

/// Means that are this close tie.
const TIE: f64 = 1e-9;

/// One method at one grid point.
pub struct Entry {
    pub mean: Option<Mean>,
    pub marks: String,
    /// From 1. Ties share their ranks, and a method without a result comes last.
    pub rank: f64,
}

pub struct Ranks<'a> {
    pub methods: Vec<&'a String>,
    /// The keys of each grid point, and an entry for each method.
    pub points: Vec<(&'a [String], Vec<Entry>)>,
}

impl<'a> Ranks<'a> {
    pub fn new(rows: &[&'a Row], measure: Measure) -> Self {
        let methods = distinct(rows.iter().filter_map(|row| row.keys.last()));
        let sign = if measure.is_better_high() { -1.0 } else { 1.0 };
        let point = |(keys, rows): (&'a [String], Vec<&Row>)| {
            let own = |method: &&String| {
                rows.iter().copied().filter(|row| row.keys.last() == Some(method)).collect()
            };
            let own: Vec<Vec<&Row>> = methods.iter().map(own).collect();
            let costs: Vec<f64> = own
                .iter()
                .map(|rows| measure.mean(rows).map_or(f64::MAX, |mean| sign * mean.value))
                .collect();
            let entry = |(rows, cost): (&Vec<&Row>, &f64)| {
                let ahead = |other: &f64| {
                    if (other - cost).abs() <= TIE { 0.5 } else { f64::from(other < cost) }
                };
                Entry {
                    mean: measure.mean(rows),
                    marks: super::summary::marks(rows),
                    rank: 0.5 + costs.iter().map(ahead).sum::<f64>(),
                }
            };
            (keys, own.iter().zip(&costs).map(entry).collect())
        };
        let points = grouped(rows.iter().copied(), |row| &row.keys[..row.keys.len() - 1])
            .into_iter()
            .map(point)
            .collect();
        Self { methods, points }
    }

    /// The rank of the method at `index`, at each grid point.
    pub fn of(&self, index: usize) -> Vec<f64> {
        self.points.iter().map(|(_, entries)| entries[index].rank).collect()
    }

    pub fn mean_rank(&self, index: usize) -> f64 {
        self.of(index).iter().sum::<f64>() / self.points.len() as f64
    }
}
