//! Student's t (Peel and McLachlan, 2000). Its shape is the degrees of freedom, and a row's
//! precision `u` has a gamma distribution.

use lasdp_numerics::Context;
use lasdp_numerics::simd::{self, Lanes, Simd, Strip, WithSimd};
use ndarray_rand::rand_distr::ChiSquared;
use rand::Rng;
use statrs::function::gamma::{digamma, ln_gamma};

use super::elliptical::{Constants, Elliptical, Terms};

/// Cauchy's degrees of freedom.
const LEAST_FREEDOM: f64 = 1.0;
/// No data tells this many from a Gaussian's.
const MOST_FREEDOM: f64 = 200.0;

pub(crate) struct Student;

impl Elliptical for Student {
    fn first_shape(&self) -> f64 {
        8.0
    }

    fn is_valid(&self, freedom: f64) -> bool {
        (1e-3..1e9).contains(&freedom)
    }

    /// The statistic is `E (log u - u)`, and its constant part is `E log u - log E u`.
    fn constants(&self, freedom: f64, observed: usize) -> Constants {
        let prior = freedom / 2.0;
        let data = observed as f64 / 2.0;
        Constants {
            cost: 2.0 * (ln_gamma(prior) - ln_gamma(prior + data) + data * prior.ln()),
            statistic: digamma(prior + data) - (prior + data).ln(),
        }
    }

    fn terms(&self, freedom: f64, observed: &Strip, distances: &Strip) -> Terms {
        simd::dispatch(Tile { freedom, observed, distances })
    }

    /// The slope of the likelihood falls as the degrees of freedom rise, so bisection finds its zero.
    fn most_likely_shape(&self, mean_statistic: f64) -> f64 {
        let mut low = LEAST_FREEDOM;
        let mut high = MOST_FREEDOM;
        for _ in 0..40 {
            let middle = (low * high).sqrt();
            let slope = (middle / 2.0).ln() - digamma(middle / 2.0) + 1.0 + mean_statistic;
            if slope > 0.0 {
                low = middle;
            } else {
                high = middle;
            }
        }
        low
    }

    fn draw_scale(&self, freedom: f64, context: &mut Context) -> f64 {
        let chi_squared = ChiSquared::new(freedom).expect("the degrees of freedom are positive");
        (freedom / context.rng().sample(chi_squared)).sqrt()
    }

    fn variance_factor(&self, freedom: f64) -> Option<f64> {
        (freedom > 2.0).then(|| freedom / (freedom - 2.0))
    }

    /// By the approximation of Wallace (1959).
    fn gaussian_score(&self, freedom: f64, z: f64) -> f64 {
        ((freedom - 0.5) * (z * z / freedom).ln_1p()).sqrt().copysign(z)
    }
}

struct Tile<'a> {
    freedom: f64,
    observed: &'a Strip,
    distances: &'a Strip,
}

impl WithSimd for Tile<'_> {
    type Output = Terms;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Terms {
        let spread = Lanes::load(simd, self.distances) + self.freedom;
        let count = Lanes::load(simd, self.observed) + self.freedom;
        let precision = count / spread;
        Terms {
            costs: ((spread / self.freedom).ln() * count).strip,
            precisions: precision.strip,
            statistics: (precision.ln() - precision).strip,
        }
    }
}
