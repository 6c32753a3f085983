//! Estimating covariances under a structure.

use lasdp_numerics::{Error, Points, Result, groups};
use ndarray::Array1;

use crate::constrain;
use crate::covariance::{Covariance, INFLATION};
use crate::gaussian::Gaussian;
use crate::moments::{self, Moments, for_each_cluster};
use crate::structure::Structure;
use crate::symmetric::Symmetric;

/// A group with less mass is empty.
const NO_MASS: f64 = 1e-9;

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
        let n = points.n();
        let p = points.p();
        if p >= n && n > 1 && !self.structure.is_diagonal() && !self.is_shrunk() {
            return Err(Error::Data(format!(
                "{n} rows cannot determine covariances of {p} columns; set the option `regularise`, \
                 or use the method auto"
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
        let prior = self.prior_mass();
        let masses: Array1<f64> =
            groups.iter().map(|group| mass_of(group) * (1.0 + prior)).collect();
        let scatters = self.scatters(points, groups);
        let matrices = constrain::most_likely(self.structure, &masses, scatters, previous)?;
        let factorised = |place: usize| Covariance::repaired(&matrices[place]);
        let covariances = for_each_cluster(matrices.len(), points.p(), factorised);
        let covariances: Vec<Covariance> = covariances.into_iter().collect::<Result<_>>()?;

        let total: f64 = groups.iter().map(mass_of).sum();
        Ok(for_each_cluster(groups.len(), points.p(), |cluster| {
            let group = &groups[cluster];
            // A tied structure gives one covariance for all groups.
            let covariance = covariances[cluster % covariances.len()].clone();
            let weight = mass_of(group) / total;
            let gaussian = Gaussian::with_covariance(weight, group.mean.clone(), covariance);
            self.penalised(points, gaussian)
        }))
    }

    /// `gaussian`, with what each of its rows pays for the rounding of `points` and for the prior.
    pub fn penalised(&self, points: &Points, gaussian: Gaussian) -> Gaussian {
        gaussian.allowing_for(points.noise()).pulled_toward(points.target(), self.prior_mass())
    }

    /// The mass that the prior adds for each row.
    fn prior_mass(&self) -> f64 {
        self.regularisation / (1.0 - self.regularisation)
    }

    /// Each group's scatter after shrinkage, and with the ridge and the prior added.
    fn scatters(&self, points: &Points, groups: &[Moments]) -> Vec<Symmetric> {
        let total: f64 = groups.iter().map(mass_of).sum();
        let pooled = |diagonal: bool| {
            let mut pooled = Symmetric::zeros(points.p(), diagonal);
            groups.iter().for_each(|group| pooled.scaled_add(1.0 / total, &group.scatter));
            pooled
        };
        let pooled_variances = pooled(true);
        let floor = points.ridge() + points.noise();
        let diagonal = self.structure.is_diagonal();
        let scatter = |group: &Moments| {
            let mass = mass_of(group);
            let mut scatter = Symmetric::zeros(points.p(), diagonal);
            if group.mass < NO_MASS {
                scatter.scaled_add((1.0 - self.shrinkage) * mass, &pooled(diagonal));
            } else {
                scatter.scaled_add(1.0 - self.shrinkage, &group.scatter);
            }
            scatter.scaled_add(self.shrinkage * mass, &pooled_variances);
            scatter.diagonal_mut().zip_mut_with(&floor, |x, floor| *x = x.max(0.0) + mass * floor);
            scatter.diagonal_mut().scaled_add(self.prior_mass() * mass, points.target());
            scatter
        };
        for_each_cluster(groups.len(), points.p(), |cluster| scatter(&groups[cluster]))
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
            let trust = group.mass / needed;
            group.mass = group.mass.max(1.0);
            group.scatter = group.scatter.map(|x| x * trust);
            group.scatter.scaled_add((1.0 - trust) * group.mass / total, &pooled);
        }
        self.estimate(points, &groups)
    }

    /// Whether some component has no variance in a direction in which the data has some.
    /// Its likelihood then measures the ridge and says nothing about the data.
    pub fn has_collapsed(&self, points: &Points, components: &[Gaussian]) -> Result<bool> {
        if components.iter().any(|component| component.factorised().was_repaired) {
            return Ok(true);
        }
        // Each direction whose variance is all ridge adds one to this count.
        let flat_directions = |component: &Gaussian| {
            let covariance = component.factorised();
            let ridge = &covariance.matrix().diagonal() * INFLATION + points.ridge();
            covariance.relative_diagonal(&ridge)
        };
        let most_flat = components.iter().map(flat_directions).fold(0.0, f64::max);
        if most_flat < 0.5 {
            return Ok(false);
        }
        let all_rows =
            moments::of_labels(points, &vec![0; points.n()], 1, self.structure.is_diagonal());
        let whole = self.estimate(points, &all_rows)?;
        Ok(most_flat > flat_directions(&whole[0]) + 0.5)
    }
}

/// Never zero, so that an empty group still has a Gaussian.
fn mass_of(group: &Moments) -> f64 {
    group.mass.max(NO_MASS)
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_covariance_that_needed_repair_counts_as_collapsed() {
        let points = Points::new(array![[0.0, 1.0], [1.0, 0.0], [2.0, 2.0]].view()).unwrap();
        for (product, collapsed) in [(0.5, false), (1.5, true)] {
            let covariance =
                Covariance::repaired(&Symmetric::Full(array![[1.0, product], [product, 1.0]]));
            let component = Gaussian::with_covariance(1.0, array![0.0, 0.0], covariance.unwrap());
            assert_eq!(
                CovarianceModel::default().has_collapsed(&points, &[component]),
                Ok(collapsed)
            );
        }
    }
}
