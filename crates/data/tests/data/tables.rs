//! Delimited text as people save it.

use lasdp_data::{Options, read_bytes};
use ndarray::{Array2, array};

use crate::{gzipped, options, read, refusal};

const CLEAN: &str = "größe,b,c\n1.5,-2.25,30\n4.125,0.5,-6\n7,8.75,0.009\n10.5,11.5,12.5\n";

fn expected() -> Array2<f64> {
    array![[1.5, -2.25, 30.0], [4.125, 0.5, -6.0], [7.0, 8.75, 0.009], [10.5, 11.5, 12.5]]
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    CLEAN.lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

fn assert_clean(bytes: impl AsRef<[u8]>) -> Vec<String> {
    let (table, shown) = (read(&bytes), String::from_utf8_lossy(bytes.as_ref()).into_owned());
    assert_eq!(table.data, expected(), "{shown}");
    assert_eq!(table.names.unwrap_or_default(), ["größe", "b", "c"], "{shown}");
    table.notices
}

#[test]
fn encodings_and_gzip() {
    let marked = format!("\u{feff}{CLEAN}");
    for text in [CLEAN, &marked] {
        assert_clean(text);
        assert_clean(gzipped(text.as_bytes()));
        assert_clean(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
        assert_clean(text.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>());
    }
    assert_clean(encoding_rs::WINDOWS_1252.encode(CLEAN).0);
}

#[test]
fn separators_quotes_and_line_endings() {
    let quoted = each_line(|_, line| format!("\"{}\"", line.replace(',', "\",\"")));
    let commas = CLEAN.replace(',', ";").replace('.', ",");
    let forms = [
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " "),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , "),
        each_line(|index, line| format!("  {} ", line.replace(',', &" ".repeat(1 + index)))),
        each_line(|_, line| format!("{line},")),
        commas.replace(';', "\t"),
        commas.replace(';', " "),
        commas,
        quoted.replace('.', ","),
        quoted.replace(',', ", "),
        quoted,
        CLEAN.replace('-', "\u{2212}").replace("30", "+3.0E1"),
    ];
    for form in forms {
        for ending in ["\n", "\r\n", "\r", "\r\r\n"] {
            assert_eq!(assert_clean(form.replace('\n', ending)), [""; 0]);
            assert_clean(form.trim_end_matches('\n').replace('\n', ending));
        }
    }
}

#[test]
fn titles_comments_and_blank_rows() {
    for above in [
        "# made by a script\n# on a Monday, in 2024\n",
        "Measurements 2024\n\n",
        "Results,,\n,,\n",
        "sep=,\n",
        "Site: A, plot 4\nn = 4\n",
    ] {
        assert_clean(format!("{above}{CLEAN}"));
    }
    assert_clean(format!("Three word title\n{}", CLEAN.replace(',', " ")));
    assert_clean(format!("# {CLEAN}"));
    assert_clean(format!("# {}", CLEAN.replace(',', " ")));
    for between in ["", "  ", ",,", "# a remark", "# one, two, three"] {
        assert_clean(each_line(|_, line| format!("{line}\n{between}")));
    }
    assert!(assert_clean(format!("A title\n{CLEAN}"))[0].contains("skipped 1 line"));
}

#[test]
fn no_header_and_numbered_headers() {
    let body = CLEAN.split_once('\n').unwrap().1;
    for above in ["", "A title\n", "0,1,2\n", "2019,2020,2021\n"] {
        assert_eq!(read(format!("{above}{body}")).data, expected(), "{above}");
    }
    assert_eq!(read("1,2\n3,4\n5,6\n7,9\n").data.nrows(), 4);
    assert_eq!(
        read_bytes(b"1,2\n3,4\n", &options(|own| own.header = Some(true))).unwrap().data,
        array![[3.0, 4.0]]
    );
    assert_eq!(read("x\n1.5\n\n2\n").data, array![[1.5], [2.0]]);
    assert_eq!(read("7").data, array![[7.0]]);
}

#[test]
fn row_indices_and_text_columns_are_left_out_with_a_notice() {
    let numbered = |name: &str, separator: &str, from: usize| {
        each_line(|index, line| {
            if index == 0 {
                format!("{name}{line}")
            } else {
                format!("\"{}\",{line}", index + from - 1)
            }
        })
        .replace(',', separator)
    };
    for form in [
        numbered("\"\",", ",", 1),
        numbered(",", ",", 0),
        numbered("Unnamed: 0,", ",", 0),
        numbered("", " ", 1),
        numbered("", "\t", 1),
        numbered("id,", ",", 1),
    ] {
        assert!(assert_clean(&form)[0].contains("row index"), "{form}");
    }
    for name in ["\"Smith, J.\"", "sample 12", "2024-01-31", "31.01.2024", "#7", "\"two\nlines\""] {
        let form =
            each_line(|index, line| format!("{},{line}", if index == 0 { "name" } else { name }));
        assert!(assert_clean(&form)[0].contains("column 1 (`name`), which holds text"), "{form}");
    }
    assert_clean(each_line(|index, line| {
        format!("{}\t{}", if index == 0 { "name" } else { "plot 1234" }, line.replace(',', "\t"))
    }));
}

#[test]
fn columns_and_labels_are_chosen_by_name_or_number() {
    let text = b"a,b,kind,c\n1,2,x,3\n4,5,y,6\n7,8,x,9\n";
    let table = read_bytes(
        text,
        &options(|own| (own.label_column, own.ignore) = (Some("KIND".into()), vec!["2".into()])),
    )
    .unwrap();
    assert_eq!(
        (table.data.row(1).to_vec(), table.labels.unwrap().codes),
        (vec![4.0, 6.0], vec![0, 1, 0])
    );
    assert_eq!(
        read_bytes(text, &options(|own| own.columns = vec!["c".into(), "1-2".into()]))
            .unwrap()
            .data
            .row(0),
        array![3.0, 1.0, 2.0]
    );
    assert!(
        refusal(text, &options(|own| own.label_column = Some("knid".into())))
            .contains("nearest name is `kind`")
    );
    let unlike = refusal(text, &options(|own| own.label_column = Some("species".into())));
    assert!(!unlike.contains("nearest") && unlike.contains("`kind`"), "{unlike}");
    assert!(refusal(text, &options(|own| own.label_column = Some("0".into()))).contains("1 to 4"));
    let same =
        read_bytes(b"5,1\n6,1.0\n7,2\n", &options(|own| own.label_column = Some("2".into())))
            .unwrap();
    assert_eq!(same.labels.unwrap().codes, [0, 0, 1]);
}

#[test]
fn a_missing_value_is_named_or_dropped() {
    for marker in ["", "NA", "nan", "inf", "-Infinity", "1e999", "?", "#N/A", "#DIV/0!", "NULL"] {
        for (value, line, column) in
            [("4.125", 3, "1 (`größe`)"), ("-2.25", 2, "2 (`b`)"), ("12.5", 5, "3 (`c`)")]
        {
            let text = format!("\n{}", CLEAN.replace(value, marker).replace('\n', "\r\n"));
            let message = refusal(&text, &Options::default());
            assert!(
                message.contains(&format!("line {}, column {column}", line + 1))
                    && message.contains("`drop_missing`"),
                "{message}"
            );
            let table =
                read_bytes(text.as_bytes(), &options(|own| own.drop_missing = true)).unwrap();
            assert_eq!((table.data.nrows(), table.dropped), (3, vec![line - 2]));
        }
    }
}

#[test]
fn damage_and_ambiguity_get_their_cause() {
    let long = format!("a,b\n{}1.5,x\n", "1.5,2.5\n".repeat(9000));
    let cases = [
        (String::new(), "empty"),
        ("a,b\n".into(), "no rows"),
        (CLEAN.replace("0.5,-6", "0.5"), "line 3 has 2 field(s)"),
        (CLEAN.replace(",30", ",30,1"), "line 2 has 4 field(s)"),
        (CLEAN.replace(",30", ""), "line 2 has 2 field(s)"),
        (CLEAN.replace("-2.25", "oops"), "line 2, column 2 (`b`): `oops`"),
        ("1.5,oops\n2.5,3.5\n4.5,5.5\n".into(), "line 1, column 2"),
        (CLEAN.replace("4.125", "#4.125"), "line 3, column 1"),
        (CLEAN.replace("b,c", "b"), "2 names for 3 columns"),
        ("a,b,c\n1,2,x\n3,4,\"y\n5,6,z\n".into(), "line 3: a quote is never closed"),
        ("\"a,b\n1,2\n3,4\n".into(), "line 1: a quote is never closed"),
        ("a,b\n1,\"2\n3,4\n".into(), "line 2: a quote is never closed"),
        ("a\tb\n1,234\t5\n2,345\t6\n".into(), "decimals or thousands"),
        ("a;b\n1,5;2\n3.5;4\n".into(), "one decimal mark"),
        ("a,b\n5%,1\n$6,2\n".into(), "`5%`"),
        ("x\n1,5\n2,25\n".into(), "decimal comma"),
        ("PK\u{3}\u{4}xl/".into(), "cut short or damaged"),
        ("ARROW1\0\0".into(), "Arrow"),
        (long, "line 9002, column 2"),
    ];
    for (text, cause) in cases {
        let message = refusal(&text, &Options::default());
        assert!(message.contains(cause), "{message}, not {cause}");
    }
    assert!(refusal(&gzipped(CLEAN.as_bytes())[..40], &Options::default()).contains("cut short"));
    assert_eq!(
        read_bytes(b"x\n1,5\n2,25\n", &options(|own| own.decimal = Some(','))).unwrap().data,
        array![[1.5], [2.25]]
    );
}
