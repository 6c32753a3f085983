//! A fitted model: the columns that it selects, its steps and its mixture. All that is reported of
//! a fit is asked of it.

mod applied;
pub(crate) mod categories;
pub(crate) mod columns;
mod matrix;
mod released;
pub(crate) mod steps;
mod stored;

use lasdp_mixture::{CovarianceModel, EmSettings, Mixture, Structure};
use lasdp_numerics::{Context, Error, Observations, Points, Result};
use ndarray::{Array1, Array2, ArrayView2};

pub use self::applied::Applied;
pub(crate) use self::applied::overlap;
pub use self::categories::Frequencies;
use self::columns::Columns;
use self::steps::{Law, Step};
pub use self::stored::MODEL_FORMAT;
use crate::settings::WeightsAre;

/// A mixture that labels new points. All that it takes and gives is in the columns and units of
/// the data that it was fitted on, but for densities in a [space](Self::space) of its own.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) columns: Columns,
    pub(crate) steps: Vec<Step>,
    /// Of what the last step gives.
    pub(crate) mixture: Mixture,
    pub(crate) parameters: usize,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) extras: Extras,
}

/// The parts that only some models have.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Extras {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub categories: Vec<Frequencies>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cluster_names: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub weights_are: Option<WeightsAre>,
}

/// One Gaussian for each of `k` labelled groups, shrunk if the rows are few for the columns.
pub(crate) fn of_labels(points: &Points, labels: &[usize], k: usize) -> Result<Mixture> {
    let shrinkage = if points.n() > 2 * k * points.p() { 0.0 } else { 0.5 };
    let model = CovarianceModel::new(Structure::Full, shrinkage);
    model.check(points, k)?;
    Ok(Mixture::from_centred(points, model.start(points, labels, k)?))
}

impl Model {
    /// One Gaussian for each of `k` labelled groups of `data`.
    pub fn from_labels(data: ArrayView2<f64>, labels: &[usize], k: usize) -> Result<Self> {
        Self::of_groups(data, labels, k)
    }

    /// [`from_labels`](Self::from_labels) for any [`Observations`]. A gap counts as its column's median.
    pub fn of_groups<'a>(
        data: impl Into<Observations<'a>>,
        labels: &[usize],
        k: usize,
    ) -> Result<Self> {
        let data = data.into();
        let columns = Columns::of_order((0..data.dim().1).collect(), data.dim().1);
        let points = Points::with_columns(data, &columns.order)?;
        points.check_clusters(k)?;
        let (mixture, parameters) =
            (of_labels(&points, labels, k)?, EmSettings::default().parameters(k, points.p()));
        Ok(Self {
            columns,
            steps: Vec::new(),
            mixture,
            parameters,
            names: None,
            extras: Extras::default(),
        })
    }

    /// Records the names of the data's columns, so that a later table can be matched to them.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        Error::require(
            names.len() == self.width(),
            "names",
            format!("must name all {} columns", self.width()),
        )?;
        Ok(Self { names: Some(names), ..self })
    }

    /// The names of the data's columns, if they were recorded.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// What each cluster is called, if some rows' labels were known.
    pub fn cluster_names(&self) -> Option<&[String]> {
        self.extras.cluster_names.as_deref()
    }

    /// The columns of categories. Means, covariances and draws are of the numeric columns alone.
    pub fn categories(&self) -> &[Frequencies] {
        &self.extras.categories
    }

    /// The number of clusters.
    pub fn k(&self) -> usize {
        self.mixture.components().len()
    }

    /// The number of the data's columns.
    pub fn width(&self) -> usize {
        self.columns.sources.len()
    }

    /// The number of free parameters, as if nothing were shrunk.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// What its densities, likelihoods and BIC are of, unless that is the data's columns: such as
    /// `40 principal components`.
    pub fn space(&self) -> Option<String> {
        self.steps.iter().rev().find_map(|step| step.space())
    }

    /// The share of each cluster. What they lack of one is [`noise_weight`](Self::noise_weight).
    pub fn weights(&self) -> Vec<f64> {
        let total = Some(self.mixture.total_weight()).filter(|total| (total - 1.0).abs() >= 1e-9);
        self.mixture.components().iter().map(|own| own.weight() / total.unwrap_or(1.0)).collect()
    }

    /// The degrees of freedom, if the components are Student's t.
    pub fn degrees_of_freedom(&self) -> Option<f64> {
        self.mixture.tails().freedom
    }

    /// The share of the uniform background, if there is one.
    pub fn noise_weight(&self) -> Option<f64> {
        self.mixture.tails().background.as_ref().map(|own| own.weight)
    }

    /// Whether the components are those of power-transformed columns.
    pub fn is_transformed(&self) -> bool {
        self.steps.iter().any(|step| matches!(step, Step::Powers(_)))
    }
}

