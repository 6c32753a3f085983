//! Parquet files and workbooks, beside the other formats. `files/README.md` says what each file holds.

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use lasdp_data::{Options, Table, read_bytes, read_table};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use proptest::prelude::*;

use crate::options;

const NAMES: [&str; 4] = ["size", "price", "paid", "class"];
type Row = [String; 4];

fn file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/files").join(name)
}

fn with_cells(name: &str) -> Table {
    read_table(&file(name), &options(|options| options.keep_cells = true)).unwrap()
}

fn cells(table: &Table) -> Vec<Vec<String>> {
    table
        .cells
        .as_ref()
        .unwrap()
        .rows
        .iter()
        .map(|row| row.iter().map(String::from).collect())
        .collect()
}

/// So many cents in each convention.
fn written(cents: i64, convention: usize) -> String {
    let (whole, fraction) = (cents.abs() / 100, cents.abs() % 100);
    let grouped = |mark: &str| {
        if whole < 1000 {
            whole.to_string()
        } else {
            format!("{}{mark}{:03}", whole / 1000, whole % 1000)
        }
    };
    let sign = if cents < 0 { "-" } else { "" };
    match convention {
        0 => format!("{sign}${}.{fraction:02}", grouped(",")),
        1 => format!("{sign}{},{fraction:02} €", grouped(".")),
        2 => format!("{sign}{},{fraction:02}\u{a0}%", grouped("\u{202f}")),
        _ if cents < 0 => format!("(£{}.{fraction:02})", grouped(",")),
        _ => format!("£{}.{fraction:02}", grouped(",")),
    }
}

fn delimited(rows: &[Row], delimiter: u8) -> Vec<u8> {
    let mut writer = csv::WriterBuilder::new().delimiter(delimiter).from_writer(Vec::new());
    writer.write_record(NAMES).unwrap();
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    writer.into_inner().unwrap()
}

fn arff(rows: &[Row]) -> Vec<u8> {
    let header = "@relation r\n@attribute size real\n@attribute price string\n@attribute paid string\n@attribute class {a,b}\n@data\n";
    let line = |[size, price, paid, class]: &Row| format!("{size},'{price}',{paid},{class}\n");
    (header.to_owned() + &rows.iter().map(line).collect::<String>()).into_bytes()
}

