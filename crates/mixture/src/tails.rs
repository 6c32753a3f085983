//! What accounts for far rows: Student-t components, and a uniform background.

use lasdp_numerics::Points;
use serde::{Deserialize, Serialize};
use statrs::function::gamma::{digamma, ln_gamma};

/// The degrees of freedom stay between Cauchy's and a number that no data tells from a Gaussian's.
const FREEDOM: (f64, f64) = (1.0, 200.0);
const FIRST_FREEDOM: f64 = 8.0;
const FIRST_BACKGROUND: f64 = 0.1;
/// The box grows from the bulk of each column, which is all but this share at each end. It stops at
/// a gap that is wider than itself.
const OUTSIDE_BULK: f64 = 0.02;

/// The distribution of each cluster.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Components {
    /// Gaussian.
    #[default]
    Gaussian,
    /// Student's t, with one estimated number of degrees of freedom for all clusters.
    T,
}

/// What a mixture has beyond Gaussians.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tails {
    /// If given, each component is a t with these degrees of freedom, and its matrix is the scale.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub freedom: Option<f64>,
    /// Rows of no cluster.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub background: Option<Background>,
}

/// A component with the density of the box around all but the farthest values. It has that density outside too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Background {
    /// Its share of the rows.
    pub weight: f64,
    /// The box's least value in each column.
    pub corner: Vec<f64>,
    /// Its width in each column.
    pub widths: Vec<f64>,
}

impl Tails {
    /// Where EM starts.
    pub fn first(points: &Points, components: Components, noise: bool) -> Self {
        let side = |j: usize| {
            let observed =
                |&i: &usize| points.gaps().is_none_or(|gaps| !gaps.columns(i).contains(&j));
            let mut values: Vec<f64> =
                (0..points.n()).filter(observed).map(|i| points.get(i, j)).chain([0.0]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let last = values.len() - 1;
            let outside = ((OUTSIDE_BULK * last as f64).ceil() as usize).min(last / 2);
            let (mut low, mut high) = (values[outside], values[last - outside]);
            for step in (0..outside).rev() {
                let reach = if high > low { high - low } else { f64::INFINITY };
                low = Some(values[step]).filter(|next| low - next <= reach).unwrap_or(low);
                high =
                    Some(values[last - step]).filter(|next| next - high <= reach).unwrap_or(high);
            }
            // On a constant or coarse column, no narrower than the narrowest Gaussian.
            let least = (std::f64::consts::TAU * (points.ridge()[j] + points.noise()[j])).sqrt();
            (points.centre()[j] + low, high - low + least)
        };
        let background = || {
            let (corner, widths) = (0..points.p()).map(side).unzip();
            Background { weight: FIRST_BACKGROUND, corner, widths }
        };
        let freedom = match components {
            Components::Gaussian => None,
            Components::T => Some(FIRST_FREEDOM),
        };
        Self { freedom, background: noise.then(background) }
    }

    /// Whether these describe a distribution in `p` dimensions.
    pub(crate) fn is_valid(&self, p: usize) -> bool {
        let positive = |x: &f64| *x > 0.0 && x.is_finite();
        self.freedom.iter().all(|freedom| (1e-3..1e9).contains(freedom))
            && self.background.iter().all(|own| {
                positive(&own.weight)
                    && own.widths.iter().all(positive)
                    && (own.corner.len(), own.widths.len()) == (p, p)
            })
    }

    /// The background's share of the rows.
    pub fn background_weight(&self) -> f64 {
        self.background.as_ref().map_or(0.0, |own| own.weight)
    }
}

/// For a row with `observed` values: what a t adds to a Gaussian's constant in `-2 log(density)`,
/// and `E log u - log E u` for the row's gamma-distributed precision `u`.
pub(crate) fn t_constants(freedom: f64, observed: usize) -> (f64, f64) {
    let (half, more) = (freedom / 2.0, observed as f64 / 2.0);
    let constant = 2.0 * (ln_gamma(half) - ln_gamma(half + more) + more * half.ln());
    (constant, digamma(half + more) - (half + more).ln())
}

/// The M-step of the degrees of freedom, from the rows' mean of `E (log u - u)`
/// (Peel and McLachlan, 2000). The slope falls as they rise, so bisection finds its zero.
pub(crate) fn most_likely_freedom(mean: f64) -> f64 {
    let (mut low, mut high) = FREEDOM;
    for _ in 0..40 {
        let middle = (low * high).sqrt();
        let slope = (middle / 2.0).ln() - digamma(middle / 2.0) + 1.0 + mean;
        *(if slope > 0.0 { &mut low } else { &mut high }) = middle;
    }
    low
}
