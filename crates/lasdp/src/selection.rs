//! The one choice of K: each K has a score, and a criterion picks the best.

use lasdp_mixture::{Mixture, Structure, score};
use lasdp_numerics::{Error, Points, Result};
use serde::Serialize;

use crate::agreement::Agreement;
use crate::competition::{Rank, Soundness, best_place};
use crate::notes::Note;
use crate::settings::Criterion;
use crate::specification::Form;
use crate::steps::Stage;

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
    /// The number of free parameters, as if nothing were shrunk.
    pub parameters: usize,
    /// `2 × parameters - 2 × log_likelihood`; lower is better.
    pub aic: f64,
    /// How sure the memberships are, from 0 to 1, as Mplus scales it. That of one cluster is 1.
    pub entropy: f64,
    /// The share of the rows in the smallest cluster.
    pub smallest_share: f64,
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
        let weights = &|row| points.weight(row);
        let icl = score::icl(bic, &memberships, weights);
        let k = mixture.components().len();
        let classes = k + usize::from(mixture.tails().background.is_some());
        Ok(Self {
            k,
            bic,
            log_likelihood,
            structure,
            collapsed,
            icl,
            parameters,
            aic: score::aic(log_likelihood, parameters),
            entropy: score::entropy(&memberships, classes, weights),
            smallest_share: score::smallest_share(&memberships, weights),
            agreement: None,
            silhouette: None,
        })
    }

    /// This score of the points of `stage`, in the data's units.
    pub(crate) fn in_data_units(mut self, stage: &Stage) -> Self {
        let log_likelihood = stage.in_data_units(self.log_likelihood, stage.points.n());
        for criterion in [&mut self.aic, &mut self.bic, &mut self.icl] {
            *criterion -= 2.0 * (log_likelihood - self.log_likelihood);
        }
        Self { log_likelihood, ..self }
    }

    /// By `criterion`.
    pub(crate) fn rank(&self, criterion: Criterion) -> Rank {
        let cost = match criterion {
            Criterion::Agreement => self.value(criterion).map_or(f64::MAX, |product| -product),
            Criterion::Bic => self.bic,
            Criterion::Icl => self.icl,
        };
        Rank {
            soundness: if self.collapsed { Soundness::Collapsed } else { Soundness::Sound },
            cost,
        }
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
    /// BIC was named, and `auto`'s allowance for few rows and rounded values moved its choice.
    AdjustedBic,
    /// `auto` found that BIC prefers one cluster, and that it looks Gaussian.
    OneGaussian,
    /// `auto` found that BIC's clusters have too few rows for a test of their shape.
    TooFewToTest,
    /// No fit has this reason. It stays for the programs that name it, and means [`Gaussian`](Self::Gaussian).
    GaussianAndApart,
    /// `auto` found that categories set BIC's clusters apart.
    Categories,
    /// `auto` found that BIC's clusters are not Gaussian. Agreement chose, but not under `least_k`.
    BicIsNoGuide {
        /// The number of groups that deep dips in density separate.
        least_k: usize,
    },
    /// `auto` found that BIC's clusters look Gaussian.
    Gaussian,
    /// No fit has this reason either. It means that three methods agree on another answer than BIC's.
    MethodsAgree {
        /// As in [`BicIsNoGuide`](Self::BicIsNoGuide).
        least_k: usize,
    },
}

impl Reason {
    /// What chose.
    pub fn criterion(self) -> Criterion {
        match self {
            Self::Asked(criterion) => criterion,
            Self::AdjustedBic
            | Self::OneGaussian
            | Self::TooFewToTest
            | Self::GaussianAndApart
            | Self::Gaussian
            | Self::Categories => Criterion::Bic,
            Self::BicIsNoGuide { .. } | Self::MethodsAgree { .. } => Criterion::Agreement,
        }
    }

    /// The least K that may be chosen.
    fn least_k(self) -> usize {
        match self {
            Self::BicIsNoGuide { least_k } | Self::MethodsAgree { least_k } => least_k,
            _ => 0,
        }
    }

    /// The rule, in a sentence or two.
    pub fn describe(self) -> String {
        let by_agreement =
            "The highest product of silhouette and agreement between methods chooses K";
        let by_adjusted_bic =
            "the lowest BIC chooses K, after allowing for few rows and rounded values.";
        let floor = match self.least_k() {
            0..=2 => String::new(),
            least_k => {
                format!(", but not under the {least_k} groups that dips in density separate")
            }
        };
        match self {
            Self::Asked(Criterion::Bic) => "The lowest BIC chooses K.".into(),
            Self::Asked(Criterion::Icl) => "The lowest ICL chooses K.".into(),
            Self::Asked(Criterion::Agreement) => format!("{by_agreement}."),
            Self::AdjustedBic => format!("As asked, {by_adjusted_bic}"),
            Self::OneGaussian => {
                format!("The rows pass a test of normality as one cluster, so {by_adjusted_bic}")
            }
            Self::TooFewToTest => {
                format!("No cluster has enough rows for a test of normality, so {by_adjusted_bic}")
            }
            Self::Categories => {
                format!("The categories tell the clusters apart, so {by_adjusted_bic}")
            }
            Self::Gaussian | Self::GaussianAndApart => {
                format!("The clusters pass a test of normality, so {by_adjusted_bic}")
            }
            Self::BicIsNoGuide { .. } => {
                format!(
                    "BIC's clusters do not look Gaussian, so it is no guide. {by_agreement}{floor}."
                )
            }
            Self::MethodsAgree { .. } => format!(
                "BIC's clusters overlap, and three methods agree on another answer. {by_agreement}{floor}."
            ),
        }
    }
}

/// What was learnt of one K.
pub(crate) struct Trial {
    pub score: Score,
    /// What was fitted, unless the trial was the method's own fit of that K.
    pub form: Option<Form>,
}

impl From<Score> for Trial {
    fn from(score: Score) -> Self {
        Self { score, form: None }
    }
}

/// The trials of several K, ascending, and what is to choose among them.
pub(crate) struct Survey {
    pub trials: Vec<Trial>,
    pub reason: Reason,
    /// The place of the best trial, if the method has a better criterion than the scores show.
    pub chosen: Option<usize>,
    pub notes: Vec<Note>,
}

impl Survey {
    /// The trial that the criterion prefers, unless that has fewer clusters than dips separate.
    pub fn best(&self) -> &Trial {
        let ranks = self.trials.iter().map(|trial| trial.score.rank(self.reason.criterion()));
        let preferred = self.chosen.unwrap_or_else(|| best_place(ranks));
        let has_enough = |trial: &&Trial| trial.score.k >= self.reason.least_k();
        let largest = &self.trials[self.trials.len() - 1];
        self.trials[preferred..].iter().find(has_enough).unwrap_or(largest)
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
