//! The bootstrap likelihood-ratio test of K clusters against K + 1 (McLachlan, 1987).
//!
//! Tables are drawn from the fit of K clusters, in the columns that the model has after its steps.
//! K + 1 is fitted to each just as it was to the user's table. The p-value is the share of those in
//! which it gains as much.

mod nested;

use lasdp_mixture::{CovarianceModel, EmRun, EmSettings, Mixture, Power, em_from_labels, run_em};
use lasdp_numerics::{Category, Context, Error, Observations, Points, Result, UNLABELLED};
use rand::Rng;
use rayon::prelude::*;
use serde::Serialize;

use self::nested::{Nested, statistic};
use crate::gaps;
use crate::job::Job;
use crate::notes::Note;
use crate::prepare::{Fitted, Prepared};
use crate::rows::Rows;
use crate::settings::Settings;
use crate::specification::Form;
use crate::steps::{Fill, Transform};

/// The answer is clear once so many draws gain as much (Besag and Clifford, 1991).
const ENOUGH_AS_HIGH: usize = 10;
/// Unless `test_draws` is given, it is also clear if none of so many does, and there are at most so many.
const ENOUGH_WITHOUT: usize = 99;
const MOST_DRAWS: usize = 199;
/// The draws are fitted so many at a time, whatever the number of threads.
const BATCH: usize = 11;
/// Unless `tolerance` is given, the test's fits stop at this gain a row.
const TOLERANCE: f64 = 1e-5;
/// The powers of a transform and the fit of K clusters are improved in turn so many times.
const POWER_ROUNDS: usize = 3;

/// The test of one K against K + 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct KTest {
    /// The number of clusters under the null hypothesis.
    pub k: usize,
    /// Twice the gain in log-likelihood from one more cluster.
    pub statistic: f64,
    /// The chance of so large a gain if there are K clusters. It is never under `1 / (draws + 1)`.
    pub p_value: f64,
    /// The number of drawn tables that it rests on.
    pub draws: usize,
}

/// Refuses a table whose like cannot be drawn.
pub(crate) fn check(data: Observations, settings: &Settings) -> Result<()> {
    let problem =
        "cannot go with the option `test_k`, whose drawn tables would not have them; leave one out";
    Error::require(data.known_labels().is_none(), "known_labels", problem)?;
    let stay_weights = data.weights().is_some()
        && Rows::new(data, settings.weights_are)?.observations().weights().is_some();
    Error::require(!stay_weights, "weights", format!("other than small counts {problem}"))
}

/// If the settings ask for them: each of `ks` but the last against the next number, or a single K
/// against K + 1. A K that cannot be tested gets one of `notes`.
pub(crate) fn tests(
    prepared: &Prepared,
    fitted: &Fitted,
    ks: &[usize],
    notes: &mut Vec<Note>,
) -> Result<Vec<KTest>> {
    let settings = prepared.request.settings();
    let mut tests = Vec::new();
    if !settings.test_k {
        return Ok(tests);
    }
    let mut em = fitted.form.em.clone();
    em.tolerance = settings.tolerance.unwrap_or(TOLERANCE);
    em.max_iterations = settings.max_iterations.unwrap_or(EmSettings::default().max_iterations);
    let test = Test { prepared, fitted, settings, em };
    let mut last_larger = None;
    for &k in &ks[..(ks.len() - 1).max(1)] {
        match test.against_next(k, &mut last_larger) {
            Ok(result) => tests.push(result),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => notes.push(Note::UntestedK { k, error: error.to_string() }),
        }
    }
    Ok(tests)
}

/// A fit in power-transformed columns.
struct Transformed {
    points: Points,
    mixture: Mixture,
    /// In the units before the transform.
    log_likelihood: f64,
}

struct Test<'a, 'm> {
    prepared: &'a Prepared<'m>,
    fitted: &'a Fitted,
    settings: &'a Settings,
    em: EmSettings,
}

