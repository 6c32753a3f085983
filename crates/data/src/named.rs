//! The public data sets that lasdp knows by name.

use std::path::PathBuf;

use crate::{Checksum, Mirror, Options, Remote, Result, Table, read_table};

/// A public data set with a training and a test split.
#[derive(Debug)]
pub struct DataSet {
    /// What configs call it.
    pub name: &'static str,
    /// What it is, and whose.
    pub about: &'static str,
    files: fn(bool) -> Vec<Remote>,
    read: fn(&[PathBuf]) -> Result<Table>,
}

/// Every named data set.
pub const DATA_SETS: &[DataSet] = &[
    DataSet {
        name: "mnist",
        about: "handwritten digits, 784 pixels (LeCun, Cortes and Burges)",
        files: mnist_files,
        read: mnist,
    },
    DataSet {
        name: "landsat",
        about: "Statlog Landsat Satellite, 36 values in 6 classes (Srinivasan; UCI, CC BY 4.0)",
        files: landsat_files,
        read: landsat,
    },
];

impl DataSet {
    /// The data set called `name`.
    pub fn named(name: &str) -> Option<&'static Self> {
        DATA_SETS.iter().find(|set| set.name == name)
    }

    /// The files of the training split or of the test split.
    pub fn files(&self, training: bool) -> Vec<Remote> {
        (self.files)(training)
    }

    /// Reads a split from where [`Cache::fetch`](crate::Cache::fetch) found its [files](Self::files).
    pub fn read(&self, paths: &[PathBuf]) -> Result<Table> {
        (self.read)(paths)
    }
}

fn mnist_files(training: bool) -> Vec<Remote> {
    let files = match training {
        true => [
            ("train-images-idx3", "6bbc9ace898e44ae57da46a324031adb"),
            ("train-labels-idx1", "a25bea736e30d166cdddb491f175f624"),
        ],
        false => [
            ("t10k-images-idx3", "2646ac647ad5339dbf082846283269ea"),
            ("t10k-labels-idx1", "27ae3e4e09519cfbb04c329615203637"),
        ],
    };
    let remote = |(name, sum)| {
        let path = format!("mnist/{name}-ubyte.gz");
        let hosts = [
            "https://ossci-datasets.s3.amazonaws.com",
            "https://storage.googleapis.com/cvdf-datasets",
        ];
        Remote {
            mirrors: hosts.map(|host| Mirror::File(format!("{host}/{path}"))).into(),
            path,
            checksum: Checksum::Md5(sum),
        }
    };
    files.map(remote).into()
}

fn mnist(paths: &[PathBuf]) -> Result<Table> {
    let mut table = read_table(&paths[0], &Options::default())?;
    table.labels = Some(table.read_labels(&paths[1], &mut Vec::new())?);
    Ok(table)
}

fn landsat_files(training: bool) -> Vec<Remote> {
    let (name, sum) = match training {
        true => ("sat.trn", "e896dc88a960fa2404160fc4c3cb3dc53fcf4afd80ba920bf2d261bd42d12613"),
        false => ("sat.tst", "4b9167b8a92baafafed7c8809aef86d0683a5e685c19d98d119fa6974f0f2479"),
    };
    let mirrors = vec![
        Mirror::File(format!(
            "https://archive.ics.uci.edu/ml/machine-learning-databases/statlog/satimage/{name}"
        )),
        Mirror::Zip(
            "https://archive.ics.uci.edu/static/public/146/statlog+landsat+satellite.zip".into(),
        ),
    ];
    vec![Remote { path: format!("landsat/{name}"), checksum: Checksum::Sha256(sum), mirrors }]
}

fn landsat(paths: &[PathBuf]) -> Result<Table> {
    read_table(&paths[0], &Options { label_column: Some("37".into()), ..Options::default() })
}
