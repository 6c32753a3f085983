//! Estimating covariances under a structure.

use lasdp_numerics::{Error, Points, Result, groups};
use ndarray::Array1;
use rayon::prelude::*;

use crate::moments::{self, Moments};
use crate::{Covariance, Gaussian, Structure, Symmetric, constrain};

/// A group with less mass is empty.
const NO_MASS: f64 = 1e-9;
/// The share added to every diagonal, which is above the rounding error of a scatter.
const INFLATION: f64 = 1e-12;
/// From this many columns on, a factorisation is worth a thread.
const PARALLEL_COLUMNS: usize = 48;

/// How covariances are estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CovarianceModel {
    /// What the clusters have in common.
    pub structure: Structure,
    /// From 0 to 1: the share of each covariance that is replaced by the diagonal of the
    /// pooled one.
    pub shrinkage: f64,
    /// From 0 to below 1: the strength of a prior that pulls each covariance toward the points'
    /// [target](Points::target) D. It is D's share s in the estimate. Each row pays s / (1 - s) times
    /// `log|S| - log|D| + tr(S⁻¹ D) - p` of its component, so the penalised objective never falls.
    pub regularisation: f64,
}

impl CovarianceModel {
    /// A structure with that much shrinkage.
    pub fn new(structure: Structure, shrinkage: f64) -> Self {
        Self { structure, shrinkage, regularisation: 0.0 }
    }

    /// The same under a prior of this strength.
    #[must_use]
    pub fn regularised(self, regularisation: f64) -> Self {
        Self { regularisation, ..self }
    }

    fn is_shrunk(&self) -> bool {
        self.shrinkage > 0.0 || self.regularisation > 0.0
    }

    /// Refuses a model that `points` cannot determine.
    pub fn check(&self, points: &Points, k: usize) -> Result<()> {
        Error::require((0.0..=1.0).contains(&self.shrinkage), "shrinkage", "must be from 0 to 1")?;
        Error::require(
            (0.0..1.0).contains(&self.regularisation),
            "regularise",
            "must be at least 0 and below 1",
        )?;
        moments::check_size(points, k)?;
        let (n, p) = (points.n(), points.p());
        if p >= n && n > 1 && !self.structure.is_diagonal() && !self.is_shrunk() {
            return Err(Error::Data(format!(
                "{n} rows cannot determine covariances of {p} columns; set `regularise` or `shrinkage`, choose a \
                 diagonal `structure`, or use the method auto or pla-sdp"
            )));
        }
        Ok(())
    }

    /// The mass below which a cluster's own rows cannot determine its parameters.
    pub fn least_rows(&self, p: usize) -> f64 {
        match self.structure {
            structure if structure.is_tied() => 0.5,
            structure if structure.is_diagonal() || self.is_shrunk() => 2.5,
            _ => p as f64 + 1.5,
        }
    }

    /// The most likely Gaussian for each group, weighted by its share of the mass.
    /// A group without mass gets the pooled covariance.
    pub fn estimate(&self, points: &Points, groups: &[Moments]) -> Result<Vec<Gaussian>> {
        self.update(points, groups, &[])
    }

    /// [`estimate`](Self::estimate) as a step from `previous`. Without shrinkage, the penalised
    /// likelihood does not fall.
    pub fn update(
        &self,
        points: &Points,
        groups: &[Moments],
        previous: &[Gaussian],
    ) -> Result<Vec<Gaussian>> {
        let total: f64 = groups.iter().map(|group| group.mass.max(NO_MASS)).sum();
        let (prior, floor) =
            (self.regularisation / (1.0 - self.regularisation), points.ridge() + points.noise());
        let pooled = |diagonal: bool| {
            let mut pooled = Symmetric::zeros(points.p(), diagonal);
            groups.iter().for_each(|group| pooled.scaled_add(1.0 / total, &group.scatter));
            pooled
        };
        let variances = pooled(true);
        let scatter = |group: &Moments| {
            let (own, diagonal) = (group.mass.max(NO_MASS), self.structure.is_diagonal());
            let mut scatter = Symmetric::zeros(points.p(), diagonal);
            if group.mass < NO_MASS {
                scatter.scaled_add((1.0 - self.shrinkage) * own, &pooled(diagonal));
            } else {
                scatter.scaled_add(1.0 - self.shrinkage, &group.scatter);
            }
            scatter.scaled_add(self.shrinkage * own, &variances);
            scatter.diagonal_mut().zip_mut_with(&floor, |x, floor| *x = x.max(0.0) + own * floor);
            scatter.diagonal_mut().scaled_add(prior * own, points.target());
            scatter
        };
        let masses: Array1<f64> =
            groups.iter().map(|group| group.mass.max(NO_MASS) * (1.0 + prior)).collect();
        let matrices = constrain::most_likely(
            self.structure,
            &masses,
            groups.iter().map(scatter).collect(),
            previous,
        )?;
        let serial = if points.p() < PARALLEL_COLUMNS { usize::MAX } else { 1 };
        let covariances: Vec<Covariance> =
            matrices.par_iter().with_min_len(serial).map(factorised).collect::<Result<_>>()?;
        let gaussian = |(group, covariance): (&Moments, &Covariance)| {
            Gaussian::with_covariance(
                group.mass.max(NO_MASS) / total,
                group.mean.clone(),
                covariance.clone(),
            )
            .allowing_for(points.noise())
            .pulled_toward(points.target(), prior)
        };
        Ok(groups.iter().zip(covariances.iter().cycle()).map(gaussian).collect())
    }