impl Test<'_, '_> {
    /// `last_larger` holds the labels of the last test's larger fit, which may be the best of this K.
    fn against_next(&self, k: usize, last_larger: &mut Option<Labelled>) -> Result<KTest> {
        let context = &mut self.prepared.method_context().reseeded(self.settings.seed ^ k as u64);
        context.tick("test of K")?;
        let mut points = self.fitted.points().clone();
        let mut starts = vec![self.labels_of_fit(k)?];
        starts.extend(last_larger.take().filter(|last| last.k == k).map(|last| last.labels));
        if self.fitted.form.is_transformed {
            points = self.transformed_within(&mut starts[0], k, context)?;
        }
        let from_labels =
            |labels: &Vec<usize>| em_from_labels(&points, k, labels, &self.em, context);
        let known = starts.iter().map(from_labels).collect::<Result<_>>()?;

        let table = Nested::new(&points, k, &self.em, self.settings, context)?;
        let null = table.null(k, known, context)?;
        let larger = table.larger(&null, context)?;
        if let Some(larger) = &larger {
            let labels = larger.mixture(&points).predict(&points)?;
            *last_larger = Some(Labelled { k: k + 1, labels });
        }
        let population = self.population(&points, &null)?;
        self.by_draws(&points, &population, statistic(&null, larger.as_ref()), context)
    }

    /// Those of the method's own fit of `k` clusters, with the model that was chosen.
    fn labels_of_fit(&self, k: usize) -> Result<Vec<usize>> {
        if k == self.fitted.k {
            return Ok(self.fitted.outcome.fit.labels.clone());
        }
        let form = Form { is_transformed: false, ..self.fitted.form.clone() };
        let job = Job { points: self.fitted.points(), k, form: Some(&form), ..self.fitted.job() };
        Ok((self.prepared.request.method().run)(job, &mut self.prepared.method_context())?
            .fit
            .labels)
    }

    /// The points under the powers that make `k` clusters most likely, and their `labels` there. With any
    /// other powers, K + 1 would gain by describing the skew that those leave.
    fn transformed_within(
        &self,
        labels: &mut Vec<usize>,
        k: usize,
        context: &Context,
    ) -> Result<Points> {
        let raw = &self.fitted.stage.points;
        let fit_under = |powers: &[Power], labels: &[usize]| {
            let points = Power::apply(powers, raw);
            let mixture = em_from_labels(&points, k, labels, &self.em, context)?.mixture(&points);
            let slopes = Power::log_slopes(powers, raw).into_iter().enumerate();
            let of_powers: f64 = slopes.map(|(row, slope)| raw.weight(row) * slope).sum();
            let log_likelihood = mixture.log_likelihood(&points)? + of_powers;
            Ok::<_, Error>(Transformed { points, mixture, log_likelihood })
        };
        let mut best = fit_under(&Power::fitted(raw), labels)?;
        for _ in 0..POWER_ROUNDS {
            *labels = best.mixture.predict(&best.points)?;
            let powers = Power::fitted_within(raw, &best.mixture.memberships(&best.points)?);
            // Those powers give each cluster variances of its own, which may not suit the structure.
            let next = fit_under(&powers, labels)?;
            if next.log_likelihood <= best.log_likelihood {
                break;
            }
            best = next;
        }
        Ok(best.points)
    }

    /// What tables are drawn from. Shrunk covariances would give them weaker correlations than the user's.
    fn population(&self, points: &Points, null: &EmRun) -> Result<Mixture> {
        let unshrunk = CovarianceModel::new(self.em.model.structure, 0.0);
        let mut run = null.clone();
        if self.em.model != unshrunk && unshrunk.check(points, run.groups.len()).is_ok() {
            let estimates = unshrunk.estimate(points, &run.groups)?;
            for (component, estimate) in run.parameters.components.iter_mut().zip(estimates) {
                *component = estimate.with_weight(component.weight());
            }
        }
        Ok(run.mixture(points))
    }

