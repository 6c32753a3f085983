//! Records split from the stream, with their line numbers.

use std::ops::Range;

use csv::{ByteRecord, Reader};

use super::lines::Watched;
use crate::{Error, Result};

/// About this many fields make a batch.
const FIELDS: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Batch {
    /// Kept from one filling to the next; only as many as `lines` are current.
    pub records: Vec<ByteRecord>,
    pub lines: Vec<Range<usize>>,
    /// How the stream ended after these records, if it did.
    pub end: Option<Result<()>>,
}

/// The lines of `record`, from 1, just after `reader` has read it.
pub(super) fn lines(reader: &Reader<Watched>, record: &ByteRecord) -> Range<usize> {
    // The record's own position is that of any blank lines before it.
    let (before, after) =
        (record.position().map_or(0, |position| position.line()), reader.position().line());
    let breaks =
        if after == before + 1 { 0 } else { memchr::memchr_iter(b'\n', record.as_slice()).count() };
    (after as usize).saturating_sub(1 + breaks).max(1)..after as usize
}

impl Batch {
    pub fn fill(&mut self, reader: &mut Reader<Watched>) {
        self.lines.clear();
        let mut fields = 0;
        while fields < FIELDS && self.end.is_none() {
            if self.records.len() == self.lines.len() {
                self.records.push(ByteRecord::new());
            }
            let record = &mut self.records[self.lines.len()];
            match reader.read_byte_record(record).map_err(csv::Error::into_kind) {
                // Every line is ended, so only an open quote can reach the end of the file.
                Ok(true) if reader.get_ref().is_exhausted() => {
                    let line = reader.position().line() as usize
                        - memchr::memchr_iter(b'\n', record.as_slice()).count();
                    self.end = Some(Err(Error(format!(
                        "line {line}: a quote is never closed; close or remove it"
                    ))));
                }
                Ok(true) => {
                    fields += record.len();
                    self.lines.push(lines(reader, record));
                }
                Ok(false) => self.end = Some(Ok(())),
                Err(csv::ErrorKind::Io(error)) => self.end = Some(Err(error.into())),
                Err(other) => self.end = Some(Err(Error(format!("{other:?}")))),
            }
        }
    }
}
