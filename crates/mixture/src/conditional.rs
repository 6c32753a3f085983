//! What a component says about the values that a row lacks.

use std::collections::HashMap;

use lasdp_numerics::simd::{Strip, WIDTH};
use lasdp_numerics::{Gaps, Points};
use ndarray::{Array2, Axis};

use crate::{Covariance, Gaussian, Symmetric};

/// The most numbers kept for patterns that may come again.
const KEPT: usize = 1 << 22;

/// One component, given the observed columns of one pattern.
pub(crate) struct Conditional {
    /// The covariance of the missing columns: the inverse of their block of the precision.
    pub covariance: Array2<f64>,
    /// The log-determinant of the observed columns' covariance, less that of all.
    pub log_determinant: f64,
}

impl Conditional {
    fn new(component: &Gaussian, missing: &[usize]) -> Self {
        let block =
            component.factorised().precision().select(Axis(0), missing).select(Axis(1), missing);
        let diagonal = Symmetric::Diagonal(block.diag().to_owned());
        let block = Covariance::new(Symmetric::Full(block.clone()))
            .or_else(|_| crate::estimate::factorised(&Symmetric::Full(block)))
            .or_else(|_| Covariance::new(diagonal))
            .expect("the diagonal of a precision is positive");
        Self { covariance: block.precision().clone(), log_determinant: block.log_determinant() }
    }
}

/// The conditionals of one tile after another. Rows with the same gaps share them.
pub(crate) struct Conditionals<'a> {
    pub gaps: &'a Gaps,
    components: &'a [Gaussian],
    known: HashMap<usize, Vec<Conditional>>,
    numbers: usize,
    /// The lane and row of each row of the present tile that has gaps.
    pub rows: Vec<(usize, usize)>,
}

impl<'a> Conditionals<'a> {
    pub fn new(gaps: &'a Gaps, components: &'a [Gaussian]) -> Self {
        Self { gaps, components, known: HashMap::new(), numbers: 0, rows: Vec::new() }
    }

    pub fn move_to(&mut self, points: &Points, tile: usize) {
        if self.numbers > KEPT {
            (self.known, self.numbers) = (HashMap::new(), 0);
        }
        let rows = (0..WIDTH).zip(tile * WIDTH..points.n());
        self.rows = rows.filter(|&(_, row)| !self.gaps.columns(row).is_empty()).collect();
        for &(_, row) in &self.rows {
            let missing = self.gaps.columns(row);
            self.known.entry(self.gaps.pattern(row)).or_insert_with(|| {
                self.numbers += self.components.len() * (missing.len().pow(2) + 8);
                self.components.iter().map(|own| Conditional::new(own, missing)).collect()
            });
        }
    }

    /// Of component `k`, for a row of the present tile.
    pub fn of(&self, k: usize, row: usize) -> &Conditional {
        &self.known[&self.gaps.pattern(row)][k]
    }

    /// Puts component `k`'s conditional means into the gaps of `tile`. The distance of a completed
    /// row is then that of its observed part. Returns each row's change of log-determinant.
    pub fn complete(&self, k: usize, tile: &mut [Strip]) -> Strip {
        let (component, mut changes) = (&self.components[k], Strip::ZERO);
        let (mean, precision) = (component.mean(), component.factorised().precision());
        let (mut residual, mut pulls) = (mean.clone(), Vec::new());
        for &(lane, row) in &self.rows {
            let (missing, own) = (self.gaps.columns(row), self.of(k, row));
            residual
                .iter_mut()
                .zip(&*tile)
                .zip(mean)
                .for_each(|((out, strip), mean)| *out = strip.0[lane] - mean);
            missing.iter().for_each(|&j| residual[j] = 0.0);
            pulls.clear();
            pulls.extend(missing.iter().map(|&j| precision.row(j).dot(&residual)));
            for (&j, covariances) in missing.iter().zip(own.covariance.rows()) {
                let shift: f64 = covariances.iter().zip(&pulls).map(|(a, b)| a * b).sum();
                tile[j].0[lane] = mean[j] - shift;
            }
            changes.0[lane] = own.log_determinant;
        }
        changes
    }
}
