//! A workbook's sheet. Its cells have types, and its titles and header are found as in text.

use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, SheetVisible, Xlsx};

use super::dialect::{Line, Reading};
use super::field::{Dialect, Field};
use super::layout::Layout;
use crate::containers::{check_unpacked, damaged};
use crate::error::{quoted, refuse};
use crate::select::Kind;
use crate::{Column, Frame, Options, Result, clock};

const DIALECT: Dialect = Dialect { delimiter: b',', decimal_comma: false };
const MILLISECONDS_A_DAY: f64 = 86_400_000.0;
/// The layout is that of so many rows.
const SAMPLE: usize = 1000;
/// A description or a legend has fewer rows of two numbers.
const TABLE_ROWS: usize = 5;

#[derive(Clone, Default)]
enum Cell {
    #[default]
    Empty,
    Number(f64),
    Truth(bool),
    Text(Box<str>),
    Date(Box<str>),
}

impl Cell {
    fn new(value: &DataRef) -> Self {
        match *value {
            DataRef::Empty => Self::Empty,
            DataRef::Int(number) => Self::Number(number as f64),
            DataRef::Float(number) => Self::Number(number),
            DataRef::Bool(flag) => Self::Truth(flag),
            DataRef::DateTime(moment) => Self::Date(written(moment).into()),
            DataRef::DateTimeIso(ref text) | DataRef::DurationIso(ref text) => {
                Self::Date(text.as_str().into())
            }
            _ => Self::Text(calamine::Data::from(value.clone()).to_string().into()),
        }
    }

    fn text(&self) -> Option<String> {
        match self {
            Self::Empty => None,
            Self::Number(number) => Some(number.to_string()),
            Self::Truth(flag) => Some(if *flag { "True" } else { "False" }.into()),
            Self::Text(text) | Self::Date(text) => Some(text.to_string()),
        }
    }

    /// With `parsed`, text may be a number.
    fn field(&self, parsed: bool) -> Field {
        match self {
            Self::Empty => Field::Empty,
            Self::Number(number) => Field::Number(*number),
            Self::Truth(flag) => Field::Number(f64::from(*flag)),
            Self::Date(_) => Field::Text,
            Self::Text(text) => match DIALECT.parse(text.as_bytes()) {
                Field::Number(_) | Field::Formatted | Field::Garbled if !parsed => Field::Text,
                other => other,
            },
        }
    }
}

/// A date, a time or a duration. A workbook stores days, so they are rounded to milliseconds first.
fn written(moment: ExcelDateTime) -> String {
    let milliseconds = (moment.as_f64() * MILLISECONDS_A_DAY).round();
    if moment.is_duration() || !(1.0..3e6).contains(&moment.as_f64()) {
        return clock::duration(milliseconds as i128 * 1_000_000);
    }
    let days = (milliseconds / MILLISECONDS_A_DAY).floor();
    let rest = milliseconds - days * MILLISECONDS_A_DAY;
    // The workbook's calendar is not exposed, so it is the one that gives the same year.
    let date_at_noon = |days: f64, is_1904| {
        ExcelDateTime::new(days + 0.5, ExcelDateTimeType::DateTime, is_1904).to_ymd_hms_milli()
    };
    let year_from_1900 = date_at_noon(moment.as_f64().floor(), false).0;
    let is_1904 = moment.to_ymd_hms_milli().0 > year_from_1900 + 2;
    let (year, month, day, ..) = date_at_noon(days, is_1904);
    let date = format!("{year}-{month:02}-{day:02}");
    if rest == 0.0 {
        return date;
    }
    let zero = if rest < 10.0 * 3_600_000.0 { "0" } else { "" };
    format!("{date} {zero}{}", clock::duration(rest as i128 * 1_000_000))
}

/// Each row has its cells up to the last that is filled.
fn rows(book: &mut Xlsx<Cursor<&[u8]>>, name: &str, packed: usize) -> Result<Vec<Vec<Cell>>> {
    let (mut reader, mut rows, mut width, mut text) =
        (book.worksheet_cells_reader(name).map_err(damaged)?, Vec::<Vec<Cell>>::new(), 0, 0);
    while let Some(found) = reader.next_cell().map_err(damaged)? {
        let (cell, (row, column)) = (Cell::new(found.get_value()), found.get_position());
        let (height, column) = (rows.len().max(row as usize + 1), column as usize);
        match &cell {
            Cell::Empty => continue,
            Cell::Text(written) => text += written.len(),
            _ => {}
        }
        width = width.max(column + 1);
        check_unpacked(
            size_of::<Cell>() as f64 * height as f64 * (width + 1) as f64 + text as f64,
            packed,
        )?;
        rows.resize_with(height, Vec::new);
        let row = &mut rows[row as usize];
        row.resize(row.len().max(column + 1), Cell::Empty);
        row[column] = cell;
    }
    rows.iter_mut().for_each(|row| row.resize(width, Cell::Empty));
    Ok(rows)
}

/// How many rows have at least so many numbers.
fn numeric_rows(rows: &[Vec<Cell>], least: usize) -> usize {
    rows.iter()
        .filter(|row| {
            row.iter().filter(|cell| matches!(cell, Cell::Number(_) | Cell::Truth(_))).count()
                >= least
        })
        .count()
}

