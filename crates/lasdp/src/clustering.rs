//! From data and a method's name to a clustering.

use std::ops::RangeInclusive;

use lasdp_core::Certificate;
use lasdp_mixture::{CovarianceModel, EmSettings};
use lasdp_numerics::{Context, Error, Monitor, Observations, Result, UNLABELLED};
use ndarray::{ArrayView2, Axis};

use crate::choose::{self, Score};
use crate::job::{Candidate, Job, Outcome};
use crate::methods::Method;
use crate::model::steps::Step;
use crate::model::{self, Model};
use crate::notes::{self, Note};
use crate::prepare::Prepared;
use crate::settings::{Criterion, Settings};
use crate::weights::Weighted;
use crate::{joint, proof};

/// A range is cut to the number of distinct rows only if that is small. Otherwise it is a slip.
const LONGEST_CUT: usize = 50;
/// No model is to be trusted with fewer rows a cluster.
const LEAST_ROWS: f64 = 10.0;

lasdp_mixture::result! {
    /// A clustering and what the method knows about it.
    pub struct Clustering {
        /// The number of clusters asked for.
        pub k: usize,
        /// What labels new points, for the methods that fit Gaussians. For the others see
        /// [`Model::from_labels`].
        pub model: Option<Model>,
        /// `auto`: the fits that competed, the winner first.
        pub candidates: Vec<Candidate>,
        /// With [`Settings::certify`]: how far the partition can be from the best one.
        pub certificate: Option<Certificate>,
        /// What that says about the labels, in one sentence.
        pub proven: Option<String>,
        /// The start that was used, for the methods that have one.
        pub start: Option<&'static str>,
        /// Its labels, where it is not `auto`'s. Some may be [`UNLABELLED`](crate::UNLABELLED).
        pub start_labels: Option<Vec<usize>>,
        /// With [`Settings::regularise`]: the strength that was chosen, from 0 to 1.
        pub regularisation: Option<f64>,
        /// What the fit left out or doubts.
        pub notes: Vec<Note>,
    }
}

/// The best clustering over several K, and the score of each K.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Choice {
    /// The clustering that won.
    pub best: Clustering,
    /// One for each K, in order.
    pub scores: Vec<Score>,
    /// What chose.
    pub criterion: Criterion,
}

/// Splits the rows of `data` into `k` clusters.
pub fn cluster(data: ArrayView2<f64>, k: usize, settings: &Settings) -> Result<Clustering> {
    cluster_monitored(data, k, settings, &|_| true)
}

/// [`cluster`], reporting to a `monitor` that can also stop it.
pub fn cluster_monitored(
    data: ArrayView2<f64>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    fit(data, k, settings, monitor)
}

/// [`cluster_monitored`] for any [`Observations`], such as an array of `f32`, or rows with weights
/// or gaps. A method that cannot honour those refuses them.
pub fn fit<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Clustering> {
    run(data.into(), k..=k, None, settings, monitor).map(|own| own.best)
}

/// Fits every K in `range` that the data can hold, and keeps the best by [`Settings::criterion`].
pub fn choose_k(
    data: ArrayView2<f64>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    choose(data, range, settings, monitor)
}

/// [`choose_k`] for any [`Observations`].
pub fn choose<'a>(
    data: impl Into<Observations<'a>>,
    range: RangeInclusive<usize>,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    Error::require(
        !range.is_empty(),
        "k",
        "must be a range from the smaller number to the larger",
    )?;
    run(data.into(), range, Some(&|_| true), settings, monitor)
}

/// [`choose`] among any numbers of clusters.
pub fn choose_among<'a>(
    data: impl Into<Observations<'a>>,
    ks: &[usize],
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    let ends = ks.iter().min().zip(ks.iter().max());
    let (&least, &most) =
        ends.ok_or(Error::Setting { name: "k", problem: "must hold at least one number".into() })?;
    run(data.into(), least..=most, Some(&|k| ks.contains(&k)), settings, monitor)
}

/// The rows as a method would see them for `k` clusters: after `standardise`, `pca` and `embed`.
pub fn prepared_rows<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<ndarray::Array2<f64>> {
    settings.check()?;
    let method = Method::named(&settings.method)?;
    let points =
        Prepared::new(data.into(), None, method, settings.clone(), k, monitor)?.stage.points;
    Ok(points.to_array() + points.centre())
}

