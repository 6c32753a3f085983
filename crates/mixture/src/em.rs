//! EM: the only loop that fits a mixture.

use lasdp_numerics::{Context, Error, Points, Result};

use crate::e_step::{Statistics, gather};
use crate::estimate::CovarianceModel;
use crate::family::categorical::Frequencies;
use crate::family::uniform::Background;
use crate::family::{Components, Tails};
use crate::fit::{Fit, Status};
use crate::gaussian::Gaussian;
use crate::known::{Emphasis, follows, matched_to_known_labels};
use crate::mixture::Mixture;
use crate::moments::Moments;
use crate::parameters::Parameters;
use crate::score;

/// In a table of categories alone, no column is judged to be irrelevant before this many steps.
/// Classes need those to grow apart, and would have nothing to grow from afterwards.
const STEPS_BEFORE_SHARING: usize = 20;

/// The settings of [`em`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EmSettings {
    /// How covariances are estimated.
    pub model: CovarianceModel,
    /// Whether the mixing weights are estimated. If not, they are equal.
    pub mixing_weights: bool,
    /// Stop when the log-likelihood changes by less than this for each row.
    pub tolerance: f64,
    /// The most iterations.
    pub max_iterations: usize,
    /// The distribution of each cluster.
    pub components: Components,
    /// Whether a uniform background takes the rows of no cluster.
    pub noise: bool,
    /// How many times a row with a known label counts, in all but the mixing weights.
    pub known_weight: f64,
    /// Whether each step gives every row wholly to its most probable cluster. The objective is
    /// then the classification log-likelihood.
    pub hard: bool,
    /// Whether BIC decides for each column of categories if all clusters share its frequencies. If
    /// not, each column stays as the start has it.
    pub ties_categories: bool,
}

impl Default for EmSettings {
    fn default() -> Self {
        Self {
            model: CovarianceModel::default(),
            mixing_weights: true,
            tolerance: 1e-6,
            max_iterations: 1000,
            components: Components::Gaussian,
            noise: false,
            known_weight: 1.0,
            hard: false,
            ties_categories: true,
        }
    }
}

impl EmSettings {
    /// The same with another stopping rule.
    #[must_use]
    pub fn stopping_at(&self, tolerance: f64, max_iterations: usize) -> Self {
        Self { tolerance, max_iterations, ..self.clone() }
    }

    /// The same with another way to estimate covariances.
    #[must_use]
    pub fn with_model(&self, model: CovarianceModel) -> Self {
        Self { model, ..self.clone() }
    }

    /// `parameters × log n - 2 × log_likelihood` for `k` components on `points`; lower is better.
    pub fn bic(&self, points: &Points, k: usize, log_likelihood: f64) -> f64 {
        score::bic(log_likelihood, self.parameters(k, points.p()), points.mass())
    }

    /// The free parameters of `k` components in `p` dimensions, without those of any categories.
    pub fn parameters(&self, k: usize, p: usize) -> usize {
        let weights = if self.mixing_weights { k - 1 } else { 0 };
        let background = if self.noise { Background::PARAMETERS } else { 0 };
        if p == 0 {
            return weights + background;
        }
        let shape = usize::from(self.components.family().is_some());
        weights + background + k * p + self.model.structure.parameters(k, p) + shape
    }

    /// The free parameters of a mixture of `points` that was fitted with these settings.
    pub fn count_parameters(&self, points: &Points, fitted: &Parameters) -> usize {
        let p = if points.has_numbers() { points.p() } else { 0 };
        let categories: usize = fitted.categories.iter().map(Frequencies::parameters).sum();
        self.parameters(fitted.k(), p) + categories
    }
}

/// Where EM ended, before the rows are labelled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct EmRun {
    /// In centred coordinates.
    pub parameters: Parameters,
    /// The rows as the memberships weigh them.
    pub groups: Vec<Moments>,
    /// After each step: the log-likelihood, less any allowance for rounding and penalty of the prior.
    pub objectives: Vec<f64>,
    /// How it ended.
    pub status: Status,
    /// Whether the objectives are those of hard assignments.
    pub(crate) hard: bool,
}

/// EM from starting labels. The objective is the mixture log-likelihood, less the penalty of any prior.
pub fn em(
    points: &Points,
    k: usize,
    start: &[usize],
    settings: &EmSettings,
    context: &Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    settings.model.check(points, k)?;
    em_from_labels(points, k, start, settings, context)?.into_fit(points)
}

/// EM from the parameters of `k` labelled groups.
///
/// If some labels are known and the start does not follow them, it is first fitted as if none were
/// known. Its clusters are then matched to the classes.
pub fn em_from_labels(
    points: &Points,
    k: usize,
    labels: &[usize],
    settings: &EmSettings,
    context: &Context,
) -> Result<EmRun> {
    let frequencies = |column| Frequencies::of_labels(points, column, labels, k);
    let mut start = Parameters {
        components: settings.model.start(points, labels, k)?,
        family: settings.components,
        tails: Tails::first(points, settings.components, settings.noise),
        categories: points.categories().iter().map(frequencies).collect(),
    };
    if points.known_labels().is_some_and(|known| !follows(labels, known)) {
        let unsupervised = run_em(&points.with_known_labels(None), start, settings, context)?;
        start = matched_to_known_labels(points, unsupervised.parameters)?;
    }
    run_em(points, start, settings, context)
}

