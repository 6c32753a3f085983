//! The public data sets that lasdp knows by name.

use std::path::PathBuf;

use crate::{Checksum, Mirror, Options, Remote, Result, Table, read_table};

/// A public data set with a training and a test split. For a PMLB table both are the whole.
#[derive(Debug)]
pub struct DataSet {
    /// What configs call it.
    pub name: &'static str,
    /// What it is, and whose.
    pub about: &'static str,
    files: fn(bool) -> Vec<Remote>,
    read: fn(&[PathBuf]) -> Result<Table>,
}

/// A table of the Penn Machine Learning Benchmarks, with the SHA-256 of its text.
macro_rules! pmlb {
    ($name:literal, $sum:literal) => {
        DataSet {
            name: concat!("pmlb/", $name),
            about: "a labelled table from PMLB (Olson and others, 2017; MIT)",
            files: |_| pmlb_files($name, $sum),
            read: pmlb,
        }
    };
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
    pmlb!(
        "analcatdata_authorship",
        "d8946d52340b4a05711387fddcec6849cc579a7bf6d3bbf1d2b1fe2295c5a755"
    ),
    pmlb!("appendicitis", "5f3bc0ca33630aa3b24da1a024600d11bce035aa86056f9a89c2a74726e8ed1b"),
    pmlb!("cars1", "90f24eb03d8b65a60d70d34377de0374614b9f4ba6586b5932f639d34ecf7826"),
    pmlb!("dermatology", "45e89055300fc4e31a38b5a1d72ffefc57058f28cb8634d9c7572a68fc1bc861"),
    pmlb!("ecoli", "5e93357bac43d20e03352740c190645e13d75b7e2a7d5e374ed8507a16ef4eca"),
    pmlb!("ionosphere", "5f7df27a9d7d23d49b443fb10539f06eb69415a35fcf3fc7cb0bb840ef8b21ad"),
    pmlb!("letter", "b461aafbad4eb7d5c385b471586f96c10ea00539f8e5848ac5c80736f20913ed"),
    pmlb!("mfeat-karhunen", "736167975e37c1cafe9c1e6c5428d1d78456e1bebe0c98852383f861b6c10691"),
    pmlb!(
        "mfeat-morphological",
        "55957fdef1fa33cf238d56cfaf26261a5d4d2e7f36be47cdd60af83b5b5e0ab8"
    ),
    pmlb!("mfeat-zernike", "d98e17d9d951704fd7cdcb8e0f802c282f13eef37af82c57bb13384af2eb15ea"),
    pmlb!("movement_libras", "a991ceeb15e6d3b9b87497d216600125ba57d1f4fb8a4cec249c8f16b388988a"),
    pmlb!("optdigits", "f62ae965f0caacc6520424fbaf1cec99629b9f250e12cfab5771545d222646fb"),
    pmlb!("page-blocks", "28e778b596d3bfb3af5159a97ed74677fe38300de47c634880d57d46bd7f1c84"),
    pmlb!("satimage", "b37a8d9b327690c45dce604f60cfcb725b5bdd3d528d02beac1f48b72e321260"),
    pmlb!("segmentation", "9d1e102d2968f813d88b30c7b2b38ddf77474a9252f8ddfcb56a8596b6d350c0"),
    pmlb!("spambase", "28c7c0c2f4426d7ea8168788fb4959564f64dd9f18d00bb20e8c35cfc4391a21"),
    pmlb!("vehicle", "bcfd45a5698b7fad9e90bc71c3beb3ba026a70ba41125215ca67e37b30feb53e"),
    pmlb!("waveform-21", "7a4c38e98eba5e342815a16084cf6b63a4c062d754c8a869985a4580c67b347e"),
    pmlb!("wdbc", "4f373480af501cd3c28196c4b4d1ab8564438355ee6d5314d690494a89cd8e1c"),
    pmlb!("yeast", "c5014fe5e9676baae60a1890f687697d86f3332435b6ec3ee54ce85e8ddbfb43"),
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

fn pmlb_files(name: &str, sum: &'static str) -> Vec<Remote> {
    let commit = "https://raw.githubusercontent.com/EpistasisLab/pmlb/037f3e621119d267d5da54c68320d815eb601362";
    let mirrors =
        vec![Mirror::File(format!("{commit}/datasets/classification/{name}/{name}.tsv.gz"))];
    vec![Remote { path: format!("pmlb/{name}.tsv.gz"), checksum: Checksum::Sha256(sum), mirrors }]
}

fn pmlb(paths: &[PathBuf]) -> Result<Table> {
    read_table(&paths[0], &Options { label_column: Some("target".into()), ..Options::default() })
}
