//! Judging claims from the rows.
//!
//! A claim holds if the 95% interval of its statistic lies inside the claimed range at every
//! grid point. It does not hold if some interval lies wholly outside; since any one point can
//! refute it, those intervals are widened for the number of points (Bonferroni).

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::config::Config;
use crate::config::claims::{Claim, Statistic};
use crate::config::filter::Filter;
use crate::stats::{Mean, slope};
use crate::store::rows::{Measure, Row};
use crate::text::{grouped, short};

const RISK: f64 = 0.05;
const HOLDS: &str = "holds";
const FAILS: &str = "does not hold";
const OPEN: &str = "inconclusive";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Verdict {
    pub claim: String,
    pub verdict: String,
    /// The grid point that is least favourable to the claim, or why none could be judged.
    pub evidence: String,
}

/// The statistic of each replicate at one grid point.
struct Sample {
    place: String,
    values: Vec<(usize, f64)>,
}

pub fn judge(config: &Config, rows: &[Row]) -> Vec<Verdict> {
    let verdict = |claim: &Claim| {
        let rows: Vec<&Row> = rows.iter().filter(|row| claim.filter.accepts(&row.keys)).collect();
        let judge = Judge { claim, rows: &rows, columns: &config.names.columns };
        let (mut verdict, mut evidence) = judge.verdict().unwrap_or_else(|reason| (OPEN, reason));
        if verdict == HOLDS && !claim.off_grid().is_empty() {
            (verdict, evidence) = (
                OPEN,
                format!("{} is not on the grid, and was not judged", claim.off_grid().join(", ")),
            );
        }
        Verdict { claim: claim.text.clone(), verdict: verdict.into(), evidence }
    };
    config.claims.iter().map(verdict).collect()
}

struct Judge<'a> {
    claim: &'a Claim,
    rows: &'a [&'a Row],
    columns: &'a [String],
}

impl<'a> Judge<'a> {
    fn verdict(&self) -> Result<(&'static str, String), String> {
        let own = self.select(&self.claim.a)?;
        let samples = match &self.claim.statistic {
            Statistic::Monotone => return Ok(monotone(&own)),
            Statistic::Level => {
                self.pool(self.samples(&own, |_| true, |rows| self.value(rows[0]))?)
            }
            Statistic::Slope(x) => self.pool(self.samples(
                &own,
                |column| column != *x,
                |rows| self.log_slope(rows, *x),
            )?),
            Statistic::Difference(others) => {
                let samples: Vec<_> = others
                    .iter()
                    .map(|other| self.differences(&own, other))
                    .collect::<Result<_, _>>()?;
                samples.into_iter().flatten().collect()
            }
        };
        self.weigh(&samples)
    }

