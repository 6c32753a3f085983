//! The most likely covariances under each structure (Celeux and Govaert, 1995).
//!
//! Given the axes, every structure is one of four problems on the variances along them. Axes of a
//! cluster's own are the eigenvectors of its scatter, and shared ones are found by plane rotations.

use lasdp_numerics::{Result, linalg};
use ndarray::{Array1, Array2, Axis};

use crate::structure::Part;
use crate::{Gaussian, Structure, Symmetric};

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
    let (own, total) = (Variances { parts: structure.parts(), masses }, masses.sum());
    Ok(match structure {
        Structure::Full => {
            scatters.iter().zip(masses).map(|(own, mass)| own.map(|x| x / mass)).collect()
        }
        Structure::Tied => vec![combined(&scatters, &Array1::from_elem(masses.len(), total))],
        Structure::Diagonal
        | Structure::Spherical
        | Structure::TiedDiagonal
        | Structure::TiedSpherical
        | Structure::Vei
        | Structure::Evi => {
            let along = table(scatters.iter().map(|own| own.diagonal().to_owned()).collect());
            own.fitted(&along)
                .rows()
                .into_iter()
                .map(|row| Symmetric::Diagonal(row.to_owned()))
                .collect()
        }
        Structure::Vee => multiples(masses, &scatters)?,
        Structure::Evv => {
            let volume = |own: &Symmetric| {
                Ok((crate::estimate::factorised(own)?.log_determinant()
                    / own.diagonal().len() as f64)
                    .exp())
            };
            let volumes: Vec<f64> = scatters.iter().map(volume).collect::<Result<_>>()?;
            let shared = volumes.iter().sum::<f64>() / total;
            scatters
                .iter()
                .zip(volumes)
                .map(|(own, volume)| own.map(|x| x * shared / volume))
                .collect()
        }
        Structure::Eev | Structure::Vev => {
            let eigen = |own: &Symmetric| linalg::eigen(own.to_array().view());
            let (along, axes): (Vec<_>, Vec<_>) =
                scatters.iter().map(eigen).collect::<Result<_>>()?;
            let variances = own.fitted(&table(along));
            // Under EEV one row serves every group.
            axes.iter()
                .zip(variances.rows().into_iter().cycle())
                .map(|(axes, row)| composed(axes, &row.to_owned()))
                .collect()
        }
        Structure::Eve | Structure::Vve => shared_axes(&own, &scatters, previous)?,
    })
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
    scatters.iter().zip(divisors).for_each(|(own, divisor)| sum.scaled_add(divisor.recip(), own));
    sum
}

fn composed(axes: &Array2<f64>, variances: &Array1<f64>) -> Symmetric {
    let half = axes * &variances.mapv(f64::sqrt);
    Symmetric::Full(linalg::product(half.view(), half.t()))
}

/// Repeats `step` on the volumes until they settle.
fn settled(
    count: usize,
    step: impl Fn(&Array1<f64>) -> Result<Array1<f64>>,
) -> Result<Array1<f64>> {
    let mut volumes = Array1::ones(count);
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

/// VEE: the shared matrix and the volumes in turn. The problem has one optimum.
fn multiples(masses: &Array1<f64>, scatters: &[Symmetric]) -> Result<Vec<Symmetric>> {
    let (p, total) = (scatters[0].diagonal().len() as f64, masses.sum());
    let volumes = settled(masses.len(), |volumes| {
        let shared = crate::estimate::factorised(&combined(scatters, &(volumes * total)))?;
        Ok(scatters
            .iter()
            .zip(masses)
            .map(|(own, mass)| shared.relative_trace(own) / (p * mass))
            .collect())
    })?;
    let shared = combined(scatters, &(&volumes * total));
    Ok(volumes.iter().map(|volume| shared.map(|x| x * volume)).collect())
}

/// The volume and shape of a structure, for groups of these masses.
struct Variances<'a> {
    parts: [Part; 3],
    masses: &'a Array1<f64>,
}

