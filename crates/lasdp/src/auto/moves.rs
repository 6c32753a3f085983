//! Split-and-merge moves (Ueda, Nakano, Ghahramani and Hinton, 2000).
//!
//! A poor optimum of EM usually has two components on one cluster and one component on two.
//! Merging the first pair and splitting the other component gets out of it.

use lasdp_mixture::moments::Moments;
use lasdp_mixture::{CovarianceModel, Gaussian, Structure, Symmetric};
use lasdp_numerics::{Context, Points, Result, linalg};
use ndarray::Axis;

use super::budgets::BUDGETS;
use super::entry::{Entry, attempts, optional};

/// The best fit that the moves reach, if that beats `entry`.
pub(super) fn improve<'a>(entry: &Entry<'a>, context: &Context) -> Result<Option<Entry<'a>>> {
    let (arena, settings) = (entry.arena, &entry.arena.rough(entry.k(), &entry.settings));
    let mut best: Option<Entry> = None;
    for _ in 0..BUDGETS.rounds {
        let current = best.as_ref().unwrap_or(entry);
        let run = |groups: Vec<Moments>| {
            let components = settings.model.estimate(arena.points(), &groups)?;
            arena.run(
                "split and merge",
                components,
                current.estimate.tails.clone(),
                settings,
                context,
            )
        };
        let found = optional(attempts(moved(arena.points(), &current.estimate.groups)?, run))?;

        let (soundness, bic) = current.rank();
        match found.into_iter().next().filter(|found| found.rank() < (soundness, bic - 1.5)) {
            Some(found) => best = Some(found),
            None => break,
        }
    }
    Ok(best)
}

/// The groups after each move that is worth a try.
fn moved(points: &Points, groups: &[Moments]) -> Result<Vec<Vec<Moments>>> {
    // Shrinkage keeps tiny groups comparable with the rest.
    let structure =
        if groups[0].scatter.is_diagonal() { Structure::Diagonal } else { Structure::Full };
    let gaussians = CovarianceModel::new(structure, 0.1).estimate(points, groups)?;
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
    // The likeliest to cover two clusters are those that are thinly spread, and those that are large and heavy.
    let widest = |power: f64| {
        let width = |c: usize| {
            gaussians[c].factorised().log_determinant() + power * gaussians[c].weight().ln()
        };
        let mut all: Vec<usize> = (0..groups.len()).collect();
        all.sort_by(|&a, &b| width(b).total_cmp(&width(a)));
        all
    };
    let mut wide = Vec::new();
    for c in widest(-2.0).into_iter().zip(widest(2.0)).flat_map(<[usize; 2]>::from) {
        wide.extend((!wide.contains(&c)).then_some(c));
    }
    let mut moves = Vec::new();
    for &(_, (a, b)) in pairs.iter().take(BUDGETS.merges) {
        for &c in wide.iter().filter(|&&c| c != a && c != b).take(BUDGETS.splits) {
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

    let scales = groups
        .iter()
        .fold(points.ridge().clone(), |sum, group| sum + group.scatter.diagonal().mapv(f64::abs))
        .mapv(f64::sqrt);
    let (value, axis) = match scatter {
        Symmetric::Diagonal(sums) => {
            let shares = sums / &scales / &scales;
            let longest = (1..shares.len())
                .fold(0, |best, j| if shares[j] > shares[best] { j } else { best });
            (shares[longest], (0..shares.len()).map(|j| f64::from(j == longest)).collect())
        }
        Symmetric::Full(sums) => {
            let (values, vectors) =
                linalg::eigen((sums / &scales / scales.view().insert_axis(Axis(1))).view())?;
            (values[0], vectors.column(0).to_owned())
        }
    };
    // The halves of a Gaussian have their means 0.8 deviations from the cut.
    let step = axis * &scales * (0.8 * (value.max(0.0) / mass.max(1.0)).sqrt());
    let mut scatter = scatter.map(|x| x / 2.0);
    scatter.add_outer(-mass / 2.0, &step);
    Ok([mean - &step, mean + &step].map(|mean| Moments {
        mass: mass / 2.0,
        mean,
        scatter: scatter.clone(),
    }))
}
