//! EM for rows that have categories, or labels that are known. Both enter the E-step as a cost of
//! each row in each cluster.

use std::f64::consts::TAU;

use lasdp_mixture::{EmSettings, Fit, Gaussian, Mixture, Status, Tails, expectation};
use lasdp_numerics::{Category, Context, Error, Observations, Points, Result, UNLABELLED};
use ndarray::{Array1, Array2, Axis, array};
use rayon::prelude::*;

use crate::job::{Candidate, Job, Outcome, survivors};
use crate::model::Extras;
use crate::model::categories::{self, Frequencies};
use crate::model::steps::Stage;
use crate::notes::Note;
use crate::settings::{Settings, Start};
use crate::{auto, start};

/// A column with more levels identifies its rows, and says nothing of their clusters.
const MOST_LEVELS: usize = 1000;
/// The starts compete on so many rows, for so many steps.
const START_ROWS: usize = 3000;
const START_STEPS: usize = 25;
/// The cost of a cluster that a row is known not to be in.
const IMPOSSIBLE: f64 = 1e100;

pub(crate) fn is_needed(data: Observations) -> bool {
    !data.categories().is_empty() || data.known_labels().is_some()
}

pub(crate) fn check(data: Observations, settings: &Settings) -> Result<()> {
    let known = data.known_labels().map(|own| ("known_labels", own));
    for (key, own) in data.categories().iter().map(|own| ("categorical", own)).chain(known) {
        let (name, n, levels) = (own.name(), data.dim().0, own.levels().len());
        Error::require(
            own.codes().len() == n,
            key,
            format!("must have a value for each of the {n} rows"),
        )?;
        let problem = format!(
            "needs from 1 to {MOST_LEVELS} distinct values, and `{name}` has {levels}; leave it out"
        );
        Error::require((1..=MOST_LEVELS).contains(&levels), key, problem)?;
        let others = [
            ("noise", settings.noise),
            ("regularise", settings.regularise),
            ("embed", settings.embed.is_some()),
            ("start_labels", settings.start_labels.is_some()),
            ("criterion = agreement", settings.criterion == Some(crate::Criterion::Agreement)),
        ];
        others.iter().try_for_each(|(other, asked)| {
            Error::require(!asked, key, format!("cannot go with `{other}`; leave one out"))
        })?;
    }
    Ok(())
}

/// Standardised numbers and an indicator of each level, for some rows: what K-means starts from.
pub(crate) fn indicators(
    points: &Points,
    categories: &[Category],
    rows: &[usize],
) -> Result<Points> {
    let mut all = start::standardised(&points.select(rows)).to_array();
    for own in categories {
        let block = Array2::from_shape_fn((rows.len(), own.levels().len()), |(i, level)| {
            f64::from(own.codes()[rows[i]] == level)
        });
        all.append(Axis(1), block.view()).expect("the rows are the same");
    }
    Points::new(all.view())
}

#[derive(Clone)]
struct State {
    components: Vec<Gaussian>,
    tails: Tails,
    frequencies: Vec<Frequencies>,
    objectives: Vec<f64>,
    status: Status,
}

#[derive(Clone)]
struct Rows {
    /// With the labelled rows weighted up.
    points: Points,
    categories: Vec<Category>,
    /// The cluster of each row, or [`UNLABELLED`].
    known: Vec<usize>,
    /// Whether `points` holds any of the user's columns.
    numeric: bool,
    settings: EmSettings,
}

impl Rows {
    fn select(&self, rows: &[usize]) -> Self {
        let (categories, known) = (
            self.categories.iter().map(|own| own.select(rows)).collect(),
            rows.iter().map(|&i| self.known[i]).collect(),
        );
        Self {
            points: self.points.select(rows),
            categories,
            known,
            numeric: self.numeric,
            settings: self.settings.clone(),
        }
    }

    fn frequencies(&self, memberships: Array2<f64>) -> Vec<Frequencies> {
        let weights = Array1::from_shape_fn(self.points.n(), |i| self.points.weight(i));
        let masses = memberships * weights.insert_axis(Axis(1));
        self.categories.iter().map(|own| Frequencies::fitted(own, &masses)).collect()
    }

