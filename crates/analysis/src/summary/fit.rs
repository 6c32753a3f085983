//! What was fitted to what, how that ended, and what is proven about it.

use lasdp::{Model, Report, UNLABELLED};

use super::estimates::used_columns;
use super::{FEW, Section};
use crate::Analysis;
use crate::text::{counted, word};

pub(super) fn section(analysis: &Analysis, report: &Report) -> Option<Section> {
    let mut sentences = vec![headline(analysis, report)];
    sentences.extend(likelihood(analysis.model(), report));
    sentences.extend(exact_gap(report));
    Section::of_sentences("fit", sentences)
}

/// As much as a model knows without its rows.
pub(super) fn of_model(model: &Model) -> Option<Section> {
    let columns = counted(model.width() + model.categories().len(), "column");
    let mut parts =
        vec![format!("A lasdp model of {} in {columns}", counted(model.k(), "cluster"))];
    parts.extend(model.space().map(|space| format!("fitted in {space}")));
    parts.extend(model.degrees_of_freedom().map(t_components));
    Section::of_sentences("fit", vec![parts.join(", ")])
}

fn t_components(freedom: f64) -> String {
    format!("t components with {freedom:.1} degrees of freedom")
}

/// The table, the model and how the fit ended, in one line.
fn headline(analysis: &Analysis, report: &Report) -> String {
    let Report { method, n, k, status, .. } = report;
    let naming = analysis.naming();
    let numeric = used_columns(naming.model, Some(report)).into_iter().map(|j| naming.column(j));
    let categorical = report.categories.iter().map(|column| column.name.clone());
    let mut names: Vec<String> = numeric.chain(categorical).collect();
    let mut columns = counted(names.len(), "column");
    if naming.columns.is_some() {
        if names.len() > FEW {
            names.splice(FEW.., ["...".into()]);
        }
        columns += &format!(" ({})", names.join(", "));
    }
    let ending = format!("{} in {:.2} s", word(status), analysis.seconds);
    let mut parts = vec![format!("{method}: {n} rows, {columns}, K = {k}, {ending}")];
    let model = [model_in_words(analysis, report), starts_in_words(report)].concat().join(", ");
    parts.extend(Some(model).filter(|words| !words.is_empty()));
    parts.extend(analysis.truth.map(|scores| format!("error {:.4}", scores.error)));
    parts.join("; ")
}

fn model_in_words(analysis: &Analysis, report: &Report) -> Vec<String> {
    let mut parts = Vec::new();
    if report.p == 0 {
        parts.push("latent classes".into());
    } else if let Some(winner) = &report.winner {
        parts.push(format!("{} covariances", winner.structure.name()));
        parts.extend((winner.shrinkage > 0.0).then(|| format!("shrunk by {}", winner.shrinkage)));
        parts.extend(winner.transformed.then(|| "of power-transformed columns".into()));
    }
    parts.extend(
        report.regularisation.map(|strength| format!("regularised with strength {strength}")),
    );
    parts.extend(report.space.as_ref().map(|space| format!("in {space}")));
    parts.extend(report.degrees_of_freedom.map(t_components));
    if let Some(count) = report.noise_rows {
        let label = analysis.naming().cluster(UNLABELLED);
        parts.push(format!("{count} rows of noise, labelled {label}"));
    }
    parts
}

fn starts_in_words(report: &Report) -> Vec<String> {
    let mut parts = Vec::new();
    if report.winner.as_ref().is_some_and(|winner| !winner.tied_with.is_empty()) {
        parts.push("the same from several starts".into());
    } else {
        parts.extend(report.start.map(|start| format!("from {start}")));
    }
    if let Some(starts) = report.starts {
        let on_short_runs = match starts.tried > starts.finished {
            true => format!(" (the most promising of {})", starts.tried),
            false => String::new(),
        };
        parts.push(format!(
            "{} of {} starts{on_short_runs} reached the best value",
            starts.at_best, starts.finished
        ));
    }
    parts
}

/// The likelihood, and what it is of.
fn likelihood(model: &Model, report: &Report) -> Option<String> {
    let (log_likelihood, bic) = report.log_likelihood.zip(report.bic)?;
    let subject = match &report.space {
        Some(space) => format!("the {space}, so they compare only with fits in that same space"),
        None if report.p == 0 => "the categories".into(),
        None if report.categories.is_empty() => "the columns in their own units".into(),
        None => "the categories, and the numbers in their own units".into(),
    };
    Some(format!(
        "The log-likelihood is {log_likelihood:.1} with {}, and BIC is {bic:.1} (lower is better). Both are of {subject}.",
        counted(model.parameters(), "parameter")
    ))
}

/// What the exact solver proved.
fn exact_gap(report: &Report) -> Option<String> {
    let gap = 100.0 * report.gap?;
    let (objective, bound) = report.objective.zip(report.upper_bound)?;
    Some(match report.method {
        "sdp" => format!(
            "The sum of squares is {}, and no partition has under {} (a gap of {gap:.4}%).",
            -objective as f32, -bound as f32
        ),
        _ => format!(
            "The objective is {objective:.4}, and for these covariances no partition exceeds {bound:.4} (a gap of {gap:.4}% of the sum of squares)."
        ),
    })
}

pub(super) fn certificate(analysis: &Analysis, report: &Report) -> Option<Section> {
    let proof = report.certificate.as_ref()?;
    let has_seconds = analysis.settings.certify_seconds.is_some();
    let mut sentences = vec![proof.statement.clone()];
    if proof.better_labels.is_some() {
        let words =
            "the fit is unchanged, and the report has those labels as certificate.better_labels";
        sentences.push(words.into());
    } else if !proof.certificate.optimal && (proof.certificate.cut_short || !has_seconds) {
        let seconds = analysis.spelling.name("certify_seconds");
        sentences.push(format!("to give it more time, give or raise {seconds}"));
    }
    let heading = format!("certificate: {}", proof.in_words);
    Section::new("certificate", Some(heading), Vec::new(), sentences)
}
