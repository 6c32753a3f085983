//! Archives, stacks of images, workbooks and Parquet.

use std::io::{Cursor, Write};

use lasdp_data::{Options, read_bytes};
use ndarray::array;

use crate::arrays::npy;
use crate::{options, read, refusal};

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_stack_of_images_and_an_npz_of_one_array_are_read() {
    let stack = npy("'|u1'", false, "2, 2, 2", &[1, 2, 3, 4, 5, 6, 7, 8]);
    for bytes in [
        &stack,
        &npy("'|u1'", true, "2, 2, 2", &[1, 5, 3, 7, 2, 6, 4, 8]),
        &zipped(&[("x.npy", &stack)]),
    ] {
        let table = read(bytes);
        assert!(
            table.data == array![[1.0, 2.0, 3.0, 4.0], [5.0, 6.0, 7.0, 8.0]]
                && table.notices[0].contains("[2, 2]")
        );
    }
    assert!(
        refusal(zipped(&[("x.npy", &stack), ("y.npy", &stack)]), &Options::default())
            .contains(".npz archive of 2 files (`x.npy`, `y.npy`)")
    );
}

/// pandas wrote both from the columns x = 1.5, NaN, 3; y = 4, 5, 6; kind = a, b, a; and a date.
#[test]
fn a_workbook_and_parquet_are_read_or_name_their_feature() {
    let files: [(&[u8], _, _); 2] = [
        (include_bytes!("../files/table.xlsx"), cfg!(feature = "xlsx"), "--features xlsx"),
        (include_bytes!("../files/table.parquet"), cfg!(feature = "parquet"), "--features parquet"),
    ];
    let own = options(|own| (own.drop_missing, own.label_column) = (true, Some("kind".into())));
    for (bytes, built, feature) in files {
        if !built {
            assert!(refusal(bytes, &own).contains(feature));
            continue;
        }
        let table = read_bytes(bytes, &own).unwrap();
        assert_eq!(
            (table.data, table.dropped, table.labels.unwrap().codes),
            (array![[1.5, 4.0], [3.0, 6.0]], vec![1], vec![0, 0])
        );
        assert!(
            table.names.unwrap() == ["x", "y"]
                && table.notices.iter().any(|notice| notice.contains("`day`"))
        );
        assert!(refusal(&bytes[..bytes.len() / 2], &own).contains("cut short"));
    }
}
