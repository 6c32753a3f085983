//! From the rows to the points that a method sees: which steps are taken, and in what order.
//!
//! Filling, `log_counts`, standardising and projecting are common to every K. The graph, screening
//! and LDA come after those, and are fitted anew for each K.

use lasdp_baselines::Tree;
use lasdp_mixture::{CovarianceModel, Structure};
use lasdp_numerics::{Context, Error, Monitor, Points, Result};
use ndarray::Array2;

use crate::columns::Columns;
use crate::job::{Job, Outcome};
use crate::methods::ability::Ability;
use crate::notes::Note;
use crate::request::Checked;
use crate::rows::Rows;
use crate::settings::{Embed, Reduce, Settings};
use crate::specification::{Decisions, Form, Projection};
use crate::steps::{Fill, Graph, Lda, LogCounts, Project, Screen, Stage, Standardise, Step};
use crate::{doubts, gaps, regularise, start, wide};

/// The shrinkage of a fit that still has more columns than a cluster has rows, after a reduction.
const CROWDED_SHRINKAGE: f64 = 0.5;
const MADE_DIAGONAL: &str = "fitted diagonal covariances, which predict held-out rows better than full ones \
    on these few rows; the option `structure = full` overrules that";

/// A table after the steps that are common to every K.
#[derive(Clone)]
pub(crate) struct Prepared<'a> {
    pub request: Checked,
    pub columns: Columns,
    /// The selected columns, before any step.
    pub first_points: Points,
    pub common: Stage,
    pub notes: Vec<Note>,
    projection: Projection,
    /// What that was decided on, for so many clusters and with these random numbers.
    unprojected: Unprojected<'a>,
    /// If an earlier fit has decided on the kind of mixture.
    form: Option<Form>,
    /// The random numbers of the steps, where the common ones left them.
    context: Context<'a>,
}

#[derive(Clone)]
struct Unprojected<'a> {
    points: Points,
    k: usize,
    context: Context<'a>,
}

/// The fit of one K, with all that led to it.
pub(crate) struct Fitted {
    pub k: usize,
    /// What the method was given.
    pub stage: Stage,
    pub request: Checked,
    /// Any that were given, in the order of the fitted columns.
    pub covariances: Option<Vec<Array2<f64>>>,
    pub form: Form,
    pub outcome: Outcome,
}

impl<'a> Prepared<'a> {
    /// For up to `most` clusters.
    pub fn new(
        rows: &Rows,
        request: Checked,
        most: usize,
        decisions: Option<&Decisions>,
        monitor: Monitor<'a>,
    ) -> Result<Self> {
        let data = rows.observations();
        gaps::check(data)?;
        let cleans_columns = request.method().can(Ability::Choosing);
        let columns = match decisions {
            Some(decisions) => {
                decisions.columns.check_width(data).map(|()| decisions.columns.clone())?
            }
            None => Columns::new(data, cleans_columns),
        };
        let mut points = columns
            .points(data)?
            .with_categories(data.categories().to_vec())
            .with_known_labels(data.known_labels().cloned());
        if let Some(weights) = data.weights() {
            points = points.weighted(weights);
        }
        if cleans_columns {
            points.allow_for_rounding();
        }

        let mut notes = [request.notes(), &columns.notes()].concat();
        if !request.settings().log_counts {
            notes.extend(doubts::raw_counts(data));
        }
        let context = start::stream(request.settings(), &Context::monitored(0, monitor)).fork();
        let mut prepared = Self {
            request,
            columns,
            first_points: points.clone(),
            common: Stage::new(points.clone()),
            notes,
            projection: Projection::default(),
            unprojected: Unprojected { points, k: most, context: context.clone() },
            form: decisions.map(|decisions| decisions.form.clone()),
            context,
        };
        prepared.fill_and_take_logs()?;
        prepared.unprojected.points = prepared.common.points.clone();
        prepared.projection = match decisions {
            Some(decisions) => decisions.projection,
            None => prepared.projection_for(most)?,
        };
        prepared.standardise_and_project()?;
        Ok(prepared)
    }

    /// As it would be if just `k` clusters had been asked for.
    pub fn for_clusters(self, rows: &Rows, k: usize, monitor: Monitor<'a>) -> Result<Self> {
        if k == self.unprojected.k || self.projection_for(k)? == self.projection {
            return Ok(self);
        }
        Self::new(rows, self.request, k, None, monitor)
    }

    /// As it would be if just this one of its several structures had been asked for.
    pub fn with_structure(&self, structure: Structure) -> Self {
        Self { request: self.request.with_structure(structure), ..self.clone() }
    }

    pub fn decisions(&self, fitted: &Fitted) -> Decisions {
        let columns = self.columns.clone();
        Decisions { columns, projection: self.projection, form: fitted.form.clone() }
    }

    fn fill_and_take_logs(&mut self) -> Result<()> {
        if self.request.settings().fill_means {
            self.add(Step::Fill(Fill::fitted(&self.common.points)))?;
        }
        if self.request.settings().log_counts {
            self.fill_any_gaps()?;
            self.add(Step::LogCounts(LogCounts::fitted(&self.common.points)?))?;
        }
        Ok(())
    }

