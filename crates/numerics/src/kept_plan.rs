//! The plan of a table's columns, as a model keeps it. The reader makes it and follows it, and the
//! model only stores it.

use serde::{Deserialize, Serialize};

/// How the columns of a fit were read, so that those of a later table are not guessed again.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct KeptPlan {
    /// The number of the table's columns, used or not.
    pub width: Option<usize>,
    /// Whether it had names above its rows.
    pub has_header: Option<bool>,
    /// The numeric columns, in the model's order.
    pub features: Vec<KeptColumn>,
    /// The columns of categories, likewise.
    pub categories: Vec<KeptColumn>,
    /// The decimal mark that the user named. It settles numbers such as `1,001`.
    pub decimal: Option<char>,
    /// For an svmlight file: the index of its first feature, 0 or 1.
    pub first_index: Option<usize>,
}

/// One column of a [`KeptPlan`].
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct KeptColumn {
    /// What the header called it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Its place from 0 among all columns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<usize>,
    /// The mark between its thousands, if it had one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub thousands: Option<char>,
}

impl KeptColumn {
    /// One whose numbers had no mark between thousands.
    pub fn new(name: Option<String>, position: Option<usize>) -> Self {
        Self { name, position, thousands: None }
    }

    /// What a model calls it if it holds categories: its name, or else `column 3`.
    pub fn category_name(&self) -> String {
        let by_number = || format!("column {}", self.position.map_or(0, |position| position + 1));
        self.name.clone().unwrap_or_else(by_number)
    }
}
