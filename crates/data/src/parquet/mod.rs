//! Parquet files, read column by column.

mod arrow;
mod leaf;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use parquet::basic::Type;
use parquet::file::reader::{ChunkReader, Length, SerializedFileReader};
use parquet::schema::types::{SchemaDescriptor, TypePtr};
use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use self::leaf::{File, Leaf, nested};
use crate::column::Kind;
use crate::containers::{check_unpacked, damaged};
use crate::error::refuse;
use crate::stream::Contents;
use crate::{Column, Frame, Result};

/// What Hive and Spark call the folder of the rows that lack a value.
const NULL_FOLDER: &str = "__HIVE_DEFAULT_PARTITION__";

/// A path and its length. Each read opens it anew, since clones of one handle share a position.
struct OnDisk(PathBuf, u64);

impl Length for OnDisk {
    fn len(&self) -> u64 {
        self.1
    }
}

impl ChunkReader for OnDisk {
    type T = <std::fs::File as ChunkReader>::T;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        std::fs::File::open(&self.0)?.get_read(start)
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<bytes::Bytes> {
        // A damaged length must not size a buffer.
        if start.saturating_add(length as u64) > self.1 {
            return Err(std::io::Error::from(std::io::ErrorKind::UnexpectedEof).into());
        }
        std::fs::File::open(&self.0)?.get_bytes(start, length)
    }
}

/// What the file's writer stored under `key`.
fn stored<'a>(file: &'a File, key: &str) -> Option<&'a str> {
    let pairs = file.metadata().file_metadata().key_value_metadata()?;
    pairs.iter().find(|pair| pair.key == key)?.value.as_deref()
}

/// The columns that pandas made of its index.
fn indices(file: &File) -> Option<Vec<serde_json::Value>> {
    let pandas: serde_json::Value = serde_json::from_str(stored(file, "pandas")?).ok()?;
    pandas["index_columns"].as_array().cloned()
}

/// The keys and values of folders that are named `key=value`. Both are encoded as in an address.
fn keys(path: &Path) -> Vec<(String, String)> {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let pair = |part: &std::ffi::OsStr| {
        let (key, value) = part.to_str()?.split_once('=')?;
        Some((decoded(key), decoded(value)))
    };
    path.parent().into_iter().flatten().filter_map(pair).collect()
}

