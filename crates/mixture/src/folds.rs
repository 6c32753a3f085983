//! Held-out likelihood, which is fair to models that do not have BIC's count of parameters.

use lasdp_numerics::{Points, Result};

use crate::moments::Moments;
use crate::{CovarianceModel, Estimate, expectation};

const FOLDS: usize = 4;

/// The rows of a fit in four parts, with what the other three say about each component.
/// The memberships stay those of the fit, so a score costs one M-step and one E-step.
pub struct Folds<'a> {
    estimate: &'a Estimate,
    parts: Vec<(Points, Vec<Moments>)>,
}

impl<'a> Folds<'a> {
    /// For a fit of `points`, which has at least two rows. With `diagonal`, only diagonal
    /// structures can be scored.
    pub fn new(points: &Points, estimate: &'a Estimate, diagonal: bool) -> Result<Self> {
        let count = FOLDS.min(points.n());
        // Neighbouring rows fall in different parts, and no period in the file can line up with them.
        let part_of =
            |i: usize| (i + ((i / count).wrapping_mul(0x9e37_79b9) >> 13) % count) % count;
        let rows =
            |part: usize| (0..points.n()).filter(|&i| part_of(i) == part).collect::<Vec<_>>();
        let parts: Vec<Points> = (0..count).map(|part| points.select(&rows(part))).collect();
        let groups = |part: &Points| {
            Ok(expectation(part, &estimate.components, &estimate.tails, diagonal)?.groups)
        };
        let groups: Vec<Vec<Moments>> = parts.iter().map(groups).collect::<Result<_>>()?;
        let without = |part: usize| {
            let joined = |k: usize| {
                let others = groups.iter().enumerate().filter(|(other, _)| *other != part);
                others
                    .fold(Moments::empty(points.p(), diagonal), |sum, (_, own)| sum.joined(&own[k]))
            };
            (0..estimate.components.len()).map(joined).collect()
        };
        Ok(Self { estimate, parts: parts.into_iter().zip((0..count).map(without)).collect() })
    }

    /// The log-likelihood of every row under the components that `model` fits without its part.
    pub fn log_likelihood(&self, model: CovarianceModel) -> Result<f64> {
        let (tails, mut total) = (&self.estimate.tails, 0.0);
        for (part, others) in &self.parts {
            let share = 1.0 - tails.background_weight();
            let components = model.estimate(part, others)?.into_iter();
            let components: Vec<_> = components
                .map(|own| {
                    let weight = own.weight() * share;
                    own.plain().allowing_for(part.noise()).with_weight(weight)
                })
                .collect();
            total += expectation(part, &components, tails, true)?.log_likelihood;
        }
        Ok(total)
    }
}
