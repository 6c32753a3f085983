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
    Own {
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

/// The built-in measure that costs a certificate, and so is computed only if `measures` lists it.
const INTERVAL: &str = "differ_at_most";

/// An item of `measures`.
#[derive(Clone)]
pub struct OwnMeasure {
    pub name: String,
    pub measure: Measure,
    /// The user's function. Without one it is the certificate's share of rows, or 1 where nothing is proven.
    pub code: Option<External>,
}

/// The `measures` of a config whose results have these `columns`.
pub fn parse(top: &Node, columns: &[String]) -> Result<Vec<OwnMeasure>> {
    let mut all: Vec<OwnMeasure> = Vec::new();
    for (index, node) in top.list("measures").iter().enumerate() {
        let listed =
            node.value.is_string().then(|| node.choice("measure", [INTERVAL])).transpose()?;
        let name: String = listed.map_or_else(|| node.required("name")?.parse(), Ok)?;
        let built_in = BUILT_IN.iter().any(|own| own.1 == name) || RUN_COLUMNS.contains(&&*name);
        if name.is_empty()
            || built_in
            || columns.contains(&name)
            || all.iter().any(|own| own.name == name)
        {
            return Err(node.error(format!(
                "the results have a column `{name}` already; give the measure another `name`"
            )));
        }
        if node.value.is_string() {
            all.push(OwnMeasure {
                name,
                measure: Measure::Own { index, higher_is_better: false, is_share: true },
                code: None,
            });
            continue;
        }
        let code = External::function(
            node,
            &node.entries()?,
            &[MEASURE_KEYS, EXTERNAL_KEYS],
            &["x", "truth", "labels"],
        )?;
        let higher_is_better = node.get("higher_is_better")?.unwrap_or(true);
        all.push(OwnMeasure {
            name,
            measure: Measure::Own { index, higher_is_better, is_share: false },
            code: Some(code),
        });
    }
    Ok(all)
}

impl OwnMeasure {
    pub fn identity(&self) -> String {
        self.code.as_ref().map_or(INTERVAL.into(), External::identity)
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
                | Self::Own { higher_is_better: true, .. }
        )
    }

    /// The least and the greatest value that it can take.
    pub fn range(self) -> (f64, f64) {
        match self {
            Self::Error | Self::Nmi | Self::Exact | Self::Own { is_share: true, .. } => (0.0, 1.0),
            Self::Ari => (-0.5, 1.0),
            Self::K | Self::Iterations | Self::Seconds => (0.0, f64::INFINITY),
            Self::Objective | Self::Own { .. } => (f64::NEG_INFINITY, f64::INFINITY),
        }
    }
}