    /// Without numbers, each component has a density of one at the column of zeros.
    fn settled(&self, components: Vec<Gaussian>) -> Result<Vec<Gaussian>> {
        let k = components.len() as f64;
        let each = |own: Gaussian| {
            let weight = if self.settings.mixing_weights { own.weight() } else { k.recip() };
            if self.numeric {
                Ok(own.with_weight(weight))
            } else {
                Gaussian::new(weight, array![0.0], array![[TAU.recip()]])
            }
        };
        components.into_iter().map(each).collect()
    }

    fn start(&self, labels: &[usize], k: usize) -> Result<State> {
        Ok(State {
            components: self.settled(self.settings.model.start(&self.points, labels, k)?)?,
            tails: Tails::first(&self.points, self.settings.components, false),
            frequencies: self.frequencies(Array2::from_shape_fn((labels.len(), k), |(i, own)| {
                f64::from(labels[i] == own)
            })),
            objectives: Vec::new(),
            status: Status::IterationLimit,
        })
    }

    /// `points` with the costs of the categories, and if `fixed` of the known labels.
    fn costed(&self, points: &Points, state: &State, fixed: bool) -> Result<Points> {
        let k = state.components.len();
        let costs = categories::costs(&state.frequencies, &self.categories, (points.n(), k))?;
        let barred = |i: usize, own: usize| fixed && ![UNLABELLED, own].contains(&self.known[i]);
        Ok(points.with_costs(k, |i, own| if barred(i, own) { IMPOSSIBLE } else { costs[[i, own]] }))
    }

    fn mixture(&self, state: &State) -> Result<Mixture> {
        Mixture::from_centred(&self.points, state.components.clone())
            .with_tails(state.tails.clone())
    }

    fn em(&self, mut state: State, steps: usize, context: &Context) -> Result<State> {
        let model = self.settings.model;
        state.objectives.clear();
        loop {
            context.tick("EM")?;
            let points = self.costed(&self.points, &state, true)?;
            let found = expectation(
                &points,
                &state.components,
                &state.tails,
                model.structure.is_diagonal(),
            )?;
            let still = |last: &f64| {
                (found.log_likelihood - last).abs() < self.settings.tolerance * points.mass()
            };
            state.status = if state.objectives.last().is_some_and(still) {
                Status::Converged
            } else {
                Status::IterationLimit
            };
            state.objectives.push(found.log_likelihood);
            if state.status == Status::Converged || state.objectives.len() > steps {
                let collapsed = self.numeric && model.has_collapsed(&points, &state.components)?;
                return Ok(State {
                    status: if collapsed { Status::Collapsed } else { state.status },
                    ..state
                });
            }
            if !self.categories.is_empty() {
                state.frequencies = self.frequencies(self.mixture(&state)?.memberships(&points)?);
            }
            (state.components, state.tails) = (
                self.settled(model.update(&points, &found.groups, &state.components)?)?,
                found.tails,
            );
        }
    }

    /// The best short fit from several K-means partitions, and from the known labels alone.
    fn best_start(
        &self,
        k: usize,
        classes: usize,
        restarts: usize,
        context: &mut Context,
    ) -> Result<State> {
        let (n, once) = (self.points.n(), Settings { restarts: 1, ..Settings::default() });
        let all = indicators(&self.points, &self.categories, &(0..n).collect::<Vec<_>>())?;
        let attempt = |mut context: Context| {
            let mut labels = self.known.clone();
            if classes < k {
                let found = start::fresh(&all, k, Start::KMeansPlusPlus, &once, &mut context)?;
                let mut shared = Array2::zeros((k, k));
                found
                    .iter()
                    .zip(&labels)
                    .filter(|own| *own.1 < k)
                    .for_each(|(&own, &known)| shared[[own, known]] -= 1.0);
                let names = lasdp_numerics::matching::cheapest(&shared);
                labels
                    .iter_mut()
                    .zip(found)
                    .filter(|own| *own.0 == UNLABELLED)
                    .for_each(|(label, own)| *label = names[own]);
            }
            self.em(self.start(&labels, k)?, START_STEPS, &context)
        };
        let runs: Vec<_> =
            (0..if classes < k && k > 1 { restarts } else { 1 }).map(|_| context.fork()).collect();
        let rank = |own: &State| (own.status != Status::Collapsed, own.objectives.last().copied());
        let states = survivors(runs.into_par_iter().with_max_len(1).map(attempt).collect())?;
        Ok(states
            .into_iter()
            .reduce(|a, b| if rank(&b) > rank(&a) { b } else { a })
            .expect("there is a start"))
    }
}

