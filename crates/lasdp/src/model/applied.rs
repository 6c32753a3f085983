//! A model and some rows.

use lasdp_mixture::score;
use lasdp_numerics::{Category, Context, Error, Monitor, Observations, Result};
use ndarray::{Array1, Array2, ArrayView2, aview1};

use super::Model;
use crate::notes::Note;
use crate::rows;
use crate::separation::Dips;
use crate::steps::{Stage, Step};

/// A [`Model`] and some rows. A row with gaps is judged by the values that it has, and a level that
/// the fit did not see counts as a gap. Known labels take no part.
#[derive(Debug)]
pub struct Applied<'m, 'a> {
    model: &'m Model,
    data: Observations<'a>,
    stage: Stage,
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
        self.columns.check_width(data)?;
        let stage = self.stage(data, &self.steps, &Context::monitored(0, monitor))?;
        Ok(Applied { model: self, data, stage })
    }

    /// `data` after `steps`.
    fn stage(&self, data: Observations, steps: &[Step], context: &Context) -> Result<Stage> {
        let categories = self.recoded_categories(data)?;
        Stage::new(self.columns.points(data)?.with_categories(categories)).through(steps, context)
    }

    /// The categories of `data`, with the levels of the fit.
    fn recoded_categories(&self, data: Observations) -> Result<Vec<Category>> {
        let fitted = self.categories();
        let given = data.categories();
        let are_whole = given.iter().all(|column| column.codes().len() == data.dim().0);
        if !fitted.is_empty() && (fitted.len() != given.len() || !are_whole) {
            return Err(Error::Data(format!(
                "the model was fitted on {} categorical column(s) and the data has {}; give the same columns, with a value for each row",
                fitted.len(),
                given.len()
            )));
        }
        Ok(fitted
            .iter()
            .zip(given)
            .map(|(fitted, column)| column.recoded(&fitted.levels))
            .collect())
    }

    /// What there is to say about applying the model to `data`: the levels that its fit did not see.
    pub fn notes_on(&self, data: Observations) -> Vec<Note> {
        let mut notes = Vec::new();
        for (fitted, column) in self.categories().iter().zip(data.categories()) {
            let levels: Vec<String> =
                column.levels_outside(&fitted.levels).into_iter().map(String::from).collect();
            if !levels.is_empty() {
                notes.push(Note::UnseenLevels { column: fitted.name.clone(), levels });
            }
        }
        notes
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
        let mut log_densities = self.model.mixture.log_densities(&self.stage.points)?;
        if !self.stage.log_jacobians.is_empty() {
            log_densities += &aview1(&self.stage.log_jacobians);
        }
        Ok(log_densities)
    }

    /// How many rows each counts as.
    fn masses(&self) -> Result<Vec<f64>> {
        rows::masses(self.data, self.model.weights_are)
    }

    fn log_likelihood(&self) -> Result<f64> {
        Ok(aview1(&self.masses()?).dot(&self.log_densities()?))
    }

    /// `parameters × log n - 2 × log-likelihood`; lower is better. Weights count as in a fit.
    pub fn bic(&self) -> Result<f64> {
        let mass = self.masses()?.iter().sum();
        Ok(score::bic(self.log_likelihood()?, self.model.parameters, mass))
    }

    /// `2 × parameters - 2 × log-likelihood`; lower is better.
    pub fn aic(&self) -> Result<f64> {
        Ok(score::aic(self.log_likelihood()?, self.model.parameters))
    }

    /// BIC with a penalty for overlap (Biernacki, Celeux and Govaert, 2000); lower is better.
    pub fn icl(&self) -> Result<f64> {
        let masses = self.masses()?;
        Ok(score::icl(self.bic()?, &self.memberships()?, &|row| masses[row]))
    }

    /// The rows with each gap at its conditional mean.
    pub fn filled(&self) -> Result<Array2<f64>> {
        let mut steps = self.model.undoable_steps();
        let points = &self.model.stage(self.data, steps, &Context::new(0))?.points;
        let centre = points.centre();
        // A step that is not linear comes last. Its mean is taken within each component, which undoes it.
        let curved = steps
            .last()
            .filter(|last| points.gaps().is_some() && last.expected(0, 0.0, 0.0).is_some());
        if curved.is_some() {
            steps = &steps[..steps.len() - 1];
        }
        let expected = |j: usize, mean: f64, variance: f64| {
            let undone = curved.and_then(|step| step.expected(j, mean + centre[j], variance));
            undone.map_or(mean, |value| value - centre[j])
        };
        let rows = self.model.undoable_mixture().filled_by(points, None, &expected)? + centre;
        let mut rows = self.model.undone(rows, steps, None);
        for ((i, j), value) in rows.indexed_iter_mut() {
            if !self.data.get(i, j).is_nan() {
                *value = self.data.get(i, j);
            }
        }
        Ok(rows)
    }

    /// The dips between the clusters, in the space that is common to every K. None without numbers.
    pub(crate) fn dips(&self) -> Result<Option<Dips>> {
        let context = &Context::new(0);
        let filled = if self.data.has_gaps() { Some(self.filled()?) } else { None };
        let mut data = self.data.reborrowed();
        if let Some(filled) = &filled {
            data = Observations::from(filled).with_categories(self.data.categories());
        }
        let common = self.model.steps.iter().take_while(|step| step.is_common()).count();
        let mut points = self.model.stage(data, &self.model.steps[..common], context)?.points;
        if !points.has_numbers() {
            return Ok(None);
        }
        points.allow_for_rounding();
        Dips::new(&points.weighted(&self.masses()?), &self.memberships()?, context).map(Some)
    }
}
