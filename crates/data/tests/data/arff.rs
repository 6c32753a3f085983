//! Weka's files.

use lasdp_data::{Options, read_bytes};
use ndarray::array;

const HEADER: &str = "% a, b\r\n@RELATION 'x y'\n@Attribute 'a {1}' REAL\n@attribute b\tinteger % count\n@attribute c{ 'no, never' , 7}\n@attribute d date \"yyyy-MM-dd\"\n@DATA\n";

#[test]
fn dense_and_sparse_rows_are_read_by_their_declared_types() {
    let mut options = Options::default();
    (options.keep_missing, options.categorical) = (true, vec!["c".into()]);
    let rows = "1.5, 2, 7, \"2020-01-01\"\n% gap\n-1,3,'no, never',? % late\n{1 4}\n{0 2.5, 2 7}\n";
    let table = read_bytes(format!("{HEADER}{rows}").as_bytes(), &options).unwrap();
    assert_eq!(table.data, array![[1.5, 2.0], [-1.0, 3.0], [0.0, 4.0], [2.5, 0.0]]);
    assert_eq!(table.names.unwrap(), ["a {1}", "b"]);
    assert_eq!(
        (table.categories[0].levels(), table.categories[0].codes()),
        (&["7".into(), "no, never".into()][..], &[0, 1, 1, 0][..])
    );
    for (row, problem) in [
        ("1,2,7", "3 values for 4"),
        ("1,x,7,?", "`x` in `b`"),
        ("{9 1}", "pairs"),
        ("1,2,7,?,{3}", "weights"),
    ] {
        let error =
            read_bytes(format!("{HEADER}{row}").as_bytes(), &options).unwrap_err().to_string();
        assert!(error.starts_with("line 8") && error.contains(problem), "{error}");
    }
}
