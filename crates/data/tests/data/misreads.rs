//! Files that other tools misread without a word.

use lasdp_data::{Options, read_bytes};
use ndarray::array;

use crate::{gzipped, options, read, refusal};

#[test]
fn matrix_market_of_every_kind_and_svmlight() {
    let read_as = |kind: &str, body: &str| {
        read(format!("%%MatrixMarket matrix {kind}\n% a comment\n{body}")).data
    };
    assert_eq!(
        read_as("coordinate real general", "3 2 2\n1 2 1.5\n3 1 -2\n"),
        array![[0., 1.5], [0., 0.], [-2., 0.]]
    );
    assert_eq!(
        read_as("coordinate pattern symmetric", "2 2 2\n2 1\n2 2\n"),
        array![[0., 1.], [1., 1.]]
    );
    assert_eq!(read_as("array integer general", "2 2\n1\n2\n5\n4\n"), array![[1., 5.], [2., 4.]]);
    assert_eq!(read_as("array real skew-symmetric", "2 2\n7\n"), array![[0., -7.], [7., 0.]]);
    let banner = "%%MatrixMarket matrix coordinate real general\n";
    assert_eq!(
        read(gzipped(format!("{banner}2 1 1\n2 1 4\n").as_bytes())).data,
        array![[0.], [4.]]
    );
    assert_eq!(
        read(format!("{}2 1 1\n2 1 4\n", banner.replace(' ', "\u{a0}"))).data,
        array![[0.], [4.]]
    );
    for (body, words) in [
        ("900000 900000 1\n", "900000 by 900000"),
        ("2 2 2\n1 1 1\n", "promises 2"),
        ("2 2 1\n3 1 1\n", "line 3"),
    ] {
        assert!(refusal(format!("{banner}{body}"), &Options::default()).contains(words), "{body}");
    }

    let table = read("1 1:0.5 3:2 # note\n-1 2:1.25\n1 qid:4 3:7\n");
    assert_eq!(table.data, array![[0.5, 0., 2.], [0., 1.25, 0.], [0., 0., 7.]]);
    assert_eq!(table.labels.unwrap().codes, [0, 1, 0]);
}

#[test]
fn every_code_for_a_missing_answer_is_named() {
    for codes in [[997, 998, 999], [7, 8, 9], [-9, -8, -1]] {
        let answer = |row: usize| {
            if row.is_multiple_of(17) { codes[row % 3] } else { (row * row / 3 % 5 + 1) as i32 }
        };
        let text: String =
            (0..200).map(|row| format!("{},{}\n", answer(row), row * 7 % 5 + 1)).collect();
        let listed = codes.map(|code| code.to_string()).join(",");
        assert!(
            read(format!("a,b\n{text}")).notices.concat().contains(&format!("missing={listed}")),
            "{listed}"
        );
    }
}

#[test]
fn a_mark_among_numbers_is_refused_with_its_cure() {
    for mark in ["<0.10", "*", ".a"] {
        let text = format!("a,b\n1.5,2\n2.5,3\n{mark},4\n0.5,1\n3.5,7\n");
        assert!(refusal(&text, &Options::default()).contains("`missing"), "{mark}");
        let declared = options(|options| {
            options.missing = vec![mark.into()];
            options.drop_missing = true;
        });
        assert_eq!(read_bytes(text.as_bytes(), &declared).unwrap().dropped, [2], "{mark}");
    }
}

#[test]
fn a_line_of_sizes_is_skipped_only_if_it_is_true() {
    let rows = "1.5 2.5\n3.5 0.5\n0.25 1\n";
    assert_eq!(read(format!("3 2\n{rows}")).data.nrows(), 3);
    assert_eq!(read(format!("5 2\n{rows}")).data.nrows(), 4);
}

#[test]
fn transposing_swaps_the_names() {
    let table = read_bytes(
        &b"gene,s1,s2,s3\ng1,1.5,2,3\ng2,4,5.5,6\n"[..],
        &options(|options| options.transpose = true),
    )
    .unwrap();
    assert_eq!(table.data, array![[1.5, 4.], [2., 5.5], [3., 6.]]);
    assert_eq!(table.names.unwrap(), ["g1", "g2"]);
}
