//! Tables of several megabytes, whose plain runs of lines are read a faster way.

use std::fmt::Write;

use lasdp_data::read_bytes;

use crate::options;

const ROWS: usize = 200_000;

fn values(row: usize) -> [f64; 2] {
    [(row as f64).sin() * 1e3, (row as f64).sqrt() * 1e-9]
}

/// A late class, so that its spelling is new in the middle of the file.
fn class(row: usize) -> usize {
    if row > 150_000 { row % 3 } else { row % 2 }
}

/// The table as R writes it, with each line passed through `change`.
fn table(change: impl Fn(usize, String) -> String) -> Vec<u8> {
    let mut text = String::from("name,x,class,y\n");
    for row in 0..ROWS {
        let [x, y] = values(row);
        let line = format!("\"r, {row}\",{x},\"c{}\",{y:e}", class(row));
        writeln!(text, "{}", change(row, line)).unwrap();
    }
    text.into_bytes()
}

#[test]
fn every_value_is_exact_among_rare_oddities() {
    // The field of row 60,000 is longer than a run, and its lines look like rows.
    let text = table(|row, line| match row {
        20_000 => format!("\n \n{line}"),
        40_000 => format!("# a remark, with, three, commas\n{line}"),
        60_000 => line.replace("r, ", &"\nr,1,c0,2".repeat(30_000)),
        80_000 => "r,NA,c0,1".into(),
        100_000 => "r,inf,c0,1".into(),
        120_000 => line.replace("r, ", "r\"\""),
        140_000 => "#,1,c0,1\n".to_owned() + &line,
        _ => line,
    });
    let options = options(|own| {
        own.drop_missing = true;
        own.label_column = Some("class".into());
        own.columns = vec!["x".into(), "y".into()];
    });
    let read = read_bytes(&text, &options).unwrap();
    assert_eq!(read.dropped, [80_000, 100_000]);
    let kept = || (0..ROWS).filter(|row| !read.dropped.contains(row));
    assert!(read.data.iter().copied().eq(kept().flat_map(values)));
    assert!(read.labels.as_ref().unwrap().codes.iter().copied().eq(kept().map(class)));
}

#[test]
fn late_damage_names_its_line() {
    for (damage, cause) in [
        ("r,1.5x,c0,2", "line 190002, column 2"),
        ("r,1.5,c0,1e999", "line 190002, column 4"),
        ("r,1.5,c0", "line 190002 has 3 field(s)"),
        ("r,1.5,c0,2,3", "line 190002 has 5 field(s)"),
    ] {
        let text = table(|row, line| if row == 190_000 { damage.into() } else { line });
        let message = read_bytes(&text, &options(|_| ())).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
