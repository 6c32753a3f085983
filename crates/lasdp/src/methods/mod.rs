//! The registry of methods. A new one is a function from a [`Job`] and an entry in [`METHODS`].

pub(crate) mod ability;
mod baselines;
mod random_starts;
mod restarts;
mod sdp;

use lasdp_mixture::{EmSettings, Structure};
use lasdp_numerics::{Context, Error, Result};

use self::ability::Ability::{self, *};
pub(crate) use self::baselines::em;
use crate::auto;
use crate::job::{Job, Outcome};
use crate::selection::Survey;
use crate::settings::Reduce;

/// What a method maximises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// That of a mixture.
    LogLikelihood,
    /// `Σ <A_k, Z_k>`, which a certificate bounds.
    LaSdp,
    /// Minus the sum of squares within the clusters.
    SumOfSquares,
}

/// A method's own way to try several K.
type SurveyFn = fn(Job, &[usize], &mut Context) -> Result<Survey>;

/// A clustering method.
#[derive(Debug)]
pub struct Method {
    /// What configs and the command line call it.
    pub name: &'static str,
    /// What figures call it.
    pub label: &'static str,
    /// One line about it.
    pub about: &'static str,
    pub(crate) objective: Objective,
    abilities: &'static [&'static [Ability]],
    pub(crate) run: fn(Job, &mut Context) -> Result<Outcome>,
    /// Without one, each K is fitted alone.
    pub(crate) survey: Option<SurveyFn>,
    /// The reduction that is part of the method.
    pub(crate) reduce: Option<Reduce>,
}

/// What every form of iLA-SDP honours.
const ILA: &[Ability] =
    &[Solver, Trace, Limits, Covariances, Regularising, MixingWeights, GivenShares, Starts];
/// What the methods honour whose fit is EM.
const MIXTURE: &[Ability] =
    &[Limits, Covariances, Families, Weights, Gaps, Categories, KnownLabels, TestingK];
const REDUCTIONS: &[Ability] = &[Reducing, Screening, Discriminants];

const ILA_SDP: Method = Method {
    name: "ila-sdp",
    label: "iLA-SDP",
    about: "LA-SDP with estimated covariances (Algorithm 1)",
    objective: Objective::LaSdp,
    abilities: &[ILA, REDUCTIONS, &[GivenCovariances]],
    run: sdp::ila,
    survey: None,
    reduce: None,
};

const KMEANS: Method = Method {
    name: "kmeans",
    label: "K-means",
    about: "Lloyd's algorithm",
    objective: Objective::SumOfSquares,
    abilities: &[REDUCTIONS, &[Limits, Starts, Weights]],
    run: baselines::kmeans,
    survey: None,
    reduce: None,
};

const EM: Method = Method {
    name: "em",
    label: "EM",
    about: "EM for a Gaussian mixture",
    objective: Objective::LogLikelihood,
    abilities: &[MIXTURE, REDUCTIONS, &[Regularising, MixingWeights, Starts, SeveralStructures]],
    run: baselines::em,
    survey: None,
    reduce: None,
};

