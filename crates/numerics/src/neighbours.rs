//! Nearest rows, by blocked matrix products. Past some size the rows are split into cells by
//! K-means, and each query searches only the cells nearest to it.

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rayon::prelude::*;

use crate::{Context, Points, Result, linalg, lloyd};

/// The most rows that are searched in full.
pub const EXACT_ROWS: usize = 15_000;
/// The rows in a cell, and the queries that go through the cells together.
const CELL: usize = 256;
const QUERIES: usize = 1024;
/// The cells that a query searches.
const PROBES: usize = 16;
/// A distance from a product is wrong by less than this share of the squared lengths.
const ROUNDING: f64 = 1e-12;

/// A squared distance, and the row at that distance.
pub type Neighbour = (f64, usize);

#[derive(Clone, Debug)]
struct Cell {
    members: Vec<usize>,
    rows: Array2<f64>,
    squares: Vec<f64>,
}

/// Rows that can be searched. The same rows give the same index.
#[derive(Clone, Debug)]
pub struct Index {
    n: usize,
    cells: Vec<Cell>,
    /// The centres of the cells, unless all are searched.
    centres: Option<Box<Index>>,
}

impl Index {
    /// For `rows`, which are finite and near the origin.
    pub fn new(rows: ArrayView2<f64>, context: &Context) -> Result<Self> {
        let n = rows.nrows();
        if n <= EXACT_ROWS {
            return Ok(Self::exact(rows));
        }
        let (context, count) = (&mut context.reseeded(0), (n / CELL).min(4 * n.isqrt()));
        let sample = Points::new(rows.select(Axis(0), &context.sample(n, 40 * count)).view())?;
        let first = sample.select(&context.sample(sample.n(), count)).to_array();
        let limits = lloyd::Limits { max_iterations: 8, tolerance: 0.0 };
        let centres = lloyd::refine(&sample, first, limits, context)?.centres + sample.centre();
        let (centres, mut members) = (Self::exact(centres.view()), vec![Vec::new(); count]);
        for (i, nearest) in centres.nearest(rows, 1, false, context)?.iter().enumerate() {
            members[nearest[0].1].push(i);
        }
        let cells = members.into_iter().map(|members| Cell::new(rows, members)).collect();
        Ok(Self { n, cells, centres: Some(Box::new(centres)) })
    }

    fn exact(rows: ArrayView2<f64>) -> Self {
        let all: Vec<usize> = (0..rows.nrows()).collect();
        let cells = all.chunks(CELL).map(|members| Cell::new(rows, members.to_vec())).collect();
        Self { n: all.len(), cells, centres: None }
    }

    /// For each query its `count` nearest rows, the nearest first. `are_indexed` says that the queries are
    /// the index's rows; ties then go to the rows that follow each, which spreads the links of duplicates.
    pub fn nearest(
        &self,
        queries: ArrayView2<f64>,
        count: usize,
        are_indexed: bool,
        context: &Context,
    ) -> Result<Vec<Vec<Neighbour>>> {
        let size = if self.centres.is_some() { QUERIES } else { CELL };
        let blocks: Vec<_> = queries.axis_chunks_iter(Axis(0), size).collect();
        let search = |(block, queries): (usize, ArrayView2<f64>)| {
            context.tick("neighbours")?;
            let mut visitors = vec![Vec::new(); self.cells.len()];
            match &self.centres {
                None => visitors.fill((0..queries.nrows()).collect()),
                Some(centres) => {
                    let probes = centres.nearest(queries, PROBES.max(count / 4), false, context)?;
                    (0..).zip(probes).for_each(|(i, cells)| {
                        cells.iter().for_each(|cell| visitors[cell.1].push(i))
                    });
                }
            }
            let list = |i: usize| List {
                found: Vec::new(),
                count,
                first: if are_indexed { block * size + i } else { 0 },
                n: self.n,
            };
            let mut lists: Vec<List> = (0..queries.nrows()).map(list).collect();
            self.cells
                .iter()
                .zip(&visitors)
                .for_each(|(cell, visitors)| cell.offer(queries, visitors, &mut lists));
            Ok(lists.into_iter().map(|list| list.found).collect::<Vec<_>>())
        };
        let found: Result<Vec<_>> =
            blocks.into_par_iter().with_max_len(1).enumerate().map(search).collect();
        Ok(found?.concat())
    }
}

/// The nearest rows so far.
struct List {
    found: Vec<Neighbour>,
    count: usize,
    /// Ties go to this row, then to those after it, and round to the start of the `n`.
    first: usize,
    n: usize,
}

impl List {
    fn limit(&self) -> f64 {
        self.found.get(self.count - 1).map_or(f64::INFINITY, |last| last.0)
    }

    fn add(&mut self, neighbour: Neighbour) {
        let rank = |&(distance, row): &Neighbour| (distance, (row + self.n - self.first) % self.n);
        let place = self.found.partition_point(|other| rank(other) < rank(&neighbour));
        self.found.insert(place, neighbour);
        self.found.truncate(self.count);
    }
}

impl Cell {
    fn new(rows: ArrayView2<f64>, members: Vec<usize>) -> Self {
        let rows = gathered(rows, &members);
        let squares =
            rows.rows().into_iter().map(|row| (1.0 - ROUNDING) * row.dot(&row) / 2.0).collect();
        Self { members, rows, squares }
    }

    /// Offers its rows to the lists of the `visitors` among `queries`.
    fn offer(&self, queries: ArrayView2<f64>, visitors: &[usize], lists: &mut [List]) {
        if self.members.is_empty() || visitors.is_empty() {
            return;
        }
        let some = (visitors.len() < queries.nrows()).then(|| gathered(queries, visitors));
        let products = linalg::product(
            some.as_ref().map_or(queries.view(), |some| some.view()),
            self.rows.t(),
        );
        for (&i, products) in visitors.iter().zip(products.rows()) {
            let (query, list) = (queries.row(i), &mut lists[i]);
            let square = (1.0 - ROUNDING) * query.dot(&query);
            let mut limit = (list.limit() - square) / 2.0;
            let products = products.to_slice().expect("a product is row-major");
            for (j, (half, product)) in self.squares.iter().zip(products).enumerate() {
                // The product only screens. The distance itself is taken without cancellation.
                if half - product <= limit {
                    let step: Array1<f64> = &query - &self.rows.row(j);
                    list.add((step.dot(&step), self.members[j]));
                    limit = (list.limit() - square) / 2.0;
                }
            }
        }
    }
}

/// The chosen rows, in row-major order.
fn gathered(rows: ArrayView2<f64>, chosen: &[usize]) -> Array2<f64> {
    let mut out = Array2::zeros((chosen.len(), rows.ncols()));
    out.rows_mut().into_iter().zip(chosen).for_each(|(mut out, &i)| out.assign(&rows.row(i)));
    out
}
