//! The preprocessing steps against closed forms.

use lasdp_data::{Splits, Step, Table};
use ndarray::{Array2, array};

fn splits(data: Array2<f64>, training: Option<Array2<f64>>) -> Splits {
    let table = |data: Array2<f64>| {
        let classes = (0..data.nrows()).map(|row| row % 3).collect();
        Table::labelled(data, classes)
    };
    Splits { table: table(data), training: training.map(table) }
}

fn after(mut splits: Splits, step: Step) -> Array2<f64> {
    splits.apply(&step, 0).unwrap();
    splits.table.data.mapv(|x| (x * 1e9).round() / 1e9)
}

#[test]
fn pca_and_standardising_are_fitted_on_the_training_split() {
    // About (1, 1), the long axis is (0.6, 0.8) and the short one (0.8, -0.6).
    let training = array![[7.0, 9.0], [-5.0, -7.0], [1.8, 0.4], [0.2, 1.6]];
    assert_eq!(
        after(splits(array![[4.0, 5.0], [5.0, -2.0]], Some(training)), Step::Pca(2)),
        array![[5.0, 0.0], [0.0, 5.0]]
    );
    assert_eq!(
        after(splits(array![[0.0, 0.0, 0.0], [2.0, 4.0, 4.0]], None), Step::Pca(1)),
        array![[-3.0], [3.0]]
    );
    assert_eq!(
        after(splits(array![[7.0, 0.1]], Some(array![[1.0, 0.1], [5.0, 0.1]])), Step::Standardise),
        array![[2.0, 0.0]]
    );
}

#[test]
fn classes_subsamples_and_the_logit() {
    let rows = || splits(Array2::from_shape_fn((6, 1), |(row, _)| row as f64), None);
    assert_eq!(
        after(rows(), Step::Classes(vec!["3".into(), "1".into()])),
        array![[0.0], [2.0], [3.0], [5.0]]
    );
    let mut sampled = rows();
    sampled.apply(&Step::Subsample(4), 1).unwrap();
    assert_eq!(
        sampled.table.data.iter().map(|&row| row as usize % 3).collect::<Vec<_>>(),
        sampled.table.labels.unwrap().codes
    );
    assert_eq!(sampled.table.data.nrows(), 4);
    assert_eq!(
        after(splits(array![[51.0, 127.5]], None), Step::Logit(255.0)),
        array![[1.386_294_361, 0.0]]
    );
    for (step, cause) in [
        (Step::Classes(vec!["9".into()]), "`9`"),
        (Step::Subsample(7), "6 rows"),
        (Step::Logit(9.0), "row 1"),
        (Step::Pca(2), "1 to 1"),
    ] {
        assert!(rows().apply(&step, 0).unwrap_err().to_string().contains(cause), "{cause}");
    }
}
