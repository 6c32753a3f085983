//! Stream filters that bring text to the one form that the CSV parser reads.

use std::io::{BufRead, BufReader, Read, Result};

/// Turns `\r\n` and `\r` into `\n`, and ends the last line.
pub(crate) struct Newlines<R> {
    inner: R,
    /// Whether the last byte read was a carriage return.
    after_return: bool,
    ended: bool,
}

impl<R> Newlines<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, after_return: false, ended: true }
    }
}

impl<R: Read> Read for Newlines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        loop {
            let mut count = self.inner.read(buffer)?;
            if count == 0 {
                if buffer.is_empty() || std::mem::replace(&mut self.ended, true) {
                    return Ok(0);
                }
                buffer[0] = b'\n';
                return Ok(1);
            }
            if self.after_return || memchr::memchr(b'\r', &buffer[..count]).is_some() {
                let read = std::mem::take(&mut count);
                for index in 0..read {
                    let byte = buffer[index];
                    buffer[count] = if byte == b'\r' { b'\n' } else { byte };
                    count += usize::from(!(byte == b'\n' && self.after_return));
                    self.after_return = byte == b'\r';
                }
            }
            if count > 0 {
                self.ended = buffer[count - 1] == b'\n';
                return Ok(count);
            }
        }
    }
}

/// Turns each run of blanks between fields into one space, and removes those around a line.
pub(super) struct Blanks<R> {
    inner: BufReader<R>,
    line: Vec<u8>,
    position: usize,
}

impl<R: Read> Blanks<R> {
    pub fn new(inner: R) -> Self {
        Self { inner: BufReader::new(inner), line: Vec::new(), position: 0 }
    }
}

impl<R: Read> Read for Blanks<R> {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        if self.position == self.line.len() {
            self.position = 0;
            self.line.clear();
            if self.inner.read_until(b'\n', &mut self.line)? == 0 {
                return Ok(0);
            }
            let mut after_blank = true;
            self.line.retain_mut(|byte| {
                let blank = byte.is_ascii_whitespace();
                *byte = if blank { b' ' } else { *byte };
                !(std::mem::replace(&mut after_blank, blank) && blank)
            });
            self.line.pop_if(|byte| *byte == b' ');
            self.line.push(b'\n');
        }
        let count = (&self.line[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