/// With typed numbers and booleans.
fn workbook(rows: &[Row]) -> Vec<u8> {
    let cell = |text: &str| match text {
        "True" | "False" => format!(r#"<c t="b"><v>{}</v></c>"#, u8::from(text == "True")),
        _ if text.parse::<f64>().is_ok() => format!("<c><v>{text}</v></c>"),
        _ => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
    };
    let line =
        |row: &Row| format!("<row>{}</row>", row.iter().map(|text| cell(text)).collect::<String>());
    let lines: String = [NAMES.map(String::from)].iter().chain(rows).map(line).collect();
    let parts = [
        (
            "xl/workbook.xml",
            r#"<workbook><sheets><sheet name="s" sheetId="1" r:id="a"/></sheets></workbook>"#
                .to_owned(),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            r#"<Relationships><Relationship Id="a" Target="worksheets/s.xml"/></Relationships>"#
                .to_owned(),
        ),
        ("xl/worksheets/s.xml", format!("<worksheet><sheetData>{lines}</sheetData></worksheet>")),
    ];
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn parquet(rows: &[Row]) -> Vec<u8> {
    let schema = "message m { required double size; required binary price (UTF8); required boolean paid; required binary class (UTF8); }";
    let mut writer = SerializedFileWriter::new(
        Vec::new(),
        Arc::new(parse_message_type(schema).unwrap()),
        Default::default(),
    )
    .unwrap();
    let mut group = writer.next_row_group().unwrap();
    for place in 0..NAMES.len() {
        let texts = rows.iter().map(|row| row[place].as_str());
        let mut column = group.next_column().unwrap().unwrap();
        match place {
            0 => column.typed::<parquet::data_type::DoubleType>().write_batch(
                &texts.map(|text| text.parse().unwrap()).collect::<Vec<_>>(),
                None,
                None,
            ),
            2 => column.typed::<parquet::data_type::BoolType>().write_batch(
                &texts.map(|text| text == "True").collect::<Vec<_>>(),
                None,
                None,
            ),
            _ => column.typed::<ByteArrayType>().write_batch(
                &texts.map(ByteArray::from).collect::<Vec<_>>(),
                None,
                None,
            ),
        }
        .unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    writer.into_inner().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: proptest::test_runner::RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_format_and_convention_gives_one_table(
        values in prop::collection::vec((0..900u32, -9_000_000..9_000_000i64, any::<bool>()), 8..30),
        convention in 0..4usize,
    ) {
        let row = |(place, &(size, cents, paid)): (usize, &(u32, i64, bool))| {
            [format!("{size}.25"), written(cents, convention), if paid { "True" } else { "False" }.into(), ["a", "b"][place % 2].into()]
        };
        let rows: Vec<Row> = values.iter().enumerate().map(row).collect();
        let features: Vec<f64> = values.iter().flat_map(|&(size, cents, paid)| [f64::from(size) + 0.25, cents as f64 / 100.0, f64::from(paid)]).collect();
        let asked = options(|options| {
            options.label_column = Some("class".into());
            options.keep_cells = true;
        });
        let files = [delimited(&rows, b','), delimited(&rows, b';'), delimited(&rows, b'\t'), arff(&rows), workbook(&rows), parquet(&rows)];
        for (format, bytes) in files.iter().enumerate() {
            let table = read_bytes(bytes, &asked).unwrap();
            prop_assert_eq!(table.data.iter().copied().collect::<Vec<_>>(), features.clone(), "format {}", format);
            prop_assert_eq!(&table.labels.as_ref().unwrap().codes, &(0..rows.len()).map(|place| place % 2).collect::<Vec<_>>());
            prop_assert_eq!(cells(&table), rows.iter().map(|row| row.to_vec()).collect::<Vec<_>>(), "format {}", format);
        }
    }
}

#[test]
fn a_workbooks_times_keep_their_seconds_and_their_sign() {
    let written = cells(&with_cells("times.xlsx")).concat().join(" ");
    assert!(written.contains("10:10:00") && !written.contains(":59"));
    let written = cells(&with_cells("durations.xlsx"));
    assert_eq!(written[0][1..], ["-8:30:00", "2024-02-29 09:59:59.25"]);
    assert_eq!(written[1][1..], ["26:00:00.5", "2024-03-01"]);
}

#[test]
fn true_and_false_are_the_same_levels_in_a_workbook_and_in_text() {
    let asked = options(|options| options.categorical = vec!["2-7".into()]);
    let [sheet, text] = ["booleans.xlsx", "booleans.csv"]
        .map(|name| read_table(&file(name), &asked).unwrap().categories);
    assert!(
        sheet.iter().zip(&text).all(|(a, b)| a.levels() == b.levels() && a.codes() == b.codes())
    );
    // Earlier models have a workbook's booleans as 0 and 1.
    assert!(sheet[0].levels_outside(&["0".into(), "1".into()]).is_empty());
}

#[test]
fn parquet_checksums_folder_names_and_kinds_of_time_are_honoured() {
    assert!(
        read_table(&file("bad_checksum.parquet"), &Options::default())
            .unwrap_err()
            .to_string()
            .contains("damaged")
    );
    let table = with_cells("times.parquet");
    assert_eq!(table.names.as_deref().unwrap(), ["x"]);
    assert_eq!(table.notices.iter().filter(|notice| notice.contains("dates or times")).count(), 3);
    assert_eq!(cells(&table)[0][2..], ["-8:30:00", "1500-01-02 03:04:05.250"]);

    let folder = tempfile::tempdir().unwrap();
    let part = folder.path().join("city=S%C3%A3o%20Paulo");
    std::fs::create_dir(&part).unwrap();
    std::fs::copy(file("times.parquet"), part.join("0.parquet")).unwrap();
    let table =
        read_table(folder.path(), &options(|options| options.categorical = vec!["city".into()]))
            .unwrap();
    assert_eq!(table.categories[0].levels(), ["São Paulo"]);
}