impl Variances<'_> {
    /// The variances of each group (row), from its sums of squares `along` the axes.
    fn fitted(&self, along: &Array2<f64>) -> Array2<f64> {
        let ((k, p), total) = (along.dim(), self.masses.sum());
        let column = |values: Array1<f64>| values.insert_axis(Axis(1));
        let sizes = |table: &Array2<f64>| table.sum_axis(Axis(1)) / p as f64;
        let shape = |volumes: &Array1<f64>| (along / &column(volumes * total)).sum_axis(Axis(0));
        match (self.parts[0] == Part::Own, self.parts[1]) {
            (true, Part::Own) => along / &column(self.masses.clone()),
            (true, Part::Fixed) => column(sizes(along) / self.masses) * Array1::<f64>::ones(p),
            (true, Part::Shared) => {
                let volumes =
                    settled(k, |volumes| Ok(sizes(&(along / &shape(volumes))) / self.masses));
                let volumes = volumes.expect("the step cannot fail");
                &column(volumes.clone()) * &shape(&volumes)
            }
            (false, Part::Own) => {
                let volumes = sizes(&along.mapv(f64::ln)).mapv(f64::exp);
                along * (volumes.sum() / total) / column(volumes)
            }
            (false, Part::Fixed) => Array2::from_elem((1, p), sizes(along).sum() / total),
            (false, Part::Shared) => shape(&Array1::ones(k)).insert_axis(Axis(0)),
        }
    }
}

/// EVE and VVE: the variances and the axes in turn. Each rotation of two axes is the best one.
fn shared_axes(
    own: &Variances,
    scatters: &[Symmetric],
    previous: &[Gaussian],
) -> Result<Vec<Symmetric>> {
    // Matrices with the same axes have a generic combination with just those axes.
    let first = match previous {
        [] => combined(scatters, &Array1::ones(scatters.len())),
        _ => {
            let matrices: Vec<_> =
                previous.iter().map(|own| own.factorised().matrix().clone()).collect();
            combined(&matrices, &(0..previous.len()).map(|k| (k as f64 + 2.0).sqrt()).collect())
        }
    };
    let mut axes = linalg::eigen(first.to_array().view())?.1;
    let turn = |scatter: &Symmetric| {
        linalg::product(axes.t(), linalg::product(scatter.to_array().view(), axes.view()).view())
    };
    let mut turned: Vec<Array2<f64>> = scatters.iter().map(turn).collect();
    let fitted = |turned: &[Array2<f64>]| {
        own.fitted(&table(turned.iter().map(|own| own.diag().to_owned()).collect()))
    };
    for _ in 0..MAX_SWEEPS {
        let (precisions, mut gain) = (fitted(&turned).mapv(f64::recip), 0.0);
        for (i, j) in (0..axes.nrows()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            // Turning by θ changes the cost by a (cos 2θ - 1) + b sin 2θ.
            let (mut a, mut b) = (0.0, 0.0);
            for (scatter, precisions) in turned.iter().zip(precisions.rows()) {
                a += (precisions[i] - precisions[j]) * (scatter[[i, i]] - scatter[[j, j]]) / 2.0;
                b += (precisions[i] - precisions[j]) * scatter[[i, j]];
            }
            if b == 0.0 && a <= 0.0 {
                continue;
            }
            gain += a + a.hypot(b);
            let angle = ((-b).atan2(-a) / 2.0).sin_cos();
            rotate(axes.view_mut(), i, j, angle);
            for scatter in &mut turned {
                rotate(scatter.view_mut(), i, j, angle);
                rotate(scatter.view_mut().reversed_axes(), i, j, angle);
            }
        }
        if gain < TOLERANCE * own.masses.sum() {
            break;
        }
    }
    Ok(fitted(&turned).rows().into_iter().map(|row| composed(&axes, &row.to_owned())).collect())
}

/// Turns columns `i` and `j` in their plane.
fn rotate(mut matrix: ndarray::ArrayViewMut2<f64>, i: usize, j: usize, (sine, cosine): (f64, f64)) {
    for mut row in matrix.rows_mut() {
        (row[i], row[j]) = (cosine * row[i] + sine * row[j], cosine * row[j] - sine * row[i]);
    }
}
