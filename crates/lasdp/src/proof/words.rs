//! What a certificate says, in words.

use lasdp_core::{Certificate, Proved};
use serde::Serialize;

/// A certificate, and what it says.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Proof {
    /// The numbers.
    #[serde(flatten)]
    pub certificate: Certificate,
    /// What is proven about the objective.
    pub statement: String,
    /// What is proven about the labels.
    pub in_words: String,
    /// Any better labels that the proof met. They count from 1, and noise is 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub better_labels: Option<Vec<usize>>,
}

impl Proof {
    /// For `n` rows and the given `covariances` or `costs`, as `given` says. Any better labels count from 0.
    pub(crate) fn new(
        certificate: Certificate,
        better_labels: Option<&[usize]>,
        n: usize,
        given: &str,
    ) -> Self {
        let shares = if certificate.with_sizes { " and shares (with the size term)" } else { "" };
        let subject = format!("these {given}{shares}");
        Self {
            certificate,
            statement: about_objective(&certificate, n, &subject),
            in_words: about_labels(&certificate, n, &format!("{n} rows"), &subject),
            better_labels: better_labels
                .map(|all| all.iter().map(|label| label.wrapping_add(1)).collect()),
        }
    }

    pub(crate) fn of_labels(proved: Proved, n: usize, given: &str) -> Self {
        Self::new(proved.certificate, proved.better_labels.as_deref(), n, given)
    }
}

/// In how many of the `n` `rows` a clustering that fits `subject` as well can differ.
pub(super) fn about_labels(
    certificate: &Certificate,
    n: usize,
    rows: &str,
    subject: &str,
) -> String {
    match certificate.differ_at_most.map(|share| (share * n as f64).round() as usize) {
        Some(0) => format!("no other clustering of the {rows} fits {subject} as well as yours"),
        Some(count) => format!(
            "any clustering that fits {subject} as well as yours differs from it in at most {count} of {rows}"
        ),
        None if certificate.optimal => {
            format!("no clustering of the {rows} fits {subject} better than yours")
        }
        None => format!(
            "nothing is proven about how far a clustering that fits {subject} as well as yours can differ from it, because {}",
            certificate.reason.unwrap_or_default()
        ),
    }
}

/// Seven digits of `value`.
fn rounded(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}

fn about_objective(certificate: &Certificate, n: usize, subject: &str) -> String {
    let Certificate { objective, upper_bound, gap, tolerance, batches, .. } = certificate;
    let is_best = certificate.optimal || certificate.differ_at_most == Some(0.0);
    let squares = certificate.sums_of_squares;
    let mut statement = match squares {
        Some(squares) if is_best => {
            format!(
                "proven optimal for K-means: no partition has a sum of squares under its {}",
                rounded(squares.of_labels)
            )
        }
        Some(squares) => format!(
            "not proven optimal for K-means: its sum of squares is {}, and no partition has under {} (a gap of {:.2}%)",
            rounded(squares.of_labels),
            rounded(squares.least),
            100.0 * (1.0 - squares.least / squares.of_labels)
        ),
        None if certificate.optimal => format!(
            "proven optimal for {subject}: no partition beats its objective of {objective:.4} by more than {tolerance:.1e}"
        ),
        None if is_best => format!(
            "the best partition for {subject}, though the relaxation is not tight: its objective is \
             {objective:.4} and the bound {upper_bound:.4}, and only fractional solutions lie between"
        ),
        None => format!(
            "not proven optimal for {subject}: its objective is {objective:.4}, and no partition exceeds \
             {upper_bound:.4} (gap {gap:.4}, or {:.1e} a row)",
            gap / n as f64
        ),
    };
    if is_best {
        return statement;
    }
    statement +=
        &match (squares.and_then(|squares| squares.of_better), certificate.better_objective) {
            (Some(better), _) => format!(
                "; the proof met better labels, with a sum of squares of {}",
                rounded(better)
            ),
            (None, Some(better)) => {
                format!("; the proof met better labels, with an objective of {better:.4}")
            }
            (None, None) => "; the gap may be wholly due to the relaxation".into(),
        };
    if *batches > 1 {
        statement += &format!(" and to bounding {batches} batches of rows apart");
    }
    if certificate.cut_short {
        statement += "; the time ran out, and more seconds would give a tighter bound";
    }
    statement
}
