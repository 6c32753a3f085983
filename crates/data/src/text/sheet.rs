//! A workbook's sheet. Its cells have types, and its titles and header are found as in text.

use std::io::{Cursor, Read};

use calamine::{DataRef, ExcelDateTime, ExcelDateTimeType, Reader, SheetType, SheetVisible, Xlsx};

use super::field::{Dialect, Field};
use super::layout::Top;
use super::sample::{Line, Sample};
use crate::column::Kind;
use crate::containers::{check_unpacked, damaged};
use crate::error::{quoted, refuse};
use crate::frame::Jump;
use crate::plan::{LineKind, OddLines};
use crate::{Column, Frame, Notice, Options, Result, clock};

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

fn is_blank(row: &[Cell]) -> bool {
    row.iter().all(|cell| matches!(cell, Cell::Empty))
}

/// Some programs do. Most rows then have no other number.
fn stores_numbers_as_text(rows: &[Vec<Cell>]) -> bool {
    2 * numeric_rows(rows, 1) < rows.iter().filter(|row| !is_blank(row)).count()
}

fn table(rows: &[Vec<Cell>], options: &Options) -> Result<Frame> {
    let parsed = stores_numbers_as_text(rows);
    let line = |(number, row): (usize, &Vec<Cell>)| {
        let texts = row.iter().map(|cell| cell.text().unwrap_or_default().replace('\n', " "));
        Line::new(number, texts.collect(), row.iter().map(|cell| cell.field(parsed)).collect())
    };
    let lines = (1..).zip(rows).map(line).filter(|line| line.filled > 0).take(SAMPLE).collect();
    let sample = Sample { dialect: DIALECT, lines, width: rows[0].len(), end: Ok(()) };
    let top = Top::guess(&sample, options)?;
    let body = &rows[top.first - 1..];
    let cells = |j: usize| body.iter().map(|row| row[j].clone()).collect();
    let columns = top.kinds.iter().enumerate().map(|(j, &kind)| column(cells(j), kind));
    let mut frame = Frame::new(top.names.clone(), columns.collect())?;
    frame.origin.layout.odd_lines = top.odd_lines;
    frame.origin.jumps.push(Jump { row: 0, line: top.first });
    frame.origin.blank_rows = (0..body.len()).filter(|&row| is_blank(&body[row])).collect();
    Ok(frame)
}

/// `kind` is that of the first of the `cells`.
fn column(cells: Vec<Cell>, kind: Kind) -> Column {
    let count = |wanted: fn(&Cell) -> bool| cells.iter().filter(|cell| wanted(cell)).count();
    let dates = count(|cell| matches!(cell, Cell::Date(_)));
    let filled = count(|cell| !matches!(cell, Cell::Empty));
    let kind = match kind {
        _ if 2 * dates > filled => Kind::Dates,
        Kind::Blank if filled > 0 => Kind::Text,
        other => other,
    };
    let number = |cell: &Cell| match cell.field(true) {
        Field::Number(number) => Some(number),
        Field::Empty | Field::Missing => Some(f64::NAN),
        _ => None,
    };
    let numbers: Option<Vec<f64>> = cells.iter().map(number).collect();
    let column = Column::written(kind, cells.len(), move |row| cells[row].text());
    match numbers.filter(|_| kind == Kind::Numbers) {
        Some(numbers) => column.with_numbers(numbers),
        None => column.with_amounts_as_numbers(),
    }
}

/// The sheet that the options name. Otherwise the first visible one with a table of numbers, or else the fullest.
pub(crate) fn frame(bytes: &[u8], options: &Options) -> Result<Frame> {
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
    let last = rows.len();
    let has_totals = !options.keep_totals && last > 1 && declared_totals(bytes)?.contains(&last);
    rows.truncate(last - usize::from(has_totals));
    let mut frame = table(&rows, options)?;
    let totals = has_totals.then(|| OddLines::one(last, LineKind::DeclaredTotals));
    frame.origin.layout.odd_lines.extend(totals);
    if sheets.len() > 1 && options.sheet.is_none() {
        frame.origin.notices.push(Notice::new(format!(
            "read the sheet {} of {listed}; set the option `sheet` for another",
            quoted(name)
        )));
    }
    Ok(frame)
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
