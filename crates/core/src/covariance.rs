//! Estimating covariances under a structure.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::moments::{self, Moments};
use crate::{Error, Gaussian, Points, Result};

/// What the covariances of the clusters have in common.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Structure {
    /// Each cluster has its own covariance.
    #[default]
    Full,
    /// All clusters share one.
    Tied,
    /// Each cluster has its own variances and no correlations.
    Diagonal,
    /// Each cluster has one variance for all columns.
    Spherical,
    /// All clusters share one diagonal covariance.
    TiedDiagonal,
    /// All clusters and columns share one variance.
    TiedSpherical,
}

impl Structure {
    /// Every structure.
    pub const ALL: &[Self] = &[
        Self::Full,
        Self::Tied,
        Self::Diagonal,
        Self::Spherical,
        Self::TiedDiagonal,
        Self::TiedSpherical,
    ];

    /// Whether all clusters share one covariance.
    pub fn is_tied(self) -> bool {
        matches!(self, Self::Tied | Self::TiedDiagonal | Self::TiedSpherical)
    }

    /// Whether correlations are held at zero.
    pub fn is_diagonal(self) -> bool {
        !matches!(self, Self::Full | Self::Tied)
    }

    fn is_spherical(self) -> bool {
        matches!(self, Self::Spherical | Self::TiedSpherical)
    }

    /// The free parameters of `k` covariances in `p` dimensions.
    pub fn parameters(self, k: usize, p: usize) -> usize {
        let each = match (self.is_spherical(), self.is_diagonal()) {
            (true, _) => 1,
            (_, true) => p,
            _ => p * (p + 1) / 2,
        };
        if self.is_tied() { each } else { k * each }
    }
}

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
}

#[doc(hidden)]
impl CovarianceModel {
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
        let mut pooled = Array2::zeros(groups[0].scatter.dim());
        groups.iter().for_each(|group| pooled.scaled_add(1.0 / total, &group.scatter));
        let pooled = self.restrict(pooled);
        let gaussian = |group: &Moments| {
            let mut covariance = if self.structure.is_tied() || group.mass < 1e-9 {
                pooled.clone()
            } else {
                self.restrict(&group.scatter / group.mass)
            };
            covariance *= 1.0 - self.shrinkage;
            covariance.diag_mut().scaled_add(self.shrinkage, &pooled.diag());
            regularised(points, group.mass.max(1e-9) / total, group, covariance)
        };
        groups.iter().map(gaussian).collect()
    }

    /// [`estimate`](Self::estimate) for labelled rows, from groups that may be too small.
    /// A group that cannot determine its covariance borrows from the pooled one; a singular
    /// start would hold on to its own rows and never gain another.
    pub fn start(&self, points: &Points, labels: &[usize], k: usize) -> Result<Vec<Gaussian>> {
        moments::check_labels(points, labels, k)?;
        let mut groups = moments::of_labels(points, labels, k);
        let total: f64 = groups.iter().map(|group| group.mass).sum();
        if total == 0.0 {
            return Err(Error::Data("no row has a starting label".into()));
        }
        let pooled =
            groups.iter().skip(1).fold(groups[0].scatter.clone(), |sum, g| sum + &g.scatter);
        let needed = if self.structure.is_diagonal() { 2.0 } else { points.p() as f64 + 1.0 };
        for group in groups.iter_mut().filter(|group| group.mass < needed) {
            let own = group.mass / needed;
            group.mass = group.mass.max(1.0);
            group.scatter = &group.scatter * own + &pooled * ((1.0 - own) * group.mass / total);
        }
        self.estimate(points, &groups)
    }

    fn restrict(&self, covariance: Array2<f64>) -> Array2<f64> {
        if self.structure.is_spherical() {
            let variance = covariance.diag().sum() / covariance.nrows() as f64;
            Array2::eye(covariance.nrows()) * variance
        } else if self.structure.is_diagonal() {
            Array2::from_diag(&covariance.diag())
        } else {
            covariance
        }
    }

    /// Whether some component has no variance in a direction in which the data has some.
    /// Its likelihood then measures the ridge and says nothing about the data.
    pub fn has_collapsed(&self, points: &Points, components: &[Gaussian]) -> Result<bool> {
        let flat = |component: &Gaussian| component.flat_directions(points.ridge());
        let flattest = components.iter().map(flat).fold(0.0, f64::max);
        if flattest < 0.5 {
            return Ok(false);
        }
        let whole = self.estimate(points, &moments::of_labels(points, &vec![0; points.n()], 1))?;
        Ok(flattest > flat(&whole[0]) + 0.5)
    }
}

/// Adds the ridge, and more if rounding has left the matrix indefinite, as a far outlier can.
fn regularised(
    points: &Points,
    weight: f64,
    group: &Moments,
    covariance: Array2<f64>,
) -> Result<Gaussian> {
    let ridge = points.ridge() + points.noise();
    let attempt = |inflation: f64| {
        let mut covariance = covariance.clone();
        let diagonal = &mut covariance.diag_mut();
        diagonal.zip_mut_with(&ridge, |x, ridge| *x = x.max(0.0) * (1.0 + inflation) + ridge);
        Gaussian::new(weight, group.mean.clone(), covariance)
    };
    attempt(1e-12).or_else(|_| attempt(1e-8)).or_else(|_| attempt(1e-4)).or_else(|_| attempt(1.0))
}