    fn select(&self, filter: &Filter) -> Result<Vec<&'a Row>, String> {
        let rows: Vec<&Row> =
            self.rows.iter().copied().filter(|row| filter.accepts(&row.keys)).collect();
        match rows.iter().filter(|row| !row.record.is_done()).count() {
            _ if rows.is_empty() => Err("none of its cells was run".into()),
            0 => Ok(rows),
            failed => Err(format!("{failed} of its cells failed or timed out")),
        }
    }

    fn value(&self, row: &Row) -> Result<f64, String> {
        self.claim.measure.of(&row.record).ok_or_else(|| {
            format!("its cells have no {}", self.claim.measure.label().to_lowercase())
        })
    }

    fn log_slope(&self, rows: &[&Row], x: usize) -> Result<f64, String> {
        let point =
            |row: &&Row| Ok((row.keys[x].parse().map_or(f64::NAN, f64::ln), self.value(row)?.ln()));
        let points: Vec<_> = rows.iter().map(point).collect::<Result<_, String>>()?;
        slope(&points).ok_or("a slope needs positive values at two or more grid points".into())
    }

    fn place(&self, row: &Row, shown: impl Fn(usize) -> bool) -> String {
        let named = self
            .columns
            .iter()
            .zip(&row.keys)
            .enumerate()
            .filter(|(column, (_, key))| shown(*column) && !key.is_empty());
        let parts = named.map(|(_, (name, key))| {
            if name == "method" || name == "experiment" {
                key.clone()
            } else {
                format!("{name} {key}")
            }
        });
        parts.collect::<Vec<_>>().join(", ")
    }

    /// One sample for each combination of the `kept` columns.
    fn samples(
        &self,
        rows: &[&Row],
        kept: impl Fn(usize) -> bool,
        statistic: impl Fn(&[&Row]) -> Result<f64, String>,
    ) -> Result<Vec<Sample>, String> {
        let sample = |(place, rows): (String, Vec<&Row>)| {
            let replicates = grouped(rows, |row| row.replicate).into_iter();
            Ok(Sample {
                place,
                values: replicates
                    .map(|(replicate, rows)| Ok((replicate, statistic(&rows)?)))
                    .collect::<Result<_, String>>()?,
            })
        };
        grouped(rows.iter().copied(), |row| self.place(row, &kept))
            .into_iter()
            .map(sample)
            .collect()
    }

    /// Pairs rows of one replicate that agree in every column which neither side fixes.
    fn differences(&self, own: &[&Row], other: &Filter) -> Result<Vec<Sample>, String> {
        let free = |column: usize| !self.claim.a.fixes(column) && !other.fixes(column);
        let key = |row: &Row| (self.place(row, free), row.replicate);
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
        let difference =
            |rows: &[&Row]| Ok(self.value(rows[0])? - self.value(partners[&key(rows[0])])?);
        let mut samples = self.pool(self.samples(&paired, |_| true, difference)?);
        samples.iter_mut().for_each(|sample| {
            sample.place +=
                &format!(" minus {}", self.place(theirs[0], |column| other.fixes(column)))
        });
        Ok(samples)
    }

    fn pool(&self, samples: Vec<Sample>) -> Vec<Sample> {
        if !self.claim.pooled {
            return samples;
        }
        let replicates = grouped(samples.iter().flat_map(|sample| &sample.values), |value| value.0);
        let whole = replicates.into_iter().filter(|(_, values)| values.len() == samples.len());
        let values = whole.map(|(replicate, values)| {
            (replicate, values.iter().map(|value| value.1).sum::<f64>() / values.len() as f64)
        });
        vec![Sample {
            place: format!("mean of {} points", samples.len()),
            values: values.collect(),
        }]
    }

    fn weigh(&self, samples: &[Sample]) -> Result<(&'static str, String), String> {
        let (least, most) = self.claim.interval;
        let mut points = Vec::new();
        for sample in samples {
            let values: Vec<f64> = sample.values.iter().map(|value| value.1).collect();
            let share = self.claim.measure == Measure::Exact
                && matches!(self.claim.statistic, Statistic::Level)
                && !self.claim.pooled;
            let intervals = Mean::of(&values).map(|mean| mean.binomial(share)).and_then(|mean| {
                Some((
                    mean.value,
                    mean.interval(RISK)?,
                    mean.interval(RISK / samples.len() as f64)?,
                ))
            });
            let (mean, (low, high), wide) =
                intervals.ok_or("an interval needs at least two replicates")?;
            let refuted = wide.0 >= most || wide.1 <= least;
            let evidence = format!(
                "{}: {} (95% interval {} to {})",
                sample.place,
                short(mean),
                short(low),
                short(high)
            );
            points.push((refuted, (high - most).max(least - low), evidence));
        }
        let worst = points.into_iter().max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        Ok(match worst.ok_or("it compares with nothing")? {
            (true, _, evidence) => (FAILS, evidence),
            (_, excess, evidence) => (if excess < 0.0 { HOLDS } else { OPEN }, evidence),
        })
    }
}

fn monotone(rows: &[&Row]) -> (&'static str, String) {
    let steps = || rows.iter().flat_map(|row| row.record.objectives.windows(2));
    let falls = steps().filter(|step| step[1] < step[0] - 1e-12 * step[0].abs()).count();
    let verdict = if steps().count() == 0 {
        OPEN
    } else if falls == 0 {
        HOLDS
    } else {
        FAILS
    };
    (verdict, format!("{falls} falls in {} steps of {} fits", steps().count(), rows.len()))
}
