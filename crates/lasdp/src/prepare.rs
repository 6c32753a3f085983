//! From the rows to the points that a method sees: which steps are taken, and in what order.
//!
//! Filling, `log_counts`, standardising and projecting are common to every K. The graph, screening
//! and LDA come after those, and are fitted anew for each K.

use lasdp_baselines::Tree;
use lasdp_mixture::Structure;
use lasdp_numerics::{Context, Error, Monitor, Points, Result};
use ndarray::Array2;

use crate::columns::Columns;
use crate::job::{Job, Outcome, Run};
use crate::methods::ability::Ability;
use crate::notes::Note;
use crate::request::Request;
use crate::rows::Rows;
use crate::settings::{Embed, Reduce, Settings};
use crate::steps::{Fill, Graph, Lda, LogCounts, Project, Screen, Stage, Standardise, Step};
use crate::{doubts, gaps, regularise, start, wide};

/// The shrinkage of a fit that still has more columns than a cluster has rows, after a reduction.
const CROWDED_SHRINKAGE: f64 = 0.5;
const MADE_DIAGONAL: &str = "fitted diagonal covariances, which predict held-out rows better than full ones \
    on these few rows; the option `structure = full` overrules that";

/// A table after the steps that are common to every K.
pub(crate) struct Prepared<'a> {
    pub request: Request,
    pub columns: Columns,
    pub common: Stage,
    pub notes: Vec<Note>,
    /// The random numbers of the steps, where the common ones left them.
    context: Context<'a>,
}

/// The fit of one K, with all that led to it.
pub(crate) struct Fitted {
    pub k: usize,
    /// What the method was given.
    pub stage: Stage,
    pub settings: Settings,
    pub outcome: Outcome,
}

impl<'a> Prepared<'a> {
    /// For up to `most` clusters.
    pub fn new(
        rows: &Rows,
        mut request: Request,
        most: usize,
        monitor: Monitor<'a>,
    ) -> Result<Self> {
        let data = rows.observations();
        gaps::check(data)?;
        let cleans_columns = request.method.can(Ability::Choosing);
        let columns = Columns::new(data, cleans_columns);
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
        if !points.has_numbers() {
            request.do_without_numbers()?;
        }
        if let Some(labels) = &mut request.settings.start_labels {
            *labels = rows.labels_of(labels, "start_labels")?;
        }

        let mut notes = [request.notes.clone(), columns.notes()].concat();
        if !request.settings.log_counts {
            notes.extend(doubts::raw_counts(data));
        }
        let context = start::stream(&request.settings, &Context::monitored(0, monitor)).fork();
        let mut prepared = Self { request, columns, common: Stage::new(points), notes, context };
        prepared.add_common_steps(most)?;
        Ok(prepared)
    }

    fn add_common_steps(&mut self, most: usize) -> Result<()> {
        let settings = self.request.settings.clone();
        if settings.fill_means {
            self.add(Step::Fill(Fill::fitted(&self.common.points)))?;
        }
        if settings.log_counts {
            self.fill_any_gaps()?;
            self.add(Step::LogCounts(LogCounts::fitted(&self.common.points)?))?;
        }

        let automatic = self.automatic_components(most)?;
        let components = automatic.or(settings.pca).unwrap_or(0);
        let standardises = match settings.standardise {
            Some(asked) => asked,
            None => automatic.is_some() && !wide::share_a_unit(&self.common.points),
        };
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
        self.project(components)?;
        let found = self.common.points.p();
        if automatic.is_some() {
            self.notes.push(projection_note(
                found,
                p,
                standardises,
                settings.standardise.is_some(),
            ));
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
        let settings = &self.request.settings;
        let is_left_to_us = self.request.method.can(Ability::Choosing) || settings.embed.is_some();
        let numbers = &self.common.points.numbers();
        if settings.pca.is_some() || !is_left_to_us || numbers.distinct_up_to(2) < 2 {
            return Ok(None);
        }
        let k = numbers.distinct_up_to(most);
        let Some(count) = wide::usual_components((numbers.n(), numbers.p()), k) else {
            return Ok(None);
        };
        let may_keep_all = settings.embed.is_none() && settings.standardise != Some(true);
        if may_keep_all && wide::needs_no_components(numbers, k, &mut self.context.clone())? {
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
        self.request.settings.embed.is_some() || self.request.reduce().is_some()
    }

    /// The points after all steps, for `k` clusters.
    pub fn stage_for(&self, k: usize) -> Result<Stage> {
        let settings = &self.request.settings;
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
        self.context.reseeded(self.request.settings.seed)
    }

    /// Takes the steps for `k` clusters, and calls `run` on their points.
    pub fn fit(&self, k: usize, run: &Run) -> Result<Fitted> {
        let mut stage = self.stage_for(k)?;
        let mut settings = self.request.settings.clone();
        let mut notes = Vec::new();
        // Screening without a clear cutoff can keep more columns than a cluster has rows.
        let is_crowded =
            self.request.reduce().is_some() && k > 1 && stage.points.n() <= k * stage.points.p();
        let is_unshrunk = settings.shrinkage == 0.0 && !settings.regularise;
        if is_crowded && is_unshrunk && self.request.method.can(Ability::Covariances) {
            settings.shrinkage = CROWDED_SHRINKAGE;
            notes.push(Note::Step(format!(
                "the reduction kept more columns than a cluster has rows, so the option `shrinkage` is {CROWDED_SHRINKAGE}"
            )));
        }

        let context = &mut self.method_context();
        stage.points.check_clusters(k)?;
        // The prior depends on the observed values alone, so it comes before the stand-ins.
        let prior = settings
            .regularise
            .then(|| regularise::set_prior(&mut stage.points, k, &settings, context))
            .transpose()?;
        let strength = prior.as_ref().map(|prior| prior.strength);
        let diagonal_start = prior.and_then(|prior| prior.diagonal_start);
        let is_made_diagonal = diagonal_start.is_some();
        if is_made_diagonal {
            settings.structure = Some(Structure::Diagonal);
            settings.start_labels = diagonal_start;
            notes.push(Note::Step(MADE_DIAGONAL.into()));
        }
        stage.points = gaps::with_stand_ins(&stage.points, k, &settings, context)?;
        let covariances = self.given_covariances();
        let job = Job {
            covariances: covariances.as_deref(),
            regularisation: strength.unwrap_or(0.0),
            ..Job::new(&stage, k, &settings)
        };
        let mut outcome = run(job, context)?;
        if let Some(start) = outcome.start.as_mut().filter(|_| is_made_diagonal) {
            start.name = "diagonal mixture";
        }
        outcome.regularisation = strength;
        outcome.notes.extend(notes);
        Ok(Fitted { k, stage, settings, outcome })
    }

    /// In the order of the fitted columns.
    fn given_covariances(&self) -> Option<Vec<Array2<f64>>> {
        let given = self.request.settings.covariances.as_ref()?;
        Some(given.iter().map(|covariance| self.columns.sorted(covariance)).collect())
    }
}

impl Fitted {
    pub fn job(&self) -> Job<'_> {
        let regularisation = self.outcome.regularisation.unwrap_or(0.0);
        Job { regularisation, ..Job::new(&self.stage, self.k, &self.settings) }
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
