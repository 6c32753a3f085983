//! Which rows and columns go into a table, and what the user is told.

use lasdp_data::{Options, Table, read_bytes};
use ndarray::array;

use crate::{options, read, refusal};

fn told(table: &Table, parts: &[&str]) -> bool {
    table.notices.iter().any(|notice| parts.iter().all(|part| notice.contains(part)))
}

#[test]
fn a_blank_row_is_a_missing_one_or_is_skipped_with_a_warning() {
    for text in
        ["a,b\n1,2\n,\n3,4\n", "a\n1.5\n\n3.5\n", "a\n1.5\n\"\"\n3.5\n", "a;b\n1;2\n ; \n3;4\n"]
    {
        assert!(told(&read(text), &["warning", "line 3", "drop_missing"]), "{text}");
        let table = read_bytes(text.as_bytes(), &options(|own| own.drop_missing = true)).unwrap();
        assert_eq!((table.data.nrows(), table.dropped), (2, vec![1]), "{text}");
    }
    assert_eq!(
        read_bytes(b"a,b\n,\n1,2\n3,4\n", &options(|own| own.drop_missing = true)).unwrap().dropped,
        [0]
    );
}

#[test]
fn an_identifier_is_known_by_its_name_and_its_values_together() {
    let table = |name: &str, value: fn(usize) -> f64| {
        (0..40).fold(format!("x,{name}\n"), |text, i| text + &format!("{i}.5,{}\n", value(i)))
    };
    let [run, spread, repeats, fractions]: [fn(usize) -> f64; 4] = [
        |i| (1000 + i * 7 % 40) as f64,
        |i| (i * i * 13) as f64,
        |i| (i % 9) as f64,
        |i| i as f64 + 0.25,
    ];
    for (name, value) in [
        ("customer_id", run),
        ("CustomerID", spread),
        ("ID", spread),
        ("row number", run),
        ("userid", run),
        ("id.x", run),
        ("Teilnehmer", run),
    ] {
        let found = read(table(name, value));
        assert!(found.data.ncols() == 1 && told(&found, &[name, "identifier"]), "{name}");
        let named = read_bytes(
            table(name, value).as_bytes(),
            &options(|own| own.columns = vec!["x".into(), name.into()]),
        );
        assert_eq!(named.unwrap().data.ncols(), 2);
    }
    for (name, value) in [
        ("width", spread),
        ("humidity", spread),
        ("lipid", spread),
        ("id", fractions),
        ("index", repeats),
        ("site_id", repeats),
        ("year", repeats),
    ] {
        assert_eq!(read(table(name, value)).data.ncols(), 2, "{name}");
    }
    assert!(told(&read(table("site_id", repeats)), &["site_id", "ignore"]));
}

#[test]
fn an_empty_column_is_left_out_and_gappy_ones_are_blamed() {
    let table = read("x,y,notes\n1.5,2,\n3.5,4,NA\n");
    assert!(table.data.ncols() == 2 && told(&table, &["`notes`", "empty"]));
    let text = b"x,y,z\n1,,3\n4,,6\n7,8,\n1,2,3\n";
    assert!(told(
        &read_bytes(text, &options(|own| own.drop_missing = true)).unwrap(),
        &["3 of 4", "2 in column 2 (`y`), 1 in column 3"]
    ));
    assert!(
        ["line 2, column 2", "drop_missing", "keep_missing"].iter().all(|part| refusal(
            text,
            &Options::default()
        )
        .contains(part))
    );
    let kept =
        read_bytes(b"x,y\n1,NA\nNA,NA\n3,4\n", &options(|own| own.keep_missing = true)).unwrap();
    assert!(kept.dropped == [1] && kept.data[[0, 1]].is_nan() && kept.data[[1, 1]] == 4.0);
}

#[test]
fn an_empty_column_of_classes_or_weights_is_refused_by_name() {
    let text = b"x,y,z\n1.5,2,\n3.5,4,NA\n";
    for drop_missing in [false, true] {
        let classes =
            options(|own| (own.label_column, own.drop_missing) = (Some("z".into()), drop_missing));
        let weights =
            options(|own| (own.weights, own.drop_missing) = (Some("z".into()), drop_missing));
        for (own, key) in [(classes, "label_column"), (weights, "weights")] {
            let message = refusal(text, &own);
            assert!(message.contains("(`z`) has no value") && message.contains(key), "{message}");
        }
    }
}

#[test]
fn marks_stay_in_names_and_units_are_skipped() {
    for (header, first) in [
        ("% fat,# visits", "% fat"),
        ("% fat,age", "% fat"),
        ("# calls,# visits", "# calls"),
        ("# fat,age", "fat"),
    ] {
        assert_eq!(read(format!("{header}\n1.5,2\n3.5,4\n")).names.unwrap()[0], first);
    }
    for units in ["cm,kg", "[m],(s)", "-,mg/dL", "%,1", ",°C", "m/s,", "-,-"] {
        let table = read(format!("height,weight\n{units}\n1.5,2\n3.5,4\n"));
        assert!(
            told(&table, &["line 2", "units"]) && table.names.unwrap() == ["height", "weight"],
            "{units}"
        );
        assert_eq!(table.data, array![[1.5, 2.0], [3.5, 4.0]]);
    }
}

#[test]
fn weights_leave_the_features_and_bad_ones_are_refused() {
    let own = options(|own| own.weights = Some("w".into()));
    let table = read_bytes(b"w,x\n2,1.5\n0,3.5\n", &own).unwrap();
    assert_eq!(
        (table.data, table.weights, table.names),
        (array![[1.5], [3.5]], Some(vec![2.0, 0.0]), Some(vec!["x".into()]))
    );
    for (text, cause) in [
        ("w,x\n2,1.5\n-1,3.5\n", "row 2"),
        ("w,x\n0,1.5\n0,3.5\n", "all zero"),
        ("w,x\n1,1.5\n,3.5\n", "line 3"),
    ] {
        assert!(refusal(text, &own).contains(cause), "{text}");
    }
}

#[test]
fn a_row_index_is_found_after_empty_columns() {
    let table = read(",,x,y\n,0,1.5,2\n,1,3.5,4\n,2,0.5,7\n");
    assert!(told(&table, &["column 2", "row index"]));
    assert_eq!(table.data, array![[1.5, 2.0], [3.5, 4.0], [0.5, 7.0]]);
}
