//! One column of Parquet files, with its numbers and its text.

use chrono::DateTime;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{self as types, DataType};
use parquet::file::reader::FileReader;
use parquet::schema::types::ColumnDescriptor;

use super::arrow::Time;
use crate::column::Kind;
use crate::containers::damaged;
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
        let mut values = Vec::with_capacity(self.rows);
        let mut definitions = Vec::new();
        let mut repetitions = Vec::new();
        for file in self.files {
            for place in 0..file.num_row_groups() {
                let group = file.get_row_group(place).map_err(damaged)?;
                let rows = group.metadata().num_rows() as usize;
                let reader = group.get_column_reader(self.index).map_err(damaged)?;
                let (rows_read, ..) = get_typed_column_reader::<T>(reader)
                    .read_records(rows, Some(&mut definitions), Some(&mut repetitions), &mut values)
                    .map_err(damaged)?;
                if rows_read != rows {
                    return Err(damaged("a column lacks rows"));
                }
            }
        }
        Ok(Values { values, definitions, repetitions })
    }

    /// A column of `kind`. With `keeps_text`, its cells are written by `text` and not from their numbers.
    fn column<T: DataType>(
        &self,
        kind: Kind,
        number: impl Fn(&T::T) -> f64,
        text: impl Fn(&T::T) -> String + Send + Sync + 'static,
        keeps_text: bool,
    ) -> Result<Column>
    where
        T::T: Sync,
    {
        let Values { values, definitions, repetitions } = self.read::<T>()?;
        let has_lists = self.about.max_rep_level() > 0;
        if !keeps_text && values.len() == self.rows && !has_lists {
            // Doubles keep their buffer.
            return Ok(Column::numbers(values.into_iter().map(|value| number(&value)).collect()));
        }
        let places = self.places(values.len(), &definitions);
        let number_at = |place: &Option<usize>| place.map_or(f64::NAN, |at| number(&values[at]));
        let numbers: Vec<f64> = match kind {
            Kind::Numbers if places.is_empty() => values.iter().map(&number).collect(),
            Kind::Numbers => places.iter().map(number_at).collect(),
            _ => Vec::new(),
        };
        if has_lists {
            return Ok(self.of_lists(&numbers, &repetitions).unwrap_or_else(|| nested(self.rows)));
        }
        if kind == Kind::Numbers && !keeps_text {
            return Ok(Column::numbers(numbers));
        }
        let cell = move |row: usize| {
            places.get(row).copied().unwrap_or(Some(row)).map(|place| text(&values[place]))
        };
        let column = Column::written(kind, self.rows, cell);
        Ok(if numbers.is_empty() { column } else { column.with_numbers(numbers) })
    }

    /// Where each entry is among the `count` values, or None for a null. Empty if there is no null.
    fn places(&self, count: usize, definitions: &[i16]) -> Vec<Option<usize>> {
        if count >= definitions.len() {
            return Vec::new();
        }
        let mut next = 0..;
        let defined = self.about.max_def_level();
        definitions.iter().map(|&level| if level == defined { next.next() } else { None }).collect()
    }

    /// The `numbers` as lists of one length, with gaps for a list that is null. None if their lengths differ.
    fn of_lists(&self, mut numbers: &[f64], repetitions: &[i16]) -> Option<Column> {
        let lengths: Vec<usize> =
            repetitions.chunk_by(|_, next| *next > 0).map(<[i16]>::len).collect();
        let width = lengths.iter().copied().max().unwrap_or(0);
        // One long list among many nulls must not size the table.
        if width.saturating_mul(self.rows) > 10 * repetitions.len() {
            return None;
        }
        let mut lists = Vec::new();
        for length in lengths {
            match numbers.split_off(..length)? {
                list if length == width => lists.extend(list),
                [only] if only.is_nan() => lists.resize(lists.len() + width, f64::NAN),
                _ => return None,
            }
        }
        let is_whole = lists.len() == width * self.rows;
        let item = |place: usize| lists.iter().skip(place).step_by(width).copied().collect();
        is_whole.then(|| Column::list((0..width).map(item).map(Column::numbers).collect()))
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
                move |ticks| moment(signed(ticks) * nanoseconds, format),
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
                let mut column =
                    self.column::<T>(Kind::Numbers, |value| signed(value) as f64, text, true)?;
                column.kind = Kind::Dates;
                Ok(column)
            }
            (_, converted) => {
                let scale =
                    if converted == DECIMAL { self.about.type_scale().clamp(0, 76) } else { 0 };
                let unsigned = matches!(converted, UINT_8 | UINT_16 | UINT_32 | UINT_64);
                let value = move |stored: &T::T| {
                    if unsigned { signed(stored).rem_euclid(1 << bits) } else { signed(stored) }
                };
                let text = move |stored: &T::T| {
                    let sign = if value(stored) < 0 { "-" } else { "" };
                    let digits =
                        format!("{:0>1$}", value(stored).unsigned_abs(), scale as usize + 1);
                    let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
                    format!("{sign}{whole}{}{fraction}", if scale > 0 { "." } else { "" })
                };
                let divisor = 10f64.powi(scale);
                let number = |stored: &T::T| {
                    i64::try_from(value(stored))
                        .map_or_else(|_| value(stored) as f64, |small| small as f64)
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
        let big_endian = |stored: &T::T| {
            let sign = -i128::from(stored.as_bytes().first().is_some_and(|&first| first > 127));
            stored.as_bytes().iter().fold(sign, |sum, &byte| sum << 8 | i128::from(byte))
        };
        let half = |stored: &T::T| {
            stored
                .as_bytes()
                .try_into()
                .map_or(f64::NAN, |two| half::f16::from_le_bytes(two).to_f64())
        };
        let text = |stored: &T::T| {
            let hexadecimal =
                |_| stored.as_bytes().iter().map(|byte| format!("{byte:02x}")).collect();
            std::str::from_utf8(stored.as_bytes()).map_or_else(hexadecimal, str::to_owned)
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
        let flag = |value: &bool| if *value { "True" } else { "False" }.into();
        let old_moment = |value: &types::Int96| {
            let words = value.data();
            let within_day = i128::from(i64::from(words[1] as i32) << 32 | i64::from(words[0]));
            let days = i128::from(words[2] as i32) - EPOCH_DAY;
            moment(days * NANOSECONDS_A_DAY + within_day, "%F %T%.f")
        };
        match self.about.physical_type() {
            Type::BOOLEAN => {
                self.column::<types::BoolType>(Kind::Numbers, |&value| f64::from(value), flag, true)
            }
            Type::INT32 => self.whole::<types::Int32Type>(|&value| value.into(), 32),
            Type::INT64 => self.whole::<types::Int64Type>(|&value| value.into(), 64),
            Type::INT96 => self.column::<types::Int96Type>(Kind::Dates, |_| 0.0, old_moment, true),
            Type::FLOAT => self.column::<types::FloatType>(
                Kind::Numbers,
                |&value| value.into(),
                f32::to_string,
                true,
            ),
            Type::DOUBLE => self.column::<types::DoubleType>(
                Kind::Numbers,
                |&value| value,
                f64::to_string,
                false,
            ),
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
    time.map_or(nanoseconds.to_string(), |time| time.format(format).to_string())
}

/// The nearest `f64` to a big-endian integer in two's complement, of any length.
fn long_integer(bytes: &[u8]) -> f64 {
    let is_negative = bytes.first().is_some_and(|first| first & 0x80 != 0);
    let digit = |&byte: &u8| f64::from(if is_negative { !byte } else { byte });
    let size = bytes.iter().map(digit).fold(0.0, |size, digit| 256.0 * size + digit);
    if is_negative { -size - 1.0 } else { size }
}
