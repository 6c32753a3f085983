//! Parquet files, read column by column.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{self as types, DataType};
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;
use rayon::prelude::*;

use crate::containers::{check_unpacked, damaged};
use crate::error::refuse;
use crate::select::Kind;
use crate::stream::Contents;
use crate::{Column, Frame, Result};

type File = Box<dyn FileReader>;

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

/// One leaf of the schema in all files.
struct Leaf<'a> {
    files: &'a [File],
    index: usize,
    about: &'a ColumnDescriptor,
    rows: usize,
}

/// The values that are there, and the levels that say where.
struct Values<T> {
    values: Vec<T>,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Leaf<'_> {
    fn read<T: DataType>(&self) -> Result<Values<T::T>> {
        let mut own = Values {
            values: Vec::with_capacity(self.rows),
            definitions: Vec::new(),
            repetitions: Vec::new(),
        };
        for (file, group) in self
            .files
            .iter()
            .flat_map(|file| (0..file.num_row_groups()).map(move |group| (file, group)))
        {
            let group = file.get_row_group(group).map_err(damaged)?;
            let (mut reader, rows) = (
                get_typed_column_reader::<T>(group.get_column_reader(self.index).map_err(damaged)?),
                group.metadata().num_rows() as usize,
            );
            if reader
                .read_records(
                    rows,
                    Some(&mut own.definitions),
                    Some(&mut own.repetitions),
                    &mut own.values,
                )
                .map_err(damaged)?
                .0
                != rows
            {
                return Err(damaged("a column lacks rows"));
            }
        }
        Ok(own)
    }

    /// A column of `kind`. Lists are numbers if all that are there have one length.
    fn column<T: DataType>(
        &self,
        kind: Kind,
        number: impl Fn(&T::T) -> f64,
        text: impl Fn(&T::T) -> String + Send + Sync + 'static,
        exact: bool,
    ) -> Result<Column>
    where
        T::T: Sync,
    {
        let (Values { values, definitions, repetitions }, deepest) =
            (self.read::<T>()?, self.about.max_def_level());
        if !exact && values.len() == self.rows && self.about.max_rep_level() == 0 {
            // Doubles keep their buffer.
            return Ok(Column::numbers(values.into_iter().map(|own| number(&own)).collect()));
        }
        let mut next = 0..;
        let places: Vec<Option<usize>> = match values.len() >= definitions.len() {
            true => Vec::new(),
            false => definitions
                .iter()
                .map(|&level| if level == deepest { next.next() } else { None })
                .collect(),
        };
        let mut numbers: Vec<f64> = match (kind, places.is_empty()) {
            (Kind::Numbers, true) => values.iter().map(number).collect(),
            (Kind::Numbers, false) => places
                .iter()
                .map(|place| place.map_or(f64::NAN, |place| number(&values[place])))
                .collect(),
            _ => Vec::new(),
        };
        if self.about.max_rep_level() > 0 {
            let lengths: Vec<usize> =
                repetitions.chunk_by(|_, next| *next > 0).map(<[i16]>::len).collect();
            let (width, mut rest) = (lengths.iter().copied().max().unwrap_or(0), &numbers[..]);
            let mut lists = Vec::new();
            for &length in lengths.iter().filter(|_| {
                kind == Kind::Numbers && width.saturating_mul(self.rows) <= 10 * repetitions.len()
            }) {
                match rest.split_off(..length) {
                    Some(list) if length == width => lists.extend(list),
                    Some([only]) if only.is_nan() => lists.resize(lists.len() + width, f64::NAN),
                    _ => break,
                }
            }
            if lists.len() != width * self.rows {
                return Ok(nested(self.rows));
            }
            numbers = lists;
            return Ok(Column { rows: self.rows, is_list: true, ..Column::numbers(numbers) });
        }
        if kind == Kind::Numbers && !exact {
            return Ok(Column::numbers(numbers));
        }
        let cell = move |row: usize| {
            places.get(row).copied().unwrap_or(Some(row)).map(|place| text(&values[place]))
        };
        Ok(Column { numbers, ..Column::written(kind, self.rows, cell) })
    }

