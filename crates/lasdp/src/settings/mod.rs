//! The settings of every method, in one flat struct that configs mirror key for key.

mod stored;

use lasdp_core::{Solution, SolveSettings, Solver, TraceConstraint};
use lasdp_mixture::{Components, Structure};
use lasdp_numerics::{Error, Result};
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// The estimates of every resample are kept.
const MOST_RESAMPLES: usize = 100_000;

/// Where the starting labels come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// Model-based hierarchical clustering, as in mclust.
    Hc,
    /// Ward's hierarchical clustering.
    Ward,
    /// The best of several K-means runs from k-means++ seeds.
    #[serde(rename = "kmeans++", alias = "k-means++")]
    KMeansPlusPlus,
    /// Uniformly random labels.
    Random,
    /// Spectral clustering.
    Spectral,
}

impl Start {
    /// What configs and reports call it.
    pub(crate) const fn name(self) -> &'static str {
        match self {
            Self::Hc => "hc",
            Self::Ward => "ward",
            Self::KMeansPlusPlus => "kmeans++",
            Self::Random => "random",
            Self::Spectral => "spectral",
        }
    }
}

/// The dimension reduction to run before a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reduce {
    /// F-test screening of the columns (Algorithm 2).
    Screen,
    /// Fisher's LDA (Algorithm 3).
    Lda,
    /// Screening, then LDA.
    ScreenLda,
}

impl Reduce {
    pub(crate) fn screens(self) -> bool {
        self != Self::Lda
    }

    pub(crate) fn discriminates(self) -> bool {
        self != Self::Screen
    }
}

/// A part of `auto`, which an ablation can leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Part {
    /// The starts from iLA-SDP.
    Sdp,
    /// The spectral starts.
    Spectral,
    /// Split-and-merge moves.
    Moves,
    /// The power transform.
    Transform,
    /// The shrinkage of the covariances.
    Shrinkage,
    /// Student-t components.
    T,
    /// The starts from Ward's hierarchy and HC's.
    Hierarchies,
    /// The start from K-means in whitened columns.
    Whitened,
    /// The start that puts a cluster on the rows that a fit describes worst.
    WorstRows,
    /// The say of held-out rows, where BIC's penalty rules out correlations or unequal covariances.
    HeldOut,
    /// The test of normality, without which BIC always decides.
    Gate,
    /// The shrunk model's start from the best Gaussian mixture.
    GaussianStart,
    /// The extra weight of the labelled rows in the shrunk model.
    KnownWeight,
    /// The larger penalty of BIC over K where the rows are few.
    FewRows,
    /// The least K, which the dips in density set.
    Dips,
}

/// How K is chosen from several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Criterion {
    /// The lowest Bayesian information criterion.
    Bic,
    /// The lowest integrated completed likelihood: BIC with a penalty for overlap.
    Icl,
    /// The highest silhouette times the agreement with K-means and spectral clustering.
    Agreement,
}

/// What takes the place of the columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Embed {
    /// The top 2K eigenvectors of a graph of nearest neighbours.
    Graph,
}

/// What the rows' weights stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WeightsAre {
    /// Only their ratios matter.
    Sampling,
    /// Each row stands for so many equal rows.
    Counts,
}

impl WeightsAre {
    /// What `weights` are taken for unless the settings say: counts, if all are whole.
    pub fn guessed_from(weights: &[f64]) -> Self {
        if crate::rows::are_whole(weights) { Self::Counts } else { Self::Sampling }
    }
}

