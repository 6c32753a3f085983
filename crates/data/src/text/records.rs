//! Records split from a stream, with their line numbers.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use csv::ByteRecord;
use csv_core::ReadFieldResult;

use super::lines::Blanks;
use crate::Result;
use crate::error::refuse;

/// About this many fields make a batch.
const FIELDS: usize = 1 << 16;

/// Splits a stream whose lines all end in `\n`.
pub(super) struct Records<'a> {
    stream: BufReader<Box<dyn Read + 'a>>,
    delimiter: u8,
    /// Only for lines with a quote: searching the others for delimiters is several times faster.
    parser: csv_core::Reader,
    line: Vec<u8>,
    lines_read: usize,
}

impl<'a> Records<'a> {
    /// A space as `delimiter` stands for any run of blanks.
    pub fn new(stream: impl Read + 'a, delimiter: u8) -> Self {
        let stream: Box<dyn Read> =
            if delimiter == b' ' { Box::new(Blanks::new(stream)) } else { Box::new(stream) };
        let parser = csv_core::ReaderBuilder::new()
            .delimiter(delimiter)
            .terminator(csv_core::Terminator::Any(b'\n'))
            .build();
        let stream = BufReader::with_capacity(1 << 16, stream);
        Self { stream, delimiter, parser, line: Vec::new(), lines_read: 0 }
    }

    /// Fills `record`, and returns the lines it lies on, from 1. Empty lines are skipped.
    pub fn read(&mut self, record: &mut ByteRecord) -> Result<Option<Range<usize>>> {
        record.clear();
        loop {
            if !self.next_line()? {
                return Ok(None);
            }
            if self.line != b"\n" {
                break;
            }
        }
        let first = self.lines_read;
        if memchr::memchr(b'"', &self.line).is_some() {
            self.split_quoted(record)?;
        } else {
            let line = self.line.strip_suffix(b"\n").unwrap_or(&self.line);
            let mut start = 0;
            for end in memchr::memchr_iter(self.delimiter, line).chain([line.len()]) {
                record.push_field(&line[start..end]);
                start = end + 1;
            }
        }
        Ok(Some(first..self.lines_read + 1))
    }

    fn next_line(&mut self) -> Result<bool> {
        self.line.clear();
        let found = self.stream.read_until(b'\n', &mut self.line)? > 0;
        self.lines_read += usize::from(found);
        Ok(found)
    }

    /// Reads on past the current line while a quote is open.
    fn split_quoted(&mut self, record: &mut ByteRecord) -> Result<()> {
        let first = self.lines_read;
        // No field is longer than the text it is read from.
        let mut field = vec![0; self.line.len()];
        let (mut position, mut length) = (0, 0);
        loop {
            if position == self.line.len() {
                if !self.next_line()? {
                    refuse!("line {first}: a quote is never closed; close or remove it");
                }
                position = 0;
                field.resize(length + self.line.len(), 0);
            }
            let (result, read, written) =
                self.parser.read_field(&self.line[position..], &mut field[length..]);
            (position, length) = (position + read, length + written);
            if let ReadFieldResult::Field { record_end } = result {
                record.push_field(&field[..std::mem::take(&mut length)]);
                if record_end {
                    return Ok(());
                }
            }
        }
    }
}

/// Consecutive records.
#[derive(Default)]
pub(super) struct Batch {
    /// Kept from one filling to the next; only as many as `lines` are current.
    pub records: Vec<ByteRecord>,
    pub lines: Vec<Range<usize>>,
    /// How the stream ended after these records, if it did.
    pub end: Option<Result<()>>,
}

impl Batch {
    pub fn fill(&mut self, source: &mut Records) {
        self.lines.clear();
        let mut fields = 0;
        while fields < FIELDS && self.end.is_none() {
            if self.records.len() == self.lines.len() {
                self.records.push(ByteRecord::new());
            }
            let record = &mut self.records[self.lines.len()];
            match source.read(record) {
                Ok(Some(lines)) => {
                    fields += record.len();
                    self.lines.push(lines);
                }
                end => self.end = Some(end.map(drop)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(0), ..Default::default() })]

        #[test]
        fn records_are_those_of_the_csv_crate(text in "[a1,\"\n ]{0,40}\n") {
            let mut peer = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(text.as_bytes());
            let mut expected: Vec<ByteRecord> = peer.byte_records().map(|record| record.unwrap()).collect();
            let mut batch = Batch::default();
            batch.fill(&mut Records::new(text.as_bytes(), b','));
            if batch.end.unwrap().is_err() {
                // The csv crate lets the end of the file close a quote.
                prop_assert!(expected.pop().unwrap().as_slice().ends_with(b"\n"));
            }
            prop_assert_eq!(&batch.records[..batch.lines.len()], &expected[..]);
        }
    }
}
