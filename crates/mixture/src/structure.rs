//! What the covariances of a mixture have in common.

use serde::{Deserialize, Serialize};

/// Whether the clusters share one part of `S = volume × axes × shape × axes'`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    /// The identity: a round shape, or the columns as axes.
    Fixed,
    Shared,
    Varying,
}

/// The three parts of a covariance.
#[derive(Clone, Copy)]
pub(crate) struct Parts {
    pub volume: Part,
    pub shape: Part,
    pub axes: Part,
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

            /// mclust's name for it, such as `VVV`.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$variant => $code,)*
                }
            }

            /// What settings and reports call it, such as `full`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub(crate) fn parts(self) -> Parts {
                match self {
                    $(Self::$variant => Parts { volume: Part::$volume, shape: Part::$shape, axes: Part::$axes },)*
                }
            }
        }
    };
}

structures! {
    /// Each cluster has its own covariance.
    Full = "full" | "VVV" | "vvv": Varying Varying Varying,
    /// All clusters share one.
    Tied = "tied" | "EEE" | "eee": Shared Shared Shared,
    /// Each cluster has its own variances and no correlations.
    Diagonal = "diagonal" | "VVI" | "vvi": Varying Varying Fixed,
    /// Each cluster has one variance for all columns.
    Spherical = "spherical" | "VII" | "vii": Varying Fixed Fixed,
    /// All clusters share one diagonal covariance.
    TiedDiagonal = "tied-diagonal" | "EEI" | "eei": Shared Shared Fixed,
    /// All clusters and columns share one variance.
    TiedSpherical = "tied-spherical" | "EII" | "eii": Shared Fixed Fixed,
    /// Multiples of one diagonal covariance.
    Vei = "VEI" | "VEI" | "vei": Varying Shared Fixed,
    /// Diagonal covariances of one determinant.
    Evi = "EVI" | "EVI" | "evi": Shared Varying Fixed,
    /// Multiples of one covariance.
    Vee = "VEE" | "VEE" | "vee": Varying Shared Shared,
    /// The same axes and determinant.
    Eve = "EVE" | "EVE" | "eve": Shared Varying Shared,
    /// The same axes.
    Vve = "VVE" | "VVE" | "vve": Varying Varying Shared,
    /// Rotations of one covariance.
    Eev = "EEV" | "EEV" | "eev": Shared Shared Varying,
    /// Rotated multiples of one covariance.
    Vev = "VEV" | "VEV" | "vev": Varying Shared Varying,
    /// Covariances of one determinant.
    Evv = "EVV" | "EVV" | "evv": Shared Varying Varying,
}

impl Structure {
    fn has(self, part: Part) -> bool {
        let Parts { volume, shape, axes } = self.parts();
        [volume, shape, axes].contains(&part)
    }

    /// The structure that constrains nothing but the correlations, as this one does.
    #[must_use]
    pub fn unconstrained(self) -> Self {
        if self.is_diagonal() { Self::Diagonal } else { Self::Full }
    }

    /// Whether all clusters share one covariance.
    pub fn is_tied(self) -> bool {
        !self.has(Part::Varying)
    }

    /// Whether correlations are held at zero.
    pub fn is_diagonal(self) -> bool {
        self.parts().axes == Part::Fixed
    }

    /// Whether the clusters share some parts and not others, so that no covariance can be
    /// replaced alone.
    pub fn is_coupled(self) -> bool {
        !self.is_tied() && self.has(Part::Shared)
    }

    /// The free parameters of `k` covariances in `p` dimensions.
    pub fn parameters(self, k: usize, p: usize) -> usize {
        let count = |part: Part, each: usize| match part {
            Part::Fixed => 0,
            Part::Shared => each,
            Part::Varying => k * each,
        };
        let Parts { volume, shape, axes } = self.parts();
        let ratios = p.saturating_sub(1);
        count(volume, 1) + count(shape, ratios) + count(axes, p * ratios / 2)
    }
}
