//! Held-out likelihood, which is fair to models that do not have BIC's count of parameters.

use std::borrow::Cow;

use lasdp_numerics::{Points, Result, Shortlists};

use crate::e_step::e_step;
use crate::estimate::CovarianceModel;
use crate::gaussian::Gaussian;
use crate::moments::{Moments, for_each_cluster};
use crate::parameters::Parameters;
use crate::run::EmRun;

const FOLDS: usize = 4;

/// The rows of a fit in four parts, with what the other three say about each component.
/// The memberships stay those of the fit, so a score costs one M-step and one E-step.
pub struct Folds<'a> {
    parameters: Cow<'a, Parameters>,
    folds: Vec<Fold>,
}

struct Fold {
    held_out: Points,
    /// The moments of each cluster in the other folds.
    training: Vec<Moments>,
}

/// Neighbouring rows fall in different folds, and no period in the file can line up with them.
fn fold_of(row: usize, count: usize) -> usize {
    let shuffle = (row / count).wrapping_mul(0x9e37_79b9) >> 13;
    (row + shuffle % count) % count
}

impl<'a> Folds<'a> {
    /// For a fit of `points`, which has at least two rows. With `diagonal`, only diagonal
    /// structures can be scored.
    pub fn of(points: &Points, parameters: &'a Parameters, diagonal: bool) -> Result<Self> {
        Self::split(points, Cow::Borrowed(parameters), None, diagonal)
    }

    /// The same for a `run` on `points`, whose shortlists save work.
    pub fn of_run(points: &Points, run: &'a EmRun, diagonal: bool) -> Result<Self> {
        let shortlists = run.shortlists().filter(|lists| lists.are_short());
        Self::split(points, Cow::Borrowed(&run.parameters), shortlists, diagonal)
    }

    pub(crate) fn split(
        points: &Points,
        parameters: Cow<'a, Parameters>,
        shortlists: Option<&Shortlists>,
        diagonal: bool,
    ) -> Result<Self> {
        let count = FOLDS.min(points.n());
        let mut parts = Vec::new();
        let mut groups = Vec::new();
        for fold in 0..count {
            let rows: Vec<usize> =
                (0..points.n()).filter(|&row| fold_of(row, count) == fold).collect();
            let mut part = points.select(&rows);
            if let Some(shortlists) = shortlists {
                part = shortlists.select(&rows).arrange(&part).points;
            }
            groups.push(e_step(&part, &parameters, diagonal)?.groups);
            // Estimates that have not seen these rows may suit them to other clusters.
            parts.push(part.without_shortlists());
        }
        let mut folds = Vec::new();
        for (fold, held_out) in parts.into_iter().enumerate() {
            let training = for_each_cluster(parameters.k(), points.p(), |cluster| {
                let others = (0..count).filter(|&other| other != fold);
                let empty = Moments::empty(points.p(), diagonal);
                others.fold(empty, |sum, other| sum.joined(&groups[other][cluster]))
            });
            folds.push(Fold { held_out, training });
        }
        Ok(Self { parameters, folds })
    }

    /// The log-likelihood of every row under the components that `model` fits without its part.
    pub fn log_likelihood(&self, model: CovarianceModel) -> Result<f64> {
        let clusters_share = 1.0 - self.parameters.tails.background_weight();
        let mut total = 0.0;
        for Fold { held_out, training } in &self.folds {
            let without_penalty = |component: Gaussian| {
                let weight = component.weight() * clusters_share;
                component.plain().allowing_for(held_out.noise()).with_weight(weight)
            };
            let mut parameters = self.parameters.as_ref().clone();
            parameters.components =
                model.estimate(held_out, training)?.into_iter().map(without_penalty).collect();
            total += e_step(held_out, &parameters, true)?.log_likelihood;
        }
        Ok(total)
    }
}