/// Declares the struct, its defaults and [`Settings::KEYS`] from one list.
macro_rules! settings {
    ($(#[doc = $about:literal] $name:ident: $type:ty = $default:expr,)*) => {
        /// What to fit and how. `None` means the method's own default. A method refuses a
        /// model that it lacks, and has a [note](crate::Note::Unused) for any other field that it does not use.
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields, remote = "Self")]
        #[non_exhaustive]
        pub struct Settings {
            /// A name in [`METHODS`](crate::METHODS).
            pub method: String,
            $(#[doc = $about] pub $name: $type,)*
            /// For `em`: several structures for the criterion to choose from, in place of `structure`.
            /// They are read and written as a list under that key.
            #[serde(skip)]
            pub structures: Vec<Structure>,
            /// The seed of every random choice.
            #[serde(skip)]
            pub seed: u64,
            /// Another seed for the start, so that methods with different seeds can share one.
            #[serde(skip)]
            pub start_seed: Option<u64>,
            /// Starting labels from 0, or [`UNLABELLED`](crate::UNLABELLED), in place of `start`.
            #[serde(skip)]
            pub start_labels: Option<Vec<usize>>,
            /// One matrix a cluster. `la-sdp` needs them, and `ila-sdp` can start from them.
            #[serde(skip)]
            pub covariances: Option<Vec<Array2<f64>>>,
            /// Whether to compute [`Clustering::certificate`](crate::Clustering::certificate).
            #[serde(skip)]
            pub certify: bool,
            /// The seconds for which a certificate goes on. Without them it does a fixed amount of work.
            #[serde(skip)]
            pub certify_seconds: Option<f64>,
            /// Whether to fill [`Clustering::blocks`](crate::Clustering::blocks).
            #[serde(skip)]
            pub keep_blocks: bool,
            /// Whether an SDP method fills [`Clustering::solution`](crate::Clustering::solution).
            #[serde(skip)]
            pub keep_solution: bool,
            /// Whether to compute [`Clustering::tightness`](crate::Clustering::tightness).
            #[serde(skip)]
            pub measure_tightness: bool,
            /// For `la-sdp`: an earlier solution for the same rows, to go on from.
            #[serde(skip)]
            pub warm_start: Option<Solution>,
            /// Whether to compute [`Clustering::excess`](crate::Clustering::excess).
            #[serde(skip)]
            pub measure_excess: bool,
            /// What [`solve`](crate::solve()) was asked for.
            #[serde(skip)]
            pub(crate) of_one_solve: Option<SolveSettings>,
            /// The keys that [`from_keys`](Self::from_keys) was given.
            #[serde(skip)]
            pub(crate) given: Vec<String>,
        }

        impl Settings {
            /// The fields that a config can set, each with one line about it.
            pub const KEYS: &[(&str, &str)] = &[$((stringify!($name), $about.trim_ascii()),)*];

            /// Whether `key` was named to [`from_keys`](Self::from_keys), or differs from its default.
            pub fn is_given(&self, key: &str) -> bool {
                match key {
                    $(stringify!($name) if self.$name != $default => true,)*
                    "structure" if !self.structures.is_empty() => true,
                    "start_labels" => self.start_labels.is_some(),
                    "covariances" => self.covariances.is_some(),
                    "warm_start" => self.warm_start.is_some(),
                    _ => self.given.iter().any(|given| given == key),
                }
            }

            /// Puts `key` back to its default.
            pub(crate) fn reset(&mut self, key: &str) {
                match key {
                    $(stringify!($name) => self.$name = $default,)*
                    "start_labels" => self.start_labels = None,
                    "covariances" => self.covariances = None,
                    "warm_start" => self.warm_start = None,
                    _ => {}
                }
                if key == "structure" {
                    self.structures.clear();
                }
                self.given.retain(|given| given != key);
            }

            /// The defaults of the method called `method`.
            pub fn new(method: &str) -> Self {
                Self {
                    method: method.into(),
                    $($name: $default,)*
                    structures: Vec::new(),
                    seed: 0,
                    start_seed: None,
                    start_labels: None,
                    covariances: None,
                    certify: false,
                    certify_seconds: None,
                    keep_blocks: false,
                    keep_solution: false,
                    measure_tightness: false,
                    warm_start: None,
                    measure_excess: false,
                    of_one_solve: None,
                    given: Vec::new(),
                }
            }
        }
    };
}

