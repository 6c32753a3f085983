//! A file with a label for each row of a table. Its rows are matched to the table's by a column of
//! keys that both have, and otherwise by position.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::column::Kind;
use crate::error::{quoted, refuse};
use crate::guess::columns::is_named_as_index;
use crate::{Cells, Error, Frame, Labels, Notice, Options, Plan, Result, Table, source};

/// The labels of a file, before they are matched to a table.
pub struct LabelFile {
    path: PathBuf,
    /// Those of the last column.
    labels: Labels,
    /// If there are several columns.
    cells: Option<Cells>,
    notices: Vec<Notice>,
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

    /// How strongly it seems to hold the keys that `other` does, if at all.
    fn match_with(&self, other: &Self) -> Option<Match> {
        let (ours, theirs) = (self.distinct(), other.distinct());
        let is_index = |column: &Self| is_named_as_index(&column.name, true);
        if is_index(self) && is_index(other) {
            return (ours == theirs).then_some(Match::RowIndex);
        }
        let is_text =
            self.values.iter().any(|text| !text.is_empty() && text.parse::<f64>().is_err());
        // Some numbers could be shared by chance, and a row index shares all of its own with any ranks.
        let shares_values = match is_text {
            true => 2 * ours.intersection(&theirs).count() > ours.len(),
            false => ours == theirs && !is_index(self) && !is_index(other),
        };
        if !self.has_name_of(other) && !shares_values {
            None
        } else if self.counts_up() && other.counts_up() {
            Some(Match::RowIndex)
        } else if self.has_name_of(other) {
            Some(Match::Name)
        } else {
            Some(Match::Values)
        }
    }
}

/// Why two columns seem to hold the same keys, the strongest evidence first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Match {
    Name,
    Values,
    RowIndex,
}

/// The place among `ours` of the column of keys, and the column of `theirs` that has them too.
fn shared_keys<'a>(ours: &[Written], theirs: &'a [Written]) -> Option<(usize, &'a Written)> {
    let keys = ours.iter().enumerate().filter(|(_, keys)| keys.is_like_keys());
    let pairs = keys.flat_map(|(place, keys)| {
        theirs.iter().filter_map(move |wanted| Some((keys.match_with(wanted)?, place, wanted)))
    });
    pairs.min_by_key(|&(strength, ..)| strength).map(|(_, place, wanted)| (place, wanted))
}

impl LabelFile {
    /// Reads a table in any format, with or without a header.
    pub fn read(path: &Path) -> Result<Self> {
        let options = Options { are_labels: true, ..Options::default() };
        source::with_frame(path, &options, |frame| Ok(Self::of_frame(path, &frame)))
    }

    fn of_frame(path: &Path, frame: &Frame) -> Self {
        let origin = &frame.origin;
        let is_filled = |row: &usize| origin.blank_rows.binary_search(row).is_err();
        let rows: Vec<usize> = (0..frame.rows()).filter(is_filled).collect();
        let last = frame.columns.iter().rposition(|column| column.kind != Kind::Blank).unwrap_or(0);
        // A file of labels alone may leave rows without one.
        let class =
            |text: &str| Options::default().class(text, origin.decimal()).or(Some("NA".into()));
        let labels = Labels::of_column(&frame.columns[last], &rows, class).renumbered();
        let plan = Plan { layout: origin.layout.clone(), ..Plan::default() };
        let mut notices = [origin.notices.clone(), plan.notices()].concat();
        notices.extend((last > 0).then(|| {
            Notice::new(format!("took the labels from the last of {} columns", last + 1))
        }));
        let cells = (frame.columns.len() > 1).then(|| frame.cells(rows.into_iter()));
        Self { path: path.into(), labels, cells, notices }
    }

    /// Whether it may have keys. The table must then be read with [`Options::keep_cells`].
    pub fn may_have_keys(&self) -> bool {
        self.cells.is_some()
    }

    /// One label for each row of `table`, without those of its dropped rows. Adds to `notices` what it assumed.
    pub fn labels_for(&self, table: &Table, notices: &mut Vec<String>) -> Result<Labels> {
        let mut notes = Vec::new();
        let labels = self.matched_to(table, &mut notes)?;
        notices.extend(notes.iter().map(Notice::to_string));
        Ok(labels)
    }

    /// The same with typed `notices`.
    pub fn matched_to(&self, table: &Table, notices: &mut Vec<Notice>) -> Result<Labels> {
        let named = |text: &dyn std::fmt::Display| format!("{}: {text}", self.path.display());
        let rows = table.data.nrows() + table.dropped.len();
        let keyed = self.by_keys(table, rows).map_err(|error| Error(named(&error)))?;
        let (mut labels, remarks) = match keyed {
            Some((labels, notice)) => (labels, vec![Notice::new(notice)]),
            None => (
                self.by_position(rows).map_err(|error| Error(named(&error)))?,
                self.notices.clone(),
            ),
        };
        notices.extend(remarks.into_iter().map(|notice| notice.about(self.path.display())));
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
        let Some((place, wanted)) = shared_keys(&ours, &theirs) else { return Ok(None) };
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
