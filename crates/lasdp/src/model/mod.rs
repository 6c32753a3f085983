//! A fitted model: the columns that it selects, its steps and its mixture. All that is reported of
//! a fit is asked of it.

pub(crate) mod applied;
mod mixture_json;
mod released;
pub(crate) mod stored;
pub(crate) mod transformed;

use lasdp_mixture::{CovarianceModel, EmSettings, Frequencies, Mixture, Structure, moments};
use lasdp_numerics::{Context, Error, KeptPlan, Observations, Points, Result};
use ndarray::{Array1, Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use crate::columns::Columns;
use crate::settings::WeightsAre;
use crate::steps::{self, Spread, Step};

/// The Gaussians of labelled groups have full covariances while those take at most so many products.
const FULL_COVARIANCE_PRODUCTS: f64 = 1e9;

/// A mixture that labels new points. All that it takes and gives is in the columns and units of
/// the data that it was fitted on, but for densities in a [space](Self::space) of its own.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) columns: Columns,
    pub(crate) steps: Vec<Step>,
    /// Of what the last step gives.
    pub(crate) mixture: Mixture,
    /// If a step cannot be undone: the clusters as Gaussians of what went into the first such one.
    pub(crate) groups: Option<Mixture>,
    pub(crate) parameters: usize,
    pub(crate) names: Option<Vec<String>>,
    pub(crate) cluster_names: Option<Vec<String>>,
    pub(crate) weights_are: Option<WeightsAre>,
    pub(crate) reading: Reading,
}

/// How the table of a fit was read. The command and Python read later tables in the same way.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Reading {
    /// The values that stood for a missing one, such as `-999`.
    pub missing: Vec<String>,
    /// Whether rows with a missing value were judged by the values that they have.
    pub keep_missing: bool,
    /// Whether such rows were left out.
    pub drop_missing: bool,
    /// For a table without a header: the number from 1 of each numeric column that was used.
    pub positions: Vec<usize>,
    /// The plan of its columns. A model of format 4 or earlier has only its names or `positions`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<KeptPlan>,
}

/// How the covariances of `k` labelled groups are estimated: shrunk if the rows are few for the
/// columns, and diagonal if full ones would be costly.
pub(crate) fn model_of_groups(points: &Points, k: usize) -> CovarianceModel {
    let n = points.n();
    let p = points.p();
    let shrinkage = if n > 2 * k * p { 0.0 } else { 0.5 };
    let products = (n + k * p) as f64 * (p * p) as f64;
    let is_costly = p > crate::start::WIDE && products > FULL_COVARIANCE_PRODUCTS;
    let fits_in_memory = moments::check_size(points, k).is_ok();
    let structure =
        if is_costly || !fits_in_memory { Structure::Diagonal } else { Structure::Full };
    CovarianceModel::new(structure, shrinkage)
}

/// One Gaussian for each of `k` labelled groups.
pub(crate) fn gaussians_of_groups(points: &Points, labels: &[usize], k: usize) -> Result<Mixture> {
    Ok(Mixture::from_centred(points, model_of_groups(points, k).start(points, labels, k)?))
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
        let columns = Columns::all(data.dim().1);
        let points = Points::with_columns(data, &columns.order)?;
        points.check_clusters(k)?;
        let settings = EmSettings::default().with_model(model_of_groups(&points, k));
        let mixture = gaussians_of_groups(&points, labels, k)?;
        Ok(Self::plain(columns, mixture, settings.parameters(k, points.p())))
    }

    /// A model without steps or names.
    fn plain(columns: Columns, mixture: Mixture, parameters: usize) -> Self {
        Self {
            columns,
            steps: Vec::new(),
            mixture,
            groups: None,
            parameters,
            names: None,
            cluster_names: None,
            weights_are: None,
            reading: Reading::default(),
        }
    }

    /// The same columns and steps with other clusters.
    pub(crate) fn with_mixture(&self, mixture: Mixture, groups: Option<Mixture>) -> Self {
        Self {
            steps: self.steps.clone(),
            groups,
            ..Self::plain(self.columns.clone(), mixture, self.parameters)
        }
    }

    /// Records the names of the data's columns, so that a later table can be matched to them.
    pub fn with_names(self, names: Vec<String>) -> Result<Self> {
        let problem = format!("must name all {} columns", self.width());
        Error::require(names.len() == self.width(), "names", problem)?;
        Ok(Self { names: Some(names), ..self })
    }

    /// Records how the table was read.
    #[must_use]
    pub fn with_reading(self, reading: Reading) -> Self {
        Self { reading, ..self }
    }

    /// How the table was read. A caller that passes arrays turns the codes into NaN itself.
    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// The names of the data's columns, if they were recorded.
    pub fn names(&self) -> Option<&[String]> {
        self.names.as_deref()
    }

    /// The name of the numeric column `j`, or else such as `feature 1`.
    pub fn column_name(&self, j: usize) -> String {
        self.names().map_or(format!("feature {}", j + 1), |names| names[j].clone())
    }

    /// What each cluster is called, if some rows' labels were known.
    pub fn cluster_names(&self) -> Option<&[String]> {
        self.cluster_names.as_deref()
    }

    /// What outputs call the cluster `label`: its name, or else its number from 1. Noise is `0`, or
    /// `noise` if a known class has that name.
    pub fn label_name(&self, label: usize) -> String {
        let names = self.cluster_names().unwrap_or_default();
        if label != lasdp_numerics::UNLABELLED {
            return names.get(label).cloned().unwrap_or((label + 1).to_string());
        }
        // A reader takes `0.0` and `00` for 0 too.
        if !names.iter().any(|name| name.trim().parse() == Ok(0.0)) {
            return "0".into();
        }
        let mut name = String::from("noise");
        while names.contains(&name) {
            name.push('_');
        }
        name
    }

    /// The columns of categories. Means, covariances and draws are of the numeric columns alone.
    pub fn categories(&self) -> &[Frequencies] {
        &self.mixture.parameters().categories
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
        steps::space(&self.steps)
    }

    /// The share of each cluster. What they lack of one is [`noise_weight`](Self::noise_weight).
    /// They are equal for the methods that fit no weights.
    pub fn weights(&self) -> Vec<f64> {
        let total = self.mixture.total_weight();
        // Weights that add up to one but for rounding stay exactly as they are.
        let divisor = if (total - 1.0).abs() < 1e-9 { 1.0 } else { total };
        self.mixture.components().iter().map(|component| component.weight() / divisor).collect()
    }

    /// The degrees of freedom, if the components are Student's t.
    pub fn degrees_of_freedom(&self) -> Option<f64> {
        self.mixture.tails().freedom
    }

    /// The share of the uniform background, if there is one.
    pub fn noise_weight(&self) -> Option<f64> {
        self.mixture.tails().background.as_ref().map(|background| background.weight)
    }

    /// Whether the components are those of power-transformed columns.
    pub fn is_transformed(&self) -> bool {
        steps::are_powered(&self.steps)
    }
}

