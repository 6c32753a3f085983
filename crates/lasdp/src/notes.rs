//! What a fit left out, guessed or doubts.

use lasdp_mixture::Status;
use lasdp_numerics::{Level, Spelling};

use crate::settings::WeightsAre;

/// Something that the user of a fit should know. Columns and clusters count from 0.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// This column is constant, and was left out.
    Constant(usize),
    /// The first column is a copy of the second, and was left out.
    Copy(usize, usize),
    /// Each cluster has one value of these coded columns.
    Coded(Vec<usize>),
    /// The data has only this many distinct rows, so no larger K was tried.
    FewDistinct(usize),
    /// The largest K of the range won.
    TopOfRange(usize),
    /// The clusters do not look Gaussian, and the mixture, K-means and spectral clustering have only
    /// this mean adjusted Rand index with each other.
    Disagreement(f64),
    /// The clusters score no better than one Gaussian.
    NoStructure,
    /// The clusters have only so many rows each on average, and their model needs so many.
    FewRows(usize, usize),
    /// The t components have so few degrees of freedom that they have no covariance.
    HeavyTails(f64),
    /// A cluster was collapsing, and the fit was stopped before it did.
    StoppedEarly,
    /// How the rows' weights were read.
    Weights(WeightsAre),
    /// What a step before the fit did, in words.
    Step(String),
    /// A setting was given, and changed nothing.
    Unused {
        /// The method.
        method: &'static str,
        /// The setting.
        key: &'static str,
        /// When the method does not use it, as in `with one K`. Empty if it never does.
        when: &'static str,
    },
    /// The fit of one K in a range broke down, and that K was left out.
    FailedK {
        /// That K.
        k: usize,
        /// The error's message.
        error: String,
    },
    /// The column of categories of this name does not differ between the clusters.
    Irrelevant(String),
    /// A latent class model has more parameters than its table of counts has free cells.
    Unidentified {
        /// The model's free parameters.
        parameters: usize,
        /// The number of possible rows.
        cells: usize,
    },
    /// Rows whose known label is -1 were taken as unlabelled.
    MinusOneUnlabelled,
    /// The rows with a known label counted so many times each.
    KnownLabelsWeighted(f64),
    /// The table looks like counts whose rows differ in their totals.
    RawCounts,
    /// A column of categories has levels that the model's fit did not see.
    UnseenLevels {
        /// The column's name.
        column: String,
        /// Those levels.
        levels: Vec<String>,
    },
    /// The certificate says little, because so many rows would move if each were held out.
    Memorised(usize),
    /// No dip in density separates the clusters within each of these groups. They go by their names.
    NoDip(Vec<Vec<String>>),
    /// This K could not be tested against the next.
    UntestedK {
        /// That K.
        k: usize,
        /// Why not.
        error: String,
    },
    /// The table of fits is of the shrunk model, and a Gaussian mixture of so many clusters has a lower BIC than any row.
    LowerBic {
        /// The number of its clusters.
        k: usize,
    },
    /// Diagonal covariances had the lowest BIC only with more clusters, and predicted held-out rows worse.
    DiagonalLeftOut,
    /// These K lay far from the best, and their scores are those of a few EM steps.
    BriefSearch(Vec<usize>),
    /// Some of the resamples of a test of stability could not be fitted, and do not count.
    FailedResamples {
        /// How many.
        count: usize,
        /// The first one's error.
        error: String,
    },
    /// Some of the resamples for the intervals could not be fitted, and do not count.
    FailedRefits {
        /// How many.
        failed: usize,
        /// Of so many.
        resamples: usize,
        /// The first one's error.
        error: String,
    },
    /// The chosen row of the table of fits is of another model than the fit that is returned.
    OtherModel {
        /// The row's model, in words.
        of_row: String,
        /// The fit's.
        of_fit: String,
        /// The fit's BIC.
        bic: f64,
    },
    /// Free sizes were asked for, and the fit with equal ones had the better BIC.
    EqualSizes,
    /// So many clusters have no row.
    EmptyClusters(usize),
    /// The fit ended in another way than by its stopping rule.
    Unfinished {
        /// How it ended.
        status: Status,
        /// Whether the method could be regularised, and was not.
        may_regularise: bool,
    },
}

