//! Partitions, and the local search among them (Hartigan's rule, for any costs).
//!
//! A cluster `c` in the block with the costs `C` earns `total / |c|`, where `total = Σ_{i,j in c} C_ij`.
//! Adding a unit `u` to it adds `2 Σ_{i in u, j in c} C_ij + Σ_{i,j in u} C_ij` to its total. The search
//! moves one unit at a time while that gains, and then gives each cluster its best block.

use lasdp_numerics::{groups, matching};
use ndarray::{Array1, Array2};

use super::links::Units;
use crate::dense::Program;

/// A move must gain this share of what it changes, which is more than rounding.
const LEAST_GAIN: f64 = 1e-12;

/// A partition, and the block of each of its clusters.
#[derive(Clone)]
pub(crate) struct Partition {
    pub labels: Vec<usize>,
    /// Among the program's distinct blocks.
    pub blocks: Vec<usize>,
    pub objective: f64,
    /// What its rows cost beyond the least that a row can cost. For K-means, the sum of squares.
    pub spread: f64,
}

impl Partition {
    /// Each cluster takes its best block, or with a trace for each block, the one that is matched to it.
    /// No cluster may be empty.
    pub fn new(program: &Program, labels: Vec<usize>, k: usize) -> Self {
        let sizes = groups::sizes(&labels, k);
        let mut values = Array2::<f64>::zeros((k, program.blocks.len()));
        for (block, costs) in program.blocks.iter().enumerate() {
            for (row, &cluster) in costs.matrix.rows().into_iter().zip(&labels) {
                let within = row.iter().zip(&labels).filter(|(_, other)| **other == cluster);
                values[[cluster, block]] +=
                    within.map(|(cost, _)| cost).sum::<f64>() / sizes[cluster] as f64;
            }
        }
        let best_block = |cluster: usize| {
            let is_better =
                |best: usize, block: usize| values[[cluster, block]] > values[[cluster, best]];
            (1..values.ncols())
                .fold(0, |best, block| if is_better(best, block) { block } else { best })
        };
        let blocks: Vec<usize> = match program.targets.len() {
            1 => (0..k).map(best_block).collect(),
            _ => matching::cheapest(&-&values),
        };
        let objective: f64 = (0..k).map(|cluster| values[[cluster, blocks[cluster]]]).sum();
        let least_cost = |cluster: usize| {
            let costs = &program.blocks[blocks[cluster]];
            costs.row_cost * sizes[cluster] as f64 + costs.trace_cost
        };
        let spread = -objective - (0..k).map(least_cost).sum::<f64>();
        Self { labels, blocks, objective, spread: spread.max(0.0) }
    }

    /// With cluster k in the block `slots[k]`, as far as its blocks allow.
    pub fn numbered_as(mut self, slots: &[usize]) -> Self {
        let cost = |(cluster, place): (usize, usize)| {
            f64::from(self.blocks[cluster] != slots[place])
                + 1e-3 * f64::from(cluster != place) / slots.len() as f64
        };
        let places = matching::cheapest(&Array2::from_shape_fn((slots.len(), slots.len()), cost));
        self.labels.iter_mut().for_each(|label| *label = places[*label]);
        for (&place, block) in places.iter().zip(self.blocks.clone()) {
            self.blocks[place] = block;
        }
        self
    }

    /// The partition from which no move of one of `units` gains.
    pub(super) fn improved(mut self, program: &Program, units: &Units) -> Self {
        loop {
            let mut moves = Moves::new(program, &self);
            while moves.pass(units) {}
            let moved = Self::new(program, moves.labels, self.blocks.len());
            if moved.objective <= self.objective {
                return self;
            }
            self = moved;
        }
    }
}

struct Cluster<'a> {
    costs: &'a Array2<f64>,
    size: f64,
    total: f64,
    /// For each row: the sum of its costs with the cluster's rows.
    sums: Array1<f64>,
}

impl Cluster<'_> {
    /// Its total with `rows` added, or with a `sign` of minus one, taken out.
    fn total_with(&self, rows: &[usize], sign: f64) -> f64 {
        let across: f64 = rows.iter().map(|&i| self.sums[i]).sum();
        let within: f64 =
            rows.iter().flat_map(|&i| rows.iter().map(move |&j| self.costs[[i, j]])).sum();
        self.total + 2.0 * sign * across + within
    }

    fn gain_with(&self, rows: &[usize], sign: f64) -> f64 {
        self.total_with(rows, sign) / (self.size + sign * rows.len() as f64)
            - self.total / self.size
    }

    fn change(&mut self, rows: &[usize], sign: f64) {
        self.total = self.total_with(rows, sign);
        self.size += sign * rows.len() as f64;
        rows.iter().for_each(|&row| self.sums.scaled_add(sign, &self.costs.row(row)));
    }
}

struct Moves<'a> {
    labels: Vec<usize>,
    clusters: Vec<Cluster<'a>>,
    least_gain: f64,
}

impl<'a> Moves<'a> {
    fn new(program: &'a Program, start: &Partition) -> Self {
        let n = start.labels.len();
        let empty = |&block: &usize| Cluster {
            costs: &program.blocks[block].matrix,
            size: 0.0,
            total: 0.0,
            sums: Array1::zeros(n),
        };
        let mut clusters: Vec<Cluster> = start.blocks.iter().map(empty).collect();
        for (row, &label) in start.labels.iter().enumerate() {
            clusters[label].change(&[row], 1.0);
        }
        let least_gain = LEAST_GAIN * (start.objective.abs() + start.spread);
        Self { labels: start.labels.clone(), clusters, least_gain }
    }

    /// Gives each unit its best cluster. Says whether any moved.
    fn pass(&mut self, units: &Units) -> bool {
        let mut has_moved = false;
        for (rows, foes) in units.rows.iter().zip(&units.foes) {
            let from = self.labels[rows[0]];
            if self.clusters[from].size == rows.len() as f64 {
                continue;
            }
            let is_barred =
                |to: usize| foes.iter().any(|&foe| self.labels[units.rows[foe][0]] == to);
            let open = (0..self.clusters.len()).filter(|&to| to != from && !is_barred(to));
            let leaving = self.clusters[from].gain_with(rows, -1.0);
            let gains = open.map(|to| (to, leaving + self.clusters[to].gain_with(rows, 1.0)));
            let best = gains.max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some((to, _)) = best.filter(|&(_, gain)| gain > self.least_gain) {
                self.clusters[from].change(rows, -1.0);
                self.clusters[to].change(rows, 1.0);
                rows.iter().for_each(|&row| self.labels[row] = to);
                has_moved = true;
            }
        }
        has_moved
    }
}