fn table(rows: &[Vec<Cell>], options: &Options, notices: &mut Vec<String>) -> Result<Frame> {
    // Some programs store numbers as text.
    let filled = rows.iter().filter(|row| row.iter().any(|cell| !matches!(cell, Cell::Empty)));
    let parsed = 2 * numeric_rows(rows, 1) < filled.count();
    let line = |(number, row): (usize, &Vec<Cell>)| Line {
        number,
        record: row.iter().map(|cell| cell.text().unwrap_or_default().replace('\n', " ")).collect(),
        fields: row.iter().map(|cell| cell.field(parsed)).collect(),
    };
    let lines = (1..).zip(rows).map(line).filter(|line| line.filled() > 0).take(SAMPLE).collect();
    let reading = Reading { dialect: DIALECT, lines, width: rows[0].len(), end: Ok(()) };
    let layout = Layout::new(&reading, options)?;
    notices.extend(layout.notices.iter().map(|notice| notice.replace("line", "row")));
    let body = &rows[layout.first - 1..];
    let column = |(j, &kind): (usize, &Kind)| {
        let cells: Vec<Cell> = body.iter().map(|row| row[j].clone()).collect();
        let number = |cell: &Cell| match cell.field(true) {
            Field::Number(number) => Some(number),
            Field::Empty | Field::Missing => Some(f64::NAN),
            _ => None,
        };
        let count = |wanted: fn(&Cell) -> bool| cells.iter().filter(|cell| wanted(cell)).count();
        let (dates, filled) = (
            count(|cell| matches!(cell, Cell::Date(_))),
            count(|cell| !matches!(cell, Cell::Empty)),
        );
        let kind = match kind {
            _ if 2 * dates > filled => Kind::Dates,
            Kind::Empty if filled > 0 => Kind::Text,
            other => other,
        };
        let numbers = cells
            .iter()
            .map(number)
            .collect::<Option<_>>()
            .filter(|_| kind == Kind::Numbers)
            .unwrap_or_default();
        Column { numbers, ..Column::written(kind, body.len(), move |row| cells[row].text()) }
            .with_amounts_as_numbers()
    };
    let mut frame =
        Frame::new(layout.names.clone(), layout.kinds.iter().enumerate().map(column).collect())?;
    frame.first_row = layout.first;
    Ok(frame)
}

/// The sheet that the options name. Otherwise the first visible one with a table of numbers, or else the fullest.
pub(crate) fn frame(bytes: &[u8], options: &Options, notices: &mut Vec<String>) -> Result<Frame> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = book.sheets_metadata().to_vec();
    let listed = sheets.iter().map(|sheet| quoted(&sheet.name)).collect::<Vec<_>>().join(", ");
    let wanted = |sheet: &&calamine::Sheet| {
        sheet.typ == SheetType::WorkSheet
            && options
                .sheet
                .as_ref()
                .map_or(sheet.visible == SheetVisible::Visible, |name| *name == sheet.name)
    };
    let (mut best, size) = (None::<(&str, Vec<Vec<Cell>>)>, |rows: &[Vec<Cell>]| {
        (numeric_rows(rows, 2).min(TABLE_ROWS), rows.len())
    });
    for sheet in sheets.iter().filter(wanted) {
        let found = rows(&mut book, &sheet.name, bytes.len())?;
        if size(&found) > best.as_ref().map_or((0, 0), |best| size(&best.1)) {
            best = Some((&sheet.name, found));
        }
        if best.as_ref().is_some_and(|best| size(&best.1).0 == TABLE_ROWS) {
            break;
        }
    }
    let Some((name, mut rows)) = best else {
        refuse!("no such sheet holds a table; the sheets are {listed}")
    };
    if sheets.len() > 1 && options.sheet.is_none() {
        notices.push(format!(
            "read the sheet {} of {listed}; set the option `sheet` for another",
            quoted(name)
        ));
    }
    if !options.keep_totals && declared_totals(bytes)?.contains(&rows.len()) {
        rows.pop();
        notices.push("left out the last row, which the workbook marks as its table's totals; to keep it, set the option `keep_totals`".into());
    }
    table(&rows, options, notices)
}

/// The row, from 1, of each table's totals. Its cells are formulas, and a writer that computes none stores zeros.
fn declared_totals(bytes: &[u8]) -> Result<Vec<usize>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut rows = Vec::new();
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).map_err(damaged)?;
        if !member.name_raw().starts_with(b"xl/tables/") {
            continue;
        }
        let mut text = Vec::new();
        member.read_to_end(&mut text)?;
        let text = String::from_utf8_lossy(&text);
        let attribute = |name: &str| text.split_once(&format!(" {name}=\""))?.1.split('"').next();
        let last_row = attribute("ref")
            .and_then(|range| range.rsplit(char::is_alphabetic).next()?.parse::<usize>().ok());
        rows.extend(last_row.filter(|_| attribute("totalsRowCount") == Some("1")));
    }
    Ok(rows)
}