/// About the bytes that the values of `file` take in memory.
fn unpacked_size(file: &File) -> f64 {
    let mut size = 0.0;
    for group in file.metadata().row_groups() {
        for chunk in group.columns() {
            let has_bytes =
                matches!(chunk.column_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
            let each = if has_bytes { 32.0 } else { 8.0 };
            let values = chunk.num_values().max(group.num_rows()) as f64;
            size += (each * values).max(chunk.uncompressed_size() as f64);
        }
    }
    size
}

fn row_count(file: &File) -> usize {
    file.metadata().row_groups().iter().map(|group| group.num_rows().max(0) as usize).sum()
}

fn schema_of(file: &File) -> &SchemaDescriptor {
    file.metadata().file_metadata().schema_descr()
}

/// One column for each field of the files' common schema.
fn typed_columns(files: &[File]) -> Result<Vec<Column>> {
    let schema = schema_of(&files[0]);
    let fields = schema.root_schema().get_fields();
    let rows = files.iter().map(row_count).sum();
    let indices = indices(&files[0]).unwrap_or_default();
    let times = stored(&files[0], "ARROW:schema").and_then(arrow::times).unwrap_or_default();
    let mut leaves = vec![Vec::new(); fields.len()];
    for leaf in 0..schema.num_columns() {
        leaves[schema.get_column_root_idx(leaf)].push(leaf);
    }
    let column = |(field, leaves): (&TypePtr, &Vec<usize>)| {
        let name = field.name();
        let is_value_or_list = |index: usize| match schema.columns()[index].max_rep_level() {
            0 => field.is_primitive(),
            depth => depth == 1,
        };
        let mut column = match leaves[..] {
            [index] if rows > 0 && is_value_or_list(index) => {
                let time = times.iter().find(|(timed, _)| timed == name).map(|&(_, time)| time);
                Leaf { files, index, about: &schema.columns()[index], rows, time }.any()?
            }
            _ => nested(rows),
        };
        if indices.iter().any(|index| index == name) {
            column.kind = Kind::Index;
        }
        Ok(column)
    };
    // Gathered first, so that the error is that of the first bad column at any thread count.
    let columns: Vec<Result<Column>> =
        fields.par_iter().zip(&leaves).with_max_len(1).map(column).collect();
    columns.into_iter().collect()
}

/// A nested `field`, with the text of each of its values.
fn nested_with_text(files: &[File], field: &TypePtr) -> Result<Column> {
    let only = parquet::schema::types::Type::group_type_builder(schema_of(&files[0]).name())
        .with_fields(vec![field.clone()])
        .build()
        .map_err(damaged)?;
    let mut cells = Vec::new();
    for file in files {
        for row in file.get_row_iter(Some(only.clone())).map_err(damaged)? {
            let row = row.map_err(damaged)?;
            cells.extend(row.get_column_iter().map(|(_, value)| Some(value.to_string())));
        }
    }
    Ok(Column::written(Kind::Nested, cells.len(), move |row| cells[row].clone()))
}

/// For each row, the value that the folders of its file give to `key`.
fn folder_column(paths: &[PathBuf], files: &[File], key: &str) -> Column {
    let mut cells = Vec::new();
    for (path, file) in paths.iter().zip(files) {
        let is_given = |(name, value): &(String, String)| name == key && value != NULL_FOLDER;
        let value = keys(path).into_iter().find(is_given).map(|(_, value)| value);
        cells.extend(std::iter::repeat_n(value, row_count(file)));
    }
    Column::text(cells)
}

fn read(paths: &[PathBuf], files: &[File], packed: usize, keep_cells: bool) -> Result<Frame> {
    let schema = schema_of(&files[0]);
    let differs = |file: &File| schema_of(file).columns() != schema.columns();
    if let Some(other) = files.iter().position(differs) {
        refuse!(
            "{} and {} have different columns; give one file",
            paths[0].display(),
            paths[other].display()
        );
    }
    check_unpacked(files.iter().map(unpacked_size).sum(), packed)?;

    let fields = schema.root_schema().get_fields();
    let mut names: Vec<String> = fields.iter().map(|field| field.name().to_owned()).collect();
    let mut columns = typed_columns(files)?;
    for (column, field) in columns.iter_mut().zip(fields) {
        if keep_cells && column.kind == Kind::Nested {
            *column = nested_with_text(files, field)?;
        }
    }
    for (key, _) in keys(&paths[0]) {
        if fields.iter().all(|field| field.name() != key) {
            columns.push(folder_column(paths, files, &key));
            names.push(key);
        }
    }
    Frame::new(Some(names), columns)
}

/// One table from the paths and contents of its files. With `keep_cells`, even nested values get their text.
pub(crate) fn frame(files: Vec<(PathBuf, Contents)>, keep_cells: bool) -> Result<Frame> {
    fn open(source: impl ChunkReader + 'static) -> Result<(u64, File)> {
        Ok((source.len(), Box::new(SerializedFileReader::new(source).map_err(damaged)?)))
    }
    let (paths, contents): (Vec<_>, Vec<_>) = files.into_iter().unzip();
    let work = || {
        let opened = contents.into_iter().map(|file| match file {
            Contents::At(path) => open(OnDisk(path.clone(), path.metadata()?.len())),
            Contents::Bytes(bytes) => open(bytes::Bytes::from(bytes)),
        });
        let (lengths, files): (Vec<u64>, Vec<File>) = opened.collect::<Result<_>>()?;
        read(&paths, &files, lengths.iter().sum::<u64>() as usize, keep_cells)
    };
    // The crate panics on some damage, and on types that it has no name for.
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("or it holds a type that is not read")))
}
