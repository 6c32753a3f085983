//! One plan for every format, and a model's plan for later tables.

use lasdp_data::{Column, Frame, Options, Reason, Role, Table, read_bytes};
use lasdp_numerics::Context;
use ndarray::array;
use rand::Rng;

use crate::{options, read, refusal};

/// The options by which a table like `first`, which was read with `asked`, is read later.
fn following(first: &Table, asked: &Options) -> Options {
    let plan = first.plan.as_ref().unwrap().kept(asked);
    options(|later| later.expected_plan = Some(plan))
}

#[test]
fn numbers_that_name_rows_or_columns_are_not_clustered_when_transposed() {
    let transposed = options(|asked| asked.transpose = true);
    let mut context = Context::new(0);
    let random = context.rng();
    let hours = [0, 2, 4, 8, 12, 24, 48, 72, 96, 120, 144, 168];
    for draw in 0..40 {
        let are_counts = draw % 2 == 0;
        let numbers_samples = draw % 4 < 2;
        let sample = |hour: &i32| format!(",{}{hour}", if numbers_samples { "" } else { "s" });
        let corner = if numbers_samples { "gene" } else { "gene_id" };
        let mut text = corner.to_owned() + &hours.iter().map(sample).collect::<String>();
        for gene in 0..40 {
            let number = 1000 * gene + random.random_range(0..1000);
            text += &format!("\n{}{number}", if numbers_samples { "g" } else { "" });
            for _ in hours {
                let value = f64::from(random.random_range(0..900));
                text += &format!(",{}", if are_counts { value } else { value / 100.0 });
            }
        }
        let table = read_bytes(text.as_bytes(), &transposed).unwrap();
        assert_eq!(table.data.dim(), (12, 40), "{text}");
    }
    let rows: String = (0..20).map(|row| format!("{},{},3\n", 700 + row * row, row % 3)).collect();
    let doubted = read_bytes(format!("entrez,a,b\n{rows}").as_bytes(), &transposed).unwrap();
    assert!(doubted.notices.concat().contains("warning: the table's first column"));
}

#[test]
fn a_missing_class_is_a_gap_in_text_and_in_a_frame() {
    let asked = options(|asked| {
        asked.label_column = Some("class".into());
        asked.missing = vec!["-9".into()];
        asked.drop_missing = true;
    });
    let classes = ["a", "?", "none", "-9", "NULL", "a"];
    let lines: String = classes.iter().map(|class| format!("0.5,{class}\n")).collect();
    let words = Column::text(classes.map(|class| Some(class.into())).into());
    let names = Some(vec!["x".into(), "class".into()]);
    let frame = Frame::new(names, vec![Column::numbers(vec![0.5; 6]), words]).unwrap();
    let text = format!("x,class\n{lines}");
    for table in [read_bytes(text.as_bytes(), &asked), frame.table(&asked)].map(Result::unwrap) {
        assert_eq!(table.dropped, [1, 3, 4]);
        assert_eq!(table.labels.unwrap().names, ["a", "none"]);
    }
}

#[test]
fn a_later_table_is_read_by_the_plan_of_the_first() {
    // The first column of the later rows would pass for an identifier.
    let first: String = (0..30).map(|row| format!("{},{}.5\n", row % 4, row % 7)).collect();
    let later: String = (0..30).map(|row| format!("{row},{}.5\n", row % 7)).collect();
    assert_eq!(read(&later).data.ncols(), 1);
    let plan = following(&read(first), &Options::default());
    assert_eq!(read_bytes(later.as_bytes(), &plan).unwrap().data.ncols(), 2);

    let plan = following(&read("x,pay\n0.5,\"1.200,5\"\n1.5,3.000\n"), &Options::default());
    assert_eq!(read_bytes(b"pay,x\n2.500,0.5\n", &plan).unwrap().data, array![[0.5, 2500.0]]);
    assert_eq!(read_bytes(b"pay,x\n2500.25,0.5\n", &plan).unwrap().data, array![[0.5, 2500.25]]);

    let swapped = options(|asked| asked.columns = vec!["2".into(), "1".into()]);
    let plan = following(&read_bytes(b"1.5,7\n2.5,8\n", &swapped).unwrap(), &swapped);
    assert_eq!(read_bytes(b"3.5,9\n", &plan).unwrap().data, array![[9.0, 3.5]]);
}

#[test]
fn svmlight_keeps_its_first_index_and_is_told_from_times() {
    let plan = following(&read("0 0:1 1:2 2:3\n1 1:4\n"), &Options::default());
    assert_eq!(read_bytes(b"0 1:5\n", &plan).unwrap().data, array![[0.0, 5.0, 0.0]]);
    let wider = read_bytes(b"0 1:5 7:1\n", &plan).unwrap();
    assert!(wider.data.ncols() == 3 && wider.notices.concat().contains("from index 3"));
    let plan = following(&read("0 1:2 2:3\n1 1:4\n"), &Options::default());
    assert!(refusal("0 1:1\n0 0:5\n", &plan).contains("line 2 has the index 0"));
    let from_zero = options(|asked| asked.first_index = Some(0));
    assert_eq!(read_bytes(b"0 1:5\n", &from_zero).unwrap().data, array![[0.0, 5.0]]);

    assert_eq!(read("1 1:19 2:20\n0 1:54 2:45\n").data, array![[19.0, 20.0], [54.0, 45.0]]);
    assert_eq!(read("1.5 1:05 2:20\n0.5 9:54 12:00\n").data, array![[1.5], [0.5]]);
    for labels in ["1,3 1:0.5\n2 2:1.5\n", "2 1:0.5\n 2:1.5\n"] {
        assert!(refusal(labels, &Options::default()).contains("several labels"), "{labels}");
    }
}

#[test]
fn a_line_of_sizes_changes_nothing_else() {
    let rows = "1.5 1\n2.5 NA\n3.5 2\n0.5 1\n";
    let mut asked = options(|asked| asked.label_column = Some("2".into()));
    assert!(refusal(format!("4 2\n{rows}"), &asked).contains("line 3, column 2 is missing"));
    asked.drop_missing = true;
    let [with, without] = [format!("4 2\n{rows}"), rows.into()]
        .map(|text| read_bytes(text.as_bytes(), &asked).unwrap());
    assert_eq!((&with.data, &with.dropped), (&without.data, &without.dropped));
    assert_eq!(with.labels.unwrap().codes, without.labels.unwrap().codes);
}

#[test]
fn a_list_is_named_and_numbered_as_one_column() {
    let numbers = |first: f64| Column::numbers(vec![first, first + 0.5]);
    let columns = vec![Column::list(vec![numbers(1.0), numbers(2.0)]), numbers(3.0)];
    let frame = Frame::new(Some(vec!["v".into(), "1".into()]), columns).unwrap();
    let names = |word: &str| {
        frame.table(&options(|asked| asked.columns = vec![word.into()])).unwrap().names.unwrap()
    };
    assert!(names("v") == ["v[1]", "v[2]"] && names("1") == names("v"));
    assert!(names("v[2]") == ["v[2]"] && names("2") == ["1"] && names("\"1\"") == ["1"]);
    let plan = frame.plan(&options(|asked| asked.categorical = vec!["v".into()])).unwrap();
    let roles: Vec<Role> = plan.columns.iter().map(|column| column.role).collect();
    assert_eq!(roles, [Role::Category, Role::Category, Role::Feature]);
    assert_eq!(plan.columns[0].reason, Reason::Named("categorical"));
}
