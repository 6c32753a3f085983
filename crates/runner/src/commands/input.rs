//! Reading a user's table, and the files that go with it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};
use indicatif::{ProgressBar, ProgressStyle};
use lasdp::{Model, UNLABELLED};
use lasdp_data::{Cache, DataSet, Labels, Options, Table};
use ndarray::Array2;

use crate::text::show_notes;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub struct Input {
    /// A delimited table, .npy, .npz, IDX, ARFF, .xlsx or Parquet file, or a folder of Parquet files; - is standard input; or a data set such as mnist
    #[arg(value_name = "FILE", help_heading = "Arguments")]
    pub file: PathBuf,
    /// The column of true classes: left out of the features, and used to score the result
    #[arg(long, value_name = "NAME|NUMBER")]
    pub label_column: Option<String>,
    /// In place of --label-column: a file with the true class of each row
    #[arg(long, value_name = "FILE", conflicts_with = "label_column")]
    pub labels: Option<PathBuf>,
    /// The feature columns: names, numbers from 1 or ranges, as in 2-5,age
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    columns: Vec<String>,
    /// Columns to leave out
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    ignore: Vec<String>,
    /// Columns to take as categories, beside the numeric ones or alone
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    categorical: Vec<String>,
    /// A column that names the cluster of some rows; those stay fixed, and the clusters take their names
    #[arg(long, value_name = "NAME|NUMBER")]
    known_labels: Option<String>,
    /// Values that stand for a missing one, as in --missing=-999
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    missing: Vec<String>,
    /// Keep a last row that holds the totals of the others
    #[arg(long)]
    keep_totals: bool,
    /// Leave out rows with a missing value; they get NA in the output
    #[arg(long)]
    drop_missing: bool,
    /// Fit and label the rows with missing values by the values that they have
    #[arg(long)]
    keep_missing: bool,
    /// The column of the rows' weights; see --weights-are
    #[arg(long, value_name = "NAME|NUMBER")]
    weights: Option<String>,
    /// The sheet of a workbook [default: the first visible one with a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The first row holds names [default: detected]
    #[arg(long, conflicts_with = "no_header")]
    header: bool,
    /// No row holds names
    #[arg(long)]
    no_header: bool,
    /// The field separator: a character, tab or space [default: detected]
    #[arg(long, value_name = "MARK", value_parser = delimiter)]
    delimiter: Option<char>,
    /// The decimal mark [default: detected]
    #[arg(long, value_name = "MARK")]
    decimal: Option<char>,
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, `tab` or `space`"),
    }
}

/// A reader's message with each option that it names spelled as a flag.
pub fn with_flags(message: &str) -> String {
    let mut parts = message.split("the option `");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| {
        let (option, rest) = part.split_once('`').unwrap_or((part, ""));
        let text = text.strip_suffix("set ").map_or(text.clone(), |start| format!("{start}give "));
        match option {
            "header = false" => format!("{text}--no-header{rest}"),
            _ => format!("{text}--{}{rest}", option.replace('_', "-").replace(" = ", " ")),
        }
    })
}

