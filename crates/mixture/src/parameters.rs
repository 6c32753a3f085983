//! Everything that EM estimates.

use lasdp_numerics::Points;
use lasdp_numerics::UNLABELLED;
use ndarray::{Array1, Axis};

use crate::family::categorical::Frequencies;
use crate::family::elliptical::Shaped;
use crate::family::{Components, Tails};
use crate::gaussian::Gaussian;

/// The parameters of a mixture. During a fit they are in the centred coordinates of its points.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameters {
    /// The weight, mean and matrix of each cluster.
    pub components: Vec<Gaussian>,
    /// The distribution of the clusters' numbers.
    pub family: Components,
    /// That family's shape, and any background.
    pub tails: Tails,
    /// One for each column of categories.
    pub categories: Vec<Frequencies>,
}

impl Parameters {
    /// Of numbers alone. With a shape in `tails`, the components are Student's t.
    pub fn new(components: Vec<Gaussian>, tails: Tails) -> Self {
        let family = if tails.freedom.is_some() { Components::T } else { Components::Gaussian };
        Self { components, family, tails, categories: Vec::new() }
    }

    /// The number of clusters.
    pub fn k(&self) -> usize {
        self.components.len()
    }

    /// With other clusters of the numbers of `points`. Its categories do not yet tell those apart.
    #[must_use]
    pub fn with_components(&self, points: &Points, components: Vec<Gaussian>) -> Self {
        let k = components.len();
        let labels = vec![UNLABELLED; points.n()];
        let even = |column| Frequencies::of_labels(points, column, &labels, k);
        let categories = points.categories().iter().map(even).collect();
        Self { components, family: self.family, tails: self.tails.clone(), categories }
    }

    /// None for Gaussians.
    pub(crate) fn shaped(&self) -> Option<Shaped> {
        Some(Shaped { family: self.family.family()?, shape: self.tails.freedom? })
    }

    /// With each mean moved by `step`, and without what a fit adds to the components' costs.
    pub(crate) fn shifted(&self, step: &Array1<f64>) -> Self {
        let shift =
            |component: &Gaussian| component.clone().plain().with_mean(component.mean() + step);
        Self { components: self.components.iter().map(shift).collect(), ..self.clone() }
    }

    /// With cluster `order[k]` as cluster k.
    #[must_use]
    pub fn reordered(mut self, order: &[usize]) -> Self {
        self.components = order.iter().map(|&cluster| self.components[cluster].clone()).collect();
        for column in &mut self.categories {
            column.shares = column.shares.select(Axis(0), order);
        }
        self
    }
}
