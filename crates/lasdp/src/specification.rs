//! What a fit is: all that it decided, kept so that the same model can be fitted to other rows or
//! with another K. The table of fits, the test of K and stability all take it from here.

use lasdp_mixture::{Components, EmSettings};
use lasdp_numerics::{Monitor, Observations, Result};

use crate::clustering::Clustering;
use crate::clusters::Clusters;
use crate::columns::Columns;
use crate::fit::route;
use crate::settings::Settings;

/// The settings of a fit, and all that it decided where those left it free: the columns that it left
/// out, its steps, any transform, and the structure, prior, components and noise of its mixture.
#[derive(Clone, Debug)]
pub struct Specification {
    pub(crate) settings: Settings,
    /// None if each fit is to decide anew.
    pub(crate) decisions: Option<Decisions>,
}

#[derive(Clone, Debug)]
pub(crate) struct Decisions {
    pub columns: Columns,
    pub projection: Projection,
    pub form: Form,
}

/// The steps that a wide table may get unasked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Projection {
    pub standardises: bool,
    /// Zero for none.
    pub components: usize,
    pub is_automatic: bool,
}

/// The kind of a mixture, whatever its K and its parameters.
#[derive(Clone, Debug)]
pub(crate) struct Form {
    pub em: EmSettings,
    pub is_transformed: bool,
    /// Whether it is `auto`'s model for clusters that are not Gaussian, which has starts of its own.
    pub is_fallback: bool,
}

impl Form {
    pub fn plain(em: EmSettings) -> Self {
        Self { em, is_transformed: false, is_fallback: false }
    }

    /// Whether fits of the two differ only in their K and their starts.
    pub fn is_model_of(&self, other: &Self) -> bool {
        self.em.model == other.em.model
            && self.em.components == other.em.components
            && self.is_transformed == other.is_transformed
    }

    /// Such as `full covariances, shrunk by 0.3, of power-transformed columns`.
    pub fn in_words(&self) -> String {
        let model = self.em.model;
        let mut parts = vec![format!("{} covariances", model.structure.name())];
        parts.extend((model.shrinkage > 0.0).then(|| format!("shrunk by {}", model.shrinkage)));
        parts.extend(self.is_transformed.then(|| "of power-transformed columns".into()));
        parts.extend((self.em.components == Components::T).then(|| "with t components".into()));
        parts.join(", ")
    }
}

impl Specification {
    /// That of a fit which has not been made, and so has decided nothing.
    pub fn of_settings(settings: &Settings) -> Self {
        Self::new(settings, None)
    }

    pub(crate) fn new(asked: &Settings, decisions: Option<Decisions>) -> Self {
        // What was to be found out about the fit is no part of its model.
        let mut settings = asked.clone();
        settings.certify = false;
        settings.measure_tightness = false;
        settings.measure_excess = false;
        for key in ["test_k", "test_draws", "intervals", "resamples", "criterion", "warm_start"] {
            settings.reset(key);
        }
        if let Some(decisions) = decisions.as_ref().filter(|_| !asked.structures.is_empty()) {
            settings.structures.clear();
            settings.structure = Some(decisions.form.em.model.structure);
        }
        Self { settings, decisions }
    }

    /// Fits `k` clusters of the same model to a table with the same columns.
    ///
    /// ```
    /// use lasdp::{Clusters, Settings, ndarray::Array2};
    ///
    /// let data = Array2::from_shape_fn((60, 1), |(i, _)| (i % 3 * 9) as f64 + (i as f64).sin());
    /// let fit = lasdp::run(&data, &Clusters::Given(3), &Settings::default(), &|_| true)?.best;
    /// let fewer = fit.specification.fit(&data, 2, &|_| true)?;
    /// assert_eq!(fewer.candidates[0].structure, fit.candidates[0].structure);
    /// # Ok::<(), lasdp::Error>(())
    /// ```
    pub fn fit<'a>(
        &self,
        data: impl Into<Observations<'a>>,
        k: usize,
        monitor: Monitor,
    ) -> Result<Clustering> {
        let decisions = self.decisions.as_ref();
        Ok(route(data.into(), &Clusters::Given(k), &self.settings, decisions, monitor)?.best)
    }
}
