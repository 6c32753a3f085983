//! Preprocessing steps.

use lasdp_numerics::linalg::{self, Accuracy};
use lasdp_numerics::linear::{Projection, Scaling};
use lasdp_numerics::{Context, Observations, Points};
use ndarray::{Array2, s};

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
        let fitted = self.training.as_ref().unwrap_or(&self.table);
        let (n, p) = self.table.data.dim();
        if fitted.data.ncols() != p {
            refuse!(
                "the training split has {} columns and the data {p}; give the same columns",
                fitted.data.ncols()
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
            Step::Pca(_) if has_gaps(&fitted.data) || has_gaps(&self.table.data) => {
                refuse!("`pca` cannot go with missing values; drop them")
            }
            Step::Standardise if p == 0 => Ok(()),
            Step::Standardise => {
                let Scaling { means, scales, .. } = Scaling::of(&points(fitted)?);
                self.each(|table| {
                    table.data -= &means;
                    table.data /= &scales;
                    Ok(())
                })
            }
            Step::Logit(scale) => self.each(|table| logit(&mut table.data, scale)),
            Step::Pca(count) => {
                let Projection { means, axes, .. } = components(fitted, count)?;
                self.each(|table| {
                    table.data -= &means;
                    table.data = linalg::product(table.data.view(), axes.view());
                    table.names = None;
                    Ok(())
                })
            }
        }
    }

    fn each(&mut self, change: impl Fn(&mut Table) -> Result<()>) -> Result<()> {
        std::iter::once(&mut self.table).chain(&mut self.training).try_for_each(change)
    }
}

/// The numbers of `table`, with its weights and gaps.
fn points(table: &Table) -> Result<Points> {
    let columns: Vec<usize> = (0..table.data.ncols()).collect();
    let points = Points::with_columns(Observations::from(&table.data).with_gaps(), &columns)?;
    Ok(table.weights.as_ref().map_or(points.clone(), |weights| points.weighted(weights)))
}

fn has_gaps(data: &Array2<f64>) -> bool {
    data.iter().any(|x| x.is_nan())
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

/// Exactly `count` axes, each with its largest entry positive. Those that span nothing are zero.
fn components(table: &Table, count: usize) -> Result<Projection> {
    let (n, p) = table.data.dim();
    if count == 0 || count > n.min(p) {
        refuse!("`pca` must be from 1 to {}, for {n} rows of {p} columns", n.min(p));
    }
    if n.min(p) > PCA_LIMIT {
        refuse!("`pca` is limited to {PCA_LIMIT} columns or rows; subsample first");
    }
    let mut projection =
        Projection::of(&points(table)?, count, Accuracy::Exact, &mut Context::new(0))?;
    let mut axes = Array2::zeros((p, count));
    axes.slice_mut(s![.., ..projection.axes.ncols()]).assign(&projection.axes);
    for mut axis in axes.columns_mut() {
        let largest =
            axis.fold(0.0, |largest: f64, &x| if x.abs() > largest.abs() { x } else { largest });
        axis *= largest.signum();
    }
    projection.axes = axes;
    Ok(projection)
}
