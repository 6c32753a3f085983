//! The SDP as the dense solver sees it: cost matrices and trace constraints.

use lasdp_numerics::{Error, Result, linalg, memory};
use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::kernels::symmetrise;
use crate::relaxation::Problem;

/// The most rows for the dense solver.
pub const DENSE_LIMIT: usize = 3000;
/// The most entries in all blocks together.
const ENTRY_LIMIT: usize = 100_000_000;
/// A fit holds so many n-by-n matrices for each block: six in a solve, and three from the one before.
const COPIES: f64 = 9.0;
/// An eigendecomposition holds about so many more, on each thread that has one.
const WORKSPACES: f64 = 4.0;
/// Given costs are symmetric if they differ from their transpose by no more than this share of their range.
const ASYMMETRY: f64 = 1e-6;

/// `Σ <C_k, Z_k>` is to be maximised over the distinct blocks.
#[derive(Clone)]
pub(crate) struct Program {
    pub blocks: Vec<BlockCosts>,
    /// For each of the problem's blocks, the place in `blocks` of the one that stands for it.
    pub slots: Vec<usize>,
    /// The trace that each constraint asks for.
    pub targets: Vec<f64>,
    /// The cost of a row in a cluster of average size, beyond the least that a row can cost.
    pub typical_cost: f64,
}

#[derive(Clone)]
pub(crate) struct BlockCosts {
    /// `C_k`.
    pub matrix: Array2<f64>,
    /// The trace constraint that counts it.
    pub constraint: usize,
    /// What a unit of mass costs at zero distance, and what a unit of trace costs.
    pub row_cost: f64,
    pub trace_cost: f64,
}

/// Refuses blocks that would take too long.
pub fn check_size(n: usize, k: usize) -> Result<()> {
    let most = DENSE_LIMIT.min((ENTRY_LIMIT / k.max(1)).isqrt());
    if n <= most {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "n-by-n blocks (the dense and the exact solver, and heat maps) are limited to {most} rows at \
         K = {k}, and the data has {n}; use the low-rank solver alone, or a subsample"
    )))
}

/// Refuses a solve of so many distinct `blocks` that would not fit in memory.
pub(crate) fn check_memory(n: usize, blocks: usize) -> Result<()> {
    let threads = rayon::current_num_threads().min(blocks);
    let matrices = COPIES * blocks as f64 + WORKSPACES * threads as f64;
    let what = format!("the dense solver, with {blocks} block(s) of {n} rows,");
    memory::check(matrices * (n * n) as f64, &what, "use the low-rank solver, or fewer rows")
}

/// Refuses `costs` that are not finite, symmetric matrices of one size for `k` clusters. Returns that size.
pub(crate) fn check_costs(costs: &[ArrayView2<f64>], k: usize) -> Result<usize> {
    Error::require(!costs.is_empty(), "costs", "must hold at least one matrix")?;
    let n = costs[0].nrows();
    for (number, matrix) in (1..).zip(costs) {
        let (rows, columns) = matrix.dim();
        let problem = format!(
            "must be square matrices of one size, but matrix {number} is {rows} by {columns} and the first has {n} rows"
        );
        Error::require(rows == n && columns == n, "costs", problem)?;
    }
    Error::require(
        (1..=n).contains(&k),
        "k",
        format!("must be from 1 to the {n} rows of the costs"),
    )?;
    check_size(n, costs.len())?;
    check_memory(n, costs.len())?;
    (1..).zip(costs).try_for_each(|(number, matrix)| check_entries(number, matrix))?;
    Ok(n)
}

fn check_entries(number: usize, matrix: &ArrayView2<f64>) -> Result<()> {
    let refuse = |problem: String| Err(Error::Setting { name: "costs", problem });
    if let Some(((i, j), value)) =
        matrix.indexed_iter().find(|(_, x)| x.is_nan() || x.abs() > 1e100)
    {
        return refuse(format!(
            "must be finite and within 1e100, but matrix {number} has {value} in row {}, column {}",
            i + 1,
            j + 1
        ));
    }
    let largest = matrix.fold(0.0, |largest: f64, x| largest.max(x.abs()));
    let is_skewed =
        |&((i, j), x): &((usize, usize), &f64)| (x - matrix[[j, i]]).abs() > ASYMMETRY * largest;
    match matrix.indexed_iter().find(is_skewed) {
        Some(((i, j), _)) => refuse(format!(
            "must be symmetric, but matrix {number} is not in row {}, column {}; average it with its transpose",
            i + 1,
            j + 1
        )),
        None => Ok(()),
    }
}

