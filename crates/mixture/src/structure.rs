//! What the covariances of a mixture have in common.

use serde::{Deserialize, Serialize};

/// Whether the clusters share one part of `S = volume × axes × shape × axes'`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// The identity: a round shape, or the columns as axes.
    Fixed,
    Shared,
    Own,
}

/// Declares the enum, its names and its parts from one list.
macro_rules! structures {
    ($(#[doc = $about:literal] $variant:ident = $name:literal | $code:literal | $lower:literal: $volume:ident $shape:ident $axes:ident,)*) => {
        /// What the covariances of the clusters have in common. Each also goes by mclust's name,
        /// whose letters say whether volume, shape and orientation are Equal, Varying or the Identity.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Structure {
            #[default]
            $(#[doc = $about] #[serde(rename = $name, alias = $code, alias = $lower)] $variant,)*
        }

        impl Structure {
            /// Every structure.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The volume, shape and axes.
            pub(crate) fn parts(self) -> [Part; 3] {
                match self {
                    $(Self::$variant => [Part::$volume, Part::$shape, Part::$axes],)*
                }
            }
        }
    };
}

structures! {
    /// Each cluster has its own covariance.
    Full = "full" | "VVV" | "vvv": Own Own Own,
    /// All clusters share one.
    Tied = "tied" | "EEE" | "eee": Shared Shared Shared,
    /// Each cluster has its own variances and no correlations.
    Diagonal = "diagonal" | "VVI" | "vvi": Own Own Fixed,
    /// Each cluster has one variance for all columns.
    Spherical = "spherical" | "VII" | "vii": Own Fixed Fixed,
    /// All clusters share one diagonal covariance.
    TiedDiagonal = "tied-diagonal" | "EEI" | "eei": Shared Shared Fixed,
    /// All clusters and columns share one variance.
    TiedSpherical = "tied-spherical" | "EII" | "eii": Shared Fixed Fixed,
    /// Multiples of one diagonal covariance.
    Vei = "VEI" | "VEI" | "vei": Own Shared Fixed,
    /// Diagonal covariances of one determinant.
    Evi = "EVI" | "EVI" | "evi": Shared Own Fixed,
    /// Multiples of one covariance.
    Vee = "VEE" | "VEE" | "vee": Own Shared Shared,
    /// The same axes and determinant.
    Eve = "EVE" | "EVE" | "eve": Shared Own Shared,
    /// The same axes.
    Vve = "VVE" | "VVE" | "vve": Own Own Shared,
    /// Rotations of one covariance.
    Eev = "EEV" | "EEV" | "eev": Shared Shared Own,
    /// Rotated multiples of one covariance.
    Vev = "VEV" | "VEV" | "vev": Own Shared Own,
    /// Covariances of one determinant.
    Evv = "EVV" | "EVV" | "evv": Shared Own Own,
}

impl Structure {
    /// Whether all clusters share one covariance.
    pub fn is_tied(self) -> bool {
        !self.parts().contains(&Part::Own)
    }

    /// Whether correlations are held at zero.
    pub fn is_diagonal(self) -> bool {
        self.parts()[2] == Part::Fixed
    }

    /// Whether the clusters share some parts and not others, so that no covariance can be
    /// replaced alone.
    pub fn is_coupled(self) -> bool {
        !self.is_tied() && self.parts().contains(&Part::Shared)
    }

    /// The free parameters of `k` covariances in `p` dimensions.
    pub fn parameters(self, k: usize, p: usize) -> usize {
        let rest = p.saturating_sub(1);
        let count = |(part, each): (Part, usize)| match part {
            Part::Fixed => 0,
            Part::Shared => each,
            Part::Own => k * each,
        };
        self.parts().into_iter().zip([1, rest, p * rest / 2]).map(count).sum()
    }
}
