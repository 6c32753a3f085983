//! Split-and-merge moves (Ueda, Nakano, Ghahramani and Hinton, 2000).
//!
//! A poor optimum of EM usually has two components on one cluster and one component on two.
//! Merging the first pair and splitting the other component gets out of it.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{CovarianceModel, Gaussian, Structure, Symmetric};
use lasdp_numerics::{Context, Points, Result, linalg};
use ndarray::Axis;

use super::entry::{Entry, attempts};
use crate::methods::Job;

/// The pairs and the components that are tried in one round.
const MERGES: usize = 2;
const SPLITS: usize = 3;
const ROUNDS: usize = 5;

/// The best fit that the moves reach, if that beats `entry`.
pub(super) fn improve(job: Job, entry: &Entry, context: &Context) -> Result<Option<Entry>> {
    let mut best: Option<Entry> = None;
    for _ in 0..ROUNDS {
        let current = best.as_ref().unwrap_or(entry);
        let run = |groups: Vec<Moments>| {
            let components = current.settings.model.estimate(job.points, &groups)?;
            Entry::run(job, "split and merge", components, current.settings.clone(), context)
        };
        let found = attempts(moved(job.points, &current.estimate.groups)?, run)?
            .into_iter()
            .min_by_key(Entry::rank);
        let (soundness, bic) = current.rank();
        match found.filter(|found| found.rank() < (soundness, bic - 1)) {
            Some(found) => best = Some(found),
            None => break,
        }
    }
    Ok(best)
}

/// The groups after each move that is worth a try.
fn moved(points: &Points, groups: &[Moments]) -> Result<Vec<Vec<Moments>>> {
    // Shrinkage keeps tiny groups comparable with the rest.
    let gaussians = CovarianceModel::new(Structure::Full, 0.1).estimate(points, groups)?;
    let apart = |&(a, b): &(usize, usize)| {
        let (first, second): (&Gaussian, &Gaussian) = (&gaussians[a], &gaussians[b]);
        let [one, other] = [first, second]
            .map(|own| own.factorised().squared_distance(first.mean_slice(), second.mean_slice()));
        one.min(other)
    };
    let mut pairs: Vec<_> = (0..groups.len())
        .flat_map(|b| (0..b).map(move |a| (a, b)))
        .map(|pair| (apart(&pair), pair))
        .collect();
    pairs.sort_by(|x, y| x.0.total_cmp(&y.0));
    // Thinly spread components are the likeliest to cover two clusters.
    let mut wide: Vec<usize> = (0..groups.len()).collect();
    wide.sort_by(|&a, &b| gaussians[b].offset().total_cmp(&gaussians[a].offset()));
    let mut moves = Vec::new();
    for &(_, (a, b)) in pairs.iter().take(MERGES) {
        for &c in wide.iter().filter(|&&c| c != a && c != b).take(SPLITS) {
            let mut next = groups.to_vec();
            next[a] = groups[a].joined(&groups[b]);
            [next[b], next[c]] = halves(points, groups, c)?;
            moves.push(next);
        }
    }
    Ok(moves)
}

/// Group `c` cut across the axis along which it is longest beside the others.
fn halves(points: &Points, groups: &[Moments], c: usize) -> Result<[Moments; 2]> {
    let Moments { mass, mean, scatter } = &groups[c];
    let scatter = &scatter.to_array();
    let scales = groups
        .iter()
        .fold(points.ridge().clone(), |sum, group| sum + group.scatter.diagonal().mapv(f64::abs))
        .mapv(f64::sqrt);
    let (values, vectors) =
        linalg::eigen((scatter / &scales / scales.view().insert_axis(Axis(1))).view())?;
    // The halves of a Gaussian have their means 0.8 deviations from the cut.
    let step = &vectors.column(0) * &scales * (0.8 * (values[0].max(0.0) / mass.max(1.0)).sqrt());
    let scatter = (scatter - &step.view().insert_axis(Axis(1)) * &step * *mass) / 2.0;
    Ok([mean - &step, mean + &step].map(|mean| Moments {
        mass: mass / 2.0,
        mean,
        scatter: Symmetric::Full(scatter.clone()),
    }))
}
