//! The one route from a table to a clustering:
//!
//! ```text
//! request -> rows -> steps -> survey of K -> the method's fit -> model
//! ```

use lasdp_numerics::{Monitor, Observations, Result};
use ndarray::Array2;

use crate::assemble::assemble;
use crate::clustering::Choice;
use crate::clusters::{self, Clusters};
use crate::prepare::Prepared;
use crate::request::Request;
use crate::rows::Rows;
use crate::selection::Reason;
use crate::settings::{Criterion, Settings};
use crate::specification::{Decisions, Specification};
use crate::{k_test, survey};

/// Splits the rows of `data` into clusters. Of several K, it keeps the best by [`Settings::criterion`],
/// and returns just the fit that asking for that K would.
///
/// `data` is any [`Observations`], such as an array of `f64` or `f32`, or rows with weights or gaps. A
/// method that cannot honour those refuses them. `monitor` hears of each step, and can stop the work.
pub fn run<'a>(
    data: impl Into<Observations<'a>>,
    clusters: &Clusters,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    route(data.into(), clusters, settings, None, monitor)
}

/// Every fit goes through here. With the `decisions` of an earlier fit, it makes none of its own.
pub(crate) fn route(
    data: Observations,
    clusters: &Clusters,
    settings: &Settings,
    decisions: Option<&Decisions>,
    monitor: Monitor,
) -> Result<Choice> {
    let (least, most) = clusters.span()?.into_inner();
    let request = Request::new(data, settings, least < most)?;
    let rows = Rows::new(data, settings.weights_are)?;
    let prepared = Prepared::new(&rows, request.frozen(&rows)?, most, decisions, monitor)?;
    let ks = clusters.feasible(&prepared.common.points)?;

    // The survey only chooses. Its K and any structure are then fitted as if they had been given.
    let chooses_structure = !prepared.request.settings().structures.is_empty();
    let has_choice = ks.len() > 1 || chooses_structure;
    let survey = has_choice.then(|| survey::survey(&prepared, &ks)).transpose()?;
    let chosen = survey.as_ref().map(|survey| &survey.best().score);
    let k = chosen.map_or(ks[0], |score| score.k);
    let mut prepared = prepared.for_clusters(&rows, k, monitor)?;
    if let Some(score) = chosen.filter(|_| chooses_structure) {
        prepared = prepared.with_structure(score.structure);
    }
    let fitted = prepared.fit(k)?;

    let reason = survey.as_ref().map_or(Reason::Asked(Criterion::Bic), |survey| survey.reason);
    let mut notes = Vec::from_iter(clusters::note_on(&prepared.common.points, &ks, most, k));
    let scores = match (survey, clusters) {
        (Some(survey), _) => survey::table(survey, &prepared, &fitted, &mut notes)?,
        (None, Clusters::Given(_)) => Vec::new(),
        (None, _) => vec![survey::score(&prepared, &fitted)?],
    };
    let k_tests = k_test::tests(&prepared, &fitted, &ks, &mut notes)?;
    let specification = Specification::new(settings, Some(prepared.decisions(&fitted)));
    let mut best = assemble(&rows, &prepared, fitted, specification)?;
    best.k_tests = k_tests;
    best.notes.extend(notes);
    Ok(Choice { best, scores, criterion: reason.criterion(), reason })
}

/// The numbers as a method would see them for `k` clusters, after all the steps of `settings`.
/// There is one row for each of `data`, whatever its weight.
pub fn prepared_rows<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Array2<f64>> {
    let rows = Rows::new(data.into().without_weights(), None)?;
    let request = Request::unchecked(settings)?.frozen(&rows)?;
    let points = Prepared::new(&rows, request, k, None, monitor)?.stage_for(k)?.points;
    Ok(points.to_array() + points.centre())
}