impl Note {
    /// The column that was left out, if one was.
    pub fn left_out(&self) -> Option<usize> {
        match self {
            Self::Constant(column) | Self::Copy(column, _) => Some(*column),
            _ => None,
        }
    }

    /// How much it should trouble its reader.
    pub fn level(&self) -> Level {
        match self {
            Self::Weights(WeightsAre::Sampling)
            | Self::LowerBic { .. }
            | Self::OtherModel { .. }
            | Self::DiagonalLeftOut
            | Self::BriefSearch(_)
            | Self::NoDip(_)
            | Self::KnownLabelsWeighted(_) => Level::Remark,
            Self::Constant(_)
            | Self::Copy(..)
            | Self::FewDistinct(_)
            | Self::Weights(WeightsAre::Counts)
            | Self::EqualSizes
            | Self::Step(_)
            | Self::Unused { .. }
            | Self::FailedK { .. }
            | Self::UntestedK { .. }
            | Self::Irrelevant(_)
            | Self::MinusOneUnlabelled
            | Self::UnseenLevels { .. } => Level::Notice,
            _ => Level::Warning,
        }
    }

    /// In words, with the columns' `names` if they have any. A warning begins with `warning: `.
    pub fn describe(&self, names: Option<&[String]>) -> String {
        self.describe_as(names, Spelling::Fields)
    }

    /// [`describe`](Self::describe), with the settings under the names that a front end gives them.
    pub fn describe_as(&self, names: Option<&[String]>, spelling: Spelling) -> String {
        let prefix = if self.level() == Level::Warning { "warning: " } else { "" };
        format!("{prefix}{}", self.words(names, spelling))
    }

