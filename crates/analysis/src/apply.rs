//! From a saved model and a new table to a prediction.

use lasdp::{Applied, KeptColumn, KeptPlan, Model, Monitor};
use lasdp_data::Options;
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::message::Message;
use crate::request::Request;
use crate::rows::{Rows, Source};
use crate::truth::TruthScores;

/// What [`apply`] is to find besides the labels. Each fills the field of [`Prediction`] of its name.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Wanted {
    pub memberships: bool,
    pub log_densities: bool,
    pub filled: bool,
    pub criteria: bool,
}

/// The model's scores on the rows. Lower is better.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Criteria {
    /// Akaike's information criterion.
    pub aic: f64,
    /// The Bayesian one.
    pub bic: f64,
    /// That with a penalty for overlap.
    pub icl: f64,
}

/// What a model says of a table.
#[non_exhaustive]
pub struct Prediction<'a> {
    /// The rows that were labelled.
    pub rows: Rows<'a>,
    /// The most probable cluster of each, or [`UNLABELLED`](lasdp::UNLABELLED) for noise.
    pub labels: Vec<usize>,
    /// The probability of each cluster. What a row lacks of one is the noise's.
    pub memberships: Option<Array2<f64>>,
    /// The logarithm of the density at each row.
    pub log_densities: Option<Array1<f64>>,
    /// The numbers, with each gap at its conditional mean.
    pub filled: Option<Array2<f64>>,
    /// The model's scores.
    pub criteria: Option<Criteria>,
    /// What was left out or guessed.
    pub notes: Vec<Message>,
    /// If the table has true classes.
    pub truth: Option<TruthScores>,
}

/// Reads a table as that of `model` was read, and labels its rows. Of `request` it takes what is about
/// the table, and not the method or K.
pub fn apply<'a>(
    model: &Model,
    source: impl Into<Source<'a>>,
    request: &Request,
    wanted: Wanted,
    monitor: Monitor,
) -> Result<Prediction<'a>> {
    let options = following(model, request.reading_options());
    let has_no_known_labels = options.known_labels.is_none() && request.known_labels.is_none();
    lasdp::Error::require(
        has_no_known_labels,
        "known_labels",
        "has no part in a prediction; leave it out",
    )?;
    let rows = Rows::read(source.into(), request, &options)?;

    let mut notes: Vec<Message> = rows.table().notes.iter().map(Message::from).collect();
    let unseen = model.notes_on(rows.observations());
    notes.extend(unseen.iter().map(|note| Message::of_note(note, None, options.spelling)));
    let applied = model.on_monitored(rows.observations(), monitor)?;
    let labels = applied.labels()?;
    Ok(Prediction {
        memberships: wanted.memberships.then(|| applied.memberships()).transpose()?,
        log_densities: wanted.log_densities.then(|| applied.log_densities()).transpose()?,
        filled: wanted.filled.then(|| applied.filled()).transpose()?,
        criteria: wanted.criteria.then(|| criteria(&applied)).transpose()?,
        truth: TruthScores::of(rows.table(), &labels)?,
        labels,
        notes,
        rows,
    })
}

fn criteria(applied: &Applied) -> lasdp::Result<Criteria> {
    Ok(Criteria { aic: applied.aic()?, bic: applied.bic()?, icl: applied.icl()? })
}

/// `options`, with what they leave open filled in by how the table of `model` was read.
fn following(model: &Model, mut options: Options) -> Options {
    let reading = model.reading();
    options.expected_plan = Some(reading.plan.clone().unwrap_or_else(|| plan_of_names(model)));
    options.missing.extend(reading.missing.iter().cloned());
    if !options.keep_missing && !options.drop_missing {
        options.keep_missing = reading.keep_missing;
        options.drop_missing = reading.drop_missing;
    }
    options
}

/// The plan of a model that kept none, because it is of an earlier format or was fitted to an array.
fn plan_of_names(model: &Model) -> KeptPlan {
    let positions = &model.reading().positions;
    let mut plan = KeptPlan::default();
    for column in model.categories() {
        // Without a header, a category is known by its number.
        let number = column.name.strip_prefix("column ").filter(|_| model.names().is_none());
        let position = number.and_then(|number| number.parse::<usize>().ok()?.checked_sub(1));
        let name = position.is_none().then(|| column.name.clone());
        plan.categories.push(KeptColumn::new(name, position));
    }
    let is_free =
        |&position: &usize| plan.categories.iter().all(|it| it.position != Some(position));
    let has_numbered_categories = plan.categories.iter().any(|it| it.position.is_some());
    let mut free_positions = (0..).filter(is_free);
    let mut features = Vec::new();
    for place in 0..model.width() {
        let name = model.names().map(|names| names[place].clone());
        let position = match positions.get(place) {
            Some(number) => number.checked_sub(1),
            None if has_numbered_categories => free_positions.next(),
            None => None,
        };
        features.push(KeptColumn::new(name, position));
    }
    plan.features = features;
    plan
}
