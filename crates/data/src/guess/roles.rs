//! Deciding which columns are features.

use crate::error::{quoted, refuse, suggestion};
use crate::{Options, Result};

/// What a column appears to hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Numbers,
    Text,
    /// Text that is mostly numbers, in a typed table.
    MarkedNumbers,
    /// Dates or times, or values with parts of their own. Only typed files have these.
    Dates,
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    Nested,
    /// Digits with leading zeros, such as a postcode.
    Codes,
    /// The row numbers or names that R and pandas write.
    Index,
    /// No name and no values, as after a trailing separator.
    Empty,
}

pub(crate) struct Selection {
    /// With the column of any weights last.
    pub features: Vec<usize>,
    /// Whether they were named.
    pub chosen: bool,
    pub label: Option<usize>,
    /// The categories, and then any known labels.
    pub words: Vec<usize>,
    pub notices: Vec<String>,
}

/// `column 3 (`name`)`.
pub(crate) fn describe(column: usize, names: Option<&[String]>) -> String {
    match names.map(|names| &names[column]).filter(|name| !name.is_empty()) {
        Some(name) => format!("column {} ({})", column + 1, quoted(name)),
        None => format!("column {}", column + 1),
    }
}

/// Whether `column` is one of the pair that lasdp appends: `cluster` and `confidence`, or `cluster_2` and so on.
fn is_appended(column: usize, names: &[String]) -> bool {
    let is = |place: usize, stem: &str| {
        let ending = names.get(place).and_then(|name| name.strip_prefix(stem));
        let is_count = |ending: &str| {
            ending.strip_prefix('_').is_some_and(|count| count.parse::<u32>().is_ok())
        };
        ending.is_some_and(|ending| ending.is_empty() || is_count(ending))
    };
    (column.saturating_sub(1)..=column)
        .any(|first| is(first, "cluster") && is(first + 1, "confidence"))
}

impl Selection {
    pub fn new(kinds: &[Kind], names: Option<&[String]>, options: &Options) -> Result<Self> {
        let mut finder = Finder { width: kinds.len(), names, notices: Vec::new() };
        let mut one = |word: &Option<String>, what: &str| match finder.all(word.as_slice())?[..] {
            [] => Ok(None),
            [column] => Ok(Some(column)),
            _ => refuse!("the {what} column must be one column, not a range"),
        };
        let (label, weights) =
            (one(&options.label_column, "label")?, one(&options.weights, "weight")?);
        if label.is_some() && label == weights {
            refuse!("the weights and the classes must be different columns");
        }
        let known = one(&options.known_labels, "known labels'")?;
        let (ignored, mut words) =
            (finder.all(&options.ignore)?, finder.all(&options.categorical)?);
        let mut taken: Vec<usize> =
            ignored.iter().copied().chain(label).chain(weights).chain(known).collect();
        words.retain(|&column| {
            !taken.contains(&column) && {
                taken.push(column);
                true
            }
        });
        if words.is_empty() && !options.categorical.is_empty() {
            refuse!("every column of the option `categorical` has another use; name others");
        }
        let alone = !words.is_empty();
        words.extend(known);
        let mut features = finder.all(&options.columns)?;
        if features.is_empty() && names.is_some() {
            features = options
                .expected_names
                .iter()
                .map(|name| finder.named(name))
                .collect::<Result<_>>()?;
        }
        let positions = &options.expected_positions;
        let has_them = positions.iter().all(|&position| position < kinds.len());
        if features.is_empty()
            && names.is_none()
            && has_them
            && kinds.len() > positions.len() + words.len()
        {
            features = positions.clone();
        }
        let (mut notices, chosen) = (finder.notices, !features.is_empty());
        let mut free = vec![true; kinds.len()];
        taken.iter().for_each(|&column| free[column] = false);
        if features.is_empty() {
            for (column, kind) in kinds.iter().enumerate().filter(|&(column, _)| free[column]) {
                let reason = match kind {
                    Kind::Empty => continue,
                    _ if names.is_some_and(|names| is_appended(column, names)) => {
                        "holds an earlier clustering; to use it, name it in the option `columns`"
                    }
                    Kind::Numbers => {
                        features.push(column);
                        continue;
                    }
                    Kind::Text => "holds text; to use it, name it in the option `categorical`",
                    Kind::MarkedNumbers => {
                        "holds numbers and text; if that text stands for a missing value, name it in the option `missing`"
                    }
                    Kind::Codes => {
                        "holds codes with leading zeros; to use it, name it in the option `categorical` or the option `columns`"
                    }
                    Kind::Dates => "holds dates or times",
                    Kind::Nested => "holds neither numbers, nor lists of them of one length",
                    Kind::Index => "is a row index",
                };
                notices.push(format!("left out {}, which {reason}", describe(column, names)));
            }
        }
        features.retain(|&column| std::mem::take(&mut free[column]));
        if features.is_empty() && !alone {
            refuse!(
                "no numeric column is left to cluster; check which columns you named, as in the option `columns`, or name columns of text in the option `categorical`"
            );
        }
        features.extend(weights);
        Ok(Self { features, chosen, label, words, notices })
    }

