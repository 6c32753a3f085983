//! What a fit left out, guessed or doubts.

use lasdp_numerics::{Observations, UNLABELLED};

use crate::settings::WeightsAre;

/// A coded column has at most this many values, or K if that is more.
const CODES: usize = 10;
/// Clusters repeat a column if it is one value in each, but for this share of the rows.
const EXCEPTIONS: f64 = 0.02;
/// That is judged on about this many rows.
const ROWS: usize = 2000;

/// Something that the user of a fit should know. Columns count from 0.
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
}

impl Note {
    /// The column that was left out, if one was.
    pub fn left_out(&self) -> Option<usize> {
        if let Self::Constant(column) | Self::Copy(column, _) = self { Some(*column) } else { None }
    }

    /// In words, with the columns' `names` if they have any.
    pub fn describe(&self, names: Option<&[String]>) -> String {
        let column = |&j: &usize| match names.and_then(|names| names.get(j)) {
            Some(name) => format!("column `{name}`"),
            None => format!("feature {}", j + 1),
        };
        match self {
            Self::Constant(j) => format!("left out {}, which is constant", column(j)),
            Self::Copy(j, first) => {
                format!("left out {}, which is a copy of {}", column(j), column(first))
            }
            Self::Coded(columns) => format!(
                "the clusters follow the codes in {}; to look for other groups, leave that out",
                columns.iter().take(5).map(column).collect::<Vec<_>>().join(", ")
            ),
            Self::FewDistinct(count) => {
                format!("the data has only {count} distinct rows, so no K above {count} was tried")
            }
            Self::TopOfRange(k) => format!(
                "warning: K = {k} is the top of the range, and a larger one may fit better; widen the range" ),
Self::Disagreement(index) => format!("warning: the mixture, K-means and spectral clustering disagree (mean ARI {index:.2}), so these clusters are one reading of the data among several"),
Self::NoStructure => "warning: the clusters score no better than one Gaussian would, so the data may have no groups".into(),
Self::FewRows(rows, needed) => format!("warning: {rows} rows a cluster are too few to trust this model, which needs about {needed}"),
Self::HeavyTails(freedom) => format!("warning: with {freedom:.1} degrees of freedom the t components have no covariance, so their centres and scale matrices are given; look for outliers"),
Self::StoppedEarly => "warning: a cluster was shrinking onto a few rows, so the fit was stopped early; try a lower K".into(),
Self::Weights(WeightsAre::Counts) => "took the weights as counts of repeated rows; if they are a survey's, set the option `weights_are = sampling`".into(),
Self::Weights(_) => "took the weights as sampling weights, of which only the ratios matter".into(),
Self::Step(words) => words.clone(),
        }
    }
}

/// The columns with a few values of which each of the `k` clusters holds just one.
pub(crate) fn coded(data: Observations, labels: &[usize], k: usize) -> Option<Note> {
    let (n, p) = data.dim();
    let repeats = |&j: &usize| {
        // Each code, and how many rows of each cluster have it.
        let mut codes: Vec<(f64, Vec<f64>)> = Vec::new();
        for i in (0..n)
            .step_by((n / ROWS) | 1)
            .filter(|&i| labels[i] != UNLABELLED && !data.get(i, j).is_nan())
        {
            let value = data.get(i, j);
            let code = codes.iter().position(|code| code.0 == value).unwrap_or(codes.len());
            if code == CODES.max(k) {
                return false;
            }
            codes.extend((code == codes.len()).then(|| (value, vec![0.0; k])));
            codes[code].1[labels[i]] += 1.0;
        }
        let sizes: Vec<f64> = codes.iter().map(|code| code.1.iter().sum()).collect();
        let (all, commonest) =
            (sizes.iter().sum::<f64>(), sizes.iter().copied().fold(0.0, f64::max));
        let usual: f64 = (0..k)
            .map(|cluster| codes.iter().map(|code| code.1[cluster]).fold(0.0, f64::max))
            .sum();
        all - usual <= EXCEPTIONS * all
            && 5.0 * (all - usual) < all - commonest
            && all >= 2.0 * (codes.len() * k) as f64
    };
    let columns: Vec<usize> = (0..p).filter(|_| k > 1 && p > 1).filter(repeats).collect();
    (!columns.is_empty()).then_some(Note::Coded(columns))
}