/// Every method. Figures colour them in this order, so a new one goes last.
pub const METHODS: &[Method] = &[
    ILA_SDP,
    Method {
        name: "la-sdp",
        label: "LA-SDP",
        about: "LA-SDP with known covariances: the oracle",
        abilities: &[&[Solver, Trace, GivenCovariances, MixingWeights, GivenShares, WarmStart]],
        run: sdp::oracle,
        ..ILA_SDP
    },
    EM,
    Method {
        name: "sdp",
        label: "SDP",
        about: "the K-means SDP",
        abilities: &[&[Solver], REDUCTIONS],
        run: sdp::plain,
        ..ILA_SDP
    },
    KMEANS,
    Method {
        name: "hc",
        label: "HC",
        about: "model-based hierarchical clustering, as in mclust",
        abilities: &[&[Hierarchy], REDUCTIONS],
        run: baselines::hc,
        ..KMEANS
    },
    Method {
        name: "spectral",
        label: "Spectral",
        about: "spectral clustering on a nearest-neighbour graph",
        abilities: &[&[Neighbours], REDUCTIONS],
        run: baselines::spectral,
        ..KMEANS
    },
    Method {
        name: "mem",
        label: "mEM",
        about: "EM with identity covariances, started at random rows",
        abilities: &[&[Limits, MixingWeights]],
        run: baselines::mem,
        ..EM
    },
    Method {
        name: "pla-sdp",
        label: "pLA-SDP",
        about: "screening, LDA, then iLA-SDP",
        abilities: &[ILA, &[Screening, Discriminants]],
        reduce: Some(Reduce::ScreenLda),
        ..ILA_SDP
    },
    Method {
        name: "auto",
        label: "auto",
        about: "the best Gaussian mixture by BIC if it describes the data, and otherwise a shrunk one",
        abilities: &[MIXTURE, &[Solver, Hierarchy, Neighbours, Choosing]],
        run: auto::fit,
        survey: Some(auto::survey),
        ..EM
    },
    Method {
        name: "ward",
        label: "Ward",
        about: "Ward's hierarchical clustering",
        abilities: &[&[Hierarchy], REDUCTIONS],
        run: baselines::ward,
        ..KMEANS
    },
    Method {
        name: "screen-sdp",
        label: "Screened iLA-SDP",
        about: "F-test screening, then iLA-SDP (Algorithm 2)",
        abilities: &[ILA, &[Screening]],
        reduce: Some(Reduce::Screen),
        ..ILA_SDP
    },
    Method {
        name: "lda-sdp",
        label: "LDA iLA-SDP",
        about: "Fisher's LDA, then iLA-SDP (Algorithm 3)",
        abilities: &[ILA, &[Discriminants]],
        reduce: Some(Reduce::Lda),
        ..ILA_SDP
    },
    Method {
        name: "sketch-lift",
        label: "Sketch and lift",
        about: "iLA-SDP on a sample, whose Gaussians label the rest (Algorithm 4)",
        abilities: &[ILA, &[Sketching]],
        run: sdp::sketch_and_lift,
        ..ILA_SDP
    },
    Method {
        name: "adjusted-lloyd",
        label: "Adjusted Lloyd",
        about: "the paper's objective by hard assignments, without the relaxation",
        abilities: &[&[Limits, Covariances, Regularising, MixingWeights, Starts], REDUCTIONS],
        run: baselines::adjusted_lloyd,
        ..ILA_SDP
    },
    Method {
        name: "power-kmeans",
        label: "Power K-means",
        about: "K-means, reached through power means of the distances",
        run: baselines::power_kmeans,
        ..KMEANS
    },
];

impl Method {
    /// The method called `name`.
    pub fn named(name: &str) -> Result<&'static Self> {
        METHODS.iter().find(|method| method.name == name).ok_or_else(|| {
            let names: Vec<&str> = METHODS.iter().map(|method| method.name).collect();
            Error::Setting {
                name: "method",
                problem: format!("cannot be `{name}`; choose from {}", names.join(", ")),
            }
        })
    }

    /// Whether the field of [`Settings`](crate::Settings) called `key` can change what this method does.
    pub fn takes(&self, key: &str) -> bool {
        ability::SHARED_KEYS.contains(&key)
            || self.abilities().any(|ability| ability.keys().contains(&key))
    }

    /// The same with this `solver`. The exact one has limits of its own.
    pub fn takes_with(&self, solver: lasdp_core::Solver, key: &str) -> bool {
        let is_exact = solver == lasdp_core::Solver::Exact && self.can(Solver);
        self.takes(key)
            || (is_exact && ["tolerance", "max_iterations", "time_limit"].contains(&key))
    }

    /// Whether the method cannot run without [`Settings::covariances`](crate::Settings::covariances).
    pub fn is_oracle(&self) -> bool {
        self.can(GivenCovariances) && !self.can(Covariances)
    }

    fn abilities(&self) -> impl Iterator<Item = Ability> {
        self.abilities.iter().copied().flatten().copied()
    }

    pub(crate) fn can(&self, ability: Ability) -> bool {
        self.abilities().any(|other| other == ability)
    }

    /// The kind of mixture that its fit for `job` amounts to, for counting parameters.
    pub(crate) fn mixture_settings(&self, job: Job) -> EmSettings {
        let mut settings = job.em_settings();
        let usually_weighted = self.objective == Objective::LogLikelihood;
        settings.mixing_weights = job.settings.mixing_weights.unwrap_or(usually_weighted);
        if !self.can(Covariances) {
            settings.model.structure = Structure::TiedSpherical;
        }
        settings
    }
}
