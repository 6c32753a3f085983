//! The bootstrap likelihood-ratio test of K clusters against K + 1 (McLachlan, 1987).
//!
//! Tables are drawn from the fit of K clusters, and both K are fitted to each, just as they were to
//! the user's table. The p-value is the share of those in which K + 1 gains as much.

use lasdp_mixture::Status;
use lasdp_numerics::{Category, Context, Error, Monitor, Observations, Result, UNLABELLED};
use ndarray::Array2;
use rand::Rng;
use rayon::prelude::*;
use serde::Serialize;

use crate::clustering::Clustering;
use crate::fit::fit;
use crate::methods::ability::Ability;
use crate::model::Model;
use crate::notes::Note;
use crate::request::Request;
use crate::rows::Rows;
use crate::settings::Settings;
use crate::steps::Step;

/// The answer is clear once so many draws gain as much (Besag and Clifford, 1991), or if none of so many does.
const ENOUGH_AS_HIGH: usize = 10;
const ENOUGH_WITHOUT: usize = 99;
const MOST_DRAWS: usize = 199;
/// The draws are fitted so many at a time, whatever the number of threads.
const BATCH: usize = 11;

/// The test of one K against K + 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct KTest {
    /// The number of clusters under the null hypothesis.
    pub k: usize,
    /// Twice the gain in log-likelihood from one more cluster.
    pub statistic: f64,
    /// The chance of so large a gain if there are K clusters. It is never under 0.01.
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

/// Tests each of `ks` but the last against the next number, or a single K against K + 1.
pub(crate) fn add_tests(
    rows: &Rows,
    request: &Request,
    ks: &[usize],
    best: &mut Clustering,
    monitor: Monitor,
) -> Result<()> {
    let settings = tested_model(request, best);
    let monitor = &|_| monitor("test of K");
    let test = Test { data: rows.observations(), settings: &settings, monitor };
    for &k in &ks[..(ks.len() - 1).max(1)] {
        match test.against_next(k) {
            Ok(result) => best.k_tests.push(result),
            Err(Error::Interrupted) => return Err(Error::Interrupted),
            Err(error) => best.notes.push(Note::UntestedK { k, error: error.to_string() }),
        }
    }
    Ok(())
}

/// Both K must have one model, so for `auto` the test runs EM with the model that it chose.
fn tested_model(request: &Request, best: &Clustering) -> Settings {
    let mut settings = request.settings.clone();
    settings.test_k = false;
    settings.certify = false;
    settings.measure_tightness = false;
    // Hundreds of starts find a spurious cluster of a few rows in every drawn table, which would hide a real gain.
    settings.skips_random_starts = true;
    if let Some(winner) = best.candidates.first().filter(|_| request.method.can(Ability::Choosing))
    {
        settings.method = "em".into();
        settings.structure = Some(winner.structure);
        settings.shrinkage = winner.shrinkage;
        settings.components = Some(winner.components);
        let model = best.fitted_model();
        let has_step = |is_it: fn(&Step) -> bool| model.steps.iter().any(is_it);
        settings.standardise = Some(has_step(|step| matches!(step, Step::Standardise(_))));
        settings.pca =
            has_step(|step| matches!(step, Step::Project(_))).then(|| model.mixture.dimension());
    }
    settings
}

struct Test<'a, 'm> {
    data: Observations<'a>,
    settings: &'a Settings,
    monitor: Monitor<'m>,
}

/// The fit of K clusters to one table, and twice what K + 1 gain on it.
struct Gain {
    null: Clustering,
    statistic: f64,
}

impl Test<'_, '_> {
    fn against_next(&self, k: usize) -> Result<KTest> {
        let Gain { null, statistic } = self.gain(self.data, k, self.settings)?;
        let mut seeds = Context::new(self.settings.seed ^ k as u64).fork();
        let mut draws = 0;
        let mut as_high = 0;
        for _ in 0..2 * MOST_DRAWS / BATCH {
            let batch: Vec<u64> = (0..BATCH).map(|_| seeds.rng().random()).collect();
            let draw = |seed| self.drawn_statistic(null.fitted_model(), seed);
            let drawn: Vec<Option<f64>> =
                batch.into_par_iter().with_max_len(1).map(draw).collect::<Result<_>>()?;
            for drawn in drawn.into_iter().flatten() {
                draws += 1;
                as_high += usize::from(drawn >= statistic);
                if let Some(p_value) = p_value_if_clear(as_high, draws) {
                    return Ok(KTest { k, statistic, p_value, draws });
                }
            }
        }
        Err(Error::Numerical("most of the drawn tables could not be fitted".into()))
    }

    fn gain(&self, data: Observations, k: usize, settings: &Settings) -> Result<Gain> {
        let null = fit(data, k, settings, self.monitor)?;
        let larger = fit(data, k + 1, settings, self.monitor)?;
        if null.status == Status::Collapsed || larger.status == Status::Collapsed {
            return Err(Error::Numerical(
                "a cluster has collapsed, so the likelihood means little".into(),
            ));
        }
        let gain =
            larger.log_likelihood.zip(null.log_likelihood).map_or(0.0, |(more, less)| more - less);
        Ok(Gain { null, statistic: 2.0 * gain.max(0.0) })
    }

    /// That of a table drawn from `model`, with gaps where the user's has them. None if it cannot be fitted.
    fn drawn_statistic(&self, model: &Model, seed: u64) -> Result<Option<f64>> {
        let (numbers, labels) = model.sample(self.data.dim().0, seed);
        let value = |(i, j): (usize, usize)| {
            if self.data.get(i, j).is_nan() { f64::NAN } else { numbers[[i, j]] }
        };
        let numbers = Array2::from_shape_fn(self.data.dim(), value);
        let context = &mut Context::new(seed).fork();
        let mut categories = Vec::new();
        for (fitted, given) in model.categories().iter().zip(self.data.categories()) {
            let levels = fitted.draw(&labels, context).into_iter().zip(given.codes());
            let levels = levels.map(|(level, &code)| (code != UNLABELLED).then_some(level));
            categories.push(Category::new(given.name(), levels));
        }
        let mut data = Observations::from(&numbers).with_categories(&categories);
        if self.data.allows_gaps() {
            data = data.with_gaps();
        }
        match self.gain(
            data,
            model.k(),
            &Settings { seed, start_seed: None, ..self.settings.clone() },
        ) {
            Ok(gain) => Ok(Some(gain.statistic)),
            Err(Error::Interrupted) => Err(Error::Interrupted),
            Err(_) => Ok(None),
        }
    }
}

/// The p-value, if `as_high` of so many `draws` settle it.
fn p_value_if_clear(as_high: usize, draws: usize) -> Option<f64> {
    if as_high == ENOUGH_AS_HIGH {
        return Some(as_high as f64 / draws as f64);
    }
    let is_over = draws == MOST_DRAWS || (as_high == 0 && draws == ENOUGH_WITHOUT);
    is_over.then(|| (as_high + 1) as f64 / (draws + 1) as f64)
}
