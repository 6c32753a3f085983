//! Agglomerative clustering: the model-based criterion of Fraley (1998), and Ward's.
//!
//! The model-based criterion is not reducible, so nearest-neighbour chains would not be exact.
//! Here each cluster remembers its best partner among the *older* clusters, and a heap holds
//! those costs. Every pair is then covered by its younger member. A cluster whose partner has
//! merged looks again when it reaches the top. Memory is linear in n.

mod criterion;
mod slots;

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use lasdp_mixture::{CovarianceModel, Mixture, Structure, moments};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups, linalg, lloyd};
use ndarray::{Array2, Axis, s};

use self::criterion::Clusters;
use self::slots::Slots;

/// The most rows in a tree. Building one takes time quadratic in its rows.
pub const TREE_LIMIT: usize = 100_000;

/// What a merge costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Linkage {
    /// The loss of Gaussian likelihood on SVD-scaled data, as in mclust's `hc(X, "VVV", use = "SVD")`.
    ModelBased,
    /// The rise in the within-cluster sum of squares.
    Ward,
}

/// The merges of some rows of the data.
#[derive(Clone, Debug)]
pub struct Tree {
    n: usize,
    linkage: Linkage,
    rows: Vec<usize>,
    /// The two clusters joined at each step. Leaves are numbered first, then merges.
    merges: Vec<(usize, usize)>,
}

/// A cluster, its best older partner and their cost. The heap yields the least cost first.
#[derive(PartialEq)]
struct Pair {
    cost: f64,
    cluster: usize,
    partner: usize,
}

impl Eq for Pair {}

impl Ord for Pair {
    fn cmp(&self, other: &Self) -> Ordering {
        other.cost.total_cmp(&self.cost).then(self.cluster.cmp(&other.cluster))
    }
}

impl PartialOrd for Pair {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Tree {
    /// Merges all points, or a random `most_rows` of them.
    pub fn new(
        points: &Points,
        linkage: Linkage,
        most_rows: usize,
        context: &mut Context,
    ) -> Result<Self> {
        let n = points.n();
        let problem =
            format!("must be from 1 to {TREE_LIMIT}; the other rows are labelled from the tree's");
        Error::require((1..=TREE_LIMIT).contains(&most_rows.min(n)), "tree_rows", problem)?;
        let rows = if n > most_rows { context.sample(n, most_rows) } else { (0..n).collect() };
        let data = points.select(&rows).to_array();
        let data = if linkage == Linkage::ModelBased { svd_scaled(data)? } else { data };
        Ok(Self { n, linkage, rows, merges: agglomerate(Clusters::new(data, linkage), context)? })
    }

    /// How many rows the tree holds.
    pub fn size(&self) -> usize {
        self.rows.len()
    }

    /// The labels at `k` clusters, numbered by first row. Rows outside the tree are [`UNLABELLED`].
    pub fn cut(&self, k: usize) -> Vec<usize> {
        let leaves = self.rows.len();
        let merges = &self.merges[..leaves - k.clamp(1, leaves)];
        let mut roots: Vec<usize> = (0..leaves + merges.len()).collect();
        for (step, &(a, b)) in merges.iter().enumerate().rev() {
            (roots[a], roots[b]) = (roots[leaves + step], roots[leaves + step]);
        }
        let (mut numbers, mut used) = (vec![UNLABELLED; roots.len()], 0);
        let mut labels = vec![UNLABELLED; self.n];
        for (&row, &root) in self.rows.iter().zip(&roots) {
            if numbers[root] == UNLABELLED {
                (numbers[root], used) = (used, used + 1);
            }
            labels[row] = numbers[root];
        }
        labels
    }

    /// [`cut`](Self::cut), with each other row given to the most probable Gaussian of the tree's
    /// clusters or, for Ward, to the nearest mean.
    pub fn label_all(&self, points: &Points, k: usize) -> Result<Vec<usize>> {
        let cut = self.cut(k);
        if self.rows.len() == self.n {
            return Ok(cut);
        }
        let mut labels = if self.linkage == Linkage::Ward {
            lloyd::labels(points, &groups::means(points, &cut, k).1)
        } else {
            moments::check_size(points, k)?;
            let shrinkage = ((k * points.p()) as f64 / self.rows.len() as f64).powi(2).min(1.0);
            let components =
                CovarianceModel::new(Structure::Full, shrinkage).start(points, &cut, k)?;
            Mixture::from_centred(points, components).predict(points)?
        };
        self.rows.iter().for_each(|&row| labels[row] = cut[row]);
        Ok(labels)
    }
}

/// `X V D^(-1/2)` for the standardised `X = U D V'`, without the directions that have no variance.
fn svd_scaled(mut data: Array2<f64>) -> Result<Array2<f64>> {
    let freedom = (data.nrows() as f64 - 1.0).max(1.0);
    for mut column in data.axis_iter_mut(Axis(1)) {
        // Subtracting one of its values first leaves a constant column exactly zero.
        column -= column[0];
        column -= column.sum() / column.len() as f64;
        column /= (column.dot(&column) / freedom).sqrt().max(f64::MIN_POSITIVE);
    }
    let (_, singular, axes) = linalg::svd(data.view())?;
    let rank = singular.iter().take_while(|&&value| value > 1e-10 * singular[0]).count().max(1);
    let scales = singular.slice(s![..rank]).mapv(|value| value.max(1e-100).sqrt());
    Ok(linalg::product(data.view(), (&axes.slice(s![.., ..rank]) / &scales).view()))
}

fn agglomerate(mut clusters: Clusters, context: &Context) -> Result<Vec<(usize, usize)>> {
    let leaves = clusters.len();
    let mut slots = Slots::new(&clusters);
    let mut heap = BinaryHeap::with_capacity(leaves);
    for cluster in 0..leaves {
        context.tick("hierarchy")?;
        heap.extend(slots.best_partner(cluster, &mut clusters));
    }
    let mut merges = Vec::with_capacity(leaves);
    while let Some(Pair { mut cluster, partner, .. }) = heap.pop() {
        if !slots.holds(cluster) {
            continue;
        }
        if slots.holds(partner) {
            context.tick("hierarchy")?;
            merges.push((partner, cluster));
            let merged = clusters.merge(partner, cluster);
            slots.replace([partner, cluster], merged, &clusters);
            cluster = merged;
        }
        heap.extend(slots.best_partner(cluster, &mut clusters));
    }
    Ok(merges)
}
