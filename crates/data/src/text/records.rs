//! Records split from a stream, with their line numbers.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use csv::ByteRecord;
use csv_core::ReadFieldResult;

use super::lines::Blanks;
use crate::Result;
use crate::error::refuse;

/// About this many bytes are read at a time.
const WINDOW: u64 = 1 << 21;

/// Splits a stream whose lines all end in `\n`.
pub(super) struct Records<'a> {
    stream: BufReader<Box<dyn Read + 'a>>,
    parser: csv_core::Reader,
    /// Whole lines, read up to `position`.
    window: Vec<u8>,
    position: usize,
    /// The next window, if it has been read.
    next: Vec<u8>,
    /// The bytes before the window.
    passed: u64,
    lines_read: usize,
    field: Vec<u8>,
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
        Self {
            stream: BufReader::new(stream),
            parser,
            window: Vec::new(),
            position: 0,
            next: Vec::new(),
            passed: 0,
            lines_read: 0,
            field: vec![0; 64],
        }
    }

    /// The bytes read so far.
    pub fn offset(&self) -> u64 {
        self.passed + self.position as u64
    }

    pub fn lines_read(&self) -> usize {
        self.lines_read
    }

    /// Some whole lines that come next; none only at the end.
    pub fn ahead(&mut self) -> Result<&[u8]> {
        if self.position == self.window.len() {
            fill(&mut self.next, &mut self.stream)?;
            std::mem::swap(&mut self.window, &mut self.next);
            self.next.clear();
            self.passed += std::mem::take(&mut self.position) as u64;
        }
        Ok(&self.window[self.position..])
    }

    /// Runs `work` on the lines of [`Self::ahead`], while this thread reads those after them.
    pub fn look_ahead<T: Default + Send>(
        &mut self,
        work: impl FnOnce(&[u8]) -> T + Send,
    ) -> Result<T> {
        let (text, mut result) = (&self.window[self.position..], T::default());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| result = work(text));
            fill(&mut self.next, &mut self.stream)
        })?;
        Ok(result)
    }

    /// Passes over the first `bytes` of [`Self::ahead`], which are `lines` whole lines.
    pub fn skip(&mut self, bytes: usize, lines: usize) {
        self.position += bytes;
        self.lines_read += lines;
    }

    /// Fills `record`, and returns the lines it lies on, from 1. Empty lines are skipped.
    pub fn read(&mut self, record: &mut ByteRecord) -> Result<Option<Range<usize>>> {
        record.clear();
        loop {
            match self.ahead()?.first() {
                None => return Ok(None),
                Some(b'\n') => self.skip(1, 1),
                Some(_) => break,
            }
        }
        let (first, before) = (self.lines_read + 1, self.parser.line());
        let mut length = 0;
        loop {
            // Every line is ended, so only an open quote can reach the end of the file.
            if self.ahead()?.is_empty() {
                refuse!("line {first}: a quote is never closed; close or remove it");
            }
            let (result, read, written) =
                self.parser.read_field(&self.window[self.position..], &mut self.field[length..]);
            self.position += read;
            length += written;
            match result {
                ReadFieldResult::Field { record_end } => {
                    record.push_field(&self.field[..std::mem::take(&mut length)]);
                    if record_end {
                        self.lines_read += (self.parser.line() - before) as usize;
                        return Ok(Some(first..self.lines_read + 1));
                    }
                }
                ReadFieldResult::OutputFull => self.field.resize(2 * length, 0),
                ReadFieldResult::InputEmpty | ReadFieldResult::End => {}
            }
        }
    }
}

/// Reads whole lines into `window`, if it is empty.
fn fill(window: &mut Vec<u8>, stream: &mut impl BufRead) -> Result<()> {
    if window.is_empty() && stream.take(WINDOW).read_to_end(window)? as u64 == WINDOW {
        stream.read_until(b'\n', window)?;
    }
    Ok(())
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
            let (mut records, mut record) = (Records::new(text.as_bytes(), b','), ByteRecord::new());
            let mut found = Vec::new();
            loop {
                match records.read(&mut record) {
                    Ok(Some(_)) => found.push(record.clone()),
                    Ok(None) => break,
                    // The csv crate lets the end of the file close a quote.
                    Err(_) => {
                        prop_assert!(expected.pop().unwrap().as_slice().ends_with(b"\n"));
                        break;
                    }
                }
            }
            prop_assert_eq!(found, expected);
        }
    }
}
