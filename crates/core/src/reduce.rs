//! Dimension reduction from prior labels: F-test screening (Algorithm 2) and Fisher's LDA
//! (Algorithm 3). Neither forms a p-by-p matrix, so both work when p > n.

use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups, linalg};
use ndarray::{Array1, Array2, Axis, s};
use rand::Rng;
use statrs::function::beta::{beta_reg, ln_beta};

/// The settings of Algorithm 2.
#[derive(Clone, Copy, Debug)]
pub struct Screening {
    /// `p_0`: this many columns with the smallest p-values are always kept.
    pub keep: usize,
    /// `C`: p-values whose ratio is below this show no clear cutoff.
    pub cutoff: f64,
    /// `α`: without a clear cutoff, each other column is kept with this probability.
    pub keep_probability: f64,
}

/// The labelled rows as group means and residuals.
struct Groups {
    sizes: Array1<f64>,
    /// Each group's mean minus the overall mean.
    means: Array2<f64>,
    /// Each times the root of its row's weight.
    residuals: Array2<f64>,
}

impl Groups {
    fn new(points: &Points, labels: &[usize], k: usize) -> Self {
        let (sizes, means) = groups::means(points, labels, k);
        let rows: Vec<usize> = (0..points.n()).filter(|&i| labels[i] != UNLABELLED).collect();
        let residual = |(i, j): (usize, usize)| {
            points.weight(rows[i]).sqrt() * (points.get(rows[i], j) - means[[labels[rows[i]], j]])
        };
        let residuals = Array2::from_shape_fn((rows.len(), points.p()), residual);
        let used: Vec<usize> = (0..k).filter(|&group| sizes[group] > 0.0).collect();
        let (sizes, means) =
            (Array1::from(sizes).select(Axis(0), &used), means.select(Axis(0), &used));
        let overall = sizes.dot(&means) / sizes.sum();
        Self { sizes, means: means - overall, residuals }
    }

    fn within(&self) -> Array1<f64> {
        self.residuals.mapv(|x| x * x).sum_axis(Axis(0))
    }

    /// The means times the inverse of the within-group covariance.
    ///
    /// With few rows for the columns, sample correlations are singular or wild and LDA would
    /// only repeat the prior labels. They are then shrunk toward zero, by `(p / df)²`.
    fn discriminants(&self, points: &Points) -> Result<Array2<f64>> {
        let freedom = (self.sizes.sum() - self.sizes.len() as f64).max(1.0);
        let deviations = (self.within() / freedom + points.ridge()).mapv(f64::sqrt);
        let shrinkage = (points.p() as f64 / freedom).powi(2).clamp(1e-9, 1.0);
        let (_, singular, axes) = linalg::svd((&self.residuals / &deviations).view())?;
        let variances = singular.mapv(|d| (1.0 - shrinkage) * d * d / freedom + shrinkage);
        let means = &self.means / &deviations;
        let along = linalg::product(means.view(), axes.view());
        let mut solved = linalg::product((&along / &variances).view(), axes.t());
        if axes.ncols() < points.p() {
            solved += &((means - linalg::product(along.view(), axes.t())) / shrinkage);
        }
        Ok(solved / deviations)
    }
}

/// The log of the p-value of each column's one-way F-test. The p-values themselves underflow.
pub fn log_p_values(points: &Points, labels: &[usize], k: usize) -> Array1<f64> {
    let groups = Groups::new(points, labels, k);
    let (count, n) = (groups.sizes.len() as f64, groups.sizes.sum());
    let between = groups.sizes.dot(&groups.means.mapv(|x| x * x));
    let test = |(within, between): (f64, f64)| {
        if between > 0.0 && count > 1.0 && n > count {
            log_incomplete_beta(
                (n - count) / 2.0,
                (count - 1.0) / 2.0,
                (within / (within + between)).max(1e-300),
            )
        } else {
            0.0
        }
    };
    groups.within().into_iter().zip(between).map(test).collect()
}

