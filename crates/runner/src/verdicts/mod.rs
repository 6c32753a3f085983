//! Judging claims from the rows.

mod evidence;
#[cfg(test)]
mod simulation;

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use self::evidence::{Outcome, Question, Sample, Unit};
use crate::config::claims::{Claim, Statistic};
use crate::config::filter::Filter;
use crate::config::measures::Measure;
use crate::config::{Config, Group};
use crate::stats::slope;
use crate::store::rows::Row;
use crate::text::{grouped, method_label, short};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub claim: String,
    pub verdict: String,
    /// The grid point that is least favourable to the claim, or why none could be judged.
    pub evidence: String,
}

/// The statistic of each replicate at one grid point.
struct Point<'a> {
    place: String,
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
        if outcome < Outcome::Open && !claim.off_grid().is_empty() {
            outcome = Outcome::Open;
            evidence =
                format!("{} is not on the grid, and was not judged", claim.off_grid().join(", "));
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
    fn verdict(&self) -> Result<(Outcome, String), String> {
        let (claim, own) = (self.claim, self.select(&self.claim.a)?);
        let (low, high) = claim.measure.range();
        let mut question =
            Question { claimed: claim.interval, possible: (low, high), binomial: false };
        let samples = match &claim.statistic {
            Statistic::Monotone => return Ok(monotone(&own)),
            Statistic::Level => {
                question.binomial = claim.measure == Measure::Exact && !claim.pooled;
                self.samples(self.points(&own, |_| true, |rows| self.value(rows[0]))?)
            }
            Statistic::Slope(x) => {
                question.possible = (f64::NEG_INFINITY, f64::INFINITY);
                self.samples(self.points(
                    &own,
                    |column| column != *x,
                    |rows| self.log_slope(rows, *x),
                )?)
            }
            Statistic::Difference(others) => {
                question.possible = (low - high, high - low);
                let mut samples = Vec::new();
                for other in others {
                    let Some(found) = self.differences(&own, other)? else {
                        // A difference that can only be zero refutes `below`, and confirms nothing.
                        let outcome =
                            if claim.interval.1 > 0.0 { Outcome::Open } else { Outcome::Fails };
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

    fn place(&self, row: &Row, shown: impl Fn(usize) -> bool) -> String {
        let named = self.config.names.columns.iter().zip(&row.keys).enumerate();
        let named = named.filter(|(column, (_, key))| shown(*column) && !key.is_empty());
        let parts = named.map(|(_, (name, key))| match name.as_str() {
            "method" => method_label(key).into(),
            "experiment" => key.clone(),
            _ => format!("{name} {key}"),
        });
        parts.collect::<Vec<_>>().join(", ")
    }

    /// One for each combination of the `kept` columns.
    fn points(
        &self,
        rows: &[&Row],
        kept: impl Fn(usize) -> bool,
        statistic: impl Fn(&[&Row]) -> Result<f64, String>,
    ) -> Result<Vec<Point<'a>>, String> {
        let point = |(_, rows): (_, Vec<&Row>)| {
            let (place, group) = (self.place(rows[0], &kept), self.groups.get(&rows[0].keys[..]));
            let replicates = grouped(rows, |row| row.replicate).into_iter();
            let values = replicates.map(|(replicate, rows)| Ok((replicate, statistic(&rows)?)));
            let group = group.ok_or("its rows are not the config's cells")?;
            Ok(Point { place, group, values: values.collect::<Result<_, String>>()? })
        };
        grouped(rows.iter().copied(), |row| row.keys_where(&kept)).into_iter().map(point).collect()
    }

    /// Pairs rows of one replicate that agree in every column which neither side fixes. None if
    /// each row is paired with itself.
    fn differences(&self, own: &[&Row], other: &Filter) -> Result<Option<Vec<Sample>>, String> {
        let free = |column: usize| !self.claim.a.fixes(column) && !other.fixes(column);
        let key = |row: &Row| (row.keys_where(free), row.replicate);
        let theirs = self.select(other)?;
        let partners: HashMap<_, &Row> = theirs.iter().map(|&row| (key(row), row)).collect();
        if partners.len() < theirs.len() {
            return Err(
                "`b` matches several cells for one of `a`; fix the same parameters in both".into(),
            );
        }
        let paired: Vec<&Row> =
            own.iter().copied().filter(|row| partners.contains_key(&key(row))).collect();
        if paired.is_empty() {
            return Err("`a` and `b` share no grid point".into());
        }
        if paired.iter().all(|row| partners[&key(row)].seed == row.seed) {
            return Ok(None);
        }
        let difference =
            |rows: &[&Row]| Ok(self.value(rows[0])? - self.value(partners[&key(rows[0])])?);
        let mut samples = self.samples(self.points(&paired, |_| true, difference)?);
        let partner = self.place(theirs[0], |column| other.fixes(column));
        samples.iter_mut().for_each(|sample| sample.place += &format!(" minus {partner}"));
        Ok(Some(samples))
    }

    /// One for each point, or one for all if the claim is pooled. Data sets differ far more than
    /// the seeds on one of them, so where there are several they are the unit.
    fn samples(&self, points: Vec<Point>) -> Vec<Sample> {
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
                values: point.values.iter().map(|own| own.1).collect(),
                place: point.place,
            };
            return points.into_iter().map(sample).collect();
        }
        let place = format!("mean of {} points", points.len());
        let sets = grouped(&points, |point| point.group.data.source());
        if sets.len() > 1 && points.iter().any(|point| !point.group.data.is_drawn()) {
            let of_point = |point: &&Point| mean(&mut point.values.iter().map(|own| own.1));
            let values = sets.iter().map(|(_, own)| mean(&mut own.iter().map(of_point)));
            return vec![Sample { place, unit: Unit::DataSets, values: values.collect() }];
        }
        let replicates = grouped(points.iter().flat_map(|point| &point.values), |value| value.0);
        let whole = replicates.into_iter().filter(|(_, values)| values.len() == points.len());
        let values = whole.map(|(_, values)| mean(&mut values.iter().map(|own| own.1)));
        vec![Sample { place, unit: unit(&points), values: values.collect() }]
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
