//! Zip archives, workbooks and Parquet files. Sheets and Parquet are rewritten as CSV, so that
//! one reader judges every table.

use std::io::{Cursor, Read};

use crate::error::{quoted, refuse};
use crate::{Error, Result};

/// What to say of a format that is not read, by its first bytes.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook (.xls)"),
    (b"\x89HDF", "an HDF5 file"),
    (b"ARROW1", "an Arrow (Feather) file"),
    (b"MATLAB 5", "a MATLAB file"),
    (b"MATLAB 7", "a MATLAB file"),
    (b"SQLite f", "an SQLite database"),
    (b"RDX3\n", "an R data file"),
    (b"X\n\0\0\0", "an R data file"),
    (b"\x80\x04\x95", "a Python pickle"),
    (b"\x80\x05\x95", "a Python pickle"),
    (b"BZh91AY", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
];

pub(crate) fn refuse_foreign(first: &[u8]) -> Result<()> {
    match FOREIGN.iter().find(|(magic, _)| first.starts_with(magic)) {
        Some((_, name)) => refuse!("this is {name}; unpack it, or save the table as CSV"),
        None => Ok(()),
    }
}

fn damaged(error: impl std::fmt::Display) -> Error {
    Error(format!("the file is cut short or damaged ({error}); copy it again"))
}

pub(crate) enum Unpacked {
    /// A file of any format.
    Member(Vec<u8>),
    /// A sheet, as CSV.
    Sheet(Vec<u8>),
}

/// A workbook's sheet, or the one file of an archive such as NumPy's `.npz`.
pub(crate) fn unzip(
    bytes: &[u8],
    sheet: Option<&str>,
    notices: &mut Vec<String>,
) -> Result<Unpacked> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut names = Vec::new();
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        names.push(String::from_utf8_lossy(member.name_raw()).into_owned());
    }
    if names.iter().any(|name| name == "xl/workbook.xml") {
        return workbook(bytes, sheet, notices).map(Unpacked::Sheet);
    }
    if names.iter().any(|name| name == "content.xml" || name == "[Content_Types].xml") {
        refuse!("this is an office document other than .xlsx; save the sheet as CSV");
    }
    names.retain(|name| !name.ends_with('/') && !name.starts_with("__MACOSX"));
    let [name] = &names[..] else {
        let listed: Vec<String> = names.iter().take(5).map(|name| quoted(name)).collect();
        let (what, cure) = match names.iter().all(|name| name.ends_with(".npy")) {
            true => ("a NumPy .npz archive", "save the one to cluster with `numpy.save`"),
            false => ("a zip archive", "unpack the one to cluster"),
        };
        refuse!("this is {what} of {} files ({}); {cure}", names.len(), listed.join(", "));
    };
    let mut member = Vec::new();
    archive.by_name(name).map_err(damaged)?.read_to_end(&mut member)?;
    Ok(Unpacked::Member(member))
}

#[cfg(any(feature = "xlsx", feature = "parquet"))]
fn as_csv(rows: impl Iterator<Item = Result<Vec<String>>>) -> Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in rows {
        writer.write_record(row?).map_err(damaged)?;
    }
    writer.into_inner().map_err(damaged)
}

#[cfg(not(all(feature = "xlsx", feature = "parquet")))]
fn not_built(what: &str, feature: &str) -> Result<Vec<u8>> {
    refuse!(
        "this is {what}, which needs the cargo feature `{feature}`; build with `--features {feature}`, use the Python wheel, or save the table as CSV"
    )
}

#[cfg(not(feature = "xlsx"))]
fn workbook(_: &[u8], _: Option<&str>, _: &mut Vec<String>) -> Result<Vec<u8>> {
    not_built("an Excel workbook (.xlsx)", "xlsx")
}

#[cfg(not(feature = "parquet"))]
pub(crate) fn parquet(_: Vec<u8>) -> Result<Vec<u8>> {
    not_built("a Parquet file", "parquet")
}

/// Each row of the sheet is the line of the same number.
#[cfg(feature = "xlsx")]
fn workbook(bytes: &[u8], sheet: Option<&str>, notices: &mut Vec<String>) -> Result<Vec<u8>> {
    use calamine::{Data, Reader, Xlsx};
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let listed = names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
    for name in names.iter().filter(|name| sheet.is_none_or(|sheet| sheet == *name)) {
        let range = book.worksheet_range(name).map_err(damaged)?;
        let Some((top, left)) = range.start() else { continue };
        if names.len() > 1 && sheet.is_none() {
            notices.push(format!(
                "read the sheet {} of {listed}; set the option `sheet` for another",
                quoted(name)
            ));
        }
        let cell = |cell: &Data| match cell {
            // Excel stores a date as a number, which must not become a feature.
            Data::DateTime(date) => format!("date {}", date.as_f64()),
            Data::Bool(flag) => u8::from(*flag).to_string(),
            // A decimal point keeps a first row of whole numbers from being taken for names.
            Data::Float(value) => format!("{value:?}"),
            other => other.to_string().replace('\n', " "),
        };
        let row = |cells: &[Data]| {
            Ok(vec![String::new(); left as usize]
                .into_iter()
                .chain(cells.iter().map(cell))
                .collect())
        };
        return Ok([vec![b'\n'; top as usize], as_csv(range.rows().map(row))?].concat());
    }
    refuse!("no such sheet holds a table; the sheets are {listed}")
}

#[cfg(feature = "parquet")]
pub(crate) fn parquet(bytes: Vec<u8>) -> Result<Vec<u8>> {
    use parquet::file::reader::{FileReader, SerializedFileReader};
    use parquet::record::{Field, Row};
    let cell = |field: &Field| match field {
        // Unlike an empty field, this keeps a row of nulls a row.
        Field::Null => "NA".into(),
        Field::Bool(flag) => u8::from(*flag).to_string(),
        Field::Float16(value) => format!("{:?}", value.to_f64()),
        Field::Float(value) => format!("{:?}", f64::from(*value)),
        Field::Double(value) => format!("{value:?}"),
        Field::Str(text) => text.replace('\n', " "),
        other => other.to_string(),
    };
    let read = move || {
        let reader = SerializedFileReader::new(bytes::Bytes::from(bytes)).map_err(damaged)?;
        let fields = reader.metadata().file_metadata().schema().get_fields();
        let names = fields.iter().map(|field| field.name().to_owned()).collect();
        let cells = |row: Row| row.get_column_iter().map(|(_, field)| cell(field)).collect();
        let rows =
            reader.get_row_iter(None).map_err(damaged)?.map(|row| row.map(cells).map_err(damaged));
        as_csv(std::iter::once(Ok(names)).chain(rows))
    };
    // The crate panics on some damage, and on types that it has no name for.
    std::panic::catch_unwind(read)
        .unwrap_or_else(|_| Err(damaged("or it holds a type that is not read")))
}
