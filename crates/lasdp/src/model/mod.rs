//! A fitted mixture that describes its clusters, scores new points and can be stored.

mod stored;

use lasdp_mixture::{CovarianceModel, EmSettings, Mixture, Power, Structure};
use lasdp_numerics::{Context, Error, Observations, Points, Result};
use ndarray::{Array1, Array2, ArrayView2};

pub use self::stored::MODEL_FORMAT;
use crate::columns::Columns;

/// A mixture that labels new points. All that it takes and gives is in the columns and units of
/// the data that it was fitted on.
#[derive(Clone, Debug)]
pub struct Model {
    /// Of the fitted columns, after any transform.
    mixture: Mixture,
    powers: Option<Vec<Power>>,
    /// Where the mixture's matrices are not covariances of the fitted columns, those.
    covariances: Option<Vec<Array2<f64>>>,
    columns: Columns,
    names: Option<Vec<String>>,
    /// Unless it is that of full Gaussians.
    pub(crate) parameters: Option<usize>,
}

/// One Gaussian for each of `k` labelled groups, shrunk if the rows are few for the columns.
pub(crate) fn of_labels(points: &Points, labels: &[usize], k: usize) -> Result<Mixture> {
    let shrinkage = if points.n() > 2 * k * points.p() { 0.0 } else { 0.5 };
    let model = CovarianceModel::new(Structure::Full, shrinkage);
    model.check(points, k)?;
    Ok(Mixture::from_centred(points, model.start(points, labels, k)?))
}

impl Model {
    /// `covariances` are those of the clusters in the fitted columns.
    pub(crate) fn new(
        mixture: Mixture,
        powers: Option<Vec<Power>>,
        covariances: &[Array2<f64>],
        columns: Columns,
    ) -> Self {
        let apart = powers.is_some() || mixture.tails().freedom.is_some();
        Self {
            mixture,
            powers,
            covariances: apart.then(|| covariances.to_vec()),
            columns,
            names: None,
            parameters: None,
        }
    }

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
        Ok(Self::new(of_labels(&points, labels, k)?, None, &[], columns))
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
            .unwrap_or_else(|| EmSettings::default().parameters(self.k(), self.columns.order.len()))
    }

    /// `parameters × log n - 2 × log-likelihood` of the n rows of `data`; lower is better.
    pub fn bic<'a>(&self, data: impl Into<Observations<'a>>) -> Result<f64> {
        let densities = self.on(data)?.log_densities()?;
        Ok(self.parameters() as f64 * (densities.len() as f64).ln() - 2.0 * densities.sum())
    }

    /// The share of each cluster. What they lack of one is [`noise_weight`](Self::noise_weight).
    pub fn weights(&self) -> Vec<f64> {
        let total = Some(self.mixture.total_weight()).filter(|total| (total - 1.0).abs() >= 1e-9);
        self.mixture.components().iter().map(|own| own.weight() / total.unwrap_or(1.0)).collect()
    }

    /// The centre of each cluster, one a row. Under a transform it is the median of each column.
    /// A model of format 1 has zero for a column that its fit left out.
    pub fn means(&self) -> Array2<f64> {
        let components = self.mixture.components();
        self.rows(self.k(), |k, j| components[k].mean()[j])
    }

    /// The covariance of each cluster. Under a transform or with t components, it is that of the
    /// rows that the fit gave to the cluster.
    pub fn covariances(&self) -> Vec<Array2<f64>> {
        let of = |k: usize| {
            self.covariances
                .as_ref()
                .map_or_else(|| self.mixture.components()[k].covariance(), |all| &all[k])
        };
        (0..self.k()).map(|k| self.columns.restored(of(k))).collect()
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
        self.powers.is_some()
    }

    /// The most probable cluster of each row, or [`UNLABELLED`](crate::UNLABELLED) for noise.
    pub fn predict(&self, data: ArrayView2<f64>) -> Result<Vec<usize>> {
        self.on(data)?.labels()
    }

    /// The probability of each cluster (column) for each row. What a row lacks of one is the noise's.
    pub fn memberships(&self, data: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.on(data)?.memberships()
    }

    /// The logarithm of the density at each row, in the columns that the fit used.
    pub fn log_densities(&self, data: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.on(data)?.log_densities()
    }

    /// The model applied to any [`Observations`], such as `f32` or rows with gaps.
    pub fn on<'a>(&self, data: impl Into<Observations<'a>>) -> Result<Applied<'_, 'a>> {
        let data = data.into();
        if data.dim().1 != self.width() {
            let (fitted, given) = (self.width(), data.dim().1);
            return Err(Error::Data(format!(
                "the model was fitted on {fitted} columns and the data has {given}; give the same columns"
            )));
        }
        let raw = Points::with_columns(data, &self.columns.order)?;
        let points =
            self.powers.as_ref().map_or_else(|| raw.clone(), |powers| Power::apply(powers, &raw));
        Ok(Applied { model: self, data, raw, points })
    }

    /// `count` random rows, and the cluster of each. The seed fixes them.
    pub fn sample(&self, count: usize, seed: u64) -> (Array2<f64>, Vec<usize>) {
        let (rows, labels) = self.mixture.sample(count, &mut Context::new(seed));
        (self.rows(count, |i, j| rows[[i, j]]), labels)
    }

    /// Rows in the data's columns and units, from the `value` of each in the mixture's.
    fn rows(&self, count: usize, value: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        let undone = |i: usize, j: usize| {
            self.powers.as_ref().map_or(value(i, j), |powers| powers[j].undo(value(i, j)))
        };
        let values = (0..count).flat_map(|i| self.columns.spread(|j| undone(i, j))).collect();
        Array2::from_shape_vec((count, self.width()), values).expect("each row has every column")
    }
}

/// A [`Model`] and some rows. A row with gaps is judged by the values that it has.
#[derive(Debug)]
pub struct Applied<'m, 'a> {
    model: &'m Model,
    data: Observations<'a>,
    raw: Points,
    /// After any transform.
    points: Points,
}

impl Applied<'_, '_> {
    /// See [`Model::predict`].
    pub fn labels(&self) -> Result<Vec<usize>> {
        self.model.mixture.predict(&self.points)
    }

    /// See [`Model::memberships`].
    pub fn memberships(&self) -> Result<Array2<f64>> {
        self.model.mixture.memberships(&self.points)
    }

    /// See [`Model::log_densities`].
    pub fn log_densities(&self) -> Result<Array1<f64>> {
        let densities = self.model.mixture.log_densities(&self.points)?;
        Ok(match &self.model.powers {
            Some(powers) => densities + Array1::from(Power::log_slopes(powers, &self.raw)),
            None => densities,
        })
    }

    /// The rows with each gap at its conditional mean, which is taken after any transform.
    pub fn filled(&self) -> Result<Array2<f64>> {
        let centred = self.model.mixture.filled(&self.points, None)?;
        let mut rows =
            self.model.rows(self.points.n(), |i, j| centred[[i, j]] + self.points.centre()[j]);
        for ((i, j), value) in
            rows.indexed_iter_mut().filter(|((i, j), _)| !self.data.get(*i, *j).is_nan())
        {
            *value = self.data.get(i, j);
        }
        Ok(rows)
    }
}