/// `data` has the categories and the known labels of the job's rows.
pub(crate) fn fit(job: Job, data: Observations, context: &mut Context) -> Result<Outcome> {
    let (n, k, numeric) = (job.points.n(), job.k, data.dim().1 > 0);
    let mut names = data.known_labels().map_or(Vec::new(), |own| own.levels().to_vec());
    let (classes, known) =
        (names.len(), data.known_labels().map_or(vec![UNLABELLED; n], |own| own.codes().to_vec()));
    Error::require(
        k >= classes,
        "k",
        format!("must be at least {classes}, the number of known classes"),
    )?;
    let (stage, settings) = match job.settings.method == "auto" && numeric {
        true => auto::one_model(job, context)?,
        false => (Stage::new(job.points.clone()), job.em_settings()),
    };
    settings.model.check(&stage.points, k)?;

    // The other rows pull toward the clusters that likelihood prefers, so the labelled ones get at least half the weight.
    let labelled: Vec<usize> = (0..n).filter(|&i| known[i] != UNLABELLED).collect();
    let mass: f64 = labelled.iter().map(|&i| job.points.weight(i)).sum();
    let boost = ((job.points.mass() - mass) / mass).max(1.0);
    let weights: Vec<f64> = (0..n)
        .map(|i| job.points.weight(i) * if known[i] == UNLABELLED { 1.0 } else { boost })
        .collect();
    let rows = Rows {
        points: stage.points.weighted(&weights),
        categories: data.categories().to_vec(),
        known,
        numeric,
        settings,
    };

    let mut some = [context.sample(n, START_ROWS.max(100 * k)), labelled.clone()].concat();
    some.sort_unstable();
    some.dedup();
    let distinct = indicators(&rows.points, &rows.categories, &some)?.check_clusters(k).is_ok();
    let sample = if distinct { rows.select(&some) } else { rows.clone() };
    let state = rows.em(
        sample.best_start(k, classes, job.settings.restarts, context)?,
        rows.settings.max_iterations,
        context,
    )?;

    let (mixture, plain) = (rows.mixture(&state)?, rows.costed(&stage.points, &state, false)?);
    let log_likelihood = mixture.log_likelihood(&plain)? + stage.log_slope();
    let own = if numeric {
        rows.settings.parameters(k, plain.p())
    } else {
        (k - 1) * usize::from(rows.settings.mixing_weights)
    };
    let parameters = own
        + state
            .frequencies
            .iter()
            .map(Frequencies::parameters)
            .chain(stage.steps.iter().map(|step| step.parameters()))
            .sum::<usize>();
    let winner = Candidate {
        start: if classes == k { "known labels" } else { Start::KMeansPlusPlus.name() },
        structure: rows.settings.model.structure,
        log_likelihood,
        bic: parameters as f64 * plain.mass().ln() - 2.0 * log_likelihood,
        collapsed: state.status == Status::Collapsed,
        rows: n,
        parameters,
        shrinkage: rows.settings.model.shrinkage,
        components: rows.settings.components,
        transformed: !stage.steps.is_empty(),
        held_out: None,
        tied_with: Vec::new(),
    };
    let points = rows.costed(&stage.points, &state, true)?;
    let mut fit = Fit::from_mixture(&points, mixture)?;
    let last = state.objectives[state.objectives.len() - 1];
    fit.objectives = state.objectives.iter().map(|value| log_likelihood + (value - last)).collect();
    (fit.status, fit.log_likelihood) = (state.status, Some(log_likelihood));
    let others: Vec<String> = (classes + 1..)
        .map(|own| format!("cluster {own}"))
        .filter(|own| !names.contains(own))
        .take(k - classes)
        .collect();
    names.extend(others);
    let weighted = (classes > 0).then(|| Note::Step(format!("kept the {} known labels, and gave each of those rows {boost:.1} times the weight of another", labelled.len())));
    Ok(Outcome {
        start: Some((winner.start, Vec::new())),
        candidates: vec![winner],
        stage: Some(Stage { points, ..stage }),
        notes: weighted.into_iter().collect(),
        extras: Extras {
            categories: state.frequencies,
            cluster_names: (classes > 0).then_some(names),
            weights_are: None,
        },
        ..fit.into()
    })
}
