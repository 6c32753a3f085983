//! From a table and a request to an analysis.

use std::collections::HashSet;
use std::time::Instant;

use lasdp::{Choice, Model, Monitor, Reading, Report, Settings, Spelling, Status};
use lasdp_data::Options;
use ndarray::Array2;

use crate::error::Result;
use crate::message::Message;
use crate::naming::Naming;
use crate::request::Request;
use crate::rows::{Rows, Source};
use crate::truth::TruthScores;

/// A clustering of a table, and all that is known about it.
#[non_exhaustive]
pub struct Analysis<'a> {
    /// The rows that were clustered.
    pub rows: Rows<'a>,
    /// The clustering, and the score of each K if one was chosen.
    pub choice: Choice,
    /// What the reader and the fit left out, guessed or doubt.
    pub notes: Vec<Message>,
    /// If the table has true classes.
    pub truth: Option<TruthScores>,
    /// The time that the fit took.
    pub seconds: f64,
    /// The time that reading took.
    pub reading_seconds: f64,
    stability: Vec<f64>,
    pub(crate) settings: Settings,
    pub(crate) spelling: Spelling,
}

/// Reads a table and clusters it. `monitor` hears of each step, and can stop the work.
pub fn analyse<'a>(
    source: impl Into<Source<'a>>,
    request: &Request,
    monitor: Monitor,
) -> Result<Analysis<'a>> {
    for (key, links) in [("must_link", &request.must_link), ("cannot_link", &request.cannot_link)] {
        lasdp::Error::require(
            links.is_empty(),
            key,
            "is for the function that solves one SDP; leave it out",
        )?;
    }
    let options = request.reading_options();
    let started = Instant::now();
    let rows = Rows::read(source.into(), request, &options)?;
    let reading_seconds = started.elapsed().as_secs_f64();

    let mut settings = request.resolved_settings();
    settings.start_labels.clone_from(&rows.start_labels);
    let mut choice = lasdp::run(rows.observations(), &request.clusters, &settings, monitor)?;
    let seconds = started.elapsed().as_secs_f64() - reading_seconds;
    choice.best.model =
        choice.best.model.map(|model| for_later_tables(model, &rows, &options)).transpose()?;

    let best = &mut choice.best;
    let mut stability = Vec::new();
    if request.stability {
        let resampled =
            best.specification.stability(rows.observations(), &best.labels, best.k, monitor)?;
        stability = resampled.jaccard;
        best.notes.extend(resampled.failures);
    }
    let spelling = options.spelling;
    let notices = rows.table().notes.iter().map(Message::from);
    let notes = notices
        .chain(best.notes.iter().map(|note| Message::of_note(note, rows.names(), spelling)))
        .collect();
    let truth = TruthScores::of(rows.table(), &best.labels)?;
    Ok(Analysis {
        rows,
        choice,
        notes,
        truth,
        seconds,
        reading_seconds,
        stability,
        settings,
        spelling,
    })
}

/// `model`, with the names of its columns and how its `rows` were read.
fn for_later_tables(model: Model, rows: &Rows, options: &Options) -> lasdp::Result<Model> {
    let mut reading = Reading::default();
    reading.missing.clone_from(&options.missing);
    reading.keep_missing = options.keep_missing;
    reading.drop_missing = options.drop_missing;
    reading.plan = rows.table().plan.as_ref().map(|plan| plan.kept(options));
    let Some(names) = rows.names() else {
        reading.positions = rows.table().positions.iter().map(|position| position + 1).collect();
        return Ok(model.with_reading(reading));
    };
    let model = model.with_reading(reading);
    let are_distinct = names.iter().collect::<HashSet<_>>().len() == names.len();
    if are_distinct { model.with_names(names.to_vec()) } else { Ok(model) }
}

impl Analysis<'_> {
    /// The cluster of each row from 0, or [`UNLABELLED`](lasdp::UNLABELLED) for noise.
    pub fn labels(&self) -> &[usize] {
        &self.choice.best.labels
    }

    /// What labels new rows, with [`apply`](crate::apply()).
    pub fn model(&self) -> &Model {
        self.choice.best.fitted_model()
    }

    /// Each row's share in each cluster. For a method without soft memberships, those are 0 and 1.
    pub fn memberships(&self) -> Array2<f64> {
        let best = &self.choice.best;
        let is_member = |(row, cluster): (usize, usize)| f64::from(best.labels[row] == cluster);
        let hard = || Array2::from_shape_fn((best.labels.len(), best.k), is_member);
        best.memberships.clone().unwrap_or_else(hard)
    }

    /// The findings. This takes a few passes over the rows.
    pub fn report(&self) -> Result<Report> {
        let mut report =
            Report::new(self.rows.observations(), self.rows.names(), &self.settings, &self.choice)?;
        report.stability.clone_from(&self.stability);
        Ok(report)
    }

    /// What there is to say to someone who keeps the [`model`](Self::model).
    pub fn notes_on_model(&self) -> Result<Vec<Message>> {
        let changed = self.rows_predicted_otherwise()?;
        let mut notes = Vec::new();
        if changed > 0 {
            notes.push(format!(
                "predict would label {changed} of these rows otherwise than {} did, since it asks the fitted model alone",
                self.settings.method
            ));
        }
        if self.choice.best.status == Status::Collapsed {
            notes.push("a collapsed cluster will claim almost no new row".into());
        }
        Ok(notes.into_iter().map(Message::notice).collect())
    }

    fn rows_predicted_otherwise(&self) -> Result<usize> {
        let data = self.rows.observations();
        let are_the_models = self.choice.best.log_likelihood.is_some()
            && data.known_labels().is_none()
            && self.model().space().is_none();
        if are_the_models {
            return Ok(0);
        }
        let predicted = self.model().on(data)?.labels()?;
        Ok(predicted.iter().zip(self.labels()).filter(|(new, old)| new != old).count())
    }

    pub(crate) fn naming(&self) -> Naming<'_> {
        Naming { model: self.model(), columns: self.rows.names(), spelling: self.spelling }
    }
}
