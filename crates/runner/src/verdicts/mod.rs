//! Judging claims from the rows.

mod evidence;
#[cfg(test)]
mod simulation;

use std::collections::{HashMap, HashSet};

use self::evidence::{Outcome, Question, Sample, Unit};
use crate::config::claims::{Claim, Statistic};
use crate::config::filter::Filter;
use crate::config::measures::Measure;
use crate::config::{Config, Group};
use crate::stats::slope;
use crate::store::manifest::Verdict;
use crate::store::rows::Row;
use crate::text::{capitalised, distinct, grouped, method_label, short};

/// The statistic of each replicate at one grid point.
struct Point<'a> {
    row: &'a Row,
    group: &'a Group,
    values: Vec<(usize, f64)>,
}

pub fn judge(config: &Config, rows: &[Row]) -> Vec<Verdict> {
    let groups = &config.groups_by_keys();
    let verdict = |claim: &Claim| {
        let rows: Vec<&Row> = rows.iter().filter(|row| claim.filter.accepts(&row.keys)).collect();
        let judge = Judge { claim, rows: &rows, config, groups };
        let (mut outcome, mut evidence) =
            judge.verdict().unwrap_or_else(|reason| (Outcome::Open, reason));
        if let Some(gap) = judge.gap().filter(|_| outcome < Outcome::Open) {
            outcome = Outcome::Open;
            evidence = gap;
        }
        Verdict { claim: claim.text.clone(), verdict: outcome.name().into(), evidence }
    };
    config.claims.iter().map(verdict).collect()
}

struct Judge<'a> {
    claim: &'a Claim,
    rows: &'a [&'a Row],
    config: &'a Config,
    groups: &'a HashMap<&'a [String], &'a Group>,
}

impl<'a> Judge<'a> {
    /// Some part of the claim that the rows cannot speak to.
    fn gap(&self) -> Option<String> {
        let claim = self.claim;
        if !claim.off_grid().is_empty() {
            return Some(format!(
                "{} is not on the grid, and was not judged",
                claim.off_grid().join(", ")
            ));
        }
        let others =
            if let Statistic::Difference(others) = &claim.statistic { &others[..] } else { &[] };
        let lacking = |side: &Filter, place: String| {
            let rows = self.select(side).ok()?;
            Some(format!(
                "{} was not run at {place}, so that point was not judged.",
                self.subject(&rows)
            ))
        };
        for side in others.iter().chain([&claim.a]) {
            let rows = self.select(side).ok()?;
            let mut listed = claim
                .filter
                .listed()
                .filter(|&(column, _)| !side.fixes(column))
                .chain(side.listed());
            if let Some((column, value)) =
                listed.find(|&(column, value)| rows.iter().all(|row| row.keys[column] != *value))
            {
                return lacking(side, self.named(column, value));
            }
        }
        for other in others {
            let free = |column: usize| !claim.a.fixes(column) && !other.fixes(column);
            for (side, rival) in [(other, &claim.a), (&claim.a, other)] {
                let points: HashSet<_> =
                    self.select(side).ok()?.iter().map(|row| row.keys_where(free)).collect();
                // A side's own tests may leave points out on purpose.
                let is_wanted = |row: &Row| side.accepts_where(&row.keys, free);
                if let Some(row) = self
                    .select(rival)
                    .ok()?
                    .into_iter()
                    .find(|row| is_wanted(row) && !points.contains(&row.keys_where(free)))
                {
                    return lacking(side, self.place(row, free));
                }
            }
        }
        None
    }

