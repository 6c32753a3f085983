//! Preprocessing steps.

use lasdp_numerics::{Context, linalg};
use ndarray::{Array1, Array2, Axis, s};

use crate::error::{quoted, refuse};
use crate::{Result, Table};

/// The most columns, or rows if those are fewer, for PCA.
const PCA_LIMIT: usize = 10_000;

/// One change to the data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// Keep the rows of these classes.
    Classes(Vec<String>),
    /// Keep this many random rows of the split that is clustered.
    Subsample(usize),
    /// Bring each column to mean zero and variance one.
    Standardise,
    /// `log(scale / x - 1)`, for values strictly between zero and the scale.
    Logit(f64),
    /// Project on this many principal components.
    Pca(usize),
    /// Of a longer table, keep this many evenly spaced rows.
    Thin(usize),
    /// Turn this share of the values into gaps, at random.
    Remove(f64),
}

/// The table to cluster, and the one on which steps are fitted if that is another.
#[derive(Clone, Debug)]
pub struct Splits {
    /// The table to cluster.
    pub table: Table,
    /// The training split.
    pub training: Option<Table>,
}

impl Step {
    /// Whether the step draws random numbers.
    pub fn is_random(&self) -> bool {
        matches!(self, Self::Subsample(_) | Self::Remove(_))
    }

    /// Whether the step estimates something, from the training split if there is one.
    pub fn is_fitted(&self) -> bool {
        matches!(self, Self::Standardise | Self::Pca(_))
    }
}

impl Splits {
    /// Applies `step` to both splits. Only the [random](Step::is_random) steps use the seed.
    pub fn apply(&mut self, step: &Step, seed: u64) -> Result<()> {
        let fitted = &self.training.as_ref().unwrap_or(&self.table).data;
        let (n, p) = self.table.data.dim();
        if fitted.ncols() != p {
            refuse!(
                "the training split has {} columns and the data {p}; give the same columns",
                fitted.ncols()
            );
        }
        match *step {
            Step::Classes(ref classes) => self.each(|table| keep_classes(table, classes)),
            Step::Subsample(count) => {
                if count == 0 || count > n {
                    refuse!("`subsample` must be from 1 to the {n} rows that there are");
                }
                self.table.keep_rows(&Context::new(seed).sample(n, count));
                Ok(())
            }
            Step::Thin(0) => refuse!("`thin` must be at least 1"),
            Step::Thin(count) => {
                self.table.keep_rows(
                    &(0..count.min(n)).map(|i| i * n / count.min(n)).collect::<Vec<_>>(),
                );
                Ok(())
            }
            Step::Remove(share) if !(0.0..1.0).contains(&share) => {
                refuse!("`remove` must be at least 0 and below 1")
            }
            Step::Remove(share) => {
                for index in Context::new(seed).sample(n * p, (share * (n * p) as f64) as usize) {
                    self.table.data[[index / p, index % p]] = f64::NAN;
                }
                Ok(())
            }
            Step::Pca(_) if has_gaps(fitted) || has_gaps(&self.table.data) => {
                refuse!("`pca` cannot go with missing values; drop them")
            }
            Step::Standardise => {
                let (mean, deviations) = if has_gaps(fitted) {
                    observed_moments(fitted)
                } else {
                    let mean = mean(fitted);
                    let deviations = (fitted - &mean).std_axis(Axis(0), 0.0);
                    (mean, deviations)
                };
                let deviations = deviations.mapv(|x| if x > 0.0 { x } else { 1.0 });
                self.each(|table| {
                    table.data -= &mean;
                    table.data /= &deviations;
                    Ok(())
                })
            }
            Step::Logit(scale) => self.each(|table| logit(&mut table.data, scale)),
            Step::Pca(count) => {
                let mean = mean(fitted);
                let axes = principal_axes(fitted, &mean, count)?;
                self.each(|table| {
                    table.data -= &mean;
                    (table.data, table.names) =
                        (linalg::product(table.data.view(), axes.view()), None);
                    Ok(())
                })
            }
        }
    }