/// `ln I_x(a, b)`. In the far tail it sums `x^a (1-x)^b / (a B(a, b)) · F(a+b, 1; a+1; x)`.
fn log_incomplete_beta(a: f64, b: f64, x: f64) -> f64 {
    let value = beta_reg(a, b, x);
    if value > 1e-200 {
        return value.ln();
    }
    let (mut series, mut term, mut index) = (1.0, 1.0, 0.0);
    while term > 1e-16 * series {
        term *= x * (a + b + index) / (a + 1.0 + index);
        series += term;
        index += 1.0;
    }
    a * x.ln() + b * (-x).ln_1p() - a.ln() - ln_beta(a, b) + f64::ln(series)
}

/// The points in the [`screened_columns`].
pub fn screen(
    points: &Points,
    labels: &[usize],
    k: usize,
    settings: Screening,
    context: &mut Context,
) -> Result<Points> {
    let columns = screened_columns(points, labels, k, settings, context);
    points.replaced(points.to_array().select(Axis(1), &columns).view())
}

/// The columns that Algorithm 2 keeps, in their order in the data.
pub fn screened_columns(
    points: &Points,
    labels: &[usize],
    k: usize,
    settings: Screening,
    context: &mut Context,
) -> Vec<usize> {
    let logs = log_p_values(points, labels, k);
    let mut columns: Vec<usize> = (0..points.p()).collect();
    columns.sort_by(|&a, &b| logs[a].total_cmp(&logs[b]));
    let unclear = logs[columns[points.p() - 1]] - logs[columns[0]] < settings.cutoff.ln();
    let others = columns.split_off(settings.keep.min(points.p()));
    columns.extend(
        others
            .into_iter()
            .filter(|_| unclear && context.rng().random::<f64>() < settings.keep_probability),
    );
    columns.sort_unstable();
    columns
}

/// The least Mahalanobis distance between two group means, under the within-group covariance.
pub fn signal_to_noise(points: &Points, labels: &[usize], k: usize) -> Result<f64> {
    let groups = Groups::new(points, labels, k);
    let gram = linalg::product(groups.means.view(), groups.discriminants(points)?.t());
    let pairs = (0..gram.nrows()).flat_map(|a| (0..a).map(move |b| (a, b)));
    let least =
        pairs.map(|(a, b)| gram[[a, a]] + gram[[b, b]] - 2.0 * gram[[a, b]]).reduce(f64::min);
    Ok(least.unwrap_or(0.0).max(0.0).sqrt())
}

/// All points on the [`discriminant_axes`].
pub fn lda(points: &Points, labels: &[usize], k: usize) -> Result<Points> {
    let axes = discriminant_axes(points, labels, k)?;
    points.replaced(linalg::product(points.to_array().view(), axes.view()).view())
}

/// Fisher's discriminants of `k` groups: at most `k - 1` columns, scaled to unit variance within groups.
pub fn discriminant_axes(points: &Points, labels: &[usize], k: usize) -> Result<Array2<f64>> {
    let groups = Groups::new(points, labels, k);
    let roots = groups.sizes.mapv(f64::sqrt).insert_axis(Axis(1));
    let solved = groups.discriminants(points)? * &roots;
    let gram = linalg::product((&groups.means * &roots).view(), solved.t());
    let (values, vectors) = linalg::eigen(((&gram + &gram.t()) / 2.0).view())?;
    let rank = values
        .iter()
        .take(values.len() - 1)
        .take_while(|&&value| value > 1e-12 * values[0])
        .count();
    if rank == 0 {
        return Err(Error::Data(
            "LDA needs two groups with different means; raise K or the option `lda_clusters`"
                .into(),
        ));
    }
    let axes = linalg::product(solved.t(), vectors.slice(s![.., ..rank]))
        / values.slice(s![..rank]).mapv(f64::sqrt);
    Ok(axes.as_standard_layout().into_owned())
}

#[cfg(test)]
mod tests {
    use super::log_incomplete_beta;

    #[test]
    fn the_far_tail_matches_closed_forms() {
        // I_x(a, 1) = x^a, and I_x(a, 2) = x^a (1 + a (1 - x)).
        for (a, x) in [(3.0, 0.5), (2000.0, 0.3), (1e5, 0.9)] {
            let power = a * f64::ln(x);
            assert!((log_incomplete_beta(a, 1.0, x) / power - 1.0).abs() < 1e-9);
            let expected = power + (a * (1.0 - x)).ln_1p();
            assert!((log_incomplete_beta(a, 2.0, x) / expected - 1.0).abs() < 1e-9);
        }
    }
}
