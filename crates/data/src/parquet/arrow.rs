//! Whole numbers that stand for time. Parquet has no type for durations and periods, so pandas,
//! polars and pyarrow note them in an Arrow schema, which is a FlatBuffer (Arrow's `Schema.fbs`).

use base64::Engine;

/// The number of `Duration` in Arrow's union of types.
const DURATION: u8 = 18;

#[derive(Clone, Copy)]
pub(super) enum Time {
    Duration { nanoseconds_a_tick: i128 },
    Period,
}

/// A place in a FlatBuffer. Every read is checked, so damage gives none.
#[derive(Clone, Copy)]
struct Place<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Place<'a> {
    fn read<const N: usize>(self) -> Option<[u8; N]> {
        self.bytes.get(self.at..)?.first_chunk().copied()
    }

    fn moved(self, by: i64) -> Option<Self> {
        Some(Self { at: self.at.checked_add_signed(by.try_into().ok()?)?, ..self })
    }

    fn followed(self) -> Option<Self> {
        self.moved(u32::from_le_bytes(self.read()?).into())
    }

    /// The field of this `number` in the table that starts here, unless it has its default.
    fn field(self, number: u16) -> Option<Self> {
        let layout = self.moved(-i64::from(i32::from_le_bytes(self.read()?)))?;
        let slot = 4 + 2 * number;
        if slot >= u16::from_le_bytes(layout.read()?) {
            return None;
        }
        let offset = u16::from_le_bytes(layout.moved(slot.into())?.read()?);
        self.moved(offset.into()).filter(|_| offset > 0)
    }

    fn tables(self, field: u16) -> Option<Vec<Self>> {
        let list = self.field(field)?.followed()?;
        let count = i64::from(u32::from_le_bytes(list.read()?));
        (1..=count).map(|place| list.moved(4 * place)?.followed()).collect()
    }

    fn text(self, field: u16) -> Option<&'a str> {
        let text = self.field(field)?.followed()?;
        let length = u32::from_le_bytes(text.read()?) as usize;
        std::str::from_utf8(self.bytes.get(text.at + 4..)?.get(..length)?).ok()
    }
}

/// The name and kind of each such column, from the value of a file's key `ARROW:schema`.
pub(super) fn times(encoded: &str) -> Option<Vec<(String, Time)>> {
    let bytes = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    let prefix = if bytes.starts_with(&[0xff; 4]) { 8 } else { 4 };
    let message = Place { bytes: &bytes, at: prefix }.followed()?;
    let schema = message.field(2)?.followed()?;
    let named = |field: Place| Some((field.text(0)?.to_owned(), time(field)?));
    Some(schema.tables(1)?.into_iter().filter_map(named).collect())
}

fn time(field: Place) -> Option<Time> {
    if field.field(2)?.read()? == [DURATION] {
        // The units count from seconds in thousandths, and the default is milliseconds.
        let unit = field.field(3)?.followed()?.field(0).map_or(Some([1]), Place::read)?[0];
        return Some(Time::Duration {
            nanoseconds_a_tick: 1000_i128.pow(3_u32.checked_sub(unit.into())?),
        });
    }
    let is_period = field.tables(6)?.iter().any(|pair| pair.text(1) == Some("pandas.period"));
    is_period.then_some(Time::Period)
}
