//! The one choice of K: each K has a score, and a criterion picks the best.

use lasdp_mixture::{Mixture, Structure, score};
use lasdp_numerics::{Error, Points, Result};
use serde::Serialize;

use crate::agreement::Agreement;
use crate::job::Run;
use crate::notes::Note;
use crate::settings::Criterion;

/// How well one number of clusters fits.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The number of clusters.
    pub k: usize,
    /// `parameters × log n - 2 × log_likelihood`; lower is better.
    pub bic: f64,
    /// That of the model. For a method without a likelihood, or with a space of its own for each
    /// K, that of a mixture fitted to its labels.
    pub log_likelihood: f64,
    /// The covariance structure.
    pub structure: Structure,
    /// Whether a cluster has collapsed. Such a fit wins only if all have.
    pub collapsed: bool,
    /// BIC with a penalty for overlap; lower is better.
    pub icl: f64,
    /// Where agreement chooses: the mean adjusted Rand index between the fit, K-means and spectral clustering.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub agreement: Option<f64>,
    /// Where agreement chooses: the fit's mean silhouette. The K with the highest product of the two wins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub silhouette: Option<f64>,
}

/// A fitted mixture, as far as its score depends on it.
pub(crate) struct Scored<'a> {
    pub points: &'a Points,
    pub mixture: &'a Mixture,
    /// In the data's units.
    pub log_likelihood: f64,
    pub parameters: usize,
    pub structure: Structure,
    pub collapsed: bool,
}

impl Score {
    pub(crate) fn new(fit: Scored) -> Result<Self> {
        let Scored { points, mixture, log_likelihood, parameters, structure, collapsed } = fit;
        let bic = score::bic(log_likelihood, parameters, points.mass());
        let memberships = mixture.memberships(&points.with_known_labels(None))?;
        let icl = score::icl(bic, &memberships, &|row| points.weight(row));
        let k = mixture.components().len();
        Ok(Self {
            k,
            bic,
            log_likelihood,
            structure,
            collapsed,
            icl,
            agreement: None,
            silhouette: None,
        })
    }

    /// One cluster has nothing to agree on, so it keeps none.
    pub(crate) fn with_agreement(mut self, agreement: Agreement) -> Self {
        if self.k > 1 {
            self.agreement = Some(agreement.index);
            self.silhouette = Some(agreement.silhouette);
        }
        self
    }

    /// What `criterion` compares. It is higher for a better K if that is agreement, and otherwise lower.
    pub fn value(&self, criterion: Criterion) -> Option<f64> {
        match criterion {
            Criterion::Bic => Some(self.bic),
            Criterion::Icl => Some(self.icl),
            Criterion::Agreement => {
                Some(Agreement { index: self.agreement?, silhouette: self.silhouette? }.score())
            }
        }
    }
}

/// Why a criterion was the one to choose K.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// It was named, or is the method's default.
    Asked(Criterion),
    /// `auto` found that BIC's clusters look Gaussian and lie apart.
    GaussianAndApart,
    /// `auto` found that categories set BIC's clusters apart.
    Categories,
    /// `auto` found that BIC's clusters are not Gaussian, or overlap. Agreement chose, but not under `least_k`.
    BicIsNoGuide {
        /// The number of groups that deep dips in density separate.
        least_k: usize,
    },
}

impl Reason {
    /// What chose.
    pub fn criterion(self) -> Criterion {
        match self {
            Self::Asked(criterion) => criterion,
            Self::GaussianAndApart | Self::Categories => Criterion::Bic,
            Self::BicIsNoGuide { .. } => Criterion::Agreement,
        }
    }

    /// The rule, in a sentence or two.
    pub fn describe(self) -> String {
        let by_agreement =
            "The highest product of silhouette and agreement between methods chooses K";
        let by_adjusted_bic =
            "the lowest BIC chooses K, after allowing for few rows and rounded values.";
        match self {
            Self::Asked(Criterion::Bic) => "The lowest BIC chooses K.".into(),
            Self::Asked(Criterion::Icl) => "The lowest ICL chooses K.".into(),
            Self::Asked(Criterion::Agreement) => format!("{by_agreement}."),
            Self::GaussianAndApart => {
                format!("The clusters look Gaussian and lie apart, so {by_adjusted_bic}")
            }
            Self::Categories => {
                format!("The categories tell the clusters apart, so {by_adjusted_bic}")
            }
            Self::BicIsNoGuide { least_k } => {
                let floor = match least_k {
                    0..=2 => String::new(),
                    _ => {
                        format!(
                            ", but not under the {least_k} groups that dips in density separate"
                        )
                    }
                };
                format!(
                    "BIC's clusters overlap or do not look Gaussian, so it is no guide. {by_agreement}{floor}."
                )
            }
        }
    }
}

/// What was learnt of one K.
pub(crate) struct Trial {
    pub score: Score,
    /// If the method has a better BIC than the score's to compare K by.
    pub adjusted_bic: Option<f64>,
    /// If the method can go on from this trial. Otherwise it fits the chosen K afresh.
    pub finish: Option<Box<Run>>,
}

impl From<Score> for Trial {
    fn from(score: Score) -> Self {
        Self { score, adjusted_bic: None, finish: None }
    }
}

/// The trials of several K, ascending, and what is to choose among them.
pub(crate) struct Survey {
    pub trials: Vec<Trial>,
    pub reason: Reason,
    pub notes: Vec<Note>,
}

/// Lower is better, and a collapse counts first.
#[derive(PartialEq, PartialOrd)]
struct Rank {
    collapsed: bool,
    value: f64,
}

impl Survey {
    /// The trial that the criterion prefers, unless that has fewer clusters than dips separate.
    pub fn best(&self) -> &Trial {
        let better = |best, other| if self.rank(other) < self.rank(best) { other } else { best };
        let preferred = self.trials.iter().reduce(better).expect("some K was fitted");
        match self.reason {
            Reason::BicIsNoGuide { least_k } if preferred.score.k < least_k => {
                let largest = &self.trials[self.trials.len() - 1];
                self.trials.iter().find(|trial| trial.score.k >= least_k).unwrap_or(largest)
            }
            _ => preferred,
        }
    }

    fn rank(&self, trial: &Trial) -> Rank {
        let score = &trial.score;
        let value = match self.reason.criterion() {
            Criterion::Bic => trial.adjusted_bic.unwrap_or(score.bic),
            Criterion::Icl => score.icl,
            Criterion::Agreement => {
                score.value(Criterion::Agreement).map_or(f64::MAX, |product| -product)
            }
        };
        Rank { collapsed: score.collapsed, value }
    }
}

/// The `results` of `ks` that did not fail, with one more of `notes` for each that did. If all
/// failed, the first one's error.
pub(crate) fn without_failures<T>(
    ks: &[usize],
    results: Vec<Result<T>>,
    notes: &mut Vec<Note>,
) -> Result<Vec<T>> {
    let mut fits = Vec::new();
    let mut first_error = None;
    for (&k, result) in ks.iter().zip(results) {
        match result {
            Ok(fit) => fits.push(fit),
            Err(error @ (Error::Numerical(_) | Error::Data(_))) => {
                notes.push(Note::FailedK { k, error: error.to_string() });
                first_error.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
    }
    match first_error {
        Some(error) if fits.is_empty() => Err(error),
        _ => Ok(fits),
    }
}
