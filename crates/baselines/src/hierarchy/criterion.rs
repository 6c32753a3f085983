//! The clusters of a growing tree and the exact cost of merging two.
//!
//! The model-based cost is `f(A + B) - f(A) - f(B)` with `f(C) = n log(det(W / n) + (tr W + a) / n)`,
//! where `W` is the scatter of C's n rows, `a` is the mean column variance, and the determinant
//! counts as zero while `n ≤ p`.

use ndarray::Array2;

use super::Linkage;

#[derive(Clone, Default)]
pub(super) struct Cluster {
    pub size: f64,
    pub mean: Vec<f64>,
    /// `tr W`.
    pub trace: f64,
    /// `det(W)^(1/p)`, or zero where the determinant is too small to count.
    pub root: f64,
    /// `f`.
    pub value: f64,
    rows: Vec<usize>,
    /// The packed lower triangle of `W`. It is made when a determinant first needs it, which
    /// for wide data is never.
    scatter: Vec<f64>,
}

pub(super) struct Clusters {
    pub linkage: Linkage,
    /// `a`.
    pub floor: f64,
    pub all: Vec<Cluster>,
    data: Array2<f64>,
    /// The scatter of the last union whose determinant was taken, and room to factorise it.
    union: Vec<f64>,
    factor: Vec<f64>,
}

fn lower_triangle(p: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..p).flat_map(|i| (0..=i).map(move |j| (i, j)))
}

impl Clusters {
    pub fn new(data: Array2<f64>, linkage: Linkage) -> Self {
        let floor = (data.iter().map(|x| x * x).sum::<f64>() / data.len() as f64).max(1e-100);
        let leaf = |i| Cluster {
            size: 1.0,
            mean: data.row(i).to_vec(),
            value: floor.ln(),
            rows: vec![i],
            ..Cluster::default()
        };
        let all = (0..data.nrows()).map(leaf).collect();
        Self { linkage, floor, all, data, union: Vec::new(), factor: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }

    pub fn p(&self) -> usize {
        self.data.ncols()
    }

    /// The model-based cost of merging `a` and `b`.
    pub fn cost(&mut self, a: usize, b: usize) -> f64 {
        self.measure(a, b).value - self.all[a].value - self.all[b].value
    }

    /// Joins `a` and `b`, and returns the number of the new cluster.
    pub fn merge(&mut self, a: usize, b: usize) -> usize {
        let mut merged = self.measure(a, b);
        merged.scatter = std::mem::take(&mut self.union);
        let (mut first, mut second) =
            (std::mem::take(&mut self.all[a]), std::mem::take(&mut self.all[b]));
        if first.size < second.size {
            (first, second) = (second, first);
        }
        let share = second.size / merged.size;
        first
            .mean
            .iter_mut()
            .zip(second.mean)
            .for_each(|(mean, other)| *mean += share * (other - *mean));
        first.rows.extend(second.rows);
        self.all.push(Cluster { mean: first.mean, rows: first.rows, ..merged });
        self.all.len() - 1
    }

    /// The size, trace, root and value of the union.
    fn measure(&mut self, a: usize, b: usize) -> Cluster {
        let (first, second, p) = (&self.all[a], &self.all[b], self.p() as f64);
        let size = first.size + second.size;
        let weight = first.size * second.size / size;
        let distance: f64 = first.mean.iter().zip(&second.mean).map(|(x, y)| (x - y).powi(2)).sum();
        let trace = first.trace + second.trace + weight * distance;
        let spread = (trace + self.floor) / size;
        // The determinant is at most the p-th power of the mean eigenvalue.
        let counts = size > p && (trace / (size * p)).powi(p as i32) > 1e-16 * spread;
        self.union.clear();
        let root = if counts && self.linkage == Linkage::ModelBased {
            self.root(a, b, weight)
        } else {
            0.0
        };
        let value = size * ((root / size).powi(p as i32).min(1e300) + spread).ln();
        Cluster { size, trace, root, value, ..Cluster::default() }
    }

    fn root(&mut self, a: usize, b: usize, weight: f64) -> f64 {
        let p = self.p();
        for cluster in [a, b] {
            let Cluster { mean, rows, scatter, .. } = &mut self.all[cluster];
            if scatter.is_empty() && rows.len() > 1 {
                let product = |row: usize, i: usize, j: usize| {
                    (self.data[[row, i]] - mean[i]) * (self.data[[row, j]] - mean[j])
                };
                scatter.extend(
                    lower_triangle(p)
                        .map(|(i, j)| rows.iter().map(|&row| product(row, i, j)).sum::<f64>()),
                );
            }
        }
        let (first, second) = (&self.all[a], &self.all[b]);
        let step = |j: usize| first.mean[j] - second.mean[j];
        self.union.extend(lower_triangle(p).map(|(i, j)| weight * step(i) * step(j)));
        for scatter in [&first.scatter, &second.scatter] {
            self.union.iter_mut().zip(scatter).for_each(|(sum, entry)| *sum += entry);
        }
        self.factor.clone_from(&self.union);
        determinant_root(&mut self.factor, p)
    }
}

/// `det^(1/p)` of a packed lower triangle, by Cholesky's method in place; zero if it is singular.
/// The matrices are tiny and many, so a library call would cost more than the arithmetic.
fn determinant_root(packed: &mut [f64], p: usize) -> f64 {
    let start = |i: usize| i * (i + 1) / 2;
    let mut root = 1.0;
    for (i, j) in lower_triangle(p) {
        let known: f64 = (0..j).map(|m| packed[start(i) + m] * packed[start(j) + m]).sum();
        let rest = packed[start(i) + j] - known;
        if i > j {
            packed[start(i) + j] = rest / packed[start(j) + j];
        } else if rest > 0.0 {
            packed[start(i) + j] = rest.sqrt();
            root *= rest.powf(1.0 / p as f64);
        } else {
            return 0.0;
        }
    }
    root
}
