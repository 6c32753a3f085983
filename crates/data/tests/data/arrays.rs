//! `.npy` and IDX files.

use lasdp_data::{Options, read_bytes};
use ndarray::array;

use crate::{gzipped, options, read, refusal};

pub fn npy(descriptor: &str, fortran: bool, shape: &str, values: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!(
        "{:<117}\n",
        format!("{{'descr': {descriptor}, 'fortran_order': {order}, 'shape': ({shape}), }}")
    );
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), values]
        .concat()
}

#[test]
fn every_usual_dtype_in_either_order() {
    let values = [1i8, -2, 3, 0, 5, 100];
    let half: [u16; 6] = [0x3c00, 0xc000, 0x4200, 0, 0x4500, 0x5640];
    let forms = [
        ("'<f8'", values.map(|x| f64::from(x).to_le_bytes()).concat()),
        ("'>f8'", values.map(|x| f64::from(x).to_be_bytes()).concat()),
        ("'<f4'", values.map(|x| f32::from(x).to_le_bytes()).concat()),
        ("'<f2'", half.map(u16::to_le_bytes).concat()),
        ("'<i8'", values.map(|x| i64::from(x).to_le_bytes()).concat()),
        ("'>i4'", values.map(|x| i32::from(x).to_be_bytes()).concat()),
        ("'<i2'", values.map(|x| i16::from(x).to_le_bytes()).concat()),
        ("'|i1'", values.map(i8::to_le_bytes).concat()),
    ];
    for (descriptor, bytes) in forms {
        assert_eq!(
            read(npy(descriptor, false, "2, 3", &bytes)).data,
            array![[1.0, -2.0, 3.0], [0.0, 5.0, 100.0]],
            "{descriptor}"
        );
        assert_eq!(
            read(gzipped(&npy(descriptor, true, "2, 3", &bytes))).data,
            array![[1.0, 3.0, 5.0], [-2.0, 0.0, 100.0]]
        );
    }
    assert_eq!(read(npy("'|u1'", false, "2,", &[200, 1])).data, array![[200.0], [1.0]]);
    assert_eq!(read(npy("'|b1'", false, "1, 2", &[0, 1])).data, array![[0.0, 1.0]]);
}

#[test]
fn labels_and_missing_values_in_an_array() {
    let bytes = npy(
        "'<f8'",
        false,
        "3, 2",
        &[1.0, 7.0, f64::NAN, 8.0, 3.0, 7.0].map(f64::to_le_bytes).concat(),
    );
    assert!(refusal(&bytes, &Options::default()).contains("row 2, column 1"));
    let table = read_bytes(
        &bytes,
        &options(|own| (own.drop_missing, own.label_column) = (true, Some("2".into()))),
    )
    .unwrap();
    assert_eq!(
        (table.data, table.dropped, table.labels.unwrap().names),
        (array![[1.0], [3.0]], vec![1], vec!["7".into()])
    );
}

#[test]
fn an_idx_image_is_one_row() {
    assert_eq!(
        read([0, 0, 8, 3, 0, 0, 0, 2, 0, 0, 0, 1, 0, 0, 0, 2, 9, 255, 0, 4]).data,
        array![[9.0, 255.0], [0.0, 4.0]]
    );
}

#[test]
fn headers_that_promise_too_much_are_refused_without_allocating() {
    let cases = [
        (npy("'<f8'", false, "1000000000000, 1000000000000", &[0; 8]), "more than the file holds"),
        (gzipped(&npy("'<f8'", false, "1000000000, 3", &[0; 8])), "more than the file holds"),
        (
            vec![0, 0, 8, 3, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255, 255],
            "more than the file holds",
        ),
        (b"\x93NUMPY\x02\x00\xff\xff\xff\xff{".to_vec(), "damaged"),
        (npy("'<f8'", false, "1,", &[0; 16]), "goes on after"),
        (npy("'<f8'", false, "0, 3", &[]), "shape [0, 3]"),
        (npy("'<c16'", false, "1,", &[0; 16]), "astype"),
        (npy("'|O'", false, "1,", &[0; 8]), "astype"),
        (npy("[('a', '<f8'), ('b', '<f8')]", false, "1,", &[0; 16]), "structured"),
        (npy("'|u1'", false, "", &[0]), "reshape"),
        (npy("'<f16'", false, "1,", &[0; 16]), "long doubles"),
    ];
    for (bytes, cause) in cases {
        assert!(refusal(bytes, &Options::default()).contains(cause), "{cause}");
    }
}
