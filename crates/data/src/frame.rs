//! A table whose cells are split into columns. Every format gives one, and from here all take one path.

use std::ops::Range;

use lasdp_numerics::memory;
use ndarray::{ArcArray2, Array2};

use crate::amounts::Decimal;
use crate::column::{Column, Kind};
use crate::error::{quoted, refuse};
use crate::plan::Layout;
use crate::{Cells, Notice, Options, Plan, Result, Table, follow, guess};

/// A column takes the memory of about so many numbers beside its values, in a reader and in a fit.
const COLUMN_OVERHEAD: f64 = 64.0;

/// A table of typed columns.
pub struct Frame {
    pub(crate) heads: Heads,
    /// With one for each item of a list.
    pub(crate) columns: Vec<Column>,
    /// The memory that some columns share. A table of just those needs no copy.
    pub(crate) block: Option<Block>,
    pub(crate) origin: Origin,
}

pub(crate) struct Block {
    pub numbers: ArcArray2<f64>,
    /// The place in the frame of each of its columns.
    pub columns: Vec<usize>,
    /// Whether any of its numbers is NaN.
    pub has_gaps: bool,
}

/// What the columns are called, and how the user numbers them.
#[derive(Clone)]
pub(crate) struct Heads {
    pub names: Option<Vec<String>>,
    /// Empty unless some column is a list.
    pub fields: Vec<Field>,
    pub width: usize,
}

/// A column as the user sees it. A list is one field of several columns.
#[derive(Clone)]
pub(crate) struct Field {
    pub name: Option<String>,
    pub columns: Range<usize>,
    pub is_list: bool,
}

/// What a format's reader found besides the columns.
#[derive(Default)]
pub(crate) struct Origin {
    pub layout: Layout,
    /// The rows that do not lie on the line after the row before them, in order.
    pub jumps: Vec<Jump>,
    /// The rows that have nothing in any field, in order. Typed formats have none.
    pub blank_rows: Vec<usize>,
    /// The number of rows that the first row would promise, if it is a line of sizes.
    pub promised_rows: Option<usize>,
    /// The rows as they were written, if they were kept.
    pub records: Option<Vec<csv::StringRecord>>,
    pub notices: Vec<Notice>,
}

#[derive(Clone, Copy)]
pub(crate) struct Jump {
    pub row: usize,
    pub line: usize,
}

impl Origin {
    /// The line or row of the file, from 1, that holds `row`.
    pub fn line_of(&self, row: usize) -> usize {
        let earlier = &self.jumps[..self.jumps.partition_point(|jump| jump.row <= row)];
        earlier.last().map_or(row + 1, |jump| jump.line + row - jump.row)
    }

    /// Such as `line 7`.
    pub fn place_of(&self, row: usize) -> String {
        format!("{} {}", self.layout.unit(), self.line_of(row))
    }

    /// That of the plain numbers.
    pub fn decimal(&self) -> Decimal {
        self.layout.dialect.map_or(Decimal::Point, |dialect| dialect.decimal())
    }
}

impl Heads {
    pub fn new(names: Option<Vec<String>>, width: usize) -> Self {
        Self { names, fields: Vec::new(), width }
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.names.as_ref().map(|names| names[column].as_str())
    }

    /// The number from 1 by which the user knows `column`.
    pub fn number(&self, column: usize) -> usize {
        if self.fields.is_empty() {
            return column + 1;
        }
        self.fields.partition_point(|field| field.columns.end <= column) + 1
    }

    /// The columns that the user knows by the numbers from `first` to `last`.
    pub fn numbered(&self, first: usize, last: usize) -> Range<usize> {
        if self.fields.is_empty() {
            return first - 1..last;
        }
        self.fields[first - 1].columns.start..self.fields[last - 1].columns.end
    }

    /// The highest such number.
    pub fn count(&self) -> usize {
        self.number(self.width - 1)
    }

    pub fn describe(&self, column: usize) -> String {
        describe(self.number(column), self.name(column))
    }
}

/// Such as ``column 3 (`name`)``.
pub(crate) fn describe(number: usize, name: Option<&str>) -> String {
    match name.filter(|name| !name.is_empty()) {
        Some(name) => format!("column {number} ({})", quoted(name)),
        None => format!("column {number}"),
    }
}

/// Refuses a matrix that could not be read and fitted in the memory that there is.
pub(crate) fn check_memory(rows: usize, columns: usize) -> Result<()> {
    // A fit copies the numbers once.
    let numbers = (2.0 * rows as f64 + COLUMN_OVERHEAD) * columns as f64;
    let what = format!("a matrix of {rows} by {columns}");
    Ok(memory::check(numbers, &what, "keep fewer rows or columns")?)
}

