//! The certificate of a fit, and what it says in words.

use lasdp_core::Certificate;
use lasdp_mixture::{Gaussian, Mixture};
use lasdp_numerics::{Context, Points, Result, UNLABELLED};

use crate::job::Job;
use crate::model::of_labels;
use crate::model::steps::Step;

/// Of `labels`, for the matrices of `mixture`, or without one for those of the labelled groups.
/// `points` are what `steps` give.
pub(crate) fn certify(
    job: Job,
    points: &Points,
    steps: &[Step],
    labels: &[usize],
    mixture: Option<&Mixture>,
    context: &Context,
) -> Result<(Certificate, String)> {
    let rows: Vec<usize> = (0..labels.len()).filter(|&i| labels[i] != UNLABELLED).collect();
    let kept: Vec<usize> = rows.iter().map(|&i| labels[i]).collect();
    let points = &if rows.len() < labels.len() && !rows.is_empty() {
        points.select(&rows)
    } else {
        points.clone()
    };
    let own = mixture.cloned().map_or_else(|| of_labels(points, &kept, job.k), Ok)?;
    let matrices: Vec<_> = own.components().iter().map(Gaussian::covariance).cloned().collect();
    let certificate = lasdp_core::certify_within(
        points,
        &kept,
        &matrices,
        job.settings.certify_seconds,
        context,
    )?;

    let what = match mixture {
        None => "the covariances of these groups",
        Some(own) if own.tails().freedom.is_some() => {
            "Gaussians with the t components' scale matrices"
        }
        Some(_) => "these covariances",
    };
    let transformed = steps.iter().any(|step| matches!(step, Step::Powers(_)));
    let space = steps
        .iter()
        .rev()
        .find_map(|step| step.space())
        .or(transformed.then(|| "power-transformed columns".into()));
    let (space, n) = (space.map_or(String::new(), |own| format!(", in the {own},")), rows.len());
    let others = if n < labels.len() { " that are not noise" } else { "" };
    let sentence = match certificate.differ_at_most.map(|share| (share * n as f64).round()) {
        Some(0.0) => format!(
            "no other clustering of the {n} rows{others} fits {what}{space} as well as yours"
        ),
        Some(count) => format!(
            "any clustering that fits {what}{space} as well as yours differs from it in at most {count} of {n} rows{others}"
        ),
        None => format!(
            "nothing is proven about how far a clustering that fits {what}{space} as well as yours can differ from it, because {}",
            certificate.reason.unwrap_or_default()
        ),
    };
    Ok((certificate, sentence))
}
