//! Estimating covariances under a structure.

use lasdp_numerics::{Error, Points, Result, groups};
use ndarray::Array1;

use crate::moments::{self, Moments};
use crate::{Covariance, Gaussian, Structure, Symmetric};

/// How covariances are estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CovarianceModel {
    /// What the clusters have in common.
    pub structure: Structure,
    /// From 0 to 1: the share of each covariance that is replaced by the diagonal of the
    /// pooled one.
    pub shrinkage: f64,
}

impl CovarianceModel {
    /// A structure with that much shrinkage.
    pub fn new(structure: Structure, shrinkage: f64) -> Self {
        Self { structure, shrinkage }
    }

    /// Refuses a model that `points` cannot determine.
    pub fn check(&self, points: &Points, k: usize) -> Result<()> {
        Error::require((0.0..=1.0).contains(&self.shrinkage), "shrinkage", "must be from 0 to 1")?;
        moments::check_size(points, k)?;
        let (n, p) = (points.n(), points.p());
        if p >= n && n > 1 && !self.structure.is_diagonal() && self.shrinkage == 0.0 {
            return Err(Error::Data(format!(
                "{n} rows cannot determine covariances of {p} columns; set `shrinkage`, choose a \
                 diagonal `structure`, or use the method auto or pla-sdp"
            )));
        }
        Ok(())
    }

    /// The mass below which a cluster's own rows cannot determine its parameters.
    pub fn least_rows(&self, p: usize) -> f64 {
        match self.structure {
            structure if structure.is_tied() => 0.5,
            structure if structure.is_diagonal() || self.shrinkage > 0.0 => 2.5,
            _ => p as f64 + 1.5,
        }
    }

    /// The most likely Gaussian for each group, weighted by its share of the mass.
    /// A group without mass gets the pooled covariance.
    pub fn estimate(&self, points: &Points, groups: &[Moments]) -> Result<Vec<Gaussian>> {
        let total: f64 = groups.iter().map(|group| group.mass).sum();
        let mut pooled = Symmetric::zeros(points.p(), self.structure.is_diagonal());
        groups.iter().for_each(|group| pooled.scaled_add(1.0 / total, &group.scatter));
        let pooled = self.restrict(pooled);
        let finish = |covariance: &Symmetric| {
            let mut covariance = covariance.map(|x| x * (1.0 - self.shrinkage));
            covariance.diagonal_mut().scaled_add(self.shrinkage, &pooled.diagonal());
            ridged(points, &covariance)
        };
        let shared = self.structure.is_tied().then(|| finish(&pooled)).transpose()?;
        let gaussian = |group: &Moments| {
            let covariance = match &shared {
                Some(shared) => shared.clone(),
                None if group.mass < 1e-9 => finish(&pooled)?,
                None => finish(&self.restrict(group.scatter.map(|x| x / group.mass)))?,
            };
            Ok(Gaussian::with_covariance(
                group.mass.max(1e-9) / total,
                group.mean.clone(),
                covariance,
            ))
        };
        groups.iter().map(gaussian).collect()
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

    fn restrict(&self, covariance: Symmetric) -> Symmetric {
        let variances = covariance.diagonal();
        if self.structure.is_spherical() {
            Symmetric::Diagonal(Array1::from_elem(
                variances.len(),
                variances.sum() / variances.len() as f64,
            ))
        } else if self.structure.is_diagonal() {
            Symmetric::Diagonal(variances.to_owned())
        } else {
            covariance
        }
    }

    /// Whether some component has no variance in a direction in which the data has some.
    /// Its likelihood then measures the ridge and says nothing about the data.
    pub fn has_collapsed(&self, points: &Points, components: &[Gaussian]) -> Result<bool> {
        let flat = |component: &Gaussian| component.factorised().relative_diagonal(points.ridge());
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

/// Adds the ridge, and more if rounding has left the matrix indefinite, as a far outlier can.
fn ridged(points: &Points, covariance: &Symmetric) -> Result<Covariance> {
    let ridge = points.ridge() + points.noise();
    let attempt = |inflation: f64| {
        let mut covariance = covariance.clone();
        let diagonal = &mut covariance.diagonal_mut();
        diagonal.zip_mut_with(&ridge, |x, ridge| *x = x.max(0.0) * (1.0 + inflation) + ridge);
        Covariance::new(covariance)
    };
    attempt(1e-12).or_else(|_| attempt(1e-8)).or_else(|_| attempt(1e-4)).or_else(|_| attempt(1.0))
}
