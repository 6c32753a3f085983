//! How a table is to be read, with the reason for each part. Guessing gives a plan, reading only
//! follows it, and the notices are its reasons put into words.

use lasdp_numerics::{KeptColumn, KeptPlan, Level};

use crate::amounts::Writing;
use crate::error::quoted;
use crate::frame::describe;
use crate::text::Dialect;
use crate::{Notice, Options};

/// How a table is to be read.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Plan {
    /// What lies around the rows, and how the cells are written.
    pub layout: Layout,
    /// Each column of the table, with one for each item of a list.
    pub columns: Vec<ColumnPlan>,
    /// The places in `columns` of the features, in their order.
    pub features: Vec<usize>,
    /// Likewise for the categories.
    pub categories: Vec<usize>,
    /// The number of rows that hold data.
    pub rows: usize,
    /// What the format's reader assumed, and the doubts that are about no one column or row.
    pub remarks: Vec<Notice>,
}

/// What lies around the rows of a table, and how its cells are written.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// For delimited text.
    pub dialect: Option<Dialect>,
    /// For an svmlight file: the index of its first feature. Its first column holds the classes.
    pub first_index: Option<usize>,
    /// The lines that are not plain data.
    pub odd_lines: Vec<OddLines>,
}

/// The part of one column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ColumnPlan {
    /// What the header calls it.
    pub name: Option<String>,
    /// The number from 1 by which an option names it.
    pub number: usize,
    /// What it is used for.
    pub role: Role,
    /// Why.
    pub reason: Reason,
    /// How its numbers are written, unless they are plain.
    pub writing: Option<Writing>,
}

/// What a column is used for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Numbers to cluster.
    Feature,
    /// Categories to cluster.
    Category,
    /// The true classes, which only score the result.
    Classes,
    /// The clusters of some rows.
    KnownLabels,
    /// The weights of the rows.
    Weights,
    /// Nothing.
    LeftOut,
}

/// Why a column has its role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// This option names it.
    Named(&'static str),
    /// The option `columns` names others.
    NotNamed,
    /// A model's plan has it, or lacks it.
    Model,
    /// It is the first field of an svmlight file.
    FirstField,
    /// It holds numbers.
    Numbers,
    /// It holds numbers, under a name such as `id`.
    MaybeIdentifier,
    /// It holds numbers that could count days or seconds, under a name such as `date`.
    MaybeDates,
    /// It holds text.
    Text,
    /// It holds numbers and text.
    MarkedNumbers,
    /// It holds digits with leading zeros.
    Codes,
    /// Its type is a date or a time.
    Dates,
    /// It holds numbers such as 20210315.
    DatesInDigits,
    /// Its values have parts.
    Nested,
    /// It is the row index of R or pandas.
    Index,
    /// It names the rows.
    Identifier,
    /// lasdp appended it.
    EarlierClustering,
    /// It has no value.
    Empty,
    /// It has neither a value nor a name.
    Blank,
}

/// Some lines of one kind that are not plain data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OddLines {
    /// The first of them, from 1.
    pub first: usize,
    /// How many there are.
    pub count: usize,
    /// What they are.
    pub kind: LineKind,
}

/// What an odd line is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum LineKind {
    /// Text above the table.
    Title,
    /// The names of the columns.
    Header,
    /// Names that could be a row of data.
    DoubtfulHeader,
    /// Names behind a comment mark, of which this is the first.
    CommentedHeader(String),
    /// Units under the names.
    Units,
    /// A survey's questions or import keys under the names.
    Questions,
    /// The shape of the table, which promises so many rows.
    Sizes(usize),
    /// Rows with nothing in any field.
    Blank,
    /// A last row that adds up the others.
    Totals,
    /// A last row that the workbook marks as totals.
    DeclaredTotals,
    /// A row that adds up the others, and stays.
    KeptTotals,
    /// Rows that add up those above them, and stay.
    Subtotals,
    /// A first row of distinct whole numbers that may be names, and stays.
    MaybeNames,
}

impl Role {
    /// Such as `feature`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Feature => "feature",
            Self::Category => "category",
            Self::Classes => "classes",
            Self::KnownLabels => "known labels",
            Self::Weights => "weights",
            Self::LeftOut => "left out",
        }
    }
}

impl Reason {
    /// The end of a sentence about the column, such as `holds text`.
    pub fn finding(self) -> String {
        let words = match self {
            Self::Named(option) => return format!("is named in the option `{option}`"),
            Self::NotNamed => "is not named in the option `columns`",
            Self::Model => "had this role in the model's table",
            Self::FirstField => "is the first field of an svmlight file",
            Self::Numbers => "holds numbers",
            Self::MaybeIdentifier => "may only number the rows",
            Self::MaybeDates => "may hold dates",
            Self::Text => "holds text",
            Self::MarkedNumbers => "holds numbers and text",
            Self::Codes => "holds codes with leading zeros",
            Self::Dates => "holds dates or times",
            Self::DatesInDigits => "holds dates",
            Self::Nested => "holds neither numbers, nor lists of them of one length",
            Self::Index => "is a row index",
            Self::Identifier => "is an identifier",
            Self::EarlierClustering => "holds an earlier clustering",
            Self::Empty | Self::Blank => "is empty",
        };
        words.into()
    }

    /// How to overrule it, if it is a guess that can be.
    pub fn cure(self) -> Option<&'static str> {
        Some(match self {
            Self::Numbers => "to leave it out, set the option `ignore`",
            Self::MaybeIdentifier | Self::MaybeDates => {
                "if so, leave it out with the option `ignore`"
            }
            Self::Text | Self::Dates => "to use it, name it in the option `categorical`",
            Self::MarkedNumbers => {
                "if that text stands for a missing value, name it in the option `missing`"
            }
            Self::Codes => "to use it, name it in the option `categorical` or the option `columns`",
            Self::DatesInDigits | Self::Index | Self::Identifier | Self::EarlierClustering => {
                "to use it, name it in the option `columns`"
            }
            _ => return None,
        })
    }
}

