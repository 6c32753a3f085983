//! Binary arrays: NumPy's `.npy`, and the IDX files of MNIST.

use std::io::Read;

use ndarray::{Array2, ArrayD, ShapeBuilder};

use crate::error::{quoted, refuse};
use crate::stream::Stream;
use crate::{Error, Notice, Result};

/// The most numbers in an array (32 GB in memory).
const VALUE_LIMIT: usize = 4_000_000_000;

#[derive(Clone, Copy)]
struct Element {
    /// NumPy's letter: `f`, `i`, `u` or `b`.
    kind: u8,
    size: usize,
    big_endian: bool,
}

impl Element {
    fn value(self, bytes: &[u8]) -> f64 {
        let mut word = [0; 8];
        word[..self.size].copy_from_slice(bytes);
        let spare = 64 - 8 * self.size;
        let bits = if self.big_endian {
            u64::from_be_bytes(word) >> spare
        } else {
            u64::from_le_bytes(word)
        };
        match (self.kind, self.size) {
            (b'f', 8) => f64::from_bits(bits),
            (b'f', 4) => f64::from(f32::from_bits(bits as u32)),
            (b'f', _) => half::f16::from_bits(bits as u16).to_f64(),
            (b'i', _) => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        }
    }
}

/// The type, the shape and whether the values go by column, from a header such as
/// `{'descr': '<f8', 'fortran_order': False, 'shape': (3, 2), }`.
fn header(stream: &mut Stream) -> Option<(String, Vec<usize>, bool)> {
    let (mut start, mut length) = ([0; 8], [0; 4]);
    stream.read_exact(&mut start).ok().filter(|()| (1..=3).contains(&start[6]))?;
    stream.read_exact(&mut length[..if start[6] == 1 { 2 } else { 4 }]).ok()?;
    let mut text = vec![0; usize::from(u16::try_from(u32::from_le_bytes(length)).ok()?)];
    stream.read_exact(&mut text).ok()?;
    let text = String::from_utf8_lossy(&text).replace('"', "'").replace(char::is_whitespace, "");
    let after = |key: &str| Some(text.rsplit_once(&format!("'{key}':"))?.1);
    let descriptor = after("descr")?
        .strip_prefix('\'')
        .map_or(Some("records"), |rest| rest.split('\'').next())?;
    let sizes = after("shape")?.strip_prefix('(')?.split_once(')')?.0.split_terminator(',');
    let shape = sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect::<Option<_>>()?;
    let order = after("fortran_order")?;
    let by_column = ["False", "True"].iter().position(|word| order.starts_with(word))? == 1;
    Some((descriptor.into(), shape, by_column))
}

/// A stack of images, or of other arrays, gives one row each, with a notice.
pub(crate) fn npy(
    mut stream: Stream,
    length: Option<u64>,
    notices: &mut Vec<Notice>,
) -> Result<Array2<f64>> {
    let Some((descriptor, shape, by_column)) = header(&mut stream) else {
        refuse!("the .npy header is damaged; save the array again");
    };
    if descriptor == "records" {
        refuse!("this is a structured array; save a plain one, as from `df.to_numpy(float)`");
    }
    let element = match *descriptor.as_bytes() {
        [order @ (b'<' | b'>' | b'|' | b'='), kind, size]
            if matches!(
                (kind, size),
                (b'f', b'2' | b'4' | b'8')
                    | (b'i' | b'u', b'1' | b'2' | b'4' | b'8')
                    | (b'b', b'1')
            ) =>
        {
            Element { kind, size: usize::from(size - b'0'), big_endian: order == b'>' }
        }
        _ => {
            let kind = match descriptor.as_bytes().get(1) {
                Some(b'f') => "long doubles",
                Some(b'c') => "complex numbers",
                Some(b'O') => "Python objects",
                Some(b'U' | b'S') => "text",
                Some(b'M' | b'm') => "dates or durations",
                _ => "records",
            };
            refuse!(
                "the array holds {kind} (dtype {}), which are not read; save numbers with `astype(float)`",
                quoted(&descriptor)
            )
        }
    };
    match &shape[..] {
        [] => refuse!("the array has 0 dimensions; reshape it to rows by columns"),
        [rows, each @ ..] if each.len() > 1 => {
            let words = format!("read each of the {rows} arrays of shape {each:?} as one row");
            notices.push(Notice::new(words));
        }
        _ => {}
    }
    values(stream, length, element, &shape, by_column)
}

/// Each image is one row.
pub(crate) fn idx(mut stream: Stream, length: Option<u64>) -> Result<Array2<f64>> {
    let mut word = || -> Result<[u8; 4]> {
        let mut bytes = [0; 4];
        stream.read_exact(&mut bytes)?;
        Ok(bytes)
    };
    let [_, _, code, dimensions] = word()?;
    let (kind, size) = match code {
        8 => (b'u', 1),
        9 => (b'i', 1),
        11 => (b'i', 2),
        12 => (b'i', 4),
        13 => (b'f', 4),
        14 => (b'f', 8),
        _ => refuse!("the IDX header is damaged; copy the file again"),
    };
    let shape: Vec<usize> =
        (0..dimensions).map(|_| Ok(u32::from_be_bytes(word()?) as usize)).collect::<Result<_>>()?;
    values(stream, length, Element { kind, size, big_endian: true }, &shape, false)
}

/// Memory grows with what the stream delivers, never with what its header promises.
fn values(
    mut stream: Stream,
    length: Option<u64>,
    element: Element,
    shape: &[usize],
    mut by_column: bool,
) -> Result<Array2<f64>> {
    let count = shape.iter().fold(1, |count: usize, &size| count.saturating_mul(size));
    let short = || {
        Error(format!(
            "the header promises an array of shape {shape:?}, which is more than the file holds; save or copy it again"
        ))
    };
    if length.is_some_and(|length| count.saturating_mul(element.size) as u64 > length) {
        return Err(short());
    }
    if count == 0 || count > VALUE_LIMIT {
        refuse!("the array has shape {shape:?}; it must hold from 1 to {VALUE_LIMIT} numbers");
    }
    let (mut values, mut bytes) = (Vec::new(), vec![0; 1 << 16]);
    while values.len() < count {
        let bytes = &mut bytes[..((count - values.len()) * element.size).min(1 << 16)];
        stream.read_exact(bytes).map_err(|_| short())?;
        values.extend(bytes.chunks_exact(element.size).map(|bytes| element.value(bytes)));
    }
    if stream.read(&mut [0])? > 0 {
        refuse!("the file goes on after its array of shape {shape:?}; save one array a file");
    }
    if by_column && shape.len() > 2 {
        let stack = ArrayD::from_shape_vec(shape.f(), values).expect("the count is the shape's");
        (values, by_column) = (stack.iter().copied().collect(), false);
    }
    Ok(Array2::from_shape_vec((shape[0], count / shape[0]).set_f(by_column), values)
        .expect("the count is the shape's"))
}