/// EM from parameters in centred coordinates.
pub fn run_em(
    points: &Points,
    start: Parameters,
    settings: &EmSettings,
    context: &Context,
) -> Result<EmRun> {
    let model = settings.model;
    let update = |groups: &[Moments], previous: &[Gaussian]| model.update(points, groups, previous);
    let mut run = run_em_with(points, start, settings, context, &update)?;
    if model.has_collapsed(points, &run.parameters.components)? {
        run.status = Status::Collapsed;
    }
    Ok(run)
}

/// The M-step of the weights, means and matrices, from the groups and the present components.
type Update<'a> = &'a dyn Fn(&[Moments], &[Gaussian]) -> Result<Vec<Gaussian>>;

/// [`run_em`] with another M-step for the weights, means and matrices.
pub fn run_em_with(
    points: &Points,
    start: Parameters,
    settings: &EmSettings,
    context: &Context,
    update: Update,
) -> Result<EmRun> {
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    let emphasis = Emphasis::new(points, settings.known_weight);
    let diagonal = settings.model.structure.is_diagonal();
    let mut parameters = start;
    let mut objectives: Vec<f64> = Vec::new();
    loop {
        context.tick("EM")?;
        normalise_weights(&mut parameters, settings);
        let statistics = gather(&emphasis.points, &parameters, diagonal, settings.hard)?;
        let objective = statistics.log_likelihood - emphasis.extra_log_weights(&parameters);

        let waits = settings.ties_categories && !points.has_numbers();
        let may_share =
            settings.ties_categories && (!waits || objectives.len() >= STEPS_BEFORE_SHARING);
        let has_shared = !waits || objectives.len() > STEPS_BEFORE_SHARING;
        let change = objectives.last().map_or(f64::INFINITY, |last| (objective - last).abs());
        let converged = has_shared && change < settings.tolerance * points.mass();
        objectives.push(objective);
        if converged || objectives.len() > settings.max_iterations {
            let status = if converged { Status::Converged } else { Status::IterationLimit };
            return Ok(EmRun {
                parameters,
                groups: statistics.groups,
                objectives,
                status,
                hard: settings.hard,
            });
        }

        let components = update(&statistics.groups, &parameters.components)?;
        parameters.components = emphasis.with_plain_weights(components, &statistics.groups);
        let claimed_share = (statistics.claimed_mass() - emphasis.extra_mass()) / points.mass();
        parameters.tails = statistics.most_likely_tails(&parameters, claimed_share);
        update_categories(&mut parameters, &statistics, points.mass(), may_share);
    }
}

/// Makes the weights equal if they are not estimated, and leaves a background its share.
fn normalise_weights(parameters: &mut Parameters, settings: &EmSettings) {
    if settings.mixing_weights && parameters.tails.background.is_none() {
        return;
    }
    let share =
        |component: &Gaussian| if settings.mixing_weights { component.weight() } else { 1.0 };
    let total: f64 = parameters.components.iter().map(share).sum();
    let scale = (1.0 - parameters.tails.background_weight()) / total;
    for component in &mut parameters.components {
        *component = component.clone().with_weight(share(component) * scale);
    }
}

fn update_categories(
    parameters: &mut Parameters,
    statistics: &Statistics,
    mass: f64,
    may_share: bool,
) {
    for (column, counts) in parameters.categories.iter_mut().zip(&statistics.level_counts) {
        let shared =
            if may_share { Frequencies::are_better_shared(counts, mass) } else { column.shared };
        column.update(counts, shared);
    }
}

impl EmRun {
    /// The last objective.
    pub fn objective(&self) -> f64 {
        self.objectives[self.objectives.len() - 1]
    }

    /// The mixture that labels rows, which takes their values as they are.
    pub fn mixture(&self, points: &Points) -> Mixture {
        Mixture::of_centred_parameters(points, &self.parameters)
    }

    /// The log-likelihood of that mixture. It is of the rows' values, and not of their known labels.
    pub fn plain_log_likelihood(&self, points: &Points) -> Result<f64> {
        let is_plain = self.parameters.components.iter().all(Gaussian::is_plain);
        if is_plain && !self.hard && points.known_labels().is_none() {
            return Ok(self.objective());
        }
        self.mixture(points).log_likelihood(&points.with_known_labels(None))
    }

    /// Labels every row with its most probable component.
    pub fn into_fit(self, points: &Points) -> Result<Fit> {
        let mut fit = Fit::from_mixture(points, self.mixture(points))?;
        fit.log_likelihood = Some(self.plain_log_likelihood(points)?);
        fit.objectives = self.objectives;
        fit.status = self.status;
        Ok(fit)
    }
}
