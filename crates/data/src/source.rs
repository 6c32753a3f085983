//! Opening a file: standard input, gzip, and telling the formats apart.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use encoding_rs_io::DecodeReaderBytesBuilder;
use ndarray::Array2;

use crate::error::refuse;
#[cfg(feature = "parquet")]
use crate::parquet::frame as parquet;
use crate::stream::{Contents, Stream, peek, unzipped};
#[cfg(feature = "xlsx")]
use crate::text::sheet::frame as workbook;
use crate::{
    Error, Frame, Notice, Options, Plan, Result, Table, arff, array, containers, guess, sparse,
    text, transpose,
};

#[cfg(not(feature = "parquet"))]
fn parquet(_: Vec<(PathBuf, Contents)>, _: bool) -> Result<Frame> {
    containers::not_built("a Parquet file", "parquet")
}

#[cfg(not(feature = "xlsx"))]
fn workbook(_: &[u8], _: &Options) -> Result<Frame> {
    containers::not_built("an Excel workbook (.xlsx)", "xlsx")
}

/// The files of a partitioned table, in order. As in Spark, names that begin with `_` or `.` are no part of it,
/// and nor are the files that Windows and macOS leave in folders.
pub fn partitions(folder: &Path) -> std::io::Result<Vec<PathBuf>> {
    let (mut files, mut entries) =
        (Vec::new(), std::fs::read_dir(folder)?.collect::<std::io::Result<Vec<_>>>()?);
    entries.sort_by_key(|entry| entry.file_name());
    let is_part = |entry: &&std::fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().to_lowercase();
        !name.starts_with(['_', '.'])
            && !["desktop.ini", "thumbs.db", "icon\r"].contains(&name.as_str())
    };
    for entry in entries.iter().filter(is_part) {
        files.extend(if entry.file_type()?.is_dir() {
            partitions(&entry.path())?
        } else {
            vec![entry.path()]
        });
    }
    Ok(files)
}

fn of_folder(folder: &Path, options: &Options) -> Result<Frame> {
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
    let mut frame = parquet(files, options.keep_cells)?;
    frame.origin.notices.push(Notice::new(notice));
    turned(frame, options)
}

/// Calls `read` on the file, or on standard input for `-`, and puts its name on any error.
fn with_file<T>(path: &Path, read: impl FnOnce(Stream, Option<u64>) -> Result<T>) -> Result<T> {
    if path == Path::new("-") {
        return read(Box::new(std::io::stdin().lock()), None)
            .map_err(|error| Error(format!("standard input: {error}")));
    }
    let open = || {
        let file = File::open(path).map_err(|error| match crate::advice_on(&error) {
            "" => Error(format!("{error}; check the path")),
            advice => Error(format!("{error}{advice}")),
        })?;
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            refuse!("this is a folder; give a file");
        }
        read(Box::new(file), metadata.is_file().then_some(metadata.len()))
    };
    open().map_err(|error| Error(format!("{}: {error}", path.display())))
}

/// Calls `work` on the frame of a file, of standard input or of a folder, and puts its name on any error.
pub(crate) fn with_frame<T>(
    path: &Path,
    options: &Options,
    work: impl FnOnce(Frame) -> Result<T>,
) -> Result<T> {
    if path.is_dir() {
        let worked = of_folder(path, options).and_then(work);
        return worked.map_err(|error| Error(format!("{}: {error}", path.display())));
    }
    with_file(path, |stream, length| work(split(stream, length, Some(path), options)?))
}

/// Reads a table in any format that the crate knows. The path `-` is standard input, and a folder
/// holds the parts of one Parquet table.
pub fn read_table(path: &Path, options: &Options) -> Result<Table> {
    let options = &options.with_one_expectation();
    options.spelled(with_frame(path, options, |frame| frame.into_table(options)))
}

/// How [`read_table`] would read the table. A gap that it would refuse is no error here.
pub fn read_plan(path: &Path, options: &Options) -> Result<Plan> {
    let options = &options.with_one_expectation();
    let guessed = with_frame(path, options, |frame| guess::plan(&frame, options));
    guessed.map(|guessed| guessed.plan).map_err(|error| error.spelled(options.spelling))
}

/// [`read_table`] for contents that are in memory.
pub fn read_bytes(bytes: &[u8], options: &Options) -> Result<Table> {
    let options = &options.with_one_expectation();
    let frame = split(Box::new(bytes), Some(bytes.len() as u64), None, options);
    options.spelled(frame.and_then(|frame| frame.into_table(options)))
}

