//! What a method can honour.

/// These settings act before or around any method.
pub(crate) const SHARED_KEYS: &[&str] = &[
    "fill_means",
    "criterion",
    "log_counts",
    "standardise",
    "pca",
    "embed",
    "intervals",
    "resamples",
];

/// One thing that a method can honour, and with it a group of settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ability {
    /// It solves an SDP.
    Solver,
    Trace,
    /// It iterates to a stopping rule.
    Limits,
    /// It estimates covariances.
    Covariances,
    /// It can be fitted with each of several structures, of which a criterion chooses one.
    SeveralStructures,
    GivenCovariances,
    Regularising,
    MixingWeights,
    /// It can be told the clusters' sizes.
    GivenShares,
    WarmStart,
    /// It has a likelihood by which K can be tested.
    TestingK,
    /// Its clusters need not be Gaussian, and may have a background.
    Families,
    Weights,
    Gaps,
    Categories,
    KnownLabels,
    /// It begins from labels that the user can choose.
    Starts,
    /// It always builds a hierarchy.
    Hierarchy,
    /// It always builds a graph of neighbours.
    Neighbours,
    /// It can run after a reduction of the user's choice.
    Reducing,
    Screening,
    Discriminants,
    Sketching,
    /// It chooses its own model. It also leaves out constant and repeated columns, allows for
    /// coarse ones, and projects wide tables.
    Choosing,
}

impl Ability {
    /// Its settings. `weights`, `keep_missing`, `categorical` and `known_labels` stand for what the rows have.
    pub const fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Solver => &["solver"],
            Self::Trace => &["trace"],
            Self::Limits => &["tolerance", "max_iterations"],
            Self::Covariances => &["structure", "shrinkage"],
            Self::SeveralStructures => &[],
            Self::GivenCovariances => &["covariances"],
            Self::Regularising => &["regularise"],
            Self::MixingWeights => &["mixing_weights"],
            Self::GivenShares => &["shares"],
            Self::TestingK => &["test_k", "test_draws"],
            Self::WarmStart => &["warm_start"],
            Self::Families => &["components", "noise"],
            Self::Weights => &["weights", "weights_are"],
            Self::Gaps => &["keep_missing"],
            Self::Categories => &["categorical", "free_categories"],
            Self::KnownLabels => &["known_labels"],
            Self::Starts => &[
                "start",
                "start_labels",
                "start_clusters",
                "redraw",
                "leave_out",
                "tree_rows",
                "restarts",
                "neighbours",
            ],
            Self::Hierarchy => &["tree_rows"],
            Self::Neighbours => &["neighbours"],
            Self::Reducing => &["reduce", "tree_rows"],
            Self::Screening => &["screen_keep", "screen_cutoff", "screen_probability"],
            Self::Discriminants => &["lda_clusters", "lda_max"],
            Self::Sketching => &["fraction"],
            Self::Choosing => &["without"],
        }
    }
}
