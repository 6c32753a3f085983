//! The evidence for each K.

use lasdp::{Criterion, Report, Score, Structure};
use lasdp_plot::{Point, Scene};

use super::chart::{Chart, Scale, Shape, scene};

fn empty(criterion: Criterion, chosen: &str) -> Chart {
    let label = match criterion {
        Criterion::Agreement => "Silhouette × agreement (higher is better)",
        Criterion::Icl => "ICL (lower is better)",
        _ => "BIC (lower is better)",
    };
    let x = Scale { is_whole: true, ..Scale::new("Number of clusters, K") };
    Chart { title: format!("{chosen} was chosen"), ..Chart::new("scores", x, Scale::new(label)) }
}

/// One line through what `criterion` found for each K in `values`, with a cross on the `chosen` K.
pub fn scores_chart(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Chart {
    let mut chart = empty(criterion, &format!("K = {chosen}"));
    let points = values.iter().map(|&(k, value)| (k as f64, value));
    chart.add(Shape::Series, None, points.clone());
    chart.add(Shape::Crosses, None, points.filter(|&(k, _)| k == chosen as f64));
    chart
}

/// The picture of what `criterion` found for each K in `values`, and of the K that it chose.
pub fn scores(values: &[(usize, f64)], criterion: Criterion, chosen: usize) -> Scene {
    scene("", &[scores_chart(values, criterion, chosen)])
}

/// None if nothing was chosen.
pub(super) fn of_report(report: &Report) -> Option<Chart> {
    let criterion = report.criterion?;
    if report.has_grid() {
        return of_grid(report, criterion);
    }
    let value = |score: &Score| Some((score.k, score.value(criterion)?));
    let values: Vec<_> = report.bic_by_k.iter().filter_map(value).collect();
    Some(scores_chart(&values, criterion, report.k))
}

/// A line for each structure.
fn of_grid(report: &Report, criterion: Criterion) -> Option<Chart> {
    let scores = &report.bic_by_k;
    let chosen = scores.iter().find(|score| report.is_chosen(score))?;
    let mut chart = empty(criterion, &format!("K = {}, {},", chosen.k, chosen.structure.name()));
    let point =
        |score: &Score| -> Option<Point> { Some((score.k as f64, score.value(criterion)?)) };
    let highest = highest_shown(scores, criterion);
    let is_shown = |score: &&Score| {
        let is_near = score.value(criterion).is_none_or(|value| value <= highest);
        is_near && (!score.collapsed || chosen.collapsed)
    };
    let was_fitted = |structure: &&Structure| scores.iter().any(|s| s.structure == **structure);
    let mut names = Vec::new();
    for (group, structure) in Structure::ALL.iter().filter(was_fitted).enumerate() {
        let own = scores.iter().filter(|score| score.structure == *structure);
        chart.add(Shape::Series, Some(group), own.filter(is_shown).filter_map(point));
        names.push(structure.name().to_owned());
    }
    chart.name_groups(&names);
    chart.add(Shape::Crosses, None, point(chosen));
    if !scores.iter().all(|score| is_shown(&score)) {
        chart
            .notes
            .push("Fits that are far worse, or have a collapsed cluster, are left out.".into());
    }
    Some(chart)
}

/// The fits that are far worse than most would squeeze the contenders into one line.
fn highest_shown(scores: &[Score], criterion: Criterion) -> f64 {
    const REACH: f64 = 4.0;
    let sound = scores.iter().filter(|score| !score.collapsed);
    let mut values: Vec<f64> = sound.filter_map(|score| score.value(criterion)).collect();
    values.sort_by(f64::total_cmp);
    match values.first() {
        Some(best) if criterion != Criterion::Agreement => {
            best + REACH * (values[values.len() / 2] - best)
        }
        _ => f64::INFINITY,
    }
}
