//! Starting labels, and the ways to damage them.

use lasdp_baselines::{KMeansSettings, Linkage, Tree, kmeans};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, groups};
use rand::Rng;

use crate::settings::{Settings, Start};

/// A spectral start links at most this many random rows, whose Gaussians label the rest.
const SPECTRAL_ROWS: usize = 10_000;
/// A table of more columns is wide.
pub(crate) const WIDE: usize = 100;
/// With a background, a start leaves out this share of the rows: those farthest from their
/// neighbours, among so many random ones.
const SPARSE_SHARE: f64 = 0.25;
const DENSITY_ROWS: usize = 4000;

impl Start {
    /// What configs and reports call it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Hc => "hc",
            Self::Ward => "ward",
            Self::KMeansPlusPlus => "kmeans++",
            Self::Random => "random",
            Self::Spectral => "spectral",
        }
    }
}

/// The random numbers of the start. The complement keeps them apart from the method's.
pub(crate) fn stream<'a>(settings: &Settings, context: &Context<'a>) -> Context<'a> {
    context.reseeded(!settings.start_seed.unwrap_or(settings.seed))
}

/// The starting labels that `settings` asks for, made by `kind` unless it has its own. Some rows
/// may be [`UNLABELLED`].
pub(crate) fn labels(
    points: &Points,
    k: usize,
    kind: Option<Start>,
    settings: &Settings,
    context: &Context,
) -> Result<Vec<usize>> {
    let context = &mut stream(settings, context);
    let groups = settings.start_clusters.unwrap_or(k);
    Error::require(groups <= points.n(), "start_clusters", "must not exceed the number of rows")?;
    let mut labels = match &settings.start_labels {
        Some(given) => {
            groups::check_labels(points, given, points.n())?;
            given.clone()
        }
        None => match kind {
            Some(start) if settings.noise => {
                let rows = dense_rows(points, groups, context)?;
                placed(
                    points.n(),
                    &rows,
                    &fresh(&points.select(&rows), groups, start, settings, context)?,
                )
            }
            Some(start) => fresh(points, groups, start, settings, context)?,
            None => usual_tree(points, groups, settings, context)?.cut(groups),
        },
    };
    keep_largest(&mut labels, k);
    for row in share_of_labelled(&labels, settings.redraw, context) {
        labels[row] = context.rng().random_range(0..k);
    }
    for row in share_of_labelled(&labels, settings.leave_out, context) {
        labels[row] = UNLABELLED;
    }
    Ok(labels)
}

/// HC's tree. But if no start was named, and it leaves a group too small for a covariance where
/// Ward's does not, then Ward's. With many columns HC often splits off single rows, and no
/// method recovers from such a start. This is the start of K-means, and of the reductions.
pub(crate) fn usual_tree(
    points: &Points,
    k: usize,
    settings: &Settings,
    context: &mut Context,
) -> Result<Tree> {
    let is_usable = |tree: &Tree| {
        let mut sizes = vec![0; k];
        tree.cut(k).into_iter().filter(|&label| label < k).for_each(|label| sizes[label] += 1);
        sizes.iter().all(|&size| size > points.p().min(tree.size() / (4 * k)))
    };
    let hc = tree(points, k, Linkage::ModelBased, settings, context)?;
    if settings.start.is_some() || is_usable(&hc) {
        return Ok(hc);
    }
    let ward = tree(points, k, Linkage::Ward, settings, context)?;
    Ok(if is_usable(&ward) { ward } else { hc })
}

pub(crate) fn fresh(
    points: &Points,
    k: usize,
    start: Start,
    settings: &Settings,
    context: &mut Context,
) -> Result<Vec<usize>> {
    Ok(match start {
        Start::Hc => tree(points, k, Linkage::ModelBased, settings, context)?.cut(k),
        Start::Ward => tree(points, k, Linkage::Ward, settings, context)?.cut(k),
        Start::KMeansPlusPlus => {
            let mut own = KMeansSettings::default();
            own.restarts = settings.restarts;
            kmeans(points, k, None, &own, context)?.labels
        }
        Start::Spectral => {
            let rows = context.sample(points.n(), SPECTRAL_ROWS.max(k));
            let found = lasdp_baselines::spectral(
                &points.select(&rows).plain(),
                k,
                settings.neighbours,
                context,
            )?;
            placed(points.n(), &rows, &found.labels)
        }
        Start::Random => (0..points.n()).map(|_| context.rng().random_range(0..k)).collect(),
    })
}

