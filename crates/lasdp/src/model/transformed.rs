//! The mixture of a model whose columns are power-transformed.

use lasdp_mixture::Power;
use ndarray::{Array2, Axis};

use super::Model;
use crate::steps::Step;

/// A model's power transform, and the mixture of the transformed columns. The likelihood is that
/// mixture's, times the transform's Jacobian.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transformed {
    /// What each transformed column was, such as `height` or `standardised height`.
    pub columns: Vec<String>,
    /// The transform of each.
    pub powers: Vec<Power>,
    /// The centre of each component, one a row.
    pub means: Array2<f64>,
    /// The covariance of each component, or for a t its scale matrix.
    pub covariances: Vec<Array2<f64>>,
}

impl Model {
    /// None unless it [is transformed](Self::is_transformed).
    pub fn transformed(&self) -> Option<Transformed> {
        let Some(Step::Powers(powers)) = self.steps.last() else { return None };
        let mut order: Vec<usize> = (0..powers.0.len()).collect();
        if self.space().is_none() {
            order.sort_by_key(|&fitted| self.columns.order[fitted]);
        }
        let components = self.mixture.components();
        let mean = |(cluster, j): (usize, usize)| components[cluster].mean()[order[j]];
        let ordered = |matrix: &Array2<f64>| matrix.select(Axis(0), &order).select(Axis(1), &order);
        Some(Transformed {
            columns: order.iter().map(|&fitted| self.input_name(fitted)).collect(),
            powers: order.iter().map(|&fitted| powers.0[fitted]).collect(),
            means: Array2::from_shape_fn((self.k(), order.len()), mean),
            covariances: components.iter().map(|one| ordered(one.covariance())).collect(),
        })
    }

    /// What the other steps have made of the column that the transform gets in place `fitted`.
    fn input_name(&self, fitted: usize) -> String {
        if self.space().is_some() {
            return format!("coordinate {}", fitted + 1);
        }
        let name = self.column_name(self.columns.order[fitted]);
        let is_standardised = self.steps.iter().any(|step| matches!(step, Step::Standardise(_)));
        if is_standardised { format!("standardised {name}") } else { name }
    }
}