impl ColumnPlan {
    /// Such as ``column 3 (`name`)``.
    pub fn describe(&self) -> String {
        describe(self.number, self.name.as_deref())
    }

    fn notice(&self) -> Option<Notice> {
        let is_asked = matches!(self.reason, Reason::Named(_) | Reason::NotNamed | Reason::Model);
        let is_doubt = matches!(self.reason, Reason::MaybeIdentifier | Reason::MaybeDates);
        let is_left_out = self.role == Role::LeftOut && !is_asked && self.reason != Reason::Blank;
        if !is_doubt && !is_left_out {
            return None;
        }
        let column = self.describe();
        let finding = self.reason.finding();
        let cure = self.reason.cure().map_or(String::new(), |cure| format!("; {cure}"));
        Some(match is_doubt {
            true => Notice::warning(format!("{column} {finding}, and is used as a feature{cure}")),
            false => Notice::new(format!("left out {column}, which {finding}{cure}")),
        })
    }

    fn kept(&self, position: usize) -> KeptColumn {
        let mut kept = KeptColumn::new(self.name.clone(), Some(position));
        kept.thousands = self.writing.as_ref().and_then(|writing| writing.thousands);
        kept
    }
}

impl Layout {
    /// What messages call a row of the file.
    pub fn unit(&self) -> &'static str {
        if self.dialect.is_some() { "line" } else { "row" }
    }
}

impl OddLines {
    pub(crate) fn one(line: usize, kind: LineKind) -> Self {
        Self { first: line, count: 1, kind }
    }

    /// What was done with them, and how to overrule that.
    pub fn notice(&self, plan: &Plan) -> Notice {
        let Self { first, count, kind } = self;
        let unit = plan.layout.unit();
        let if_data = "set the option `header = false` if it is data";
        let to_keep = "to keep it, set the option `keep_totals`";
        match kind {
            LineKind::Title => Notice::new(format!(
                "skipped {count} {unit}(s) above the table, from {unit} {first}"
            )),
            LineKind::Header | LineKind::DoubtfulHeader => {
                let level = if *kind == LineKind::Header { Level::Remark } else { Level::Notice };
                Notice { level, words: format!("took {unit} {first} as column names; {if_data}") }
            }
            LineKind::CommentedHeader(name) => Notice::new(format!(
                "took {unit} {first} as a header behind a comment mark, so the first column is {}",
                quoted(name)
            )),
            LineKind::Units => Notice::new(format!("skipped {unit} {first}, which holds units")),
            LineKind::Questions => Notice::new(format!(
                "skipped {count} {unit}(s) under the names, from {unit} {first}, which describe the questions"
            )),
            LineKind::Sizes(promised) if *promised == plan.rows => Notice::new(format!(
                "skipped the first line, which gives the shape of the table; {if_data}"
            )),
            LineKind::Sizes(promised) => Notice::warning(format!(
                "skipped the first line, which seems to promise {promised} rows, though {} follow; check that the file is whole",
                plan.rows
            )),
            LineKind::Blank => Notice::warning(format!(
                "skipped {count} blank row(s), from {unit} {first}, so later labels move up; if they are rows of missing values, set the option `drop_missing`"
            )),
            LineKind::Totals => Notice::new(format!(
                "left out the last row, which holds the totals of the others; {to_keep}"
            )),
            LineKind::DeclaredTotals => Notice::new(format!(
                "left out the last row, which the workbook marks as its table's totals; {to_keep}"
            )),
            LineKind::KeptTotals => Notice::warning(format!(
                "{unit} {first} holds the totals of the others, and is clustered with them; remove it"
            )),
            LineKind::Subtotals => Notice::warning(format!(
                "{count} row(s) hold subtotals of the rows above them, and are clustered with them; remove them"
            )),
            LineKind::MaybeNames => Notice::warning(
                "the table's first column holds distinct whole numbers, and is clustered as a row; if they are names, set the option `header = true`",
            ),
        }
    }
}

impl Plan {
    /// The place of the column that has `role`, if any has.
    pub fn column_with(&self, role: Role) -> Option<usize> {
        self.columns.iter().position(|column| column.role == role)
    }

    /// All that the user should hear of, with the options as [`Options`] calls them.
    pub fn notices(&self) -> Vec<Notice> {
        let of_lines = self.layout.odd_lines.iter().map(|lines| lines.notice(self));
        let of_columns = self.columns.iter().filter_map(ColumnPlan::notice);
        let of_writing = self.columns.iter().filter_map(|column| {
            let changes = &column.writing.as_ref()?.changes;
            Some(Notice::new(format!("in {}, {changes}", column.describe())))
        });
        let all = of_lines.chain(of_columns).chain(of_writing).chain(self.remarks.iter().cloned());
        all.filter(|notice| notice.level != Level::Remark).collect()
    }

    /// The part of it by which later tables are read. `options` are those that it was made with.
    pub fn kept(&self, options: &Options) -> KeptPlan {
        let kept = |places: &[usize]| places.iter().map(|&j| self.columns[j].kept(j)).collect();
        let mut plan = KeptPlan::default();
        plan.width = Some(self.columns.len());
        plan.has_header = Some(self.columns.iter().any(|column| column.name.is_some()));
        plan.features = kept(&self.features);
        plan.categories = kept(&self.categories);
        plan.decimal = options.asked_decimal().ok().flatten().map(|decimal| decimal.mark());
        plan.first_index = self.layout.first_index;
        plan
    }
}
