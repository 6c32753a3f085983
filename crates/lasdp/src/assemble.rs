//! From what a method found to its model, and to a clustering of the caller's rows.

use lasdp_core::Solution;
use lasdp_mixture::{EmSettings, Mixture, Status, score};
use lasdp_numerics::{Result, UNLABELLED};
use ndarray::Axis;

use crate::clustering::Clustering;
use crate::intervals::{self, Intervals};
use crate::job::{Candidate, Outcome};
use crate::methods::Method;
use crate::model::{self, Model, Reading};
use crate::prepare::{Fitted, Prepared};
use crate::rows::Rows;
use crate::specification::Specification;
use crate::{doubts, proof};

/// A fit holds its covariances in the table's columns only if they have at most so many entries. Left-out
/// columns can make them far larger than those that were fitted.
const MOST_ENTRIES: usize = 1 << 26;

pub(crate) fn assemble(
    rows: &Rows,
    prepared: &Prepared,
    mut fitted: Fitted,
    specification: Specification,
) -> Result<Clustering> {
    let method = prepared.request.method();
    let model = model(rows, prepared, &fitted)?;
    let proof = if fitted.request.settings().certify {
        Some(proof::certify(method, &fitted, &model, &prepared.method_context())?)
    } else {
        None
    };
    let measure = || proof::tightness(method, &fitted, &model, &prepared.method_context());
    let tightness = fitted.request.settings().measure_tightness.then(measure).transpose()?;
    let measure = || proof::excess(method, &fitted, &model, &prepared.method_context());
    let excess = fitted.request.settings().measure_excess.then(measure).transpose()?;
    if fitted.outcome.candidates.is_empty() {
        fitted.outcome.candidates.extend(sole_candidate(method, &fitted, &model));
    }
    if fitted.outcome.fit.memberships.is_none() && fitted.outcome.fit.log_likelihood.is_some() {
        fitted.outcome.fit.memberships = Some(model.mixture.memberships(fitted.points())?);
    }

    let bootstrap = || intervals::bootstrap(rows, &fitted, &model, prepared.method_context());
    let intervals = fitted.request.settings().intervals.then(bootstrap).transpose()?;

    let outcome = &fitted.outcome;
    let has_covariances = !outcome.fit.covariances.is_empty() || !outcome.candidates.is_empty();
    let mut notes = [prepared.notes.clone(), outcome.notes.clone()].concat();
    if has_covariances {
        let structure = fitted.form.em.model.structure;
        notes.extend(doubts::few_rows(&fitted.stage.points, fitted.k, structure));
    }
    notes.extend(doubts::of_mixture(fitted.points(), &model.mixture, model.parameters));
    notes.extend(doubts::coded_columns(rows.observations(), &outcome.fit.labels, fitted.k));
    notes.extend(proof.as_ref().and_then(|proof| proof.doubt.clone()));
    notes.extend(intervals.as_ref().and_then(Intervals::doubt));
    notes.extend(rows.notes.iter().cloned());

    let k = fitted.k;
    let settings = fitted.request.settings();
    let keeps_solution = settings.keep_solution || settings.measure_tightness;
    let Outcome { fit, candidates, start, regularisation, solution, starts, .. } =
        in_data_units(fitted);
    let mut clustering = Clustering {
        k,
        specification,
        labels: fit.labels,
        memberships: fit.memberships,
        covariances: if has_covariances
            && model.space().is_none()
            && k * model.width().pow(2) <= MOST_ENTRIES
        {
            model.covariances()
        } else {
            Vec::new()
        },
        objectives: fit.objectives,
        kept_objective: fit.kept_objective,
        status: fit.status,
        upper_bound: fit.upper_bound,
        log_likelihood: fit.log_likelihood,
        blocks: fit.blocks,
        model: Some(model),
        candidates,
        certificate: proof.as_ref().map(|proof| proof.certificate),
        better_labels: proof.as_ref().and_then(|proof| proof.better_labels.clone()),
        excess,
        proven: proof.map(|proof| proof.sentence),
        tightness,
        starts,
        k_tests: Vec::new(),
        intervals,
        gap: solution.as_ref().and_then(Solution::gap),
        solution: solution.filter(|_| keeps_solution),
        start: start.as_ref().map(|start| start.name),
        start_labels: start.map(|start| start.labels).filter(|labels| !labels.is_empty()),
        regularisation,
        notes,
    };
    restore_rows(rows, &mut clustering)?;
    Ok(clustering)
}

