//! A file with a label for each row of a table. Its rows are matched to the table's by a column of
//! keys that both have, and otherwise by position.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::error::{quoted, refuse};
use crate::{Cells, Error, Labels, Options, Result, Table, source};

/// The labels of a file, before they are matched to a table.
pub struct LabelFile {
    path: PathBuf,
    /// Those of the last column.
    labels: Labels,
    /// If there are several columns.
    cells: Option<Cells>,
    notices: Vec<String>,
}

/// One column of a table, as it is written.
struct Written {
    name: String,
    values: Vec<String>,
}

/// Each column of `rows`.
fn columns(header: Option<Vec<String>>, rows: &[csv::StringRecord]) -> Vec<Written> {
    let column = |j: usize| {
        let value = |row: &csv::StringRecord| Options::default().level(row.get(j)?);
        Written {
            name: header
                .as_ref()
                .and_then(|names| names.get(j))
                .map_or(String::new(), |name| name.trim().to_owned()),
            values: rows.iter().map(|row| value(row).unwrap_or_default()).collect(),
        }
    };
    (0..rows.iter().map(csv::StringRecord::len).max().unwrap_or(0)).map(column).collect()
}

impl Written {
    fn distinct(&self) -> HashSet<&str> {
        self.values.iter().map(String::as_str).collect()
    }

    fn has_name_of(&self, other: &Self) -> bool {
        !self.name.is_empty() && self.name.eq_ignore_ascii_case(&other.name)
    }

    /// Whether it could name rows: a measurement has fractions, and a class has few values.
    fn is_like_keys(&self) -> bool {
        let has_fraction = |text: &String| text.parse::<f64>().is_ok_and(|x| x.fract() != 0.0);
        !self.values.iter().any(has_fraction) && 2 * self.distinct().len() > self.values.len()
    }

    /// Whether it is 1, 2, 3 and so on, or the same from 0.
    fn counts_up(&self) -> bool {
        [0, 1].into_iter().any(|first| {
            self.values
                .iter()
                .zip(first..)
                .all(|(text, place): (_, usize)| *text == place.to_string())
        })
    }

    /// Whether it holds the keys that `other` does: by its name, or else by most of its values. Numbers
    /// could be those by chance, unless they are unnamed row numbers or all the same ones.
    fn shares_keys_with(&self, other: &Self) -> bool {
        if self.has_name_of(other) {
            return true;
        }
        let (ours, theirs) = (self.distinct(), other.distinct());
        let is_text =
            self.values.iter().any(|text| !text.is_empty() && text.parse::<f64>().is_err());
        let are_row_names = self.name.is_empty() && other.name.is_empty() && ours == theirs;
        are_row_names || (is_text && 2 * ours.intersection(&theirs).count() > ours.len())
    }
}

impl LabelFile {
    /// Reads a table in any format, with or without a header.
    pub fn read(path: &Path) -> Result<Self> {
        let Table { labels, cells, notices, .. } = source::read_labels(path)?;
        let cells = cells.filter(|cells| cells.rows.iter().any(|row| row.len() > 1));
        Ok(Self { path: path.into(), labels: labels.unwrap_or_default(), cells, notices })
    }

    /// Whether it may have keys. The table must then be read with [`Options::keep_cells`].
    pub fn may_have_keys(&self) -> bool {
        self.cells.is_some()
    }

    /// One label for each row of `table`, without those of its dropped rows. Adds to `notices` what it assumed.
    pub fn labels_for(&self, table: &Table, notices: &mut Vec<String>) -> Result<Labels> {
        let named = |text: &dyn std::fmt::Display| format!("{}: {text}", self.path.display());
        let rows = table.data.nrows() + table.dropped.len();
        let keyed = self.by_keys(table, rows).map_err(|error| Error(named(&error)))?;
        let (mut labels, remarks) = match keyed {
            Some((labels, notice)) => (labels, vec![notice]),
            None => (
                self.by_position(rows).map_err(|error| Error(named(&error)))?,
                self.notices.clone(),
            ),
        };
        notices.extend(remarks.iter().map(|notice| named(notice)));
        let mut places = 0..;
        labels.codes.retain(|_| {
            places.next().is_some_and(|row| table.dropped.binary_search(&row).is_err())
        });
        Ok(labels)
    }

