//! Split-and-merge moves (Ueda, Nakano, Ghahramani and Hinton, 2000).
//!
//! A poor optimum of EM usually has two components on one cluster and one component on two.
//! Merging the first pair and splitting the other component gets out of it.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{CovarianceModel, Gaussian, Structure, Symmetric, matched_to_known_labels};
use lasdp_numerics::{Context, Points, Result, linalg};
use ndarray::{Array1, Axis};

use super::Competition;
use super::budgets::BUDGETS;
use super::candidate::CandidateFit;
use super::starts::MOVES;
use crate::competition::{Rank, Ranked};
use crate::job::optional;

/// A move must lower BIC by this much, which is more than where a fit happens to stop.
const LEAST_GAIN: f64 = 1.5;
/// Groups are compared under this shrinkage, which keeps tiny ones comparable with the rest.
const SHRINKAGE: f64 = 0.1;

/// The best fit that the moves reach, if that beats `start`.
pub(super) fn improve(start: &CandidateFit, context: &Context) -> Result<Option<CandidateFit>> {
    let mut best: Option<CandidateFit> = None;
    for _ in 0..BUDGETS.rounds {
        let current = best.as_ref().unwrap_or(start);
        match optional(best_move(current, context))? {
            Some(moved) if is_gain(&moved, current) => best = Some(moved),
            _ => break,
        }
    }
    Ok(best)
}

/// Whether `moved` is better than `current` by more than chance.
pub(super) fn is_gain(moved: &CandidateFit, current: &CandidateFit) -> bool {
    moved.rank() < Rank { cost: current.expected_bic() - LEAST_GAIN, ..current.rank() }
}

/// The labels of `fit` with its two nearest clusters joined, and the label that this frees.
pub(super) fn with_nearest_merged(fit: &CandidateFit) -> Result<(Vec<usize>, usize)> {
    let [kept, freed] = nearest_pairs(&comparable(fit.points(), &fit.run.groups)?)[0];
    Ok((fit.labels.iter().map(|&label| if label == freed { kept } else { label }).collect(), freed))
}

fn comparable(points: &Points, groups: &[Moments]) -> Result<Vec<Gaussian>> {
    let structure =
        if groups[0].scatter.is_diagonal() { Structure::Diagonal } else { Structure::Full };
    CovarianceModel::new(structure, SHRINKAGE).estimate(points, groups)
}

/// The best fit after one move. None if there are too few clusters for any.
fn best_move(current: &CandidateFit, context: &Context) -> Result<Option<CandidateFit>> {
    let points = current.points();
    let settings = &current.sample.rough(current.k(), &current.settings);
    let competition = Competition::of(moves(points, &current.run.groups)?, |groups| {
        let components = settings.model.estimate(points, &groups)?;
        let start = current.run.parameters.with_components(points, components);
        let start = matched_to_known_labels(points, start)?;
        current.moved_to(MOVES, start, settings, context)
    })?;
    Ok(competition.candidates.into_iter().next())
}

/// The groups after each move that is worth a try.
fn moves(points: &Points, groups: &[Moments]) -> Result<Vec<Vec<Moments>>> {
    let gaussians = comparable(points, groups)?;
    let to_split = widest_first(&gaussians);
    let mut moves = Vec::new();
    for [kept, freed] in nearest_pairs(&gaussians).into_iter().take(BUDGETS.merges) {
        let others = to_split.iter().filter(|&&cluster| cluster != kept && cluster != freed);
        for &split in others.take(BUDGETS.splits) {
            let mut moved = groups.to_vec();
            moved[kept] = groups[kept].joined(&groups[freed]);
            [moved[freed], moved[split]] = halves(points, groups, split)?;
            moves.push(moved);
        }
    }
    Ok(moves)
}

fn nearest_pairs(gaussians: &[Gaussian]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for second in 0..gaussians.len() {
        for first in 0..second {
            pairs.push((gaussians[first].separation(&gaussians[second]), [first, second]));
        }
    }
    pairs.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    pairs.into_iter().map(|(_, pair)| pair).collect()
}

/// The likeliest to cover two clusters are those that are thinly spread, and those that are large
/// and heavy. This takes from the two rankings in turn.
fn widest_first(gaussians: &[Gaussian]) -> Vec<usize> {
    let ranking = |weight_power: f64| {
        let width = |cluster: usize| {
            let gaussian = &gaussians[cluster];
            gaussian.factorised().log_determinant() + weight_power * gaussian.weight().ln()
        };
        let mut clusters: Vec<usize> = (0..gaussians.len()).collect();
        clusters.sort_by(|&a, &b| width(b).total_cmp(&width(a)));
        clusters
    };
    let mut order = Vec::new();
    for (thin, heavy) in ranking(-2.0).into_iter().zip(ranking(2.0)) {
        for cluster in [thin, heavy] {
            if !order.contains(&cluster) {
                order.push(cluster);
            }
        }
    }
    order
}

/// One of `groups`, cut across the axis along which it is longest beside the others.
fn halves(points: &Points, groups: &[Moments], cluster: usize) -> Result<[Moments; 2]> {
    let Moments { mass, mean, scatter } = &groups[cluster];
    let mut pooled = points.ridge().clone();
    for group in groups {
        pooled += &group.scatter.diagonal().mapv(f64::abs);
    }
    let scales = pooled.mapv(f64::sqrt);
    let (squares, axis) = longest_axis(scatter, &scales)?;
    // The halves of a Gaussian have their means 0.8 deviations from the cut.
    let step = axis * &scales * (0.8 * (squares.max(0.0) / mass.max(1.0)).sqrt());
    let mut scatter = scatter.map(|x| x / 2.0);
    scatter.add_outer(-mass / 2.0, &step);
    let half = |mean| Moments { mass: mass / 2.0, mean, scatter: scatter.clone() };
    Ok([half(mean - &step), half(mean + &step)])
}

/// The largest eigenvalue of `scatter` in units of `scales`, and its eigenvector.
fn longest_axis(scatter: &Symmetric, scales: &Array1<f64>) -> Result<(f64, Array1<f64>)> {
    match scatter {
        Symmetric::Diagonal(squares) => {
            let scaled = squares / scales / scales;
            let longest = (1..scaled.len())
                .fold(0, |best, j| if scaled[j] > scaled[best] { j } else { best });
            Ok((scaled[longest], (0..scaled.len()).map(|j| f64::from(j == longest)).collect()))
        }
        Symmetric::Full(squares) => {
            let scaled = squares / scales / scales.view().insert_axis(Axis(1));
            let (values, vectors) = linalg::eigen(scaled.view())?;
            Ok((values[0], vectors.column(0).to_owned()))
        }
    }
}