/// `A_k[i,j] = -log|S_k| - |x_i - x_j|²_k / 2`, with any size term.
pub(crate) fn cost_matrix(problem: Problem, k: usize) -> Array2<f64> {
    let (points, block) = (problem.points, &problem.blocks[k]);
    let centred = points.to_array() - block.mean();
    let whitened = linalg::product(block.factorised().whitener().view(), centred.t());
    let mut matrix = Array2::from_elem((points.n(), points.n()), -problem.row_cost(k));
    for (i, mut row) in matrix.rows_mut().into_iter().enumerate() {
        for coordinates in whitened.rows() {
            let here = coordinates[i];
            row.zip_mut_with(&coordinates, |entry, there| *entry -= 0.5 * (here - there).powi(2));
        }
        row[i] -= problem.trace_cost(k);
    }
    matrix
}

impl Program {
    pub fn of_points(problem: Problem) -> Self {
        let block = |k: usize| BlockCosts {
            matrix: cost_matrix(problem, k),
            constraint: problem.constraint(k),
            row_cost: problem.row_cost(k),
            trace_cost: problem.trace_cost(k),
        };
        let blocks: Vec<BlockCosts> = problem.distinct().into_par_iter().map(block).collect();
        let distances = blocks.iter().map(|block| typical_distance(block, problem.blocks.len()));
        let typical_cost = distances.fold(f64::INFINITY, f64::min);
        Self { blocks, slots: problem.slots(), targets: problem.targets(), typical_cost }
    }

    /// No partition has a larger objective, since no row can cost less.
    pub fn trivial_bound(&self) -> f64 {
        let least = |cost: fn(&BlockCosts) -> f64| {
            self.blocks.iter().map(cost).fold(f64::INFINITY, f64::min)
        };
        let n = self.blocks[0].matrix.nrows() as f64;
        -n * least(|block| block.row_cost)
            - self.targets.iter().sum::<f64>() * least(|block| block.trace_cost)
    }

    /// For `k` clusters and the costs `C_k - (g1' + 1g') / 2`, where `g` is their mean diagonal. That
    /// takes `1'g` from every objective, and makes a Gram matrix the costs of K-means. Also returns `g`.
    pub fn of_matrices(costs: &[ArrayView2<f64>], k: usize) -> (Self, Array1<f64>) {
        let n = costs[0].nrows();
        let diagonals =
            costs.iter().fold(Array1::<f64>::zeros(n), |sum, matrix| sum + matrix.diag());
        let shift = diagonals / costs.len() as f64;
        let block = |given: &ArrayView2<f64>| {
            let shifted = |(i, j): (usize, usize)| given[[i, j]] - (shift[i] + shift[j]) / 2.0;
            let mut matrix = Array2::from_shape_fn((n, n), shifted);
            symmetrise(&mut matrix);
            BlockCosts { matrix, constraint: 0, row_cost: 0.0, trace_cost: 0.0 }
        };
        let mut blocks: Vec<BlockCosts> = costs.iter().map(block).collect();
        // A row earns at most its largest entry.
        let largest = |i: usize| {
            blocks.iter().flat_map(|block| block.matrix.row(i)).fold(f64::MIN, |a, &b| a.max(b))
        };
        let row_cost = -(0..n).map(largest).sum::<f64>() / n as f64;
        blocks.iter_mut().for_each(|block| block.row_cost = row_cost);
        let typical_cost = typical_spread(&blocks, k);
        let slots = (0..costs.len()).collect();
        (Self { blocks, slots, targets: vec![k as f64], typical_cost }, shift)
    }
}

/// The distance cost at the rank that one cluster of `k` would reach, for a typical row.
fn typical_distance(block: &BlockCosts, k: usize) -> f64 {
    let n = block.matrix.nrows();
    let entries = block.matrix.indexed_iter().step_by((n / 64) | 1);
    let distances = entries.filter(|((i, j), _)| i != j).map(|(_, entry)| -entry - block.row_cost);
    let mut distances: Vec<f64> = distances.filter(|&distance| distance > 0.0).collect();
    if distances.is_empty() {
        return 1.0;
    }
    let rank = distances.len() / (2 * k);
    *distances.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// How far a row's n / `k` best entries lie under its very best one, on average. If all those tie,
/// the largest entry stands in.
fn typical_spread(blocks: &[BlockCosts], k: usize) -> f64 {
    let n = blocks[0].matrix.nrows();
    let mut total = 0.0;
    for i in 0..n {
        let best =
            |j: usize| blocks.iter().map(|block| block.matrix[[i, j]]).fold(f64::MIN, f64::max);
        let mut entries: Vec<f64> = (0..n).filter(|&j| j != i).map(best).collect();
        entries.sort_unstable_by(|a, b| b.total_cmp(a));
        entries.truncate(n / k + 1);
        total +=
            entries.iter().map(|entry| (entries[0] - entry) / entries.len() as f64).sum::<f64>();
    }
    let all_entries = blocks.iter().flat_map(|block| &block.matrix);
    let largest = all_entries.fold(0.0, |largest: f64, entry| largest.max(entry.abs()));
    match total / n as f64 {
        spread if spread > 1e-12 * largest => spread,
        _ if largest > 0.0 => largest,
        _ => 1.0,
    }
}