    fn verdict(&self) -> Result<(Outcome, String), String> {
        let (claim, ours) = (self.claim, self.select(&self.claim.a)?);
        let (low, high) = claim.measure.range();
        let mut question =
            Question { claimed: claim.interval, possible: (low, high), binomial: false };
        let measure = claim.measure.words(&self.config.names);
        let samples = match &claim.statistic {
            Statistic::Monotone => return Ok(monotone(&ours)),
            Statistic::Level => {
                question.binomial = claim.measure == Measure::Exact && !claim.pooled;
                let points = self.points(&ours, |_| true, |rows| self.value(rows[0]))?;
                self.samples(
                    points,
                    |_| true,
                    |rows| format!("the {measure} of {}", self.subject(rows)),
                )
            }
            Statistic::Slope(x) => {
                question.possible = (f64::NEG_INFINITY, f64::INFINITY);
                let points =
                    self.points(&ours, |column| column != *x, |rows| self.log_slope(rows, *x))?;
                let key = &self.config.names.columns[*x];
                let what = |rows: &[&Row]| {
                    format!(
                        "the log-log slope against {key} of the {measure} of {}",
                        self.subject(rows)
                    )
                };
                self.samples(points, |column| column != *x, what)
            }
            Statistic::Difference(others) => {
                question.possible = (low - high, high - low);
                let mut samples = Vec::new();
                for other in others {
                    let Some(found) = self.differences(&ours, other)? else {
                        // A difference that can only be zero refutes a strict claim, and confirms nothing.
                        let allows_zero = claim.interval.0 < 0.0 && 0.0 < claim.interval.1;
                        let outcome = if allows_zero { Outcome::Open } else { Outcome::Fails };
                        return Ok((outcome, "`a` and `b` are the same cells".into()));
                    };
                    samples.extend(found);
                }
                samples
            }
        };
        question.answer(&samples)
    }

