//! The most likely covariances under each structure (Celeux and Govaert, 1995).
//!
//! Given the axes, every structure is one of four problems on the variances along them. Axes of a
//! cluster's own are the eigenvectors of its scatter, and shared ones are found by plane rotations.

use lasdp_numerics::{Result, linalg};
use ndarray::{Array1, Array2, ArrayViewMut2, Axis};

use crate::covariance::Covariance;
use crate::gaussian::Gaussian;
use crate::moments::for_each_cluster;
use crate::structure::{Part, Parts, Structure};
use crate::symmetric::Symmetric;

/// Inner iterations stop when they change the answer by less than this share, or after so many.
const TOLERANCE: f64 = 1e-10;
const MAX_ROUNDS: usize = 100;
/// The rotations go on from the previous step's axes, so each step needs only a few sweeps.
const MAX_SWEEPS: usize = 20;

/// The covariance of each group, or the one that all share. Every scatter is positive definite,
/// and every mass positive. The answer is no less likely than `previous`, if that has the structure.
pub(crate) fn most_likely(
    structure: Structure,
    masses: &Array1<f64>,
    scatters: Vec<Symmetric>,
    previous: &[Gaussian],
) -> Result<Vec<Symmetric>> {
    let variances = Variances { parts: structure.parts(), masses };
    match structure {
        Structure::Full => {
            let covariance = |cluster: usize| scatters[cluster].map(|x| x / masses[cluster]);
            Ok(for_each_cluster(masses.len(), scatters[0].diagonal().len(), covariance))
        }
        Structure::Tied => {
            Ok(vec![combined(&scatters, &Array1::from_elem(masses.len(), masses.sum()))])
        }
        Structure::Diagonal
        | Structure::Spherical
        | Structure::TiedDiagonal
        | Structure::TiedSpherical
        | Structure::Vei
        | Structure::Evi => Ok(along_columns(&variances, &scatters)),
        Structure::Vee => multiples(masses, &scatters),
        Structure::Evv => equal_volumes(masses, &scatters),
        Structure::Eev | Structure::Vev => along_eigenvectors(&variances, &scatters),
        Structure::Eve | Structure::Vve => along_shared_axes(&variances, &scatters, previous),
    }
}

/// The diagonal structures, whose axes are the columns.
fn along_columns(variances: &Variances, scatters: &[Symmetric]) -> Vec<Symmetric> {
    let squares = table(scatters.iter().map(|scatter| scatter.diagonal().to_owned()).collect());
    let fitted = variances.fitted(&squares);
    fitted.rows().into_iter().map(|row| Symmetric::Diagonal(row.to_owned())).collect()
}

/// EEV and VEV, where the axes of each group are the eigenvectors of its scatter.
fn along_eigenvectors(variances: &Variances, scatters: &[Symmetric]) -> Result<Vec<Symmetric>> {
    let eigen = |scatter: &Symmetric| linalg::eigen(scatter.to_array().view());
    let (squares, axes): (Vec<_>, Vec<_>) = scatters.iter().map(eigen).collect::<Result<_>>()?;
    let fitted = variances.fitted(&table(squares));
    // Under EEV one row serves every group.
    let rows = fitted.rows().into_iter().cycle();
    Ok(axes.iter().zip(rows).map(|(axes, row)| composed(axes, &row.to_owned())).collect())
}

/// EVV: each scatter, scaled to the volume that all share.
fn equal_volumes(masses: &Array1<f64>, scatters: &[Symmetric]) -> Result<Vec<Symmetric>> {
    let p = scatters[0].diagonal().len() as f64;
    let mut volumes = Vec::new();
    for scatter in scatters {
        volumes.push((Covariance::repaired(scatter)?.log_determinant() / p).exp());
    }
    let shared = volumes.iter().sum::<f64>() / masses.sum();
    let scaled = |(scatter, volume): (&Symmetric, f64)| scatter.map(|x| x * shared / volume);
    Ok(scatters.iter().zip(volumes).map(scaled).collect())
}