    fn projection_for(&self, k: usize) -> Result<Projection> {
        let settings = self.request.settings();
        let automatic = self.automatic_components(k)?;
        let has_mixed_units =
            || automatic.is_some() && !wide::share_a_unit(&self.unprojected.points);
        Ok(Projection {
            standardises: settings.standardise.unwrap_or_else(has_mixed_units),
            components: automatic.or(settings.pca).unwrap_or(0),
            is_automatic: automatic.is_some(),
        })
    }

    fn standardise_and_project(&mut self) -> Result<()> {
        let Projection { standardises, components, is_automatic } = self.projection;
        if components > 0 || self.has_steps_for_each_k() {
            self.fill_any_gaps()?;
        }
        if standardises {
            self.add(Step::Standardise(Standardise::fitted(&self.common.points)))?;
        }
        if components == 0 {
            return Ok(());
        }

        let p = self.common.points.p();
        // Other rows than those of the decision may be fewer than its components.
        let most = if self.form.is_some() { self.common.points.n() } else { components };
        self.project(components.min(most))?;
        let found = self.common.points.p();
        if is_automatic {
            let was_asked = self.request.settings().standardise.is_some();
            self.notes.push(projection_note(found, p, standardises, was_asked));
        } else if found < components {
            self.notes.push(Note::Step(format!("the rows span only {found} principal components")));
        }
        Ok(())
    }

    fn add(&mut self, step: Step) -> Result<()> {
        self.common.add(step, &self.context)
    }

    fn fill_any_gaps(&mut self) -> Result<()> {
        if self.common.points.gaps().is_none() {
            return Ok(());
        }
        let words =
            "filled each missing value with its column's mean, since a step needs whole rows";
        self.notes.push(Note::Step(words.into()));
        self.add(Step::Fill(Fill::fitted(&self.common.points)))
    }

    /// The principal components of a wide table that `auto` or a graph takes when none are named.
    fn automatic_components(&self, most: usize) -> Result<Option<usize>> {
        let settings = self.request.settings();
        let is_left_to_us =
            self.request.method().can(Ability::Choosing) || settings.embed.is_some();
        let numbers = &self.unprojected.points.numbers();
        if settings.pca.is_some() || !is_left_to_us || numbers.distinct_up_to(2) < 2 {
            return Ok(None);
        }
        let k = numbers.distinct_up_to(most);
        let Some(count) = wide::usual_components((numbers.n(), numbers.p()), k) else {
            return Ok(None);
        };
        let may_keep_all = settings.embed.is_none() && settings.standardise != Some(true);
        if may_keep_all
            && wide::needs_no_components(numbers, k, &mut self.unprojected.context.clone())?
        {
            return Ok(None);
        }
        Ok(Some(count))
    }

    fn project(&mut self, components: usize) -> Result<()> {
        let limit = self.common.points.n().min(self.columns.sources.len());
        let problem = format!("must be at most {limit}, the number of rows or of columns");
        Error::require(components <= limit, "pca", problem)?;
        let step = Project::fitted(&self.common.points, components, &mut self.context)?;
        self.add(Step::Project(step))
    }

    /// Whether each K is fitted in a space of its own.
    pub fn has_steps_for_each_k(&self) -> bool {
        self.request.settings().embed.is_some() || self.request.reduce().is_some()
    }

    /// The points after all steps, for `k` clusters.
    pub fn stage_for(&self, k: usize) -> Result<Stage> {
        let settings = self.request.settings();
        let mut stage = self.common.clone();
        if let Some(Embed::Graph) = settings.embed {
            let numbers = stage.points.numbers();
            let pieces = numbers.distinct_up_to(k);
            let graph =
                Graph::fitted(&numbers, pieces, settings.neighbours, &mut self.context.clone())?;
            let places = graph.fitted_places(&stage.points)?;
            stage.add_applied(Step::Graph(graph), places);
        }
        if let Some(reduce) = self.request.reduce().filter(|_| k > 1) {
            // Methods that share a start share its reduction too.
            let context = &mut start::stream(settings, &self.context).fork();
            add_reduction(&mut stage, reduce, k, settings, context)?;
        }
        Ok(stage)
    }