fn model(rows: &Rows, prepared: &Prepared, fitted: &Fitted) -> Result<Model> {
    let Fitted { k, stage, outcome, .. } = fitted;
    let points = fitted.points();
    let labels = &outcome.fit.labels;
    let mixture: Mixture;
    let parameters: usize;
    if let Some(found) = &outcome.fit.mixture {
        let settings = prepared.request.method().mixture_settings(fitted.job());
        mixture = found.clone();
        parameters = match outcome.candidates.first() {
            Some(winner) => winner.parameters,
            None => settings.count_parameters(points, found.parameters()),
        };
    } else {
        mixture = model::gaussians_of_groups(points, labels, *k)?;
        let settings = EmSettings::default().with_model(model::model_of_groups(points, *k));
        parameters = settings.parameters(*k, points.p());
    }

    let methods_steps = outcome.stage.iter().flat_map(|stage| &stage.steps);
    let describe = |source| model::gaussians_of_groups(source, labels, *k);
    Ok(Model {
        columns: prepared.columns.clone(),
        steps: stage.steps.iter().chain(methods_steps).cloned().collect(),
        mixture,
        groups: stage.last_undoable.as_ref().map(describe).transpose()?,
        parameters,
        names: None,
        cluster_names: points.known_labels().map(|known| cluster_names(known.levels(), *k)),
        weights_are: fitted.request.settings().weights_are,
        reading: Reading { keep_missing: rows.table().allows_gaps(), ..Reading::default() },
    })
}

/// The names of the known `classes`, and then `cluster 4` and so on for the rest of `k`.
fn cluster_names(classes: &[String], k: usize) -> Vec<String> {
    let numbered = (classes.len() + 1..).map(|number| format!("cluster {number}"));
    let others = numbered.filter(|name| !classes.contains(name));
    classes.iter().cloned().chain(others).take(k).collect()
}

/// The record of a method that fitted one mixture by likelihood, without a competition.
fn sole_candidate(method: &Method, fitted: &Fitted, model: &Model) -> Option<Candidate> {
    let outcome = &fitted.outcome;
    let log_likelihood = outcome.fit.log_likelihood?;
    let settings = method.mixture_settings(fitted.job());
    Some(Candidate {
        start: outcome.start.as_ref().map_or("random rows", |start| start.name),
        structure: settings.model.structure,
        log_likelihood,
        bic: score::bic(log_likelihood, model.parameters, fitted.points().mass()),
        collapsed: outcome.fit.status == Status::Collapsed,
        rows: fitted.points().n(),
        parameters: model.parameters,
        shrinkage: settings.model.shrinkage,
        components: settings.components,
        transformed: false,
        held_out: None,
        tied_with: Vec::new(),
    })
}

/// The outcome, with every likelihood in the units that the data had before the steps.
fn in_data_units(fitted: Fitted) -> Outcome {
    let Fitted { stage, mut outcome, .. } = fitted;
    let n = stage.points.n();
    for candidate in &mut outcome.candidates {
        let log_likelihood = stage.in_data_units(candidate.log_likelihood, candidate.rows);
        candidate.bic -= 2.0 * (log_likelihood - candidate.log_likelihood);
        candidate.log_likelihood = log_likelihood;
        candidate.held_out =
            candidate.held_out.map(|held_out| stage.in_data_units(held_out, candidate.rows));
    }
    if let Some(log_likelihood) = &mut outcome.fit.log_likelihood {
        for value in outcome.fit.objectives.iter_mut().chain([log_likelihood]) {
            *value = stage.in_data_units(*value, n);
        }
    }
    outcome
}

/// Turns a clustering of weighted rows into one of the caller's. The model labels the rows of weight zero.
fn restore_rows(rows: &Rows, clustering: &mut Clustering) -> Result<()> {
    let Some(places) = rows.places() else { return Ok(()) };
    let fitted_places: Vec<usize> = places.iter().map(|place| place.unwrap_or(0)).collect();
    let mut labels = lasdp_numerics::groups::gathered(&clustering.labels, &fitted_places);
    let mut memberships =
        clustering.memberships.as_ref().map(|all| all.select(Axis(0), &fitted_places));
    if places.contains(&None) {
        let applied = clustering.fitted_model().on(rows.table())?;
        let predicted_labels = applied.labels()?;
        let predicted_memberships = applied.memberships()?;
        for row in (0..places.len()).filter(|&row| places[row].is_none()) {
            labels[row] = predicted_labels[row];
            if let Some(memberships) = &mut memberships {
                memberships.row_mut(row).assign(&predicted_memberships.row(row));
            }
        }
    }
    clustering.labels = labels;
    clustering.memberships = memberships;

    if let Some(start) = &mut clustering.start_labels {
        *start =
            places.iter().map(|place| place.map_or(UNLABELLED, |place| start[place])).collect();
    }
    Ok(())
}