/// `labels` at `rows`, and none at the others of `n`.
pub(crate) fn placed(n: usize, rows: &[usize], labels: &[usize]) -> Vec<usize> {
    let mut all = vec![UNLABELLED; n];
    rows.iter().zip(labels).for_each(|(&row, &label)| all[row] = label);
    all
}

/// With a variance of one in each column.
pub(crate) fn standardised(points: &Points) -> Points {
    let deviations = (points.variances() + points.ridge()).mapv(f64::sqrt);
    points.mapped(|j, x| x / deviations[j])
}

/// The rows that have near neighbours, if they can hold `k` clusters. A start would give stray
/// rows a cluster of their own, which the background should have.
pub(crate) fn dense_rows(points: &Points, k: usize, context: &mut Context) -> Result<Vec<usize>> {
    let rows = context.sample(points.n(), DENSITY_ROWS);
    let neighbours = (rows.len() / (10 * k)).clamp(1, 10);
    let reach =
        lasdp_baselines::reaches(&standardised(&points.select(&rows)), neighbours, context)?;
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| reach[a].total_cmp(&reach[b]));
    order.truncate(((1.0 - SPARSE_SHARE) * rows.len() as f64).ceil() as usize);
    order.sort_unstable();
    let dense: Vec<usize> = order.into_iter().map(|index| rows[index]).collect();
    Ok(if points.select(&dense).check_clusters(k).is_ok() {
        dense
    } else {
        (0..points.n()).collect()
    })
}

/// A tree with enough rows to be cut into `k` clusters.
pub(crate) fn tree(
    points: &Points,
    k: usize,
    linkage: Linkage,
    settings: &Settings,
    context: &mut Context,
) -> Result<Tree> {
    Tree::new(points, linkage, settings.tree_rows.max(k), context)
}

/// If there are labels from `k` up, renumbers the `k` largest groups and unlabels the rest.
fn keep_largest(labels: &mut [usize], k: usize) {
    let labelled = || labels.iter().copied().filter(|&label| label != UNLABELLED);
    let Some(last) = labelled().max().filter(|&last| last >= k) else { return };
    let mut sizes = vec![0; last + 1];
    labelled().for_each(|label| sizes[label] += 1);
    let mut order: Vec<usize> = (0..=last).collect();
    order.sort_by_key(|&group| std::cmp::Reverse(sizes[group]));
    let mut numbers = vec![UNLABELLED; last + 1];
    order.iter().take(k).enumerate().for_each(|(number, &group)| numbers[group] = number);
    labels.iter_mut().for_each(|label| *label = numbers.get(*label).copied().unwrap_or(UNLABELLED));
}

fn share_of_labelled(labels: &[usize], share: f64, context: &mut Context) -> Vec<usize> {
    if share == 0.0 {
        return Vec::new();
    }
    let rows: Vec<usize> = (0..labels.len()).filter(|&row| labels[row] != UNLABELLED).collect();
    let chosen = context.sample(rows.len(), (share * rows.len() as f64).round() as usize);
    chosen.into_iter().map(|index| rows[index]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn damaged(change: impl Fn(&mut Settings)) -> Vec<usize> {
        let data = ndarray::Array2::from_shape_fn((1000, 1), |(i, _)| i as f64);
        let mut settings = Settings::new("em");
        settings.start_labels =
            Some((0..1000).map(|i| [2, 2, 2, 0, 0, 0, 0, 1, 3, 3][i % 10]).collect());
        change(&mut settings);
        labels(&Points::new(data.view()).unwrap(), 3, None, &settings, &Context::new(0)).unwrap()
    }

    #[test]
    fn the_largest_groups_are_kept() {
        assert_eq!(damaged(|_| ())[..10], [1, 1, 1, 0, 0, 0, 0, UNLABELLED, 2, 2]);
    }

    #[test]
    fn the_stated_shares_are_redrawn_or_left_out() {
        let changed =
            |other: Vec<usize>| damaged(|_| ()).iter().zip(other).filter(|(a, b)| *a != b).count();
        assert_eq!(changed(damaged(|settings| settings.leave_out = 0.1)), 90);
        // Of 450 redrawn labels, two thirds change, with a standard deviation of 10.
        assert!(changed(damaged(|settings| settings.redraw = 0.5)).abs_diff(300) < 40);
    }
}