/// The clusters in the data's columns.
impl Model {
    /// The last mixture from which there is a way back to the data's columns, and the steps on that way.
    fn source(&self) -> (&Mixture, &[Step]) {
        let cut =
            self.steps.iter().enumerate().find_map(|(place, step)| Some((step.clusters()?, place)));
        cut.map_or((&self.mixture, &self.steps), |(clusters, place)| {
            (clusters, &self.steps[..place])
        })
    }

    /// That of each cluster in the selected columns. With `diagonal`, the variances are enough.
    fn laws(&self, diagonal: bool) -> impl Iterator<Item = Law> {
        let (mixture, steps) = self.source();
        let spread =
            mixture.tails().freedom.filter(|&own| own > 2.0).map_or(1.0, |own| own / (own - 2.0));
        mixture.components().iter().map(move |own| {
            let law = (own.mean().clone(), own.factorised().matrix().map(|x| x * spread));
            steps.iter().rev().fold(law, |law, step| step.undo_law(law, diagonal))
        })
    }

    /// Rows of the source's coordinates in the data's columns.
    fn undone(
        &self,
        rows: Array2<f64>,
        steps: &[Step],
        mut random: Option<&mut Context>,
    ) -> Array2<f64> {
        let rows =
            steps.iter().rev().fold(rows, |rows, step| step.undo(rows, random.as_deref_mut()));
        Array2::from_shape_fn((rows.nrows(), self.width()), |(i, j)| {
            self.columns.sources[j].map_or(self.columns.constants[j], |source| rows[[i, source]])
        })
    }

    /// The mean of each cluster, one a row. A model of format 1 has zero for a column that its fit left out.
    pub fn means(&self) -> Array2<f64> {
        let means: Vec<Array1<f64>> = self.laws(true).map(|law| law.0).collect();
        self.undone(
            Array2::from_shape_fn((means.len(), means[0].len()), |(k, j)| means[k][j]),
            &[],
            None,
        )
    }

    /// The median of each column in each cluster. It differs from the mean only under a power transform.
    pub fn medians(&self) -> Array2<f64> {
        let (mixture, steps) = self.source();
        let all = mixture.components();
        self.undone(
            Array2::from_shape_fn((all.len(), all[0].mean().len()), |(k, j)| all[k].mean()[j]),
            steps,
            None,
        )
    }

    /// The covariance of each cluster. A t with two degrees of freedom or fewer has none, and gives its scale matrix.
    pub fn covariances(&self) -> Vec<Array2<f64>> {
        self.laws(false).map(|law| self.columns.restored(&law.1.to_array())).collect()
    }

    /// `count` random rows, and the cluster of each. The seed fixes them.
    pub fn sample(&self, count: usize, seed: u64) -> (Array2<f64>, Vec<usize>) {
        let ((mixture, steps), context) = (self.source(), &mut Context::new(seed));
        let (rows, labels) = mixture.sample(count, context);
        (self.undone(rows, steps, Some(context)), labels)
    }
}