impl Frame {
    /// Refuses an empty table, and columns of different lengths.
    pub fn new(names: Option<Vec<String>>, columns: Vec<Column>) -> Result<Self> {
        let rows = columns.first().map_or(0, |first| first.rows);
        if rows == 0 {
            refuse!("the table has no rows; add the data");
        }
        let differs = |column: &Column| column.rows != rows;
        if columns.iter().any(|column| differs(column) || column.items.iter().any(differs))
            || names.as_ref().is_some_and(|names| names.len() != columns.len())
        {
            refuse!(
                "the columns differ in length, or their names in number; write the table again"
            );
        }
        let heads = Heads::new(names, columns.len());
        let frame = Self { heads, columns, block: None, origin: Origin::default() };
        let has_lists = frame.columns.iter().any(|column| !column.items.is_empty());
        Ok(if has_lists { frame.flattened() } else { frame })
    }

    /// With a column for each item of each list.
    fn flattened(self) -> Self {
        let mut columns = Vec::new();
        let mut names = Vec::new();
        let mut fields = Vec::new();
        for (place, column) in self.columns.into_iter().enumerate() {
            let name = self.heads.name(place).map(String::from);
            let start = columns.len();
            let is_list = !column.items.is_empty();
            if is_list {
                let item_name = |item: usize| Some(format!("{}[{item}]", name.as_ref()?));
                names.extend((1..=column.items.len()).map(item_name));
                columns.extend(column.items);
            } else {
                names.push(name.clone());
                columns.push(column);
            }
            fields.push(Field { name, columns: start..columns.len(), is_list });
        }
        let heads = Heads { names: names.into_iter().collect(), fields, width: columns.len() };
        Self { heads, columns, ..self }
    }

    /// Numbers without names.
    pub(crate) fn of_array(mut array: Array2<f64>) -> Result<Self> {
        let width = array.ncols();
        if width > array.nrows() {
            check_memory(array.nrows(), width)?;
        }
        let has_gaps = array.fold(false, |has_gaps, x| has_gaps | !x.is_finite());
        if has_gaps {
            array.map_inplace(|x| *x = if x.is_finite() { *x } else { f64::NAN });
        }
        let numbers = array.into_shared();
        let frame = Self::new(None, Column::of_block(&numbers).collect())?;
        Ok(Self {
            block: Some(Block { numbers, columns: (0..width).collect(), has_gaps }),
            ..frame
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.columns[0].rows
    }

    pub(crate) fn kinds(&self, options: &Options) -> Vec<Kind> {
        self.columns.iter().map(|column| column.kind_under(options)).collect()
    }

    /// Chooses its columns and rows as for any file.
    pub fn table(&self, options: &Options) -> Result<Table> {
        let options = &options.with_one_expectation();
        let read = || match options.transpose {
            true => crate::transpose::frame(self, options)?.into_table(options),
            false => Ok(follow::plan(self, guess::plan(self, options)?, options)?.finished()),
        };
        options.spelled(read())
    }

    /// How [`table`](Self::table) would read it.
    pub fn plan(&self, options: &Options) -> Result<Plan> {
        let options = &options.with_one_expectation();
        let guessed = || match options.transpose {
            true => guess::plan(&crate::transpose::frame(self, options)?, options),
            false => guess::plan(self, options),
        };
        guessed().map(|guessed| guessed.plan).map_err(|error| error.spelled(options.spelling))
    }

    pub(crate) fn into_table(self, options: &Options) -> Result<Table> {
        let read = follow::plan(&self, guess::plan(&self, options)?, options)?;
        // The table is then the only owner of any block that it shares.
        drop(self);
        Ok(read.finished())
    }

    /// The given rows as they were written.
    pub(crate) fn cells(&self, rows: impl Iterator<Item = usize>) -> Cells {
        let header = match self.heads.fields.is_empty() {
            true => self.heads.names.clone(),
            false => self.heads.fields.iter().map(|field| field.name.clone()).collect(),
        };
        Cells {
            header,
            rows: rows.map(|row| self.record(row)).collect(),
            decimal_comma: self.origin.decimal() == Decimal::Comma,
        }
    }

    fn record(&self, row: usize) -> csv::StringRecord {
        if let Some(records) = &self.origin.records {
            return records[row].clone();
        }
        if self.heads.fields.is_empty() {
            return self.flat_record(row);
        }
        let written = |field: &Field| {
            let columns = &self.columns[field.columns.clone()];
            if !field.is_list {
                return columns[0].cell(row).unwrap_or_default();
            }
            let item = |column: &Column| match &column.numbers {
                Some(numbers) => format!("{:?}", numbers[row]),
                None => column.cell(row).unwrap_or_default(),
            };
            format!("[{}]", columns.iter().map(item).collect::<Vec<_>>().join(", "))
        };
        self.heads.fields.iter().map(written).collect()
    }

    /// With a cell for each item of a list.
    pub(crate) fn flat_record(&self, row: usize) -> csv::StringRecord {
        self.columns.iter().map(|column| column.cell(row).unwrap_or_default()).collect()
    }
}