    fn by_draws(
        &self,
        points: &Points,
        population: &Mixture,
        statistic: f64,
        context: &mut Context,
    ) -> Result<KTest> {
        let k = population.components().len();
        let most = self.settings.test_draws.unwrap_or(MOST_DRAWS);
        let mut draws = 0;
        let mut as_high = 0;
        for _ in 0..most.saturating_mul(2).div_ceil(BATCH) {
            context.tick("test of K")?;
            let batch: Vec<Context> = (0..BATCH).map(|_| context.fork()).collect();
            let draw = |mut context| match self.drawn_statistic(points, population, &mut context) {
                Err(Error::Interrupted) => Err(Error::Interrupted),
                drawn => Ok(drawn.ok()),
            };
            let drawn: Vec<Option<f64>> =
                batch.into_par_iter().with_max_len(1).map(draw).collect::<Result<_>>()?;
            for drawn in drawn.into_iter().flatten() {
                draws += 1;
                as_high += usize::from(drawn >= statistic);
                if let Some(p_value) = self.p_value_if_clear(as_high, draws) {
                    return Ok(KTest { k, statistic, p_value, draws });
                }
            }
        }
        Err(Error::Numerical("most of the drawn tables could not be fitted".into()))
    }

    /// The p-value, if `as_high` of so many `draws` settle it.
    fn p_value_if_clear(&self, as_high: usize, draws: usize) -> Option<f64> {
        if as_high == ENOUGH_AS_HIGH {
            return Some(as_high as f64 / draws as f64);
        }
        let is_over = match self.settings.test_draws {
            Some(most) => draws == most,
            None => draws == MOST_DRAWS || (as_high == 0 && draws == ENOUGH_WITHOUT),
        };
        is_over.then(|| (as_high + 1) as f64 / (draws + 1) as f64)
    }

    /// K is fitted from the parameters that drew the table, and from the few starts.
    fn drawn_statistic(
        &self,
        like: &Points,
        population: &Mixture,
        context: &mut Context,
    ) -> Result<f64> {
        let k = population.components().len();
        let points = &self.drawn(like, population, context)?;
        let mut start = population.parameters().clone();
        start.components = population.centred(points)?;
        let known = run_em(points, start, &self.em, context)?;
        let settings =
            Settings { seed: context.rng().random(), start_seed: None, ..self.settings.clone() };
        let table = Nested::new(points, k, &self.em, &settings, context)?;
        let null = table.null(k, vec![known], context)?;
        Ok(statistic(&null, table.larger(&null, context)?.as_ref()))
    }

    /// A table as large as `like`, with gaps where the user's has them.
    fn drawn(&self, like: &Points, population: &Mixture, context: &mut Context) -> Result<Points> {
        let (mut numbers, labels) = population.sample(like.n(), context);
        let mut categories = Vec::new();
        for (fitted, given) in population.parameters().categories.iter().zip(like.categories()) {
            let levels = fitted.draw(&labels, context).into_iter().zip(given.codes());
            let levels = levels.map(|(level, &code)| (code != UNLABELLED).then_some(level));
            categories.push(Category::new(given.name(), levels).recoded(given.levels()));
        }
        if !like.has_numbers() {
            return Ok(Points::without_numbers(like.n()).with_categories(categories));
        }
        let gappy = if self.fitted.stage.is_derived() { like } else { &self.prepared.first_points };
        for (i, mut row) in numbers.rows_mut().into_iter().enumerate() {
            gappy.missing(i).iter().for_each(|&j| row[j] = f64::NAN);
        }
        let columns: Vec<usize> = (0..like.p()).collect();
        let mut points = Points::with_columns(Observations::from(&numbers).with_gaps(), &columns)?;
        if points.gaps().is_some() && like.gaps().is_none() {
            points = Fill::fitted(&points).apply(&points, context)?;
        }
        if self.em.model.regularisation > 0.0 {
            points.set_target(like.target());
        }
        let k = population.components().len();
        gaps::with_stand_ins(&points.with_categories(categories), k, self.settings, context)
    }
}

/// A partition into `k` clusters.
struct Labelled {
    k: usize,
    labels: Vec<usize>,
}