    fn by_position(&self, rows: usize) -> Result<Labels> {
        let mut labels = self.labels.clone();
        // A header over text labels looks like one more label, which no other row has.
        if labels.codes.len() == rows + 1
            && !labels.codes[1..].contains(&0)
            && labels.names[0].parse::<f64>().is_err()
        {
            labels.codes.remove(0);
            labels = labels.renumbered();
        }
        if labels.codes.len() != rows {
            refuse!("there are {} labels for {rows} rows; give one a row", labels.codes.len());
        }
        Ok(labels)
    }

    /// The label of each of the table's first `rows`, and a notice. None if the two have no keys in common.
    fn by_keys(&self, table: &Table, rows: usize) -> Result<Option<(Labels, String)>> {
        let Some((cells, table_cells)) = self.cells.as_ref().zip(table.cells.as_ref()) else {
            return Ok(None);
        };
        let theirs = columns(
            table_cells.header.clone(),
            &table_cells.rows[..rows.min(table_cells.rows.len())],
        );
        let ours = file_columns(cells, &theirs);
        let mut pairs = ours.iter().enumerate().filter(|(_, keys)| keys.is_like_keys()).filter_map(
            |(place, keys)| {
                Some((place, theirs.iter().find(|wanted| keys.shares_keys_with(wanted))?))
            },
        );
        let Some((place, wanted)) = pairs.next() else { return Ok(None) };
        let keys = &ours[place];
        let is_filled = |column: &&Written| column.values.iter().any(|text| !text.is_empty());
        let others =
            ours.iter().enumerate().filter(|&(other, _)| other != place).map(|(_, column)| column);
        let Some(classes) = others.rev().find(is_filled) else { return Ok(None) };
        let is_in_order = keys.values == wanted.values || (keys.counts_up() && wanted.counts_up());
        let places = if is_in_order && keys.values.len() == rows {
            (0..rows).collect()
        } else {
            places_of(wanted, keys)?
        };

        let mut labels = Labels::default();
        for place in places {
            let name = &classes.values[place];
            let code = labels.code(if name.is_empty() { "NA".into() } else { name.clone() });
            labels.codes.push(code);
        }
        let column = |column: &Written| {
            if column.name.is_empty() {
                "a column without a name".into()
            } else {
                quoted(&column.name)
            }
        };
        let notice = format!(
            "matched the labels in {} to the rows by the keys in {}",
            column(classes),
            column(keys)
        );
        Ok(Some((labels, notice)))
    }
}

/// Those of the label file. In a file without numbers, only the `table`'s names, or a line too many, show a header.
fn file_columns(cells: &Cells, table: &[Written]) -> Vec<Written> {
    let is_name = |text: &str| {
        table
            .iter()
            .any(|column| column.name.eq_ignore_ascii_case(text.trim()) && !column.name.is_empty())
    };
    let is_key = |text: &str| {
        table.iter().any(|column| column.values.iter().any(|value| value == text.trim()))
    };
    match (&cells.header, &cells.rows[..]) {
        (None, [first, rest @ ..]) if first.iter().any(is_name) || !first.iter().any(is_key) => {
            columns(Some(first.iter().map(String::from).collect()), rest)
        }
        (header, rows) => columns(header.clone(), rows),
    }
}

/// Where each of `wanted` is among `keys`. Refuses keys that differ.
fn places_of(wanted: &Written, keys: &Written) -> Result<Vec<usize>> {
    let mut places = HashMap::new();
    for (place, key) in keys.values.iter().enumerate() {
        if places.insert(key, place).is_some() {
            refuse!("the key {} has several labels; keep one", quoted(key));
        }
    }
    let place = |key: &String| match places.get(key) {
        Some(&place) => Ok(place),
        None => refuse!(
            "there is no label for the table's key {}; add one, or remove that row",
            quoted(key)
        ),
    };
    let found = wanted.values.iter().map(place).collect::<Result<_>>()?;
    let present = wanted.distinct();
    if let Some(key) = keys.values.iter().find(|key| !present.contains(key.as_str())) {
        refuse!("the key {} is not in the table; remove its label, or add that row", quoted(key));
    }
    Ok(found)
}

impl Table {
    /// Reads one label for each row of the input from another file, as [`LabelFile`] does, and leaves
    /// out those of the dropped rows. Adds to `notices` what it assumed.
    pub fn read_labels(&self, path: &Path, notices: &mut Vec<String>) -> Result<Labels> {
        LabelFile::read(path)?.labels_for(self, notices)
    }
}