    /// [`estimate`](Self::estimate) for labelled rows, from groups that may be too small.
    /// A group that cannot determine its covariance borrows from the pooled one; a singular
    /// start would hold on to its own rows and never gain another.
    pub fn start(&self, points: &Points, labels: &[usize], k: usize) -> Result<Vec<Gaussian>> {
        groups::check_labels(points, labels, k)?;
        let mut groups = moments::of_labels(points, labels, k, self.structure.is_diagonal());
        let total: f64 = groups.iter().map(|group| group.mass).sum();
        if total == 0.0 {
            return Err(Error::Data("no row has a starting label".into()));
        }
        if self.regularisation > 0.0 {
            return self.estimate(points, &groups);
        }
        let mut pooled = groups[0].scatter.clone();
        groups[1..].iter().for_each(|group| pooled.scaled_add(1.0, &group.scatter));
        let needed = if self.structure.is_diagonal() { 2.0 } else { points.p() as f64 + 1.0 };
        for group in groups.iter_mut().filter(|group| group.mass < needed) {
            let own = group.mass / needed;
            group.mass = group.mass.max(1.0);
            group.scatter = group.scatter.map(|x| x * own);
            group.scatter.scaled_add((1.0 - own) * group.mass / total, &pooled);
        }
        self.estimate(points, &groups)
    }

    /// Whether some component has no variance in a direction in which the data has some.
    /// Its likelihood then measures the ridge and says nothing about the data.
    pub fn has_collapsed(&self, points: &Points, components: &[Gaussian]) -> Result<bool> {
        if components.iter().any(|own| own.factorised().1) {
            return Ok(true);
        }
        let flat = |component: &Gaussian| {
            let covariance = component.factorised();
            covariance
                .relative_diagonal(&(&covariance.matrix().diagonal() * INFLATION + points.ridge()))
        };
        let flattest = components.iter().map(flat).fold(0.0, f64::max);
        if flattest < 0.5 {
            return Ok(false);
        }
        let whole = self.estimate(
            points,
            &moments::of_labels(points, &vec![0; points.n()], 1, self.structure.is_diagonal()),
        )?;
        Ok(flattest > flat(&whole[0]) + 0.5)
    }
}

/// Inflates the diagonal a little, and more if rounding has left the matrix indefinite, as a far
/// outlier can. A matrix that needed much more is marked, and counts as collapsed.
pub(crate) fn factorised(covariance: &Symmetric) -> Result<Covariance> {
    let attempt = |inflation: f64| {
        let mut covariance = covariance.clone();
        covariance.diagonal_mut().mapv_inplace(|x| x * (1.0 + inflation));
        Covariance::new(covariance).map(|mut own| {
            own.1 = inflation > 1e-8;
            own
        })
    };
    attempt(INFLATION)
        .or_else(|_| attempt(1e-8))
        .or_else(|_| attempt(1e-4))
        .or_else(|_| attempt(1.0))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_covariance_that_needed_repair_counts_as_collapsed() {
        let points = Points::new(array![[0.0, 1.0], [1.0, 0.0], [2.0, 2.0]].view()).unwrap();
        for (product, collapsed) in [(0.5, false), (1.5, true)] {
            let covariance = factorised(&Symmetric::Full(array![[1.0, product], [product, 1.0]]));
            let own = Gaussian::with_covariance(1.0, array![0.0, 0.0], covariance.unwrap());
            assert_eq!(CovarianceModel::default().has_collapsed(&points, &[own]), Ok(collapsed));
        }
    }
}
