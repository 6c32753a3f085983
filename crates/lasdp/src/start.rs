//! Starting labels, and the ways to damage them.

use lasdp_baselines::{KMeansSettings, Linkage, Tree, kmeans};
use lasdp_mixture::random_classes;
use lasdp_numerics::groups::{self, placed};
use lasdp_numerics::{Context, Error, Points, Result, UNLABELLED, linalg};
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

/// The names of the starts that only categories and known labels give.
pub(crate) const KNOWN_LABELS: &str = "known labels";
pub(crate) const INDICATORS: &str = "kmeans++ with categories";
pub(crate) const RANDOM_CLASSES: &str = "random classes";
/// Beside numbers, which give starts of their own, so many random classes are enough.
const CLASSES_BESIDE_NUMBERS: usize = 2;

/// A start's name and its labels. Some rows may be [`UNLABELLED`].
#[derive(Clone)]
pub(crate) struct Partition {
    pub name: &'static str,
    pub labels: Vec<usize>,
}

/// Whether a fit of `points` from the start called `name` may compete. One that the categories began
/// must end by using them, or a column of noise would change the answer just by adding starts.
pub(crate) fn is_earned(
    name: &str,
    points: &Points,
    settings: &Settings,
    uses_categories: bool,
) -> bool {
    // A graph's clusters are so thin that likelihood would reward such a start for cutting one.
    (uses_categories && settings.embed.is_none())
        || !points.has_numbers()
        || ![INDICATORS, RANDOM_CLASSES].contains(&name)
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
    let count = settings.start_clusters.unwrap_or(k);
    Error::require(count <= points.n(), "start_clusters", "must not exceed the number of rows")?;
    let mut labels = match (&settings.start_labels, kind) {
        (Some(given), _) => {
            groups::check_labels(points, given, points.n())?;
            given.clone()
        }
        (None, Some(start)) => {
            let points = &geometry(points, count)?;
            if settings.noise {
                let rows = dense_rows(points, count, context)?;
                let labels = fresh(&points.select(&rows), count, start, settings, context)?;
                placed(points.n(), &rows, &labels)
            } else {
                fresh(points, count, start, settings, context)?
            }
        }
        (None, None) => usual_tree(points, count, settings, context)?.cut(count),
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

/// What a start that knows only distances clusters: the numbers, unless those cannot hold `k`
/// clusters. Then the categories' indicators join them.
pub(crate) fn geometry(points: &Points, k: usize) -> Result<Points> {
    let numbers = points.numbers();
    if points.categories().is_empty() || (points.has_numbers() && numbers.check_clusters(k).is_ok())
    {
        return Ok(numbers);
    }
    points.standardised().with_indicators(points.categories())
}

/// `points` with the identity as their covariance. None if they are flat, or cannot hold `k` clusters.
pub(crate) fn whitened(points: &Points, k: usize) -> Option<Points> {
    let deviations = points.weighted_deviations();
    let covariance = linalg::product(deviations.t(), deviations.view());
    let whitener = linalg::inverse_cholesky(covariance.view())?;
    let whitened =
        points.replaced(linalg::product(points.to_array().view(), whitener.t()).view()).ok()?;
    whitened.check_clusters(k).is_ok().then_some(whitened)
}

/// The starts that the known labels and the categories of `points` give. For categories alone,
/// `restarts` of them are random.
pub(crate) fn from_names(
    points: &Points,
    k: usize,
    restarts: usize,
    context: &mut Context,
) -> Result<Vec<Partition>> {
    let mut starts = Vec::new();
    if let Some(known) = points.known_labels().filter(|known| known.levels().len() == k) {
        starts.push(Partition { name: KNOWN_LABELS, labels: known.codes().to_vec() });
    }
    if points.categories().is_empty() || k == 1 {
        return Ok(starts);
    }
    let indicators = points.standardised().with_indicators(points.categories())?;
    if points.has_numbers() && indicators.check_clusters(k).is_ok() {
        starts.push(Partition {
            name: INDICATORS,
            labels: kmeans_labels(&indicators, k, 3, context)?,
        });
    }
    let draws = if points.has_numbers() { CLASSES_BESIDE_NUMBERS } else { restarts };
    for _ in 0..draws {
        starts.push(Partition { name: RANDOM_CLASSES, labels: random_classes(points, k, context) });
    }
    Ok(starts)
}

/// `size` random rows, ascending, and as many again of those whose label is known.
pub(crate) fn sample_rows(points: &Points, size: usize, context: &mut Context) -> Vec<usize> {
    let mut rows = context.sample(points.n(), size);
    if let Some(known) = points.known_labels() {
        let labelled = labelled_rows(known.codes());
        rows.extend(context.sample(labelled.len(), size).into_iter().map(|place| labelled[place]));
        rows.sort_unstable();
        rows.dedup();
    }
    rows
}

/// The best of so many K-means runs from k-means++ seeds.
pub(crate) fn kmeans_labels(
    points: &Points,
    k: usize,
    restarts: usize,
    context: &mut Context,
) -> Result<Vec<usize>> {
    let mut settings = KMeansSettings::default();
    settings.restarts = restarts;
    Ok(kmeans(points, k, None, &settings, context)?.labels)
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
        let least_size = points.p().min(tree.size() / (4 * k));
        groups::sizes(&tree.cut(k), k).iter().all(|&size| size > least_size)
    };
    let hc = tree(points, k, Linkage::ModelBased, settings, context)?;
    if settings.start.is_some() || is_usable(&hc) {
        return Ok(hc);
    }
    let ward = tree(points, k, Linkage::Ward, settings, context)?;
    Ok(if is_usable(&ward) { ward } else { hc })
}

/// The labels of one kind of start.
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
        Start::KMeansPlusPlus => kmeans_labels(points, k, settings.restarts, context)?,
        Start::Spectral => {
            let rows = context.sample(points.n(), SPECTRAL_ROWS.max(k));
            let sample = points.select(&rows).plain();
            let found = lasdp_baselines::spectral(&sample, k, settings.neighbours, context)?;
            placed(points.n(), &rows, &found.labels)
        }
        Start::Random => (0..points.n()).map(|_| context.rng().random_range(0..k)).collect(),
    })
}