/// Reads a small text file in UTF-8, UTF-16 or Windows-1252, with `\n` for every line ending.
pub fn read_text(path: &Path) -> Result<String> {
    with_file(path, |stream, _| {
        let mut bytes = Vec::new();
        text::Newlines::new(decoded(unzipped(stream)?.0)?).read_to_end(&mut bytes)?;
        Ok(text::string(&bytes))
    })
}

/// Splits a file of any format into columns. `length` is known for plain files and for bytes in
/// memory, and `path` for files.
fn split(
    stream: Stream,
    length: Option<u64>,
    path: Option<&Path>,
    options: &Options,
) -> Result<Frame> {
    let (stream, zipped) = unzipped(stream)?;
    let length = length.filter(|_| !zipped);
    let (first, stream) = peek(stream, 8)?;
    let whole = |mut stream: Stream| -> Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(length.unwrap_or(0) as usize);
        stream.read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    containers::refuse_foreign(&first)?;
    let frame = match first[..] {
        [b'P', b'K', 3, 4, ..] => of_archive(&whole(stream)?, options)?,
        _ if options.sheet.is_some() => {
            refuse!("this is not a workbook; remove the option `sheet`")
        }
        [0x93, b'N', b'U', b'M', b'P', b'Y', ..] => {
            let mut notices = Vec::new();
            let mut frame = of_array(array::npy(stream, length, &mut notices)?, options)?;
            frame.origin.notices = notices;
            frame
        }
        [0, 0, 8..=14, 1..=4, ..] => of_array(array::idx(stream, length)?, options)?,
        [b'P', b'A', b'R', b'1', 0..=8 | 0x15, ..] => {
            let contents = match path.filter(|_| length.is_some()) {
                Some(path) => Contents::At(path.into()),
                None => Contents::Bytes(whole(stream)?),
            };
            turned(parquet(vec![(PathBuf::new(), contents)], options.keep_cells)?, options)?
        }
        _ => of_text(decoded(stream)?, options)?,
    };
    if options.first_index.is_some() && frame.origin.layout.first_index.is_none() {
        refuse!("this is not an svmlight file; remove the option `first_index`");
    }
    Ok(frame)
}

/// A workbook, or the one file of a zip archive.
fn of_archive(packed: &[u8], options: &Options) -> Result<Frame> {
    let Some(bytes) = containers::unzip(packed)? else {
        // The other options speak of the transposed table.
        let of_sheet = Options { sheet: options.sheet.clone(), ..Options::default() };
        let frame = workbook(packed, if options.transpose { &of_sheet } else { options })?;
        return turned(frame, options);
    };
    if bytes.starts_with(b"PK") || bytes.starts_with(&[0x1f, 0x8b]) {
        refuse!("this archive holds another; unpack it");
    }
    split(Box::new(&bytes[..]), Some(bytes.len() as u64), None, options)
}

/// `frame`, transposed if the options ask for that.
fn turned(frame: Frame, options: &Options) -> Result<Frame> {
    if options.transpose { transpose::frame(&frame, options) } else { Ok(frame) }
}

fn of_array(array: Array2<f64>, options: &Options) -> Result<Frame> {
    Frame::of_array(if options.transpose { array.reversed_axes() } else { array })
}

/// Tells the text formats apart by their first lines.
fn of_text(stream: Stream, options: &Options) -> Result<Frame> {
    let (start, stream) = peek(stream, 1 << 18)?;
    let start = String::from_utf8_lossy(&start).replace('\r', "\n");
    if sparse::is_matrix_market(&start) {
        return of_array(sparse::matrix_market(&start, stream)?, options);
    }
    if options.first_index.is_some() || (options.delimiter.is_none() && sparse::is_svmlight(&start))
    {
        if options.transpose || options.are_labels {
            refuse!("an svmlight file has a class in each row, so it can only be read as it is");
        }
        return sparse::svmlight(stream, options);
    }
    if arff::begins(&start) {
        let mut bytes = Vec::new();
        text::Newlines::new(stream).read_to_end(&mut bytes)?;
        return turned(arff::frame(&text::string(&bytes))?, options);
    }
    if options.transpose {
        return transpose::cells(&text::cells(stream, options)?, options);
    }
    text::frame(stream, options)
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