    /// [`describe_as`](Self::describe_as) without the word `warning`.
    pub fn words(&self, names: Option<&[String]>, spelling: Spelling) -> String {
        let column = |&j: &usize| match names.and_then(|names| names.get(j)) {
            Some(name) => format!("column `{name}`"),
            None => format!("feature {}", j + 1),
        };
        match self {
            Self::Constant(j) => format!("left out {}, which is constant", column(j)),
            Self::Copy(j, original) => {
                format!("left out {}, which is a copy of {}", column(j), column(original))
            }
            Self::Coded(columns) => format!(
                "the clusters follow the codes in {}; they may be no more than its values, so to look for other groups, leave that out",
                columns.iter().take(5).map(column).collect::<Vec<_>>().join(", ")
            ),
            Self::FewDistinct(count) => {
                format!("the data has only {count} distinct rows, so no K above {count} was tried")
            }
            Self::TopOfRange(k) => format!(
                "K = {k} is the top of the range, and a larger one may fit better; widen the range"
            ),
            Self::Disagreement(index) => format!(
                "the mixture, K-means and spectral clustering disagree (mean ARI {index:.2}), so these \
                 clusters are one reading of the data among several"
            ),
            Self::NoStructure => {
                "the clusters score no better than one Gaussian would, so the data may have no groups".into()
            }
            Self::FewRows(rows, needed) => format!(
                "{rows} rows a cluster are too few to trust this model, which needs about {needed}"
            ),
            Self::HeavyTails(freedom) => format!(
                "with {freedom:.1} degrees of freedom the t components have no covariance, so their \
                 centres and scale matrices are given; look for outliers"
            ),
            Self::StoppedEarly => {
                "a cluster was shrinking onto a few rows, so the fit was stopped early; try a lower K".into()
            }
            Self::Weights(WeightsAre::Counts) => spelling.fill(
                "took the weights as counts of repeated rows; if they are a survey's, set the option \
                 `weights_are = sampling`",
            ),
            Self::Weights(WeightsAre::Sampling) => {
                "took the weights as sampling weights, of which only the ratios matter; every likelihood, objective \
                 and BIC is that of the effective sample".into()
            }
            Self::Step(words) => spelling.fill(words),
            Self::Unused { method, key, when } => {
                let sentence = format!("{method} does not use {} {}", spelling.name(key), spelling.fill(when));
                sentence.trim_end().into()
            }
            Self::FailedK { k, error } => format!("left out K = {k}: {}", spelling.fill(error)),
            Self::UntestedK { k, error } => {
                format!("did not test K = {k} against {}: {}", k + 1, spelling.fill(error))
            }
            Self::OtherModel { of_row, of_fit, bic } => format!(
                "the chosen row of the table of fits has {of_row}; that K was then fitted as if it had been given, \
                 and that fit has {of_fit}, and a BIC of {bic:.1}"
            ),
            Self::EqualSizes => "free sizes did not lower the BIC, so this is the paper's fit and objective, with equal sizes".into(),
            Self::LowerBic { k } => spelling.fill(&format!(
                "each K is scored by one model, with shrunk full covariances; a Gaussian mixture with K = {k} has a \
                 lower BIC than any of those, and the option `criterion = bic` shows the best such mixture of each K"
            )),
            Self::DiagonalLeftOut => spelling.fill(
                "diagonal covariances are left out: they reach a lower BIC with more clusters, which only stand in for \
                 correlations and predict held-out rows worse; the option `without = held-out` lets them compete",
            ),
            Self::BriefSearch(ks) => spelling.fill(&format!(
                "K = {} had only a short search, so better fits may exist there; the option `criterion = bic` searches \
                 every K alike",
                listed(&ks.iter().map(usize::to_string).collect::<Vec<_>>())
            )),
            Self::FailedResamples { count, error } => format!(
                "{count} of the {} resamples could not be fitted, and do not count toward stability: {}",
                crate::RESAMPLES,
                spelling.fill(error)
            ),
            Self::FailedRefits { failed, resamples, error } => format!(
                "{failed} of the {resamples} resamples could not be fitted, so the intervals may be too narrow: {}",
                spelling.fill(error)
            ),
            Self::Irrelevant(name) => spelling.fill(&format!(
                "`{name}` does not differ between the clusters, so they share one set of its frequencies; \
                 the option `free_categories` gives each its own"
            )),
            Self::Unidentified { parameters, cells } => format!(
                "the model has {parameters} parameters, and a table of {cells} cells can determine only \
                 {}, so other classes fit equally well; lower K, or add columns",
                cells - 1
            ),
            Self::MinusOneUnlabelled => "took the known label -1 to mean unlabelled".into(),
            Self::KnownLabelsWeighted(weight) => format!(
                "gave each row with a known label {weight:.1} times the weight of another, in all but \
                 the clusters' shares"
            ),
            Self::RawCounts => spelling.fill(
                "the table looks like counts whose rows differ much in their totals, and clusters tend to \
                 follow those totals; to scale them away, set the option `log_counts`",
            ),
            Self::UnseenLevels { column, levels } => format!(
                "{} level(s) of `{column}` are new, such as `{}`, and count as missing",
                levels.len(),
                levels.first().map_or("", String::as_str)
            ),
            Self::Memorised(rows) => spelling.fill(&format!(
                "the certificate says little here: {rows} rows would change cluster if held out, so the \
                 covariances have memorised the labels; use fewer columns"
            )),
            Self::NoDip(groups) => {
                let lists: Vec<String> = groups.iter().map(|names| listed(names)).collect();
                format!(
                    "no dip in density separates clusters {}; they may be slices of one group, or differ \
                     in shape alone",
                    lists.join(", nor clusters ")
                )
            }
            Self::EmptyClusters(count) => format!("{count} cluster(s) got no row; lower K"),
            Self::Unfinished { status, may_regularise } => spelling.fill(&ending(*status, *may_regularise)),
        }
    }
}

/// `a, b and c`.
fn listed(names: &[String]) -> String {
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

fn ending(status: Status, may_regularise: bool) -> String {
    match status {
        Status::TimeLimit => "the time ran out before these labels were proven to be the best; raise the option `time_limit`".into(),
        Status::IterationLimit => {
            "the fit stopped at its iteration limit; raise the option `max_iterations`".into()
        }
        Status::Collapsed => {
            let cure = if may_regularise {
                "set the option `regularise`, or lower K"
            } else {
                "lower K, or remove outliers"
            };
            format!(
                "a cluster has collapsed: it is too small or too flat for its covariance, so the \
                 likelihood means little; {cure}"
            )
        }
        _ => "the SDP solver did not converge; change the option `seed` or the option `solver`"
            .into(),
    }
}