settings! {
    /// How each SDP is solved: `low-rank`, `dense`, or `exact` for the best partition, proven.
    solver: Solver = Solver::LowRank,
    /// `total` (the traces add up to K) or `per-block` (each is one).
    trace: TraceConstraint = TraceConstraint::Total,
    /// `full`, `tied`, `diagonal`, `spherical` and others, or mclust's names; `auto` tries several, and `em` takes a list or `all`.
    structure: Option<Structure> = None,
    /// The share of each covariance, 0 to 1, replaced by the diagonal of the pooled one.
    shrinkage: f64 = 0.0,
    /// Pull the covariances toward a diagonal one, with a strength chosen from the data.
    regularise: bool = false,
    /// `gaussian`, or `t` for heavy tails; `auto` tries both.
    components: Option<Components> = None,
    /// Add a uniform background for the rows of no cluster.
    noise: bool = false,
    /// Fill missing values with their column's mean first, in place of fitting what is observed.
    fill_means: bool = false,
    /// A rule of `auto` to leave out, such as `sdp`, `moves`, `transform`, `shrinkage` or `gate`.
    without: Option<Part> = None,
    /// Whether the clusters' sizes are estimated: by default true for EM and false for the SDPs.
    mixing_weights: Option<bool> = None,
    /// The known size of each cluster for an SDP, in any unit, as in 10,1,1,1.
    shares: Option<Vec<f64>> = None,
    /// Stopping rule: 0.01 for iLA-SDP (change in Z), 1e-6 for EM, 1e-7 for K-means; for an exact solve, a gap of 1e-4.
    tolerance: Option<f64> = None,
    /// The most iterations: 50 for iLA-SDP, 1000 for EM, 300 for K-means.
    max_iterations: Option<usize> = None,
    /// `hc`, `ward`, `kmeans++`, `spectral` or `random`; by default the best of the first three.
    start: Option<Start> = None,
    /// Make the start with this many groups, and keep the K largest.
    start_clusters: Option<usize> = None,
    /// The share of starting labels drawn again at random.
    redraw: f64 = 0.0,
    /// The share of starting labels left out of the first estimates.
    leave_out: f64 = 0.0,
    /// Hierarchical clustering runs on a random sample of at most this many rows.
    tree_rows: usize = 4000,
    /// How many k-means++ seedings are tried.
    restarts: usize = 10,
    /// Neighbours of each row in the graph of spectral clustering or of `embed`.
    neighbours: usize = 10,
    /// The share of the rows that sketch-and-lift clusters; by default about 5,000 rows.
    fraction: Option<f64> = None,
    /// Reduce the columns first: `screen`, `lda` or `screen-lda`.
    reduce: Option<Reduce> = None,
    /// Screening always keeps this many columns (the paper's p0); by default 2K.
    screen_keep: Option<usize> = None,
    /// P-values whose ratio is below this show no clear cutoff (the paper's C).
    screen_cutoff: f64 = 1e10,
    /// Without a clear cutoff, the chance that each other column is kept (the paper's alpha).
    screen_probability: f64 = 0.7,
    /// Groups for LDA (the paper's K~); by default chosen by the signal-to-noise rule.
    lda_clusters: Option<usize> = None,
    /// The most groups that the signal-to-noise rule tries (the paper's p1).
    lda_max: usize = 15,
    /// What chooses K: `bic`, `icl` or `agreement`; by default BIC, and `auto` decides.
    criterion: Option<Criterion> = None,
    /// Bring each column to mean 0 and variance 1 first; `auto` does on wide data of mixed units.
    standardise: Option<bool> = None,
    /// Fit in this many principal components, or with 0 in none; `auto` uses 40 on wide data.
    pca: Option<usize> = None,
    /// `graph`: fit in the top 2K eigenvectors of a graph of nearest neighbours.
    embed: Option<Embed> = None,
    /// `sampling` (only the weights' ratios matter) or `counts`; by default whole numbers are counts.
    weights_are: Option<WeightsAre> = None,
    /// For counts: scale each row to a common total, and take log(1 + x), before all else.
    log_counts: bool = false,
    /// Test each K against K + 1 by the bootstrap of their likelihood ratio; it does not choose K.
    test_k: bool = false,
    /// The most tables that `test_k` draws for one K; 999 allow a p-value of 0.001. By default 99 to 199.
    test_draws: Option<usize> = None,
    /// The seconds after which the exact solver returns its best labels and their gap; by default 600.
    time_limit: Option<f64> = None,
    /// Give each cluster its own shares in every column of categories, as standard latent class analysis does.
    free_categories: bool = false,
    /// Give standard errors and 95% intervals for the shares, means and probabilities, by the bootstrap.
    intervals: bool = false,
    /// The resamples that `intervals` fits; by default 200.
    resamples: Option<usize> = None,
}

impl Default for Settings {
    /// The method `auto`.
    fn default() -> Self {
        Self::new("auto")
    }
}

impl Settings {
    /// From `method` and any of [`KEYS`](Self::KEYS), which then count as [given](Self::is_given).
    pub fn from_keys(keys: serde_json::Map<String, serde_json::Value>) -> serde_json::Result<Self> {
        let given = keys.keys().cloned().collect();
        Ok(Self { given, ..serde_json::from_value(keys.into())? })
    }

    pub(crate) fn check_values(&self) -> Result<()> {
        for (name, share) in [
            ("shrinkage", self.shrinkage),
            ("redraw", self.redraw),
            ("screen_probability", self.screen_probability),
        ] {
            Error::require((0.0..=1.0).contains(&share), name, "must be from 0 to 1")?;
        }
        Error::require(
            (0.0..1.0).contains(&self.leave_out),
            "leave_out",
            "must be at least 0 and below 1",
        )?;
        let fraction = self.fraction.unwrap_or(1.0);
        Error::require(
            fraction > 0.0 && fraction <= 1.0,
            "fraction",
            "must be above 0 and at most 1",
        )?;
        for (name, seconds) in
            [("certify_seconds", self.certify_seconds), ("time_limit", self.time_limit)]
        {
            Error::require(
                seconds.is_none_or(|seconds| seconds >= 0.0),
                name,
                "must not be negative",
            )?;
        }
        if let Some(shares) = &self.shares {
            lasdp_core::scaled_shares(shares, shares.len().max(1))?;
        }
        Error::require(
            self.resamples.is_none_or(|count| count <= MOST_RESAMPLES),
            "resamples",
            format!("must be at most {MOST_RESAMPLES}"),
        )?;
        Error::require(self.screen_cutoff > 0.0, "screen_cutoff", "must be above 0")?;
        Error::check_limits(self.tolerance.unwrap_or(0.0), self.max_iterations.unwrap_or(1))?;
        let counts = [
            ("start_clusters", self.start_clusters, 1),
            ("tree_rows", Some(self.tree_rows), 1),
            ("restarts", Some(self.restarts), 1),
            ("neighbours", Some(self.neighbours), 1),
            ("test_draws", self.test_draws, 1),
            ("resamples", self.resamples, crate::intervals::LEAST_RESAMPLES),
            ("screen_keep", self.screen_keep, 1),
            ("lda_clusters", self.lda_clusters, 2),
            ("lda_max", Some(self.lda_max), 2),
        ];
        counts.into_iter().try_for_each(|(name, count, least)| {
            Error::require(
                count.is_none_or(|count| count >= least),
                name,
                format!("must be at least {least}"),
            )
        })
    }
}
