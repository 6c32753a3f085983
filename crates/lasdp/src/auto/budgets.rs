//! How much work `auto` may do. None of these says what a good fit is.

use lasdp_numerics::Points;

pub(super) struct Budgets {
    /// The fits compete on a sample with so many values and so many rows a cluster, within these numbers of rows.
    pub sample_values: usize,
    pub rows_a_cluster: usize,
    pub least_sample: usize,
    pub largest_sample: usize,
    /// Full covariances are judged on so many rows for each cluster and column, if there are as many.
    pub rows_a_column: usize,
    /// If marginalising gaps takes more products a step, the competition takes the stand-ins as data.
    pub gap_products: f64,
    /// Rows times K times p², below which every fit is run to its end.
    pub cheap: usize,
    /// Otherwise fits race in stages of so many EM steps. One stays in if, at the pace of its last
    /// step, it would catch the leader within so many more.
    pub stages: [usize; 4],
    pub patience: f64,
    /// Where fits are not cheap, the restarts of K-means share this many seeds, and fewer on a wide table.
    pub seeds: usize,
    /// There, too, K-means stops once a step gains less than this share. Later steps only sort noise.
    pub wide_kmeans_tolerance: f64,
    /// The restarts of K-means, and the stages of EM, in the short EM at each K of a range.
    pub short_em_restarts: usize,
    pub short_em_stages: [usize; 2],
    /// The random starts of a table of categories alone.
    pub random_classes: usize,
    /// The rows that iLA-SDP sees, and a hierarchy unless `tree_rows` is given.
    pub start_rows: usize,
    /// With more clusters than this, those rows are too few for iLA-SDP, and more would cost too much.
    pub sdp_clusters: usize,
    /// The pairs to merge and the components to split in one round of moves, and the most rounds.
    pub merges: usize,
    pub splits: usize,
    pub rounds: usize,
}

pub(super) const BUDGETS: Budgets = Budgets {
    sample_values: 160_000,
    rows_a_cluster: 250,
    least_sample: 3000,
    largest_sample: 10_000,
    rows_a_column: 10,
    gap_products: 5e7,
    cheap: 600_000,
    stages: [2, 5, 12, 30],
    patience: 15.0,
    seeds: 50,
    wide_kmeans_tolerance: 2e-4,
    short_em_restarts: 2,
    short_em_stages: [3, 7],
    random_classes: 20,
    start_rows: 2000,
    sdp_clusters: 30,
    merges: 2,
    splits: 3,
    rounds: 5,
};

/// Whether every fit of `k` clusters can be run to its end.
pub(super) fn is_cheap(points: &Points, k: usize) -> bool {
    points.n() * k * points.p().max(4).pow(2) <= BUDGETS.cheap
}
