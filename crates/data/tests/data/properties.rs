//! Seeded property tests of the readers.

use lasdp_data::read_bytes;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::{arrays, options, read};

/// Whatever the bytes, the reader refuses them or returns a finite, consistent table.
fn check(bytes: &[u8], flags: u8) {
    let options = options(|own| {
        own.drop_missing = flags & 1 > 0;
        own.label_column = (flags & 2 > 0).then(|| "2".into());
        own.header = (flags & 12 == 12).then_some(flags & 16 > 0);
    });
    if let Ok(table) = read_bytes(bytes, &options) {
        assert!(!table.data.is_empty() && table.data.iter().all(|x| x.is_finite()));
        assert!(table.labels.is_none_or(|labels| labels.codes.len() == table.data.nrows()));
        assert!(table.names.is_none_or(|names| names.len() == table.data.ncols()));
    }
}

const PIECES: [&str; 20] = [
    ",", ",", ";", "\t", " ", "\n", "\n", "\r", "\"", "#", "1", "2", "0", "1.5", "-", "NA", "x",
    "é", "e", "\u{feff}",
];

proptest! {
    #![proptest_config(Config { cases: 4000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_bytes_panic(bytes: Vec<u8>, flags: u8) {
        check(&bytes, flags);
    }

    #[test]
    fn no_jumble_of_table_text_panics(pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..40), flags: u8) {
        check(pieces.concat().as_bytes(), flags);
    }

    #[test]
    fn no_damaged_array_panics(place in 0..140usize, byte: u8, cut in 0..4usize, flags: u8) {
        for mut bytes in [arrays::npy("'<i2'", true, "2, 3", &[7; 12]), vec![0, 0, 8, 2, 0, 0, 0, 2, 0, 0, 0, 2, 1, 2, 3, 4]] {
            let length = bytes.len();
            bytes[place % length] = byte;
            check(&bytes[..length - cut], flags);
        }
    }

    #[test]
    fn written_numbers_read_back_exactly(values in prop::collection::vec(-1e6..1e6f64, 12), width in 2..5usize, form in 0..5usize, header: bool) {
        let (separator, decimal) = [(",", "."), ("\t", "."), ("  ", "."), (";", ","), ("\t", ",")][form];
        let line = |row: &[f64]| row.iter().map(|x| x.to_string().replace('.', decimal)).collect::<Vec<_>>().join(separator);
        let lines: Vec<String> = header.then(|| ["a", "b", "c", "d"][..width].join(separator)).into_iter().chain(values.chunks(width).map(line)).collect();
        let data = read(lines.join("\n")).data;
        prop_assert_eq!((data.ncols(), data.into_iter().collect::<Vec<_>>()), (width, values));
    }
}
