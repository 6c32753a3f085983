//! The one route from a table to a clustering:
//!
//! ```text
//! request -> rows -> steps -> survey of K -> the method's fit -> model
//! ```

use std::ops::RangeInclusive;

use lasdp_numerics::{Error, Monitor, Observations, Points, Result};
use ndarray::{Array2, ArrayView2};

use crate::assemble::assemble;
use crate::clustering::{Choice, Clustering};
use crate::job::Run;
use crate::notes::Note;
use crate::prepare::{Fitted, Prepared};
use crate::request::Request;
use crate::rows::Rows;
use crate::selection::{Reason, Score, Survey};
use crate::settings::{Criterion, Settings};
use crate::{k_test, survey};

/// A range is cut to the number of distinct rows only if that is small. Otherwise it is a slip.
const LONGEST_CUT: usize = 50;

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
    let ks = Ks { least: k, most: k, listed: None, scored: false };
    Ok(run(data.into(), ks, settings, monitor)?.best)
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
    let ks = Ks { least: *range.start(), most: *range.end(), listed: None, scored: true };
    run(data.into(), ks, settings, monitor)
}

/// [`choose`] among any numbers of clusters.
pub fn choose_among<'a>(
    data: impl Into<Observations<'a>>,
    ks: &[usize],
    settings: &Settings,
    monitor: Monitor,
) -> Result<Choice> {
    let Some((&least, &most)) = ks.iter().min().zip(ks.iter().max()) else {
        return Err(Error::Setting { name: "k", problem: "must hold at least one number".into() });
    };
    run(data.into(), Ks { least, most, listed: Some(ks), scored: true }, settings, monitor)
}

/// The numbers as a method would see them for `k` clusters, after all the steps of `settings`.
/// There is one row for each of `data`, whatever its weight.
pub fn prepared_rows<'a>(
    data: impl Into<Observations<'a>>,
    k: usize,
    settings: &Settings,
    monitor: Monitor,
) -> Result<Array2<f64>> {
    let data = data.into().without_weights();
    let request = Request::unchecked(settings)?;
    let prepared = Prepared::new(&Rows::new(data, None)?, request, k, monitor)?;
    let points = prepared.stage_for(k)?.points;
    Ok(points.to_array() + points.centre())
}

/// Every fit goes through here. One K is a range of length one, which needs no survey.
fn run(data: Observations, asked: Ks, settings: &Settings, monitor: Monitor) -> Result<Choice> {
    let request = Request::new(data, settings, asked.least < asked.most)?;
    let method = request.method;
    let rows = Rows::new(data, settings.weights_are)?;
    let prepared = Prepared::new(&rows, request, asked.most, monitor)?;
    let ks = asked.feasible(&prepared.common.points)?;

    let survey = if ks.len() > 1 { Some(survey::survey(&prepared, &ks)?) } else { None };
    let winner = survey.as_ref().map(Survey::best);
    let k = winner.map_or(ks[0], |trial| trial.score.k);
    let finish: &Run = winner.and_then(|trial| trial.finish.as_deref()).unwrap_or(&method.run);
    let fitted = prepared.fit(k, finish)?;

    let scores =
        if asked.scored { scores(&prepared, &fitted, survey.as_ref())? } else { Vec::new() };
    let mut best = assemble(&rows, &prepared, fitted)?;
    best.notes.extend(asked.notes(&prepared.common.points, &ks, k));
    if prepared.request.settings.test_k {
        k_test::add_tests(&rows, &prepared.request, &ks, &mut best, monitor)?;
    }
    let mut reason = Reason::Asked(Criterion::Bic);
    if let Some(survey) = survey {
        best.notes.extend(survey.notes);
        reason = survey.reason;
    }
    Ok(Choice { best, scores, criterion: reason.criterion(), reason })
}

/// The score of each K. That of the chosen one is of the fit that is returned, if that is its trial
/// taken further. A fit made afresh can be of another model than the other rows.
fn scores(prepared: &Prepared, fitted: &Fitted, survey: Option<&Survey>) -> Result<Vec<Score>> {
    let Some(survey) = survey else { return Ok(vec![survey::score(prepared, fitted)?]) };
    let mut scores: Vec<Score> = survey.trials.iter().map(|trial| trial.score.clone()).collect();
    if survey.best().finish.is_some() {
        for score in scores.iter_mut().filter(|score| score.k == fitted.k) {
            let Score { agreement, silhouette, .. } = *score;
            *score = Score { agreement, silhouette, ..survey::score(prepared, fitted)? };
        }
    }
    Ok(scores)
}

/// The numbers of clusters that were asked for.
#[derive(Clone, Copy)]
struct Ks<'a> {
    least: usize,
    most: usize,
    /// If not all between those two.
    listed: Option<&'a [usize]>,
    /// Whether the caller wants their scores.
    scored: bool,
}

impl Ks<'_> {
    /// Those that `points` can hold, ascending. There is at least one.
    fn feasible(&self, points: &Points) -> Result<Vec<usize>> {
        let distinct = points.distinct_up_to(self.most);
        points.check_clusters(if distinct > LONGEST_CUT { self.most } else { self.least })?;
        Error::require(self.least >= 1, "k", "must be at least 1")?;
        let classes = points.known_labels().map_or(0, |known| known.levels().len());
        let is_listed = |k: &usize| self.listed.is_none_or(|listed| listed.contains(k));
        let ks: Vec<usize> = (self.least.max(classes)..=distinct).filter(is_listed).collect();
        let problem = format!("must be at least {classes}, the number of known classes");
        Error::require(!ks.is_empty(), "k", problem)?;
        Ok(ks)
    }

    /// What there is to say when `chosen` won among the feasible `ks`.
    fn notes(&self, points: &Points, ks: &[usize], chosen: usize) -> Option<Note> {
        let distinct = points.distinct_up_to(self.most);
        if distinct < self.most {
            return Some(Note::FewDistinct(distinct));
        }
        (chosen == self.most && ks.len() > 1).then_some(Note::TopOfRange(chosen))
    }
}
