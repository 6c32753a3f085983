//! The registry of methods. A new one is a function from a [`Job`] and an entry in [`METHODS`].

mod auto;
mod baselines;
mod reduce;
mod sdp;

use lasdp_baselines::EmSettings;
use lasdp_core::SdpSettings;
use lasdp_mixture::{CovarianceModel, Fit};
use lasdp_numerics::{Context, Error, Points, Result};
use ndarray::Array2;

pub use self::auto::Candidate;
use crate::{Reduce, Settings, start};

/// A clustering method.
#[derive(Debug)]
pub struct Method {
    /// What configs and the command line call it.
    pub name: &'static str,
    /// What figures call it.
    pub label: &'static str,
    /// One line about it.
    pub about: &'static str,
    keys: &'static [&'static [&'static str]],
    run: fn(Job, &mut Context) -> Result<Outcome>,
    /// The reduction that is part of the method.
    reduce: Option<Reduce>,
    /// Whether constant and repeated columns are left out, and coarse ones allowed for.
    pub(crate) cleans_columns: bool,
}

const SDP: &[&str] = &["solver", "trace"];
const LIMITS: &[&str] = &["tolerance", "max_iterations"];
const MODEL: &[&str] = &["structure", "shrinkage", "mixing_weights"];
const START: &[&str] =
    &["start", "start_labels", "start_clusters", "redraw", "leave_out", "tree_rows", "restarts"];
const SCREEN: &[&str] = &["screen_keep", "screen_cutoff", "screen_probability"];
const LDA: &[&str] = &["lda_clusters", "lda_max"];
const REDUCE: &[&str] = &["reduce", "tree_rows"];

const fn method(
    [name, label, about]: [&'static str; 3],
    keys: &'static [&'static [&'static str]],
    run: fn(Job, &mut Context) -> Result<Outcome>,
) -> Method {
    Method { name, label, about, keys, run, reduce: None, cleans_columns: false }
}

/// Every method. Figures colour them in this order, so a new one goes last.
pub const METHODS: &[Method] = &[
    method(
        ["ila-sdp", "iLA-SDP", "LA-SDP with estimated covariances (Algorithm 1)"],
        &[SDP, LIMITS, MODEL, START, REDUCE, SCREEN, LDA, &["covariances"]],
        sdp::ila,
    ),
    method(
        ["la-sdp", "LA-SDP", "LA-SDP with known covariances: the oracle"],
        &[SDP, &["covariances"]],
        sdp::oracle,
    ),
    method(
        ["em", "EM", "EM for a Gaussian mixture"],
        &[LIMITS, MODEL, START, REDUCE, SCREEN, LDA],
        baselines::em,
    ),
    method(["sdp", "SDP", "the K-means SDP"], &[&["solver"], REDUCE, SCREEN, LDA], sdp::plain),
    method(
        ["kmeans", "K-means", "Lloyd's algorithm"],
        &[LIMITS, START, REDUCE, SCREEN, LDA],
        baselines::kmeans,
    ),
    method(
        ["hc", "HC", "model-based hierarchical clustering, as in mclust"],
        &[REDUCE, SCREEN, LDA],
        baselines::hc,
    ),
    method(
        ["spectral", "Spectral", "spectral clustering on a nearest-neighbour graph"],
        &[&["neighbours"], REDUCE, SCREEN, LDA],
        baselines::spectral,
    ),
    method(
        ["mem", "mEM", "EM with identity covariances, started at random rows"],
        &[LIMITS, &["mixing_weights"]],
        baselines::mem,
    ),
    Method {
        reduce: Some(Reduce::ScreenLda),
        ..method(
            ["pla-sdp", "pLA-SDP", "screening, LDA, then iLA-SDP"],
            &[SDP, LIMITS, MODEL, START, SCREEN, LDA],
            sdp::ila,
        )
    },
    Method {
        cleans_columns: true,
        ..method(
            ["auto", "auto", "iLA-SDP and EM compete across structures by BIC"],
            &[&["solver", "structure", "shrinkage", "tree_rows"], LIMITS],
            auto::run,
        )
    },
    method(
        ["ward", "Ward", "Ward's hierarchical clustering"],
        &[REDUCE, SCREEN, LDA],
        baselines::ward,
    ),
    Method {
        reduce: Some(Reduce::Screen),
        ..method(
            ["screen-sdp", "Screened iLA-SDP", "F-test screening, then iLA-SDP (Algorithm 2)"],
            &[SDP, LIMITS, MODEL, START, SCREEN],
            sdp::ila,
        )
    },
    Method {
        reduce: Some(Reduce::Lda),
        ..method(
            ["lda-sdp", "LDA iLA-SDP", "Fisher's LDA, then iLA-SDP (Algorithm 3)"],
            &[SDP, LIMITS, MODEL, START, LDA],
            sdp::ila,
        )
    },
    method(
        [
            "sketch-lift",
            "Sketch and lift",
            "iLA-SDP on a sample, whose Gaussians label the rest (Algorithm 4)",
        ],
        &[SDP, LIMITS, MODEL, START, &["fraction"]],
        sdp::sketch_and_lift,
    ),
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

    /// Whether the field of [`Settings`] called `key` changes what this method does.
    pub fn takes(&self, key: &str) -> bool {
        self.keys.iter().any(|keys| keys.contains(&key))
    }

    /// Whether the method cannot run without [`Settings::covariances`].
    pub fn is_oracle(&self) -> bool {
        self.takes("covariances") && !self.takes("start")
    }

    pub(crate) fn fit(&self, job: Job, context: &mut Context) -> Result<Outcome> {
        let job = Job { covariances: job.covariances.filter(|_| self.takes("covariances")), ..job };
        let reduce = self.reduce.or(job.settings.reduce.filter(|_| self.takes("reduce")));
        let Some(reduce) = reduce.filter(|_| job.k > 1) else { return (self.run)(job, context) };
        Error::require(
            job.covariances.is_none(),
            "reduce",
            "changes the columns, so it cannot go with given covariances",
        )?;
        let points = &reduce::reduced(job, reduce, context)?;
        points
            .check_clusters(job.k)
            .map_err(|error| Error::Data(format!("after reducing the columns, {error}")))?;
        // Screening without a clear cutoff can keep more columns than a cluster has rows.
        let mut settings = job.settings.clone();
        if settings.shrinkage == 0.0 && points.n() <= job.k * points.p() {
            settings.shrinkage = 0.5;
        }
        let mut outcome = (self.run)(Job { points, settings: &settings, ..job }, context)?;
        // These are of the reduced columns, which the caller never sees.
        (outcome.fit.covariances, outcome.fit.mixture) = (Vec::new(), None);
        Ok(outcome)
    }
}

/// What a method is asked to do.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub points: &'a Points,
    pub k: usize,
    pub settings: &'a Settings,
    /// The given covariances, in the order of the columns of `points`.
    pub covariances: Option<&'a [Array2<f64>]>,
}

pub(crate) struct Outcome {
    pub fit: Fit,
    pub candidates: Vec<Candidate>,
}

impl From<Fit> for Outcome {
    fn from(fit: Fit) -> Self {
        Self { fit, candidates: Vec::new() }
    }
}

impl Job<'_> {
    fn start(&self, context: &Context) -> Result<Vec<usize>> {
        start::labels(self.points, self.k, self.settings, context)
    }

    fn model(&self) -> CovarianceModel {
        CovarianceModel::new(self.settings.structure.unwrap_or_default(), self.settings.shrinkage)
    }

    fn set_limits(&self, tolerance: &mut f64, max_iterations: &mut usize) {
        *tolerance = self.settings.tolerance.unwrap_or(*tolerance);
        *max_iterations = self.settings.max_iterations.unwrap_or(*max_iterations);
    }

    fn sdp_settings(&self) -> SdpSettings {
        let mut own = SdpSettings::default();
        (own.solver, own.trace, own.model) =
            (self.settings.solver, self.settings.trace, self.model());
        own.mixing_weights = self.settings.mixing_weights.unwrap_or(own.mixing_weights);
        own.keep_blocks = self.settings.keep_blocks;
        self.set_limits(&mut own.tolerance, &mut own.max_iterations);
        own
    }

    pub fn em_settings(&self) -> EmSettings {
        let mut own = EmSettings::default();
        own.model = self.model();
        own.mixing_weights = self.settings.mixing_weights.unwrap_or(own.mixing_weights);
        self.set_limits(&mut own.tolerance, &mut own.max_iterations);
        own
    }
}
