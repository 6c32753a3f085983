//! The keys of a config, of an experiment and of a method.

/// The most cells in one config.
pub const CELL_LIMIT: usize = 1_000_000;

/// Keys, each with one line about it.
pub type Keys = &'static [(&'static str, &'static str)];

pub const TOP_KEYS: Keys = &[
    ("title", "the title of the figure and the report"),
    ("figure_columns", "panels in a row of the figure (default: up to 3)"),
    ("figure_width", "the width of the figure in millimetres"),
    ("figure_height", "its height in millimetres"),
    ("font_size", "the size of the figure's labels in points (default 8 with figure_width)"),
    ("show_title", "whether the figure has its title (default true)"),
    ("show_notes", "whether the figure has its footnote (default true)"),
    ("names", "what the figure calls each swept key, as in { condition = \"L\" }"),
    ("experiments", "several experiments, each with a `name` and any key below"),
    (
        "measures",
        "more scores of each cell: differ_at_most, gap, tight, rank, or functions of your own",
    ),
    ("tuning", "how the methods that have `tune` are tuned"),
    ("not_taken", "the swept keys that each function does not take; a run fills this in"),
    ("plots", "what to draw (default: error against the last swept parameter)"),
    ("claims", "statements to judge from the rows"),
];
pub const EXPERIMENT_KEYS: Keys = &[
    ("data", "where the data comes from"),
    ("methods", "names, or tables with a `name` and settings"),
    ("sweep", "parameters of the data or of the methods, each with a list or a range"),
    ("replicates", "draws at each grid point (default 1)"),
    ("seed", "the root of every cell's seed (default 0)"),
    ("clusters", "K, or a range such as \"1..9\" to choose from (default: the number of classes)"),
    ("timing", "run the cells one at a time, so that their times mean something"),
    ("time_limit", "seconds after which a cell is recorded as timed out"),
    ("keep_labels", "save each cell's labels in labels.csv"),
    ("if_missing", "if a data file is absent, skip the experiment and show this text"),
];

pub const METHOD_KEYS: Keys = &[
    ("name", "the method"),
    ("label", "what the results call it; needed when a method appears twice"),
    ("where", "run it only on these cells"),
    ("tune", "settings to tune, each with a list or a range, as in { shrinkage = [0, 0.1] }"),
    ("colour", "its colour in figures, as in \"#0072B2\""),
    ("steps", "its own preprocessing, after the data's: standardise, logit or pca"),
    ("replicates", "run it on at most this many, as suits a slow method that uses no seed"),
];

pub const TUNING_KEYS: Keys = &[
    ("measure", "what the best values are chosen by (default: error)"),
    ("replicates", "the runs of each candidate (default: 10 draws, or on tables the experiment's)"),
    ("oracle", "tune on the very data that is scored, and mark the method as such"),
];

/// The last column of `runs.csv`, if some method is tuned.
pub const TUNED_COLUMN: &str = "tuned";

/// The columns of `runs.csv` between the keys and the config's own measures. Format 1 ends at `message`.
pub const RUN_COLUMNS: [&str; 12] = [
    "replicate",
    "seed",
    "status",
    "error",
    "ari",
    "nmi",
    "objective",
    "iterations",
    "message",
    "start_used",
    "chosen_k",
    "strength",
];