    /// The random numbers of the method.
    pub fn method_context(&self) -> Context<'a> {
        self.context.reseeded(self.request.settings().seed)
    }

    /// Takes the steps for `k` clusters, and runs the method on their points.
    pub fn fit(&self, k: usize) -> Result<Fitted> {
        let method = self.request.method();
        let mut stage = self.stage_for(k)?;
        let context = &mut self.method_context();
        stage.points.check_clusters(k)?;
        // The prior depends on the observed values alone, so it comes before the stand-ins.
        let Estimator { model, start, notes } = self.estimator(&mut stage.points, k, context)?;
        let mut settings = self.request.settings();
        stage.points = gaps::with_stand_ins(&stage.points, k, settings, context)?;

        let from_pilot =
            start.map(|labels| Settings { start_labels: Some(labels), ..settings.clone() });
        settings = from_pilot.as_ref().unwrap_or(settings);
        let covariances = self.given_covariances();
        let job = Job {
            covariances: covariances.as_deref(),
            model,
            form: self.form.as_ref(),
            ..Job::new(&stage, k, settings)
        };
        let mut outcome = (method.run)(job, context)?;
        if let Some(start) = outcome.start.as_mut().filter(|_| from_pilot.is_some()) {
            start.name = "diagonal mixture";
        }
        outcome.regularisation = settings.regularise.then_some(model.regularisation);
        outcome.notes.extend(notes);
        let form = outcome.form.clone().unwrap_or_else(|| Form::plain(job.em_settings()));
        Ok(Fitted { k, stage, request: self.request.clone(), covariances, form, outcome })
    }

    /// How the covariances of `k` clusters of `points` are to be estimated. This sets any prior's target.
    fn estimator(&self, points: &mut Points, k: usize, context: &Context) -> Result<Estimator> {
        let settings = self.request.settings();
        let mut model =
            CovarianceModel::new(settings.structure.unwrap_or_default(), settings.shrinkage);
        let mut notes = Vec::new();
        let mut start = None;
        // Screening without a clear cutoff can keep more columns than a cluster has rows.
        let is_crowded = self.request.reduce().is_some() && k > 1 && points.n() <= k * points.p();
        if settings.regularise {
            let prior = regularise::set_prior(points, k, settings, context)?;
            model = model.regularised(prior.strength);
            start = prior.diagonal_start;
        } else if is_crowded
            && model.shrinkage == 0.0
            && self.request.method().can(Ability::Covariances)
        {
            model.shrinkage = CROWDED_SHRINKAGE;
            notes.push(Note::Step(format!(
                "the reduction kept more columns than a cluster has rows, so the option `shrinkage` is {CROWDED_SHRINKAGE}"
            )));
        }
        if start.is_some() {
            model.structure = Structure::Diagonal;
            notes.push(Note::Step(MADE_DIAGONAL.into()));
        }
        Ok(match &self.form {
            Some(form) => Estimator { model: form.em.model, start, notes: Vec::new() },
            None => Estimator { model, start, notes },
        })
    }

    /// In the order of the fitted columns.
    fn given_covariances(&self) -> Option<Vec<Array2<f64>>> {
        let given = self.request.settings().covariances.as_ref()?;
        Some(given.iter().map(|covariance| self.columns.sorted(covariance)).collect())
    }
}

/// What a fit decides about its covariances before the method runs.
struct Estimator {
    model: CovarianceModel,
    /// The labels of the pilot fit, if that chose diagonal covariances.
    start: Option<Vec<usize>>,
    notes: Vec<Note>,
}

impl Fitted {
    pub fn job(&self) -> Job<'_> {
        Job { model: self.form.em.model, ..Job::new(&self.stage, self.k, self.request.settings()) }
    }

    /// The points that the outcome's mixture is of.
    pub fn points(&self) -> &Points {
        &self.outcome.stage.as_ref().unwrap_or(&self.stage).points
    }
}

fn projection_note(components: usize, p: usize, standardised: bool, was_asked: bool) -> Note {
    let columns = match (standardised, was_asked) {
        (true, true) => "standardised columns",
        (false, true) => "raw columns",
        (true, false) => "standardised columns, whose ranges differ too much for one unit",
        (false, false) => "raw columns, which seem to share a unit",
    };
    Note::Step(format!(
        "fitted in {components} principal components of the {p} {columns}; the option `pca` and the \
         option `standardise` overrule that"
    ))
}

fn add_reduction(
    stage: &mut Stage,
    reduce: Reduce,
    k: usize,
    settings: &Settings,
    context: &mut Context,
) -> Result<()> {
    if reduce.screens() {
        let (points, tree) = prior_groups(&stage.points, k, settings, context)?;
        let step = Screen::fitted(&points, &tree, k, settings, context);
        stage.add(Step::Screen(step), context)?;
    }
    if reduce.discriminates() {
        let (points, tree) = prior_groups(&stage.points, k, settings, context)?;
        stage.add(Step::Lda(Lda::fitted(&points, &tree, k, settings)?), context)?;
    }
    let has_room = stage.points.check_clusters(k);
    has_room.map_err(|error| Error::Data(format!("after reducing the columns, {error}")))
}

/// The rows that a reduction learns from, and their hierarchy. Stray rows are left to any background.
fn prior_groups(
    points: &Points,
    k: usize,
    settings: &Settings,
    context: &mut Context,
) -> Result<(Points, Tree)> {
    let mut points = points.numbers();
    if settings.noise {
        points = points.select(&start::dense_rows(&points, k, context)?);
    }
    let tree = start::usual_tree(&points, k, settings, context)?;
    Ok((points, tree))
}