/// VEE: the shared matrix and the volumes in turn. The problem has one optimum.
fn multiples(masses: &Array1<f64>, scatters: &[Symmetric]) -> Result<Vec<Symmetric>> {
    let p = scatters[0].diagonal().len() as f64;
    let shared_matrix = |volumes: &Array1<f64>| combined(scatters, &(volumes * masses.sum()));
    let volumes = converged_volumes(masses.len(), |volumes| {
        let shared = Covariance::repaired(&shared_matrix(volumes))?;
        let volume =
            |(scatter, mass): (&Symmetric, &f64)| shared.relative_trace(scatter) / (p * mass);
        Ok(scatters.iter().zip(masses).map(volume).collect())
    })?;
    let shared = shared_matrix(&volumes);
    Ok(volumes.iter().map(|volume| shared.map(|x| x * volume)).collect())
}

/// EVE and VVE: the variances and the axes in turn. Each rotation of two axes is the best one.
fn along_shared_axes(
    variances: &Variances,
    scatters: &[Symmetric],
    previous: &[Gaussian],
) -> Result<Vec<Symmetric>> {
    let mut axes = first_axes(scatters, previous)?;
    let turn = |scatter: &Symmetric| {
        linalg::product(axes.t(), linalg::product(scatter.to_array().view(), axes.view()).view())
    };
    let mut turned: Vec<Array2<f64>> = scatters.iter().map(turn).collect();
    let fitted = |turned: &[Array2<f64>]| {
        variances.fitted(&table(turned.iter().map(|scatter| scatter.diag().to_owned()).collect()))
    };
    for _ in 0..MAX_SWEEPS {
        let precisions = fitted(&turned).mapv(f64::recip);
        let mut gain = 0.0;
        for j in 0..axes.nrows() {
            for i in 0..j {
                gain += rotate_best(&mut axes, &mut turned, &precisions, [i, j]);
            }
        }
        if gain < TOLERANCE * variances.masses.sum() {
            break;
        }
    }
    Ok(fitted(&turned).rows().into_iter().map(|row| composed(&axes, &row.to_owned())).collect())
}

/// The axes that `previous` share, or without those the axes of the pooled scatter.
fn first_axes(scatters: &[Symmetric], previous: &[Gaussian]) -> Result<Array2<f64>> {
    let matrix = if previous.is_empty() {
        combined(scatters, &Array1::ones(scatters.len()))
    } else {
        // Matrices with the same axes have a generic combination with just those axes.
        let matrices: Vec<_> =
            previous.iter().map(|component| component.factorised().matrix().clone()).collect();
        combined(&matrices, &(0..previous.len()).map(|k| (k as f64 + 2.0).sqrt()).collect())
    };
    let (_, axes) = linalg::eigen(matrix.to_array().view())?;
    Ok(axes)
}

/// Turns axes `i` and `j` in their plane by the best angle, and the scatters with them. Returns the gain.
fn rotate_best(
    axes: &mut Array2<f64>,
    scatters: &mut [Array2<f64>],
    precisions: &Array2<f64>,
    [i, j]: [usize; 2],
) -> f64 {
    // Turning by θ changes the cost by a (cos 2θ - 1) + b sin 2θ.
    let mut a = 0.0;
    let mut b = 0.0;
    for (scatter, precisions) in scatters.iter().zip(precisions.rows()) {
        a += (precisions[i] - precisions[j]) * (scatter[[i, i]] - scatter[[j, j]]) / 2.0;
        b += (precisions[i] - precisions[j]) * scatter[[i, j]];
    }
    if b == 0.0 && a <= 0.0 {
        return 0.0;
    }
    let (sine, cosine) = ((-b).atan2(-a) / 2.0).sin_cos();
    let rotate = |mut matrix: ArrayViewMut2<f64>| {
        for mut row in matrix.rows_mut() {
            (row[i], row[j]) = (cosine * row[i] + sine * row[j], cosine * row[j] - sine * row[i]);
        }
    };
    rotate(axes.view_mut());
    for scatter in scatters {
        rotate(scatter.view_mut());
        rotate(scatter.view_mut().reversed_axes());
    }
    a + a.hypot(b)
}

