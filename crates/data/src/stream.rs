//! Byte streams that can be looked into.

use std::io::{Cursor, Read};

use flate2::read::MultiGzDecoder;

use crate::Result;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

/// The first `count` bytes, and the whole stream again.
pub(crate) fn peek<'a>(mut stream: Stream<'a>, count: u64) -> Result<(Vec<u8>, Stream<'a>)> {
    let mut first = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut first)?;
    Ok((first.clone(), Box::new(Cursor::new(first).chain(stream))))
}

/// The stream without its gzip wrapping, and whether it had one.
pub(crate) fn unzipped(stream: Stream) -> Result<(Stream, bool)> {
    let (first, stream) = peek(stream, 2)?;
    Ok(if first == [0x1f, 0x8b] {
        (Box::new(MultiGzDecoder::new(stream)), true)
    } else {
        (stream, false)
    })
}

/// A Parquet file. One on disk is read page by page, by a thread for each column.
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) enum Contents {
    At(std::path::PathBuf),
    Bytes(Vec<u8>),
}
