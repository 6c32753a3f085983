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
    pmlb!("ann-thyroid", "1b53ed7a2b2a7b9360ae51207a4ad272e54c444cfe861783c832462fa85c16bf"),
    pmlb!("australian", "9fa5849b81883b3d511c71a0d45a83d9da19a78d514c130ea0a2ac939caf626c"),
    pmlb!("breast-w", "4303dd35e456ee569e5fe22b49bca0d2a1a8f7ce683890641a4725af55b489e4"),
    pmlb!("dna", "9ed334cbf5f7e0bb6b46f27acef4ffb3e316d8e3772bff74910feda9be2be9ec"),
    pmlb!("glass", "8dce84e277e4c4c3b7f10220ac0915c481af99ab9724189722d85b4138809ff3"),
    pmlb!("heart-statlog", "8e27f3bd62b05f27c92ba17ad3ea6d39a45b8ad00222d724957510fad411fff9"),
    pmlb!("hepatitis", "c9c00f23368b5e2b1a068857a3b482abf38d086a71c4438c4a893a9f37253566"),
    pmlb!("house-votes-84", "401edc675fb19d801ca4a8d544b39af5658219aff1eba0de7853a52fe3972996"),
    pmlb!("iris", "beccf27352db76a6c77ee35b0a45fb7b94352907c8c9c11f23be091b404e7abd"),
    pmlb!("led7", "955c38c110902210c8bc09953d0e1d8c761a388797b441ab5c851ece5de99455"),
    pmlb!("lymphography", "16460bc878881b1216c106fc6584d418efb8e7e1848f166c7ba7f49414aab4c2"),
    pmlb!("magic", "309fe55d71cb6b069c4a560415c2532b3218ec5f7b927f91f98b088ad321f9f4"),
    pmlb!("mfeat-factors", "732cbd83654d12aa03b14fa762e4b938ee0d3edf350bf7a5a3dad403608fe57a"),
    pmlb!("mfeat-fourier", "a9769059321e691614100753db78cada44dbd45b244845f17815423f6aa76282"),
    pmlb!("mfeat-pixel", "b33c64028042260861c17c810bb0ac0c308eacf58839f5f35423e4d9464494b7"),
    pmlb!("mushroom", "5b120aa0d1d1b1717cbc550f0ed3b87b9721479855245970858cb9653c7c770d"),
    pmlb!("new-thyroid", "21fec654696f0779790d64500e82c4647a5050e2a0a0667e157b3ae3e4e1fd9a"),
    pmlb!("pendigits", "63c5b54ef0308891bcaa3b3cec9b46174b940d62826bc5d713c04c502d383993"),
    pmlb!("phoneme", "6206bf7177ba14a41d0bd8fe60b2fb45f786588e44ee4d792e3d2601305e0f41"),
    pmlb!("pima", "2c4001d5ee772e68921df1b336bad89068a9069b5a6c730827199610c4ebce89"),
    pmlb!("ring", "549c3f1c781ab99161c08d558f4d870a20137697244c091053f83157f0772207"),
    pmlb!("saheart", "c02c4aa5deed9097877fba184f5777a56bacf86f6ab0b7937cc5015f822d6273"),
    pmlb!("shuttle", "2155817a066b0ebd84a6ef03e5d70c4c74cb7683c49a6582ec28f607bb12a84f"),
    pmlb!("sonar", "da71d7b61baea637dd0007c65f076ebcffb4a971ec835db212c37d53bcbee5e2"),
    pmlb!("soybean", "f3a93703816fbebc267e2246646315f2c74265119866a2cd4300628bc544df9f"),
    pmlb!("texture", "c0520e5f5291aadd45e29ffaae4acf0b45cf434808be170bc80202fff5425294"),
    pmlb!("tokyo1", "26710bc6efb50382e90100e74fe96b6abee2eb10e6e4e4dae361c1c8dc3db434"),
    pmlb!("twonorm", "a3f8fed59a9eefd3367cffd9fedd4693379095730dd29b81449163e4ea5cf87f"),
    pmlb!("wine-quality-red", "35d7b83fb6cb320c11610ec2669cdb3230618447b664c35cdb4dc58ee6abbeda"),
    pmlb!("wine-recognition", "ce43496522201bda758d63a86578f46b5cb4142d2a3f4490afe919048b4a5e6e"),
];

/// The names that stand for several data sets, each with one line about it.
pub const SUITES: &[(&str, &str)] = &[("pmlb", "all 50 tables from PMLB")];

impl DataSet {
    /// The data sets of the suite called `name`, in the order of their names. None if it is no suite.
    pub fn suite(name: &str) -> impl Iterator<Item = &'static Self> {
        let within = |set: &&Self| set.name.split_once('/').is_some_and(|(group, _)| group == name);
        let mut sets: Vec<&Self> = DATA_SETS.iter().filter(within).collect();
        sets.sort_by_key(|set| set.name);
        sets.into_iter()
    }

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
