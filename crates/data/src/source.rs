//! Opening a file: standard input, gzip, and telling the formats apart.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::refuse;
#[cfg(feature = "parquet")]
use crate::parquet::frame as parquet;
use crate::stream::{Contents, Stream, peek, unzipped};
#[cfg(feature = "xlsx")]
use crate::text::sheet::frame as workbook;
use crate::{Error, Labels, Options, Result, Table, arff, array, containers, text};

#[cfg(not(feature = "parquet"))]
fn parquet(_: Vec<(PathBuf, Contents)>, _: bool) -> Result<crate::Frame> {
    containers::not_built("a Parquet file", "parquet")
}

#[cfg(not(feature = "xlsx"))]
fn workbook(_: &[u8], _: &Options, _: &mut Vec<String>) -> Result<crate::Frame> {
    containers::not_built("an Excel workbook (.xlsx)", "xlsx")
}

/// The files of a partitioned table, in order. As in Spark, names that begin with `_` or `.` are no part of it.
pub fn partitions(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let (mut files, mut entries) =
        (Vec::new(), std::fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?);
    entries.sort_by_key(|entry| entry.file_name());
    for entry in
        entries.iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with(['_', '.']))
    {
        files.extend(if entry.file_type()?.is_dir() {
            partitions(&entry.path())?
        } else {
            vec![entry.path()]
        });
    }
    Ok(files)
}

fn read_folder(folder: &Path, options: &Options) -> Result<Table> {
    let load = |path: &PathBuf| {
        let (name, mut first) = (path.strip_prefix(folder).unwrap_or(path), [0; 4]);
        if !path.is_file() || File::open(path)?.read_exact(&mut first).is_err() || first != *b"PAR1"
        {
            refuse!(
                "this is a folder, and its {} is not a Parquet file; give a file",
                name.display()
            );
        }
        Ok((name.to_owned(), Contents::At(path.clone())))
    };
    let files: Vec<_> = partitions(folder)?.iter().map(load).collect::<Result<_>>()?;
    if files.is_empty() {
        refuse!("this is a folder without Parquet files; give a file");
    }
    let notice = format!(
        "read {} Parquet files, one after another in the order of their names",
        files.len()
    );
    let mut table = parquet(files, options.keep_cells)?.read(options, false)?;
    table.notices.insert(0, notice);
    Ok(table)
}

/// Calls `read` on the file, or on standard input for `-`, and puts its name on any error.
fn with_file<T>(path: &Path, read: impl FnOnce(Stream, Option<u64>) -> Result<T>) -> Result<T> {
    if path == Path::new("-") {
        return read(Box::new(std::io::stdin().lock()), None)
            .map_err(|error| Error(format!("standard input: {error}")));
    }
    let open = || {
        let file = File::open(path).map_err(|error| Error(format!("{error}; check the path")))?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            refuse!("this is a folder; give a file");
        }
        read(Box::new(file), metadata.is_file().then_some(metadata.len()))
    };
    open().map_err(|error| Error(format!("{}: {error}", path.display())))
}

/// Reads a table in any format that the crate knows. The path `-` is standard input, and a folder
/// holds the parts of one Parquet table.
pub fn read_table(path: &Path, options: &Options) -> Result<Table> {
    let read = if path.is_dir() {
        read_folder(path, options).map_err(|error| Error(format!("{}: {error}", path.display())))
    } else {
        with_file(path, |stream, length| read(stream, length, Some(path), options, false))
    };
    let mut table = options.spelled(read)?;
    table.notices.extend(table.labels.as_ref().and_then(Labels::stray));
    Ok(table)
}

/// [`read_table`] for contents that are in memory.
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Table> {
    options.spelled(read(Box::new(bytes), Some(bytes.len() as u64), None, options, false))
}

impl Table {
    /// Reads one label for each row of the input from the last column of another file, with or
    /// without a header, and leaves out those of the dropped rows. Adds to `notices` what it assumed.
    pub fn read_labels(&self, path: &Path, notices: &mut Vec<String>) -> Result<Labels> {
        let mut labels = read_labels(path, self.data.nrows() + self.dropped.len(), notices)?;
        let mut rows = 0..;
        labels
            .codes
            .retain(|_| rows.next().is_some_and(|row| self.dropped.binary_search(&row).is_err()));
        Ok(labels)
    }
}

