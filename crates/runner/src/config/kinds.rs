//! The kinds of plot, and the keys that each takes.

use super::node::Keys;

/// What a kind of plot needs each cell to save.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Needs {
    Scores,
    Traces,
    /// Of the first replicates.
    Matrices,
}

/// Which module of `figure` draws a kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Drawing {
    Lines,
    Boxes,
    HeatMap,
    Traces,
    Blocks,
    Confusion,
    CriticalDifference,
    AccuracyTime,
    Ranks,
}

impl Drawing {
    /// Whether one panel holds all grid points, over which it compares the methods.
    pub fn ranks_methods(self) -> bool {
        matches!(self, Self::Ranks | Self::CriticalDifference | Self::AccuracyTime)
    }
}

pub struct Kind {
    pub name: &'static str,
    pub about: &'static str,
    pub keys: Keys,
    /// The keys that must name a column.
    pub required: &'static [&'static str],
    pub needs: Needs,

    pub drawing: Drawing,
}

pub const MEASURE: (&str, &str) = (
    "measure",
    "error (the default), ari, nmi, exact, k, objective, iterations, seconds, or one of `measures`",
);
const SERIES: (&str, &str) =
    ("series", "the parameter that tells the curves apart (default: method)");
const LOG_Y: (&str, &str) = ("log_y", "a logarithmic vertical axis");
const MINUS: (&str, &str) =
    ("minus", "draw the difference from this method, replicate by replicate");
const X_LIMITS: (&str, &str) = ("x_limits", "the ends of the horizontal axis, as in [0, 10]");
const Y_LIMITS: (&str, &str) = ("y_limits", "the ends of the vertical axis");
const SHARE_X: (&str, &str) =
    ("share_x", "true for one horizontal range in all its panels, or a name that plots share");
const SHARE_Y: (&str, &str) =
    ("share_y", "the same for the vertical range (default: true for lines)");
const REFERENCES: (&str, &str) =
    ("references", "lines to compare with, as in [{ y = 4, label = \"True K\" }]");

pub const KINDS: &[Kind] = &[
    Kind {
        name: "lines",
        about: "means against a parameter, with bands of one standard error",
        keys: &[
            ("x", "the parameter (default: the last swept one)"),
            SERIES,
            MEASURE,
            ("log_x", "a logarithmic horizontal axis"),
            LOG_Y,
            MINUS,
            X_LIMITS,
            Y_LIMITS,
            SHARE_X,
            SHARE_Y,
            REFERENCES,
        ],
        required: &["x"],
        needs: Needs::Scores,
        drawing: Drawing::Lines,
    },
    Kind {
        name: "box",
        about: "box plots of the replicates, with their means",
        keys: &[
            ("x", "a parameter to group the boxes by"),
            MEASURE,
            LOG_Y,
            MINUS,
            Y_LIMITS,
            SHARE_Y,
            REFERENCES,
        ],
        required: &[],
        needs: Needs::Scores,
        drawing: Drawing::Boxes,
    },
    Kind {
        name: "heatmap",
        about: "means over two parameters, as shades",
        keys: &[
            ("x", "the horizontal parameter"),
            ("y", "the vertical parameter"),
            MEASURE,
            MINUS,
            ("numbers", "write each mean in its cell (default: up to 60 cells)"),
            ("threshold", "draw where a family's Δ meets the threshold of exact recovery"),
        ],
        required: &["x", "y"],
        needs: Needs::Scores,
        drawing: Drawing::HeatMap,
    },
    Kind {
        name: "trace",
        about: "the objective of each replicate by iteration",
        keys: &[SERIES, X_LIMITS, Y_LIMITS, SHARE_X, SHARE_Y, REFERENCES],
        required: &[],
        needs: Needs::Traces,
        drawing: Drawing::Traces,
    },
    Kind {
        name: "blocks",
        about: "heat maps of each Z_k, their sum and the rounded labels, for the first replicates",
        keys: &[("draws", "how many replicates to show, each in a row (default 1)")],
        required: &[],
        needs: Needs::Matrices,
        drawing: Drawing::Blocks,
    },
    Kind {
        name: "confusion",
        about: "the rows of each class in the cluster that is matched to each class",
        keys: &[],
        required: &[],
        needs: Needs::Scores,
        drawing: Drawing::Confusion,
    },
    Kind {
        name: "critical-difference",
        about: "mean ranks over the data sets, with bars that join the methods which no test tells apart",
        keys: &[MEASURE],
        required: &[],
        needs: Needs::Scores,
        drawing: Drawing::CriticalDifference,
    },
    Kind {
        name: "accuracy-time",
        about: "each method's mean score against its mean time",
        keys: &[MEASURE, X_LIMITS, Y_LIMITS, SHARE_X, SHARE_Y, REFERENCES],
        required: &[],
        needs: Needs::Scores,
        drawing: Drawing::AccuracyTime,
    },
    Kind {
        name: "ranks",
        about: "each method's rank at every data set or grid point, and its mean rank",
        keys: &[MEASURE],
        required: &[],
        needs: Needs::Scores,
        drawing: Drawing::Ranks,
    },
];