/// The rows that have near neighbours, if they can hold `k` clusters. A start would give stray
/// rows a cluster of their own, which the background should have.
pub(crate) fn dense_rows(points: &Points, k: usize, context: &mut Context) -> Result<Vec<usize>> {
    let rows = context.sample(points.n(), DENSITY_ROWS);
    let neighbours = (rows.len() / (10 * k)).clamp(1, 10);
    let reach =
        lasdp_baselines::reaches(&points.select(&rows).standardised(), neighbours, context)?;
    let mut order: Vec<usize> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| reach[a].total_cmp(&reach[b]));
    order.truncate(((1.0 - SPARSE_SHARE) * rows.len() as f64).ceil() as usize);
    order.sort_unstable();
    let dense = groups::gathered(&rows, &order);
    if points.select(&dense).check_clusters(k).is_err() {
        return Ok((0..points.n()).collect());
    }
    Ok(dense)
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
    let last = labels.iter().copied().filter(|&label| label != UNLABELLED).max();
    let Some(last) = last.filter(|&last| last >= k) else { return };
    let sizes = groups::sizes(labels, last + 1);
    let mut by_size: Vec<usize> = (0..=last).collect();
    by_size.sort_by_key(|&group| std::cmp::Reverse(sizes[group]));
    let mut numbers = vec![UNLABELLED; last + 1];
    for (number, &group) in by_size.iter().take(k).enumerate() {
        numbers[group] = number;
    }
    for label in labels {
        *label = numbers.get(*label).copied().unwrap_or(UNLABELLED);
    }
}

fn labelled_rows(labels: &[usize]) -> Vec<usize> {
    (0..labels.len()).filter(|&row| labels[row] != UNLABELLED).collect()
}

/// A random `share` of the rows that have a label.
fn share_of_labelled(labels: &[usize], share: f64, context: &mut Context) -> Vec<usize> {
    if share == 0.0 {
        return Vec::new();
    }
    let rows = labelled_rows(labels);
    let chosen = context.sample(rows.len(), (share * rows.len() as f64).round() as usize);
    groups::gathered(&rows, &chosen)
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