    /// Whole numbers, which may stand for decimals, dates or times.
    fn whole<T: DataType>(&self, signed: fn(&T::T) -> i128, bits: u32) -> Result<Column>
    where
        T::T: Sync,
    {
        use ConvertedType::*;
        let tick = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        let dates = |nanoseconds: i128, format: &'static str| {
            self.column::<T>(
                Kind::Dates,
                |_| 0.0,
                move |own| moment(signed(own) * nanoseconds, format),
                true,
            )
        };
        match (self.about.logical_type_ref(), self.about.converted_type()) {
            (Some(LogicalType::Timestamp { unit, is_adjusted_to_u_t_c: true }), _) => {
                dates(tick(unit), "%F %T%.fZ")
            }
            (Some(LogicalType::Timestamp { unit, .. }), _) => dates(tick(unit), "%F %T%.f"),
            (Some(LogicalType::Time { unit, .. }), _) => dates(tick(unit), "%T%.f"),
            (_, DATE) => dates(86_400_000_000_000, "%F"),
            (_, TIMESTAMP_MILLIS) => dates(1_000_000, "%F %T%.fZ"),
            (_, TIMESTAMP_MICROS) => dates(1000, "%F %T%.fZ"),
            (_, TIME_MILLIS) => dates(1_000_000, "%T%.f"),
            (_, TIME_MICROS) => dates(1000, "%T%.f"),
            (_, converted) => {
                let scale =
                    if converted == DECIMAL { self.about.type_scale().clamp(0, 76) } else { 0 };
                let unsigned = matches!(converted, UINT_8 | UINT_16 | UINT_32 | UINT_64);
                let value = move |own: &T::T| {
                    if unsigned { signed(own).rem_euclid(1 << bits) } else { signed(own) }
                };
                let text = move |own: &T::T| {
                    let (sign, digits) = (
                        if value(own) < 0 { "-" } else { "" },
                        format!("{:0>1$}", value(own).unsigned_abs(), scale as usize + 1),
                    );
                    let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
                    format!("{sign}{whole}{}{fraction}", if scale > 0 { "." } else { "" })
                };
                let divisor = 10f64.powi(scale);
                let number = |own: &T::T| {
                    i64::try_from(value(own))
                        .map_or_else(|_| value(own) as f64, |small| small as f64)
                        / divisor
                };
                self.column::<T>(Kind::Numbers, number, text, true)
            }
        }
    }

    fn bytes<T: DataType>(&self) -> Result<Column>
    where
        T::T: Sync,
    {
        use types::AsBytes;
        let big_endian = |own: &T::T| {
            let sign = -i128::from(own.as_bytes().first().is_some_and(|&first| first > 127));
            own.as_bytes().iter().fold(sign, |sum, &byte| sum << 8 | i128::from(byte))
        };
        let half = |own: &T::T| {
            own.as_bytes().try_into().map_or(f64::NAN, |two| half::f16::from_le_bytes(two).to_f64())
        };
        let text = |own: &T::T| {
            let hexadecimal = |_| own.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
            std::str::from_utf8(own.as_bytes()).map_or_else(hexadecimal, str::to_owned)
        };
        match self.about.converted_type() {
            ConvertedType::DECIMAL if self.about.type_precision() <= 38 => {
                self.whole::<T>(big_endian, 0)
            }
            ConvertedType::DECIMAL => Ok(nested(self.rows)),
            _ if self.about.logical_type_ref() == Some(&LogicalType::Float16) => {
                self.column::<T>(Kind::Numbers, half, text, false)
            }
            _ => self.column::<T>(Kind::Text, half, text, true),
        }
    }

    fn any(&self) -> Result<Column> {
        let flag = |own: &bool| if *own { "True" } else { "False" }.into();
        let old_moment = |own: &types::Int96| {
            moment(
                i128::from(own.to_seconds()) * 1_000_000_000
                    + i128::from(own.to_nanos().rem_euclid(1_000_000_000)),
                "%F %T%.f",
            )
        };
        match self.about.physical_type() {
            Type::BOOLEAN => {
                self.column::<types::BoolType>(Kind::Numbers, |&own| f64::from(own), flag, true)
            }
            Type::INT32 => self.whole::<types::Int32Type>(|&own| own.into(), 32),
            Type::INT64 => self.whole::<types::Int64Type>(|&own| own.into(), 64),
            Type::INT96 => self.column::<types::Int96Type>(Kind::Dates, |_| 0.0, old_moment, true),
            Type::FLOAT => self.column::<types::FloatType>(
                Kind::Numbers,
                |&own| own.into(),
                f32::to_string,
                true,
            ),
            Type::DOUBLE => {
                self.column::<types::DoubleType>(Kind::Numbers, |&own| own, f64::to_string, false)
            }
            Type::BYTE_ARRAY => self.bytes::<types::ByteArrayType>(),
            Type::FIXED_LEN_BYTE_ARRAY => self.bytes::<types::FixedLenByteArrayType>(),
        }
    }
}

fn nested(rows: usize) -> Column {
    Column::written(Kind::Nested, rows, |_| Some("...".into()))
}

fn moment(nanoseconds: i128, format: &str) -> String {
    let (seconds, rest) =
        (nanoseconds.div_euclid(1_000_000_000), nanoseconds.rem_euclid(1_000_000_000));
    let time = i64::try_from(seconds)
        .ok()
        .and_then(|seconds| DateTime::from_timestamp(seconds, rest as u32));
    time.map_or(nanoseconds.to_string(), |own| own.format(format).to_string())
}

/// The columns that pandas made of its index.
fn indices(file: &File) -> Option<Vec<serde_json::Value>> {
    let pandas = file
        .metadata()
        .file_metadata()
        .key_value_metadata()?
        .iter()
        .find(|own| own.key == "pandas")?;
    serde_json::from_str::<serde_json::Value>(pandas.value.as_ref()?).ok()?["index_columns"]
        .as_array()
        .cloned()
}

/// The values of folders that are named `key=value`.
fn keys(path: &Path) -> Vec<(String, String)> {
    let pair = |part: &std::ffi::OsStr| {
        part.to_str()?.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned()))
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
    let mut leaves = vec![Vec::new(); fields.len()];
    (0..schema.num_columns()).for_each(|leaf| leaves[schema.get_column_root_idx(leaf)].push(leaf));
    let column = |(field, leaves): (&parquet::schema::types::TypePtr, &Vec<usize>)| {
        let mut own = match leaves[..] {
            [index]
                if rows > 0
                    && schema.columns()[index].max_rep_level() <= 1
                    && (field.is_primitive() || schema.columns()[index].max_rep_level() == 1) =>
            {
                Leaf { files, index, about: &schema.columns()[index], rows }.any()?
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
    // The crate panics on some damage, and on types that it has no name for. That becomes an
    // error, so its own message is not printed.
    static QUIET: std::sync::Once = std::sync::Once::new();
    QUIET.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !panic.location().is_some_and(|place| place.file().contains("parquet-")) {
                usual(panic);
            }
        }));
    });
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(damaged("or it holds a type that is not read")))
}