    fn select(&self, filter: &Filter) -> Result<Vec<&'a Row>, String> {
        let rows: Vec<&Row> =
            self.rows.iter().copied().filter(|row| filter.accepts(&row.keys)).collect();
        match crate::store::summary::lacking(&rows) {
            _ if rows.is_empty() => Err("none of its cells was run".into()),
            None => Ok(rows),
            Some(words) => Err(format!("of its {} cells, {words}", rows.len())),
        }
    }

    fn value(&self, row: &Row) -> Result<f64, String> {
        let measure = self.claim.measure;
        measure
            .of(&row.record)
            .ok_or_else(|| format!("its cells have no {}", measure.name(&self.config.names)))
    }

    fn log_slope(&self, rows: &[&Row], x: usize) -> Result<f64, String> {
        let point =
            |row: &&Row| Ok((row.keys[x].parse().map_or(f64::NAN, f64::ln), self.value(row)?.ln()));
        let points: Vec<_> = rows.iter().map(point).collect::<Result<_, String>>()?;
        slope(&points).ok_or("a slope needs positive values at two or more grid points".into())
    }

    /// `EM`, or `n 200`.
    fn named(&self, column: usize, value: &str) -> String {
        match self.config.names.columns[column].as_str() {
            "method" => method_label(value),
            "experiment" => value.into(),
            key => format!("{key} {value}"),
        }
    }

    /// The grid point of `row`, in the columns that are `shown`.
    fn place(&self, row: &Row, shown: impl Fn(usize) -> bool) -> String {
        let columns = (0..self.config.names.method_column())
            .filter(|&column| shown(column) && !row.keys[column].is_empty());
        columns.map(|column| self.named(column, &row.keys[column])).collect::<Vec<_>>().join(", ")
    }

    /// The methods of `rows`.
    fn subject(&self, rows: &[&Row]) -> String {
        let column = self.config.names.method_column();
        distinct(rows.iter().map(|row| method_label(&row.keys[column]))).join(" and ")
    }

    /// One for each combination of the `kept` columns.
    fn points(
        &self,
        rows: &[&'a Row],
        kept: impl Fn(usize) -> bool,
        statistic: impl Fn(&[&Row]) -> Result<f64, String>,
    ) -> Result<Vec<Point<'a>>, String> {
        let point = |(_, rows): (_, Vec<&'a Row>)| {
            let row = rows[0];
            let group = self.groups.get(&row.keys[..]);
            let replicates = grouped(rows, |row| row.replicate).into_iter();
            let values = replicates.map(|(replicate, rows)| Ok((replicate, statistic(&rows)?)));
            let group = group.ok_or("its rows are not the config's cells")?;
            Ok(Point { row, group, values: values.collect::<Result<_, String>>()? })
        };
        grouped(rows.iter().copied(), |row| row.keys_where(&kept)).into_iter().map(point).collect()
    }

    /// Pairs rows of one replicate that agree in every column which neither side fixes. None if
    /// each row is paired with itself.
    fn differences(&self, ours: &[&'a Row], other: &Filter) -> Result<Option<Vec<Sample>>, String> {
        let free = |column: usize| !self.claim.a.fixes(column) && !other.fixes(column);
        let key = |row: &Row| (row.keys_where(free), row.replicate);
        let theirs = self.select(other)?;
        let partners: HashMap<_, &Row> = theirs.iter().map(|&row| (key(row), row)).collect();
        if partners.len() < theirs.len() {
            return Err(
                "`b` matches several cells for one of `a`; fix the same parameters in both".into(),
            );
        }
        let paired: Vec<&'a Row> =
            ours.iter().copied().filter(|row| partners.contains_key(&key(row))).collect();
        if paired.is_empty() {
            return Err("`a` and `b` share no grid point".into());
        }
        if paired.iter().all(|row| partners[&key(row)].seed == row.seed) {
            return Ok(None);
        }
        let difference =
            |rows: &[&Row]| Ok(self.value(rows[0])? - self.value(partners[&key(rows[0])])?);
        // A side is its methods, and the values in which the two sides are held apart.
        let is_apart = |column: usize| {
            !free(column) && paired[0].keys[column] != partners[&key(paired[0])].keys[column]
        };
        let side = |rows: &[&Row]| match self.place(rows[0], is_apart) {
            place if place.is_empty() => self.subject(rows),
            place => format!("{} at {place}", self.subject(rows)),
        };
        let what = |rows: &[&Row]| {
            let theirs: Vec<&Row> = rows.iter().map(|row| partners[&key(row)]).collect();
            format!(
                "the {} of {} minus that of {}",
                self.claim.measure.words(&self.config.names),
                side(rows),
                side(&theirs)
            )
        };
        Ok(Some(self.samples(
            self.points(&paired, |_| true, difference)?,
            |column| !is_apart(column),
            what,
        )))
    }

    /// One for each point, or one for all if the claim is pooled. Data sets differ far more than
    /// the seeds on one of them, so where there are several they are the unit.
    /// `what` names the statistic of some rows, and the `shown` columns say where it is taken.
    fn samples(
        &self,
        points: Vec<Point>,
        shown: impl Fn(usize) -> bool,
        what: impl Fn(&[&Row]) -> String,
    ) -> Vec<Sample> {
        let mean = |values: &mut dyn Iterator<Item = f64>| {
            let (sum, count) = values.fold((0.0, 0.0), |(sum, count), x| (sum + x, count + 1.0));
            sum / count
        };
        let unit = |points: &[Point]| {
            if points.iter().all(|point| point.group.data.is_fixed()) {
                Unit::Seeds
            } else {
                Unit::Draws
            }
        };
        if !self.claim.pooled {
            let sample = |point: Point| Sample {
                unit: unit(std::slice::from_ref(&point)),
                values: point.values.iter().map(|&(_, value)| value).collect(),
                subject: match self.place(point.row, &shown) {
                    place if place.is_empty() => capitalised(&what(&[point.row])),
                    place => format!("At {place}, {}", what(&[point.row])),
                },
            };
            return points.into_iter().map(sample).collect();
        }
        let rows: Vec<&Row> = points.iter().map(|point| point.row).collect();
        let subject = format!("Averaged over {} grid points, {}", points.len(), what(&rows));
        let sets = grouped(&points, |point| point.group.data.source());
        if sets.len() > 1 && points.iter().any(|point| !point.group.data.is_drawn()) {
            let of_point = |point: &&Point| mean(&mut point.values.iter().map(|&(_, value)| value));
            let values = sets.iter().map(|(_, points)| mean(&mut points.iter().map(of_point)));
            return vec![Sample { subject, unit: Unit::DataSets, values: values.collect() }];
        }
        let replicates = grouped(points.iter().flat_map(|point| &point.values), |value| value.0);
        let whole = replicates.into_iter().filter(|(_, values)| values.len() == points.len());
        let values = whole.map(|(_, values)| mean(&mut values.iter().map(|(_, value)| *value)));
        vec![Sample { subject, unit: unit(&points), values: values.collect() }]
    }
}

fn monotone(rows: &[&Row]) -> (Outcome, String) {
    let steps = || rows.iter().flat_map(|row| row.record.objectives.windows(2));
    let falls: Vec<f64> = steps()
        .map(|step| (step[0] - step[1]) / step[0].abs())
        .filter(|&fall| fall > 1e-12)
        .collect();
    let text = format!("{} falls in {} steps of {} fits", falls.len(), steps().count(), rows.len());
    match falls.into_iter().reduce(f64::max) {
        Some(fall) => {
            (Outcome::Fails, format!("{text}; the largest is {} of the objective", short(fall)))
        }
        None => (if steps().count() == 0 { Outcome::Open } else { Outcome::Holds }, text),
    }
}