/// Says which K of a range are to be scored. Without one, the range is one K.
type Wanted<'a> = Option<&'a dyn Fn(usize) -> bool>;

/// The one way into a fit.
fn run(
    data: Observations,
    range: RangeInclusive<usize>,
    wanted: Wanted,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    let (method, (n, p), (first, top)) =
        (Method::named(&settings.method)?, data.dim(), range.into_inner());
    settings.check()?;
    method.check(settings, data)?;
    joint::check(data, settings)?;
    let mut settings = settings.taken(|key| method.takes(key));
    Error::require(
        settings.covariances.is_none() || first == top,
        "k",
        "is fixed by the given covariances; give one number",
    )?;
    let weighted = data
        .weights()
        .map(|weights| {
            // Errors must name the caller's rows.
            model::columns::Columns::of_order((0..p).collect(), p).points(data)?;
            Weighted::new(data, weights, settings.weights_are)
        })
        .transpose()?;
    if let (Some(weighted), Some(labels)) = (&weighted, &mut settings.start_labels) {
        *labels = weighted.labels(labels, n)?;
    }
    let rows = weighted.as_ref().map_or(data.reborrowed(), |own| own.subset.observations());
    let prepared = Prepared::new(
        rows,
        weighted.as_ref().and_then(|own| own.weights.as_deref()),
        method,
        settings,
        top,
        monitor,
    )?;
    let points = &prepared.stage.points;
    let points = match rows.categories() {
        [] => points.clone(),
        all => joint::indicators(
            points,
            all,
            &(0..points.n()).step_by((points.n() / 10_000) | 1).collect::<Vec<_>>(),
        )?,
    };
    let last = points.distinct_up_to(top);
    points.check_clusters(if last > LONGEST_CUT { top } else { first })?;
    let first = first.max(rows.known_labels().map_or(0, |own| own.levels().len()).min(last));
    let ks: Vec<usize> =
        (first..=last).filter(|&k| wanted.is_none_or(|wanted| wanted(k))).collect();
    let (scores, criterion, k, outcome) = match wanted {
        Some(_) if !ks.is_empty() => choose::among(&prepared, rows, &ks, monitor)?,
        _ => {
            let outcome = match joint::is_needed(rows) {
                true => joint::fit(
                    prepared.job(first),
                    rows,
                    &mut Context::monitored(prepared.settings.seed, monitor),
                ),
                false => prepared.with_job(first, monitor, |job, context| method.fit(job, context)),
            };
            (Vec::new(), Criterion::Bic, first, outcome?)
        }
    };
    let mut best = clustering(prepared, k, outcome, monitor)?;
    best.notes.extend(notes::coded(rows, &best.labels, k));
    best.notes.extend((last < top).then_some(Note::FewDistinct(last)));
    best.notes.extend((k == top && first < top).then_some(Note::TopOfRange(top)));
    if let Some(weighted) = &weighted {
        restore(weighted, data, &mut best)?;
        best.notes.push(weighted.note.clone());
    }
    Ok(Choice { best, scores, criterion })
}