impl Input {
    /// Reads the table and shows its notices. If it has a header, a `model` chooses and orders the features.
    pub fn read(&self, model: Option<&Model>, keep_cells: bool) -> Result<Table> {
        let (mut options, names) =
            (Options::default(), model.and_then(Model::names).unwrap_or_default());
        (options.categorical, options.known_labels, options.missing) =
            (self.categorical.clone(), self.known_labels.clone(), self.missing.clone());
        (options.keep_totals, options.keep_cells) = (self.keep_totals, keep_cells);
        if let Some(model) = model.filter(|_| self.categorical.is_empty()) {
            // Without a header, a category is known by its number.
            let name = |name: &String| {
                name.strip_prefix("column ")
                    .filter(|_| model.names().is_none())
                    .unwrap_or(name)
                    .to_owned()
            };
            options.categorical = model.categories().iter().map(|own| name(&own.name)).collect();
        }
        (options.label_column, options.expected_names) =
            (self.label_column.clone(), names.to_vec());
        (options.columns, options.ignore) = (self.columns.clone(), self.ignore.clone());
        (options.drop_missing, options.delimiter, options.decimal) =
            (self.drop_missing, self.delimiter, self.decimal);
        (options.keep_missing, options.weights, options.sheet) =
            (self.keep_missing, self.weights.clone(), self.sheet.clone());
        options.header = (self.header || self.no_header).then_some(self.header);
        let mut table = match self
            .file
            .to_str()
            .and_then(DataSet::named)
            .filter(|_| !self.file.is_file())
        {
            Some(set) => {
                options.expected_names.clear();
                anyhow::ensure!(
                    options == Options::default(),
                    "{} is a built-in data set, so the flags for reading a table do not apply; leave them out",
                    set.name
                );
                fetch(set, false)?
            }
            None => lasdp_data::read_table(&self.file, &options)
                .map_err(|error| anyhow!(with_flags(&error.to_string())))?,
        };
        if model.is_some_and(|model| model.width() == 0) {
            table.data = Array2::zeros((table.data.nrows(), 0));
        }
        if let Some(path) = &self.labels {
            table.labels = Some(read_labels(path, &table)?);
        }
        table.notices.iter_mut().for_each(|notice| *notice = with_flags(notice));
        show_notes(&table.notices);
        Ok(table)
    }

    /// Those that no output may replace.
    pub fn files(&self) -> Vec<&Path> {
        let file = if self.file == Path::new("-") { Path::new("/dev/stdin") } else { &self.file };
        std::iter::once(file).chain(self.labels.as_deref()).collect()
    }

    /// What messages call the table.
    pub fn name(&self) -> String {
        if self.file == Path::new("-") {
            "standard input".into()
        } else {
            self.file.display().to_string()
        }
    }
}

/// A split of a public data set, downloaded if the cache lacks it.
pub fn fetch(set: &DataSet, training: bool) -> Result<Table> {
    let bar = ProgressBar::no_length()
        .with_style(ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes}")?);
    let progress = |name: &str, received: u64, total: Option<u64>| {
        bar.set_message(format!("downloading {name}"));
        bar.set_length(total.unwrap_or(received));
        bar.set_position(received);
    };
    let paths = Cache::from_environment()?.fetch(&set.files(training), &progress);
    bar.finish_and_clear();
    Ok(set.read(&paths?)?)
}

/// A JSON list of square matrices.
pub fn read_covariances(path: &Path) -> Result<Vec<Array2<f64>>> {
    let shape = || {
        format!(
            "{}: covariances must be a JSON list of square matrices, as in [[[1, 0], [0, 1]], ...]",
            path.display()
        )
    };
    let matrices: Vec<Vec<Vec<f64>>> =
        serde_json::from_str(&lasdp_data::read_text(path)?).with_context(shape)?;
    if let Some(index) =
        matrices.iter().position(|rows| rows.iter().any(|row| row.len() != rows.len()))
    {
        bail!("{}; matrix {} is not square", shape(), index + 1);
    }
    Ok(matrices
        .iter()
        .map(|rows| Array2::from_shape_fn((rows.len(), rows.len()), |(i, j)| rows[i][j]))
        .collect())
}

/// One label for each row of `table`, from another file.
pub fn read_labels(path: &Path, table: &Table) -> Result<Labels> {
    let mut notices = Vec::new();
    let labels = table.read_labels(path, &mut notices)?;
    show_notes(&notices);
    Ok(labels)
}

/// One starting label for each row of `table`. `NA` leaves a row without one.
pub fn read_start(path: &Path, table: &Table) -> Result<Vec<usize>> {
    let labels = read_labels(path, table)?;
    let known = labels.codes.iter().copied().filter(|&code| labels.names[code] != "NA");
    let mut numbers = vec![UNLABELLED; labels.names.len()];
    crate::text::distinct(known)
        .into_iter()
        .enumerate()
        .for_each(|(number, code)| numbers[code] = number);
    Ok(labels.codes.iter().map(|&code| numbers[code]).collect())
}
