//! What sets each cluster apart, in the table's own columns and units.

use lasdp_numerics::{Error, Observations, Result, UNLABELLED};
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
}

impl Contrast {
    /// Of one cluster's list from [`describe`]: each column once, and a category by a level that the cluster has in excess.
    pub fn telling(all: &[Self]) -> impl Iterator<Item = &Self> {
        let mut seen = std::collections::HashSet::new();
        all.iter().filter(move |own| {
            own.level.is_none() || (own.difference >= 0.0 && seen.insert(&own.column))
        })
    }
}

/// From the mass, sum and sum of squares in each cluster, and last of the rows in none.
fn contrasts(
    sums: &[[f64; 3]],
    origin: f64,
    column: &str,
    level: Option<&String>,
) -> Vec<Option<Contrast>> {
    let [mass, sum, squares] =
        [0, 1, 2].map(|moment| sums.iter().map(|own| own[moment]).sum::<f64>());
    let deviation = (squares / mass - (sum / mass).powi(2)).max(0.0).sqrt();
    let one = |own: &[f64; 3]| {
        let mean = own[1] / own[0];
        let others = if own[0] < mass { (sum - own[1]) / (mass - own[0]) } else { mean };
        let difference = if deviation > 0.0 { (mean - others) / deviation } else { 0.0 };
        (own[0] > 0.0).then(|| Contrast {
            column: column.into(),
            level: level.cloned(),
            mean: mean + origin,
            others: others + origin,
            difference,
        })
    };
    sums[..sums.len() - 1].iter().map(one).collect()
}

/// For each of the `k` clusters of `labels`, every column and level in which it has a value: the most telling
/// first. The rows count by their weights. `names` are those of the numeric columns.
pub fn describe<'a>(
    data: impl Into<Observations<'a>>,
    names: Option<&[String]>,
    labels: &[usize],
    k: usize,
) -> Result<Vec<Vec<Contrast>>> {
    let (data, mut all) = (data.into(), vec![Vec::new(); k]);
    let (n, p) = data.dim();
    let lengths = data
        .categories()
        .iter()
        .map(|own| own.codes().len())
        .chain(data.weights().map(<[f64]>::len));
    Error::require(
        lengths.chain([labels.len()]).all(|own| own == n),
        "labels",
        format!("must be one for each of the {n} rows"),
    )?;
    let weight = |i: usize| data.weights().map_or(1.0, |weights| weights[i]);
    let origins: Vec<f64> =
        (0..p).map(|j| data.column(j).find(|x| x.is_finite()).unwrap_or(0.0)).collect();
    let mut sums = vec![vec![[0.0; 3]; k + 1]; p];
    for (i, &label) in labels.iter().enumerate() {
        for (j, x) in
            (0..p).map(|j| (j, data.get(i, j) - origins[j])).filter(|own| own.1.is_finite())
        {
            let own = &mut sums[j][label.min(k)];
            *own = [own[0] + weight(i), own[1] + weight(i) * x, own[2] + weight(i) * x * x];
        }
    }
    for (j, sums) in sums.iter().enumerate() {
        let name =
            names.and_then(|names| names.get(j).cloned()).unwrap_or(format!("feature {}", j + 1));
        all.iter_mut()
            .zip(contrasts(sums, origins[j], &name, None))
            .for_each(|(list, own)| list.extend(own));
    }
    for column in data.categories() {
        let (mut counts, mut masses) =
            (vec![vec![0.0; k + 1]; column.levels().len()], vec![0.0; k + 1]);
        for (i, &code) in column.codes().iter().enumerate().filter(|own| *own.1 != UNLABELLED) {
            counts[code][labels[i].min(k)] += weight(i);
            masses[labels[i].min(k)] += weight(i);
        }
        for (counts, level) in counts.iter().zip(column.levels()) {
            let sums: Vec<_> =
                counts.iter().zip(&masses).map(|(&count, &mass)| [mass, count, count]).collect();
            all.iter_mut()
                .zip(contrasts(&sums, 0.0, column.name(), Some(level)))
                .for_each(|(list, own)| list.extend(own));
        }
    }
    all.iter_mut()
        .for_each(|list| list.sort_by(|a, b| b.difference.abs().total_cmp(&a.difference.abs())));
    Ok(all)
}
