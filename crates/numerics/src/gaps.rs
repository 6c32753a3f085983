//! Which values of each row were not observed.

use std::collections::HashMap;

/// The rows, grouped by their pattern of gaps.
#[derive(Clone, Debug)]
pub struct Gaps {
    pattern_of: Vec<usize>,
    /// The missing columns of each pattern.
    patterns: Vec<Vec<usize>>,
}

impl Gaps {
    /// From the missing columns of each row. `None` if there are none.
    pub(crate) fn new(rows: impl Iterator<Item = Vec<usize>>) -> Option<Self> {
        let (mut patterns, mut numbers) = (Vec::new(), HashMap::new());
        let number = |columns: Vec<usize>| {
            *numbers.entry(columns).or_insert_with_key(|columns| {
                patterns.push(columns.clone());
                patterns.len() - 1
            })
        };
        let pattern_of = rows.map(number).collect();
        patterns.iter().any(|columns| !columns.is_empty()).then_some(Self { pattern_of, patterns })
    }

    /// A number that rows with the same gaps share.
    pub fn pattern(&self, row: usize) -> usize {
        self.pattern_of[row]
    }

    /// The columns that `row` lacks, ascending.
    pub fn columns(&self, row: usize) -> &[usize] {
        &self.patterns[self.pattern_of[row]]
    }
}