    /// No features, and the last of `width` columns as the label.
    pub fn last_as_label(width: usize) -> Self {
        let notices =
            (width > 1).then(|| format!("took the labels from the last of {width} columns"));
        Self {
            features: Vec::new(),
            chosen: true,
            label: Some(width - 1),
            words: Vec::new(),
            notices: notices.into_iter().collect(),
        }
    }

    /// The names of the features.
    pub fn names(&self, names: Option<&[String]>) -> Option<Vec<String>> {
        names.map(|names| self.features.iter().map(|&column| names[column].clone()).collect())
    }
}

struct Finder<'a> {
    width: usize,
    names: Option<&'a [String]>,
    notices: Vec<String>,
}

impl Finder<'_> {
    fn all(&mut self, words: &[String]) -> Result<Vec<usize>> {
        let mut columns = Vec::new();
        for word in words {
            let word = word.trim();
            let by_name = self.names.and_then(|names| names.iter().position(|name| name == word));
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            match (first.parse::<usize>(), last.parse::<usize>()) {
                (Ok(first), Ok(last)) if 1 <= first && first <= last && last <= self.width => {
                    if by_name.is_some_and(|column| column + 1 != first) {
                        self.notices.push(format!(
                            "took {word} as a column number from 1, though a column has that name"
                        ));
                    }
                    columns.extend(first - 1..last);
                }
                (Ok(_), Ok(_)) if by_name.is_none() => {
                    refuse!(
                        "there is no column {word}; the columns are numbered 1 to {}",
                        self.width
                    )
                }
                _ => columns.push(self.named(word)?),
            }
        }
        Ok(columns)
    }

    fn named(&self, word: &str) -> Result<usize> {
        let Some(names) = self.names else {
            refuse!(
                "there is no header, so no column is called {}; give its number, from 1 to {}",
                quoted(word),
                self.width
            )
        };
        let find = |same: &dyn Fn(&str) -> bool| {
            (0..names.len()).filter(|&column| same(&names[column])).collect::<Vec<_>>()
        };
        let exact = find(&|name| name == word);
        let matches = if exact.is_empty() {
            // A header can lose the mark that NumPy puts before it.
            let bare = |name: &str| name.trim_start_matches(['#', '%', '/', ' ']).to_lowercase();
            find(&|name| bare(name) == bare(word))
        } else {
            exact
        };
        match matches[..] {
            [column] => Ok(column),
            [] => {
                let cure = match suggestion(word, names.iter().map(String::as_str)) {
                    Some(near) => format!("the nearest name is {}", quoted(near)),
                    None => {
                        let first: Vec<String> =
                            names.iter().take(8).map(|name| quoted(name)).collect();
                        format!("the header starts {}", first.join(", "))
                    }
                };
                refuse!("no column is called {}; {cure}", quoted(word))
            }
            [a, b, ..] => refuse!(
                "columns {} and {} are both called {}; give a number",
                a + 1,
                b + 1,
                quoted(word)
            ),
        }
    }
}
