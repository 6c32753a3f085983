//! From the samples of a claim's statistic to its verdict.
//!
//! A claim holds if the 95% interval of its statistic lies inside the claimed range at every
//! grid point. It does not hold if some interval lies wholly outside; since any one point can
//! refute it, those intervals are widened for the number of points (Bonferroni).

use crate::stats::{Mean, Thin};
use crate::text::short;

const RISK: f64 = 0.05;

/// The most favourable first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Holds,
    /// The values lie in the claimed range, but too few of them differ to prove it of their mean.
    Seen,
    Open,
    Fails,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Seen => "seen, not proven",
            Self::Open => "inconclusive",
            Self::Fails => "does not hold",
        }
    }
}

/// What differs between the values of a sample.
#[derive(Clone, Copy, PartialEq)]
pub enum Unit {
    Draws,
    /// The data is the same in each.
    Seeds,
    DataSets,
}

/// The statistic at one grid point, or pooled over several.
pub struct Sample {
    /// What the values are, as the beginning of a sentence.
    pub subject: String,
    pub unit: Unit,
    pub values: Vec<f64>,
}

/// What is claimed of the mean of each sample.
pub struct Question {
    /// It lies strictly between these.
    pub claimed: (f64, f64),
    /// No value can lie outside these.
    pub possible: (f64, f64),
    /// Whether each value is zero or one.
    pub binomial: bool,
}

impl Question {
    /// The verdict, and the evidence of the least favourable sample.
    pub fn answer(&self, samples: &[Sample]) -> Result<(Outcome, String), String> {
        let answers: Result<Vec<_>, _> =
            samples.iter().map(|sample| self.weigh(sample, samples.len())).collect();
        let worst = answers?.into_iter().max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        worst.map(|(outcome, _, text)| (outcome, text)).ok_or("it compares with nothing".into())
    }

    /// Also gives how far the interval reaches out of the claimed range.
    fn weigh(&self, sample: &Sample, points: usize) -> Result<(Outcome, f64, String), String> {
        let (Sample { subject, unit, values }, (least, most)) = (sample, self.claimed);
        let excess = |(low, high): (f64, f64)| (high - most).max(least - low);
        let outside = |(low, high): (f64, f64)| low >= most || high <= least;
        let (n, widened) = (values.len(), RISK / points as f64);
        let units = match unit {
            Unit::Draws => "draws",
            Unit::Seeds => "seeds",
            Unit::DataSets => "data sets",
        };
        let few = || format!("an interval needs at least two {units}, and there is {n}");
        let mean = Mean::of(values).ok_or_else(few)?.binomial(self.binomial);
        let (interval, wide) = mean.interval(RISK).zip(mean.interval(widened)).ok_or_else(few)?;
        let outcome = match excess(interval) < 0.0 {
            _ if outside(wide) => Outcome::Fails,
            true => Outcome::Holds,
            false => Outcome::Open,
        };
        let ends = |(low, high): (f64, f64)| format!("{} to {}", short(low), short(high));
        let level = format!("{subject} is {}", short(mean.value));
        let usual = format!("{level} (95% interval {}, over {n} {units}).", ends(interval));
        let Some(thin) = Thin::of(values).filter(|_| !self.binomial) else {
            return Ok((outcome, excess(interval), usual));
        };
        let valid = thin.interval(self.possible, RISK);
        let cautious = match outcome {
            Outcome::Holds if excess(valid) >= 0.0 => Outcome::Seen,
            // On fixed data, what nearly every seed gives is enough to refute.
            Outcome::Fails
                if *unit != Unit::Seeds && !outside(thin.interval(self.possible, widened)) =>
            {
                Outcome::Open
            }
            other => other,
        };
        let mut text = if thin.equal == n { format!("{level} in all {n} {units}.") } else { usual };
        if cautious != outcome {
            let exception = if outcome == Outcome::Holds { "failure" } else { "exception" };
            text += &format!(" So few {units} cannot rule out a rare {exception}.");
        }
        Ok((cautious, excess(valid), text))
    }
}
