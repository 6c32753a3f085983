//! What a run of EM leaves.

use lasdp_numerics::{Points, Result, Shortlists, UNLABELLED};

use crate::e_step::Statistics;
use crate::fit::{Fit, Status};
use crate::gaussian::Gaussian;
use crate::mixture::Mixture;
use crate::moments::Moments;
use crate::parameters::Parameters;
use crate::passes::Progress;

/// Where EM ended, before the rows are labelled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EmRun {
    /// In centred coordinates.
    pub parameters: Parameters,
    /// The rows as the memberships weigh them.
    pub groups: Vec<Moments>,
    /// After each step: the log-likelihood, less any allowance for rounding and penalty of the prior.
    pub objectives: Vec<f64>,
    /// How it ended.
    pub status: Status,
    /// Whether the objectives are those of hard assignments.
    pub(crate) hard: bool,
    /// What a run that goes on from this one need not find out again.
    pub(crate) last_pass: Option<LastPass>,
}

#[derive(Clone, Debug)]
pub(crate) struct LastPass {
    /// Without the groups, which the run has.
    pub statistics: Statistics,
    pub progress: Progress,
}

impl EmRun {
    /// The last objective.
    pub fn objective(&self) -> f64 {
        self.objectives[self.objectives.len() - 1]
    }

    /// The mixture that labels rows, which takes their values as they are.
    pub fn mixture(&self, points: &Points) -> Mixture {
        Mixture::of_centred_parameters(points, &self.parameters)
    }

    /// The log-likelihood of that mixture. It is of the rows' values, and not of their known labels.
    pub fn plain_log_likelihood(&self, points: &Points) -> Result<f64> {
        if self.is_plain() && !self.hard && points.known_labels().is_none() {
            return Ok(self.objective());
        }
        self.mixture(points).log_likelihood(&points.with_known_labels(None))
    }

    /// Whether the costs of its passes were those of its mixture.
    fn is_plain(&self) -> bool {
        self.parameters.components.iter().all(Gaussian::is_plain)
    }

    /// Those of its rows under its mixture, if its last pass noted them.
    pub fn shortlists(&self) -> Option<&Shortlists> {
        self.last_pass.as_ref().filter(|_| self.is_plain())?.progress.shortlists.as_deref()
    }

    /// Its own `points` with any shortlists, for one more pass of its mixture that needs neither
    /// their order nor every digit.
    pub fn arranged(&self, points: &Points) -> Points {
        let short = self.shortlists().filter(|lists| lists.are_short());
        short.map_or_else(|| points.clone(), |lists| lists.arrange(points).points)
    }

    /// The most probable component of each of its own `points`.
    pub fn labels(&self, points: &Points) -> Result<Vec<usize>> {
        if self.parameters.k() == 1 && self.parameters.tails.background.is_none() {
            return Ok(vec![0; points.n()]);
        }
        let Some(shortlists) = self.shortlists() else {
            return self.mixture(points).predict(points);
        };
        let or_noise =
            |&place: &usize| if place < self.parameters.k() { place } else { UNLABELLED };
        Ok(shortlists.nearest().iter().map(or_noise).collect())
    }

    /// With cluster `order[k]` as cluster k.
    #[must_use]
    pub fn reordered(self, order: &[usize]) -> Self {
        Self {
            groups: order.iter().map(|&cluster| self.groups[cluster].clone()).collect(),
            parameters: self.parameters.reordered(order),
            last_pass: None,
            ..self
        }
    }

    /// Labels every row with its most probable component.
    pub fn into_fit(self, points: &Points) -> Result<Fit> {
        let mut fit = Fit::from_mixture(points, self.mixture(points))?;
        fit.log_likelihood = Some(self.plain_log_likelihood(points)?);
        fit.objectives = self.objectives;
        fit.status = self.status;
        Ok(fit)
    }
}
