//! The numbers of clusters that are asked for.

use std::ops::RangeInclusive;

use lasdp_numerics::{Error, Points, Result};
use serde::Deserialize;

use crate::notes::Note;

/// A range is cut to the number of distinct rows only if that is small. Otherwise it is a slip.
const LONGEST_CUT: usize = 50;

/// How many clusters there are to be.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Clusters {
    /// So many.
    Given(usize),
    /// The best of these, each of which gets a score.
    Among(Vec<usize>),
    /// The same for a range.
    Between(RangeInclusive<usize>),
}

impl From<RangeInclusive<usize>> for Clusters {
    /// A range of one number gives it.
    fn from(range: RangeInclusive<usize>) -> Self {
        if range.start() == range.end() {
            Self::Given(*range.start())
        } else {
            Self::Between(range)
        }
    }
}

impl Clusters {
    /// From the least to the greatest. Refuses none at all.
    pub(crate) fn span(&self) -> Result<RangeInclusive<usize>> {
        match self {
            Self::Given(k) => Ok(*k..=*k),
            Self::Among(ks) => match ks.iter().min().zip(ks.iter().max()) {
                Some((&least, &most)) => Ok(least..=most),
                None => Err(Error::Setting {
                    name: "k",
                    problem: "must hold at least one number".into(),
                }),
            },
            Self::Between(range) => {
                let problem = "must be a range from the smaller number to the larger";
                Error::require(!range.is_empty(), "k", problem)?;
                Ok(range.clone())
            }
        }
    }

    /// Those that `points` can hold, ascending. There is at least one.
    pub(crate) fn feasible(&self, points: &Points) -> Result<Vec<usize>> {
        let (least, most) = self.span()?.into_inner();
        let distinct = points.distinct_up_to(most);
        points.check_clusters(if distinct > LONGEST_CUT { most } else { least })?;
        Error::require(least >= 1, "k", "must be at least 1")?;
        let classes = points.known_labels().map_or(0, |known| known.levels().len());
        let is_listed = |k: &usize| !matches!(self, Self::Among(listed) if !listed.contains(k));
        let ks: Vec<usize> = (least.max(classes)..=distinct).filter(is_listed).collect();
        let problem = format!("must be at least {classes}, the number of known classes");
        Error::require(!ks.is_empty(), "k", problem)?;
        Ok(ks)
    }
}

/// What there is to say when `chosen` won among the feasible `ks`, of which `most` were asked for.
pub(crate) fn note_on(points: &Points, ks: &[usize], most: usize, chosen: usize) -> Option<Note> {
    let distinct = points.distinct_up_to(most);
    if distinct < most {
        return Some(Note::FewDistinct(distinct));
    }
    (chosen == most && ks.len() > 1).then_some(Note::TopOfRange(chosen))
}
