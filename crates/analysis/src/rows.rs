//! From wherever a table is to the rows that are clustered.

use std::borrow::Cow;
use std::path::Path;

use lasdp::{KeptPlan, Observations, UNLABELLED};
use lasdp_data::{Column, Frame, LabelFile, Labels, Options, Plan, Table};

use crate::error::Result;
use crate::request::Request;

/// Where a table comes from.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Source<'a> {
    /// A file in any format that lasdp reads, or `-` for standard input.
    File(&'a Path),
    /// Typed columns, as a data frame has them. Its columns and rows are chosen as a file's are.
    Frame(&'a Frame),
    /// Numbers. Unless an option names some columns or values, all are features, and none is copied.
    Array {
        /// One point a row.
        numbers: Observations<'a>,
        /// The names of the columns.
        names: Option<&'a [String]>,
    },
    /// A table that has been read already.
    Table(&'a Table),
}

impl<'a> From<&'a Path> for Source<'a> {
    fn from(path: &'a Path) -> Self {
        Self::File(path)
    }
}

impl<'a> From<&'a Frame> for Source<'a> {
    fn from(frame: &'a Frame) -> Self {
        Self::Frame(frame)
    }
}

impl<'a> From<&'a Table> for Source<'a> {
    fn from(table: &'a Table) -> Self {
        Self::Table(table)
    }
}

/// The rows that are clustered, with all that was read beside their numbers.
pub struct Rows<'a> {
    table: Cow<'a, Table>,
    /// The caller's own array. The table then has no numbers.
    array: Option<Observations<'a>>,
    has_gaps: bool,
    /// From the request, without the rows that were dropped.
    pub(crate) start_labels: Option<Vec<usize>>,
}

/// Reads a table as [`analyse`](crate::analyse()) would, for a caller that fits it many times.
pub fn read<'a>(source: impl Into<Source<'a>>, request: &Request) -> Result<Rows<'a>> {
    Rows::read(source.into(), request, &request.reading_options())
}

/// How [`analyse`](crate::analyse()) would read a file.
pub fn inspect(path: &Path, request: &Request) -> Result<Plan> {
    Ok(lasdp_data::read_plan(path, &request.reading_options())?)
}

impl<'a> Rows<'a> {
    /// Reads `source` with these `options`, and joins to it what `request` has for each row.
    pub(crate) fn read(source: Source<'a>, request: &Request, options: &Options) -> Result<Self> {
        let classes = request.classes_file.as_deref().map(LabelFile::read).transpose()?;
        let start = request.start_file.as_deref().map(LabelFile::read).transpose()?;
        let mut options = options.clone();
        options.keep_cells |= classes.iter().chain(&start).any(LabelFile::may_have_keys);
        let mut rows = Self::of_source(source, &options)?;

        let mut notices = Vec::new();
        if let Some(file) = classes {
            let labels = file.matched_to(&rows.shape(), &mut notices)?;
            rows.table.to_mut().labels = Some(labels);
        }
        rows.start_labels = match (start, &request.settings.start_labels) {
            (Some(file), _) => {
                Some(starting_labels(&file.matched_to(&rows.shape(), &mut notices)?))
            }
            (None, Some(labels)) => Some(rows.kept(labels, "start_labels")?),
            (None, None) => None,
        };
        if let Some(weights) = &request.weights {
            rows.table.to_mut().weights = Some(rows.kept(weights, "weights")?);
        }
        if let Some(known) = &request.known_labels {
            let places: Vec<usize> = (0..known.codes().len()).collect();
            rows.table.to_mut().known_labels =
                Some(known.select(&rows.kept(&places, "known_labels")?));
        }
        if !request.class_order.is_empty() {
            let known = &mut rows.table.to_mut().known_labels;
            *known = known.take().map(|known| known.ordered_as(&request.class_order));
        }
        if !notices.is_empty() {
            rows.table.to_mut().notes.extend(notices);
        }
        Ok(rows)
    }

    fn of_source(source: Source<'a>, options: &Options) -> Result<Self> {
        let of_files = [
            ("sheet", options.sheet.is_some()),
            ("header", options.header.is_some()),
            ("delimiter", options.delimiter.is_some()),
            ("first_index", options.first_index.is_some()),
        ];
        for (key, is_given) in of_files.into_iter().filter(|_| !matches!(source, Source::File(_))) {
            lasdp::Error::require(!is_given, key, "is for files; leave it out")?;
        }
        let table = match source {
            Source::File(path) => lasdp_data::read_table(path, options)?,
            Source::Frame(frame) => frame.table(options)?,
            Source::Table(table) => return Ok(Self::of_table(Cow::Borrowed(table))),
            Source::Array { numbers, names } if takes_it_whole(options, numbers.dim().1, names) => {
                return Ok(Self::of_array(numbers, names, options));
            }
            Source::Array { numbers, names } => {
                let columns =
                    (0..numbers.dim().1).map(|j| Column::numbers(numbers.column(j).collect()));
                Frame::new(names.map(<[String]>::to_vec), columns.collect())?.table(options)?
            }
        };
        if options.keep_missing {
            return Ok(Self::of_table(Cow::Owned(table)));
        }
        Ok(Self { table: Cow::Owned(table), array: None, has_gaps: false, start_labels: None })
    }

