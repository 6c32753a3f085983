//! The registry of methods. A new one is a function from a [`Job`] and an entry in [`METHODS`].

mod baselines;
mod reduce;
mod restarts;
mod sdp;

use lasdp_mixture::Components;
use lasdp_numerics::{Context, Error, Observations, Result};

use crate::job::{Job, Outcome};
use crate::settings::{Reduce, Settings};
use crate::{auto, regularise};

impl Settings {
    /// Refuses values that no data could make valid.
    pub fn check(&self) -> Result<()> {
        Method::named(&self.method).and_then(|_| self.check_values())
    }
}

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

/// These act before or around any method.
const SHARED: &[&str] = &["fill_means", "criterion", "standardise", "pca", "embed"];
const SDP: &[&str] = &["solver", "trace"];
const LIMITS: &[&str] = &["tolerance", "max_iterations"];
const MODEL: &[&str] = &["structure", "shrinkage", "regularise", "mixing_weights"];
/// The last four stand for what the rows have.
const MIXTURE: &[&str] = &[
    "components",
    "noise",
    "weights_are",
    "weights",
    "keep_missing",
    "categorical",
    "known_labels",
];
const START: &[&str] = &[
    "start",
    "start_labels",
    "start_clusters",
    "redraw",
    "leave_out",
    "tree_rows",
    "restarts",
    "neighbours",
];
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
        &[LIMITS, MODEL, MIXTURE, START, REDUCE, SCREEN, LDA],
        baselines::em,
    ),
    method(["sdp", "SDP", "the K-means SDP"], &[&["solver"], REDUCE, SCREEN, LDA], sdp::plain),
    method(
        ["kmeans", "K-means", "Lloyd's algorithm"],
        &[LIMITS, START, REDUCE, SCREEN, LDA, &["weights_are", "weights"]],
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
            [
                "auto",
                "auto",
                "the best Gaussian mixture by BIC if it describes the data, and otherwise a shrunk one",
            ],
            &[
                &["solver", "structure", "shrinkage", "tree_rows", "neighbours", "without"],
                LIMITS,
                MIXTURE,
            ],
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
        SHARED.contains(&key) || self.keys.iter().any(|keys| keys.contains(&key))
    }

    /// Whether the method cannot run without [`Settings::covariances`].
    pub fn is_oracle(&self) -> bool {
        self.takes("covariances") && !self.takes("start")
    }

    /// Refuses what would be another model if it were ignored.
    pub(crate) fn check(&self, settings: &Settings, data: Observations) -> Result<()> {
        let gaps = data.allows_gaps() && (0..data.dim().1).any(|j| data.column(j).any(f64::is_nan));
        let t = settings.components.is_some_and(|own| own != Components::Gaussian);
        let asked = [
            ("components", t),
            ("noise", settings.noise),
            ("weights", data.weights().is_some()),
            ("categorical", !data.categories().is_empty()),
            ("known_labels", data.known_labels().is_some()),
            ("keep_missing", gaps && !settings.fill_means),
        ];
        for (name, _) in asked.into_iter().filter(|own| own.1) {
            let others: Vec<&str> =
                METHODS.iter().filter(|own| own.takes(name)).map(|own| own.name).collect();
            Error::require(
                self.takes(name),
                name,
                format!("is not supported by {}; use {}", self.name, others.join(" or ")),
            )?;
            Error::require(
                settings.reduce.is_none() || !self.takes("reduce"),
                name,
                "cannot go with `reduce`; leave one out",
            )?;
            Error::require(
                !settings.certify || ["components", "noise"].contains(&name),
                name,
                "cannot go with `certify`; leave one out",
            )?;
        }
        Ok(())
    }

    /// The free parameters of the mixture that a fit gives.
    pub(crate) fn parameters(&self, job: Job) -> usize {
        let mut own = job.em_settings();
        own.mixing_weights = self.takes("mixing_weights")
            && job.settings.mixing_weights.unwrap_or(!self.takes("solver"));
        if !self.takes("structure") {
            own.model.structure = lasdp_mixture::Structure::TiedSpherical;
        }
        own.parameters(job.k, job.points.p())
    }

    fn regularised(&self, job: Job, context: &mut Context) -> Result<Outcome> {
        if !job.settings.regularise {
            return (self.run)(job, context);
        }
        Error::require(
            job.settings.shrinkage == 0.0,
            "regularise",
            "chooses its own strength, so it cannot go with `shrinkage`; leave one out",
        )?;
        let (points, regularisation) = regularise::prepared(job, context)?;
        let outcome = (self.run)(Job { points: &points, regularisation, ..job }, context)?;
        Ok(Outcome { regularisation: Some(regularisation), ..outcome })
    }

    pub(crate) fn fit(&self, job: Job, context: &mut Context) -> Result<Outcome> {
        let reduce = self.reduce.or(job.settings.reduce);
        let Some(reduce) = reduce.filter(|_| job.k > 1) else {
            return self.regularised(job, context);
        };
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
        if settings.shrinkage == 0.0 && !settings.regularise && points.n() <= job.k * points.p() {
            settings.shrinkage = 0.5;
        }
        let mut outcome = self.regularised(Job { points, settings: &settings, ..job }, context)?;
        // These are of the reduced columns, which the caller never sees.
        (outcome.fit.covariances, outcome.fit.mixture) = (Vec::new(), None);
        Ok(outcome)
    }
}
