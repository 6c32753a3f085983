//! Numbers, headers and levels as spreadsheets and survey tools save them.

use lasdp_data::read_bytes;

use crate::{options, read, refusal};

/// A table whose second column has these cells.
fn beside_plain(cells: &[&str]) -> String {
    let row = |(place, cell): (usize, &&str)| format!("{},\"{cell}\"\n", 3 * place % 5);
    "a,b\n".to_owned() + &cells.iter().enumerate().map(row).collect::<String>()
}

#[test]
fn a_column_of_one_convention_is_read() {
    let columns: [(&[&str], &[f64], &str); 9] = [
        (&["$71,238.05", "-$3.50", "$0.25"], &[71238.05, -3.5, 0.25], "took off `$`"),
        (&["76.9%", "5 %", "0"], &[76.9, 5.0, 0.0], "took off `%`"),
        (&["1.864,23 €", "12,00 €"], &[1864.23, 12.0], "took off `€`"),
        (
            &["1 001", "2\u{a0}002", "3\u{202f}003", "4'004"],
            &[1001.0, 2002.0, 3003.0, 4004.0],
            "thousands",
        ),
        (&["(12.50)", "3.25"], &[-12.5, 3.25], "brackets"),
        (&["1,001", "2,500,000"], &[1001.0, 2_500_000.0], "thousands"),
        (&["850", "1,001"], &[850.0, 1001.0], "thousands"),
        (&["1.001", "12.345,6"], &[1001.0, 12345.6], "thousands"),
        (&["TRUE", "false"], &[1.0, 0.0], "true as 1"),
    ];
    for (cells, values, notice) in columns {
        let table = read(beside_plain(cells));
        assert_eq!(table.data.column(1).to_vec(), values, "{cells:?}");
        assert!(table.notices.concat().contains(notice), "{:?}", table.notices);
    }
}

#[test]
fn doubt_and_mixtures_are_refused_unless_the_column_is_left_out() {
    let columns: [(&[&str], &str); 4] = [
        (&["1,001", "2,500"], "thousands"),
        (&["$5", "€6"], "one unit"),
        (&["5%", "0.06"], "one unit"),
        (&["1,234.5", "1.234,5"], "one decimal mark"),
    ];
    for (cells, cure) in columns {
        let text = beside_plain(cells);
        let message = refusal(&text, &options(|_| ()));
        assert!(message.contains(cure) && message.contains("column 2"), "{message}");
        assert!(
            read_bytes(text.as_bytes(), &options(|options| options.ignore = vec!["b".into()]))
                .is_ok()
        );
    }
    let with = |change| {
        read_bytes(beside_plain(&["1,001", "2,500"]).as_bytes(), &options(change)).unwrap().data
            [[0, 1]]
    };
    let changes: [fn(&mut lasdp_data::Options); 2] =
        [|options| options.thousands = Some(','), |options| options.decimal = Some(',')];
    assert_eq!(changes.map(with), [1001.0, 1.001]);
}

#[test]
fn the_first_separator_may_come_late() {
    let rows: String = (0..30_000).map(|row| format!("{}.5,{}\n", row % 7, row % 900)).collect();
    let table = read(format!("a,b\n{rows}1.5,\"1,234\"\n{rows}"));
    assert_eq!([29_999, 30_000, 60_000].map(|row| table.data[[row, 1]]), [299.0, 1234.0, 299.0]);
}

#[test]
fn a_sparse_rank_is_a_feature_and_a_level_called_na_is_told() {
    let row = |row: usize| {
        format!(
            "{}.5,{},{}\n",
            row % 3,
            if row.is_multiple_of(4) { (row / 4 + 1).to_string() } else { String::new() },
            ["EU", "NA"][row % 2]
        )
    };
    let text = "x,rank,region\n".to_owned() + &(0..80).map(row).collect::<String>();
    let asked = options(|options| {
        options.keep_missing = true;
        options.categorical = vec!["region".into()];
    });
    let table = read_bytes(text.as_bytes(), &asked).unwrap();
    assert!(
        table.data.ncols() == 2
            && table.notices.concat().contains("took `NA` in `region` as missing")
    );
}

#[test]
fn comments_and_escapes_of_arff_are_read() {
    let text = "@relation r\n@attribute w numeric % in {kg}\n@attribute s string\n@data\n{0 2.5, 1 'a\\tb'} % sparse\n4.5,'5%\\n6' % dense\n";
    let table =
        read_bytes(text.as_bytes(), &options(|options| options.categorical = vec!["s".into()]))
            .unwrap();
    assert_eq!(table.data.column(0).to_vec(), [2.5, 4.5]);
    assert_eq!(table.categories[0].levels(), ["5%\n6", "a\tb"]);
}
