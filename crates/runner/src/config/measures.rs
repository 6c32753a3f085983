//! What is measured in each cell: the built-in scores, and the `measures` list.

use anyhow::Result;

use super::external::{EXTERNAL_KEYS, External};
use super::keys::RUN_COLUMNS;
use super::node::{Keys, Node};

pub const MEASURE_KEYS: Keys = &[
    ("name", "what the results call it"),
    ("python", "FILE:FUNCTION, called as score(x, truth, labels, ...); or `r` for the same in R"),
    ("higher_is_better", "how it ranks the methods (default true)"),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    Error,
    Ari,
    Nmi,
    Exact,
    K,
    Objective,
    Iterations,
    Seconds,
    /// An item of `measures`.
    Listed {
        index: usize,
        higher_is_better: bool,
        /// Whether it lies from 0 to 1.
        is_share: bool,
    },
}

/// Each with its name and its label.
pub const BUILT_IN: &[(Measure, &str, &str)] = &[
    (Measure::Error, "error", "Mis-clustering error"),
    (Measure::Ari, "ari", "Adjusted Rand index"),
    (Measure::Nmi, "nmi", "NMI"),
    (Measure::Exact, "exact", "Rate of exact recovery"),
    (Measure::K, "k", "Chosen K"),
    (Measure::Objective, "objective", "Objective"),
    (Measure::Iterations, "iterations", "Iterations"),
    (Measure::Seconds, "seconds", "Seconds"),
];

/// A built-in measure that costs a dense solve, and so is computed only if `measures` lists it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OfSdp {
    /// The certificate's share of rows, or 1 where nothing is proven.
    DifferAtMost,
    Gap,
    Tight,
    Rank,
    /// How far the labels fall short of the best ones, as a share of the sum of squares.
    Excess,
    /// Whether those were proven to be the best.
    Proven,
}

impl OfSdp {
    pub const ALL: [Self; 6] =
        [Self::DifferAtMost, Self::Gap, Self::Tight, Self::Rank, Self::Excess, Self::Proven];

    pub fn name(self) -> &'static str {
        match self {
            Self::DifferAtMost => "differ_at_most",
            Self::Gap => "gap",
            Self::Tight => "tight",
            Self::Rank => "rank",
            Self::Excess => "excess",
            Self::Proven => "proven",
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::DifferAtMost => "Share of rows that can differ",
            Self::Gap => "Gap a row",
            Self::Tight => "Share of tight relaxations",
            Self::Rank => "Rank of the solution",
            Self::Excess => "Excess over the optimum",
            Self::Proven => "Share of optima proven",
        }
    }

    fn measure(self, index: usize) -> Measure {
        let is_share = matches!(self, Self::DifferAtMost | Self::Tight | Self::Proven);
        Measure::Listed {
            index,
            higher_is_better: matches!(self, Self::Tight | Self::Proven),
            is_share,
        }
    }
}

/// What computes an item of `measures`.
#[derive(Clone)]
pub enum Scorer {
    Sdp(OfSdp),
    Code(Box<External>),
}

/// An item of `measures`.
#[derive(Clone)]
pub struct ListedMeasure {
    pub name: String,
    pub measure: Measure,
    pub scorer: Scorer,
}

/// The `measures` of a config whose results have these `columns`.
pub fn parse(top: &Node, columns: &[String]) -> Result<Vec<ListedMeasure>> {
    let mut all: Vec<ListedMeasure> = Vec::new();
    for (index, node) in top.list("measures").iter().enumerate() {
        let listed =
            if node.value.is_string() { built_in(node, index)? } else { users(node, index)? };
        let name = &listed.name;
        let is_taken = BUILT_IN.iter().any(|(_, taken, _)| taken == name)
            || RUN_COLUMNS.contains(&name.as_str())
            || columns.contains(name)
            || all.iter().any(|earlier| earlier.name == *name);
        if name.is_empty() || is_taken {
            return Err(node.error(format!(
                "the results have a column `{name}` already; give the measure another `name`"
            )));
        }
        all.push(listed);
    }
    Ok(all)
}

fn built_in(node: &Node, index: usize) -> Result<ListedMeasure> {
    let name = node.choice("measure", OfSdp::ALL.map(OfSdp::name))?;
    let kind =
        OfSdp::ALL.into_iter().find(|kind| kind.name() == name).expect("the name was checked");
    Ok(ListedMeasure { name, measure: kind.measure(index), scorer: Scorer::Sdp(kind) })
}

fn users(node: &Node, index: usize) -> Result<ListedMeasure> {
    let name = node.required("name")?.parse()?;
    let keys = &[MEASURE_KEYS, EXTERNAL_KEYS];
    let code = External::function(node, &node.entries()?, keys, &["x", "truth", "labels"])?;
    let higher_is_better = node.get("higher_is_better")?.unwrap_or(true);
    let measure = Measure::Listed { index, higher_is_better, is_share: false };
    Ok(ListedMeasure { name, measure, scorer: Scorer::Code(Box::new(code)) })
}

impl ListedMeasure {
    pub fn identity(&self) -> String {
        match &self.scorer {
            Scorer::Sdp(kind) => kind.name().into(),
            Scorer::Code(code) => code.identity(),
        }
    }

    pub fn label(&self) -> &str {
        match &self.scorer {
            Scorer::Sdp(kind) => kind.label(),
            Scorer::Code(_) => &self.name,
        }
    }

    /// The user's function, if it is one.
    pub fn code(&self) -> Option<&External> {
        match &self.scorer {
            Scorer::Sdp(_) => None,
            Scorer::Code(code) => Some(code),
        }
    }

    pub fn of_sdp(&self) -> Option<OfSdp> {
        match self.scorer {
            Scorer::Sdp(kind) => Some(kind),
            Scorer::Code(_) => None,
        }
    }
}

impl Measure {
    pub fn is_better_high(self) -> bool {
        matches!(
            self,
            Self::Ari
                | Self::Nmi
                | Self::Exact
                | Self::Objective
                | Self::Listed { higher_is_better: true, .. }
        )
    }

    /// The least and the greatest value that it can take.
    pub fn range(self) -> (f64, f64) {
        match self {
            Self::Error | Self::Nmi | Self::Exact | Self::Listed { is_share: true, .. } => {
                (0.0, 1.0)
            }
            Self::Ari => (-0.5, 1.0),
            Self::K | Self::Iterations | Self::Seconds => (0.0, f64::INFINITY),
            Self::Objective | Self::Listed { .. } => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }
}
