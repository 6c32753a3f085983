//! Spectral clustering (Ng, Jordan and Weiss, 2001) on a nearest-neighbour graph.

use lasdp_mixture::{Fit, Status};
use lasdp_numerics::{Context, Error, Points, Result, linalg, lloyd};
use ndarray::{Array2, Axis, s};
use pathfinding::prelude::connected_components;
use rand::Rng;

use crate::neighbours::nearest;

/// The most rows for spectral clustering. Finding neighbours takes time quadratic in the rows.
pub const SPECTRAL_LIMIT: usize = 100_000;

/// Links each row to its nearest `neighbours`, and runs K-means on the unit-length rows of the
/// top `k` eigenvectors of the normalised graph.
pub fn spectral(
    points: &Points,
    k: usize,
    neighbours: usize,
    context: &mut Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    Error::require((1..=1000).contains(&neighbours), "neighbours", "must be from 1 to 1000")?;
    let n = points.n();
    if n > SPECTRAL_LIMIT {
        return Err(Error::TooLarge(format!(
            "spectral clustering is limited to {SPECTRAL_LIMIT} rows, and the data has {n}; use a subsample, or the method auto"
        )));
    }
    // A row with more neighbours than its cluster has members would blur the clusters.
    let mut neighbours = neighbours.min((n / k).saturating_sub(1).max(1));
    let mut graph = Graph::new(points, neighbours, context)?;
    // With more pieces than clusters, the eigenvectors would join them at random.
    while graph.pieces() > k && neighbours < 500 {
        neighbours *= 2;
        graph = Graph::new(points, neighbours, context)?;
    }
    let (mut vectors, converged) = graph.top_eigenvectors(k, context)?;
    for mut row in vectors.rows_mut() {
        let length = row.dot(&row).sqrt().max(1e-100);
        row.mapv_inplace(|x| if x.abs() < 1e-30 * length { 0.0 } else { x / length });
    }
    let embedding = Points::new(vectors.view())?;
    let centres = lloyd::best_of(&embedding, k, 10, lloyd::Limits::default(), context)?.centres;
    let mut fit = Fit::from_labels(lloyd::labels(&embedding, &centres));
    fit.status = if converged { Status::Converged } else { Status::IterationLimit };
    Ok(fit)
}

/// `D^(-1/2) (A + A') D^(-1/2)`, where `A` links each row to itself and its neighbours.
struct Graph {
    links: Vec<Vec<(usize, f64)>>,
}

impl Graph {
    fn new(points: &Points, neighbours: usize, context: &Context) -> Result<Self> {
        let nearest: Vec<Vec<usize>> = nearest(points, neighbours, context)?
            .into_iter()
            .map(|own| own.into_iter().map(|link| link.1).collect())
            .collect();
        let mut links = nearest.clone();
        for (i, others) in nearest.iter().enumerate() {
            others.iter().for_each(|&j| links[j].push(i));
        }
        let weight = |i: usize, j: usize| ((links[i].len() * links[j].len()) as f64).sqrt().recip();
        let weighted = |i: usize| links[i].iter().map(|&j| (j, weight(i, j))).collect();
        Ok(Self { links: (0..links.len()).map(weighted).collect() })
    }

    fn pieces(&self) -> usize {
        let rows: Vec<usize> = (0..self.links.len()).collect();
        connected_components(&rows, |&row| self.links[row].iter().map(|link| link.0)).len()
    }

    fn times(&self, block: &Array2<f64>) -> Array2<f64> {
        let (block, width) = (block.as_standard_layout(), block.ncols());
        let values = block.as_slice().expect("standard layout is contiguous");
        let mut out = vec![0.0; values.len()];
        for (row, links) in out.chunks_exact_mut(width).zip(&self.links) {
            for &(j, weight) in links {
                row.iter_mut().zip(&values[j * width..]).for_each(|(sum, x)| *sum += weight * x);
            }
        }
        Array2::from_shape_vec(block.dim(), out).expect("the shape is unchanged")
    }

    /// By Chebyshev-filtered subspace iteration (Zhou and Saad, 2007). Says whether it converged.
    fn top_eigenvectors(&self, k: usize, context: &mut Context) -> Result<(Array2<f64>, bool)> {
        let (n, width) = (self.links.len(), (k + 8).min(self.links.len()));
        let mut block =
            Array2::from_shape_simple_fn((n, width), || context.rng().random::<f64>() - 0.5);
        let mut round = 0;
        loop {
            context.tick("eigenvectors")?;
            let basis = linalg::orthonormal(block.view())?;
            let projected = linalg::product(basis.t(), self.times(&basis).view());
            let (values, rotation) = linalg::eigen(((&projected + &projected.t()) / 2.0).view())?;
            block = linalg::product(basis.view(), rotation.view());
            let residuals =
                (self.times(&block) - &block * &values).mapv(|x| x * x).sum_axis(Axis(0));
            let converged = residuals.iter().take(k).all(|&residual| residual < 1e-12);
            round += 1;
            if converged || round == 200 {
                return Ok((block.slice(s![.., ..k]).to_owned(), converged));
            }
            // Damps the spectrum from -1 to the last Ritz value, and raises 1 by about 1e5.
            let half = (values[width - 1].clamp(-0.5, 0.9999) + 1.0) / 2.0;
            let shifted = |block: &Array2<f64>| (self.times(block) + block * (1.0 - half)) / half;
            let mut previous = block;
            block = shifted(&previous);
            for _ in 0..(12.0 / (2.0 / half - 1.0).acosh()).min(100.0) as usize {
                let next = shifted(&block) * 2.0 - previous;
                previous = std::mem::replace(&mut block, next);
            }
        }
    }
}
