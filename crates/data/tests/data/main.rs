//! Tests of the readers, the cache and the preprocessing, in one binary.

mod arff;
mod arrays;
mod columns;
mod containers;
mod downloads;
mod false_alarms;
#[cfg(all(feature = "parquet", feature = "xlsx"))]
mod formats;
mod formatted;
mod long_tables;
mod misreads;
mod plans;
mod preparation;
mod properties;
mod tables;

use std::io::Write;

use lasdp_data::{Options, Table, read_bytes};

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn read(bytes: impl AsRef<[u8]>) -> Table {
    read_bytes(bytes.as_ref(), &Options::default())
        .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(bytes.as_ref())))
}

fn refusal(bytes: impl AsRef<[u8]>, options: &Options) -> String {
    read_bytes(bytes.as_ref(), options).unwrap_err().to_string()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}
