//! Labelling points by a mixture.

use std::ops::Range;

use lasdp_numerics::simd::{self, Kernel, Lanes, Simd, Strip};
use lasdp_numerics::{Error, Points, Result, UNLABELLED};
use ndarray::{Array1, Array2, Axis};

use crate::family::categorical::Frequencies;
use crate::family::{Components, Tails};
use crate::gaussian::Gaussian;
use crate::parameters::Parameters;
use crate::posterior::{Posterior, Problem};

/// A mixture in the data's own coordinates. It labels new points.
#[derive(Clone, Debug)]
pub struct Mixture {
    parameters: Parameters,
}

impl Mixture {
    /// Refuses an empty list, or components of different dimensions.
    pub fn new(components: Vec<Gaussian>) -> Result<Self> {
        let p = components.first().map_or(0, |first| first.mean().len());
        if p == 0 || components.iter().any(|component| component.mean().len() != p) {
            return Err(Error::Data("a mixture needs components of one dimension".into()));
        }
        Ok(Self { parameters: Parameters::new(components, Tails::default()) })
    }

    /// From components in the centred coordinates of `points`.
    pub fn from_centred(points: &Points, components: Vec<Gaussian>) -> Self {
        Self::of_centred_parameters(points, &Parameters::new(components, Tails::default()))
    }

    pub(crate) fn of_centred_parameters(points: &Points, parameters: &Parameters) -> Self {
        Self { parameters: parameters.shifted(points.centre()) }
    }

    /// The same with t components or a background. Refuses numbers that make no distribution.
    pub fn with_tails(self, tails: Tails) -> Result<Self> {
        let family = if tails.freedom.is_some() { Components::T } else { Components::Gaussian };
        self.with_family(family, tails)
    }

    /// [`with_tails`](Self::with_tails) for components of any `family`.
    pub fn with_family(mut self, family: Components, tails: Tails) -> Result<Self> {
        let shape_is_valid = match (family.family(), tails.freedom) {
            (Some(family), Some(shape)) => family.is_valid(shape),
            (None, None) => true,
            _ => false,
        };
        let p = self.dimension();
        if !shape_is_valid || tails.background.as_ref().is_some_and(|uniform| !uniform.is_valid(p))
        {
            return Err(Error::Data(
                "the degrees of freedom or the background are out of range".into(),
            ));
        }
        self.parameters.family = family;
        self.parameters.tails = tails;
        Ok(self)
    }

    /// The same with columns of categories. Refuses shares that make no distribution.
    pub fn with_categories(mut self, categories: Vec<Frequencies>) -> Result<Self> {
        if !categories.iter().all(|column| column.is_valid(self.parameters.k())) {
            return Err(Error::Data("the sizes or shares of a category are out of range".into()));
        }
        self.parameters.categories = categories;
        Ok(self)
    }

    /// All its parameters.
    pub fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    /// The components, in the order of their labels.
    pub fn components(&self) -> &[Gaussian] {
        &self.parameters.components
    }

    /// What the mixture has beyond Gaussians.
    pub fn tails(&self) -> &Tails {
        &self.parameters.tails
    }

    /// The number of numeric columns.
    pub fn dimension(&self) -> usize {
        self.components()[0].mean().len()
    }

    /// A component's covariance over its matrix. None if the components have no covariance.
    pub fn variance_factor(&self) -> Option<f64> {
        self.parameters
            .shaped()
            .map_or(Some(1.0), |shaped| shaped.family.variance_factor(shaped.shape))
    }

    /// The sum of the weights, the background's too.
    pub fn total_weight(&self) -> f64 {
        self.components().iter().map(Gaussian::weight).sum::<f64>()
            + self.tails().background_weight()
    }

    /// The components in the centred coordinates of `points`.
    pub fn centred(&self, points: &Points) -> Result<Vec<Gaussian>> {
        Ok(self.centred_parameters(points)?.components)
    }