/// The volume and shape of a structure, for groups of these masses.
struct Variances<'a> {
    parts: Parts,
    masses: &'a Array1<f64>,
}

impl Variances<'_> {
    /// The variances of each group (row), from its sums of `squares` along the axes.
    fn fitted(&self, squares: &Array2<f64>) -> Array2<f64> {
        let (k, p) = squares.dim();
        let total = self.masses.sum();
        let column = |values: Array1<f64>| values.insert_axis(Axis(1));
        let row_means = |table: &Array2<f64>| table.sum_axis(Axis(1)) / p as f64;
        let shape = |volumes: &Array1<f64>| (squares / &column(volumes * total)).sum_axis(Axis(0));
        match (self.parts.volume, self.parts.shape) {
            (Part::Varying, Part::Varying) => squares / &column(self.masses.clone()),
            (Part::Varying, Part::Fixed) => {
                column(row_means(squares) / self.masses) * Array1::<f64>::ones(p)
            }
            (Part::Varying, Part::Shared) => {
                let step = |volumes: &Array1<f64>| {
                    Ok(row_means(&(squares / &shape(volumes))) / self.masses)
                };
                let volumes = converged_volumes(k, step).expect("the step cannot fail");
                &column(volumes.clone()) * &shape(&volumes)
            }
            (_, Part::Varying) => {
                let volumes = row_means(&squares.mapv(f64::ln)).mapv(f64::exp);
                squares * (volumes.sum() / total) / column(volumes)
            }
            (_, Part::Fixed) => Array2::from_elem((1, p), row_means(squares).sum() / total),
            (_, Part::Shared) => shape(&Array1::ones(k)).insert_axis(Axis(0)),
        }
    }
}

/// Repeats `step` on `k` volumes until they stop changing.
fn converged_volumes(
    k: usize,
    step: impl Fn(&Array1<f64>) -> Result<Array1<f64>>,
) -> Result<Array1<f64>> {
    let mut volumes = Array1::ones(k);
    for _ in 0..MAX_ROUNDS {
        let next = step(&volumes)?;
        let change = (&next / &volumes).fold(0.0, |most: f64, ratio| most.max((ratio - 1.0).abs()));
        volumes = next;
        if change < TOLERANCE {
            break;
        }
    }
    Ok(volumes)
}

/// One row for each group. Rounding can leave a flat group a variance of zero or less.
fn table(rows: Vec<Array1<f64>>) -> Array2<f64> {
    let floors: Vec<f64> =
        rows.iter().map(|row| 1e-16 * row.fold(0.0, |a: f64, &b| a.max(b))).collect();
    Array2::from_shape_fn((rows.len(), rows[0].len()), |(k, j)| {
        if rows[k][j] > 0.0 { rows[k][j] } else { floors[k] }
    })
}

/// `Σ_k scatters[k] / divisors[k]`.
fn combined(scatters: &[Symmetric], divisors: &Array1<f64>) -> Symmetric {
    let mut sum = Symmetric::zeros(scatters[0].diagonal().len(), false);
    for (scatter, divisor) in scatters.iter().zip(divisors) {
        sum.scaled_add(divisor.recip(), scatter);
    }
    sum
}

/// The matrix with these `variances` along these `axes`.
fn composed(axes: &Array2<f64>, variances: &Array1<f64>) -> Symmetric {
    let half = axes * &variances.mapv(f64::sqrt);
    Symmetric::Full(linalg::product(half.view(), half.t()))
}
