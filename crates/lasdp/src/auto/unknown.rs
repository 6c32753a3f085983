//! `auto` with K unknown. [`Range`] does the fitting, and this file has the rule.

use lasdp_numerics::{Context, Result};

use super::given::check_solver;
use super::range::Range;
use crate::job::Job;
use crate::selection::{Reason, Survey};

/// Above this mean adjusted Rand index, the mixture, K-means and spectral clustering agree.
const CLEAR_AGREEMENT: f64 = 0.8;

/// BIC chooses if its clusters look Gaussian, unless they overlap and the three methods agree on
/// another answer. Otherwise agreement chooses, but not under the groups that dips separate.
pub(crate) fn survey(job: Job, ks: &[usize], context: &mut Context) -> Result<Survey> {
    check_solver(job)?;
    let range = Range::new(job, ks, context)?;
    if let Some(criterion) = job.settings.criterion {
        return range.by_named(criterion, context);
    }
    let mut raw = range.first_mixtures(context)?;
    let least_k = raw.separated_groups(context)?;
    let Some(gaussians) = range.gaussian_mixtures(&mut raw, least_k, context)? else {
        return range.by_agreement(Some(&raw), Reason::BicIsNoGuide { least_k }, context);
    };
    if gaussians.best().uses_categories() {
        return range.by_likelihood(gaussians, Reason::Categories, context);
    }
    if !range.overlaps(gaussians.best(), context)? {
        return range.by_likelihood(gaussians, Reason::GaussianAndApart, context);
    }
    let agreed = range.by_agreement(Some(&raw), Reason::MethodsAgree { least_k }, context)?;
    let answer = &agreed.best().score;
    if answer.k != gaussians.best().k() && answer.agreement > Some(CLEAR_AGREEMENT) {
        return Ok(agreed);
    }
    range.by_likelihood(gaussians, Reason::Gaussian, context)
}
