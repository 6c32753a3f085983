//! Spectral clustering (Ng, Jordan and Weiss, 2001) on a nearest-neighbour graph.

use lasdp_mixture::{Fit, Status};
use lasdp_numerics::{Context, Error, Points, Result, linalg, lloyd};
use ndarray::{Array2, Axis, s};
use rand::Rng;
use rayon::prelude::*;

use crate::neighbours::nearest;

/// The rows of one task in a product with the graph.
const ROWS: usize = 1024;

/// The most rows for a graph. Its eigenvectors take tens of numbers a row, many times over.
pub const SPECTRAL_LIMIT: usize = 1_000_000;

/// Links each row to its nearest `neighbours`, and runs K-means on the unit-length rows of the
/// top `k` eigenvectors of the normalised graph.
pub fn spectral(
    points: &Points,
    k: usize,
    neighbours: usize,
    context: &mut Context,
) -> Result<Fit> {
    let embedding = Embedding::new(points, k, k, neighbours, 1e-6, context)?;
    let mut fit = Fit::from_labels(embedding.labels(k, context)?);
    fit.status = if embedding.converged { Status::Converged } else { Status::IterationLimit };
    Ok(fit)
}

/// The top eigenvectors of a normalised nearest-neighbour graph.
#[derive(Clone, Debug)]
pub struct Embedding {
    vectors: Array2<f64>,
    /// How many neighbours each row was linked to.
    pub neighbours: usize,
    /// Whether every residual came under the tolerance.
    pub converged: bool,
}

