//! A model and some rows.

use lasdp_numerics::{Context, Error, Monitor, Observations, Result};
use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::steps::Stage;
use super::{Model, categories};
use crate::weights;

/// A [`Model`] and some rows. A row with gaps is judged by the values that it has.
#[derive(Debug)]
pub struct Applied<'m, 'a> {
    model: &'m Model,
    data: Observations<'a>,
    stage: Stage,
}

/// What ICL adds to BIC: `-2 Σ log` of each row's largest membership, by the rows' weights.
pub(crate) fn overlap(memberships: &Array2<f64>, weight: impl Fn(usize) -> f64) -> f64 {
    let largest =
        memberships.map_axis(Axis(1), |row| row.fold(1.0 - row.sum(), |most, &x| most.max(x)));
    -2.0 * largest.iter().enumerate().map(|(i, share)| weight(i) * share.ln()).sum::<f64>()
}

impl Model {
    /// The model applied to any [`Observations`], such as `f32` or rows with gaps.
    pub fn on<'a>(&self, data: impl Into<Observations<'a>>) -> Result<Applied<'_, 'a>> {
        self.on_monitored(data.into(), &|_| true)
    }

    /// [`on`](Self::on), reporting to a `monitor` that can also stop it.
    pub fn on_monitored<'a>(
        &self,
        data: Observations<'a>,
        monitor: Monitor,
    ) -> Result<Applied<'_, 'a>> {
        let (fitted, given) = (self.width(), data.dim().1);
        if given != fitted {
            return Err(Error::Data(format!(
                "the model was fitted on {fitted} columns and the data has {given}; give the same columns"
            )));
        }
        Ok(Applied {
            model: self,
            data,
            stage: self.stage(data, &self.steps, &Context::monitored(0, monitor))?,
        })
    }

    /// `data` after `steps`, with the costs of its categories.
    fn stage(&self, data: Observations, steps: &[super::Step], context: &Context) -> Result<Stage> {
        let mut stage = Stage::new(self.columns.points(data)?).through(steps, context)?;
        if !self.categories().is_empty() {
            let costs =
                categories::costs(self.categories(), data.categories(), (data.dim().0, self.k()))?;
            stage.points = stage.points.with_costs(self.k(), |i, k| costs[[i, k]]);
        }
        Ok(stage)
    }

    /// The most probable cluster of each row, or [`UNLABELLED`](crate::UNLABELLED) for noise.
    pub fn predict(&self, data: ArrayView2<f64>) -> Result<Vec<usize>> {
        self.on(data)?.labels()
    }

    /// The probability of each cluster (column) for each row. What a row lacks of one is the noise's.
    pub fn memberships(&self, data: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.on(data)?.memberships()
    }

    /// The logarithm of the density at each row, in the columns that the fit used or in its [space](Self::space).
    pub fn log_densities(&self, data: ArrayView2<f64>) -> Result<Array1<f64>> {
        self.on(data)?.log_densities()
    }

    /// See [`Applied::bic`].
    pub fn bic<'a>(&self, data: impl Into<Observations<'a>>) -> Result<f64> {
        self.on(data)?.bic()
    }
}

impl Applied<'_, '_> {
    /// See [`Model::predict`].
    pub fn labels(&self) -> Result<Vec<usize>> {
        self.model.mixture.predict(&self.stage.points)
    }

    /// See [`Model::memberships`].
    pub fn memberships(&self) -> Result<Array2<f64>> {
        self.model.mixture.memberships(&self.stage.points)
    }

    /// See [`Model::log_densities`].
    pub fn log_densities(&self) -> Result<Array1<f64>> {
        let mut densities = self.model.mixture.log_densities(&self.stage.points)?;
        densities.iter_mut().zip(&self.stage.log_slopes).for_each(|(own, slope)| *own += slope);
        Ok(densities)
    }

    /// How many rows each counts as, and minus twice their log-likelihood.
    fn deviance(&self) -> Result<(Array1<f64>, f64)> {
        let counts = Array1::from(weights::counts(self.data, self.model.extras.weights_are)?);
        let deviance = -2.0 * counts.dot(&self.log_densities()?);
        Ok((counts, deviance))
    }

    /// `parameters × log n - 2 × log-likelihood`; lower is better. Weights count as in a fit.
    pub fn bic(&self) -> Result<f64> {
        self.deviance().map(|(counts, own)| own + self.model.parameters as f64 * counts.sum().ln())
    }

    /// `2 × parameters - 2 × log-likelihood`; lower is better.
    pub fn aic(&self) -> Result<f64> {
        Ok(self.deviance()?.1 + 2.0 * self.model.parameters as f64)
    }

    /// BIC with a penalty for overlap (Biernacki, Celeux and Govaert, 2000); lower is better.
    pub fn icl(&self) -> Result<f64> {
        let counts = weights::counts(self.data, self.model.extras.weights_are)?;
        Ok(self.bic()? + overlap(&self.memberships()?, |i| counts[i]))
    }

    /// The rows with each gap at its conditional mean.
    pub fn filled(&self) -> Result<Array2<f64>> {
        let (mixture, steps) = self.model.source();
        let points = &self.model.stage(self.data, steps, &Context::new(0))?.points;
        // A step that is not linear comes last, and its mean is taken within each component.
        let curved = steps.last().filter(|last| last.expected(0, 0.0, 0.0).is_some());
        let expected = |j: usize, mean: f64, variance: f64| {
            curved
                .and_then(|last| last.expected(j, mean + points.centre()[j], variance))
                .map_or(mean, |own| own - points.centre()[j])
        };
        let rows = mixture.filled_by(points, None, &expected)? + points.centre();
        let done = usize::from(curved.is_some() && points.gaps().is_some());
        let mut rows = self.model.undone(rows, &steps[..steps.len() - done], None);
        for ((i, j), value) in
            rows.indexed_iter_mut().filter(|((i, j), _)| !self.data.get(*i, *j).is_nan())
        {
            *value = self.data.get(i, j);
        }
        Ok(rows)
    }
}
