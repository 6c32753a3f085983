//! The families that a mixture is made of. Each file has one family's density, M-step, draws and
//! count of parameters.
//!
//! The numbers of a cluster are Gaussian, or come from an [`Elliptical`] family such as
//! [`student`]'s. A new one is a file like that, and a line in `families!`. Beside the clusters
//! there may be a [`uniform`] background, and beside the numbers [`categorical`] columns.

pub(crate) mod categorical;
pub(crate) mod elliptical;
mod student;
pub(crate) mod uniform;

use lasdp_numerics::Points;
use serde::{Deserialize, Serialize};

use self::elliptical::Elliptical;
use self::uniform::Background;

/// Declares the enum that settings and stored models name, and the family behind each variant.
macro_rules! families {
    ($(#[doc = $about:literal] $variant:ident => $family:expr,)*) => {
        /// The distribution of each cluster.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        #[non_exhaustive]
        pub enum Components {
            /// Gaussian.
            #[default]
            Gaussian,
            $(#[doc = $about] $variant,)*
        }

        impl Components {
            /// None for the Gaussian, which the kernels compute themselves.
            pub(crate) fn family(self) -> Option<&'static dyn Elliptical> {
                match self {
                    Self::Gaussian => None,
                    $(Self::$variant => Some(&$family),)*
                }
            }
        }
    };
}

families! {
    /// Student's t, with one estimated number of degrees of freedom for all clusters.
    T => student::Student,
}

/// What accounts for far rows.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tails {
    /// The shape of components that are not Gaussian: for a t, its degrees of freedom. A
    /// component's matrix is then its scale.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub freedom: Option<f64>,
    /// Rows of no cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub background: Option<Background>,
}

impl Tails {
    /// Where EM starts.
    pub fn first(points: &Points, components: Components, noise: bool) -> Self {
        Self {
            freedom: components.family().map(|family| family.first_shape()),
            background: noise.then(|| Background::around(points)),
        }
    }

    /// The background's share of the rows.
    pub fn background_weight(&self) -> f64 {
        self.background.as_ref().map_or(0.0, |background| background.weight)
    }
}