impl Embedding {
    /// `count` eigenvectors, or one a row if that is fewer, of a graph that suits `k` clusters.
    pub fn new(
        points: &Points,
        k: usize,
        count: usize,
        neighbours: usize,
        tolerance: f64,
        context: &mut Context,
    ) -> Result<Self> {
        points.check_clusters(k)?;
        Error::require((1..=1000).contains(&neighbours), "neighbours", "must be from 1 to 1000")?;
        let n = points.n();
        if n > SPECTRAL_LIMIT {
            return Err(Error::TooLarge(format!(
                "a graph of neighbours is limited to {SPECTRAL_LIMIT} rows, and the data has {n}; use a subsample, or the method auto without one"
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
        let (vectors, converged) = graph.top_eigenvectors(count.min(n), tolerance, context)?;
        Ok(Self { vectors, neighbours, converged })
    }

    /// The rows of the first `count` eigenvectors, scaled to unit length.
    pub fn rows(&self, count: usize) -> Array2<f64> {
        let mut rows = self.vectors.slice(s![.., ..count.min(self.vectors.ncols())]).to_owned();
        for mut row in rows.rows_mut() {
            let length = row.dot(&row).sqrt().max(1e-100);
            row.mapv_inplace(|x| if x.abs() < 1e-30 * length { 0.0 } else { x / length });
        }
        rows
    }

    /// K-means on the [rows](Self::rows) of `k` eigenvectors.
    pub fn labels(&self, k: usize, context: &mut Context) -> Result<Vec<usize>> {
        let points = Points::new(self.rows(k).view())?;
        let centres = lloyd::best_of(&points, k, 10, lloyd::Limits::default(), context)?.centres;
        Ok(lloyd::labels(&points, &centres))
    }
}

/// `D^(-1/2) (A + A') D^(-1/2)`, where `A` links each row to itself and its neighbours.
struct Graph {
    links: Vec<Vec<(usize, f64)>>,
}

impl Graph {
    fn new(points: &Points, neighbours: usize, context: &Context) -> Result<Self> {
        let nearest: Vec<Vec<usize>> = nearest(points, neighbours, context)?
            .into_iter()
            .map(|links| links.into_iter().map(|link| link.1).collect())
            .collect();
        let mut links = nearest.clone();
        for (i, others) in nearest.iter().enumerate() {
            others.iter().for_each(|&j| links[j].push(i));
        }
        let weight = |i: usize, j: usize| ((links[i].len() * links[j].len()) as f64).sqrt().recip();
        let weighted = |i: usize| {
            let mut others = links[i].clone();
            others.sort_unstable();
            others
                .chunk_by(|a, b| a == b)
                .map(|same| (same[0], same.len() as f64 * weight(i, same[0])))
                .collect()
        };
        Ok(Self { links: (0..links.len()).map(weighted).collect() })
    }

    fn pieces(&self) -> usize {
        let (mut seen, mut pieces) = (vec![false; self.links.len()], 0);
        for first in 0..self.links.len() {
            pieces += usize::from(!seen[first]);
            let mut open = vec![first];
            while let Some(row) = open.pop() {
                if !std::mem::replace(&mut seen[row], true) {
                    open.extend(
                        self.links[row].iter().map(|link| link.0).filter(|&other| !seen[other]),
                    );
                }
            }
        }
        pieces
    }

    /// Replaces `out` by `scale × (G + shift) block - out`, where G is the graph. Both are row-major.
    fn step(&self, block: &Array2<f64>, scale: f64, shift: f64, out: &mut Array2<f64>) {
        let (width, values) = (block.ncols(), block.as_slice().expect("the block is row-major"));
        let rows =
            out.as_slice_mut().expect("the target is row-major").par_chunks_mut(ROWS * width);
        rows.zip(self.links.par_chunks(ROWS)).enumerate().for_each(|(chunk, (out, links))| {
            for (i, (row, links)) in (chunk * ROWS..).zip(out.chunks_exact_mut(width).zip(links)) {
                row.iter_mut()
                    .zip(&values[i * width..])
                    .for_each(|(sum, x)| *sum = scale * shift * x - *sum);
                for &(j, weight) in links {
                    row.iter_mut()
                        .zip(&values[j * width..])
                        .for_each(|(sum, x)| *sum += scale * weight * x);
                }
            }
        });
    }

    /// By Chebyshev-filtered subspace iteration (Zhou and Saad, 2007). Says whether it converged.
    fn top_eigenvectors(
        &self,
        k: usize,
        tolerance: f64,
        context: &mut Context,
    ) -> Result<(Array2<f64>, bool)> {
        let (n, width) = (self.links.len(), (k + 8).min(self.links.len()));
        let mut block =
            Array2::from_shape_simple_fn((n, width), || context.rng().random::<f64>() - 0.5);
        let mut round = 0;
        loop {
            context.tick("eigenvectors")?;
            let basis = linalg::orthonormal(block.view())?;
            let mut image = Array2::zeros(block.dim());
            self.step(&basis, 1.0, 0.0, &mut image);
            let projected = linalg::product(basis.t(), image.view());
            let (values, rotation) = linalg::eigen(((&projected + &projected.t()) / 2.0).view())?;
            block = linalg::product(basis.view(), rotation.view());
            let residuals = (linalg::product(image.view(), rotation.view()) - &block * &values)
                .mapv(|x| x * x)
                .sum_axis(Axis(0));
            let converged =
                residuals.iter().take(k).all(|&residual| residual < tolerance * tolerance);
            round += 1;
            if converged || round == 200 {
                return Ok((block.slice(s![.., ..k]).to_owned(), converged));
            }
            // Damps the spectrum from -1 to the last Ritz value, and raises 1 by about 1e5.
            let half = (values[width - 1].clamp(-0.5, 0.9999) + 1.0) / 2.0;
            let mut previous = std::mem::replace(&mut block, Array2::zeros((n, width)));
            self.step(&previous, 1.0 / half, 1.0 - half, &mut block);
            for _ in 0..(12.0 / (2.0 / half - 1.0).acosh()).min(100.0) as usize {
                context.tick("eigenvectors")?;
                self.step(&block, 2.0 / half, 1.0 - half, &mut previous);
                std::mem::swap(&mut block, &mut previous);
            }
        }
    }
}
