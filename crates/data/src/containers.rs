//! Zip archives, and the limit on what any packed file may unpack to.

use std::io::{Cursor, Read};

use crate::error::{quoted, refuse};
use crate::{Error, Result};

/// What to say of a format that is not read, by its first bytes.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook (.xls)"),
    (b"\x89HDF", "an HDF5 file"),
    (b"ARROW1", "an Arrow (Feather) file"),
    (b"MATLAB 5", "a MATLAB file"),
    (b"MATLAB 7", "a MATLAB file"),
    (b"SQLite f", "an SQLite database"),
    (b"RDX3\n", "an R data file"),
    (b"X\n\0\0\0", "an R data file"),
    (b"\x80\x04\x95", "a Python pickle"),
    (b"\x80\x05\x95", "a Python pickle"),
    (b"BZh91AY", "a bzip2 archive"),
    (b"\xfd7zXZ", "an xz archive"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive"),
];

pub(crate) fn refuse_foreign(first: &[u8]) -> Result<()> {
    match FOREIGN.iter().find(|(magic, _)| first.starts_with(magic)) {
        Some((_, name)) => refuse!("this is {name}; unpack it, or save the table as CSV"),
        None => Ok(()),
    }
}

/// A file may unpack to this many bytes, or to this many times its own size.
const UNPACKED: f64 = 512e6;
const RATIO: f64 = 200.0;

pub(crate) fn check_unpacked(bytes: f64, packed: usize) -> Result<()> {
    if bytes > UNPACKED.max(RATIO * packed as f64) {
        refuse!(
            "it unpacks to over {:.0} MB, past the limit of {} MB or {RATIO} times the file's size; save the table as CSV or .npy",
            bytes / 1e6,
            UNPACKED / 1e6
        );
    }
    Ok(())
}

pub(crate) fn damaged(error: impl std::fmt::Display) -> Error {
    Error(format!("the file is cut short or damaged ({error}); copy it again"))
}

/// Whether `panic` is one of the Parquet reader's, which this crate catches and returns as an error.
/// A program's panic hook can then leave it unprinted.
pub fn is_caught_panic(panic: &std::panic::PanicHookInfo) -> bool {
    panic.location().is_some_and(|place| place.file().contains("parquet-"))
}

/// The one file of an archive such as NumPy's `.npz`, or none if it is a workbook.
pub(crate) fn unzip(bytes: &[u8]) -> Result<Option<Vec<u8>>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut names, mut total) = (Vec::new(), 0.0);
    for index in 0..archive.len() {
        let member = archive.by_index_raw(index).map_err(damaged)?;
        names.push(String::from_utf8_lossy(member.name_raw()).into_owned());
        total += member.size() as f64;
    }
    if names.iter().any(|name| name == "xl/workbook.xml") {
        check_unpacked(total, bytes.len())?;
        // The workbook's reader trusts the sizes that the archive states.
        for index in 0..archive.len() {
            let member = archive.by_index(index).map_err(damaged)?;
            let size = member.size();
            if std::io::copy(&mut member.take(size + 1), &mut std::io::sink())? > size {
                return Err(damaged("a part is larger than it says"));
            }
        }
        return Ok(None);
    }
    if names.iter().any(|name| name == "content.xml" || name == "[Content_Types].xml") {
        refuse!("this is an office document other than .xlsx; save the sheet as CSV");
    }
    names.retain(|name| !name.ends_with('/') && !name.starts_with("__MACOSX"));
    let [name] = &names[..] else {
        let listed: Vec<String> = names.iter().take(5).map(|name| quoted(name)).collect();
        let (what, cure) = match names.iter().all(|name| name.ends_with(".npy")) {
            true => ("a NumPy .npz archive", "save the one to cluster with `numpy.save`"),
            false => ("a zip archive", "unpack the one to cluster"),
        };
        refuse!("this is {what} of {} files ({}); {cure}", names.len(), listed.join(", "));
    };
    let mut member = Vec::new();
    archive.by_name(name).map_err(damaged)?.read_to_end(&mut member)?;
    Ok(Some(member))
}

#[cfg(not(all(feature = "xlsx", feature = "parquet")))]
pub(crate) fn not_built<T>(what: &str, feature: &str) -> Result<T> {
    refuse!(
        "this is {what}, which needs the cargo feature `{feature}`; build with `--features {feature}`, use the Python wheel, or save the table as CSV"
    )
}
