//! Parquet files, read column by column.

mod arrow;
mod leaf;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use parquet::basic::Type;
use parquet::file::reader::{ChunkReader, Length, SerializedFileReader};
use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use self::leaf::{File, Leaf, nested};
use crate::containers::{check_unpacked, damaged};
use crate::error::refuse;
use crate::select::Kind;
use crate::stream::Contents;
use crate::{Column, Frame, Result};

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

fn read(paths: &[PathBuf], files: &[File], packed: usize, keep_cells: bool) -> Result<Frame> {
    let schema = files[0].metadata().file_metadata().schema_descr();
    let differs =
        |file: &File| file.metadata().file_metadata().schema_descr().columns() != schema.columns();
    if let Some(other) = files.iter().position(differs) {
        refuse!(
            "{} and {} have different columns; give one file",
            paths[0].display(),
            paths[other].display()
        );
    }
    let chunks = files
        .iter()
        .flat_map(|file| file.metadata().row_groups())
        .flat_map(|group| group.columns().iter().map(move |chunk| (group, chunk)));
    let size = chunks.map(|(group, chunk)| {
        let each = if matches!(chunk.column_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY) {
            32.0
        } else {
            8.0
        };
        (each * chunk.num_values().max(group.num_rows()) as f64)
            .max(chunk.uncompressed_size() as f64)
    });
    check_unpacked(size.sum(), packed)?;
    let counts: Vec<usize> = files
        .iter()
        .map(|file| {
            file.metadata().row_groups().iter().map(|group| group.num_rows().max(0) as usize).sum()
        })
        .collect();
    let (rows, fields, indices) = (
        counts.iter().sum(),
        schema.root_schema().get_fields(),
        indices(&files[0]).unwrap_or_default(),
    );
    let times = stored(&files[0], "ARROW:schema").and_then(arrow::times).unwrap_or_default();
    let mut leaves = vec![Vec::new(); fields.len()];
    (0..schema.num_columns()).for_each(|leaf| leaves[schema.get_column_root_idx(leaf)].push(leaf));
    let column = |(field, leaves): (&parquet::schema::types::TypePtr, &Vec<usize>)| {
        let mut own = match leaves[..] {
            [index]
                if rows > 0
                    && schema.columns()[index].max_rep_level() <= 1
                    && (field.is_primitive() || schema.columns()[index].max_rep_level() == 1) =>
            {
                let time =
                    times.iter().find(|(name, _)| name == field.name()).map(|&(_, time)| time);
                Leaf { files, index, about: &schema.columns()[index], rows, time }.any()?
            }
            _ => nested(rows),
        };
        if indices.iter().any(|name| name == field.name())
            || field.name().starts_with("__index_level_")
        {
            own.kind = Kind::Index;
        }
        Ok(own)
    };
    let mut columns: Vec<Column> = fields
        .par_iter()
        .zip(&leaves)
        .with_max_len(1)
        .map(column)
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<_>>()?;
    for (place, column) in
        columns.iter_mut().enumerate().filter(|own| keep_cells && own.1.kind == Kind::Nested)
    {
        let only = parquet::schema::types::Type::group_type_builder(schema.name())
            .with_fields(vec![fields[place].clone()])
            .build()
            .map_err(damaged)?;
        let mut cells = Vec::new();
        for file in files {
            for row in file.get_row_iter(Some(only.clone())).map_err(damaged)? {
                cells.extend(
                    row.map_err(damaged)?.get_column_iter().map(|own| Some(own.1.to_string())),
                );
            }
        }
        *column = Column { kind: Kind::Nested, ..Column::text(cells) };
    }
    let mut names: Vec<String> = fields.iter().map(|field| field.name().to_owned()).collect();
    for (key, _) in keys(&paths[0])
        .into_iter()
        .filter(|(key, _)| fields.iter().all(|field| field.name() != key))
    {
        let value = |path: &PathBuf| {
            keys(path)
                .into_iter()
                .find(|own| own.0 == key && own.1 != "__HIVE_DEFAULT_PARTITION__")
                .map(|own| own.1)
        };
        columns.push(Column::text(
            paths
                .iter()
                .zip(&counts)
                .flat_map(|(path, &count)| std::iter::repeat_n(value(path), count))
                .collect(),
        ));
        names.push(key);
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
        let opened = contents.into_iter().map(|own| match own {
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
