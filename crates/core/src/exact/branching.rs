//! Splitting a problem in two when its cuts stall: two rows are together, or they are apart.
//!
//! In a partition's matrix, either `Z_ij = 0` or rows i and j are equal. So the pair to branch on is
//! the one with the greatest `min(Z_ij, |Z_i - Z_j|²)`. Both children go on from their parent's state,
//! and the open node with the highest bound goes next.

use std::sync::Arc;

use lasdp_numerics::linalg;
use ndarray::Array2;

use super::cuts::Cuts;
use super::links::{Link, Units};
use crate::dense::{Admm, Snapshot};

/// The open nodes keep at most so many numbers of their parents' states. Further ones go on from an
/// earlier ancestor.
const KEPT_NUMBERS: usize = 60_000_000;

/// Where the solver stood when a node was split.
pub(super) struct Saved {
    pub snapshot: Snapshot,
    pub cuts: Cuts,
    /// How many of a descendant's links those cuts hold.
    pub links: usize,
}

/// The partitions that meet some links.
pub(super) struct Node {
    /// The user's, and then those of the branches.
    pub links: Vec<Link>,
    /// None of those partitions has a larger objective.
    pub bound: f64,
    /// None for the root.
    pub start: Option<Arc<Saved>>,
}

/// The nodes that are open, and the highest bound of those that were closed.
pub(super) struct Tree {
    open: Vec<Node>,
    closed_bound: f64,
}

impl Tree {
    pub fn new(links: &[Link], bound: f64) -> Self {
        let root = Node { links: links.to_vec(), bound, start: None };
        Self { open: vec![root], closed_bound: f64::NEG_INFINITY }
    }

    /// No partition that is still in the tree, or was closed, has a larger objective.
    pub fn bound(&self) -> f64 {
        self.open.iter().map(|node| node.bound).fold(self.closed_bound, f64::max)
    }

    pub fn take_highest(&mut self) -> Option<Node> {
        let by_bound = |&a: &usize, &b: &usize| self.open[a].bound.total_cmp(&self.open[b].bound);
        (0..self.open.len()).max_by(by_bound).map(|place| self.open.remove(place))
    }

    pub fn close(&mut self, node: &Node) {
        self.closed_bound = self.closed_bound.max(node.bound);
    }

    /// Opens the two children of `node` that these `rows` tell apart.
    pub fn split(&mut self, node: Node, rows: [usize; 2], admm: &Admm, cuts: Cuts) {
        let numbers = (self.open.len() / 2 + 1) * admm.blocks.len() * admm.levels.len().pow(2);
        let saved = || Arc::new(Saved { snapshot: admm.snapshot(), cuts, links: node.links.len() });
        let start = node.start.clone().filter(|_| numbers > KEPT_NUMBERS).unwrap_or_else(saved);
        for is_together in [false, true] {
            let links = [&node.links[..], &[Link { rows, is_together }]].concat();
            self.open.push(Node { links, bound: node.bound, start: Some(start.clone()) });
        }
    }
}

/// The pair on which `z` is least decided, among those that `units` leave open.
pub(super) fn most_doubtful_pair(z: &Array2<f64>, units: &Units) -> Option<[usize; 2]> {
    let products = linalg::parallel_product(z.view(), z.view());
    let doubt = |&[i, j]: &[usize; 2]| {
        z[[i, j]].min(products[[i, i]] + products[[j, j]] - 2.0 * products[[i, j]])
    };
    let pairs = (0..z.nrows()).flat_map(|i| (0..i).map(move |j| [i, j]));
    pairs.filter(|&[i, j]| units.is_open(i, j)).max_by(|a, b| doubt(a).total_cmp(&doubt(b)))
}
