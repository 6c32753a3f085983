//! One column of Parquet files, with its numbers and its text.

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{self as types, DataType};
use parquet::file::reader::FileReader;
use parquet::schema::types::ColumnDescriptor;

use super::arrow::Time;
use crate::containers::damaged;
use crate::select::Kind;
use crate::{Column, Result, clock};

pub(super) type File = Box<dyn FileReader>;

/// The Julian day of 1 January 1970.
const EPOCH_DAY: i128 = 2_440_588;
const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// One leaf of the schema in all files.
pub(super) struct Leaf<'a> {
    pub files: &'a [File],
    pub index: usize,
    pub about: &'a ColumnDescriptor,
    pub rows: usize,
    /// What its whole numbers stand for, if that is time.
    pub time: Option<Time>,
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
            (_, DATE) => dates(NANOSECONDS_A_DAY, "%F"),
            (_, TIMESTAMP_MILLIS) => dates(1_000_000, "%F %T%.fZ"),
            (_, TIMESTAMP_MICROS) => dates(1000, "%F %T%.fZ"),
            (_, TIME_MILLIS) => dates(1_000_000, "%T%.f"),
            (_, TIME_MICROS) => dates(1000, "%T%.f"),
            _ if self.time.is_some() => {
                let time = self.time;
                let text = move |value: &T::T| match time {
                    Some(Time::Duration { nanoseconds_a_tick }) => {
                        clock::duration(signed(value) * nanoseconds_a_tick)
                    }
                    _ => signed(value).to_string(),
                };
                let column =
                    self.column::<T>(Kind::Numbers, |value| signed(value) as f64, text, true)?;
                Ok(Column { kind: Kind::Dates, ..column })
            }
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
            ConvertedType::DECIMAL => {
                let divisor = 10f64.powi(self.about.type_scale());
                let number = move |value: &T::T| long_integer(value.as_bytes()) / divisor;
                self.column::<T>(
                    Kind::Numbers,
                    number,
                    move |value| number(value).to_string(),
                    true,
                )
            }
            _ if self.about.logical_type_ref() == Some(&LogicalType::Float16) => {
                self.column::<T>(Kind::Numbers, half, text, false)
            }
            _ => {
                self.column::<T>(Kind::Text, half, text, true).map(Column::with_amounts_as_numbers)
            }
        }
    }

    pub fn any(&self) -> Result<Column> {
        let flag = |own: &bool| if *own { "True" } else { "False" }.into();
        let old_moment = |value: &types::Int96| {
            let words = value.data();
            let within_day = i128::from(i64::from(words[1] as i32) << 32 | i64::from(words[0]));
            let days = i128::from(words[2] as i32) - EPOCH_DAY;
            moment(days * NANOSECONDS_A_DAY + within_day, "%F %T%.f")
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

pub(super) fn nested(rows: usize) -> Column {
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

/// The nearest `f64` to a big-endian integer in two's complement, of any length.
fn long_integer(bytes: &[u8]) -> f64 {
    let is_negative = bytes.first().is_some_and(|first| first & 0x80 != 0);
    let digit = |&byte: &u8| f64::from(if is_negative { !byte } else { byte });
    let size = bytes.iter().map(digit).fold(0.0, |size, digit| 256.0 * size + digit);
    if is_negative { -size - 1.0 } else { size }
}
