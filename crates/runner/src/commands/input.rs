//! The flags for reading a user's table.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use lasdp::{Settings, Spelling};
use lasdp_analysis::{Clusters, Request, Source};
use lasdp_data::{DataSet, Options, Table};

use crate::files::fetch;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Reading the table")]
pub struct Input {
    /// A delimited table, .npy, .npz, IDX, ARFF, Matrix Market, svmlight, .xlsx or Parquet file, or a folder of Parquet files; - is standard input; or a data set such as mnist
    #[arg(value_name = "FILE", help_heading = "Arguments")]
    pub file: PathBuf,
    /// The column of true classes: left out of the features, and used to score the result
    #[arg(long, value_name = "NAME|NUMBER")]
    pub label_column: Option<String>,
    /// In place of --label-column: a file with the true class of each row, matched by a column of keys if both files have one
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
    /// Cluster the columns: they become the rows, and any row names become the names of the columns
    #[arg(long)]
    transpose: bool,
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
    /// The mark between thousands, where a number such as 1,001 leaves doubt [default: detected]
    #[arg(long, value_name = "MARK")]
    thousands: Option<char>,
    /// The index of the first feature of an svmlight file, 0 or 1 [default: 1, unless some index is 0]
    #[arg(long, value_name = "N")]
    first_index: Option<usize>,
}

fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "give one character, `tab` or `space`"),
    }
}

impl Input {
    /// What the flags ask of a reader.
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.label_column = self.label_column.clone();
        options.columns = self.columns.clone();
        options.ignore = self.ignore.clone();
        options.categorical = self.categorical.clone();
        options.known_labels = self.known_labels.clone();
        options.weights = self.weights.clone();
        options.missing = self.missing.clone();
        options.keep_totals = self.keep_totals;
        options.drop_missing = self.drop_missing;
        options.keep_missing = self.keep_missing;
        options.transpose = self.transpose;
        options.sheet = self.sheet.clone();
        options.header = (self.header || self.no_header).then_some(self.header);
        options.delimiter = self.delimiter;
        options.decimal = self.decimal;
        options.thousands = self.thousands;
        options.first_index = self.first_index;
        options
    }

    /// The request for these `clusters` and `settings`. With `keep_cells`, the table's text is kept too.
    pub fn request(&self, clusters: Clusters, settings: Settings, keep_cells: bool) -> Request {
        let mut request = Request::new(clusters, settings);
        request.options = self.options();
        request.options.keep_cells = keep_cells;
        request.options.spelling = Spelling::Flags;
        request.classes_file.clone_from(&self.labels);
        request
    }

    /// The public data set that the argument names, unless a file has that name.
    pub fn data_set(file: &Path) -> Option<&'static DataSet> {
        file.to_str().and_then(DataSet::named).filter(|_| !file.is_file())
    }

    /// That data set's table, if the argument names one.
    pub fn fetched(&self, keep_cells: bool) -> Result<Option<Table>> {
        let Some(set) = Self::data_set(&self.file) else { return Ok(None) };
        let mut options = self.options();
        options.keep_cells = keep_cells;
        refuse_options(set, &options)?;
        fetch(set, false).map(Some)
    }

    pub fn source<'a>(&'a self, fetched: Option<&'a Table>) -> Source<'a> {
        fetched.map_or(Source::File(&self.file), Source::Table)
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

/// A built-in data set is read in one way only.
pub fn refuse_options(set: &DataSet, options: &Options) -> Result<()> {
    anyhow::ensure!(
        *options == Options::default(),
        "{} is a built-in data set, so the flags for reading a table do not apply; leave them out",
        set.name
    );
    Ok(())
}

/// `error` in the words of the flags. That of a fit gets the name of its `inputs`, as a reader's has already.
pub fn explained(error: lasdp_analysis::Error, inputs: &str) -> anyhow::Error {
    let message = error.spelled(Spelling::Flags);
    match error {
        lasdp_analysis::Error::Fit(_) => anyhow!("{inputs}: {message}"),
        _ => anyhow!(message),
    }
}
