//! EM: the only loop that fits a mixture.

use lasdp_numerics::{Context, Error, Points, Result};

use crate::e_step::Statistics;
use crate::estimate::CovarianceModel;
use crate::family::categorical::Frequencies;
use crate::family::uniform::Background;
use crate::family::{Components, Tails};
use crate::fit::{Fit, Status};
use crate::gaussian::Gaussian;
use crate::known::{Emphasis, follows, matched_to_known_labels};
use crate::moments::Moments;
use crate::parameters::Parameters;
use crate::passes::{Passes, Progress};
use crate::run::{EmRun, LastPass};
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
    run_em_near(points, start, labels, settings, context)
}

/// EM from parameters in centred coordinates.
pub fn run_em(
    points: &Points,
    start: Parameters,
    settings: &EmSettings,
    context: &Context,
) -> Result<EmRun> {
    with_usual_update(points, Beginning::At(start, None), settings, context)
}

/// [`run_em`], which is faster if `labels` group the rows much as the `start` does.
pub fn run_em_near(
    points: &Points,
    start: Parameters,
    labels: &[usize],
    settings: &EmSettings,
    context: &Context,
) -> Result<EmRun> {
    Error::require(labels.len() == points.n(), "labels", "must be one for each row")?;
    with_usual_update(points, Beginning::At(start, Some(labels)), settings, context)
}

impl EmRun {
    /// Goes on with the same `points`, and with `settings` that differ only in their stopping rule.
    pub fn resumed(
        &self,
        points: &Points,
        settings: &EmSettings,
        context: &Context,
    ) -> Result<Self> {
        let Some(last_pass) = &self.last_pass else {
            return run_em(points, self.parameters.clone(), settings, context);
        };
        if self.status == Status::Converged && has_settled(&self.objectives, points, settings) {
            return Ok(self.clone());
        }
        with_usual_update(points, Beginning::After(self, last_pass), settings, context)
    }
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
    iterate(points, Beginning::At(start, None), settings, context, update)
}

enum Beginning<'a> {
    /// Parameters, and perhaps labels that are like theirs.
    At(Parameters, Option<&'a [usize]>),
    /// The end of a run on the same points.
    After(&'a EmRun, &'a LastPass),
}

fn with_usual_update(
    points: &Points,
    beginning: Beginning,
    settings: &EmSettings,
    context: &Context,
) -> Result<EmRun> {
    let model = settings.model;
    let update = |groups: &[Moments], previous: &[Gaussian]| model.update(points, groups, previous);
    let mut run = iterate(points, beginning, settings, context, &update)?;
    if model.has_collapsed(points, &run.parameters.components)? {
        run.status = Status::Collapsed;
    }
    Ok(run)
}

fn has_settled(objectives: &[f64], points: &Points, settings: &EmSettings) -> bool {
    let [.., before, last] = objectives else { return false };
    (last - before).abs() < settings.tolerance * points.mass()
}

fn iterate(
    points: &Points,
    beginning: Beginning,
    settings: &EmSettings,
    context: &Context,
    update: Update,
) -> Result<EmRun> {
    Error::check_limits(settings.tolerance, settings.max_iterations)?;
    context.tick("EM")?;
    let emphasis = Emphasis::new(points, settings.known_weight);
    let mut parameters;
    let mut passes;
    let mut statistics;
    match beginning {
        Beginning::At(start, labels) => {
            parameters = start;
            normalise_weights(&mut parameters, settings);
            passes = Passes::new(&emphasis.points, parameters.k(), settings, Progress::default());
            labels.into_iter().for_each(|labels| passes.expect(labels));
            statistics = passes.next(&parameters, false)?;
        }
        Beginning::After(run, last) => {
            parameters = run.parameters.clone();
            passes = Passes::new(&emphasis.points, parameters.k(), settings, last.progress.clone());
            statistics = last.statistics.clone();
            statistics.groups.clone_from(&run.groups);
        }
    }

    let waits = settings.ties_categories && !points.has_numbers();
    let mut objectives: Vec<f64> = Vec::new();
    loop {
        let steps = objectives.len();
        objectives.push(statistics.log_likelihood - emphasis.extra_log_weights(&parameters));
        let may_share = settings.ties_categories && (!waits || steps >= STEPS_BEFORE_SHARING);
        let has_shared = !waits || steps > STEPS_BEFORE_SHARING;
        let is_settled = has_shared && has_settled(&objectives, points, settings);
        // Only a full pass may end a run, so that its likelihood and status are exact.
        if (is_settled && passes.was_full) || steps >= settings.max_iterations {
            return Ok(EmRun {
                parameters,
                groups: std::mem::take(&mut statistics.groups),
                objectives,
                status: if is_settled { Status::Converged } else { Status::IterationLimit },
                hard: settings.hard,
                last_pass: Some(LastPass { statistics, progress: passes.progress }),
            });
        }

        context.tick("EM")?;
        let components = update(&statistics.groups, &parameters.components)?;
        parameters.components = emphasis.with_plain_weights(components, &statistics.groups);
        let claimed_share = (statistics.claimed_mass() - emphasis.extra_mass()) / points.mass();
        parameters.tails = statistics.most_likely_tails(&parameters, claimed_share);
        update_categories(&mut parameters, &statistics, points.mass(), may_share);
        normalise_weights(&mut parameters, settings);
        statistics =
            passes.next(&parameters, is_settled || steps + 1 == settings.max_iterations)?;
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
