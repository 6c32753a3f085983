//! Ordinary columns are used without a word, and each guess fires where it should.

use lasdp_numerics::Context;
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::read;

/// Names that merely contain `time`, `date` or `id`, and others.
const NAMES: [&str; 16] = [
    "cpu_time_ns",
    "reaction time",
    "lifetime",
    "time",
    "candidates",
    "updates",
    "validated",
    "humidity",
    "lipid",
    "bid",
    "grid_size",
    "monthly_revenue",
    "period",
    "index",
    "number",
    "x",
];

fn normal(random: &mut impl Rng) -> f64 {
    (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0
}

fn poisson(mean: f64, random: &mut impl Rng) -> f64 {
    let mut time = 0.0;
    let arrivals = std::iter::repeat_with(|| {
        time -= random.random::<f64>().ln();
        time
    });
    arrivals.take_while(|&time| time < mean).count() as f64
}

/// `n` counts, doses, prices, temperatures or amounts.
fn ordinary_column(n: usize, random: &mut impl Rng) -> Vec<f64> {
    let size: f64 = random.random();
    let kind = random.random_range(0..9);
    let value = |_| match kind {
        0 => poisson(0.3 + 12.0 * size * size, random),
        1 => 1.0 + poisson(1.0 + 2.0 * size, random),
        2 => (1.0 + 3.0 * size + normal(random)).exp().round(),
        3 => *[0.0, 1.0, 2.0, 5.0, 10.0, 100.0].choose(random).unwrap(),
        4 => *[4.99, 9.99, 14.99, 19.99, 29.99, 99.99].choose(random).unwrap(),
        5 => *[19.0, 49.0, 99.0, 199.0, 499.0, 999.0].choose(random).unwrap(),
        6 => (20.0 * size + 7.0 * normal(random)).round(),
        7 => (200.0 * size + 70.0 * normal(random)).round() / 10.0,
        _ => (10f64.powf(4.0 + 6.0 * size) * random.random_range(0.4..1.0)).round(),
    };
    (0..n).map(value).collect()
}

fn csv(names: &[&str], columns: &[Vec<f64>]) -> String {
    let line = |row: usize| {
        columns.iter().map(|column| column[row].to_string()).collect::<Vec<_>>().join(",") + "\n"
    };
    names.join(",") + "\n" + &(0..columns[0].len()).map(line).collect::<String>()
}

#[test]
fn ordinary_columns_are_used_without_a_word_in_98_of_100_tables() {
    let mut context = Context::new(0);
    let random = context.rng();
    let mut alarms = Vec::new();
    for _ in 0..1000 {
        let n = *[20, 50, 100, 300, 1000].choose(random).unwrap();
        let names: Vec<&str> = NAMES.choose_multiple(random, 6).copied().collect();
        let columns: Vec<Vec<f64>> = names.iter().map(|_| ordinary_column(n, random)).collect();
        let table = read(csv(&names, &columns));
        assert_eq!(table.data.dim(), (n, 6), "{:?}", table.notices);
        alarms.extend(table.notices.first().cloned());
    }
    println!("{} false alarms", alarms.len());
    assert!(alarms.len() <= 20, "{alarms:#?}");
}

#[test]
fn a_name_that_speaks_of_dates_is_a_doubt_and_never_drops_a_column() {
    let beside: Vec<f64> = (0..40).map(|row| f64::from(row).sin()).collect();
    let column =
        |first: f64, step: f64| (0..40).map(move |row| first + step * f64::from(row * row));
    for (name, first, step, is_doubted) in [
        ("visit_date", 44_200.0, 1.0, true),
        ("OrderDate", 44_200.25, 0.5, true),
        ("timestamp", 1.6e9, 977.0, true),
        ("created_at", 1.6e12, 977e3, true),
        ("salary", 44_200.0, 3.0, false),
        ("candidates", 44_200.0, 3.0, false),
        ("days_to_date", 3.0, 3.0, false),
    ] {
        let table = read(csv(&["x", name], &[beside.clone(), column(first, step).collect()]));
        assert_eq!(table.data.ncols(), 2, "{name}");
        let is_doubt = |notice: &String| notice.starts_with("warning") && notice.contains("dates");
        assert_eq!(table.notices.iter().any(is_doubt), is_doubted, "{name}");
    }
    let months = (0..40).map(|row| f64::from(202_101 + row % 12)).collect();
    assert_eq!(read(csv(&["x", "m"], &[beside, months])).data.ncols(), 1);
}

#[test]
fn a_first_row_of_numbers_is_data_unless_it_is_unlike_all_others() {
    let mut context = Context::new(1);
    let random = context.rng();
    for _ in 0..300 {
        let width = random.random_range(2..12);
        let columns: Vec<Vec<f64>> = (0..width).map(|_| ordinary_column(60, random)).collect();
        assert_eq!(read(csv(&[], &columns)).data.dim(), (60, width));
    }
}