/// The clusters in the data's columns.
impl Model {
    /// The last mixture from which there is a way back to the data's columns.
    fn undoable_mixture(&self) -> &Mixture {
        self.groups.as_ref().unwrap_or(&self.mixture)
    }

    /// The steps on that way.
    fn undoable_steps(&self) -> &[Step] {
        let count = self.steps.iter().take_while(|step| step.can_be_undone()).count();
        &self.steps[..count]
    }

    /// That of each cluster in the selected columns. With `diagonal`, the variances are enough.
    fn spreads(&self, diagonal: bool) -> impl Iterator<Item = Spread> {
        let mixture = self.undoable_mixture();
        let factor = mixture.variance_factor().unwrap_or(1.0);
        mixture.components().iter().map(move |component| {
            let covariance = component.factorised().matrix().map(|x| x * factor);
            let spread = Spread { mean: component.mean().clone(), covariance };
            let steps = self.undoable_steps().iter().rev();
            steps.fold(spread, |spread, step| step.undo_spread(spread, diagonal))
        })
    }

    /// What `steps` turn into `rows`, in the data's columns.
    fn undone(
        &self,
        mut rows: Array2<f64>,
        steps: &[Step],
        mut random: Option<&mut Context>,
    ) -> Array2<f64> {
        for step in steps.iter().rev() {
            rows = step.undo(rows, random.as_deref_mut());
        }
        self.columns.restored_rows(&rows)
    }

    /// The mean of each cluster, one a row. A model of format 1 has zero for a column that its fit left out.
    pub fn means(&self) -> Array2<f64> {
        let means: Vec<Array1<f64>> = self.spreads(true).map(|spread| spread.mean).collect();
        self.columns.restored_rows(&stacked(&means))
    }

    /// The median of each column in each cluster. It differs from the mean only under a power transform.
    pub fn medians(&self) -> Array2<f64> {
        let components = self.undoable_mixture().components();
        let centres: Vec<Array1<f64>> =
            components.iter().map(|component| component.mean().clone()).collect();
        self.undone(stacked(&centres), self.undoable_steps(), None)
    }

    /// The covariance of each cluster. A t with two degrees of freedom or fewer has none, and gives its scale matrix.
    pub fn covariances(&self) -> Vec<Array2<f64>> {
        self.spreads(false)
            .map(|spread| self.columns.restored(&spread.covariance.to_array()))
            .collect()
    }

    /// `count` random rows, and the cluster of each. The seed fixes them.
    pub fn sample(&self, count: usize, seed: u64) -> (Array2<f64>, Vec<usize>) {
        let context = &mut Context::new(seed);
        let (rows, labels) = self.undoable_mixture().sample(count, context);
        (self.undone(rows, self.undoable_steps(), Some(context)), labels)
    }
}

fn stacked(rows: &[Array1<f64>]) -> Array2<f64> {
    Array2::from_shape_fn((rows.len(), rows[0].len()), |(i, j)| rows[i][j])
}
