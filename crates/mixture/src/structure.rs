//! What the covariances of a mixture have in common.

use serde::{Deserialize, Serialize};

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
        match self {
            Self::Tied | Self::TiedDiagonal | Self::TiedSpherical => true,
            Self::Full | Self::Diagonal | Self::Spherical => false,
        }
    }

    /// Whether correlations are held at zero.
    pub fn is_diagonal(self) -> bool {
        match self {
            Self::Diagonal | Self::Spherical | Self::TiedDiagonal | Self::TiedSpherical => true,
            Self::Full | Self::Tied => false,
        }
    }

    pub(crate) fn is_spherical(self) -> bool {
        match self {
            Self::Spherical | Self::TiedSpherical => true,
            Self::Full | Self::Tied | Self::Diagonal | Self::TiedDiagonal => false,
        }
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
