//! Classes against the clusters that are matched to them. A record keeps one matrix for each class.

use anyhow::Result;
use lasdp::{UNLABELLED, metrics};
use lasdp_data::Labels;

use super::rows::{Matrix, Row};
use crate::text::distinct;

/// What the name of such a matrix begins with.
pub const PREFIX: &str = "class ";

pub struct Confusion {
    pub classes: Vec<String>,
    /// For each class, its rows in the cluster of each class. Those in no such cluster come last, if there are any.
    pub counts: Vec<Vec<f64>>,
}

/// The class that the error matches to each cluster.
pub fn class_of_clusters(
    labels: &[usize],
    truth: &Labels,
) -> Result<std::collections::BTreeMap<usize, usize>> {
    let (labels, classes): (Vec<usize>, Vec<usize>) =
        labels.iter().zip(&truth.codes).filter(|(_, class)| **class != UNLABELLED).unzip();
    Ok(metrics::matched_classes(&labels, &classes)?)
}

/// Numbers by their size, and then words.
fn in_order(first: &str, second: &str) -> std::cmp::Ordering {
    let size = |name: &str| name.parse().unwrap_or(f64::INFINITY);
    size(first).total_cmp(&size(second)).then(first.cmp(second))
}

/// What a record keeps of `labels`.
pub fn matrices(labels: &[usize], truth: &Labels) -> Result<Vec<Matrix>> {
    let mut classes = distinct(truth.codes.iter().copied().filter(|&class| class != UNLABELLED));
    classes.sort_by(|&a, &b| in_order(&truth.names[a], &truth.names[b]));
    let place = |class: &usize| classes.iter().position(|other| other == class);
    let matched = class_of_clusters(labels, truth)?;
    let mut counts = vec![vec![0.0; classes.len() + 1]; classes.len()];
    for (label, class) in labels.iter().zip(&truth.codes) {
        if let Some(row) = place(class) {
            counts[row][matched.get(label).and_then(place).unwrap_or(classes.len())] += 1.0;
        }
    }
    let matrix = |(&class, counts): (&usize, Vec<f64>)| {
        (format!("{PREFIX}{}", truth.names[class]), vec![counts])
    };
    Ok(classes.iter().zip(counts).map(matrix).collect())
}

/// The name and the counts of each class of `row`.
fn stored(row: &Row) -> Vec<(&str, &[f64])> {
    let matrices = row.record.matrices.iter();
    matrices
        .filter_map(|(name, counts)| Some((name.strip_prefix(PREFIX)?, &counts.first()?[..])))
        .collect()
}

impl Confusion {
    /// Over those of `rows` that kept one.
    pub fn mean(rows: &[&Row]) -> Option<Self> {
        let tables: Vec<_> =
            rows.iter().map(|row| stored(row)).filter(|table| !table.is_empty()).collect();
        let mut classes = distinct(tables.iter().flatten().map(|&(name, _)| name));
        classes.sort_by(|a, b| in_order(a, b));
        let unmatched = classes.len();
        let mut counts = vec![vec![0.0; unmatched + 1]; unmatched];
        for table in &tables {
            // A subsample can lack a class, so each table has its own columns.
            let places: Vec<usize> = table
                .iter()
                .filter_map(|(name, _)| classes.iter().position(|class| class == name))
                .collect();
            for (&row, (_, values)) in places.iter().zip(table) {
                for (&column, value) in places.iter().chain([&unmatched]).zip(*values) {
                    counts[row][column] += value / tables.len() as f64;
                }
            }
        }
        if counts.iter().all(|row| row[unmatched] == 0.0) {
            counts.iter_mut().for_each(|row| row.truncate(unmatched));
        }
        (!tables.is_empty())
            .then(|| Self { classes: classes.into_iter().map(String::from).collect(), counts })
    }

    /// The name of each column of the counts.
    pub fn columns(&self) -> Vec<String> {
        let names = self.classes.iter().cloned().chain(["none".into()]);
        names.take(self.counts[0].len()).collect()
    }
}
