//! What sets each cluster apart, in the table's own columns and units.

use std::collections::HashSet;

use lasdp_numerics::{Category, Error, Observations, Result, Sums, UNLABELLED};
use serde::Serialize;

/// One column in one cluster, beside the other rows.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Contrast {
    /// The column's name.
    pub column: String,
    /// For a column of categories: one of its levels.
    pub level: Option<String>,
    /// The mean of the cluster's rows, or their share with that level.
    pub mean: f64,
    /// The same for all other rows.
    pub others: f64,
    /// The first minus the second, in standard deviations of the whole column.
    pub difference: f64,
    /// That standard deviation.
    #[serde(skip)]
    pub deviation: f64,
}

impl Contrast {
    /// Of one cluster's list from [`describe`]: each column once, and a category by a level that the cluster has in excess.
    pub fn telling(all: &[Self]) -> impl Iterator<Item = &Self> {
        let mut seen = HashSet::new();
        all.iter().filter(move |contrast| {
            contrast.level.is_none()
                || (contrast.difference >= 0.0 && seen.insert(&contrast.column))
        })
    }
}

/// One numeric column, or the indicator of one level.
struct Variable<'a> {
    column: &'a str,
    level: Option<&'a String>,
    /// What was taken from each value before it was summed.
    origin: f64,
    /// In each cluster, and last in the rows of none.
    sums: &'a [Sums],
}

impl Variable<'_> {
    /// Adds its contrast to the list of each cluster in which it has a value.
    fn add_to(&self, lists: &mut [Vec<Contrast>]) {
        let mass: f64 = self.sums.iter().map(|group| group.mass).sum();
        let total: f64 = self.sums.iter().map(|group| group.values).sum();
        let squares: f64 = self.sums.iter().map(|group| group.squares).sum();
        let deviation = (squares / mass - (total / mass).powi(2)).max(0.0).sqrt();
        for (list, group) in lists.iter_mut().zip(self.sums).filter(|(_, group)| group.mass > 0.0) {
            let mean = group.values / group.mass;
            let others =
                if group.mass < mass { (total - group.values) / (mass - group.mass) } else { mean };
            list.push(Contrast {
                column: self.column.into(),
                level: self.level.cloned(),
                mean: mean + self.origin,
                others: others + self.origin,
                difference: if deviation > 0.0 { (mean - others) / deviation } else { 0.0 },
                deviation,
            });
        }
    }
}

/// For each of the `k` clusters of `labels`, every column and level in which it has a value: the most telling
/// first. The rows count by their weights. `names` are those of the numeric columns.
pub fn describe<'a>(
    data: impl Into<Observations<'a>>,
    names: Option<&[String]>,
    labels: &[usize],
    k: usize,
) -> Result<Vec<Vec<Contrast>>> {
    let data = data.into();
    let (n, p) = data.dim();
    let lengths_agree = labels.len() == n
        && data.categories().iter().all(|column| column.codes().len() == n)
        && data.weights().is_none_or(|weights| weights.len() == n);
    Error::require(lengths_agree, "labels", format!("must be one for each of the {n} rows"))?;

    let mut lists = vec![Vec::new(); k];
    let origins: Vec<f64> =
        (0..p).map(|j| data.column(j).find(|x| x.is_finite()).unwrap_or(0.0)).collect();
    for (j, sums) in data.sums_by_group(labels, k, &origins).iter().enumerate() {
        let name =
            names.and_then(|names| names.get(j).cloned()).unwrap_or(format!("feature {}", j + 1));
        Variable { column: &name, level: None, origin: origins[j], sums }.add_to(&mut lists);
    }
    for column in data.categories() {
        for (level, sums) in column.levels().iter().zip(level_sums(data, column, labels, k)) {
            Variable { column: column.name(), level: Some(level), origin: 0.0, sums: &sums }
                .add_to(&mut lists);
        }
    }
    for list in &mut lists {
        list.sort_by(|a, b| b.difference.abs().total_cmp(&a.difference.abs()));
    }
    Ok(lists)
}

/// For each level of `column`, the sums of its indicator in each cluster and last in the rows of none.
fn level_sums(data: Observations, column: &Category, labels: &[usize], k: usize) -> Vec<Vec<Sums>> {
    let mut counts = vec![vec![0.0; k + 1]; column.levels().len()];
    let mut masses = vec![0.0; k + 1];
    for (row, (&level, &label)) in column.codes().iter().zip(labels).enumerate() {
        if level != UNLABELLED {
            let weight = data.weights().map_or(1.0, |weights| weights[row]);
            counts[level][label.min(k)] += weight;
            masses[label.min(k)] += weight;
        }
    }
    let indicator = |(&count, &mass): (&f64, &f64)| Sums { mass, values: count, squares: count };
    counts.iter().map(|counts| counts.iter().zip(&masses).map(indicator).collect()).collect()
}
