//! Agreement between two labellings of the same rows. Labels may be any numbers.

use std::collections::BTreeMap;

use ndarray::{Array2, Axis};

use crate::{Error, Result, UNLABELLED, matching};

/// The most entries in a contingency table.
const TABLE_LIMIT: usize = 25_000_000;

/// A number from 0 for each label, in order of first appearance.
fn numbered(labels: &[usize]) -> BTreeMap<usize, usize> {
    let mut numbers = BTreeMap::new();
    for &label in labels {
        let next = numbers.len();
        numbers.entry(label).or_insert(next);
    }
    numbers
}

/// How many rows have each pair of labels, with no more rows than columns.
fn contingency(first: &[usize], second: &[usize]) -> Result<Array2<f64>> {
    if first.len() != second.len() || first.is_empty() {
        let (a, b) = (first.len(), second.len());
        return Err(Error::Data(format!(
            "cannot compare {a} labels with {b}; give one of each for every row"
        )));
    }
    let (rows, columns) = (numbered(first), numbered(second));
    if rows.len() * columns.len() > TABLE_LIMIT {
        let (a, b) = (rows.len(), columns.len());
        return Err(Error::TooLarge(format!(
            "{a} by {b} classes are too many to compare; check that the labels are classes"
        )));
    }
    let mut table = Array2::zeros((rows.len(), columns.len()));
    first.iter().zip(second).for_each(|(a, b)| table[[rows[a], columns[b]]] += 1.0);
    Ok(if rows.len() > columns.len() { table.reversed_axes() } else { table })
}

/// The share of rows that are mislabelled under the best one-to-one matching of labels.
pub fn error(labels: &[usize], truth: &[usize]) -> Result<f64> {
    let table = contingency(labels, truth)?;
    let pairs = matching::cheapest(&-&table).into_iter().enumerate();
    let n = labels.len() as f64;
    Ok((n - pairs.map(|pair| table[pair]).sum::<f64>()) / n)
}

/// The rows that [`error`] counts. A row whose truth is [`UNLABELLED`] is never among them.
pub fn mislabelled(labels: &[usize], truth: &[usize]) -> Result<Vec<usize>> {
    let rows: Vec<usize> =
        (0..truth.len().min(labels.len())).filter(|&row| truth[row] != UNLABELLED).collect();
    let labels: Vec<usize> = rows.iter().map(|&row| labels[row]).collect();
    let truth: Vec<usize> = rows.iter().map(|&row| truth[row]).collect();
    let partners = matched_classes(&labels, &truth)?;
    let is_wrong = |&place: &usize| partners.get(&labels[place]) != Some(&truth[place]);
    Ok((0..rows.len()).filter(is_wrong).map(|place| rows[place]).collect())
}

/// The class that [`error`] matches to each label. Where the labels outnumber the classes, some have none.
pub fn matched_classes(labels: &[usize], truth: &[usize]) -> Result<BTreeMap<usize, usize>> {
    let partners = matching::cheapest(&-contingency(labels, truth)?);
    let in_order = |all: &[usize]| {
        let mut values: Vec<(usize, usize)> = numbered(all).into_iter().collect();
        values.sort_by_key(|&(_, number)| number);
        values.into_iter().map(|(value, _)| value).collect::<Vec<usize>>()
    };
    let clusters = in_order(labels);
    let classes = in_order(truth);
    // The shorter of the two lists gives the rows of the contingency table.
    let pair = |(row, column): (usize, usize)| {
        if clusters.len() > classes.len() {
            (clusters[column], classes[row])
        } else {
            (clusters[row], classes[column])
        }
    };
    Ok(partners.into_iter().enumerate().map(pair).collect())
}

/// The adjusted Rand index (Hubert and Arabie, 1985): one for equal partitions, zero by chance.
pub fn adjusted_rand(labels: &[usize], truth: &[usize]) -> Result<f64> {
    let table = contingency(labels, truth)?;
    let pairs = |count: f64| count * (count - 1.0) / 2.0;
    let [rows, columns] = [1, 0].map(|axis| table.sum_axis(Axis(axis)).mapv(pairs).sum());
    let together = table.mapv(pairs).sum();
    if together == rows && together == columns {
        return Ok(1.0);
    }
    let expected = rows * columns / pairs(labels.len() as f64);
    Ok((together - expected) / ((rows + columns) / 2.0 - expected))
}

/// Mutual information over the arithmetic mean of the two entropies, as in scikit-learn.
pub fn normalised_mutual_information(labels: &[usize], truth: &[usize]) -> Result<f64> {
    let table = contingency(labels, truth)?;
    if table.len() == 1 {
        return Ok(1.0);
    }
    let n = labels.len() as f64;
    let term = |count: f64| if count > 0.0 { -count / n * (count / n).ln() } else { 0.0 };
    let entropies: f64 =
        [0, 1].map(|axis| table.sum_axis(Axis(axis)).mapv(term).sum()).iter().sum();
    Ok((2.0 * (entropies - table.mapv(term).sum()) / entropies).clamp(0.0, 1.0))
}