/// What a method found, in terms of the rows that it was given.
fn clustering(
    prepared: Prepared,
    k: usize,
    outcome: Outcome,
    monitor: Monitor,
) -> Result<Clustering> {
    let Outcome {
        mut fit,
        mut candidates,
        start,
        regularisation,
        stage: own,
        notes: doubts,
        mut extras,
    } = outcome;
    let Prepared { method, settings, columns, stage, mut notes, .. } = prepared;
    let (points, shift) = (&stage.points, stage.log_slope());
    let job = Job {
        points,
        k,
        settings: &settings,
        covariances: None,
        regularisation: 0.0,
        derived: false,
    };
    let mut steps: Vec<Step> =
        stage.steps.iter().chain(own.iter().flat_map(|own| &own.steps)).cloned().collect();
    let mut parameters =
        candidates.first().map_or_else(|| method.parameters(job), |own| own.parameters);
    if let (Some(own), Some(mixture)) = (&own, &fit.mixture) {
        fit.memberships = Some(mixture.memberships(&own.points)?);
    }
    let certify = || {
        let points = own.as_ref().map_or(points, |own| &own.points);
        proof::certify(
            job,
            points,
            &steps,
            &fit.labels,
            fit.mixture.as_ref(),
            &Context::monitored(settings.seed, monitor),
        )
    };
    let (certificate, proven) = settings.certify.then(certify).transpose()?.unzip();
    extras.weights_are = settings.weights_are;
    // The caller cannot make a model of the groups without the steps.
    if fit.mixture.is_none() && !steps.is_empty() {
        (fit.mixture, parameters) = (
            model::of_labels(points, &fit.labels, k).ok(),
            EmSettings::default().parameters(k, points.p()),
        );
    }
    if let Some(Step::Graph(graph)) = steps.last_mut() {
        graph.describe(points, &fit.labels, k)?;
    }
    let model = fit.mixture.map(|mixture| Model {
        columns,
        steps,
        mixture,
        parameters,
        names: None,
        extras,
    });
    let has_covariances = !fit.covariances.is_empty() || !candidates.is_empty();
    let structure = candidates.first().map_or(job.model().structure, |own| own.structure);
    let needed = CovarianceModel::new(structure, 0.0).least_rows(points.p()).max(LEAST_ROWS);
    let rows = points.mass() / k as f64;
    notes.extend(doubts);
    notes.extend(
        (has_covariances && rows < needed)
            .then_some(Note::FewRows(rows as usize, needed.ceil() as usize)),
    );
    notes.extend(
        model
            .as_ref()
            .and_then(Model::degrees_of_freedom)
            .filter(|&own| own <= 2.0)
            .map(Note::HeavyTails),
    );
    for own in &mut candidates {
        let share = shift * own.rows as f64 / points.n() as f64;
        (own.log_likelihood, own.bic) = (own.log_likelihood + share, own.bic - 2.0 * share);
        own.held_out = own.held_out.map(|value| value + share);
    }
    if let Some(value) = &mut fit.log_likelihood {
        fit.objectives.iter_mut().chain([value]).for_each(|value| *value += shift);
    }
    let (name, labels) = start.unzip();
    Ok(Clustering {
        k,
        certificate,
        proven,
        notes,
        covariances: model
            .as_ref()
            .filter(|own| has_covariances && own.space().is_none())
            .map_or(Vec::new(), Model::covariances),
        model,
        labels: fit.labels,
        memberships: fit.memberships,
        objectives: fit.objectives,
        kept_objective: fit.kept_objective,
        status: fit.status,
        upper_bound: fit.upper_bound,
        log_likelihood: fit.log_likelihood,
        candidates,
        blocks: fit.blocks,
        start: name,
        start_labels: labels.filter(|labels| !labels.is_empty()),
        regularisation,
    })
}

/// Turns a clustering of the `weighted` rows into one of `data`. The model labels the rows of weight zero.
fn restore(weighted: &Weighted, data: Observations, found: &mut Clustering) -> Result<()> {
    let places = weighted.places(data.dim().0);
    if let Some(places) = places.iter().copied().collect::<Option<Vec<usize>>>() {
        found.labels = places.iter().map(|&place| found.labels[place]).collect();
        found.memberships = found.memberships.take().map(|all| all.select(Axis(0), &places));
    } else {
        let own = || Model::of_groups(weighted.subset.observations(), &found.labels, found.k);
        let model = found.model.clone().map_or_else(own, Ok)?;
        let applied = model.on(data)?;
        let label = |(place, predicted): (&Option<usize>, usize)| {
            place.map_or(predicted, |place| found.labels[place])
        };
        found.labels = places.iter().zip(applied.labels()?).map(label).collect();
        found.memberships = found.memberships.take().map(|_| applied.memberships()).transpose()?;
    }
    let start = |all: Vec<usize>| {
        places.iter().map(|place| place.map_or(UNLABELLED, |place| all[place])).collect()
    };
    found.start_labels = found.start_labels.take().map(start);
    found
        .objectives
        .iter_mut()
        .chain(&mut found.log_likelihood)
        .for_each(|value| *value *= weighted.scale);
    Ok(())
}