/// Reads one label for each of `rows` rows: the last column of a table, with or without a header.
fn read_labels(path: &Path, rows: usize, notices: &mut Vec<String>) -> Result<Labels> {
    with_file(path, |stream, length| {
        let table = read(stream, length, Some(path), &Options::default(), true)?;
        notices.extend(table.notices.iter().map(|notice| format!("{}: {notice}", path.display())));
        let mut labels = table.labels.unwrap_or_default();
        // A header over text labels looks like one more label, which no other row has.
        if labels.codes.len() == rows + 1
            && !labels.codes[1..].contains(&0)
            && labels.names[0].parse::<f64>().is_err()
        {
            labels.codes.remove(0);
            labels = labels.renumbered();
        }
        if labels.codes.len() != rows {
            refuse!("there are {} labels for {rows} rows; give one a row", labels.codes.len());
        }
        Ok(labels)
    })
}

/// Reads a small text file in UTF-8, UTF-16 or Windows-1252, with `\n` for every line ending.
pub fn read_text(path: &Path) -> Result<String> {
    with_file(path, |stream, _| {
        let mut bytes = Vec::new();
        text::Newlines::new(decoded(unzipped(stream)?.0)?).read_to_end(&mut bytes)?;
        Ok(text::string(&bytes))
    })
}

/// `length` is known for plain files and for bytes in memory, and `path` for files.
fn read(
    stream: Stream,
    length: Option<u64>,
    path: Option<&Path>,
    options: &Options,
    labels_only: bool,
) -> Result<Table> {
    let (stream, zipped) = unzipped(stream)?;
    let length = length.filter(|_| !zipped);
    let (first, stream) = peek(stream, 8)?;
    let mut notices = Vec::new();
    let whole = |mut stream: Stream| -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length.unwrap_or(0) as usize);
        stream.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    containers::refuse_foreign(&first)?;
    let mut table = match first[..] {
        [b'P', b'K', 3, 4, ..] => {
            let packed = whole(stream)?;
            match containers::unzip(&packed)? {
                None => workbook(&packed, options, &mut notices)?.read(options, labels_only)?,
                Some(bytes) if bytes.starts_with(b"PK") || bytes.starts_with(&[0x1f, 0x8b]) => {
                    refuse!("this archive holds another; unpack it")
                }
                Some(bytes) => read(
                    Box::new(&bytes[..]),
                    Some(bytes.len() as u64),
                    None,
                    options,
                    labels_only,
                )?,
            }
        }
        _ if options.sheet.is_some() => {
            refuse!("this is not a workbook; remove the option `sheet`")
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            array::table(array::npy(stream, length, &mut notices)?, options, labels_only)?
        }
        [0, 0, 8..=14, 1..=4, ..] => {
            array::table(array::idx(stream, length)?, options, labels_only)?
        }
        [b'P', b'A', b'R', b'1', 0..=8 | 0x15, ..] => {
            let contents = match path.filter(|_| length.is_some()) {
                Some(path) => Contents::At(path.into()),
                None => Contents::Bytes(whole(stream)?),
            };
            parquet(vec![(PathBuf::new(), contents)], options.keep_cells)?
                .read(options, labels_only)?
        }
        _ => match peek(decoded(stream)?, 1 << 18)? {
            (start, stream)
                if arff::begins(&String::from_utf8_lossy(&start).replace('\r', "\n")) =>
            {
                arff::frame(&text::string(&whole(Box::new(text::Newlines::new(stream)))?))?
                    .read(options, labels_only)?
            }
            (_, stream) => text::read(stream, options, labels_only)?,
        },
    };
    table.notices.splice(0..0, notices);
    Ok(table)
}

/// UTF-16 as UTF-8, and anything else as it is, without a byte-order mark.
fn decoded(stream: Stream) -> Result<Stream> {
    let (first, stream) = peek(stream, 8)?;
    let encoding = match first[..] {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse!(
                "this is a workbook or a zip archive; save the sheet as CSV, or unpack the file"
            )
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            refuse!("this is UTF-32 text; save it as UTF-8")
        }
        [1..=0xfd, 0, _, 0, ..] => Some(encoding_rs::UTF_16LE),
        [0, 1..=0xff, 0, ..] => Some(encoding_rs::UTF_16BE),
        _ => None,
    };
    Ok(Box::new(
        DecodeReaderBytesBuilder::new()
            .encoding(encoding)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(stream),
    ))
}
