//! Each row's nearest rows, by a full search.

use lasdp_numerics::simd::{self, Lanes, Simd, WIDTH, WithSimd};
use lasdp_numerics::{Context, Points, Result};
use rayon::prelude::*;

/// For each row, itself and its nearest `neighbours`, each after its squared distance.
pub(crate) fn nearest(
    points: &Points,
    neighbours: usize,
    context: &Context,
) -> Result<Vec<Vec<(f64, usize)>>> {
    let search = |row| {
        context
            .tick("neighbours")
            .map(|()| simd::dispatch(Nearest { points, row, count: neighbours + 1 }))
    };
    (0..points.n()).into_par_iter().with_min_len(256).map(search).collect()
}

/// For each row, the squared distance within which it has `neighbours` others.
pub fn reaches(points: &Points, neighbours: usize, context: &Context) -> Result<Vec<f64>> {
    Ok(nearest(points, neighbours, context)?
        .iter()
        .map(|own| own.last().map_or(0.0, |last| last.0))
        .collect())
}

/// The `count` rows nearest to `row`.
struct Nearest<'a> {
    points: &'a Points,
    row: usize,
    count: usize,
}

impl WithSimd for Nearest<'_> {
    type Output = Vec<(f64, usize)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Vec<(f64, usize)> {
        let (points, centre) = (self.points, self.points.row(self.row).to_vec());
        let mut nearest: Vec<(f64, usize)> = Vec::with_capacity(self.count + 1);
        let mut limit = f64::INFINITY;
        // Beginning at the row's own tile spreads the links of duplicate rows.
        for tile in (self.row / WIDTH..points.tiles()).chain(0..self.row / WIDTH) {
            let distances = Lanes::squared_distance(simd, points.tile(tile), &centre);
            if (distances * -1.0).largest() <= -limit {
                continue;
            }
            for (i, distance) in (tile * WIDTH..points.n()).zip(distances.strip.0) {
                if distance < limit {
                    nearest.insert(
                        nearest.partition_point(|other| other.0 <= distance),
                        (distance, i),
                    );
                    nearest.truncate(self.count);
                    limit = nearest.get(self.count - 1).map_or(limit, |last| last.0);
                }
            }
        }
        nearest
    }
}