    /// All parameters in those coordinates. Any categories of `points` must have the mixture's levels.
    pub fn centred_parameters(&self, points: &Points) -> Result<Parameters> {
        let fitted = self.dimension();
        let given = points.p();
        if given != fitted {
            return Err(Error::Data(format!(
                "the model has {fitted} columns and the data {given}"
            )));
        }
        let mut pairs = self.parameters.categories.iter().zip(points.categories());
        if let Some((_, column)) = pairs.find(|(fitted, given)| fitted.levels != given.levels()) {
            let name = column.name();
            return Err(Error::Data(format!(
                "`{name}` has other levels than the model; recode it"
            )));
        }
        Ok(self.parameters.shifted(&-points.centre()))
    }

    /// The most probable component of each point, or [`UNLABELLED`] for the background.
    pub fn predict(&self, points: &Points) -> Result<Vec<usize>> {
        let problem = Problem { points, parameters: &self.centred_parameters(points)? };
        let mut labels = simd::zeros(points.tiles());
        simd::pass(&Pass { problem, output: Output::Label }, points.tiles(), &mut labels);
        let mut labels = simd::label_list(&labels, points.n());
        if self.tails().background.is_some() {
            for label in labels.iter_mut().filter(|label| **label == self.parameters.k()) {
                *label = UNLABELLED;
            }
        }
        Ok(labels)
    }

    /// The probability of each component (column) for each point (row). What a row lacks of one
    /// is the background's.
    pub fn memberships(&self, points: &Points) -> Result<Array2<f64>> {
        self.rows(points, Output::Memberships, self.parameters.k())
    }

    /// The logarithm of the density of each point's observed values. The weights count as shares
    /// of their sum.
    pub fn log_densities(&self, points: &Points) -> Result<Array1<f64>> {
        Ok(self.rows(points, Output::Density, 1)?.remove_axis(Axis(1)) - self.total_weight().ln())
    }

    /// The sum of those, by the points' weights.
    pub fn log_likelihood(&self, points: &Points) -> Result<f64> {
        let log_densities = self.log_densities(points)?;
        Ok(points.weighted_sum(log_densities.as_slice().expect("a new array is contiguous")))
    }

    fn rows(&self, points: &Points, output: Output, width: usize) -> Result<Array2<f64>> {
        let problem = Problem { points, parameters: &self.centred_parameters(points)? };
        Ok(simd::pass_to_rows(&Pass { problem, output }, points.n(), width))
    }
}

/// What a pass writes for each row.
#[derive(Clone, Copy)]
enum Output {
    Label,
    Memberships,
    Density,
}

struct Pass<'a> {
    problem: Problem<'a>,
    output: Output,
}

impl Kernel for Pass<'_> {
    type Sums = ();

    fn cost(&self) -> usize {
        self.problem.work()
    }

    #[inline(always)]
    fn run<S: Simd>(&self, simd: S, tiles: Range<usize>, out: &mut [Strip]) {
        let mut posterior = Posterior::new(self.problem, self.problem.points.has_shortlists());
        let width = out.len() / tiles.len();
        for (tile, out) in tiles.zip(out.chunks_exact_mut(width)) {
            let least = posterior.costs(simd, tile);
            match self.output {
                Output::Label => {
                    // Going backwards gives a tie to the first cluster.
                    let mut label = Lanes::splat(simd, 0.0);
                    for (k, cost) in posterior.weights.iter().enumerate().rev() {
                        let cluster = Lanes::splat(simd, k as f64);
                        label = least.if_below(Lanes::load(simd, cost), label, cluster);
                    }
                    out[0] = label.strip;
                }
                Output::Memberships => {
                    let scale = Lanes::splat(simd, 1.0) / posterior.weigh(simd, least);
                    for (out, weight) in out.iter_mut().zip(&posterior.weights) {
                        *out = (Lanes::load(simd, weight) * scale).strip;
                    }
                }
                Output::Density => {
                    let total = posterior.weigh(simd, least);
                    out[0] = (total.ln() - least * 0.5 + self.problem.constant()).strip;
                }
            }
        }
    }
}