    /// The rows of `table`. A reader leaves NaN only where it was told to keep gaps.
    pub fn of_table(table: Cow<'a, Table>) -> Self {
        let has_gaps = Observations::from(&table.data).with_gaps().has_gaps();
        Self { table, array: None, has_gaps, start_labels: None }
    }

    fn of_array(numbers: Observations<'a>, names: Option<&[String]>, options: &Options) -> Self {
        let mut table = Table::default();
        table.names = names.map(<[String]>::to_vec);
        let name = |j: usize| {
            names.map_or(format!("feature {}", j + 1), |names| format!("column `{}`", names[j]))
        };
        let warning = lasdp_data::missing_codes(numbers, &name);
        table.notes.extend(warning.map(|warning| warning.spelled(options.spelling)));
        let has_gaps = options.keep_missing && numbers.with_gaps().has_gaps();
        Self { table: Cow::Owned(table), array: Some(numbers), has_gaps, start_labels: None }
    }

    /// A table with as many rows, to which a file of labels can be matched.
    fn shape(&self) -> Cow<'_, Table> {
        if self.array.is_none() {
            return Cow::Borrowed(&self.table);
        }
        let mut table = Table::default();
        table.data = ndarray::Array2::zeros((self.len(), 0));
        Cow::Owned(table)
    }

    /// Of `values`, which the setting `key` gives for each row of the input, those of these rows.
    fn kept<T: Copy>(&self, values: &[T], key: &'static str) -> Result<Vec<T>> {
        let dropped = &self.table.dropped;
        let n = self.len() + dropped.len();
        lasdp::Error::require(
            values.len() == n,
            key,
            format!("must be one for each of the {n} rows"),
        )?;
        Ok((0..n)
            .filter(|row| dropped.binary_search(row).is_err())
            .map(|row| values[row])
            .collect())
    }

    fn len(&self) -> usize {
        self.observations().dim().0
    }

    /// Their names, classes, notices and so on. Its `data` is empty if they are the caller's own array.
    pub fn table(&self) -> &Table {
        &self.table
    }

    /// That table, to keep.
    pub fn into_table(self) -> Table {
        self.table.into_owned()
    }

    /// The names of the numeric columns, if they have any.
    pub fn names(&self) -> Option<&[String]> {
        self.table.names.as_deref()
    }

    /// As the library takes them.
    pub fn observations(&self) -> Observations<'_> {
        let table = &*self.table;
        let numbers =
            self.array.as_ref().map_or_else(|| (&table.data).into(), Observations::reborrowed);
        let mut data = numbers
            .with_categories(&table.categories)
            .with_known_labels(table.known_labels.as_ref());
        if self.has_gaps {
            data = data.with_gaps();
        }
        table.weights.as_ref().map_or(data, |weights| data.with_weights(weights))
    }
}

/// Whether `options` ask nothing of an array of this `width` but to take it as it is.
fn takes_it_whole(options: &Options, width: usize, names: Option<&[String]>) -> bool {
    let mut plain = Options::default();
    plain.keep_missing = options.keep_missing;
    plain.keep_totals = options.keep_totals;
    plain.keep_empty_rows = options.keep_empty_rows;
    plain.expected_plan.clone_from(&options.expected_plan);
    plain.spelling = options.spelling;
    let picks = |plan: &KeptPlan| picks_columns(plan, width, names);
    *options == plain && !options.expected_plan.as_ref().is_some_and(picks)
}

/// Whether a model's `plan` could take other columns of such an array than all, in their order.
fn picks_columns(plan: &KeptPlan, width: usize, names: Option<&[String]>) -> bool {
    let features = || plan.features.iter();
    let expected: Option<Vec<String>> = features().map(|feature| feature.name.clone()).collect();
    let positions: Option<Vec<usize>> = features().map(|feature| feature.position).collect();
    let picks_features = match names.zip(expected) {
        Some((names, expected)) => expected != names,
        None => positions.is_some_and(|positions| !positions.into_iter().eq(0..width)),
    };
    picks_features || !plan.categories.is_empty()
}

/// `labels` as a start: from 0 in the order of their first rows. `NA` leaves a row without one.
pub fn starting_labels(labels: &Labels) -> Vec<usize> {
    let mut numbers = vec![UNLABELLED; labels.names.len()];
    let mut count = 0;
    for &code in &labels.codes {
        if numbers[code] == UNLABELLED && labels.names[code] != "NA" {
            numbers[code] = count;
            count += 1;
        }
    }
    labels.codes.iter().map(|&code| numbers[code]).collect()
}
