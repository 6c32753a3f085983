//! `auto` with K unknown. [`Range`] does the fitting, and this file has the rule.

use lasdp_numerics::{Context, Result};

use super::range::Range;
use crate::job::Job;
use crate::selection::{Reason, Survey};
use crate::settings::Part;

/// BIC chooses if its clusters look Gaussian. Otherwise agreement chooses, but not under the groups
/// that dips separate.
pub(crate) fn survey(job: Job, ks: &[usize], context: &mut Context) -> Result<Survey> {
    let range = Range::new(job, ks, context)?;
    if let Some(criterion) = job.settings.criterion {
        return range.by_named(criterion, context);
    }
    let mut raw = range.first_mixtures(context)?;
    let least_k = if job.wants(Part::Dips) { raw.separated_groups(context)? } else { 1 };
    let Some(gaussians) = range.gaussian_mixtures(&mut raw, least_k, context)? else {
        return range.by_agreement(Some(&raw), Reason::BicIsNoGuide { least_k }, context);
    };
    let best = gaussians.best();
    let reason = if best.uses_categories() {
        Reason::Categories
    } else if !best.has_rows_to_test() {
        Reason::TooFewToTest
    } else if best.k() == 1 {
        Reason::OneGaussian
    } else {
        Reason::Gaussian
    };
    range.by_likelihood(gaussians, reason, context)
}