    fn each(&mut self, change: impl Fn(&mut Table) -> Result<()>) -> Result<()> {
        std::iter::once(&mut self.table).chain(&mut self.training).try_for_each(change)
    }
}

/// Summed about the first row, so that the mean of a constant column is exact.
fn mean(data: &Array2<f64>) -> Array1<f64> {
    let mut sums = Array1::zeros(data.ncols());
    for row in data.rows() {
        ndarray::Zip::from(&mut sums)
            .and(row)
            .and(data.row(0))
            .for_each(|sum, x, first| *sum += x - first);
    }
    sums / data.nrows() as f64 + data.row(0)
}

fn has_gaps(data: &Array2<f64>) -> bool {
    data.iter().any(|x| x.is_nan())
}

/// The mean and deviation of each column's observed values.
fn observed_moments(data: &Array2<f64>) -> (Array1<f64>, Array1<f64>) {
    let observed = data.map_axis(Axis(0), |column| {
        column.iter().copied().filter(|x| !x.is_nan()).collect::<Array1<f64>>()
    });
    let deviation = |own: &Array1<f64>| if own.is_empty() { 0.0 } else { own.std(0.0) };
    (observed.map(|own| own.mean().unwrap_or(0.0)), observed.map(deviation))
}

fn keep_classes(table: &mut Table, classes: &[String]) -> Result<()> {
    let Some(labels) = &table.labels else {
        refuse!("`classes` needs labels; give `label_column` or `labels`")
    };
    let mut wanted = vec![false; labels.names.len()];
    for class in classes {
        match labels
            .names
            .iter()
            .position(|name| name == class)
            .filter(|code| labels.codes.contains(code))
        {
            Some(code) => wanted[code] = true,
            None => refuse!(
                "no row has the class {}; the classes are {}",
                quoted(class),
                labels.names[..labels.names.len().min(20)].join(", ")
            ),
        }
    }
    let rows: Vec<usize> = (0..labels.codes.len())
        .filter(|&row| wanted.get(labels.codes[row]) == Some(&true))
        .collect();
    if rows.is_empty() {
        refuse!("`classes` is empty; list the classes to keep");
    }
    table.keep_rows(&rows);
    Ok(())
}

fn logit(data: &mut Array2<f64>, scale: f64) -> Result<()> {
    for ((i, j), value) in data.indexed_iter_mut() {
        let result = (scale / *value - 1.0).ln();
        if !result.is_finite() && !value.is_nan() {
            refuse!(
                "`logit` needs values strictly between 0 and {scale}, and row {}, column {} holds {value}; change the scale",
                i + 1,
                j + 1
            );
        }
        *value = result;
    }
    Ok(())
}

/// As columns, each with its largest entry positive.
fn principal_axes(data: &Array2<f64>, mean: &Array1<f64>, count: usize) -> Result<Array2<f64>> {
    let (n, p) = data.dim();
    if count == 0 || count > n.min(p) {
        refuse!("`pca` must be from 1 to {}, for {n} rows of {p} columns", n.min(p));
    }
    if n.min(p) > PCA_LIMIT {
        refuse!("`pca` is limited to {PCA_LIMIT} columns or rows; subsample first");
    }
    let vectors = if p > n {
        linalg::svd((data - mean).view())?.2
    } else {
        let mut scatter = Array2::zeros((p, p));
        for rows in data.axis_chunks_iter(Axis(0), 2048) {
            let centred = &rows - mean;
            scatter += &linalg::product(centred.t(), centred.view());
        }
        linalg::eigen(scatter.view())?.1
    };
    let mut axes = vectors.slice(s![.., ..count]).to_owned();
    for mut axis in axes.columns_mut() {
        axis *= axis
            .fold(0.0, |largest: f64, &x| if x.abs() > largest.abs() { x } else { largest })
            .signum();
    }
    Ok(axes)
}
