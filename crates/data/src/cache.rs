//! Downloading files once, with checksums, into the user's cache.

use std::fs::{self, File};
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use sha2::Digest;

use crate::error::refuse;
#[cfg(feature = "download")]
use crate::transfer::get;
use crate::{Error, Result, stream};

/// No public file that lasdp knows is near this size, packed or unpacked.
const SIZE_LIMIT: u64 = 1 << 28;

/// How long a server may send nothing.
const PATIENCE: Duration = Duration::from_secs(20);

/// Told the file's name, the bytes received so far and the total, if the server gives it.
pub type Progress<'a> = &'a dyn Fn(&str, u64, Option<u64>);

/// The hexadecimal sum of a file's contents, without any gzip wrapping.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Checksum {
    /// MD5.
    Md5(&'static str),
    /// SHA-256.
    Sha256(&'static str),
}

/// One place to get a file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Mirror {
    /// The address of the file itself.
    File(String),
    /// The address of a zip archive that holds it.
    Zip(String),
}

/// A file that can be downloaded.
#[derive(Clone, Debug)]
pub struct Remote {
    /// Its place in the cache, such as `landsat/sat.tst`.
    pub path: String,
    /// What it must hold.
    pub checksum: Checksum,
    /// Where to try, in order.
    pub mirrors: Vec<Mirror>,
}

/// A folder of downloaded files.
#[derive(Clone, Debug)]
pub struct Cache {
    folder: PathBuf,
    offline: bool,
    patience: Duration,
}

impl Checksum {
    fn matches(self, stream: impl Read) -> Result<bool> {
        fn sum<D: Digest + Write>(stream: &mut impl Read) -> Result<String> {
            let mut digest = D::new();
            std::io::copy(stream, &mut digest)?;
            Ok(digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect())
        }
        let stream = &mut stream::unzipped(Box::new(stream))?.0.take(SIZE_LIMIT);
        Ok(match self {
            Self::Md5(expected) => sum::<md5::Md5>(stream)? == expected,
            Self::Sha256(expected) => sum::<sha2::Sha256>(stream)? == expected,
        })
    }
}

impl Mirror {
    fn address(&self) -> &str {
        let (Self::File(address) | Self::Zip(address)) = self;
        address
    }
}

impl Cache {
    /// The cache in `folder`. If `offline`, it never downloads.
    pub fn new(folder: PathBuf, offline: bool) -> Self {
        Self { folder, offline, patience: PATIENCE }
    }

    /// The same, giving up on a server that sends nothing for so long.
    #[must_use]
    pub fn with_patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// The folder `LASDP_DATA`, or else `lasdp` in the user's cache. `LASDP_OFFLINE=1` forbids downloads.
    pub fn from_environment() -> Result<Self> {
        let set = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let folder =
            set("LASDP_DATA").map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("lasdp")));
        let Some(folder) = folder else {
            refuse!("there is no cache folder; set LASDP_DATA to one")
        };
        Ok(Self::new(folder, set("LASDP_OFFLINE").is_some_and(|value| value != "0")))
    }

    /// The path of each file, verified, and downloaded first if it is not there.
    pub fn fetch(&self, remotes: &[Remote], progress: Progress) -> Result<Vec<PathBuf>> {
        let mut paths = Vec::new();
        for remote in remotes {
            if let Some(path) = self.stored(remote) {
                if !remote.checksum.matches(File::open(&path)?).unwrap_or(false) {
                    refuse!(
                        "{}: the checksum is wrong; delete the file, and it will be downloaded again",
                        path.display()
                    );
                }
                paths.push(path);
                continue;
            }
            let path = self.folder.join(&remote.path);
            if let Err(reason) = self.download(remote, &path, progress) {
                let wanted =
                    remotes.iter().filter(|remote| self.stored(remote).is_none()).map(|remote| {
                        let address = remote.mirrors.last().map_or("", Mirror::address);
                        format!(
                            "\n  {}  (from {address})",
                            self.folder.join(&remote.path).display()
                        )
                    });
                let wanted: String = wanted.collect();
                refuse!(
                    "could not download {} ({reason}). Put these files in place, or set LASDP_DATA to a folder that has them:{wanted}",
                    remote.path
                );
            }
            paths.push(path);
        }
        Ok(paths)
    }

    /// Whether all these files are there, so that [`fetch`](Self::fetch) would download nothing.
    pub fn holds(&self, remotes: &[Remote]) -> bool {
        remotes.iter().all(|remote| self.stored(remote).is_some())
    }

    /// Users also unpack the `.gz` files.
    fn stored(&self, remote: &Remote) -> Option<PathBuf> {
        let names = [remote.path.as_str(), remote.path.trim_end_matches(".gz")];
        names.into_iter().map(|name| self.folder.join(name)).find(|path| path.is_file())
    }

    fn download(&self, remote: &Remote, path: &Path, progress: Progress) -> Result<()> {
        if self.offline {
            refuse!("LASDP_OFFLINE is set");
        }
        let mut failures = Vec::new();
        for mirror in &remote.mirrors {
            match receive(remote, mirror, self.patience, progress) {
                Ok(bytes) => return store(path, &bytes),
                Err(error) => failures.push(format!("{}: {error}", mirror.address())),
            }
        }
        Err(Error(failures.join("; ")))
    }
}

#[cfg(not(feature = "download"))]
fn get(_: &str, _: u64, _: Duration, _: &dyn Fn(u64, Option<u64>)) -> Result<Vec<u8>> {
    refuse!("this build cannot download; turn on the feature `download` of lasdp-data");
}

fn receive(
    remote: &Remote,
    mirror: &Mirror,
    patience: Duration,
    progress: Progress,
) -> Result<Vec<u8>> {
    let failed = |error: &dyn std::fmt::Display| Error(error.to_string());
    let report = |received, total| progress(&remote.path, received, total);
    let mut bytes = get(mirror.address(), SIZE_LIMIT, patience, &report)?;
    if let Mirror::Zip(_) = mirror {
        let mut archive = zip::ZipArchive::new(Cursor::new(std::mem::take(&mut bytes)))
            .map_err(|error| failed(&error))?;
        let member = archive.by_name(remote.path.rsplit('/').next().unwrap_or_default());
        member.map_err(|error| failed(&error))?.take(SIZE_LIMIT).read_to_end(&mut bytes)?;
    }
    if !remote.checksum.matches(&bytes[..]).unwrap_or(false) {
        refuse!("the checksum is wrong");
    }
    Ok(bytes)
}

/// The file appears whole or not at all.
fn store(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().unwrap_or(path);
    fs::create_dir_all(folder)?;
    // Unlike a temporary file's, these permissions follow the umask, so a folder can be shared.
    let mut file = tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|error| error.error)?;
    Ok(())
}
